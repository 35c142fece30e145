# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated frames on which candidates are compared, and what a frame costs them."""

import numpy as np
from numpy.typing import NDArray

from ...tcmnoma_python import Design, _internal, noise_variance
from ..exit_chart import gaussian

FRAME_UNITS = 500
_ITERATIONS = 20
_SURVIVORS = 24  # fewer than in use, so that lost paths are common enough to count


class Trials:
    """Fixed bits, noise and gains, so that a difference in cost is due to the designs."""

    def __init__(
        self, like: Design, ebn0_db: float, frames: int, random: np.random.RandomState
    ) -> None:
        self.frames = frames
        self._ebn0_db = ebn0_db
        size = (frames, like.users, FRAME_UNITS * like.symbol_bits)
        self._bits = random.randint(2, size=size, dtype=np.uint8)
        self._noise = gaussian(random, (frames, FRAME_UNITS + like.registers, like.tones))
        self._gains = gaussian(random, self._noise.shape)

    def costs(self, design: Design, frames: slice = slice(None)) -> NDArray[np.float64]:
        """The cost of each frame. Lower is better.

        Errors alone are too rare to steer by, so the decoder's effort counts too: iterations
        fall as the EXIT tunnel widens, and branches as wrong paths fall behind sooner.
        """
        if not design.permuted:
            errors, _, _ = self._run(design, frames, 0)
            floor, branches, _ = self._run(design, frames, 2)
            return np.log2(1 + errors) + np.log2(1 + floor) + 2 * np.log2(branches.mean(axis=1))

        def effort(above_db: float, fading: bool = False) -> NDArray[np.float64]:
            errors, _, iterations = self._run(design, frames, above_db, fading)
            return np.where(errors > 0, _ITERATIONS + np.log2(1 + errors), iterations)

        return effort(0) + 0.4 * effort(2.8, fading=True) + 4 * effort(7.2)

    def floor(self, design: Design) -> float:
        """Bit errors a little above the waterfall, with at most 20 counted in a frame."""
        awgn, _, _ = self._run(design, slice(None), 0.3)
        fading, _, _ = self._run(design, slice(None), 3.0, fading=True)
        return float(np.minimum(awgn, 20).sum() + np.minimum(fading, 20).sum())

    def _run(
        self, design: Design, frames: slice, above_db: float, fading: bool = False
    ) -> tuple[NDArray[np.int64], NDArray[np.uint32], NDArray[np.float32]]:
        """Each frame's bit errors, branches and iterations."""
        bits = self._bits[frames]
        noise_var = noise_variance(self._ebn0_db + above_db, design.energy_per_bit(bits.shape[2]))
        signal = _internal.encode(design, bits)
        used = (frames, slice(signal.shape[1]))
        gains = np.ascontiguousarray(self._gains[used]) if fading else None
        if gains is not None:
            signal *= gains
        signal += np.float32(np.sqrt(noise_var)) * self._noise[used]
        options = _internal.DecoderOptions("auto", _SURVIVORS, 0.0, _ITERATIONS, False)
        decoded, _, branches, iterations = _internal.decode(
            design, signal, gains, noise_var, options, not design.permuted
        )
        return (decoded != bits).sum(axis=(1, 2)), branches, iterations
