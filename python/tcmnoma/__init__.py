# SPDX-License-Identifier: GPL-3.0-or-later
"""Trellis-coded non-orthogonal multiple access for GNU Radio."""

try:
    from .tcmnoma_python import *  # noqa: F403
except ImportError as _error:
    import sys

    raise ImportError(
        f"gr-tcmnoma cannot load in {sys.executable} ({_error}). Use the interpreter that runs"
        " GNU Radio (/usr/bin/python3 on Debian), or a virtual environment made from it with"
        " --system-site-packages. If GNU Radio or Python was upgraded, build gr-tcmnoma again."
    ) from _error

# isort: split
from .codec import count_branches, decode, encode  # noqa: F401
from .design import PRESETS, load_design, save_design  # noqa: F401
from .hier import near_far_receiver, near_far_transmitter, receiver, transmitter  # noqa: F401
from .near_far import NearFar  # noqa: F401
