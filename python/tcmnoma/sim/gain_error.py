# SPDX-License-Identifier: GPL-3.0-or-later
"""Imperfect channel state information (CSI)."""

from gnuradio import blocks, gr

from ..tcmnoma_python import channel


class GainError(gr.hier_block2):
    """Passes the signal and the CSI, and adds independent complex Gaussian errors to the CSI.

    It passes no tags, because the N0 in the channel's tag does not include the effect of these
    errors.
    """

    def __init__(self, tones: int, variance_db: float, seed: int) -> None:
        size = tones * gr.sizeof_gr_complex
        super().__init__("gain_error", gr.io_signature(2, 2, size), gr.io_signature(2, 2, size))
        signal, csi = blocks.copy(size), blocks.copy(size)
        for gate in signal, csi:
            gate.set_tag_propagation_policy(gr.TPP_DONT)
        self.connect((self, 0), signal, (self, 0))
        self.connect((self, 1), channel(tones, -variance_db, 1.0, seed=seed), csi, (self, 1))
