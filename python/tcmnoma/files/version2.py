# SPDX-License-Identifier: GPL-3.0-or-later
"""Receiving file transfer version 2: collecting symbols, decoding them, and checking the hashes."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ..durable import replacing
from ..tcmnoma_python import _internal
from .folder import MIN_PARTIAL_FRACTION, Outcome, OutputFolder, refusal, write_holes
from .journal import Journal
from .layout import SYMBOL_BYTES, Bundle, Entry, entry_of, entry_of_file

_NO_HOLES = np.zeros(0, np.uint32)


class _Corrupt(Exception):
    """The decoded data does not match its hash."""


def _byte_ranges(holes: np.ndarray, start: int, size: int) -> Iterator[tuple[int, int]]:
    """The first and last byte of each run of missing blocks, within a file of the bundle."""
    low, high = np.searchsorted(holes, [start // SYMBOL_BYTES, -(-(start + size) // SYMBOL_BYTES)])
    if size and low < high:
        blocks = holes[low:high]
        jumps = np.diff(blocks) > 1
        for first, last in zip(blocks[np.r_[True, jumps]], blocks[np.r_[jumps, True]], strict=True):
            end = (int(last) + 1) * SYMBOL_BYTES - start
            yield max(int(first) * SYMBOL_BYTES - start, 0), min(end, size) - 1


def _holds(path: Path, entry: Entry) -> bool:
    """Whether the path is a regular file with this size and hash."""
    if path.is_symlink() or not path.is_file():
        return False
    with open(path, "rb") as file:
        return entry_of_file(file.fileno()) == entry


class CodedTransfer:
    """One thread may store() while another calls settle(), which can take seconds."""

    def __init__(self, bundle: Bundle, output: OutputFolder, max_bytes: int) -> None:
        self._bundle, self._output, self._max_bytes = bundle, output, max_bytes
        self._code = _internal.BandCode(bundle.blocks)
        self._journal = Journal(output.journal_for(bundle.identity))
        self._folder = self._journal.path.parent
        self._lock = threading.Lock()
        self._next_attempt = bundle.blocks  # in symbols
        self._solved = False
        self.outcomes: list[Outcome] = []
        self.notes: list[str] = []

    @property
    def complete(self) -> bool:
        return self._solved and all(outcome.size is not None for outcome in self.outcomes)

    @property
    def progress(self) -> float:
        return 1 if self._solved else min(self._journal.count / self._next_attempt, 0.999)

    def store(self, first: int, symbols: bytes) -> None:
        with self._lock:
            if not self._solved:
                self._journal.add(first, symbols)

    def settle(self) -> None:
        """Write the files if enough symbols have arrived."""
        if not self._solved and self._journal.count >= self._next_attempt:
            self._attempt(last=False)

    def close(self) -> None:
        """Write what can be decoded. The journal stays if the files are incomplete."""
        count, blocks = self._journal.count, self._bundle.blocks
        try:
            if count >= MIN_PARTIAL_FRACTION * blocks:
                self._attempt(last=True)
            elif count:
                self._ask_for(blocks - count)
        finally:
            self._journal.close()

    def _attempt(self, last: bool) -> None:
        count, blocks = self._journal.count, self._bundle.blocks
        recovery = _internal.Recovery(self._code, self._journal.descriptor, count)
        shortfall = recovery.shortfall()
        self._next_attempt = count + max(1, shortfall, blocks // 500)
        if shortfall and not last:
            return
        with tempfile.TemporaryFile(dir=self._folder, buffering=0) as data:
            data.truncate(blocks * SYMBOL_BYTES)
            recovery.place(data.fileno())
            with tempfile.TemporaryFile(dir=self._folder) as scratch:
                solved = not shortfall and recovery.fill(data.fileno(), scratch.fileno())
            if not solved and not last:
                return
            try:
                self._write_files(data, _NO_HOLES if solved else recovery.holes())
            except _Corrupt:
                self._start_again()
                return
        if solved:  # the files are on the disk now, so the journal can go
            with self._lock:
                self._solved = True
                self._journal.clear()
        else:
            self._ask_for(max(1, shortfall))

    def _ask_for(self, symbols: int) -> None:
        self.notes.append(
            f"the transfer in {self._folder} needs at least {symbols * SYMBOL_BYTES} more bytes: "
            "send the same files again, and receive into the same folder"
        )

    def _start_again(self) -> None:
        problem = f"the files for {self._folder} did not match their hashes"
        self.notes = [f"{problem}, so the received data was discarded: send them again"]
        with self._lock:
            self._journal.clear()
        self._next_attempt = self._bundle.blocks

    def _entries(self, data: IO[bytes], holes: np.ndarray) -> list[Entry] | None:
        bundle = self._bundle
        table = data.read(bundle.table_bytes)
        if any(_byte_ranges(holes, 0, len(table))):
            # Every header gives a single file's size, but it cannot be verified without its hash.
            return [Entry(bundle.size, b"")] if bundle.files == 1 else None
        if entries := bundle.parse_table(table):
            return entries
        raise _Corrupt

    def _write_files(self, data: IO[bytes], holes: np.ndarray) -> None:
        entries = self._entries(data, holes)
        outcomes, start = [], self._bundle.table_bytes
        for user in range(1, self._bundle.files + 1):
            outcome = Outcome(user, self._folder / f"user{user}.bin", None)
            if entries:
                entry = entries[user - 1]
                if entry.size <= self._max_bytes:
                    outcome = self._write_file(user, outcome.path, entry, data, start, holes)
                else:
                    self.notes.append(refusal(1, entry.size))
                start += entry.size
            outcomes.append(outcome)
        self.outcomes = outcomes

    def _write_file(
        self, user: int, path: Path, entry: Entry, data: IO[bytes], start: int, holes: np.ndarray
    ) -> Outcome:
        whole = bool(entry.digest) and not any(_byte_ranges(holes, start, entry.size))
        partial = path.with_suffix(".partial")
        # These can only be from an earlier run of this transfer, whose symbols are in the journal.
        partial.unlink(missing_ok=True)
        path.with_suffix(".missing").unlink(missing_ok=True)
        if whole and os.path.lexists(path) and not _holds(path, entry):
            self._output.set_aside(path)
        digest = hashlib.sha256()
        data.seek(start)
        with replacing(path if whole else partial) as file:
            for done in range(0, entry.size, 2**20):
                piece = data.read(min(2**20, entry.size - done))
                digest.update(piece)
                file.write(piece)
            if whole and entry_of(entry.size, digest) != entry:
                raise _Corrupt
        if whole:
            return Outcome(user, path, entry.size)
        count = write_holes(partial, _byte_ranges(holes, start, entry.size))
        return Outcome(user, partial, entry.size, count)
