# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's output folder. It loses nothing, and no packet has a say in any path."""

import itertools
import os
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

_OUR_NAMES = re.compile(r"user\d+\.(bin|partial|missing)|transfer\d+|unfinished-[0-9a-f]{20}")


class Outcome(NamedTuple):
    """What became of one file. `holes` is how many holes its list of missing bytes has."""

    user: int
    path: Path
    size: int | None  # None if nothing of it is in the folder
    holes: int = 0


def write_holes(partial: Path, holes: Iterable[tuple[int, int]]) -> int:
    """List the first and last byte of each hole beside the file, and return their number."""
    count = 0
    with open(partial.with_suffix(".missing"), "x", encoding="ascii") as lines:
        for first, last in holes:
            lines.write(f"{first}-{last}\n")
            count += 1
    return count


class OutputFolder:
    """A run's first transfer goes in the folder itself, and later ones in transferN/."""

    def __init__(self, path: Path) -> None:
        try:
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
        except OSError as error:
            raise ValueError(
                f"cannot write in {path}: {error.strerror}; choose another folder"
            ) from None
        self.path = path
        self.earlier: Path | None = None  # where this run has moved earlier results
        self._in_use = False

    def _new_folder(self, stem: str, first: int) -> Path:
        names = (self.path / f"{stem}{number}" for number in itertools.count(first))
        folder = next(name for name in names if not os.path.lexists(name))
        folder.mkdir()
        return folder

    def set_aside(self, path: Path) -> None:
        """Move an earlier result away, so that it is neither lost nor taken for a new one."""
        self.earlier = self.earlier or self._new_folder("earlier", 1)
        target = self.earlier / path.relative_to(self.path)
        target.parent.mkdir(exist_ok=True)
        path.rename(target)

    def place_for_new(self) -> Path:
        if self._in_use:
            return self._new_folder("transfer", 2)
        self._in_use = True
        for path in list(self.path.iterdir()):
            if _OUR_NAMES.fullmatch(path.name):
                self.set_aside(path)
        return self.path

    def journal_for(self, identity: bytes) -> Path:
        """A transfer that an earlier run left unfinished goes on from what it has."""
        name = f"unfinished-{identity.hex()}"
        if journal := self._find(name, ".", "transfer*"):
            self._in_use = True
            return journal
        journal = self.place_for_new() / name
        if old := self._find(name, "earlier*", "earlier*/transfer*"):
            old.rename(journal)
        return journal

    def _find(self, name: str, *folders: str) -> Path | None:
        found = (path for folder in folders for path in self.path.glob(f"{folder}/{name}"))
        return next((path for path in found if path.is_file() and not path.is_symlink()), None)
