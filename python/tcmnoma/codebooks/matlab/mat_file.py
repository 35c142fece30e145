# SPDX-License-Identifier: GPL-3.0-or-later
"""The numeric arrays in a `.mat` file.

SciPy's reader can crash on a damaged file, or take all memory, so it works in a child process,
which runs this file alone.
"""

import contextlib
import functools
import os
import pickle
import resource
import subprocess
import sys
from collections.abc import Iterator
from io import BytesIO

import numpy as np

MAX_ELEMENTS = 1 << 20  # larger arrays cannot be codebooks, and are skipped
_MEMORY_BYTES, _SECONDS = 2 << 30, 60
_REMEDY = "save the codebook alone with save('book.mat', 'CB', '-v7')"


@functools.lru_cache(maxsize=2)  # Companion asks again at every edit
def read_mat(data: bytes) -> dict[str, np.ndarray]:
    """Fields and cells get names as in MATLAB, such as `PAR.CB` and `CB{2}`."""
    if data.startswith(b"MATLAB 7.3"):
        raise ValueError(f"version 7.3 of the format is not supported; {_REMEDY}")
    if data[126:128] not in (b"IM", b"MI"):
        raise ValueError(f"this is not a MAT-file of version 5 to 7; {_REMEDY}")
    try:
        child = subprocess.run(
            [sys.executable, __file__],
            input=data,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            timeout=_SECONDS,
            check=True,
        )
    except subprocess.SubprocessError as error:
        said = (getattr(error, "stderr", None) or b"").decode(errors="replace").strip()
        cause = said.rpartition("\n")[2][:80] or "the reader failed"
        raise ValueError(f"the file is damaged or too large ({cause}); {_REMEDY}") from None
    return dict(pickle.loads(child.stdout))


def _numeric(name: str, value: object) -> Iterator[tuple[str, np.ndarray]]:
    if not isinstance(value, np.ndarray) or value.size > MAX_ELEMENTS:
        return
    if value.dtype.kind in "iufc":
        yield name, np.asarray(value)
    elif value.dtype.names or value.dtype.kind == "O":
        for number, item in enumerate(value.ravel("F"), 1):
            if not value.dtype.names:
                yield from _numeric(f"{name}{{{number}}}", item)
            for field in value.dtype.names or ():
                place = f"({number})" if value.size > 1 else ""
                yield from _numeric(f"{name}{place}.{field}", item[field])


def _child() -> None:
    from scipy.io import loadmat

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # Without /proc, or if the limit is already lower, the system's limit stays.
    with contextlib.suppress(OSError, ValueError), open("/proc/self/statm") as sizes:
        most = int(sizes.read().split()[0]) * resource.getpagesize() + _MEMORY_BYTES
        resource.setrlimit(resource.RLIMIT_AS, (most, most))
    variables = loadmat(BytesIO(sys.stdin.buffer.read()))
    found = [
        pair
        for name, value in variables.items()
        if not name.startswith("__")
        for pair in _numeric(name, value)
    ]
    pickle.dump(found, sys.stdout.buffer)


if __name__ == "__main__":
    _child()
