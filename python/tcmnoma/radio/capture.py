# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading raw samples, I/Q WAV files and File Meta Sink files, from a file or a pipe."""

import itertools
import math
import re
import select
import struct
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from .samples import FORMATS, INT24

_PIECE_BYTES = 2**19
_SUFFIXES = {
    "cf64": (".cf64", ".fc64"),
    "ci32": (".ci32", ".cs32", ".sc32"),
    "ci16": (".ci16", ".cs16", ".sc16"),
    "ci8": (".ci8", ".cs8", ".sc8"),
    "cu8": (".cu8",),
}
_WAV_PARTS: dict[tuple[int, int], np.dtype] = {  # by format code and bits per sample
    (1, 8): np.dtype("u1"),
    (1, 16): np.dtype("<i2"),
    (1, 24): INT24,
    (1, 32): np.dtype("<i4"),
    (3, 32): np.dtype("<f4"),
    (3, 64): np.dtype("<f8"),
}
_WAV_EXTENSIBLE = 0xFFFE
_MAX_HEADER_BYTES = 2**24

# Each segment of a File Meta Sink file has a header: a serialised PMT dictionary, then extras.
_META_START = b"\x09\x07\x02\x00"
_META_BYTES = 149
_META_FORMATS = {0: "ci8", 1: "ci16", 2: "ci32", 5: "cf32", 6: "cf64"}  # by gr_file_types


@dataclass
class Capture:
    """`pieces` gives whole samples as bytes, and an empty piece now and then while it waits."""

    name: str
    part: np.dtype
    pieces: Iterator[bytes]
    rate: float | None = None
    frequencies: tuple[float, ...] = ()  # the centre frequencies in its metadata, in Hz
    formats: tuple[str, ...] = ()  # the names in FORMATS that its samples could have


def format_for(path: Path) -> str:
    """The format that a raw file's name stands for."""
    named = (name for name, suffixes in _SUFFIXES.items() if path.suffix.lower() in suffixes)
    return next(named, "cf32")


def read_bytes(stream: IO[bytes], limit: float = math.inf) -> Iterator[bytes]:
    """Up to `limit` bytes in pieces, with empty pieces while a pipe has no data."""
    live = not stream.seekable()
    while limit > 0:
        if live and not select.select([stream], [], [], 0.05)[0]:
            yield b""
        elif data := stream.read(int(min(limit, _PIECE_BYTES))):
            limit -= len(data)
            yield data
        else:
            return


def whole_samples(pieces: Iterable[bytes], part: np.dtype) -> Iterator[bytes]:
    """Join small pieces, and cut them only between samples."""
    held = b""
    for data in itertools.chain(pieces, [b""]):
        held += data
        if not data or len(held) >= 2**14:
            whole = len(held) - len(held) % (2 * part.itemsize)
            yield held[:whole]
            held = held[whole:]


def _append(held: bytearray, stream: IO[bytes], count: int) -> Iterator[bytes]:
    """Read up to `count` bytes into `held`. It yields only empty pieces, while it waits."""
    for data in read_bytes(stream, count):
        held += data
        if not data:
            yield data


def _read(stream: IO[bytes], count: int) -> bytes:
    return b"".join(read_bytes(stream, count))


def _wav_chunks(stream: IO[bytes]) -> tuple[dict[bytes, bytes], int]:
    """The chunks before the first `data` chunk, and its size in bytes."""
    chunks: dict[bytes, bytes] = {}
    room = _MAX_HEADER_BYTES
    while True:
        name, size = struct.unpack("<4sI", _read(stream, 8))
        if name == b"data":
            return chunks, size
        room -= 8 + size
        if room < 0:
            raise ValueError(f"its header is larger than {_MAX_HEADER_BYTES} bytes")
        chunks[name] = _read(stream, size + size % 2)


