# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening and tuning a USRP or a Soapy device.

A driver that cannot take a setting silently takes the nearest value or keeps the last one, and
such a signal must not be transmitted. So each setting is checked against the device's range, and
the sample rate and the frequency are read back.
"""

import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .blocks import widen_buffer
from .conversion import OCCUPIED, Conversion
from .drivers import DRIVERS, Driver, Ranges, Setting

LOCK_SECONDS = 3.0

_SETTLING_SECONDS = 0.2  # in place of a lock sensor that cannot be read
_FLAT_FRACTION = 0.8  # of a radio's sample rate, within which its digital filters pass everything
_HACKRF_LOWEST_RATE = 2e6  # its driver offers less than it is specified for
_RF_AMPLIFIER, _RF_AMPLIFIER_DB = "AMP", 14  # a HackRF's gain stage that overload can destroy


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

    @property
    def width(self) -> float:
        """The band around the local oscillator (LO) that holds all subcarriers."""
        return Conversion(self.rate, self.rate, self.lo_offset).width


@dataclass(frozen=True)
class Radio:
    """A tuned sink or source block, and how its samples differ from the link's."""

    block: Any
    conversion: Conversion
    transmits: bool
    needs_flush: bool = False
    driver: Driver | None = None


def _choose(what: str, setting: Setting, wanted: str) -> None:
    offered = setting.offered()
    names = [name for name in offered if name.casefold() == wanted.casefold()]
    if not names:
        raise ValueError(f"the device has no {what} {wanted!r}: use one of {', '.join(offered)}")
    setting.set(names[0])


def _offers(ranges: Ranges, value: float) -> bool:
    return not ranges or any(low <= value <= high for low, high in ranges)


def _within(what: str, value: float, ranges: Ranges) -> float:
    if not _offers(ranges, value):
        offered = " or ".join(f"from {a:g} to {b:g}" if a < b else f"of {a:g}" for a, b in ranges)
        raise ValueError(f"the device cannot take a {what} of {value:g}: use one {offered}")
    return value


def _await_lock(driver: Driver, sensor: str) -> None:
    deadline = time.monotonic() + (LOCK_SECONDS if driver.reads_sensors else _SETTLING_SECONDS)
    while not driver.is_locked(sensor):
        if time.monotonic() > deadline:
            if not driver.reads_sensors:
                return
            raise ValueError(
                f"the device's sensor {sensor} is still false after {LOCK_SECONDS:g} s: "
                "check the frequency, --clock-source and the reference's cable"
            )
        time.sleep(0.01)


def _rates_for_software_shift(arguments: str, tuning: Tuning, offered: Ranges) -> list[float]:
    """The sample rates to try: the user's, or low multiples of the link's that hold the link."""
    if tuning.device_rate:
        if tuning.device_rate < tuning.width:
            raise ValueError(
                f"a --capture-rate of {tuning.device_rate:g} does not hold the link: "
                f"use at least {tuning.width:g}, or a smaller --lo-offset"
            )
        return [_within("rate", tuning.device_rate, offered)]
    lowest = _HACKRF_LOWEST_RATE * ("hackrf" in arguments.lower())
    first = math.ceil(max(tuning.width / _FLAT_FRACTION, lowest) / tuning.rate)
    multiples = [factor * tuning.rate for factor in range(first, first + 64)]
    rates = [rate for rate in multiples if _offers(offered, rate)]
    if not rates and tuning.lo_offset:
        raise ValueError(
            f"a --lo-offset of {tuning.lo_offset:g} is made in software, and needs the device to "
            f"run at {multiples[0]:g} samples per second, which it cannot: use a smaller one"
        )
    return rates[:4] or [_within("rate", multiples[0], offered)]


def _set_rate(setting: Setting, rates: list[float]) -> float:
    """Leave the device at the first of the sample rates that it gives exactly."""
    given = []
    for rate in rates:
        setting.set(rate)
        given.append(setting.get())
        if abs(given[-1] - rate) <= 10e-6 * rate:
            return rate
    raise ValueError(
        f"the device gives {given[0]:.10g} samples per second when asked for {rates[0]:.10g}: "
        "use a --rate that it has, or in the link apps run it at one with --capture-rate"
    )


def _check_master_clock(clock: float, tuning: Tuning, conversion: Conversion) -> None:
    """A USRP's FPGA shifts and filters the signal at the rate of the master clock."""
    if tuning.width > clock:
        largest = max(0, math.floor((clock - OCCUPIED * tuning.rate) / 2))
        raise ValueError(
            f"a --lo-offset of {tuning.lo_offset:g} puts part of the signal outside the device's "
            f"master clock of {clock:g} Hz, where it would wrap to another frequency: use at most "
            f"{largest:.10g}, or a higher master_clock_rate in the device's arguments"
        )
    ratio = round(clock / conversion.rate)
    edge = math.pi * conversion.width / 2 / conversion.rate
    droop_db = 80 * math.log10(edge / math.sin(edge))  # of a CIC filter with four stages
    if ratio > 1 and ratio % 2 and droop_db > 1:
        better = next(n for n in (*range(ratio - 1, 0, -2), 1) if clock / n % 1000 == 0 or n == 1)
        warnings.warn(
            f"{conversion.rate:.10g} samples per second is the master clock divided by {ratio}, "
            f"an odd number, so the USRP uses only its CIC filter and the outer subcarriers lose "
            f"{droop_db:.0f} dB: a --rate of {clock / better:.10g} avoids that",
            stacklevel=1,
        )


