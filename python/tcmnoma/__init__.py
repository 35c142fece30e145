# SPDX-License-Identifier: GPL-3.0-or-later
"""Trellis-coded non-orthogonal multiple access for GNU Radio."""

from .tcmnoma_python import *  # noqa: F403
