# SPDX-License-Identifier: GPL-3.0-or-later
"""Checksums of the code that counts errors, so that counts from changed code are never mixed."""

import inspect
import os
import zlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from gnuradio import gr

from .. import tcmnoma_python

_SIM = Path(__file__).parent
# These modules only choose what to measure or present the results, so they cannot change a count.
_NOT_IN_CHECKSUM = {
    *("capacity", "experiments", "figure", "labels"),
    *("mat_file", "plots", "styles", "tables"),
}


def _of_files(paths: Iterable[str | Path], checksum: int = 0) -> int:
    for path in sorted(filter(os.path.isfile, map(str, paths))):
        checksum = zlib.crc32(Path(path).read_bytes(), checksum)
    return checksum


@cache
def python_checksum() -> int:
    """The checksum of the Python code from bit source to error counter, equal on any machine."""
    paths = [*_SIM.glob("*.py"), *_SIM.parent.glob("*.py")]
    return _of_files(path for path in paths if path.stem not in _NOT_IN_CHECKSUM)


@cache
def build_checksum() -> str:
    """The checksum of the Python code, the compiled code and the GNU Radio version."""
    files = {tcmnoma_python.__file__}
    maps = Path("/proc/self/maps")
    if maps.exists():
        lines = maps.read_text(errors="replace").splitlines()
        files |= {line[line.index("/") :] for line in lines if "/libgnuradio-tcmnoma" in line}
    return f"{_of_files(files, zlib.crc32(gr.version().encode(), python_checksum())):08x}"


def foreign_checksum(modem: object) -> str | None:
    """The checksum of a user's own scheme; None for a built-in one, or if it has no source file."""
    source = ""
    for kind in type(modem).__mro__:
        if not kind.__module__.startswith((f"{__package__}.", "builtins", "typing")):
            try:
                source += inspect.getsource(kind)
            except (OSError, TypeError):  # typed at a prompt
                continue
    return f"{zlib.crc32(source.encode()):08x}" if source else None
