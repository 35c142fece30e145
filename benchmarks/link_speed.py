#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""How fast the link runs on back-to-back bursts, and whether its memory grows.

The receiver is the whole of tcmnoma_rx.py but for the source, which loops one impaired transfer.
The paced run takes the mixed bursts, so that it also tries the caches.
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
from gnuradio.tcmnoma.design.presets import MCS
from gnuradio.tcmnoma.files.assembly import Assembler
from gnuradio.tcmnoma.files.transfer import DEFAULT_FRAME_BITS, Transfer, packet_file_bytes
from gnuradio.tcmnoma.radio.blocks import widen_buffer
from gnuradio.tcmnoma.radio.reception import Reception
from tcmnoma_testing import BurstEncoder

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "helpers"))
from impairments import ECHOES, POWER, digitise, noise, propagate, shift

BURSTS = 100
RATE = 5e6
SAMPLES = 7_000_000
MIXED_BITS = (1000, 2000, 3000, 4000, 6000, 8000)
CLEAN_DB = (9, 13, 17, 21, 25)
WEAK_DB = (10, 9.5, 9, 5)  # with this multipath, `turbo` needs 10.6


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def make_bursts(design: Any, frame_bits: int, folder: Path, count: int) -> list[list[bytes]]:
    paths = [folder / f"input{user}" for user in range(design.users)]
    for user, path in enumerate(paths):
        path.write_bytes(np.random.default_rng(user).bytes(count * packet_file_bytes(frame_bits)))
    return list(Transfer(paths, design.users, frame_bits, redundancy=0).bursts())


def through_the_air(bursts: list[np.ndarray]) -> np.ndarray:
    return propagate(np.concatenate(bursts), offset=0.05, ppm=50, taps=ECHOES)


def mixed_bursts(folder: Path) -> list[np.ndarray]:
    """One burst of each rate and length."""
    encoder, sent = BurstEncoder(tcmnoma.load_design("turbo")), []
    for design in map(tcmnoma.load_design, MCS):
        encoder.set_design(design)
        sent += [encoder.encode(make_bursts(design, bits, folder, 1)[0]) for bits in MIXED_BITS]
    return sent


def receiving(design: Any, samples: np.ndarray, folder: Path, limiter: Any) -> tuple[Any, Any]:
    reception = Reception(Assembler(folder))
    top, receiver = gr.top_block(), radio.receiver(design, on_burst=reception.take)
    widen_buffer(limiter)
    top.connect(blocks.vector_source_c(samples, repeat=True), limiter, receiver)
    return top, receiver


def timed(label: str, count: float, start: tuple[float, float], note: str = "") -> None:
    wall, cpu = time.perf_counter() - start[0], time.process_time() - start[1]
    count /= 1e6
    print(f"{label:30} {count / wall:6.1f} by the clock, {count / cpu:6.1f} by CPU time{note}")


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


def receive_fastest_presets(frame_bits: int, folder: Path, rng: np.random.Generator) -> None:
    for snr_db in CLEAN_DB:
        design = tcmnoma.load_design(str(radio.fastest_preset(snr_db)))
        encoder = BurstEncoder(design)
        sent = [encoder.encode(each) for each in make_bursts(design, frame_bits, folder, BURSTS)]
        samples = digitise(propagate(np.concatenate(sent), offset=0.05), rng, snr_db, -10)
        receive_flat_out(f"{design.name}, flat, {snr_db} dB", design, samples, folder)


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
        bursts = make_bursts(design, arguments.frame_bits, folder, BURSTS)
        encoder = BurstEncoder(design)
        sent = through_the_air([encoder.encode(packets) for packets in bursts])
        file_bits = 8 * design.users * BURSTS * packet_file_bytes(arguments.frame_bits)
        print(f"Net rate: {file_bits / len(sent):.3f} file bits per sample\nMsample/s")
        transmit_flat_out(design, bursts, len(sent))
        interferer = shift(np.full(len(sent), 10 * POWER**0.5), 0.1573)
        mixed = through_the_air(mixed_bursts(folder))
        signals = {
            "20 dB": digitise(sent, rng, 20, -10),
            **{f"{snr_db} dB": digitise(sent, rng, snr_db, -10) for snr_db in WEAK_DB},
            "20 dB and a CW": digitise(sent + interferer, rng, 20, -10, -12),
            "mixed at 30 dB": digitise(mixed, rng, 30, -10),
            "noise": noise(rng, len(sent), 0.1),
        }
        for label, samples in signals.items():
            receive_flat_out(f"receiver, {label}", design, samples, folder)
        receive_fastest_presets(arguments.frame_bits, folder, rng)
        if arguments.minutes:
            receive_paced(design, signals["mixed at 30 dB"], folder, arguments.minutes)


if __name__ == "__main__":
    main()
