# SPDX-License-Identifier: GPL-3.0-or-later
"""Trellis-coded non-orthogonal multiple access for GNU Radio."""

from .tcmnoma_python import *  # noqa: F403

# isort: split
from .codec import count_branches, decode, encode  # noqa: F401
from .design import PRESETS, load_design, save_design  # noqa: F401
from .hier import receiver, transmitter  # noqa: F401
