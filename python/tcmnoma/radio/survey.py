# SPDX-License-Identifier: GPL-3.0-or-later
"""What a capture holds when no burst was found in it, and which settings would find some."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .conversion import MAX_RATIO, OCCUPIED, Conversion
from .samples import FORMATS, from_bytes

_EXCERPT_SAMPLES = 2**19
_BINS = 1024
_CARRIERS_SHARE = 0.76  # of the link's rate, from the lowest carrier to the highest
_BINARY_RATES = (1.024e6, 2.048e6)  # rtl_sdr's, which no rounding finds


@dataclass(frozen=True)
class Band:
    """The strongest signal's centre and width in cycles a sample, and its height in dB."""

    centre: float
    width: float
    height_db: float


def _strongest_band(samples: np.ndarray) -> Band | None:
    """None if the spectrum is flat but for single lines."""
    from scipy import ndimage, signal

    if len(samples) < 2 * _BINS:
        return None
    _, density = signal.welch(samples.astype(complex), nperseg=_BINS, return_onesided=False)
    density = ndimage.median_filter(density, 9, mode="wrap")
    floor, top = np.percentile(density, 10), density.max()
    if not top > 3 * floor:
        return None
    occupied = np.flatnonzero(density > floor + (top - floor) / 10)
    gaps = np.diff(occupied, append=occupied[0] + _BINS)
    last = int(gaps.argmax())
    bins = _BINS - gaps[last] + 1
    centre = (occupied[last] - (bins - 1) / 2) / _BINS
    return Band(
        (centre + 0.5) % 1 - 0.5, bins / _BINS, 10 * math.log10(top / max(floor, top / 1e9))
    )


class Survey:
    """Is shown a capture piece by piece, and keeps its strongest excerpt."""

    def __init__(self, part: np.dtype) -> None:
        self.count = 0
        self._part = part
        self._pieces: list[bytes] = []
        self._held, self._energy = 0, 0.0
        self._best, self._best_energy = b"", -1.0

    def see(self, data: bytes, samples: np.ndarray) -> None:
        self.count += len(samples)
        self._held += len(samples)
        self._pieces.append(data)
        parts = samples.view(np.float32)
        energy = float(np.einsum("i,i", parts, parts))
        self._energy += energy if math.isfinite(energy) else 0
        if self._held >= _EXCERPT_SAMPLES:
            self._close_excerpt()

    def _close_excerpt(self) -> None:
        if self._energy > self._best_energy:
            self._best, self._best_energy = b"".join(self._pieces), self._energy
        self._pieces, self._held, self._energy = [], 0, 0.0

    def _excerpt(self, part: np.dtype) -> tuple[np.ndarray, bool]:
        """The excerpt with zeros for values that no radio gives, and whether it had many."""
        self._close_excerpt()
        samples = from_bytes(self._best, part)
        with np.errstate(invalid="ignore", over="ignore"):
            wild = ~(np.abs(samples) < 1e12)
        return np.where(wild, 0, samples), wild.sum() > len(wild) / 100

    def describe(self, rate: float | None) -> str:
        samples, wild = self._excerpt(self._part)
        seen = f"{self.count} samples" + (f" ({self.count / rate:.3g} s)" if rate else "")
        if wild:
            return f"{seen}, many of them huge or not numbers"
        if not samples.any():
            return f"{seen}, all zero"
        level_db = 10 * math.log10(max(np.mean(np.abs(samples.astype(complex)) ** 2), 1e-99))
        seen += f", the strongest part at {level_db:.0f} dB of full scale"
        clipped = np.mean(np.abs(samples.view(np.float32)) > 0.99)
        if self._part.kind != "f" and clipped > 0.01:
            seen += f" and {clipped:.0%} clipped"
        band = _strongest_band(samples)
        if band is None:
            return f"{seen}, with a flat spectrum"
        width, centre = (
            f"{value * rate / 1e3:{sign}.0f} kHz" if rate else f"{value:{sign}.0%} of the rate"
            for value, sign in [(band.width, ""), (band.centre, "+")]
        )
        return f"{seen}, with a signal {width} wide at {centre}, {band.height_db:.0f} dB high"

    def search(
        self, tried: Conversion, raw: bool, holds_bursts: Callable[[np.ndarray], bool]
    ) -> tuple[str | None, Conversion] | None:
        """Another raw format or None, and a conversion, with which the excerpt holds bursts."""
        others = [name for name, part in FORMATS.items() if raw and part != self._part]
        readings = [(None, self._part), *((name, FORMATS[name]) for name in others)]
        for name, part in readings:
            samples, wild = self._excerpt(part)
            if wild or not samples.any():
                continue
            for conversion in self._guesses(tried, _strongest_band(samples)):
                if (name or conversion != tried) and holds_bursts(conversion.to_link(samples)):
                    return name, conversion
        return None

    @staticmethod
    def _guesses(tried: Conversion, band: Band | None) -> Iterator[Conversion]:
        """Only the ratio of a guess's rates is known, so `rate` stays."""
        link_rates, centres = [tried.link_rate], []
        if band:
            ratio = _CARRIERS_SHARE / band.width
            ratios = [max(round(ratio), 1)] + [rate / tried.link_rate for rate in _BINARY_RATES]
            for digits in "1", "2":  # either rate may be the round one
                ratios.append(float(f"{ratio * tried.link_rate:.{digits}g}") / tried.link_rate)
                ratios.append(tried.rate / float(f"{tried.rate / ratio:.{digits}g}"))
            link_rates += [
                tried.rate / guess
                for guess in ratios
                if abs(guess / ratio - 1) < 0.06 and OCCUPIED <= guess <= MAX_RATIO
            ]
            centres = [band.centre * tried.rate]
        for link_rate, swap in itertools.product(dict.fromkeys(link_rates), (False, True)):
            swap ^= tried.swap_iq
            offsets = [round(-centre if swap else centre) for centre in centres]
            far = [offset for offset in offsets if abs(offset - tried.offset) > link_rate / 25]
            for offset in [*far, tried.offset]:
                yield replace(tried, link_rate=link_rate, offset=offset, swap_iq=swap)
