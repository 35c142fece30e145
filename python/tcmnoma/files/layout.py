# SPDX-License-Identifier: GPL-3.0-or-later
"""The bytes of file transfer version 2, which docs/file-transfer.md specifies."""

import hashlib
import struct
from collections.abc import Sequence
from typing import NamedTuple

from ..tcmnoma_python import _internal

VERSION = 2
MAX_FILE_BYTES = 2**32 - 1
SYMBOL_BYTES: int = _internal.SYMBOL_BYTES
SYMBOL_NUMBERS = 2**32
LABEL_BYTES = 14

_ENTRY = struct.Struct(">I16s")


class Entry(NamedTuple):
    """What the table of contents says of a file."""

    size: int
    digest: bytes


def entry_of(size: int, sha256: "hashlib._Hash") -> Entry:
    return Entry(size, sha256.digest()[:16])


def pack_table(entries: Sequence[Entry]) -> bytes:
    return b"".join(_ENTRY.pack(*entry) for entry in entries)


class Bundle(NamedTuple):
    """A transfer's table of contents and files, end to end, as its labels describe them."""

    files: int
    size: int  # of the files together
    name: bytes

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "Bundle":
        name = hashlib.sha256(pack_table(entries)).digest()[:3]
        return cls(len(entries), sum(entry.size for entry in entries), name)

    @property
    def table_bytes(self) -> int:
        return self.files * _ENTRY.size

    @property
    def blocks(self) -> int:
        return -(-(self.table_bytes + self.size) // SYMBOL_BYTES)

    @property
    def identity(self) -> bytes:
        """A label but for its last field, the number of the packet's first symbol."""
        return bytes([VERSION, self.files]) + self.size.to_bytes(5, "big") + self.name

    def parse_table(self, table: bytes) -> list[Entry] | None:
        """The entries, or None if this is not the bundle's table."""
        entries = [Entry(*fields) for fields in _ENTRY.iter_unpack(table)]
        return entries if Bundle.of(entries) == self else None


def parse_packet(packet: bytes) -> tuple[Bundle, int, bytes] | None:
    """The bundle, the first symbol's number and the symbols; or None if it is no such packet."""
    count, rest = divmod(len(packet) - LABEL_BYTES, SYMBOL_BYTES)
    if count < 1 or rest or packet[0] != VERSION:
        return None
    bundle = Bundle(packet[1], int.from_bytes(packet[2:7], "big"), packet[7:10])
    first = int.from_bytes(packet[10:LABEL_BYTES], "big")
    sound = (
        bundle.files > 0
        and bundle.size <= bundle.files * MAX_FILE_BYTES
        and bundle.blocks <= SYMBOL_NUMBERS // 2
        and first + count <= SYMBOL_NUMBERS
    )
    return (bundle, first, packet[LABEL_BYTES:]) if sound else None
