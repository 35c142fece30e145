# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts, their error rates, and the confidence intervals of those rates."""

import math
from dataclasses import dataclass
from itertools import zip_longest

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
# A decoder that loses the correct path at a random place gets half of the later bits wrong.
_LOST_PATH_ERROR_FRACTION = 1 / 4
# The errors of these schemes end within a few symbols. List and iterative decoders may fail for
# the rest of the frame.
_SCHEMES_WITH_SHORT_ERROR_BURSTS = ("scma", "ofdma", "ofdma-tcm")


def can_lose_frames(scheme: str) -> bool:
    return scheme not in _SCHEMES_WITH_SHORT_ERROR_BURSTS


@dataclass(frozen=True)
class Counts:
    """The errors counted in whole frames. A frame holds a block of bits from every user.

    Attributes:
        bits, bit_errors: information bits of all users, and the wrong ones among them.
        frames, frame_errors: frames, and those in which any user has a wrong bit.
        squared_errors: the sum, over frames, of the square of the frame's bit errors.
        user_errors: the bit errors of each user.
        loses_frames: whether one decoding failure can corrupt a large part of a frame.
        user_frame_errors: the frame errors of each user; empty if they were not counted.
        measured_snr_db: the mean SNR that a radio measured, in dB; None in a simulation.
        uncounted_frames: frames lost because the computer was too slow for the radio. They are
            part of no other count.
    """

    bits: int = 0
    bit_errors: int = 0
    frames: int = 0
    frame_errors: int = 0
    squared_errors: int = 0
    user_errors: tuple[int, ...] = ()
    loses_frames: bool = False
    user_frame_errors: tuple[int, ...] = ()
    measured_snr_db: float | None = None
    uncounted_frames: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return self._plus(other, 1)

    def __sub__(self, other: "Counts") -> "Counts":
        return self._plus(other, -1)

    def _plus(self, other: "Counts", sign: int) -> "Counts":
        def each(mine: tuple[int, ...], theirs: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(a + sign * b for a, b in zip_longest(mine, theirs, fillvalue=0))

        # What is unknown for some of the frames is unknown for the total.
        parts = [(part, weight) for part, weight in ((self, 1), (other, sign)) if part.frames]
        known = all(part.user_frame_errors for part, _ in parts)
        frames, snr_db = self.frames + sign * other.frames, None
        powers = [
            weight * part.frames * 10 ** (part.measured_snr_db / 10)
            for part, weight in parts
            if part.measured_snr_db is not None
        ]
        if frames > 0 and len(powers) == len(parts):
            snr_db = 10 * math.log10(sum(powers) / frames)
        return Counts(
            self.bits + sign * other.bits,
            self.bit_errors + sign * other.bit_errors,
            frames,
            self.frame_errors + sign * other.frame_errors,
            self.squared_errors + sign * other.squared_errors,
            each(self.user_errors, other.user_errors),
            self.loses_frames or other.loses_frames,
            each(self.user_frame_errors, other.user_frame_errors) if known else (),
            snr_db,
            self.uncounted_frames + sign * other.uncounted_frames,
        )

    @property
    def ber(self) -> float:
        """The bit error rate (BER) of all users together."""
        return self.bit_errors / self.bits

    @property
    def fer(self) -> float:
        """The frame error rate (FER): the fraction of frames in which any user has an error."""
        return self.frame_errors / self.frames

    @property
    def user_ber(self) -> list[float]:
        """The BER of each user."""
        return [errors * len(self.user_errors) / self.bits for errors in self.user_errors]

    @property
    def user_fer(self) -> list[float]:
        """The FER, or block error rate (BLER), of each user; empty if it was not counted."""
        return [errors / self.frames for errors in self.user_frame_errors]

    @property
    def burst(self) -> float:
        """The typical size of an error burst: a frame's bit errors, averaged over wrong bits."""
        return self.squared_errors / self.bit_errors

    def interval(self, unseen_burst: float | None = None) -> tuple[float, float]:
        """A 95% confidence interval for the BER, with frames as the independent samples.

        The total of errors is given a gamma distribution with the variance seen between frames.
        The upper end allows for one more error burst of the size seen. If the decoder
        `loses_frames`, that burst is at least a quarter of a frame, because bursts too rare to be
        seen may then dominate the BER. With no errors, the upper end is the one-sided bound on
        the FER times such a burst, whose size is `unseen_burst` bits, or half a frame for None.
        """
        frame = self.bits / self.frames
        burst = self.burst if self.bit_errors else unseen_burst or frame / 2
        if self.loses_frames:
            burst = max(burst, _LOST_PATH_ERROR_FRACTION * frame)
        if self.bit_errors == 0:
            return 0.0, (1 - (1 - CONFIDENCE) ** (1 / self.frames)) * burst / frame

        from scipy.special import gammaincinv  # slow to import

        def quantile(mean: float, variance: float, level: float) -> float:
            return float(gammaincinv(mean**2 / variance, level)) * variance / mean / self.bits

        total = self.bit_errors
        # The sample variance with one error-free frame added, as a few frames may all be alike.
        variance = (self.squared_errors * (self.frames + 1) - total**2) / self.frames
        low = quantile(total, variance, _TAIL)
        high = quantile(total + burst, variance + burst**2, 1 - _TAIL)
        return low, min(high, 1.0)

    def fer_interval(self) -> tuple[float, float]:
        """The exact (Clopper-Pearson) 95% confidence interval for the FER."""
        if self.frame_errors == 0:
            return 0.0, -math.expm1(math.log(_TAIL) / self.frames)

        from scipy.special import betaincinv

        wrong, correct = float(self.frame_errors), float(self.frames - self.frame_errors)
        low = betaincinv(wrong, correct + 1, _TAIL)
        high = betaincinv(wrong + 1, correct, 1 - _TAIL) if correct else 1
        return float(low), float(high)
