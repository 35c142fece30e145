# SPDX-License-Identifier: GPL-3.0-or-later
"""The received symbols of a transfer, stored on disk so that a later run can continue it."""

import fcntl
import os
from pathlib import Path

import numpy as np

from ..durable import sync
from .layout import SYMBOL_BYTES
from .number_set import NumberSet

_RECORD = np.dtype([("number", ">u4"), ("symbol", f"V{SYMBOL_BYTES}")])


class Journal:
    """A file of records, each with a symbol's number and the symbol. No number occurs twice."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.count = 0
        self._numbers = NumberSet()
        self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(self.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(self.descriptor)
            raise OSError(f"another receiver is writing {path}") from None
        except OSError:
            pass  # a file system without locks
        self._load()

    def _load(self) -> None:
        """A crash can leave part of a record, or zeros. New records overwrite such an end."""
        with open(self.descriptor, "rb", closefd=False) as file:
            while data := file.read(4096 * _RECORD.itemsize):
                records = np.frombuffer(data, _RECORD, len(data) // _RECORD.itemsize)
                for number in records["number"].tolist():
                    if not self._numbers.add(number):
                        return
                    self.count += 1

    def add(self, first: int, symbols: bytes) -> None:
        """Append the new ones among consecutive symbols, whose numbers begin at `first`."""
        records = b"".join(
            number.to_bytes(4, "big") + symbols[start : start + SYMBOL_BYTES]
            for number, start in enumerate(range(0, len(symbols), SYMBOL_BYTES), first)
            if self._numbers.add(number)
        )
        offset, written = self.count * _RECORD.itemsize, 0
        while written < len(records):
            written += os.pwrite(self.descriptor, records[written:], offset + written)
        self.count += len(records) // _RECORD.itemsize

    def clear(self) -> None:
        os.ftruncate(self.descriptor, 0)
        self.count, self._numbers = 0, NumberSet()

    def close(self) -> None:
        """Flush the journal to the disk, or delete it if it is empty."""
        os.close(self.descriptor)
        if self.count:
            sync(self.path)
        else:
            self.path.unlink(missing_ok=True)
