# SPDX-License-Identifier: GPL-3.0-or-later
"""Resampling and frequency shifting between the link and a capture or a radio."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

DEFAULT_RATE = 1e6  # of the link, in Hz
OCCUPIED = 0.77  # the link's occupied bandwidth, as a fraction of its sample rate
MAX_RATIO = 1000

_PASSBAND = 0.42  # of the link's rate, on each side: the subcarriers and a margin for CFO
_STOPBAND_DB = 65


def _resample(samples: np.ndarray, ratio: Fraction) -> np.ndarray:
    if ratio == 1:
        return samples
    from scipy import fft, signal  # slow to import, and seldom needed

    periods = fft.next_fast_len(math.ceil(len(samples) / ratio.denominator))
    padded = np.pad(samples, (0, periods * ratio.denominator - len(samples)))
    return signal.resample(padded, periods * ratio.numerator)[: math.ceil(len(samples) * ratio)]


@lru_cache(1)  # the bursts of a transfer are equally long
def _oscillator(count: int, frequency: float) -> np.ndarray:
    return np.exp(2j * np.pi * frequency * np.arange(count)).astype(np.complex64)


def _shift(samples: np.ndarray, frequency: float) -> np.ndarray:
    """The frequency is a fraction of the sample rate."""
    return samples * _oscillator(len(samples), frequency) if frequency else samples


@dataclass(frozen=True)
class Conversion:
    """A capture or radio runs at `rate` Hz, and the link is `offset` Hz above its centre."""

    link_rate: float
    rate: float
    offset: float = 0.0
    swap_iq: bool = False

    def check(self) -> "Conversion":
        if not OCCUPIED <= self.rate / self.link_rate <= MAX_RATIO:
            raise ValueError(
                f"sample rates of {self.rate:.10g} Hz and, for the link, {self.link_rate:.10g} Hz "
                "do not suit each other: "
                f"make --capture-rate {OCCUPIED} to {MAX_RATIO} times --rate"
            )
        if abs(self.offset) >= self.rate / 2:
            raise ValueError(
                f"the link lies {self.offset:+.10g} Hz from the centre, outside a band of "
                f"{self.rate:.10g} Hz: check --frequency, --capture-frequency and --capture-rate"
            )
        return self

    @property
    def width(self) -> float:
        """The bandwidth in Hz around the centre frequency that contains all subcarriers."""
        return OCCUPIED * self.link_rate + 2 * abs(self.offset)

    @cached_property
    def _ratio(self) -> Fraction:
        """The resampling ratio `rate / link_rate`. The receiver tracks its error as SFO."""
        exact = Fraction(self.rate) / Fraction(self.link_rate)
        for digits in range(15):
            ratio = exact.limit_denominator(2**digits)
            if abs(ratio / exact - 1) < 2e-6:
                break
        return ratio

    def _taps(self) -> np.ndarray:
        """A low-pass filter with a gain of 1, at the resampler's interpolated rate."""
        from scipy import signal

        lower = min(1, float(self._ratio))
        transition = max(lower - 2 * _PASSBAND, 0.04)
        count, beta = signal.kaiserord(_STOPBAND_DB, 2 * transition / self._ratio.numerator)
        return signal.firwin(count | 1, lower / self._ratio.numerator, window=("kaiser", beta))

    def from_link(self, burst: np.ndarray) -> np.ndarray:
        """Convert one burst, which begins and ends in silence."""
        return _shift(_resample(burst, self._ratio), self.offset / self.rate)

    def to_link(self, samples: np.ndarray) -> np.ndarray:
        """Convert an excerpt, as blocks() convert a stream."""
        samples = samples.conj() if self.swap_iq else samples
        return _resample(_shift(samples, -self.offset / self.rate), 1 / self._ratio)

    def blocks(self) -> list[Any]:
        from gnuradio import blocks

        # Swapping I and Q is conjugation and a constant phase, which the receiver removes.
        chain = [blocks.conjugate_cc()] if self.swap_iq else []
        if self.offset:
            chain.append(blocks.rotator_cc(-2 * math.pi * self.offset / self.rate))
        if self._ratio != 1:
            from gnuradio.filter import rational_resampler_ccf

            down, up = self._ratio.as_integer_ratio()
            chain.append(rational_resampler_ccf(up, down, (up * self._taps()).tolist()))
        return chain
