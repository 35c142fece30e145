# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening and tuning a USRP or a Soapy device."""

from dataclasses import dataclass
from typing import Any

from .blocks import LENGTH_TAG, widen_buffer


@dataclass(frozen=True)
class Tuning:
    """Frequencies are in Hz and the gain in dB. None leaves the device's own choice."""

    frequency: float
    rate: float
    gain: float | None = None
    antenna: str | None = None
    lo_offset: float = 0.0
    clock_source: str | None = None


def _choice(what: str, wanted: str, offered: list[str]) -> str:
    for name in offered:
        if name.casefold() == wanted.casefold():
            return name
    raise ValueError(f"the device has no {what} {wanted!r}: use one of {', '.join(offered)}")


# Drivers quietly take the nearest value that they can, which must not go on the air.
def _within(what: str, value: float, ranges: list[tuple[float, float]]) -> float:
    if not any(low <= value <= high for low, high in ranges):
        offered = " or ".join(f"from {low:g} to {high:g}" for low, high in ranges)
        raise ValueError(f"the device cannot take a {what} of {value:g}: use one {offered}")
    return value


def _check_rate(wanted: float, actual: float) -> None:
    if abs(actual - wanted) > 10e-6 * wanted:
        raise ValueError(
            f"the device gives {actual:.10g} samples a second for a rate of {wanted:.10g}: "
            "use a rate that the devices at both ends have"
        )


def _open_usrp(arguments: str, tuning: Tuning, transmit: bool) -> Any:
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    device = (
        uhd.usrp_sink(arguments, stream, LENGTH_TAG)
        if transmit
        else uhd.usrp_source(arguments, stream)
    )
    if tuning.clock_source:
        sources = device.get_clock_sources(0)
        device.set_clock_source(_choice("clock source", tuning.clock_source, sources), 0)
    device.set_samp_rate(tuning.rate)
    _check_rate(tuning.rate, device.get_samp_rate())
    band, gains = device.get_freq_range(0), device.get_gain_range(0)
    _within("frequency", tuning.frequency, [(band.start(), band.stop())])
    request = (tuning.frequency, tuning.lo_offset) if tuning.lo_offset else (tuning.frequency,)
    device.set_center_freq(uhd.tune_request(*request), 0)
    if tuning.antenna:
        device.set_antenna(_choice("antenna", tuning.antenna, device.get_antennas(0)), 0)
    gain = (gains.start() + gains.stop()) / 2 if tuning.gain is None else tuning.gain
    device.set_gain(_within("gain", gain, [(gains.start(), gains.stop())]), 0)
    return device


def _open_soapy(arguments: str, tuning: Tuning, transmit: bool) -> Any:
    from gnuradio import soapy

    tune_arguments = f"OFFSET={tuning.lo_offset}" if tuning.lo_offset else ""
    make = soapy.sink if transmit else soapy.source
    device = make(arguments, "fc32", 1, "", "", [tune_arguments], [""])
    if transmit:
        device.set_length_tag_name(LENGTH_TAG)
    elif device.has_gain_mode(0):
        device.set_gain_mode(0, False)  # an AGC would change the gain within a burst
    if tuning.clock_source:
        sources = device.list_clock_sources()
        device.set_clock_source(_choice("clock source", tuning.clock_source, sources))
    device.set_sample_rate(0, tuning.rate)
    _check_rate(tuning.rate, device.get_sample_rate(0))
    bands = [(band.minimum(), band.maximum()) for band in device.get_frequency_range(0)]
    device.set_frequency(0, _within("frequency", tuning.frequency, bands))
    if tuning.antenna:
        device.set_antenna(0, _choice("antenna", tuning.antenna, device.list_antennas(0)))
    gains = device.get_gain_range(0)
    gain = (gains.minimum() + gains.maximum()) / 2 if tuning.gain is None else tuning.gain
    device.set_gain(0, _within("gain", gain, [(gains.minimum(), gains.maximum())]))
    return device


def open_device(driver: str, arguments: str, tuning: Tuning, transmit: bool) -> Any:
    """Return the tuned sink or source block. `driver` is "usrp" or "soapy".

    A receiver's gain is by default the middle of its range; a transmitter has no default.
    """
    if transmit and tuning.gain is None:
        raise ValueError("transmitting needs an explicit gain: give --gain, starting low")
    try:
        device = {"usrp": _open_usrp, "soapy": _open_soapy}[driver](arguments, tuning, transmit)
    except ImportError as error:
        raise ValueError(f"{error}: install a GNU Radio with gr-uhd or gr-soapy") from None
    except RuntimeError as error:
        reason = " ".join(str(error).split())
        raise ValueError(
            f"cannot set up the device {arguments!r}: {reason}; check its arguments and cable"
        ) from None
    if not transmit:
        widen_buffer(device)
    return device
