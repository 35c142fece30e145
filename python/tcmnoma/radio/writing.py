# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing samples to a file or a pipe."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ..durable import replacing, write_failure
from .samples import to_bytes

Writer: TypeAlias = Callable[[np.ndarray], None]


@contextmanager
def sample_writer(path: Path | None, part: np.dtype) -> Iterator[Writer]:
    """Give a function that writes complex64 samples, with I and Q each of the type `part`.

    The file replaces `path` only when it is complete. None means standard output.
    """

    def write(samples: np.ndarray) -> None:
        data = memoryview(to_bytes(samples, part))
        while data:  # unbuffered, so that closing the file never waits for a blocked pipe
            data = data[os.write(file.fileno(), data) :]

    try:
        with replacing(path) if path else nullcontext(sys.stdout.buffer) as file:
            if file.isatty():
                raise ValueError("the samples would go to a terminal: use a pipe, or name a file")
            yield write
    except BrokenPipeError:
        raise OSError("the pipe was closed before the last burst: check its reader") from None
    except OSError as error:
        raise write_failure(path or "/dev/stdout", error) from None
