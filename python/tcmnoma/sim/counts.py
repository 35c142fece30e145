# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts, and what can be said of the error rate from them."""

from dataclasses import dataclass
from itertools import zip_longest

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
# A decoder that loses its way at a random place gets half of the rest wrong.
_LOST_SHARE = 1 / 4
# Their errors die out within a few symbols. List and iterative decoders give no such promise.
_STEADY_SCHEMES = ("scma", "ofdma", "ofdma-tcm")


def can_lose_frames(scheme: str) -> bool:
    return scheme not in _STEADY_SCHEMES


@dataclass(frozen=True)
class Counts:
    """What was counted in whole frames; a frame holds all users' bits."""

    bits: int = 0
    bit_errors: int = 0
    frames: int = 0
    frame_errors: int = 0
    squared_errors: int = 0  # the sum over frames of their bit errors squared
    user_errors: tuple[int, ...] = ()
    loses_frames: bool = False  # whether the decoder can spoil much of a frame at once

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
            self.loses_frames or other.loses_frames,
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

        The total of errors is given a gamma distribution with the variance seen between frames.
        The upper end allows for one more burst: of the size seen, but of a quarter of a frame at
        least if the decoder `loses_frames`, since bursts too rare to be seen may then set the BER.
        With no errors, the upper end is the one-sided bound on the FER times such a burst; the
        size seen is then `unseen_burst`, or half a frame if that is None.
        """
        from scipy.special import gammaincinv

        frame = self.bits / self.frames
        burst = self.burst if self.bit_errors else unseen_burst or frame / 2
        if self.loses_frames:
            burst = max(burst, _LOST_SHARE * frame)
        if self.bit_errors == 0:
            return 0.0, (1 - (1 - CONFIDENCE) ** (1 / self.frames)) * burst / frame

        def quantile(mean: float, variance: float, level: float) -> float:
            return float(gammaincinv(mean**2 / variance, level)) * variance / mean / self.bits

        total = self.bit_errors
        # The sample variance, with one more frame that is clean: few frames may all be alike.
        variance = (self.squared_errors * (self.frames + 1) - total**2) / self.frames
        low = quantile(total, variance, _TAIL)
        high = quantile(total + burst, variance + burst**2, 1 - _TAIL)
        return low, min(high, 1.0)

    def fer_interval(self) -> tuple[float, float]:
        """The exact 95% interval for the FER, Clopper and Pearson's."""
        from scipy.special import betaincinv

        bad, good = float(self.frame_errors), float(self.frames - self.frame_errors)
        low = betaincinv(bad, good + 1, _TAIL) if bad else 0
        high = betaincinv(bad + 1, good, 1 - _TAIL) if good else 1
        return float(low), float(high)
