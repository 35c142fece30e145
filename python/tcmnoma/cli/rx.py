# SPDX-License-Identifier: GPL-3.0-or-later
"""tcmnoma_rx.py: receives one file for each user."""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..design import load_design
from ..files.assembly import DEFAULT_MAX_BYTES, Assembler
from ..files.transfer import MAX_FILE_BYTES
from ..radio import blocks
from ..radio.recording import RecordingSource
from . import common, radio_app
from .reception import Reception

DEFAULT_TIMEOUT = 10.0


def _parser() -> argparse.ArgumentParser:
    parser = common.Parser(
        prog="tcmnoma_rx.py",
        description="Receive one file for each user, from a radio or a SigMF recording.",
        epilog="The exit status is 0 if every file is complete, 1 if not, and 2 for bad input.",
    )
    add = parser.add_argument
    add("--output-dir", type=Path, required=True, metavar="DIR", help="gets user1.bin, ...")
    radio_app.add_arguments(parser, gain_help="(the middle of the device's range)")
    add(
        "--timeout",
        type=radio_app.number(float, 0.1, 1e6),
        metavar="SECONDS",
        help="with a radio: give up once bursts have come and then stayed away this long (10)",
    )
    add(
        "--max-bytes",
        type=radio_app.number(int, 0, MAX_FILE_BYTES),
        default=DEFAULT_MAX_BYTES,
        metavar="N",
        help="the largest file to accept (%(default)s)",
    )
    return parser


def _listen(source: Any, receiver: Any, reception: Reception, timeout: float | None) -> None:
    """A recording, which has no timeout, is played to its end."""
    status = radio_app.StatusLine()
    try:
        with radio_app.running(source, receiver) as ended:
            while not ended.wait(0.05) and not reception.error:
                status.show(reception.status())
                heard = reception.last_heard
                if timeout and heard and (reception.complete or time.monotonic() > heard + timeout):
                    return
    except KeyboardInterrupt:
        pass  # the way to stop listening; what has come is reported as usual
    finally:
        status.clear()


def _receive(arguments: argparse.Namespace) -> int:
    design = load_design(arguments.design)
    if arguments.sigmf:
        flags = (*radio_app.DEVICE_FLAGS, "frequency", "rate", "timeout")
        radio_app.refuse_flags(arguments, flags, "a recording")
        source = RecordingSource(arguments.sigmf)
        rate, timeout = source.rate, None
    else:
        source = radio_app.device(arguments, transmit=False)
        rate, timeout = (
            arguments.rate or radio_app.DEFAULT_RATE,
            arguments.timeout or DEFAULT_TIMEOUT,
        )
    reception = Reception(Assembler(arguments.output_dir, design.users, arguments.max_bytes), rate)
    receiver = blocks.receiver(
        design, arguments.fft_size, arguments.prefix, on_burst=reception.take
    )
    _listen(source, receiver, reception, timeout)
    reception.print_summary()
    if error := reception.error or (arguments.sigmf and source.error):
        raise error
    return 0 if reception.complete else 1


def main(argv: Sequence[str] | None = None) -> int:
    return common.run(_parser(), _receive, argv)
