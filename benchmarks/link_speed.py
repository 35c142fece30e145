#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""How fast the link runs on back-to-back bursts at 20 dB, and whether its memory grows.

The receiver is the whole of tcmnoma_rx.py but for the source, which loops one impaired transfer.
"""

import argparse
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma import radio
from gnuradio.tcmnoma.cli.reception import Reception
from gnuradio.tcmnoma.files.assembly import Assembler
from gnuradio.tcmnoma.files.transfer import DEFAULT_FRAME_BITS, Transfer, packet_file_bytes
from gnuradio.tcmnoma.radio.blocks import widen_buffer
from gnuradio.tcmnoma.tcmnoma_python import _internal

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "helpers"))
from impairments import ECHOES, impair, noise

BURSTS = 100
RATE = 5e6
SAMPLES = 50_000_000


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def make_bursts(design: Any, frame_bits: int, folder: Path) -> list[list[bytes]]:
    paths = [folder / f"input{user}" for user in range(design.users)]
    for user, path in enumerate(paths):
        path.write_bytes(np.random.default_rng(user).bytes(BURSTS * packet_file_bytes(frame_bits)))
    return list(Transfer(paths, design.users, frame_bits, redundancy=0).bursts())


def receiving(design: Any, samples: np.ndarray, folder: Path, limiter: Any) -> tuple[Any, Any]:
    reception = Reception(Assembler(folder), RATE)
    top, receiver = gr.top_block(), radio.receiver(design, on_burst=reception.take)
    widen_buffer(limiter)
    top.connect(blocks.vector_source_c(samples, repeat=True), limiter, receiver)
    return top, receiver


def timed(label: str, count: float, start: tuple[float, float], note: str = "") -> None:
    wall, cpu = time.perf_counter() - start[0], time.process_time() - start[1]
    count /= 1e6
    print(f"{label:18} {count / wall:6.1f} by the clock, {count / cpu:6.1f} by CPU time{note}")


def now() -> tuple[float, float]:
    return time.perf_counter(), time.process_time()


def tally(receiver: Any) -> str:
    return f"packets good {sum(receiver.good())}, lost {sum(receiver.lost())}"


def transmit_flat_out(design: Any, bursts: list[list[bytes]], samples: int) -> None:
    top, transmitter = gr.top_block(), radio.transmitter(design)
    top.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
    repeats, start = SAMPLES // samples, now()
    top.start()
    for packets in bursts * repeats:
        transmitter.send(packets, timeout=60)
    transmitter.finish()
    top.wait()
    timed("transmitter", repeats * samples, start)


def receive_flat_out(label: str, design: Any, samples: np.ndarray, folder: Path) -> None:
    top, receiver = receiving(design, samples, folder, blocks.head(gr.sizeof_gr_complex, SAMPLES))
    start = now()
    top.run()
    timed(label, SAMPLES, start, f"; {tally(receiver)}")


def receive_paced(design: Any, samples: np.ndarray, folder: Path, minutes: float) -> None:
    throttle = blocks.throttle(gr.sizeof_gr_complex, RATE)
    top, receiver = receiving(design, samples, folder, throttle)
    print(f"Paced at {RATE / 1e6:g} Msample/s")
    began, cpu = now()
    top.start()
    for tenth in range(1, 11):
        time.sleep(max(0, began + 6 * minutes * tenth - time.perf_counter()))
        elapsed = time.perf_counter() - began
        print(
            f"{elapsed:5.0f} s: {throttle.nitems_written(0) / elapsed / 1e6:.3f} Msample/s, "
            f"{(time.process_time() - cpu) / elapsed:.0%} of a core, "
            f"{resident_megabytes():.1f} MB resident, {tally(receiver)}",
            flush=True,
        )
    top.stop()
    top.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--design", default="turbo")
    parser.add_argument("--frame-bits", type=int, default=DEFAULT_FRAME_BITS)
    parser.add_argument("--minutes", type=float, default=0, help="then run paced for this long")
    arguments = parser.parse_args()
    design, rng = tcmnoma.load_design(arguments.design), np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bursts = make_bursts(design, arguments.frame_bits, folder)
        encoder = _internal.BurstEncoder(design)
        sent = np.concatenate([encoder.encode(packets) for packets in bursts])
        heard = impair(sent, rng, 20, offset=0.05, ppm=50, taps=ECHOES, dc_db=-10)
        file_bits = 8 * design.users * BURSTS * packet_file_bytes(arguments.frame_bits)
        print(f"Net rate: {file_bits / len(sent):.3f} bits of file a sample\nMsample/s")
        transmit_flat_out(design, bursts, len(sent))
        receive_flat_out("receiver", design, heard, folder)
        receive_flat_out("receiver, on noise", design, noise(rng, len(sent), 0.1), folder)
        if arguments.minutes:
            receive_paced(design, heard, folder, arguments.minutes)


if __name__ == "__main__":
    main()