def _wav_samples(stream: IO[bytes], size: int) -> Iterator[bytes]:
    """The bytes of all `data` chunks, of which the first has `size` bytes.

    A size field is wrong if the recorder streamed, was killed or passed 4 GiB. So unless valid
    chunks follow the samples, the rest of the file is read as samples too.
    """
    yield from read_bytes(stream, size)
    held = bytearray()  # all that was read after the last sample
    while True:
        start = len(held)
        yield from _append(held, stream, 8)
        if len(held) == start:
            return
        name, size = held[start : start + 4], int.from_bytes(held[start + 4 :], "little")
        size = 4 if name == b"RIFF" else size  # a second file follows: read its chunks too
        if name == b"data":
            held.clear()
            yield from read_bytes(stream, size)
            continue
        if re.fullmatch(rb"[\w ]{4}", name) and start + size <= _MAX_HEADER_BYTES:
            yield from _append(held, stream, size + size % 2)
            if len(held) >= start + 8 + size:
                continue
        yield bytes(held)
        yield from read_bytes(stream)
        return


def _open_wav(name: str, stream: IO[bytes], sample_format: str | None) -> Capture:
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
    # SDR programs store two times and then the centre frequency here; some store XML instead.
    extra = chunks.get(b"auxi", b"")
    centre = 0 if b"<" in extra[:4] else int.from_bytes(extra[32:36], "little")
    part = _WAV_PARTS[code, bits]
    # Some recorders write signed bytes, for example, although the header says unsigned.
    formats = tuple(key for key, other in FORMATS.items() if other.itemsize == part.itemsize)
    part = FORMATS[sample_format] if sample_format in formats else part
    pieces = whole_samples(_wav_samples(stream, size), part)
    return Capture(name, part, pieces, rate or None, (centre,) if centre else (), formats)


def _meta_field(header: bytes, key: str, code: str) -> Any:
    """A number from a serialised dictionary, or 0. Its key and a type byte come before it."""
    value = header.partition(_META_START + bytes([len(key)]) + key.encode())[2][1:]
    return struct.unpack_from(code, value.ljust(8, b"\0"))[0]


def _meta_samples(stream: IO[bytes], held: bytearray) -> Iterator[bytes]:
    """A killed recorder leaves a last size of 0, so whatever is not a header is samples."""
    while _META_BYTES <= (start := _meta_field(bytes(held), "strt", ">Q")) <= _MAX_HEADER_BYTES:
        yield from _append(held, stream, start - len(held))
        yield from read_bytes(stream, _meta_field(bytes(held), "bytes", ">Q"))
        held.clear()
        yield from _append(held, stream, _META_BYTES)
    yield bytes(held)
    yield from read_bytes(stream)


def _open_meta(name: str, stream: IO[bytes], header: bytes) -> Capture:
    header += _read(stream, _META_BYTES - len(header))
    start, kind = _meta_field(header, "strt", ">Q"), _meta_field(header, "type", ">i")
    header += _read(stream, min(start, _MAX_HEADER_BYTES) - len(header))
    if len(header) != start or kind not in _META_FORMATS:
        raise ValueError(
            f"cannot use {name}: its File Meta Sink header is damaged, or the samples are 64-bit "
            "integers; give the samples' file if the header is detached, or record it again"
        )
    rate, centre = (_meta_field(header, key, ">d") for key in ("rx_rate", "rx_freq"))
    part = FORMATS[_META_FORMATS[kind]]
    pieces = whole_samples(_meta_samples(stream, bytearray(header)), part)
    centres = (centre,) if 0 < centre <= 1e12 else ()
    return Capture(name, part, pieces, rate if 1 < rate <= 1e12 else None, centres)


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
        return _open_wav(name, stream, sample_format)
    if start.startswith(_META_START + b"\x04strt"):
        return _open_meta(name, stream, start)
    part = FORMATS[sample_format or format_for(Path(name))]
    pieces = whole_samples(itertools.chain([start], read_bytes(stream)), part)
    return Capture(name, part, pieces, formats=tuple(FORMATS))
