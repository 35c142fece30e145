# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading captures of raw samples and I/Q WAV files, from a file or a pipe."""

import math
import select
import struct
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from .samples import FORMATS, INT24

PIECE_SAMPLES = 2**17

_SUFFIXES = {
    "ci16": (".ci16", ".cs16", ".sc16"),
    "ci8": (".ci8", ".cs8", ".sc8"),
    "cu8": (".cu8",),
}
_WAV_PARTS: dict[tuple[int, int], np.dtype] = {  # by the format's code and the bits
    (1, 8): np.dtype("u1"),
    (1, 16): np.dtype("<i2"),
    (1, 24): INT24,
    (1, 32): np.dtype("<i4"),
    (3, 32): np.dtype("<f4"),
    (3, 64): np.dtype("<f8"),
}
_WAV_EXTENSIBLE = 0xFFFE
_MAX_WAV_HEADER_BYTES = 2**24


@dataclass
class Capture:
    """`pieces` gives whole samples as bytes, and an empty piece now and then while it waits."""

    name: str
    part: np.dtype
    pieces: Iterator[bytes]
    rate: float | None = None
    frequencies: tuple[float, ...] = ()  # the different centres that its metadata names
    raw: bool = False


def format_for(path: Path) -> str:
    """The format that a raw file's name stands for."""
    named = (name for name, suffixes in _SUFFIXES.items() if path.suffix.lower() in suffixes)
    return next(named, "cf32")


def read_pieces(
    stream: IO[bytes], part: np.dtype, limit: float = math.inf, start: bytes = b""
) -> Iterator[bytes]:
    """Whole samples from `start`, and from up to `limit` bytes of the stream."""
    sample_bytes, live = 2 * part.itemsize, not stream.seekable()
    while True:
        whole = len(start) - len(start) % sample_bytes
        yield start[:whole]
        start = start[whole:]
        if live and not select.select([stream], [], [], 0.05)[0]:
            continue
        data = stream.read(int(min(limit, PIECE_SAMPLES * sample_bytes)))
        if not data:
            return
        start += data
        limit -= len(data)


def _read(stream: IO[bytes], count: int) -> bytes:
    """A pipe may give less than it is asked for."""
    data = b""
    while len(data) < count and (more := stream.read(count - len(data))):
        data += more
    return data


def _wav_chunks(stream: IO[bytes]) -> tuple[dict[bytes, bytes], int]:
    """The chunks before the samples, and the samples' size in bytes."""
    chunks: dict[bytes, bytes] = {}
    room = _MAX_WAV_HEADER_BYTES
    while True:
        name, size = struct.unpack("<4sI", _read(stream, 8))
        if name == b"data":
            return chunks, size
        room -= 8 + size
        if room < 0:
            raise ValueError(f"its header is larger than {_MAX_WAV_HEADER_BYTES} bytes")
        chunks[name] = _read(stream, size + size % 2)


def _open_wav(name: str, stream: IO[bytes]) -> Capture:
    try:
        chunks, size = _wav_chunks(stream)
        code, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
        if code == _WAV_EXTENSIBLE:
            (code,) = struct.unpack_from("<H", chunks[b"fmt "], 24)
        if channels != 2:
            raise ValueError(f"its number of channels is {channels}")
        if (code, bits) not in _WAV_PARTS:
            raise ValueError(f"its samples have the format {code} and {bits} bits")
    except (struct.error, KeyError, ValueError) as error:
        reason = error if isinstance(error, ValueError) else "its header is incomplete"
        raise ValueError(
            f"cannot use {name}: {reason}; give an uncompressed WAV file with I and Q as its "
            "two channels, such as a recording of the baseband"
        ) from None
    # SDR programs put two times and then the centre here; some put XML.
    extra = chunks.get(b"auxi", b"")
    centre = 0 if b"<" in extra[:4] else int.from_bytes(extra[32:36], "little")
    # Writers that stream, are interrupted or pass 2 GiB leave no true size.
    limit = size if 0 < size < 0x7FFF0000 else math.inf
    part = _WAV_PARTS[code, bits]
    pieces = read_pieces(stream, part, limit)
    return Capture(name, part, pieces, rate or None, (centre,) if centre else ())


def open_capture(path: Path | None, sample_format: str | None, files: ExitStack) -> Capture:
    """Open a file, or standard input for None. `files` closes it."""
    name = str(path or "standard input")
    try:
        source = path or sys.stdin.fileno()
        stream = files.enter_context(open(source, "rb", 0, closefd=bool(path)))  # noqa: SIM115
        if stream.isatty():
            raise ValueError(f"{name} is a terminal: pipe samples into it, or name a file")
        start = _read(stream, 12)
    except OSError as error:
        raise ValueError(f"cannot read {name}: {error.strerror}; check the path") from None
    if not start:
        raise ValueError(f"{name} is empty: record it again")
    if start[:4] in (b"RIFF", b"RF64") and start[8:] == b"WAVE":
        return _open_wav(name, stream)
    part = FORMATS[sample_format or format_for(Path(name))]
    return Capture(name, part, read_pieces(stream, part, start=start), raw=True)
