# SPDX-License-Identifier: GPL-3.0-or-later
"""tcmnoma_rx.py: receives files."""

import argparse
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...design import load_design
from ...files.assembly import DEFAULT_MAX_BYTES, Assembler
from ...files.layout import MAX_FILE_BYTES
from ...radio import blocks, streaming
from ...radio.conversion import Conversion
from .. import common
from . import radio_app
from .playback import Playback
from .reception import Reception

DEFAULT_TIMEOUT = 10.0

_RADIO_SILENCE = "no burst was found: check --frequency, --rate, --gain, --antenna and --fft-size"


def _parser() -> argparse.ArgumentParser:
    parser = common.Parser(
        prog="tcmnoma_rx.py",
        description="Receive files from a radio, a capture or a pipe.",
        epilog="The exit status is 0 if every file is complete, 1 if not, and 2 for bad input.",
    )
    add = parser.add_argument
    add("--output-dir", type=Path, required=True, metavar="DIR", help="gets user1.bin, ...")
    radio_app.add_arguments(parser, transmit=False)
    add(
        "--timeout",
        type=radio_app.number(float, 0.1, 1e6),
        metavar="SECONDS",
        help="stop once the files are complete, or bursts have come and then stayed away this "
        "long (10 with a radio; a pipe is read to its end)",
    )
    add(
        "--max-bytes",
        type=radio_app.number(int, 0, MAX_FILE_BYTES),
        default=DEFAULT_MAX_BYTES,
        metavar="N",
        help="the largest file to accept (%(default)s)",
    )
    return parser


class _Listener:
    """A receiver for each way in which the samples may hold the link, and their output."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._design = load_design(arguments.design)
        self.assembler = Assembler(arguments.output_dir, arguments.max_bytes)
        self.status = radio_app.StatusLine()
        self._receptions: dict[Reception, Conversion] = {}

    def chain(self, source: Any, conversion: Conversion, rate_known: bool = True) -> list[Any]:
        reception = Reception(self.assembler, conversion.link_rate if rate_known else None)
        self._receptions[reception] = conversion
        flags = self._arguments
        receiver = blocks.receiver(
            self._design, flags.fft_size, flags.prefix, on_burst=reception.take
        )
        return [source, *conversion.blocks(), receiver]

    @property
    def has_begun(self) -> bool:
        return bool(self._receptions)

    @property
    def reception(self) -> Reception:
        """That of the receiver which has heard the most."""
        return max(self._receptions, key=lambda reception: reception.weight)

    def advice(self, playback: Playback | None) -> str | None:
        """What to change, if the receiver was not tuned to the bursts."""
        reception = self.reception
        conversion, cycles = self._receptions[reception], reception.offset_past_range
        if cycles is not None and not self.assembler.complete:
            offset = cycles * conversion.link_rate
            if playback:
                return f"receive them with {playback.retuning(conversion, offset)}"
            return f"receive them with --frequency {self._arguments.frequency + round(offset):.10g}"
        if reception.last_heard:
            return None
        return playback.explain_silence() if playback else _RADIO_SILENCE

    def check(self) -> None:
        for reception in self._receptions:
            if reception.error:
                raise reception.error

    def goes_on(self, timeout: float | None) -> bool:
        """Keep the files and the status line up to date, and tell whether to listen on."""
        self.check()
        self.status.show(self.reception.status)
        self.assembler.settle()
        heard = self.reception.last_heard
        if not timeout or not heard:
            return True
        return not self.assembler.complete and time.monotonic() < heard + timeout


def _listen_to_radio(arguments: argparse.Namespace, listener: _Listener) -> None:
    radio = radio_app.device(arguments, transmit=False)
    conversion = replace(radio.conversion, swap_iq=arguments.swap_iq)
    with streaming.running(listener.chain(radio.block, conversion)) as ended:
        watchdog = streaming.Watchdog(radio, ended)
        while listener.goes_on(arguments.timeout or DEFAULT_TIMEOUT):
            time.sleep(streaming.POLL_SECONDS)
            watchdog.check()


def _listen_to_capture(playback: Playback, listener: _Listener, timeout: float | None) -> None:
    known = playback.rate is not None
    chains = [listener.chain(playback.feed, each, known) for each in playback.conversions]
    with streaming.running(*chains) as ended:
        for _ in playback.play(ended, lambda: not listener.reception.last_heard):
            if not listener.goes_on(timeout):
                return


def _receive(arguments: argparse.Namespace) -> int:
    with ExitStack() as files:
        playback = None if radio_app.uses_radio(arguments) else Playback(arguments, files)
        listener = _Listener(arguments)
        failure = None
        try:
            if playback:
                _listen_to_capture(playback, listener, arguments.timeout)
            else:
                _listen_to_radio(arguments, listener)
            listener.check()
        except KeyboardInterrupt:
            pass  # the way to stop listening; what has come is reported as usual
        except OSError as error:
            failure = error
        finally:
            listener.status.clear()
            listener.assembler.close()
    if listener.has_begun:
        listener.reception.print_summary()
        if not failure and (advice := listener.advice(playback)):
            print(advice, file=sys.stderr)
    if failure:
        raise failure
    return 0 if listener.assembler.complete else 1


def main(argv: Sequence[str] | None = None) -> int:
    with radio_app.terminable():
        return common.run(_parser(), _receive, argv)
