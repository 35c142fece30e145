# SPDX-License-Identifier: GPL-3.0-or-later
"""What the transmitter and receiver apps share: their flags, and the status line."""

import argparse
import shutil
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...radio import blocks
from ...radio.conversion import DEFAULT_RATE
from ...radio.devices import Radio, Tuning, open_device
from ...radio.samples import FORMATS

DEVICE_FLAGS = ("gain", "antenna", "lo_offset", "clock_source")
CAPTURE_FLAGS = ("format", "capture_frequency")


def number(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    """An argument type for numbers within limits."""

    def parse(text: str) -> float:
        try:
            if low <= kind(text) <= high:
                return kind(text)
        except ValueError:
            pass
        what = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"{text!r} is not {what} from {low:.10g} to {high:.10g}")

    return parse


FREQUENCY = number(float, 0, 1e12)
SAMPLE_RATE = number(float, 1, 1e10)
GAIN = number(float, -200, 200)


def _recording(text: str) -> Path:
    if text == "-":
        raise argparse.ArgumentTypeError("a recording is two files: for a pipe, use --capture -")
    return Path(text)


def add_device_flags(group: Any) -> None:
    """Add --usrp and --soapy to a mutually exclusive group."""
    add = group.add_argument
    add("--usrp", nargs="?", const="", metavar="ARGS", help="a USRP, such as type=b200")
    add("--soapy", metavar="ARGS", help="a Soapy device, such as driver=lime")


def add_grid_flags(group: Any) -> None:
    """Add --rate, --fft-size and --prefix. Each is None unless the parser sets a default."""
    add = group.add_argument
    add("--rate", type=SAMPLE_RATE, metavar="HZ", help="the sample rate of the OFDM signal (1e6)")
    sizes = f"the FFT size, a power of two from 64 to 1024 ({blocks.FFT_SIZE})"
    add("--fft-size", type=number(int, 64, 1024), metavar="N", help=sizes)
    prefixes = f"the cyclic prefix in samples, up to a quarter of the FFT size ({blocks.PREFIX})"
    add("--prefix", type=number(int, 4, 256), metavar="N", help=prefixes)


def add_arguments(parser: argparse.ArgumentParser, transmit: bool) -> None:
    """Add the flags that both link apps have."""
    group: Any = parser.add_mutually_exclusive_group(required=True)
    add = group.add_argument
    add("--sigmf", type=_recording, metavar="BASE", help="a recording: BASE.sigmf-meta and -data")
    add(
        "--capture",
        metavar="FILE",
        help="raw samples; - is standard output"
        if transmit
        else "raw samples, or a WAV, SigMF or File Meta Sink file; - is standard input",
    )
    add_device_flags(group)

    group = parser.add_argument_group("link settings, which must match at both ends")
    add = group.add_argument
    add("--frequency", type=FREQUENCY, metavar="HZ", help="the carrier frequency; radios need it")
    add_grid_flags(group)
    parser.set_defaults(fft_size=blocks.FFT_SIZE, prefix=blocks.PREFIX)
    add(
        "--design",
        default=blocks.DESIGN,
        metavar="NAME|FILE",
        help="the MCS: a preset, such as turbo-1.5 or spc-6, or a design file (%(default)s)"
        if transmit
        else "needed only for a design that is not a preset",
    )

    add = parser.add_argument_group("sample format, resampling and frequency shift").add_argument
    add("--format", type=str.lower, choices=FORMATS, help="a file's sample type (by name, or cf32)")
    add("--capture-rate", type=SAMPLE_RATE, metavar="HZ", help="the file's or radio's sample rate")
    add("--capture-frequency", type=FREQUENCY, metavar="HZ", help="the file's centre frequency")
    if not transmit:
        add("--swap-iq", action="store_true", help="swap I and Q, which mirrors the spectrum")

    add = parser.add_argument_group("radio").add_argument
    default = "; required" if transmit else " (the middle of the device's range)"
    add("--gain", type=GAIN, metavar="DB", help=f"the radio's gain{default}")
    add("--antenna", metavar="NAME", help="the antenna port, such as TX/RX or RX2")
    add(
        "--lo-offset",
        type=number(float, -1e9, 1e9),
        metavar="HZ",
        help="tune the local oscillator (LO) this far from the carrier frequency",
    )
    add("--clock-source", metavar="NAME", help="the reference, such as internal or external")


def refuse_flags(arguments: argparse.Namespace, names: tuple[str, ...], where: str) -> None:
    for name in names:
        if getattr(arguments, name) is not None:
            raise ValueError(f"--{name.replace('_', '-')} has no effect on {where}: leave it out")


def uses_radio(arguments: argparse.Namespace) -> bool:
    """Whether the flags name a radio or a file. Flags for the other kind are refused."""
    if arguments.usrp is None and arguments.soapy is None:
        refuse_flags(arguments, DEVICE_FLAGS, "a recording")
        if arguments.capture_frequency is not None and arguments.frequency is None:
            raise ValueError(
                "--capture-frequency needs the link's carrier frequency: give --frequency too"
            )
        return False
    refuse_flags(arguments, CAPTURE_FLAGS, "a radio")
    if arguments.frequency is None:
        raise ValueError("a radio needs an explicit frequency: give --frequency, in Hz")
    return True


def capture_path(arguments: argparse.Namespace) -> Path | None:
    """The file that --capture names, or None for a pipe."""
    return None if arguments.capture == "-" else Path(arguments.capture)


def device(arguments: argparse.Namespace, transmit: bool) -> Radio:
    """Open the radio that the flags name."""
    tuning = Tuning(
        arguments.frequency,
        arguments.rate or DEFAULT_RATE,
        arguments.gain,
        arguments.antenna,
        arguments.lo_offset or 0.0,
        arguments.clock_source,
        arguments.capture_rate,
    )
    driver = "soapy" if arguments.usrp is None else "usrp"
    return open_device(driver, getattr(arguments, driver), tuning, transmit)


@contextmanager
def terminable() -> Iterator[None]:
    """Make SIGTERM, which `timeout` sends, clean up as Ctrl-C does."""
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, handler)


class StatusLine:
    """One line on stderr: rewritten on a terminal, and repeated now and then in a log."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._shown = time.monotonic()

    def show(self, describe: Callable[[], str]) -> None:
        if time.monotonic() - self._shown >= (0.2 if self._live else 2):
            self._shown = time.monotonic()
            text, width = describe(), shutil.get_terminal_size().columns - 1
            line = f"\r{text[:width]}\x1b[K" if self._live else f"{text}\n"
            print(line, end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
