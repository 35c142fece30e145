# SPDX-License-Identifier: GPL-3.0-or-later
"""Receiving file transfer version 1, in which each user's packets are chunks of one file."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .folder import Outcome, write_holes

_LABEL = struct.Struct(">BBHIII")
_SHORTEST_CHUNK = 103


def _count_packets(size: int, chunk: int) -> int:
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
        label.version == 1
        and label.chunk >= _SHORTEST_CHUNK
        and label.number < _count_packets(label.size, label.chunk)
        and len(data) == min(label.chunk, label.size - label.number * label.chunk)
    )
    return (label, data) if sound else None


class _File:
    """Grows as userN.partial, and becomes userN.bin when it is whole."""

    def __init__(self, path: Path, label: Label) -> None:
        self.path = path.with_suffix(".partial")
        self.size = label.size
        self.packets = _count_packets(label.size, label.chunk)
        self.good = 0
        self._chunk = label.chunk
        self._arrived = np.zeros(self.packets, bool)
        with open(self.path, "xb") as file:
            file.truncate(label.size)

    @property
    def complete(self) -> bool:
        return self.good == self.packets

    def store(self, number: int, data: bytes) -> None:
        if self._arrived[number]:
            return
        with open(self.path, "r+b") as file:
            file.seek(number * self._chunk)
            file.write(data)
        if self.good + 1 == self.packets:
            self.path = self.path.rename(self.path.with_suffix(".bin"))
        self._arrived[number] = True
        self.good += 1

    def holes(self) -> Iterator[tuple[int, int]]:
        edges = np.flatnonzero(np.diff(self._arrived, prepend=True, append=True))
        for first, end in edges.reshape(-1, 2):
            yield int(first) * self._chunk, min(int(end) * self._chunk, self.size) - 1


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
        shares = [file.good / file.packets if file else 0 for file in self._files]
        return sum(shares) / len(shares)

    def store(self, user: int, label: Label, data: bytes) -> bool:
        """Return whether the packet fits those before it."""
        file = self._files[user] or _File(self._folder / f"user{user + 1}", label)
        self._files[user] = file
        if label.size == file.size:
            file.store(label.number, data)
        return label.size == file.size

    def settle(self) -> None:
        """Nothing is left to do: store() puts each chunk in its place."""

    def close(self) -> None:
        for user, file in enumerate(self._files, 1):
            if file is None:
                self.outcomes.append(Outcome(user, self._folder / f"user{user}.bin", None))
            else:
                holes = 0 if file.complete else write_holes(file.path, file.holes())
                self.outcomes.append(Outcome(user, file.path, file.size, holes))
