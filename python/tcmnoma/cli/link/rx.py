# SPDX-License-Identifier: GPL-3.0-or-later
"""tcmnoma_rx.py: receives files."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from ...design import load_design
from ...files.assembly import DEFAULT_MAX_BYTES, Assembler
from ...files.layout import MAX_FILE_BYTES
from ...radio import recording
from ...radio.capture import open_capture
from ...radio.playback import Playback
from ...radio.reception import Listener
from .. import common
from . import advice, radio_app
from .report import Report

DEFAULT_TIMEOUT = 10.0


def _parser() -> argparse.ArgumentParser:
    parser = common.Parser(
        prog="tcmnoma_rx.py",
        description="Receive files from a radio, a capture or a pipe.",
        epilog="The exit status is 0 if every file is complete, 1 if not, and 2 for bad input.",
    )
    add = parser.add_argument
    add("--output-dir", type=Path, required=True, metavar="DIR", help="for user1.bin and so on")
    radio_app.add_arguments(parser, transmit=False)
    add(
        "--timeout",
        type=radio_app.number(float, 0.1, 1e6),
        metavar="SECONDS",
        help="stop when the files are complete, or this long after the last burst "
        "(10 with a radio; by default a pipe is read to its end)",
    )
    add(
        "--max-bytes",
        type=radio_app.number(int, 0, MAX_FILE_BYTES),
        default=DEFAULT_MAX_BYTES,
        metavar="N",
        help="the largest file to accept, in bytes (%(default)s)",
    )
    return parser


def _playback(flags: argparse.Namespace, files: ExitStack) -> Playback:
    path = flags.sigmf or radio_app.capture_path(flags)
    if path and not (path.is_fifo() or path.is_char_device()):
        radio_app.refuse_flags(flags, ("timeout",), "a recording")
    as_raw = path and path.suffix == ".sigmf-data" and not path.with_suffix(".sigmf-meta").exists()
    if path and (flags.sigmf or (recording.is_recording(path) and not as_raw)):
        capture = recording.open_recording(path, files)
    else:
        capture = open_capture(path, flags.format, files)
    if flags.format not in capture.formats:
        radio_app.refuse_flags(flags, ("format",), f"{capture.name}, which names its own format")
    own = flags.capture_rate, flags.capture_frequency
    return Playback(capture, flags.rate, flags.frequency, *own, flags.swap_iq)


def _receive(flags: argparse.Namespace) -> int:
    def report() -> Report:
        reception = listener.best
        rate = listener.receptions[reception].link_rate
        return Report(reception, assembler, None if playback and not playback.rate else rate)

    with ExitStack() as files:
        playback = None if radio_app.uses_radio(flags) else _playback(flags, files)
        link = load_design(flags.design), flags.fft_size, flags.prefix
        assembler, status = Assembler(flags.output_dir, flags.max_bytes), radio_app.StatusLine()
        listener = Listener(assembler, *link, lambda: status.show(lambda: report().status()))
        failure = None
        try:
            if playback:
                listener.from_capture(playback, flags.timeout)
            else:
                radio = radio_app.device(flags, transmit=False)
                listener.from_radio(radio, flags.swap_iq, flags.timeout or DEFAULT_TIMEOUT)
        except KeyboardInterrupt:
            pass  # the normal way to stop listening; the summary follows as usual
        except OSError as error:
            failure = error
        finally:
            status.clear()
            assembler.close()
    if listener.receptions:
        needs_advice = not failure and not assembler.complete
        remedy = advice.remedy(listener, playback, flags.frequency) if needs_advice else None
        report().print_summary(cause_known=bool(remedy) and not listener.best.good)
        if needs_advice and not any(listener.best.score):
            print(advice.no_burst(playback, bool(remedy)), file=sys.stderr)
        if remedy:
            print(remedy, file=sys.stderr)
    if failure:
        raise failure
    return 0 if assembler.complete else 1


def main(argv: Sequence[str] | None = None) -> int:
    with radio_app.terminable():
        return common.run(_parser(), _receive, argv)
