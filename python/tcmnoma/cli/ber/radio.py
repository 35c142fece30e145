# SPDX-License-Identifier: GPL-3.0-or-later
"""The BER app's flags for measuring through a radio."""

from argparse import ArgumentParser, Namespace

from ...sim import RadioPath
from ...sim.channels import Grid
from ...sim.labels import RADIO
from ..link.radio_app import FREQUENCY, GAIN, add_device_flags

_FLAGS = ("usrp", "soapy", "frequency", "gain", "rx_gain", "rx_device")


def add_radio_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("--channel radio (one full-duplex device, or two devices)")
    add_device_flags(group.add_mutually_exclusive_group())
    add = group.add_argument
    add("--frequency", type=FREQUENCY, metavar="HZ", help="the carrier frequency; required")
    add("--gain", type=GAIN, metavar="DB", help="the highest transmit gain; required")
    add(
        "--rx-gain", type=GAIN, metavar="DB", help="receive gain (default: the middle of its range)"
    )
    add("--rx-device", metavar="ARGS", help="a second device that receives, such as serial=DEF456")


def uses_radio(arguments: Namespace) -> bool:
    return RADIO in (arguments.channel or [])


def check_radio_flags(arguments: Namespace) -> None:
    """Refuse flags that are missing or have no effect, before any device is opened."""
    given = [flag for flag in _FLAGS if getattr(arguments, flag) is not None]
    if not uses_radio(arguments):
        if given:
            flag = given[0].replace("_", "-")
            raise ValueError(f"--{flag} is for a radio: add --channel radio, or drop the flag")
    elif not {"usrp", "soapy"} & set(given):
        raise ValueError("--channel radio needs a device: give --usrp, or --soapy with its driver")
    elif missing := [f"--{flag}" for flag in ("frequency", "gain") if flag not in given]:
        raise ValueError(
            "nothing is transmitted without an explicit frequency in Hz and gain in dB: "
            f"give {' and '.join(missing)}"
        )
    elif len(set(arguments.rate or [])) > 1:
        raise ValueError("a radio runs at one sample rate: give --rate one value")


def open_path(arguments: Namespace) -> RadioPath:
    driver = "soapy" if arguments.usrp is None else "usrp"
    return RadioPath(
        driver,
        getattr(arguments, driver),
        arguments.frequency,
        arguments.gain,
        Grid.of((arguments.rate or [None])[0], None, None).rate,
        arguments.rx_gain,
        arguments.rx_device,
    )
