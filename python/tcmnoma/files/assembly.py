# SPDX-License-Identifier: GPL-3.0-or-later
"""Putting received packets together into files. No packet has a say in any path."""

import itertools
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .transfer import Label, count_packets, parse_packet

DEFAULT_MAX_BYTES = 2**30
MAX_TRANSFERS = 100

_OUR_NAMES = re.compile(r"user\d+\.(bin|partial|missing)|transfer\d+")


class IncomingFile:
    """Grows as userN.partial, and becomes userN.bin when it is whole."""

    def __init__(self, path: Path, label: Label) -> None:
        self.path = path.with_suffix(".partial")
        self.size = label.size
        self.packets = count_packets(label.size, label.chunk)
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

    def missing(self) -> Iterator[tuple[int, int]]:
        """The first and last byte of each hole."""
        edges = np.flatnonzero(np.diff(self._arrived, prepend=True, append=True))
        for first, end in edges.reshape(-1, 2):
            yield int(first) * self._chunk, min(int(end) * self._chunk, self.size) - 1


class IncomingTransfer:
    """The files of one transfer. A file is None until a packet of it arrives."""

    def __init__(self, folder: Path, files: int) -> None:
        self.folder = folder
        self.files: list[IncomingFile | None] = [None] * files
        self.due = 0  # bursts that should have come by now

    @property
    def complete(self) -> bool:
        return all(file and file.complete for file in self.files)

    def counts(self) -> list[tuple[int, int]]:
        """Packets good, and packets lost so far, for each user."""
        return [
            (file.good, min(self.due, file.packets) - file.good) if file else (0, self.due)
            for file in self.files
        ]


class Assembler:
    """Takes burst reports. The first transfer goes in the folder, later ones in transferN/."""

    def __init__(self, folder: Path, users: int, max_bytes: int = DEFAULT_MAX_BYTES) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise ValueError(
                f"cannot write in {folder}: {error.strerror}; choose another folder"
            ) from None
        self._folder = folder
        self._users = users
        self._max_bytes = max_bytes
        self.transfers: dict[tuple[int, int, int], IncomingTransfer] = {}
        self.current: IncomingTransfer | None = None
        self.set_aside: Path | None = None  # where earlier results were moved
        self.foreign = 0  # packets that are no part of a file
        self.too_large = 0  # the largest size that was refused
        self.too_many = False

    @property
    def complete(self) -> bool:
        transfers = list(self.transfers.values())
        return bool(transfers) and not self.too_many and all(t.complete for t in transfers)

    def take(self, report: Any) -> None:
        if self.current and report.lost:
            self.current.due += len(report.lost) == self._users
        for user, packet in enumerate(report.packets):
            if packet is not None:
                self._take_packet(user, packet)

    def _take_packet(self, user: int, packet: bytes) -> None:
        parsed = parse_packet(packet)
        if parsed is None or not user < parsed[0].files <= self._users:
            self.foreign += 1
            return
        label, data = parsed
        transfer = self._transfer_of(label)
        if transfer is None:
            return
        self.current = transfer
        transfer.due = max(transfer.due, label.number + 1)
        if label.size > self._max_bytes:
            self.too_large = max(self.too_large, label.size)
            return
        file = transfer.files[user] or IncomingFile(transfer.folder / f"user{user + 1}", label)
        transfer.files[user] = file
        if label.size == file.size:
            file.store(label.number, data)
        else:
            self.foreign += 1

    def _transfer_of(self, label: Label) -> IncomingTransfer | None:
        key = (label.transfer, label.files, label.chunk)
        if key not in self.transfers:
            if len(self.transfers) == MAX_TRANSFERS:
                self.too_many = True
                return None
            folder = self._folder
            if self.transfers:
                folder /= f"transfer{len(self.transfers) + 1}"
                folder.mkdir()
            else:
                self._clear_folder()
            self.transfers[key] = IncomingTransfer(folder, label.files)
        return self.transfers[key]

    def _clear_folder(self) -> None:
        """Move earlier results aside, so that none is lost or taken for a new one."""
        earlier = [path for path in self._folder.iterdir() if _OUR_NAMES.fullmatch(path.name)]
        if not earlier:
            return
        names = (self._folder / f"earlier{number}" for number in itertools.count(1))
        self.set_aside = next(name for name in names if not os.path.lexists(name))
        self.set_aside.mkdir()
        for path in earlier:
            path.rename(self.set_aside / path.name)
