# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's output folder. Earlier results are kept, and packets cannot choose a path."""

import itertools
import os
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..durable import replacing, sync

# A header can claim any size. Nothing of that size is made until this fraction has arrived.
MIN_PARTIAL_FRACTION = 0.1

_OUR_NAMES = re.compile(r"user\d+\.(bin|partial|missing)|transfer\d+|unfinished-[0-9a-f]{20}")


class Outcome(NamedTuple):
    """The result for one file. `holes` counts its ranges of missing bytes."""

    user: int
    path: Path
    size: int | None  # in bytes; None if the file was not written
    holes: int = 0


def refusal(files: int, size: int) -> str:
    what = f"a file of {size} bytes was" if files == 1 else f"files of {size} bytes in all were"
    return f"{what} refused: raise --max-bytes"


def write_holes(partial: Path, holes: Iterable[tuple[int, int]]) -> int:
    """Write the first and last byte of each missing range to userN.missing; return the count."""
    count = 0
    with replacing(partial.with_suffix(".missing")) as lines:
        for first, last in holes:
            lines.write(f"{first}-{last}\n".encode())
            count += 1
    return count


class OutputFolder:
    """A run's first transfer goes in the folder itself, and later ones in transferN/."""

    def __init__(self, path: Path) -> None:
        try:
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
            sync(path.parent)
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
        sync(self.path)
        return folder

    def set_aside(self, path: Path) -> None:
        """Move an earlier result away, so that it is neither lost nor mistaken for a new one."""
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
        """The journal's path: that of an earlier run if there is one, and otherwise a new one."""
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
