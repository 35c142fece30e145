# SPDX-License-Identifier: GPL-3.0-or-later
"""tcmnoma_tx.py: sends files."""

import argparse
import secrets
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from ...checks import counted
from ...design import load_design
from ...files.transfer import DEFAULT_FRAME_BITS, DEFAULT_REDUNDANCY, Transfer
from ...radio import blocks, recording
from ...radio.capture import format_for
from ...radio.conversion import DEFAULT_RATE, Conversion
from ...radio.samples import FORMATS
from ...radio.transmission import Transmission
from ...radio.writing import Writer, sample_writer
from .. import common
from . import radio_app


def _parser() -> argparse.ArgumentParser:
    parser = common.Parser(
        prog="tcmnoma_tx.py",
        description="Send files through a radio, or into a recording or a pipe.",
    )
    add = parser.add_argument
    add(
        "--input",
        type=Path,
        nargs="+",
        required=True,
        metavar="FILE",
        help="at most one file for each user, starting with user 1",
    )
    radio_app.add_arguments(parser, transmit=True)
    add(
        "--frame-bits",
        type=int,
        default=DEFAULT_FRAME_BITS,
        metavar="N",
        help="the frame length, in bits per user and burst: 1000, 2000, ... 32000 (%(default)s)",
    )
    add(
        "--redundancy",
        type=radio_app.number(float, 0, 1000),
        default=DEFAULT_REDUNDANCY,
        metavar="R",
        help="bytes of erasure-code repair data per byte of the files (%(default)s)",
    )
    add(
        "--repeat",
        type=radio_app.number(int, 1, 10**6),
        default=1,
        metavar="N",
        help="send for N times as long, with new repair data (1)",
    )
    add(
        "--backoff",
        type=radio_app.number(float, 0, 60),
        default=blocks.BACKOFF_DB,
        metavar="DB",
        help="how far the mean power lies below full scale (%(default)g)",
    )
    return parser


def _conversion_for_file(arguments: argparse.Namespace) -> Conversion:
    rate = arguments.rate or DEFAULT_RATE
    centre = arguments.capture_frequency
    offset = 0 if centre is None else arguments.frequency - centre
    conversion = Conversion(rate, arguments.capture_rate or rate, offset)
    if conversion.width > conversion.rate:
        raise ValueError(
            f"a sample rate of {conversion.rate:.10g} Hz is too low for the link's bandwidth: "
            f"use a --capture-rate of at least {conversion.width:.10g}"
        )
    return conversion.check()


def _refuse_inputs(paths: Sequence[Path], arguments: argparse.Namespace) -> None:
    for path in paths:
        if path.exists() and any(path.samefile(given) for given in arguments.input):
            raise ValueError(f"{path} is also an input: give the recording another name")


def _sigmf_writer(
    arguments: argparse.Namespace, conversion: Conversion, design: str
) -> AbstractContextManager[Writer]:
    paths = recording.paths_of(arguments.sigmf)
    _refuse_inputs(paths, arguments)
    return recording.recording_writer(
        *paths,
        arguments.format or "cf32",
        conversion.rate,
        None if arguments.frequency is None else arguments.frequency - conversion.offset,
        f"TCM-NOMA bursts: design {design}, rate {conversion.link_rate:.10g}, "
        f"FFT size {arguments.fft_size}, prefix {arguments.prefix}",
    )


def _raw_writer(arguments: argparse.Namespace) -> AbstractContextManager[Writer]:
    path = radio_app.capture_path(arguments)
    if path and (recording.is_recording(path) or path.suffix.lower() == ".wav"):
        raise ValueError(f"{path} would hold raw samples: choose another name, or use --sigmf")
    _refuse_inputs([path] if path else [], arguments)
    return sample_writer(path, FORMATS[arguments.format or format_for(Path(arguments.capture))])


def _transmit(arguments: argparse.Namespace) -> int:
    uses_radio, rate = radio_app.uses_radio(arguments), arguments.rate or DEFAULT_RATE
    design = load_design(arguments.design)
    transmission = Transmission(  # only a radio needs the lead-in
        design, arguments.fft_size, arguments.prefix, arguments.backoff, rate if uses_radio else 0
    )
    transfer = Transfer(arguments.input, design.users, arguments.frame_bits, arguments.redundancy)
    total, status = transfer.burst_count * arguments.repeat, radio_app.StatusLine()

    def bursts(skip: int = 0) -> Iterator[list[bytes]]:
        for number, packets in enumerate(transfer.bursts(arguments.repeat, skip), 1):
            status.show(partial("burst {} of {}".format, number, total))
            yield packets

    try:
        if uses_radio:
            # Each run of a radio sends other repair data. A file is the same every time.
            radio = radio_app.device(arguments, transmit=True)
            transmission.to_radio(radio, bursts(secrets.randbits(30)))
        else:
            conversion = _conversion_for_file(arguments)
            with (
                _sigmf_writer(arguments, conversion, design.name)
                if arguments.sigmf
                else _raw_writer(arguments)
            ) as write:
                transmission.to_file(write, conversion, bursts())
    finally:
        status.clear()
    print(
        f"sent {counted(transfer.bundle.size, 'byte')} for {transfer.bundle.files} of "
        f"{counted(design.users, 'user')}; bursts: {total} ({transmission.samples / rate:.3g} s), "
        f"clipped samples: {transmission.clipped}",
        file=sys.stderr if arguments.capture in ("-", "/dev/stdout") else sys.stdout,
    )
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    with radio_app.terminable():
        return common.run(_parser(), _transmit, argv)
