# SPDX-License-Identifier: GPL-3.0-or-later
"""Receiving file transfer version 1, in which each user's packets are chunks of one file."""

import os
import struct
from pathlib import Path
from typing import NamedTuple

from ..durable import sync
from .folder import MIN_PARTIAL_FRACTION, Outcome, write_holes
from .number_set import NumberSet

_HEADER = struct.Struct(">BBHIII")
_SHORTEST_CHUNK = 103


def _count_packets(size: int, chunk: int) -> int:
    """An empty file also needs one packet."""
    return max(1, -(-size // chunk))


class Header(NamedTuple):
    """The fields in front of a packet's chunk. `chunk` and `size` are in bytes."""

    version: int
    files: int
    chunk: int
    transfer: int
    size: int
    number: int


def parse_packet(packet: bytes) -> tuple[Header, bytes] | None:
    """Split a packet, or return None if it is not a consistent part of a file."""
    if len(packet) < _HEADER.size:
        return None
    header, data = Header(*_HEADER.unpack_from(packet)), packet[_HEADER.size :]
    valid = (
        header.version == 1
        and header.chunk >= _SHORTEST_CHUNK
        and header.number < _count_packets(header.size, header.chunk)
        and len(data) == min(header.chunk, header.size - header.number * header.chunk)
    )
    return (header, data) if valid else None


class _File:
    """A sparse file named userN.partial, which becomes userN.bin when it is complete."""

    def __init__(self, path: Path, header: Header) -> None:
        self.path = path.with_suffix(".partial")
        self.size = header.size
        self.packets = _count_packets(header.size, header.chunk)
        self.good = 0
        self._chunk = header.chunk
        self._arrived = NumberSet()
        self.path.touch(exist_ok=False)

    @property
    def complete(self) -> bool:
        return self.good == self.packets

    def store(self, number: int, data: bytes) -> None:
        if number in self._arrived:
            return
        with open(self.path, "r+b") as file:
            file.seek(number * self._chunk)
            file.write(data)
        self._arrived.add(number)
        self.good += 1

    def finish(self) -> None:
        """Give a complete file its final name, after its content is on the disk."""
        if self.complete and self.path.suffix == ".partial":
            sync(self.path)
            self.path = self.path.rename(self.path.with_suffix(".bin"))
            sync(self.path.parent)

    def list_holes(self) -> int:
        """List the missing bytes, and return the number of ranges."""
        if self.good >= MIN_PARTIAL_FRACTION * self.packets:
            os.truncate(self.path, self.size)
        chunk, gaps = self._chunk, self._arrived.gaps(self.packets)
        return write_holes(self.path, ((a * chunk, min(b * chunk, self.size) - 1) for a, b in gaps))


class ChunkedTransfer:
    """The files of one transfer. A file is None until a packet of it arrives."""

    def __init__(self, folder: Path, files: int) -> None:
        self._folder = folder
        self._files: list[_File | None] = [None] * files
        self.outcomes: list[Outcome] = []
        self.notes: list[str] = []

    @property
    def complete(self) -> bool:
        return all(file and file.complete for file in self._files)

    @property
    def progress(self) -> float:
        fractions = [file.good / file.packets if file else 0 for file in self._files]
        return sum(fractions) / len(fractions)

    def store(self, user: int, header: Header, data: bytes) -> bool:
        """Return whether the packet agrees with the earlier ones about the file's size."""
        file = self._files[user] or _File(self._folder / f"user{user + 1}", header)
        self._files[user] = file
        if header.size == file.size:
            file.store(header.number, data)
        return header.size == file.size

    def settle(self) -> None:
        for file in filter(None, self._files):
            file.finish()

    def close(self) -> None:
        self.settle()
        for user, file in enumerate(self._files, 1):
            if file is None:
                self.outcomes.append(Outcome(user, self._folder / f"user{user}.bin", None))
            else:
                holes = 0 if file.complete else file.list_holes()
                self.outcomes.append(Outcome(user, file.path, file.size, holes))
