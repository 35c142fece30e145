# SPDX-License-Identifier: GPL-3.0-or-later
"""tcmnoma_tx.py: sends files."""

import argparse
import secrets
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...design import load_design
from ...files.transfer import DEFAULT_FRAME_BITS, DEFAULT_REDUNDANCY, Transfer
from ...radio import blocks, recording, streaming
from ...radio.capture import format_for
from ...radio.conversion import Conversion
from ...radio.samples import FORMATS
from ...radio.writing import write_samples
from ...tcmnoma_python import _internal
from ...text import write_text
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
        help="at most one for each user, user 1's first",
    )
    radio_app.add_arguments(parser, transmit=True)
    add(
        "--frame-bits",
        type=int,
        default=DEFAULT_FRAME_BITS,
        metavar="N",
        help="bits for each user in a burst: 1000, 2000, ... 32000 (%(default)s)",
    )
    add(
        "--redundancy",
        type=radio_app.number(float, 0, 1000),
        default=DEFAULT_REDUNDANCY,
        metavar="R",
        help="repair bytes for each byte of the files (%(default)s)",
    )
    add(
        "--repeat",
        type=radio_app.number(int, 1, 10**6),
        default=1,
        metavar="N",
        help="send for N times as long, with fresh repair data (1)",
    )
    add(
        "--backoff",
        type=radio_app.number(float, 0, 60),
        default=blocks.BACKOFF_DB,
        metavar="DB",
        help="mean power below full scale (%(default)g)",
    )
    return parser


class _Sender:
    """Makes the bursts that the flags ask for."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.design = load_design(arguments.design)
        self._encoder = _internal.BurstEncoder(
            self.design, arguments.fft_size, arguments.prefix, arguments.backoff
        )
        self._transfer = Transfer(
            arguments.input, self.design.users, arguments.frame_bits, arguments.redundancy
        )
        self._passes = arguments.repeat
        self._total = self._transfer.burst_count * self._passes
        self._made = self._clipped = 0
        self._seconds = 0.0
        self.status = radio_app.StatusLine()

    def bursts(self, conversion: Conversion, skip: int = 0) -> Iterator[np.ndarray]:
        for packets in self._transfer.bursts(self._passes, skip):
            burst = self._encoder.encode(packets)
            samples = conversion.from_link(burst)
            if samples is not burst:  # a peak may lie between the link's samples
                peaks = np.flatnonzero(samples.real**2 + samples.imag**2 > 0.998)
                samples[peaks] *= 0.999 / np.abs(samples[peaks])
                self._clipped += len(peaks)
            self._made += 1
            self._seconds += len(burst) / conversion.link_rate
            self.status.show(lambda: f"burst {self._made} of {self._total}")
            yield samples

    def summary(self) -> str:
        bundle = self._transfer.bundle
        return (
            f"sent {bundle.size} bytes for {bundle.files} of {self.design.users} users; "
            f"bursts: {self._made} ({self._seconds:.3g} s), "
            f"clipped samples: {self._encoder.clipped() + self._clipped}"
        )


def _conversion_for_file(arguments: argparse.Namespace) -> Conversion:
    rate = arguments.rate or radio_app.DEFAULT_RATE
    centre = arguments.capture_frequency
    offset = 0 if centre is None else arguments.frequency - centre
    conversion = Conversion(rate, arguments.capture_rate or rate, offset)
    if conversion.width > conversion.rate:
        raise ValueError(
            f"{conversion.rate:.10g} samples a second do not hold the link: "
            f"use a --capture-rate of at least {conversion.width:.10g}"
        )
    return conversion.check()


def _refuse_inputs(paths: Sequence[Path], arguments: argparse.Namespace) -> None:
    for path in paths:
        if path.exists() and any(path.samefile(given) for given in arguments.input):
            raise ValueError(f"{path} is also an input: give the recording another name")


def _record(arguments: argparse.Namespace, sender: _Sender) -> None:
    conversion, sample_format = _conversion_for_file(arguments), arguments.format or "cf32"
    meta, data = paths = recording.paths_of(arguments.sigmf)
    _refuse_inputs(paths, arguments)
    for path in paths:
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a regular file: choose another name")
    metadata = recording.describe(
        sample_format,
        conversion.rate,
        None if arguments.frequency is None else arguments.frequency - conversion.offset,
        f"TCM-NOMA bursts: design {sender.design.name}, rate {conversion.link_rate:.10g}, "
        f"FFT size {arguments.fft_size}, prefix {arguments.prefix}",
    )
    bursts = sender.bursts(conversion)
    write_samples(data, bursts, FORMATS[sample_format], lambda: write_text(meta, metadata))


def _write_raw(arguments: argparse.Namespace, sender: _Sender) -> None:
    path = radio_app.capture_path(arguments)
    if path and (recording.is_recording(path) or path.suffix.lower() == ".wav"):
        raise ValueError(f"{path} would hold raw samples: choose another name, or use --sigmf")
    _refuse_inputs([path] if path else [], arguments)
    part = FORMATS[arguments.format or format_for(Path(arguments.capture))]
    write_samples(path, sender.bursts(_conversion_for_file(arguments)), part)


def _transmit(arguments: argparse.Namespace) -> int:
    uses_radio = radio_app.uses_radio(arguments)
    sender = _Sender(arguments)
    try:
        if uses_radio:
            radio = radio_app.device(arguments, transmit=True)
            # Each run has repair of its own, where a file's samples are the same every time.
            streaming.transmit(radio, sender.bursts(radio.conversion, secrets.randbits(30)))
        elif arguments.sigmf:
            _record(arguments, sender)
        else:
            _write_raw(arguments, sender)
    finally:
        sender.status.clear()
    piped = arguments.capture in ("-", "/dev/stdout")
    print(sender.summary(), file=sys.stderr if piped else sys.stdout)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    with radio_app.terminable():
        return common.run(_parser(), _transmit, argv)
