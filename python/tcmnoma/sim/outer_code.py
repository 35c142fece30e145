# SPDX-License-Identifier: GPL-3.0-or-later
"""The outer codes. Each user has its own codeword of rate 1/2, and a bit interleaver.

In every method, `frame_bits` is the number of information bits per user and frame.
"""

import math
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..tcmnoma_python import _internal
from .ldpc import ITERATIONS
from .modem import Modem, Scma

_CONSTRAINT, _POLYNOMIALS = 7, [109, 79]
MIN_FRAME_BITS = 8
# gr-fec's decoder takes bytes centred on 128, and keeps its path metrics in 8 bits.
_CENTRE, _STEPS_PER_LLR, _HARD_STEP = 128, 8, 48
# The joint SCMA receiver: the most rounds, and the LDPC iterations in each round.
_ROUNDS, _ITERATIONS_PER_ROUND = 50, 2


def coded_bits(frame_bits: int) -> int:
    """The length of a user's frame after the convolutional code."""
    return 2 * (frame_bits + _CONSTRAINT - 1)


def interleaving(length: int) -> np.ndarray:
    """For each bit sent, its position in the convolutional codeword.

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
    """Passes the users' frames in turn through one chain of blocks."""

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
    """A block that applies the convolutional code and the interleaver to each user's bits."""
    from gnuradio import fec

    length = coded_bits(frame_bits)
    code = fec.cc_encoder_make(frame_bits, _CONSTRAINT, 2, _POLYNOMIALS, 0, fec.CC_TERMINATED)
    chain = [fec.encoder(code, 1, 1), _permutation(interleaving(length), 1)]
    return _UsersInTurn("outer_encoder", users, 1, (frame_bits, length), chain)


def outer_decoder(users: int, frame_bits: int, soft: bool) -> gr.hier_block2:
    """A Viterbi decoder for each user's code bits, or for their LLRs if `soft`."""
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


class Convolutional:
    """gr-fec's terminated convolutional code, with constraint length 7."""

    setting: bool | str = True  # the value of `Link.outer_code`
    label = "outer code"
    min_frame_bits = MIN_FRAME_BITS
    coded_bits = staticmethod(coded_bits)
    encoder = staticmethod(outer_encoder)

    def parameters(self, modem: Modem, soft: bool) -> dict[str, Any]:
        return {}

    def receiver(
        self, modem: Modem, frame_bits: int, noise_var: float, gains: bool, soft: bool
    ) -> list[gr.basic_block]:
        """The chain of blocks from the received signal to each user's information bits."""
        inner = modem.receiver(coded_bits(frame_bits), noise_var, gains, soft)
        return [inner, outer_decoder(modem.users, frame_bits, soft)]


class Ldpc:
    """The LDPC code of 5G NR. With SCMA, the detector and the decoders iterate."""

    setting: bool | str = "ldpc"
    label = "LDPC outer code"
    min_frame_bits = MIN_FRAME_BITS

    def coded_bits(self, frame_bits: int) -> int:
        return 2 * frame_bits

    def parameters(self, modem: Modem, soft: bool) -> dict[str, Any]:
        if _is_joint(modem, soft):
            return {"joint_rounds": _ROUNDS, "outer_iterations": _ITERATIONS_PER_ROUND}
        return {"outer_iterations": ITERATIONS}

    def encoder(self, users: int, frame_bits: int) -> gr.basic_block:
        return _internal.ldpc_outer_encoder(_internal.LdpcOuterCode(users, frame_bits))

    def receiver(
        self, modem: Modem, frame_bits: int, noise_var: float, gains: bool, soft: bool
    ) -> list[gr.basic_block]:
        code = _internal.LdpcOuterCode(modem.users, frame_bits)
        if isinstance(modem, Scma) and _is_joint(modem, soft):
            schedule = _internal.JointSchedule(modem.iterations, _ROUNDS, _ITERATIONS_PER_ROUND)
            return [_internal.scma_ldpc_receiver(modem.codebook, code, noise_var, schedule)]
        inner = modem.receiver(2 * frame_bits, noise_var, gains, soft)
        return [inner, _internal.ldpc_outer_decoder(code, ITERATIONS, soft)]


def _is_joint(modem: Modem, soft: bool) -> bool:
    """A subclass of `Scma` that has its own receiver keeps that receiver."""
    return soft and type(modem).receiver is Scma.receiver


_CODES: dict[str, Convolutional | Ldpc] = {"convolutional": Convolutional(), "ldpc": Ldpc()}
NAMES = tuple(_CODES)


def choose(setting: bool | str) -> Convolutional | Ldpc | None:
    """The outer code with this name. True is the convolutional code, and False gives None."""
    if not isinstance(setting, str):
        return _CODES["convolutional"] if setting else None
    if setting.lower() not in _CODES:
        raise ValueError(f"the outer code is {setting!r:.40}: use {' or '.join(NAMES)}")
    return _CODES[setting.lower()]
