# SPDX-License-Identifier: GPL-3.0-or-later
"""The path from a transmitting radio to a receiving one: checking it, and setting its SNR."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import radio
from ..checks import real
from ..radio import streaming
from ..radio.blocks import BACKOFF_DB, FFT_SIZE
from ..radio.devices import Tuning, open_devices
from ..radio.duplex import Recorder, exchange
from .reception import Reception, mean_snr_db, signal_db
from .stages import Stage, run_stages

MAX_DIGITAL_DB = 48  # below the usual back-off; lower, a 12-bit DAC leaves too few levels
_PREFERRED_DIGITAL_DB = 30
_PROBE_UNITS, _PROBE_BURSTS = 2000, 20
_GAIN_STEP_DB = 10
_CLIPPING_LEVEL, _CLIPPED_FRACTION = 0.98, 1e-4
_SPARE_SECONDS = 0.05


def modulate(stages: Sequence[Stage], modulator: Any) -> np.ndarray:
    """Run stages that end in subcarrier vectors, and return the bursts as rows."""
    recorder = Recorder()
    run_stages([*stages, (modulator, 1), (recorder, 0)])
    return recorder.samples().reshape(-1, modulator.burst_samples())


class RadioPath:
    """One full-duplex device, or two devices on this computer, for a `RadioLink`.

    Making it opens and tunes the devices, and transmits nothing.

    Args:
        driver, device: "usrp" or "soapy", and the device's arguments, such as "serial=ABC123".
        frequency: the carrier frequency in Hz.
        gain: the transmit gain in dB. It is never exceeded.
        rate: the sample rate in Hz.
        rx_gain: the receive gain in dB; None for the middle of its range.
        rx_device: the arguments of a second device that receives. It has the same driver, but
            "driver=..." without "type=soapy" always means a Soapy device.
    """

    def __init__(
        self,
        driver: str,
        device: str,
        frequency: float,
        gain: float,
        rate: float = 1e6,
        rx_gain: float | None = None,
        rx_device: str | None = None,
    ) -> None:
        if driver not in ("usrp", "soapy"):
            raise ValueError(f"the driver is {driver!r}: use 'usrp' or 'soapy'")
        frequency, self._gain = real("the frequency", frequency), real("the gain", gain)
        self.rate, self._shared = real("the sample rate", rate), rx_device in (None, device)
        if self._shared and "hackrf" in device.lower():
            raise ValueError(
                "a HackRF cannot receive while it transmits: name a receiver with --rx-device"
            )
        receiver = device if rx_device is None else rx_device
        is_soapy = not self._shared and "driver=" in receiver and "type=soapy" not in receiver
        self._tx, self._rx = tx, rx = open_devices(
            (driver, device, Tuning(frequency, self.rate, self._gain), True),
            ("soapy" if is_soapy else driver, receiver, Tuning(frequency, rate, rx_gain), False),
        )
        assert tx.driver and rx.driver
        self._gain_setting = tx.driver.gain
        self._gain_range_db = self._gain - self._gain_setting.offered()[0][0]
        self._settings = {
            "device": tx.driver.identity(),
            "device_arguments": device,
            "rx_device": rx.driver.identity(),
            "rx_device_arguments": receiver,
            "frequency": frequency,
            "gain": self._gain,
            "rx_gain": rx.driver.gain.get(),
        }
        self._latency = streaming.LATENCY_SECONDS
        self._gain_reduction_db = 0.0
        self._summary = ""
        self.full_snr_db = math.nan  # at the full level, by the latest measurement

    def parameters(self) -> dict[str, Any]:
        """The devices and their settings, for the results file."""
        return dict(self._settings)

    def check(self) -> str:
        """Transmit test bursts, once. Describe the path, or raise ValueError with its fault."""
        if self._summary:
            return self._summary
        reception, bursts = self._probe(0)
        if len(bursts) < _PROBE_BURSTS / 2:  # a computer may pause once
            reception, bursts = self._probe(0)
        self._diagnose(reception, bursts)
        self._check_leakage(bursts)
        self.full_snr_db = mean_snr_db(bursts)
        cfo, level = (np.mean([b[key] for b in bursts]) for key in ("frequency_offset", "level_db"))
        devices = dict.fromkeys(self._settings[key] for key in ("device", "rx_device"))
        self._summary = (
            f"path through {' to '.join(devices)}: SNR {self.full_snr_db:.1f} dB, "
            f"CFO {round(cfo * self.rate):+d} Hz, level {level:.1f} dBFS"
        )
        return self._summary

    def lower_level(self, reduction_db: float) -> float:
        """Share a reduction with the transmit gain, and return the rest, for the samples.

        Scaling the samples is exact, so the gain moves only when they would become too small.
        """
        if not 0 <= reduction_db - self._gain_reduction_db <= _PREFERRED_DIGITAL_DB:
            steps = max(0, math.floor(reduction_db / _GAIN_STEP_DB) - 1)
            self._reduce_gain(steps * _GAIN_STEP_DB)
        return reduction_db - self._gain_reduction_db

    def send(self, bursts: np.ndarray, receive: Callable[[np.ndarray], Reception]) -> Reception:
        """Transmit the rows back to back, and hand the recording to `receive`."""
        reception = receive(exchange(self._tx, self._rx, bursts.ravel(), self._latency))
        # Record only as long after the last burst as these radios have shown to need.
        if last := reception.heard.get(len(bursts) - 1):
            spare = (len(reception.samples) - last["sample"] - bursts.shape[1]) / self.rate
            self._latency = max(0, self._latency - spare) + _SPARE_SECONDS
        else:
            self._latency = streaming.LATENCY_SECONDS
        return reception

    def _reduce_gain(self, reduction_db: float) -> None:
        self._gain_reduction_db = min(reduction_db, self._gain_range_db)
        self._gain_setting.set(self._gain - self._gain_reduction_db)

    def _probe(self, gain_reduction_db: float) -> tuple[Reception, list[dict[str, Any]]]:
        """Send bursts of QPSK. The list has the reports on those that arrived unbroken."""

        def receive(samples: np.ndarray) -> Reception:
            sink = blocks.null_sink(gr.sizeof_gr_complex)
            return Reception(samples, radio.demodulator(1, _PROBE_UNITS), [(sink, 0)])

        self._reduce_gain(gain_reduction_db)
        quadrants = np.random.default_rng(0).integers(4, size=_PROBE_UNITS * _PROBE_BURSTS)
        source = blocks.vector_source_c((1j ** (quadrants + 0.5)).tolist())
        bursts = modulate([(source, 1)], radio.modulator(1, _PROBE_UNITS, backoff_db=BACKOFF_DB))
        reception = self.send(bursts, receive)
        unbroken = reception.unbroken(bursts.shape[1], FFT_SIZE // 2)
        return reception, [each for frame, each in reception.heard.items() if frame in unbroken]

    def _diagnose(self, reception: Reception, bursts: list[dict[str, Any]]) -> None:
        parts = np.abs(reception.samples.view(np.float32))
        clipped = np.count_nonzero(parts >= _CLIPPING_LEVEL)
        offsets = [
            b["frequency_offset"] for b in reception.reports if b["status"] == "off_frequency"
        ]
        if clipped > _CLIPPED_FRACTION * _PROBE_BURSTS * _PROBE_UNITS:
            raise ValueError(
                f"the receiver is clipping ({clipped} samples at full scale): lower --rx-gain "
                f"from {self._settings['rx_gain']:g} dB, lower --gain, or add attenuation"
            )
        if offsets and not reception.heard:
            raise ValueError(
                f"the two radios' frequencies differ by {abs(np.median(offsets)) * self.rate:.0f} "
                "Hz, more than an eighth of the sample rate: use a higher --rate"
            )
        if len(reception.heard) < 3:
            level = 10 * math.log10(max(2 * np.mean(parts**2), 1e-30))
            raise ValueError(
                f"nothing was heard (the received level is {level:.0f} dBFS): check the cable from "
                f"the transmit port to the receive port, then raise --gain from {self._gain:g} dB "
                "in steps of 10 dB"
            )
        if len(bursts) < len(reception.heard) / 2:
            raise ValueError(
                "overflows or underruns interrupted most test bursts, so the computer is too slow "
                f"for {self.rate:g} samples per second: lower --rate, or stop other programs"
            )

    def _check_leakage(self, bursts: list[dict[str, Any]]) -> None:
        """A signal that comes through the cable follows the transmit gain."""
        step = min(_GAIN_STEP_DB, self._gain_range_db)
        if not self._shared or step < 3:
            return
        _, weaker = self._probe(step)
        self._reduce_gain(0)
        if weaker and (drop := signal_db(bursts) - signal_db(weaker)) < step / 2:
            raise ValueError(
                f"leakage inside the device is stronger than the cable: {step:g} dB less transmit "
                f"gain lowers the received signal by only {drop:.1f} dB. Check the cable, or use "
                "less attenuation or a higher --gain"
            )
