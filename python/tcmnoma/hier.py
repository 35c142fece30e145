# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the receiver, each as one block."""

from gnuradio import gr

from . import tcmnoma_python as blocks
from .tcmnoma_python import Design


def _signal(design: Design, ports: int = 1) -> gr.io_signature:
    return gr.io_signature(ports, ports, gr.sizeof_gr_complex * design.tones)


class transmitter(gr.hier_block2):
    """One stream of bits, or of packed bytes, for each user in; their summed signal out."""

    def __init__(self, design: Design, frame_bits: int = 1000, packed: bool = False) -> None:
        encoder = blocks.encoder(design, frame_bits, packed, superposed=True)
        users = gr.io_signature(design.users, design.users, gr.sizeof_char)
        super().__init__("tcmnoma_transmitter", users, _signal(design))
        for user in range(design.users):
            self.connect((self, user), (encoder, user))
        self.connect(encoder, self)


class receiver(gr.hier_block2):
    """The received signal, and with `gains` the gains, in; one stream for each user out.

    The other arguments are the decoder block's.
    """

    def __init__(
        self,
        design: Design,
        frame_bits: int = 1000,
        noise_var: float = 0.05,
        decoder: str | None = "auto",
        survivors: int = 25,
        radius: float | None = 0.0,
        iterations: int = 30,
        soft: bool = False,
        packed: bool = False,
        threads: int = 1,
        gains: bool = False,
    ) -> None:
        block = blocks.decoder(
            design,
            frame_bits,
            noise_var,
            decoder,
            survivors,
            radius,
            iterations,
            soft,
            packed,
            threads,
        )
        inputs = 2 if gains else 1
        super().__init__("tcmnoma_receiver", _signal(design, inputs), block.output_signature())
        self._decoder = block
        for port in range(inputs):
            self.connect((self, port), (block, port))
        for user in range(design.users):
            self.connect((block, user), (self, user))

    def set_noise_var(self, noise_var: float) -> None:
        self._decoder.set_noise_var(noise_var)

    def noise_var(self) -> float:
        return self._decoder.noise_var()

    def mean_branches(self) -> float:
        """Mean qualified branches for each time unit so far; 0 unless two-layer."""
        return self._decoder.mean_branches()
