# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending files: all users' packets in all bursts carry symbols of one erasure code."""

import itertools
import math
import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from ..checks import counted
from ..tcmnoma_python import _internal
from . import layout
from .layout import MAX_FILE_BYTES, SYMBOL_BYTES

FRAME_BITS = range(1000, 32001, 1000)
DEFAULT_FRAME_BITS = 4000
DEFAULT_REDUNDANCY = 0.25

_SLOT_OVERHEAD = 6  # bytes, for the link's length field and CRC


def packet_file_bytes(frame_bits: int) -> int:
    """The payload of a packet in bytes: as many whole symbols as fit after the header."""
    if frame_bits not in FRAME_BITS:
        raise ValueError(f"a frame has {frame_bits} bits: use a multiple of 1000, up to 32000")
    room = frame_bits // 8 - _SLOT_OVERHEAD - layout.HEADER_BYTES
    return room - room % SYMBOL_BYTES


class _Input:
    """A file to send. Its content must not change during the transfer."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                raise ValueError(f"{path} is not a regular file: save its contents in one first")
            if status.st_size > MAX_FILE_BYTES:
                raise ValueError(
                    f"{path} has {status.st_size} bytes: "
                    f"split it into files of at most {MAX_FILE_BYTES}"
                )
            with open(path, "rb") as file:
                self._stamp = self._stamp_of(file.fileno())
                self.entry = layout.entry_of_file(file.fileno())
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}; check the path") from None
        if self.entry.size != status.st_size:
            raise self.changed()

    @staticmethod
    def _stamp_of(descriptor: int) -> tuple[int, ...]:
        status = os.fstat(descriptor)
        return status.st_ino, status.st_size, status.st_ctime_ns

    def changed(self) -> ValueError:
        return ValueError(f"{self.path} changed while it was being sent: send a copy")

    def check(self, descriptor: int) -> None:
        stamp = self._stamp_of(descriptor)
        if stamp != self._stamp and layout.entry_of_file(descriptor) != self.entry:
            raise self.changed()
        self._stamp = stamp


class Transfer:
    """Files to send. One pass is `burst_count` bursts: source symbols, then repair symbols."""

    def __init__(
        self,
        paths: Sequence[Path],
        users: int,
        frame_bits: int = DEFAULT_FRAME_BITS,
        redundancy: float = DEFAULT_REDUNDANCY,
    ) -> None:
        if len(paths) > users:
            raise ValueError(
                f"there are {len(paths)} files for {counted(users, 'user')}: give fewer"
            )
        self._users = users
        self._packet_symbols = packet_file_bytes(frame_bits) // SYMBOL_BYTES
        self._inputs = [_Input(path) for path in paths]
        entries = [given.entry for given in self._inputs]
        self._table = layout.pack_table(entries)
        self.bundle = layout.Bundle.of(entries)
        self._code = _internal.BandCode(self.bundle.blocks)
        bursts = self.bundle.blocks / (users * self._packet_symbols)
        self.burst_count = math.ceil(bursts) + math.ceil(redundancy * bursts)

    def bursts(self, passes: int = 1, skip: int = 0) -> Iterator[list[bytes]]:
        """Yield each burst's packets, one for each user. Later passes are new repair symbols.

        The first `skip` repair symbols are left out, so that separate runs send different ones.
        """
        step = self._packet_symbols
        source = range(0, self.bundle.blocks, step)
        repair = range(len(source) * step + skip, layout.SYMBOL_NUMBERS - step + 1, step)
        firsts = itertools.chain(source, itertools.chain.from_iterable(itertools.repeat(repair)))
        with ExitStack() as stack:
            files = [stack.enter_context(open(i.path, "rb")).fileno() for i in self._inputs]
            for _ in range(passes * self.burst_count):
                packets = [self._packet(next(firsts), files) for _ in range(self._users)]
                for given, file in zip(self._inputs, files, strict=True):
                    given.check(file)
                yield packets

    def _packet(self, first: int, files: list[int]) -> bytes:
        parts = [self.bundle.identity, first.to_bytes(4, "big")]
        for symbol in range(first, first + self._packet_symbols):
            start, end = self._code.span(symbol)
            blocks = self._read(start * SYMBOL_BYTES, (end - start) * SYMBOL_BYTES, files)
            parts.append(self._code.encode(symbol, blocks))
        return b"".join(parts)

    def _read(self, offset: int, count: int, files: list[int]) -> bytes:
        """Read `count` bytes of the bundle, which is padded with zeros."""
        data = self._table[offset : offset + count]
        offset -= len(self._table)
        for given, file in zip(self._inputs, files, strict=True):
            start = offset + len(data)
            wanted = min(count - len(data), given.entry.size - start)
            if wanted > 0:
                data += os.pread(file, wanted, start)
                if offset + len(data) != start + wanted:
                    raise given.changed()
            offset -= given.entry.size
        return data.ljust(count, b"\0")
