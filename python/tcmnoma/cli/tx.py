# SPDX-License-Identifier: GPL-3.0-or-later
"""tcmnoma_tx.py: sends one file for each user."""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..design import load_design
from ..files.transfer import DEFAULT_FRAME_BITS, Transfer
from ..radio import blocks, recording
from . import common, radio_app

# A sink returns while its samples are still in the device's buffers.
DRAIN_SAMPLES = 250_000
MAX_DRAIN_SECONDS = 5


def _parser() -> argparse.ArgumentParser:
    parser = common.Parser(
        prog="tcmnoma_tx.py",
        description="Send one file for each user, through a radio or into a SigMF recording.",
    )
    add = parser.add_argument
    add("--input", type=Path, nargs="+", required=True, metavar="FILE", help="user 1's first")
    radio_app.add_arguments(parser, gain_help="required")
    add(
        "--frame-bits",
        type=int,
        default=DEFAULT_FRAME_BITS,
        metavar="N",
        help="bits for each user in a burst: 1000, 2000, ... 32000 (%(default)s)",
    )
    add(
        "--repeat",
        type=radio_app.number(int, 1, 10**6),
        default=1,
        metavar="N",
        help="send everything N times, so that the receiver can fill its holes (1)",
    )
    add(
        "--backoff",
        type=radio_app.number(float, 0, 60),
        default=blocks.BACKOFF_DB,
        metavar="DB",
        help="mean power below full scale (%(default)g)",
    )
    add("--format", type=str.lower, choices=recording.FORMATS, help="of a recording (cf32)")
    return parser


def _send(transfer: Transfer, repeats: int, transmitter: blocks.transmitter, sink: Any) -> bool:
    """Return whether the sink took every burst."""
    status = radio_app.StatusLine()
    total = transfer.burst_count * repeats
    bursts = (packets for _ in range(repeats) for packets in transfer.bursts())
    try:
        with radio_app.running(transmitter, sink) as ended:
            for count, packets in enumerate(bursts, 1):
                while not transmitter.send(packets, timeout=0.2):
                    if ended.is_set():
                        return False
                status.show(f"burst {count} of {total}")
            transmitter.finish()
            return ended.wait()
    finally:
        status.clear()


def _record(
    arguments: argparse.Namespace, transfer: Transfer, transmitter: blocks.transmitter, design: str
) -> None:
    sink = recording.RecordingSink(
        arguments.sigmf,
        arguments.format or "cf32",
        arguments.rate or radio_app.DEFAULT_RATE,
        arguments.frequency,
        f"TCM-NOMA bursts: design {design}, FFT size {arguments.fft_size}, "
        f"prefix {arguments.prefix}",
    )
    try:
        for path in sink.paths:
            if path.exists() and any(path.samefile(given) for given in arguments.input):
                raise ValueError(f"{path} is also an input: give the recording another name")
        _send(transfer, arguments.repeat, transmitter, sink)
        sink.commit()
    finally:
        sink.discard()


def _transmit(arguments: argparse.Namespace) -> int:
    if arguments.sigmf:
        radio_app.refuse_flags(arguments, radio_app.DEVICE_FLAGS, "a recording")
    else:
        radio_app.refuse_flags(arguments, ("format",), "a radio")
    design = load_design(arguments.design)
    transmitter = blocks.transmitter(
        design, arguments.fft_size, arguments.prefix, arguments.backoff
    )
    transfer = Transfer(arguments.input, design.users, arguments.frame_bits)
    if arguments.sigmf:
        _record(arguments, transfer, transmitter, design.name)
    else:
        sink = radio_app.device(arguments, transmit=True)
        if not _send(transfer, arguments.repeat, transmitter, sink):
            raise OSError("the radio stopped taking samples: check its cable, and send again")
        time.sleep(
            min(DRAIN_SAMPLES / (arguments.rate or radio_app.DEFAULT_RATE), MAX_DRAIN_SECONDS)
        )
    print(
        f"sent {sum(transfer.sizes)} bytes for {len(transfer.sizes)} of {design.users} users; "
        f"bursts: {transfer.burst_count * arguments.repeat}, "
        f"clipped samples: {transmitter.clipped()}"
    )
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    return common.run(_parser(), _transmit, argv)
