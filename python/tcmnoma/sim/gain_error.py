# SPDX-License-Identifier: GPL-3.0-or-later
"""Imperfect knowledge of the channel."""

from gnuradio import blocks, gr

from ..tcmnoma_python import channel


class GainError(gr.hier_block2):
    """Signal and gains in and out, with independent complex Gaussian errors added to the gains.

    It passes no tags: the channel's N0 leaves out the noise that these errors cause.
    """

    def __init__(self, tones: int, variance_db: float, seed: int) -> None:
        size = tones * gr.sizeof_gr_complex
        super().__init__("gain_error", gr.io_signature(2, 2, size), gr.io_signature(2, 2, size))
        signal, gains = blocks.copy(size), blocks.copy(size)
        for gate in signal, gains:
            gate.set_tag_propagation_policy(gr.TPP_DONT)
        self.connect((self, 0), signal, (self, 0))
        self.connect((self, 1), channel(tones, -variance_db, 1.0, seed=seed), gains, (self, 1))
