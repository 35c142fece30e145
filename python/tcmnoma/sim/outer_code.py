# SPDX-License-Identifier: GPL-3.0-or-later
"""The outer code: gr-fec's terminated rate-1/2, K = 7 convolutional code, and a bit interleaver.

Users pass through one encoder and one decoder in turn, a frame at a time.
"""

import math

import numpy as np
from gnuradio import blocks, gr

from ..tcmnoma_python import _internal

_CONSTRAINT, _POLYNOMIALS = 7, [109, 79]
MIN_FRAME_BITS = 8
# gr-fec's decoder takes bytes centred on 128, and keeps its path metrics in 8 bits.
_CENTRE, _STEPS_PER_LLR, _HARD_STEP = 128, 8, 48


def coded_bits(frame_bits: int) -> int:
    """The length of a user's frame after the code."""
    return 2 * (frame_bits + _CONSTRAINT - 1)


def interleaving(length: int) -> np.ndarray:
    """For each bit sent, its position in the codeword.

    The step is the golden ratio times the length, which spreads any error burst evenly.
    """
    step = round(length * (math.sqrt(5) - 1) / 2)
    while math.gcd(step, length) > 1:
        step += 1
    return np.arange(length) * step % length


def _permutation(sources: np.ndarray, item_size: int) -> gr.basic_block:
    from gnuradio import trellis

    return trellis.permutation(len(sources), sources.tolist(), 1, item_size)


class _UsersInTurn(gr.hier_block2):
    def __init__(
        self, name: str, users: int, item_size: int, frames: tuple[int, int], chain: list
    ) -> None:
        super().__init__(
            name, gr.io_signature(users, users, item_size), gr.io_signature(users, users, 1)
        )
        join = blocks.interleave(item_size, frames[0])
        split = _internal.user_splitter(users, frames[1])
        self.connect(join, *chain, split)
        for user in range(users):
            self.connect((self, user), (join, user))
            self.connect((split, user), (self, user))


def outer_encoder(users: int, frame_bits: int) -> gr.hier_block2:
    """A block that encodes and interleaves each user's bits."""
    from gnuradio import fec

    length = coded_bits(frame_bits)
    code = fec.cc_encoder_make(frame_bits, _CONSTRAINT, 2, _POLYNOMIALS, 0, fec.CC_TERMINATED)
    chain = [fec.encoder(code, 1, 1), _permutation(interleaving(length), 1)]
    return _UsersInTurn("outer_encoder", users, 1, (frame_bits, length), chain)


def outer_decoder(users: int, frame_bits: int, soft: bool) -> gr.hier_block2:
    """A block that decodes each user's code bits, or their LLRs if `soft`."""
    from gnuradio import digital, fec

    length = coded_bits(frame_bits)
    code = fec.cc_decoder.make(frame_bits, _CONSTRAINT, 2, _POLYNOMIALS, 0, 0, fec.CC_TERMINATED)
    if soft:
        to_bytes = [
            blocks.multiply_const_ff(_STEPS_PER_LLR),
            blocks.add_const_ff(_CENTRE),
            blocks.float_to_uchar(),
        ]
    else:
        to_bytes = [digital.map_bb([_CENTRE - _HARD_STEP, _CENTRE + _HARD_STEP])]
    chain = [*to_bytes, _permutation(np.argsort(interleaving(length)), 1), fec.decoder(code, 1, 1)]
    item_size = gr.sizeof_float if soft else 1
    return _UsersInTurn("outer_decoder", users, item_size, (length, frame_bits), chain)
