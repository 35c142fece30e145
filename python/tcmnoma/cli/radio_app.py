# SPDX-License-Identifier: GPL-3.0-or-later
"""What the transmitter and receiver apps share: their flags, and running a flowgraph."""

import argparse
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..radio import blocks
from ..radio.devices import Tuning, open_device

DEFAULT_RATE = 1e6
DEVICE_FLAGS = ("gain", "antenna", "lo_offset", "clock_source")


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


def add_arguments(parser: argparse.ArgumentParser, gain_help: str) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--sigmf", type=Path, metavar="BASE", help="a recording: BASE.sigmf-meta and -data")
    add("--usrp", nargs="?", const="", metavar="ARGS", help="a USRP, such as type=b200")
    add("--soapy", metavar="ARGS", help="a Soapy device, such as driver=lime")

    add = parser.add_argument_group("radio").add_argument
    add("--frequency", type=number(float, 0, 1e12), metavar="HZ", help="the carrier; required")
    add("--rate", type=number(float, 1, 1e10), metavar="HZ", help="samples a second (1e6)")
    add("--gain", type=number(float, -200, 200), metavar="DB", help=gain_help)
    add("--antenna", metavar="NAME", help="such as TX/RX or RX2")
    add(
        "--lo-offset",
        type=number(float, -1e9, 1e9),
        metavar="HZ",
        help="tune the oscillator this far from the carrier",
    )
    add("--clock-source", metavar="NAME", help="such as internal, external or gpsdo")

    add = parser.add_argument_group("burst format, the same at both ends").add_argument
    add("--design", default=blocks.DESIGN, metavar="NAME|FILE", help="(%(default)s)")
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


def refuse_flags(arguments: argparse.Namespace, names: tuple[str, ...], where: str) -> None:
    for name in names:
        if getattr(arguments, name) is not None:
            raise ValueError(f"--{name.replace('_', '-')} has no effect on {where}: leave it out")


def device(arguments: argparse.Namespace, transmit: bool) -> Any:
    """Open the radio that the flags name."""
    if arguments.frequency is None:
        raise ValueError("a radio needs an explicit frequency: give --frequency, in Hz")
    tuning = Tuning(
        arguments.frequency,
        arguments.rate or DEFAULT_RATE,
        arguments.gain,
        arguments.antenna,
        arguments.lo_offset or 0.0,
        arguments.clock_source,
    )
    driver = "soapy" if arguments.usrp is None else "usrp"
    return open_device(driver, getattr(arguments, driver), tuning, transmit)


@contextmanager
def running(source: Any, sink: Any) -> Iterator[threading.Event]:
    """Run the flowgraph of two blocks, and stop it on leaving. The event marks its end."""
    top = gr.top_block()
    top.connect(source, sink)
    ended = threading.Event()

    def wait() -> None:
        top.wait()
        ended.set()

    top.start()
    threading.Thread(target=wait, daemon=True).start()
    # Being terminated, as by `timeout`, tidies up as Ctrl-C does.
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield ended
    finally:
        signal.signal(signal.SIGTERM, handler)
        top.stop()
        ended.wait()


class StatusLine:
    """One line on stderr: rewritten on a terminal, and repeated now and then in a log."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._shown = time.monotonic()

    def show(self, text: str) -> None:
        if time.monotonic() - self._shown >= (0.2 if self._live else 2):
            self._shown = time.monotonic()
            width = shutil.get_terminal_size().columns - 1
            line = f"\r{text[:width]}\x1b[K" if self._live else f"{text}\n"
            print(line, end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
