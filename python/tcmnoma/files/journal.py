# SPDX-License-Identifier: GPL-3.0-or-later
"""The symbols of a transfer that have come, kept on disk from one run to the next."""

import bisect
import fcntl
import os
from pathlib import Path

import numpy as np

from .layout import SYMBOL_BYTES

_RECORD = np.dtype([("number", ">u4"), ("symbol", f"V{SYMBOL_BYTES}")])


class Journal:
    """A file of records, each a symbol's number and the symbol. No number comes twice."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.count = 0
        self._edges: list[int] = []  # of the runs of numbers held: first, end, first, end, ...
        self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(self.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(self.descriptor)
            raise OSError(f"another receiver is writing {path}") from None
        except OSError:
            pass  # a file system without locks
        with open(self.descriptor, "rb", closefd=False) as file:
            # A last record that a crash cut short is left out, and later overwritten.
            while data := file.read(4096 * _RECORD.itemsize):
                records = np.frombuffer(data, _RECORD, len(data) // _RECORD.itemsize)
                for number in records["number"].tolist():
                    self._note(number)
                self.count += len(records)

    def _note(self, number: int) -> bool:
        """Return whether the number is new."""
        edges = self._edges
        place = bisect.bisect(edges, number)
        if place % 2:
            return False
        joins_left = place > 0 and edges[place - 1] == number
        joins_right = place < len(edges) and edges[place] == number + 1
        fresh = [number] * (not joins_left) + [number + 1] * (not joins_right)
        edges[place - joins_left : place + joins_right] = fresh
        return True

    def add(self, first: int, symbols: bytes) -> None:
        records = b"".join(
            number.to_bytes(4, "big") + symbols[start : start + SYMBOL_BYTES]
            for number, start in enumerate(range(0, len(symbols), SYMBOL_BYTES), first)
            if self._note(number)
        )
        offset, written = self.count * _RECORD.itemsize, 0
        while written < len(records):
            written += os.pwrite(self.descriptor, records[written:], offset + written)
        self.count += len(records) // _RECORD.itemsize

    def clear(self) -> None:
        os.ftruncate(self.descriptor, 0)
        self.count, self._edges = 0, []

    def close(self) -> None:
        """An empty journal leaves no file."""
        os.close(self.descriptor)
        if not self.count:
            self.path.unlink(missing_ok=True)
