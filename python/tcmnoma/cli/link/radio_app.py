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

from ...radio import blocks
from ...radio.devices import Radio, Tuning, open_device
from ...radio.samples import FORMATS

DEFAULT_RATE = 1e6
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


def _recording(text: str) -> Path:
    if text == "-":
        raise argparse.ArgumentTypeError("a recording is two files: for a pipe, use --capture -")
    return Path(text)


def add_arguments(parser: argparse.ArgumentParser, transmit: bool) -> None:
    hertz, rate = number(float, 0, 1e12), number(float, 1, 1e10)
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--sigmf", type=_recording, metavar="BASE", help="a recording: BASE.sigmf-meta and -data")
    add(
        "--capture",
        metavar="FILE",
        help="raw samples; - is standard output"
        if transmit
        else "raw samples, an I/Q WAV file or SigMF; - is standard input",
    )
    add("--usrp", nargs="?", const="", metavar="ARGS", help="a USRP, such as type=b200")
    add("--soapy", metavar="ARGS", help="a Soapy device, such as driver=lime")

    add = parser.add_argument_group("the link, the same at both ends").add_argument
    add("--frequency", type=hertz, metavar="HZ", help="the carrier; required with a radio")
    add("--rate", type=rate, metavar="HZ", help="samples a second (1e6)")
    add(
        "--design",
        default=blocks.DESIGN,
        metavar="NAME|FILE",
        help="a preset, such as turbo-1.5 or turbo-6, or a file (%(default)s)"
        if transmit
        else "needed only for a design that is not a preset",
    )
    add(
        "--fft-size",
        type=number(int, 64, 1024),
        default=blocks.FFT_SIZE,
        metavar="N",
        help="a power of two (%(default)s)",
    )
    add(
        "--prefix",
        type=number(int, 4, 256),
        default=blocks.PREFIX,
        metavar="N",
        help="samples, up to a quarter of the FFT size (%(default)s)",
    )

    add = parser.add_argument_group("samples that differ from the link's").add_argument
    add("--format", type=str.lower, choices=FORMATS, help="of a file (by its name, or cf32)")
    add("--capture-rate", type=rate, metavar="HZ", help="samples a second in the file or radio")
    add("--capture-frequency", type=hertz, metavar="HZ", help="the centre of the file's band")
    if not transmit:
        add("--swap-iq", action="store_true", help="for samples with I and Q the other way round")

    add = parser.add_argument_group("radio").add_argument
    gain_help = "required" if transmit else "(the middle of the device's range)"
    add("--gain", type=number(float, -200, 200), metavar="DB", help=gain_help)
    add("--antenna", metavar="NAME", help="such as TX/RX or RX2")
    add(
        "--lo-offset",
        type=number(float, -1e9, 1e9),
        metavar="HZ",
        help="tune the oscillator this far from the carrier",
    )
    add("--clock-source", metavar="NAME", help="such as internal, external or gpsdo")


def refuse_flags(arguments: argparse.Namespace, names: tuple[str, ...], where: str) -> None:
    for name in names:
        if getattr(arguments, name) is not None:
            raise ValueError(f"--{name.replace('_', '-')} has no effect on {where}: leave it out")


def uses_radio(arguments: argparse.Namespace) -> bool:
    """Tell a radio from a file, and refuse the flags that belong to the other."""
    if arguments.usrp is None and arguments.soapy is None:
        refuse_flags(arguments, DEVICE_FLAGS, "a recording")
        if arguments.capture_frequency is not None and arguments.frequency is None:
            raise ValueError("--capture-frequency needs the link's own: give --frequency too")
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
    """Being terminated, as by `timeout`, tidies up as Ctrl-C does."""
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
