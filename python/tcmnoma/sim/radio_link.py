# SPDX-License-Identifier: GPL-3.0-or-later
"""A link whose channel is a radio.

Frames are modulated before they are transmitted, and decoded after they are recorded. So a slow
decoder makes a measurement take longer, but causes no overflow.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import radio
from ..checks import whole
from ..tcmnoma_python import bit_source, error_counter
from .channels import DEFAULTS, Grid
from .counts import Counts
from .flowgraph import MAX_FRAMES, Link
from .labels import RADIO
from .radio_path import MAX_DIGITAL_DB, RadioPath, modulate
from .reception import Reception, mean_snr_db
from .stages import derive_seed
from .sweep import UnreachablePoint

SNR_TOLERANCE_DB = 0.3
_MOST_ATTEMPTS = 6
_MOST_BATCH_SAMPLES = 2**21
# Before and after the counted frames go bursts that are strong enough to be heard. They show
# that the frames between them were not lost to the computer or to a fault.
_MARKERS, _MARKER_SNR_DB = 2, 15


@dataclass(frozen=True)
class RadioLink(Link):
    """A scheme that is measured through a `RadioPath`, with the other settings of a `Link`."""

    channel: str = field(default=RADIO, init=False)
    path: RadioPath = field(kw_only=True)

    @property
    def grid(self) -> Grid:
        """The path's sample rate, with the FFT size and the cyclic prefix."""
        return Grid.of(self.path.rate, self.fft_size, self.prefix)

    def run(self, ebn0_db: float, frames: int, seed: int = 0) -> Counts:
        """Transmit up to so many frames at an Eb/N0 in dB, and return the error counts.

        It raises ValueError if the path cannot reach that Eb/N0, and OSError if a radio fails.
        """
        path, wanted_db = self.path, -10 * math.log10(self.noise_var(ebn0_db))
        modulator = radio.modulator(*self._layout)
        most = max(1, _MOST_BATCH_SAMPLES // modulator.burst_samples())
        frames = min(whole("frames", frames, 1, MAX_FRAMES), most)
        path.check()
        total, users = frames + 2 * _MARKERS, self.modem.users
        source = bit_source(users, derive_seed(seed, "bits"), total * self.frame_bits)
        bursts = modulate([(source, users), *self.transmit_stages(total, seed)], modulator)
        counted = range(_MARKERS, _MARKERS + frames)
        for attempt in range(1, _MOST_ATTEMPTS + 1):
            reduction_db = max(0, path.full_snr_db - wanted_db)
            digital_db = path.lower_level(reduction_db)
            if digital_db > MAX_DIGITAL_DB:
                raise UnreachablePoint("the signal is too strong; add attenuation")
            boost_db = min(max(0, _MARKER_SNR_DB - wanted_db), digital_db)
            scales = np.full((total, 1), 10 ** ((boost_db - digital_db) / 20), np.float32)
            scales[counted] = 10 ** (-digital_db / 20)
            reception = path.send(bursts * scales, lambda samples: self._receive(samples, seed))
            unbroken = reception.unbroken(bursts.shape[1], self.grid.fft_size // 2)
            if not reception.heard:
                if attempt > 1:
                    raise OSError("the receiver no longer hears the transmitter: check the cable")
                continue
            snr_db = _measure_snr(reception, unbroken, counted, boost_db)
            if snr_db is None:
                return Counts(uncounted_frames=frames)
            path.full_snr_db = snr_db + reduction_db
            if abs(snr_db - wanted_db) <= SNR_TOLERANCE_DB:
                return self._count(reception, unbroken.intersection(counted), frames, snr_db)
            if reduction_db == 0 and snr_db < wanted_db:
                raise UnreachablePoint(
                    f"it needs an SNR of {wanted_db:.1f} dB at the receiver, and the path gives at "
                    f"most {snr_db:.1f} dB; raise --gain, or use less attenuation"
                )
        raise UnreachablePoint(f"the SNR did not settle within {SNR_TOLERANCE_DB} dB of it")

    @property
    def _layout(self) -> tuple[int, int, int, int]:
        return self.modem.tones, self.time_units, self.grid.fft_size, self.grid.prefix

    def _receive(self, samples: np.ndarray, seed: int) -> Reception:
        counter = error_counter(self.modem.users, self.frame_bits, derive_seed(seed, "bits"))
        stages = [*self.receive_stages(0.05), (counter, 0)]  # the demodulator's tags replace N0
        return Reception(samples, radio.demodulator(*self._layout), stages)

    def _count(self, reception: Reception, frames: set[int], sent: int, snr_db: float) -> Counts:
        heard = [errors for frame, errors in reception.errors.items() if frame in frames]
        errors = np.array(heard, np.int64).reshape(-1, self.modem.users)
        totals = errors.sum(axis=1).tolist()
        counts = self._lost(len(frames) - len(heard)) + Counts(
            bits=len(heard) * self.bits_per_frame,
            bit_errors=sum(totals),
            frames=len(heard),
            frame_errors=sum(map(bool, totals)),
            squared_errors=sum(total**2 for total in totals),
            user_errors=tuple(errors.sum(axis=0).tolist()),
            loses_frames=True,
            user_frame_errors=tuple(np.count_nonzero(errors, axis=0).tolist()),
        )
        snr_db -= self.group_gain_db
        return replace(counts, measured_snr_db=snr_db, uncounted_frames=sent - len(frames))

    def _check_gain_error(self, variance_db: float) -> None:
        raise ValueError("a radio's CSI is estimated, with errors of its own: drop the gain error")

    def _check_channel(self) -> None:
        for name in DEFAULTS.keys() - set(Grid._fields):
            if getattr(self, name) not in (None, 0):
                raise ValueError(f"{name} is for simulated channels: leave it out with a radio")
        if self.rate not in (None, self.path.rate):
            raise ValueError(
                f"the sample rate is {self.rate:g}, and the radio's is {self.path.rate:g}: "
                "measure one sample rate at a time"
            )
        radio.modulator(*self._layout)  # it checks the rest

    def _channel_parameters(self) -> dict[str, Any]:
        return {"channel": RADIO, "doppler": 0.0, **self.grid._asdict(), **self.path.parameters()}


def _measure_snr(
    reception: Reception, unbroken: set[int], counted: range, boost_db: float
) -> float | None:
    """If most bursts were missed, the heard ones are the lucky ones, so the markers tell."""
    heard = {frame: report for frame, report in reception.heard.items() if frame in unbroken}
    bursts = [report for frame, report in heard.items() if frame in counted]
    if 2 * len(bursts) > len(unbroken.intersection(counted)):
        return mean_snr_db(bursts)
    markers = [report for frame, report in heard.items() if frame not in counted]
    return mean_snr_db(markers) - boost_db if markers else None
