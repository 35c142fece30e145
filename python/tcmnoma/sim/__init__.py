# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate simulation of TCM-NOMA and of its baselines, in flowgraphs."""

from ..codebooks.file import load_codebook
from .flowgraph import Link
from .groups import UserGroup
from .ldpc import OfdmaLdpc
from .modem import Scma, TcmNoma
from .ofdma import Ofdma, OfdmaTcm, tcm_trellis
from .plots import plot_results
from .radio_link import RadioLink
from .radio_path import RadioPath
from .results import load_results
from .sweep import Sweep

__all__ = [
    "Link",
    "Ofdma",
    "OfdmaLdpc",
    "OfdmaTcm",
    "RadioLink",
    "RadioPath",
    "Scma",
    "Sweep",
    "TcmNoma",
    "UserGroup",
    "load_codebook",
    "load_results",
    "plot_results",
    "tcm_trellis",
]
