# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as packets. Each packet says where it belongs, so any of them may be lost."""

import hashlib
import stat
import struct
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

VERSION = 1
MAX_FILE_BYTES = 2**32 - 1
FRAME_BITS = range(1000, 32001, 1000)
DEFAULT_FRAME_BITS = 4000

_LABEL = struct.Struct(">BBHIII")


def chunk_bytes(frame_bits: int) -> int:
    """The bytes of a file that fill a frame, beside the label and the link's length and CRC."""
    if frame_bits not in FRAME_BITS:
        raise ValueError(f"a frame has {frame_bits} bits: use a multiple of 1000, up to 32000")
    return frame_bits // 8 - 6 - _LABEL.size


def count_packets(size: int, chunk: int) -> int:
    """An empty file takes one packet too."""
    return max(1, -(-size // chunk))


class Label(NamedTuple):
    """What comes before the file's bytes in a packet."""

    version: int
    files: int
    chunk: int
    transfer: int
    size: int
    number: int


def parse_packet(packet: bytes) -> tuple[Label, bytes] | None:
    """Split a packet, or return None if it is not a consistent part of a file."""
    if len(packet) < _LABEL.size:
        return None
    label, data = Label(*_LABEL.unpack_from(packet)), packet[_LABEL.size :]
    sound = (
        label.version == VERSION
        and label.chunk >= chunk_bytes(FRAME_BITS[0])
        and label.number < count_packets(label.size, label.chunk)
        and len(data) == min(label.chunk, label.size - label.number * label.chunk)
    )
    return (label, data) if sound else None


def _size_of(path: Path) -> int:
    try:
        status = path.stat()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}; check the path") from None
    if not stat.S_ISREG(status.st_mode):
        raise ValueError(f"{path} is not a regular file: save its contents in one first")
    if status.st_size > MAX_FILE_BYTES:
        raise ValueError(
            f"{path} has {status.st_size} bytes: split it into files of at most {MAX_FILE_BYTES}"
        )
    return status.st_size


class Transfer:
    """Files to send, one for each of the first users."""

    def __init__(self, paths: Sequence[Path], users: int, frame_bits: int) -> None:
        if len(paths) > users:
            raise ValueError(f"there are {len(paths)} files for {users} users: give fewer")
        self._paths = paths
        self._idle = [None] * (users - len(paths))
        self._chunk = chunk_bytes(frame_bits)
        self.sizes = [_size_of(path) for path in paths]
        self.burst_count = count_packets(max(self.sizes), self._chunk)

    @cached_property
    def _digest(self) -> bytes:
        """The same files get the same name, so that sending them again fills the holes."""
        digest = self._new_digest()
        for chunks in self._read():
            digest.update(b"".join(chunks))
        return digest.digest()

    def bursts(self) -> Iterator[list[bytes | None]]:
        """The packets of each burst, read as they are needed."""
        name = int.from_bytes(self._digest, "big")
        digest = self._new_digest()
        for number, chunks in enumerate(self._read()):
            digest.update(b"".join(chunks))
            # Holding back the last burst keeps a receiver from calling the transfer complete.
            if number == self.burst_count - 1 and digest.digest() != self._digest:
                raise ValueError("an input file changed while it was being sent: send it again")
            packets: list[bytes | None] = [
                _LABEL.pack(VERSION, len(chunks), self._chunk, name, size, number) + data
                if data or number == 0
                else None
                for size, data in zip(self.sizes, chunks, strict=True)
            ]
            yield packets + self._idle

    def _new_digest(self) -> hashlib.blake2b:
        sizes = struct.pack(f">{len(self.sizes)}I", *self.sizes)
        return hashlib.blake2b(sizes, digest_size=4)

    def _read(self) -> Iterator[list[bytes]]:
        with ExitStack() as stack:
            files = [stack.enter_context(open(path, "rb")) for path in self._paths]
            for start in range(0, self.burst_count * self._chunk, self._chunk):
                chunks = [file.read(self._chunk) for file in files]
                for path, size, data in zip(self._paths, self.sizes, chunks, strict=True):
                    if len(data) != min(self._chunk, max(0, size - start)):
                        raise ValueError(f"{path} changed its size while being read: send a copy")
                yield chunks
