# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts, and what can be said of the error rate from them."""

from dataclasses import dataclass
from itertools import zip_longest

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Counts:
    """What was counted in whole frames; a frame holds all users' bits."""

    bits: int = 0
    bit_errors: int = 0
    frames: int = 0
    frame_errors: int = 0
    squared_errors: int = 0  # the sum over frames of their bit errors squared
    user_errors: tuple[int, ...] = ()

    def __add__(self, other: "Counts") -> "Counts":
        return self._plus(other, 1)

    def __sub__(self, other: "Counts") -> "Counts":
        return self._plus(other, -1)

    def _plus(self, other: "Counts", sign: int) -> "Counts":
        pairs = zip_longest(self.user_errors, other.user_errors, fillvalue=0)
        return Counts(
            self.bits + sign * other.bits,
            self.bit_errors + sign * other.bit_errors,
            self.frames + sign * other.frames,
            self.frame_errors + sign * other.frame_errors,
            self.squared_errors + sign * other.squared_errors,
            tuple(mine + sign * theirs for mine, theirs in pairs),
        )

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def user_ber(self) -> list[float]:
        return [errors * len(self.user_errors) / self.bits for errors in self.user_errors]

    @property
    def burst(self) -> float:
        """The errors in the frame that a wrong bit is in, on average over the wrong bits."""
        return self.squared_errors / self.bit_errors

    def interval(self, unseen_burst: float | None = None) -> tuple[float, float]:
        """A 95% interval for the BER that takes frames, not bits, to be independent.

        The total of errors is given a gamma distribution with the variance seen between frames;
        the upper end allows for one more burst. With no errors, the upper end is the one-sided
        bound on the FER times `unseen_burst` errors a frame, or half its bits if that is None.
        """
        from scipy.special import gammaincinv

        if self.bit_errors == 0:
            share = 0.5 if unseen_burst is None else unseen_burst * self.frames / self.bits
            return 0.0, (1 - (1 - CONFIDENCE) ** (1 / self.frames)) * share

        def quantile(mean: float, variance: float, level: float) -> float:
            return float(gammaincinv(mean**2 / variance, level)) * variance / mean / self.bits

        total, tail = self.bit_errors, (1 - CONFIDENCE) / 2
        # The sample variance, with one more frame that is clean: few frames may all be alike.
        variance = (self.squared_errors * (self.frames + 1) - total**2) / self.frames
        low = quantile(total, variance, tail)
        high = quantile(total + self.burst, variance + self.burst**2, 1 - tail)
        return low, min(high, 1.0)
