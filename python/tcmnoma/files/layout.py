# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet format of file transfer version 2, which docs/file-transfer.md specifies."""

import hashlib
import os
import struct
from collections.abc import Sequence
from typing import NamedTuple

from ..tcmnoma_python import _internal

VERSION = 2
MAX_FILE_BYTES = 2**32 - 1
SYMBOL_BYTES: int = _internal.SYMBOL_BYTES
SYMBOL_NUMBERS = 2**32
HEADER_BYTES = 14

_ENTRY = struct.Struct(">I16s")


class Entry(NamedTuple):
    """A file's size in bytes and its truncated SHA-256 hash, in the table of contents."""

    size: int
    digest: bytes


def entry_of(size: int, sha256: "hashlib._Hash") -> Entry:
    return Entry(size, sha256.digest()[:16])


def entry_of_file(descriptor: int) -> Entry:
    """Hash an open file. Reading stops soon after MAX_FILE_BYTES."""
    digest, size = hashlib.sha256(), 0
    while size <= MAX_FILE_BYTES and (data := os.pread(descriptor, 2**20, size)):
        digest.update(data)
        size += len(data)
    return entry_of(size, digest)


def pack_table(entries: Sequence[Entry]) -> bytes:
    return b"".join(_ENTRY.pack(*entry) for entry in entries)


class Bundle(NamedTuple):
    """A transfer's table of contents followed by its files, as packet headers describe it."""

    files: int
    size: int  # of all files together, in bytes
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
        """The first ten bytes of the header, which all packets of the transfer share."""
        return bytes([VERSION, self.files]) + self.size.to_bytes(5, "big") + self.name

    def parse_table(self, table: bytes) -> list[Entry] | None:
        """Return the entries, or None if the table does not match the packet headers."""
        entries = [Entry(*fields) for fields in _ENTRY.iter_unpack(table)]
        return entries if Bundle.of(entries) == self else None


def parse_packet(packet: bytes) -> tuple[Bundle, int, bytes] | None:
    """Return the bundle, the first symbol's number and the symbols, or None if invalid."""
    count, rest = divmod(len(packet) - HEADER_BYTES, SYMBOL_BYTES)
    if count < 1 or rest or packet[0] != VERSION:
        return None
    bundle = Bundle(packet[1], int.from_bytes(packet[2:7], "big"), packet[7:10])
    first = int.from_bytes(packet[10:HEADER_BYTES], "big")
    valid = (
        bundle.files > 0
        and bundle.size <= bundle.files * MAX_FILE_BYTES
        and bundle.blocks <= SYMBOL_NUMBERS // 2
        and first + count <= SYMBOL_NUMBERS
    )
    return (bundle, first, packet[HEADER_BYTES:]) if valid else None
