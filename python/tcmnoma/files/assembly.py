# SPDX-License-Identifier: GPL-3.0-or-later
"""Sorting received packets into transfers of either version."""

import errno
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

from . import layout, version1
from .folder import OutputFolder, refusal
from .version1 import ChunkedTransfer
from .version2 import CodedTransfer

DEFAULT_MAX_BYTES = 2**30
MAX_TRANSFERS = 100

_Transfer = TypeVar("_Transfer", ChunkedTransfer, CodedTransfer)


class Assembler:
    """Writes the files that burst reports carry into `folder`. `max_bytes` limits each file.

    Any thread may call take(). One thread calls settle() regularly, and close() at the end.
    All three raise OSError with a message for the user if the folder cannot be written.
    """

    def __init__(self, folder: Path, max_bytes: int = DEFAULT_MAX_BYTES) -> None:
        self._output = OutputFolder(folder)
        self._max_bytes = max_bytes
        self._lock = threading.Lock()
        self._transfers: dict[Hashable, ChunkedTransfer | CodedTransfer] = {}
        self.current: ChunkedTransfer | CodedTransfer | None = None
        self._foreign = 0  # packets that belong to no valid transfer
        self._refused = ""
        self._too_many = False

    @property
    def transfers(self) -> list[ChunkedTransfer | CodedTransfer]:
        with self._lock:
            return list(self._transfers.values())

    @property
    def complete(self) -> bool:
        transfers = self.transfers
        all_kept = bool(transfers) and not self._too_many and not self._refused
        return all_kept and all(transfer.complete for transfer in transfers)

    def take(self, report: Any) -> None:
        packets = report.packets
        with self._lock, self._explaining_errors():
            for user, packet in enumerate(packets):
                if packet is None:
                    continue
                # A transmitter sends at most one file for each user.
                if (coded := layout.parse_packet(packet)) and coded[0].files <= len(packets):
                    self._take_symbols(*coded)
                elif (old := version1.parse_packet(packet)) and user < old[0].files <= len(packets):
                    self._take_chunk(user, *old)
                else:
                    self._foreign += 1

    def settle(self) -> None:
        """Write the files that have become complete. This can take seconds."""
        with self._explaining_errors():
            for transfer in self.transfers:
                transfer.settle()

    def close(self) -> None:
        with self._explaining_errors(), ExitStack() as stack:  # closes all, even if one fails
            for transfer in self.transfers:
                stack.callback(transfer.close)

    def notes(self) -> Iterator[str]:
        """Messages for the user, in addition to each file's outcome."""
        for transfer in self.transfers:
            yield from transfer.notes
        if self._output.earlier:
            yield f"earlier results were moved to {self._output.earlier}"
        if self._foreign:
            yield f"packets refused as not from this version of tcmnoma_tx.py: {self._foreign}"
        if self._refused:
            yield self._refused
        if self._too_many:
            yield f"only the first {MAX_TRANSFERS} transfers were kept: split the recording"

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT)
            remedy = "free some space there" if full else "check that folder"
            if not isinstance(self.current, ChunkedTransfer):
                remedy += ", and receive into it again: that run continues from the stored packets"
            cause = error.strerror or error
            raise OSError(f"cannot write in {self._output.path}: {cause}; {remedy}") from error

    def _take_symbols(self, bundle: layout.Bundle, first: int, symbols: bytes) -> None:
        if bundle.size > bundle.files * self._max_bytes:
            self._refused = refusal(bundle.files, bundle.size)
        elif transfer := self._transfer(
            bundle, lambda: CodedTransfer(bundle, self._output, self._max_bytes)
        ):
            transfer.store(first, symbols)

    def _take_chunk(self, user: int, header: version1.Header, data: bytes) -> None:
        if header.size > self._max_bytes:
            self._refused = refusal(1, header.size)
        elif transfer := self._transfer(
            (header.transfer, header.files, header.chunk),
            lambda: ChunkedTransfer(self._output.place_for_new(), header.files),
        ):
            self._foreign += not transfer.store(user, header, data)

    def _transfer(self, key: Hashable, make: Callable[[], _Transfer]) -> _Transfer | None:
        if key not in self._transfers:
            if len(self._transfers) == MAX_TRANSFERS:
                self._too_many = True
                return None
            self._transfers[key] = make()
        self.current = self._transfers[key]
        return cast(_Transfer, self.current)
