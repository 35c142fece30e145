# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing samples to a file or a pipe."""

import os
import secrets
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from .samples import to_bytes


def _pour(target: Path | int, mode: str, bursts: Iterable[np.ndarray], part: np.dtype) -> None:
    with open(target, mode, closefd=isinstance(target, Path)) as file:
        if file.isatty():
            raise ValueError("the samples would go to a terminal: pipe them on, or name a file")
        for samples in bursts:
            file.write(to_bytes(samples, part))


def write_samples(
    path: Path | None,
    bursts: Iterable[np.ndarray],
    part: np.dtype,
    before_replacing: Callable[[], None] = lambda: None,
) -> None:
    """Write to a file, which replaces any of that name once it is whole; for None, to stdout."""
    try:
        if path is None or (path.exists() and not path.is_file()):
            _pour(path or sys.stdout.fileno(), "wb", bursts, part)
            return
        target = path.resolve()
        draft = target.with_name(f".tcmnoma-{secrets.token_hex(4)}")
        try:
            _pour(draft, "xb", bursts, part)
            before_replacing()
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise OSError("the pipe was closed before the last burst: check its reader") from None
    except OSError as error:
        raise ValueError(
            f"cannot write {path or 'standard output'}: {error.strerror}; choose another path"
        ) from None
