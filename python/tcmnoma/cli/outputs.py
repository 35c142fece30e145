# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks, before a long run, that its outputs can be written and replace no unrelated file."""

import os
from pathlib import Path

from ..sim import mat_file, plots
from ..sim.results import MAX_FILE_BYTES, load_results
from ..sim.tables import CSV_COLUMNS
from ..text import read_text

STDOUT = "-"


def check_writable(path: str | Path) -> bool:
    """Refuse a path that cannot be written; return whether the file has content."""
    if str(path) == STDOUT:
        raise ValueError("this output cannot go to standard output, '-': give the name of a file")
    if not str(path) or str(path).endswith(os.sep) or os.path.isdir(path):
        raise ValueError(f"{str(path)!r} is a folder: give the name of a file")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise ValueError(f"{path} is read-only: choose another path")
    if os.path.exists(path) and not os.path.isfile(path):  # such as /dev/stdout
        return False
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder):
        raise ValueError(f"the folder of {path} does not exist: create it, or choose another path")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise ValueError(f"the folder of {path} is read-only: choose another path")
    return Path(path).is_file() and os.path.getsize(path) > 0


def check_csv(path: str | Path) -> None:
    if check_writable(path):
        try:
            ours = read_text(path, MAX_FILE_BYTES).startswith(",".join(CSV_COLUMNS))
        except ValueError:
            ours = False
        if not ours:
            raise ValueError(f"{path} is not a table of this app: choose another path")


def check_json(path: str | Path) -> None:
    if check_writable(path):
        load_results(path)


def check_mat(path: str | Path) -> None:
    _check_maker(path, mat_file.MAKER, ".mat file")


def check_plot(path: str | Path) -> None:
    if str(path) != STDOUT and Path(path).suffix.lower() not in plots.FORMATS:
        raise ValueError(f"the plot is named {path}: end its name in {', '.join(plots.FORMATS)}")
    _check_maker(path, plots.MAKER, "plot")


def _check_maker(path: str | Path, maker: str, kind: str) -> None:
    if check_writable(path):
        with open(path, "rb") as file:
            if maker.encode() not in file.read(MAX_FILE_BYTES):
                raise ValueError(f"{path} is not a {kind} of this app: choose another path")
