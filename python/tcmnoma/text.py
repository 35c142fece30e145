# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading text files as editors save them, and writing files without losing the old ones."""

import codecs
import os
from pathlib import Path

from .durable import replacing, write_failure

# Byte-order marks (BOM). UTF-32 is first, because its little-endian BOM begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # All our formats begin with an ASCII character, whose zero byte reveals UTF-16 without a BOM.
    if data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """Return a file of at most `limit` bytes, or raise ValueError."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise ValueError(f"{path} is not a regular file: give the path of a file")
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}; check the path") from None
    if len(data) > limit:
        raise ValueError(f"{path} is larger than the limit of {limit} bytes: check the path")
    return data


def read_text(path: str | os.PathLike[str], limit: int, errors: str = "strict") -> str:
    """Return a UTF-8, -16 or -32 file's text with plain newlines, or raise ValueError."""
    data = read_bytes(path, limit)
    try:
        text = data.decode(_encoding(data), errors)
    except UnicodeDecodeError as error:
        raise ValueError(
            f"{path} is not Unicode text (byte {error.start}): save it as UTF-8"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Replace a file durably with UTF-8 text, or raise ValueError."""
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace a file durably, or raise ValueError."""
    try:
        with replacing(path) as file:
            file.write(data)
    except OSError as error:
        raise write_failure(path, error) from None
