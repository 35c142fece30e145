# SPDX-License-Identifier: GPL-3.0-or-later
"""Trellis-coded non-orthogonal multiple access (TCM-NOMA) for GNU Radio.

Designs:
    load_design, save_design, Design, PRESETS
    NearFar: two designs for near and far users, added with unequal power
NumPy functions:
    encode, decode, count_branches, noise_variance
Blocks:
    transmitter, receiver, and their parts encoder, superposition, decoder
    near_far_transmitter, near_far_receiver
    bit_source, channel, interleaver, error_counter
    scma_encoder, scma_detector, and their Codebook
Subpackages, which you import separately:
    sim: error-rate simulations, baselines and plots
    radio: the OFDM burst link

In names, "tones" are subcarriers, "gains" are complex channel coefficients, and "noise_var" is N0,
the variance of the complex noise in one sample. A time unit is one sample on every subcarrier.
Invalid arguments raise ValueError. The manual's pages python.md and blocks.md have examples.
"""

try:
    from . import tcmnoma_python as _compiled
    from .tcmnoma_python import *  # noqa: F403
except ImportError as _error:
    import sys

    raise ImportError(
        f"gr-tcmnoma cannot load in {sys.executable} ({_error}). Use the interpreter that runs"
        " GNU Radio (/usr/bin/python3 on Debian), or a virtual environment made from it with"
        " --system-site-packages. If GNU Radio or Python was upgraded, build gr-tcmnoma again."
    ) from _error

# isort: split
from .codec import count_branches, decode, encode
from .design import PRESETS, load_design, save_design
from .design.report import as_html as _as_html
from .hier import near_far_receiver, near_far_transmitter, receiver, transmitter
from .near_far import NearFar

_compiled.Design._repr_html_ = _as_html

__all__ = ["PRESETS", "NearFar", "count_branches", "decode", "encode", "load_design", "save_design"]
__all__ += ["near_far_receiver", "near_far_transmitter", "receiver", "transmitter"]
__all__ += [name for name in vars(_compiled) if not name.startswith("_")]