def _set_bandwidth(setting: Setting, tuning: Tuning) -> None:
    """Choose the narrowest analogue filter that passes the signal beside the LO."""
    ranges = [(low, high) for low, high in setting.offered() if high > 0]
    if not ranges:
        return
    widest = max(high for _, high in ranges)
    if widest < tuning.width:
        raise ValueError(
            f"the device's filter is at most {widest:g} Hz wide, which does not pass the link: "
            "use a smaller --lo-offset or --rate"
        )
    wanted = min(tuning.rate + 2 * abs(tuning.lo_offset), widest)
    setting.set(min(max(low, wanted) for low, high in ranges if high >= wanted))


def _set_gain(driver: Driver, gain: float | None, transmit: bool) -> None:
    ((low, high),) = ranges = driver.gain.offered()
    protect = not transmit and _RF_AMPLIFIER in driver.gain_stage.offered()
    middle = (low + high - _RF_AMPLIFIER_DB * protect) / 2
    driver.gain.set(middle if gain is None else _within("gain", gain, ranges))
    if protect and gain is None:
        driver.gain_stage.set(_RF_AMPLIFIER, 0.0)
    elif protect and driver.gain_stage.get(_RF_AMPLIFIER):
        warnings.warn(
            f"a receive gain of {gain:g} dB turns on the RF amplifier, which a transmitter on a "
            "cable can destroy: the default gain leaves it off",
            stacklevel=1,
        )


def _prepare(kind: str, arguments: str, tuning: Tuning, transmit: bool) -> Radio:
    """Open a device, and set all that can move its frequency."""
    if transmit and tuning.gain is None:
        raise ValueError("transmitting needs an explicit gain: give --gain, starting low")
    driver = DRIVERS[kind](arguments, transmit)
    if tuning.clock_source:
        _choose("clock source", driver.clock_source, tuning.clock_source)
        if tuning.clock_source.casefold() != "internal":
            _await_lock(driver, "ref_locked")
    if driver.shifts_frequency:
        conversion = Conversion(tuning.rate, tuning.device_rate or tuning.rate).check()
        _set_rate(driver.rate, [conversion.rate])
    else:
        rates = _rates_for_software_shift(arguments, tuning, driver.rate.offered())
        rate = _set_rate(driver.rate, rates)
        conversion = Conversion(tuning.rate, rate, -tuning.lo_offset).check()
    if clock := driver.master_clock():
        _check_master_clock(clock, tuning, conversion)
    # On an N300 or N310 this tunes both directions to 2.5 GHz, and reading back does not show it.
    _set_bandwidth(driver.bandwidth, tuning)
    if not transmit:
        widen_buffer(driver.block)
    return Radio(driver.block, conversion, transmit, driver.needs_flush, driver)


def _tune(radio: Radio, tuning: Tuning) -> None:
    driver, wanted = radio.driver, tuning.frequency - radio.conversion.offset
    assert driver
    _within("frequency", wanted, driver.frequency.offered())
    driver.frequency.set(wanted, tuning.lo_offset)
    actual = driver.frequency.get()
    if not abs(actual - wanted) <= max(tuning.rate / 1000, 100):
        remedy = " or a smaller --lo-offset" if tuning.lo_offset else ""
        raise ValueError(
            f"the device is at {actual:.10g} Hz after it was tuned to {wanted:.10g}: "
            f"use a frequency that it can reach{remedy}"
        )
    if tuning.antenna:
        _choose("antenna", driver.antenna, tuning.antenna)
    _set_gain(driver, tuning.gain, radio.transmits)
    _await_lock(driver, "lo_locked")


@contextmanager
def _driver_errors(arguments: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ValueError(f"{error}: install a GNU Radio with gr-uhd or gr-soapy") from None
    except RuntimeError as error:
        reason = " ".join(str(error).split())
        raise ValueError(
            f"cannot set up the device {arguments!r}: {reason}; check its arguments and cable, "
            "and that no other program is using it"
        ) from None


def open_devices(*wanted: tuple[str, str, Tuning, bool]) -> list[Radio]:
    """Open several directions, perhaps of one device. Each has the arguments of `open_device`."""
    radios = []
    for kind, arguments, tuning, transmit in wanted:
        with _driver_errors(arguments):
            radios.append(_prepare(kind, arguments, tuning, transmit))
    for radio, (_, arguments, tuning, _) in zip(radios, wanted, strict=True):
        with _driver_errors(arguments):
            _tune(radio, tuning)
    return radios


def open_device(driver: str, arguments: str, tuning: Tuning, transmit: bool) -> Radio:
    """Open one direction of a device. `driver` is "usrp" or "soapy".

    A transmitter has no default gain. A receiver's is the middle of its range, and leaves a
    HackRF's RF amplifier off.
    """
    return open_devices((driver, arguments, tuning, transmit))[0]
