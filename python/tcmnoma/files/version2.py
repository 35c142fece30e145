# SPDX-License-Identifier: GPL-3.0-or-later
"""Receiving file transfer version 2: collecting symbols, solving, and checking the hashes."""

import filecmp
import hashlib
import secrets
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ..tcmnoma_python import _internal
from .folder import Outcome, OutputFolder, write_holes
from .journal import Journal
from .layout import SYMBOL_BYTES, Bundle, Entry, entry_of

_NO_HOLES = np.zeros(0, np.uint32)


class _Corrupt(Exception):
    """What was put together is not what was sent."""


def _byte_ranges(holes: np.ndarray, start: int, size: int) -> Iterator[tuple[int, int]]:
    """The first and last byte of each run of missing blocks, within a file of the bundle."""
    low, high = np.searchsorted(holes, [start // SYMBOL_BYTES, -(-(start + size) // SYMBOL_BYTES)])
    if size and low < high:
        blocks = holes[low:high]
        jumps = np.diff(blocks) > 1
        for first, last in zip(blocks[np.r_[True, jumps]], blocks[np.r_[jumps, True]], strict=True):
            end = (int(last) + 1) * SYMBOL_BYTES - start
            yield max(int(first) * SYMBOL_BYTES - start, 0), min(end, size) - 1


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
        """Write the files if enough has come."""
        if not self._solved and self._journal.count >= self._next_attempt:
            self._attempt(last=False)

    def close(self) -> None:
        """Write what there is. The journal stays if the files are not whole."""
        try:
            if not self._solved and self._journal.count:
                self._attempt(last=True)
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
        if solved:
            with self._lock:
                self._solved = True
                self._journal.clear()
        else:
            self.notes.append(
                f"the transfer in {self._folder} needs at least "
                f"{max(1, shortfall) * SYMBOL_BYTES} more bytes: "
                "send the same files again, and receive into the same folder"
            )

    def _start_again(self) -> None:
        note = (
            f"the files for {self._folder} did not match their hashes, "
            "and what had come of them was discarded: send them again"
        )
        self.notes = [note]
        with self._lock:
            self._journal.clear()
        self._next_attempt = self._bundle.blocks

    def _entries(self, data: IO[bytes], holes: np.ndarray) -> list[Entry] | None:
        bundle = self._bundle
        table = data.read(bundle.table_bytes)
        if any(_byte_ranges(holes, 0, len(table))):
            # A lone file's size is in every label, but without its hash it cannot be whole.
            return [Entry(bundle.size, b"")] if bundle.files == 1 else None
        if entries := bundle.parse_table(table):
            return entries
        raise _Corrupt

    def _write_files(self, data: IO[bytes], holes: np.ndarray) -> None:
        entries = self._entries(data, holes)
        outcomes, start = [], self._bundle.table_bytes
        for user in range(1, self._bundle.files + 1):
            path = self._folder / f"user{user}.bin"
            if entries is None:
                outcomes.append(Outcome(user, path, None))
                continue
            entry = entries[user - 1]
            if entry.size > self._max_bytes:
                self.notes.append(f"a file of {entry.size} bytes was refused: raise --max-bytes")
                outcomes.append(Outcome(user, path, None))
            else:
                outcomes.append(self._write_file(user, path, entry, data, start, holes))
            start += entry.size
        self.outcomes = outcomes

    def _write_file(
        self, user: int, path: Path, entry: Entry, data: IO[bytes], start: int, holes: np.ndarray
    ) -> Outcome:
        whole = bool(entry.digest) and not any(_byte_ranges(holes, start, entry.size))
        partial = path.with_suffix(".partial")
        draft = path.with_name(f".tcmnoma-{secrets.token_hex(4)}")
        try:
            copied = self._copy(data, start, entry.size, draft)
            if whole and copied != entry:
                raise _Corrupt
            # These can only be this transfer's, from an earlier run.
            partial.unlink(missing_ok=True)
            path.with_suffix(".missing").unlink(missing_ok=True)
            if whole and path.exists() and not filecmp.cmp(path, draft, shallow=False):
                self._output.set_aside(path)
            draft.replace(path if whole else partial)
        finally:
            draft.unlink(missing_ok=True)
        if whole:
            return Outcome(user, path, entry.size)
        count = write_holes(partial, _byte_ranges(holes, start, entry.size))
        return Outcome(user, partial, entry.size, count)

    @staticmethod
    def _copy(data: IO[bytes], start: int, size: int, target: Path) -> Entry:
        digest = hashlib.sha256()
        data.seek(start)
        with open(target, "xb") as file:
            for done in range(0, size, 2**20):
                piece = data.read(min(2**20, size - done))
                digest.update(piece)
                if piece.count(0) < len(piece):  # a file of which little came stays sparse
                    file.seek(done)
                    file.write(piece)
            file.truncate(size)
        return entry_of(size, digest)
