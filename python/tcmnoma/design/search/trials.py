# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated frames on which candidate designs are compared, and the cost of each frame."""

import copy

import numpy as np
from numpy.typing import NDArray

from ...tcmnoma_python import Design, _internal, noise_variance
from ..exit_chart import gaussian
from ..floor import error_floor
from ..limits import shannon_limit_db
from ..spc import SpcParts

_FRAME_BITS = 1000
_ITERATIONS = 30
_FLOOR = 3e-4  # the acceptable floor estimate, which is about ten times the true FER
_SURVIVORS = 24  # fewer than in use, so that lost paths are common enough to count


def _decoding_cost(
    errors: NDArray[np.int64], iterations: NDArray[np.float32]
) -> NDArray[np.float64]:
    return np.log2(np.where(errors > 0, _ITERATIONS + errors / 24, iterations))


class Trials:
    """Fixed bits, noise and fading, so that a difference in cost is due to the designs."""

    def __init__(
        self, template: Design, ebn0_db: float, frames: int, random: np.random.RandomState
    ) -> None:
        self.frames = frames
        self._ebn0_db = ebn0_db
        self._spc = SpcParts.of(template) is not None
        self._units = _FRAME_BITS // template.symbol_bits
        size = (frames, template.users, self._units * template.symbol_bits)
        rate = template.users * template.symbol_bits / template.tones
        self._fading_db = shannon_limit_db(rate, fading=True) - shannon_limit_db(rate) + 1.2
        self._bits = random.randint(2, size=size, dtype=np.uint8)
        self._noise = gaussian(random, (frames, self._units + template.registers, template.tones))
        self._gains = gaussian(random, self._noise.shape)

    def costs(self, design: Design, frames: slice = slice(None)) -> NDArray[np.float64]:
        """The cost of each frame. Lower is better.

        Errors are too rare to guide the search alone, so the decoder's work also counts. A wider
        EXIT gap needs fewer iterations, and larger distances leave fewer branches.
        """
        if not design.permuted:
            errors, _, _ = self._run(design, frames, 0)
            floor, branches, _ = self._run(design, frames, 2)
            return np.log2(1 + errors) + np.log2(1 + floor) + 2 * np.log2(branches.mean(axis=1))

        errors, _, iterations = self._run(design, frames, 0)
        cost = _decoding_cost(errors, iterations)
        if self._spc:  # the degrees that suit AWGN best can fail on fading
            errors, _, iterations = self._run(design, frames, self._fading_db - 1, True)
            cost = 0.6 * cost + 0.4 * _decoding_cost(errors, iterations)
        return cost

    def cost_of_constant_bits(self, design: Design) -> float:
        """The cost of frames that end in zeros or ones, at 1 dB more. Power above 1 adds to it."""
        constant = copy.copy(self)
        constant._bits = self._bits.copy()
        constant._bits[0::2, :, _FRAME_BITS // 10 :] = 0
        constant._bits[1::2, :, _FRAME_BITS // 10 :] = 1
        power = (abs(_internal.encode(design, constant._bits)) ** 2).mean(axis=(1, 2))
        errors, _, iterations = constant._run(design, slice(None), 1)
        return float((_decoding_cost(errors, iterations) + 2 * np.maximum(power - 1, 0)).mean())

    def penalty(self, design: Design) -> float:
        """The cost per frame of the estimated error floor, on AWGN and on Rayleigh fading."""
        if not design.permuted:
            return 0
        floors = [
            error_floor(design, self._noise_var(design, above_db + self._spc), self._units, fading)
            for above_db, fading in ((0.5, False), (self._fading_db, True))
        ]
        return 0.1 * float(np.log2(1 + (max(floors) / _FLOOR) ** 2))

    def floor_errors(self, design: Design) -> int:
        """Count the frame errors above the waterfall on Rayleigh fading."""
        return int(np.count_nonzero(self._run(design, slice(None), self._fading_db, True)[0]))

    def _noise_var(self, design: Design, above_db: float) -> float:
        return noise_variance(self._ebn0_db + above_db, design.energy_per_bit(self._bits.shape[2]))

    def _run(
        self, design: Design, frames: slice, above_db: float, fading: bool = False
    ) -> tuple[NDArray[np.int64], NDArray[np.uint32], NDArray[np.float32]]:
        """Return each frame's bit errors, branches and iterations."""
        bits = self._bits[frames]
        noise_var = self._noise_var(design, above_db)
        signal = _internal.encode(design, bits)
        used = (frames, slice(signal.shape[1]))
        gains = np.ascontiguousarray(self._gains[used]) if fading else None
        if gains is not None:
            signal *= gains
        signal += np.float32(np.sqrt(noise_var)) * self._noise[used]
        options = _internal.DecoderOptions("auto", _SURVIVORS, 0.0, _ITERATIONS, False)
        decoded, _, branches, iterations = _internal.decode(
            design, signal, gains, noise_var, options, not design.permuted, exact=True
        )
        return (decoded != bits).sum(axis=(1, 2)), branches, iterations
