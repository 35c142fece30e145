# SPDX-License-Identifier: GPL-3.0-or-later
"""Describing a capture that gave no packet, and searching for settings that give some."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..checks import counted
from ..tcmnoma_python import Design, _internal
from .blocks import _presets
from .capture import Capture
from .conversion import MAX_RATIO, OCCUPIED, Conversion
from .samples import FORMATS, from_bytes

HEADER_DECODED = ("decoded", "cut", "skipped", "other_design", "other_version", "other_kind")

_EXCERPT_SAMPLES = 2**19
_BINS = 1024
_SUBCARRIER_SPAN = 0.76  # from the lowest subcarrier to the highest, as a fraction of the rate
_BINARY_RATES = (1.024e6, 2.048e6)  # usual with rtl_sdr; decimal rounding does not find them


def _read(data: bytes, part: np.dtype) -> tuple[np.ndarray, bool]:
    """The samples, with zeros in place of NaN and huge values, and whether those were many."""
    samples = from_bytes(data, part)
    with np.errstate(invalid="ignore", over="ignore"):
        invalid = ~(np.abs(samples) < 1e12)
    return np.where(invalid, 0, samples), invalid.sum() > len(invalid) / 100


def _decode(samples: np.ndarray, design: Design, fft_size: int, prefix: int) -> tuple[int, bool]:
    """The number of packets that pass their CRC, and whether any header does."""
    decoder = _internal.BurstDecoder(design, fft_size, prefix, further=_presets())
    # The zeros complete a burst of which the excerpt has only the beginning.
    pieces = [*np.array_split(samples, 16), np.zeros(2**19, np.complex64)]
    bursts = [burst for piece in pieces for burst in decoder.push(piece)]
    packets = sum(packet is not None for burst in bursts for packet in burst.packets)
    return packets, any(burst.status in HEADER_DECODED for burst in bursts)


def _strongest_band(samples: np.ndarray) -> tuple[float, float, float] | None:
    """Centre and width as fractions of the sample rate, and height in dB; None if it is flat."""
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
    centre = ((occupied[last] - (bins - 1) / 2) / _BINS + 0.5) % 1 - 0.5
    return centre, bins / _BINS, 10 * math.log10(top / max(floor, top / 1e9))


class Survey:
    """Sees a capture piece by piece, and keeps the strongest excerpt for each possible format."""

    def __init__(self, capture: Capture) -> None:
        self._part = capture.part
        self._parts: dict[str | None, np.dtype] = {None: capture.part}
        self._parts.update((n, FORMATS[n]) for n in capture.formats if FORMATS[n] != capture.part)
        self._strongest = dict.fromkeys(self._parts, (-1.0, b""))  # energy and excerpt
        self._held, self._bytes = bytearray(), 0

    def see(self, data: bytes) -> None:
        self._held += data
        self._bytes += len(data)
        while len(self._held) >= (size := _EXCERPT_SAMPLES * 2 * self._part.itemsize):
            self._compare(bytes(self._held[:size]))
            del self._held[:size]

    def _compare(self, excerpt: bytes) -> None:
        # 48 bytes are whole samples in every format. One block in 16 is enough for the energy.
        probe = np.frombuffer(excerpt, "V48", len(excerpt) // 48)[::16].tobytes()
        for name, part in self._parts.items():
            energy = len(probe) and len(probe) * float(_read(probe, part)[0].var())
            if energy > self._strongest[name][0]:
                self._strongest[name] = energy, excerpt

    def _excerpt(self, name: str | None) -> tuple[np.ndarray, bool]:
        self._compare(bytes(self._held))
        return _read(self._strongest[name][1], self._parts[name])

    def describe(self, rate: float | None) -> str:
        samples, invalid = self._excerpt(None)
        count = self._bytes // (2 * self._part.itemsize)
        seen = counted(count, "sample") + (f" ({count / rate:.3g} s)" if rate else "")
        if invalid:
            return f"{seen}, many of them huge or not numbers"
        if not samples.any():
            return f"{seen}, all zero"
        level_db = 10 * math.log10(max(np.mean(np.abs(samples.astype(complex)) ** 2), 1e-99))
        seen += f", the strongest part at {level_db:.0f} dBFS"
        clipped = np.mean(np.abs(samples.view(np.float32)) > 0.99)
        if self._part.kind != "f" and clipped > 0.01:
            seen += f" and {clipped:.0%} clipped"
        if not (band := _strongest_band(samples)):
            return f"{seen}, with a flat spectrum"
        scale, unit = (rate / 1e3, " kHz") if rate else (100, "% of the sample rate")
        where = f"{band[1] * scale:.0f}{unit} wide at {band[0] * scale:+.0f}{unit}"
        return f"{seen}, with a signal {where}, {band[2]:.0f} dB above the noise"

    def search(
        self, tried: Conversion, link: tuple[Design, int, int], heard: bool
    ) -> tuple[str | None, Conversion] | None:
        """The format (None for the same) and the conversion that give the most packets.

        Another format counts only if packets pass their CRC. In the same format a header is
        enough, unless the receiver has `heard` headers already.
        """
        best, found = (0, heard), None
        for name in self._parts:
            samples, invalid = self._excerpt(name)
            if invalid or not samples.any():
                continue
            for conversion in self._guesses(tried, samples):
                if name or conversion != tried:
                    packets, header = _decode(conversion.to_link(samples), *link)
                    if (score := (packets, header and not name)) > best:
                        best, found = score, (name, conversion)
                    if packets:
                        break
        return found

    @staticmethod
    def _guesses(tried: Conversion, samples: np.ndarray) -> Iterator[Conversion]:
        """The spectrum gives only the ratio of the two rates, so `rate` is left as it is."""
        link_rates, centres = [tried.link_rate], []
        if band := _strongest_band(samples):
            centres, ratio = [band[0] * tried.rate], _SUBCARRIER_SPAN / band[1]
            ratios = [max(round(ratio), 1)] + [rate / tried.link_rate for rate in _BINARY_RATES]
            for digits in "1", "2":  # either rate may be the round one
                ratios.append(float(f"{ratio * tried.link_rate:.{digits}g}") / tried.link_rate)
                ratios.append(tried.rate / float(f"{tried.rate / ratio:.{digits}g}"))
            link_rates += [
                tried.rate / guess
                for guess in ratios
                if abs(guess / ratio - 1) < 0.06 and OCCUPIED <= guess <= MAX_RATIO
            ]
        for link_rate, swap in itertools.product(dict.fromkeys(link_rates), (False, True)):
            swap ^= tried.swap_iq
            offsets = [round(-centre if swap else centre) for centre in centres]
            far = [offset for offset in offsets if abs(offset - tried.offset) > link_rate / 25]
            for offset in [*far, tried.offset]:
                yield replace(tried, link_rate=link_rate, offset=offset, swap_iq=swap)
