# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening and tuning a USRP or a Soapy device.

Drivers quietly take the nearest value that they can, or keep the last one, which must not go on
the air. So each setting is checked against the device's range, and rate and frequency are read
back.
"""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from .blocks import LENGTH_TAG, widen_buffer
from .conversion import Conversion

LOCK_SECONDS = 3.0

_Ranges = list[tuple[float, float]]
_FLAT_SHARE = 0.8  # of a radio's rate, within which its digital filters pass everything
_HACKRF_LOWEST_RATE = 2e6  # its driver offers less than it is specified for


@dataclass(frozen=True)
class Tuning:
    """Frequencies are in Hz and the gain in dB. None leaves the choice to us or the device."""

    frequency: float
    rate: float
    gain: float | None = None
    antenna: str | None = None
    lo_offset: float = 0.0
    clock_source: str | None = None
    device_rate: float | None = None


@dataclass(frozen=True)
class Radio:
    """A tuned sink or source block, and how its samples differ from the link's."""

    block: Any
    conversion: Conversion
    transmits: bool
    needs_flush: bool = False


def _choice(what: str, wanted: str, offered: list[str]) -> str:
    for name in offered:
        if name.casefold() == wanted.casefold():
            return name
    raise ValueError(f"the device has no {what} {wanted!r}: use one of {', '.join(offered)}")


def _offers(ranges: _Ranges, value: float) -> bool:
    return any(low <= value <= high for low, high in ranges)


def _within(what: str, value: float, ranges: _Ranges) -> float:
    if not _offers(ranges, value):
        offered = " or ".join(f"from {a:g} to {b:g}" if a < b else f"of {a:g}" for a, b in ranges)
        raise ValueError(f"the device cannot take a {what} of {value:g}: use one {offered}")
    return value


def _gain(tuning: Tuning, low: float, high: float) -> float:
    return _within("gain", (low + high) / 2 if tuning.gain is None else tuning.gain, [(low, high)])


def _set_rate(rates: list[float], apply: Callable[[float], float]) -> float:
    """Leave the device at the first of the rates that it gives exactly."""
    given = []
    for rate in rates:
        given.append(apply(rate))
        if abs(given[-1] - rate) <= 10e-6 * rate:
            return rate
    raise ValueError(
        f"the device gives {given[0]:.10g} samples a second for a rate of {rates[0]:.10g}: "
        "use a --rate that it has, or run it at one with --capture-rate"
    )


def _set_bandwidth(tuning: Tuning, ranges: _Ranges, apply: Callable[[float], None]) -> None:
    """Choose the narrowest analogue filter that passes the link beside the oscillator."""
    ranges = [(low, high) for low, high in ranges if high > 0]
    if not ranges:
        return
    widest = max(high for _, high in ranges)
    if widest < Conversion(tuning.rate, tuning.rate, tuning.lo_offset).width:
        raise ValueError(
            f"the device's filter is at most {widest:g} Hz wide, which does not pass the link: "
            "use a smaller --lo-offset or --rate"
        )
    wanted = min(tuning.rate + 2 * abs(tuning.lo_offset), widest)
    apply(min(max(low, wanted) for low, high in ranges if high >= wanted))


def _check_frequency(tuning: Tuning, wanted: float, actual: float) -> None:
    if not abs(actual - wanted) <= max(tuning.rate / 1000, 100):
        remedy = " or a smaller --lo-offset" if tuning.lo_offset else ""
        raise ValueError(
            f"the device is at {actual:.10g} Hz after it was tuned to {wanted:.10g}: "
            f"use a frequency that it can reach{remedy}"
        )


def _await_lock(sensors: Iterable[str], name: str, read: Callable[[str], bool]) -> None:
    deadline = time.monotonic() + LOCK_SECONDS
    while name in sensors and not read(name):
        if time.monotonic() > deadline:
            raise ValueError(
                f"the device's sensor {name} is still false after {LOCK_SECONDS:g} s: "
                "check the frequency, --clock-source and the reference's cable"
            )
        time.sleep(0.01)


def _uses_reference(tuning: Tuning) -> bool:
    return (tuning.clock_source or "internal").casefold() != "internal"


def _open_usrp(arguments: str, tuning: Tuning, transmit: bool) -> Radio:
    """A USRP makes up for an LO offset in its own DSP."""
    from gnuradio import uhd

    def ranges(offered: Any) -> _Ranges:
        return [(offered.start(), offered.stop())]

    def set_rate(rate: float) -> float:
        device.set_samp_rate(rate)
        return device.get_samp_rate()

    conversion = Conversion(tuning.rate, tuning.device_rate or tuning.rate).check()
    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    device = (
        uhd.usrp_sink(arguments, stream, LENGTH_TAG)
        if transmit
        else uhd.usrp_source(arguments, stream)
    )
    if tuning.clock_source:
        sources = device.get_clock_sources(0)
        device.set_clock_source(_choice("clock source", tuning.clock_source, sources), 0)
    if _uses_reference(tuning):
        names = device.get_mboard_sensor_names(0)
        _await_lock(names, "ref_locked", lambda name: device.get_mboard_sensor(name, 0).to_bool())
    _set_rate([conversion.rate], set_rate)
    _within("frequency", tuning.frequency, ranges(device.get_freq_range(0)))
    request = (tuning.frequency, tuning.lo_offset) if tuning.lo_offset else (tuning.frequency,)
    device.set_center_freq(uhd.tune_request(*request), 0)
    _check_frequency(tuning, tuning.frequency, device.get_center_freq(0))
    _set_bandwidth(
        tuning, ranges(device.get_bandwidth_range(0)), lambda width: device.set_bandwidth(width, 0)
    )
    if tuning.antenna:
        device.set_antenna(_choice("antenna", tuning.antenna, device.get_antennas(0)), 0)
    device.set_gain(_gain(tuning, *ranges(device.get_gain_range(0))[0]), 0)
    names = device.get_sensor_names(0)
    _await_lock(names, "lo_locked", lambda name: device.get_sensor(name, 0).to_bool())
    return Radio(device, conversion, transmit)


