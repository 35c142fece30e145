# SPDX-License-Identifier: GPL-3.0-or-later
"""Extrinsic information transfer (EXIT) curves of the subcarriers' decoders."""

import numpy as np
from numpy.typing import NDArray

from ..codec import encode
from ..tcmnoma_python import Design, _internal, noise_variance
from .mapping import users_on

_RULED_OUT = 1e-9


def gaussian(random: np.random.RandomState, shape: tuple[int, ...]) -> NDArray[np.complex64]:
    """Return circular Gaussian samples of variance 1."""
    pairs = np.float32(np.sqrt(0.5)) * random.standard_normal((*shape, 2)).astype(np.float32)
    return pairs.view(np.complex64)[..., 0]


class ExitMeter:
    """Measures designs of one size on the same bits, noise and a priori information.

    The a priori channel reveals a fraction of the symbols and erases the others. The extrinsic
    information follows from the probability that each message assigns to the transmitted symbol.
    Both are per bit. With two subcarriers per user, decoding converges if the curve lies above
    the diagonal.
    """

    def __init__(self, template: Design, units: int, seed: int) -> None:
        random = np.random.RandomState(seed)
        width = template.symbol_bits
        self._bits = random.randint(2, size=(1, template.users, units * width), dtype=np.uint8)
        self._symbols = self._bits.reshape(template.users, units, width) @ (1 << np.arange(width))
        self._noise = gaussian(random, (units + template.registers, template.tones))
        self._draws = random.random_sample((template.users, 1, units))
        self._wrong = self._symbols[:, None] != np.arange(1 << width)[:, None]

    def curve(self, design: Design, ebn0_db: float, a_priori: list[float]) -> NDArray[np.float64]:
        noise_var = noise_variance(ebn0_db, design.energy_per_bit(self._bits.shape[2]))
        sent = encode(design, self._bits)[0]
        received = sent + np.float32(np.sqrt(noise_var)) * self._noise[: len(sent)]
        truth = self._symbols[[user for row in design.mapping for user in users_on(row)], None]
        information = []
        for revealed in a_priori:
            priors = np.where(self._wrong & (self._draws < revealed), _RULED_OUT, 1).astype(
                np.float32
            )
            messages = _internal.extrinsic_transfer(design, received, noise_var, priors)
            right = np.take_along_axis(messages, truth, axis=1)[:, 0] / messages.sum(axis=1)
            information.append(1 + np.log2(right).mean() / design.symbol_bits)
        return np.array(information)
