# SPDX-License-Identifier: GPL-3.0-or-later
"""The systematic feedback encoder of section III.B.3, for many parity checks at once."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = NDArray[np.int64]


def registers(parity_checks: list[int]) -> int:
    return parity_checks[0].bit_length() - 1


def state_inputs(parity_checks: ArrayLike, words: int) -> Integers:
    """Return what each word adds to the next state. Shapes: (..., h0..hr) to (..., word)."""
    checks = np.asarray(parity_checks)[..., 1:] >> 1
    bits = np.arange(words)[:, None] >> np.arange(checks.shape[-1]) & 1
    return np.bitwise_xor.reduce(checks[..., None, :] * bits, axis=-1)


def next_states(parity_checks: ArrayLike, words: int) -> Integers:
    """Shapes: (..., h0..hr) to (..., state, word). The parity bit is the state's lowest bit."""
    feedback = np.asarray(parity_checks)[..., :1] >> 1
    states = np.arange(1 << int(feedback.flat[0]).bit_length())
    shifted = states >> 1 ^ (states & 1) * feedback
    return shifted[..., None] ^ state_inputs(parity_checks, words)[..., None, :]


def can_terminate(parity_checks: ArrayLike) -> NDArray[np.bool_]:
    """Return whether a tail leads from every state to 0. Shapes: (..., h0..hr) to (...)."""
    checks = np.asarray(parity_checks)
    following = next_states(checks, 2 ** (checks.shape[-1] - 1))
    cleared = np.zeros(following.shape[:-1], bool)
    cleared[..., 0] = True
    for _ in range(following.shape[-2].bit_length() - 1):
        cleared = np.take_along_axis(cleared[..., None], following, axis=-2).any(axis=-1)
    return cleared.all(axis=-1)