def _soapy_rates(arguments: str, tuning: Tuning, offered: _Ranges) -> list[float]:
    """The rates to try: the user's, or low multiples of the link's that hold the link."""
    width = Conversion(tuning.rate, tuning.rate, tuning.lo_offset).width
    if tuning.device_rate:
        if tuning.device_rate < width:
            raise ValueError(
                f"a --capture-rate of {tuning.device_rate:g} does not hold the link: "
                f"use at least {width:g}, or a smaller --lo-offset"
            )
        return [_within("rate", tuning.device_rate, offered)]
    lowest = max(width / _FLAT_SHARE, _HACKRF_LOWEST_RATE * ("hackrf" in arguments.lower()))
    first = math.ceil(lowest / tuning.rate)
    multiples = [factor * tuning.rate for factor in range(first, first + 64)]
    rates = [rate for rate in multiples if _offers(offered, rate)] if offered else multiples
    if not rates and tuning.lo_offset:
        raise ValueError(
            f"a --lo-offset of {tuning.lo_offset:g} is made in software, and needs the device to "
            f"run at {multiples[0]:g} samples a second, which it cannot: use a smaller one"
        )
    return rates[:4] or [_within("rate", multiples[0], offered)]


def _open_soapy(arguments: str, tuning: Tuning, transmit: bool) -> Radio:
    """The common drivers refuse or ignore an LO offset, so we make it in software."""
    from gnuradio import soapy

    def ranges(offered: list[Any]) -> _Ranges:
        return [(part.minimum(), part.maximum()) for part in offered]

    def set_rate(rate: float) -> float:
        device.set_sample_rate(0, rate)
        return device.get_sample_rate(0)

    def is_true(reading: object) -> bool:
        return str(reading).lower() in ("true", "1")

    device = (soapy.sink if transmit else soapy.source)(arguments, "fc32", 1, "", "", [""], [""])
    # A sink gets no length tag, and so one unbroken stream. If a write timed out at such a tag,
    # gr-soapy would discard its input, and a dead radio would seem to have sent it all.
    if not transmit and device.has_gain_mode(0):
        device.set_gain_mode(0, False)  # an AGC would change the gain within a burst
    if tuning.clock_source:
        sources = device.list_clock_sources()
        device.set_clock_source(_choice("clock source", tuning.clock_source, sources))
    if _uses_reference(tuning):
        _await_lock(device.list_sensors(), "ref_locked", lambda n: is_true(device.read_sensor(n)))
    rates = _soapy_rates(arguments, tuning, ranges(device.get_sample_rate_range(0)))
    conversion = Conversion(tuning.rate, _set_rate(rates, set_rate), -tuning.lo_offset).check()
    centre = tuning.frequency + tuning.lo_offset
    device.set_frequency(0, _within("frequency", centre, ranges(device.get_frequency_range(0))))
    _check_frequency(tuning, centre, device.get_frequency(0))
    _set_bandwidth(
        tuning, ranges(device.get_bandwidth_range(0)), lambda width: device.set_bandwidth(0, width)
    )
    if tuning.antenna:
        device.set_antenna(0, _choice("antenna", tuning.antenna, device.list_antennas(0)))
    device.set_gain(0, _gain(tuning, *ranges([device.get_gain_range(0)])[0]))
    _await_lock(device.list_sensors(0), "lo_locked", lambda n: is_true(device.read_sensor(0, n)))
    return Radio(device, conversion, transmit, needs_flush=True)


def open_device(driver: str, arguments: str, tuning: Tuning, transmit: bool) -> Radio:
    """`driver` is "usrp" or "soapy".

    A receiver's gain is by default the middle of its range; a transmitter has no default.
    """
    if transmit and tuning.gain is None:
        raise ValueError("transmitting needs an explicit gain: give --gain, starting low")
    try:
        radio = {"usrp": _open_usrp, "soapy": _open_soapy}[driver](arguments, tuning, transmit)
    except ImportError as error:
        raise ValueError(f"{error}: install a GNU Radio with gr-uhd or gr-soapy") from None
    except RuntimeError as error:
        reason = " ".join(str(error).split())
        raise ValueError(
            f"cannot set up the device {arguments!r}: {reason}; check its arguments and cable"
        ) from None
    if not transmit:
        widen_buffer(radio.block)
    return radio
