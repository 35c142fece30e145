#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The bursts, CPU time and memory that a file transfer needs when some bursts are lost.

The packets go from the transmitter's code straight to the receiver's, without the link.
"""

import argparse
import filecmp
import math
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from gnuradio.tcmnoma.files.assembly import Assembler
from gnuradio.tcmnoma.files.transfer import DEFAULT_FRAME_BITS, Transfer, packet_file_bytes

USERS = 6
BURST_BYTES = USERS * packet_file_bytes(DEFAULT_FRAME_BITS)

# Whether a burst is lost, from its position (1 is the end of the file) and a random number.
LOSSES: dict[str, Callable[[float, float], bool]] = {
    "10% at random": lambda _, chance: chance < 0.1,
    "50% at random": lambda _, chance: chance < 0.5,
    "30% consecutively": lambda place, _: 0.4 <= place < 0.7,
    "all but repair": lambda place, _: place < 1,
}


def trial(size: int, loss: str, seed: int) -> tuple[int, float, float]:
    """The bursts received until the file was complete, and the CPU seconds of each end."""
    rng, minimum = np.random.default_rng(seed), math.ceil(size / BURST_BYTES)
    with tempfile.TemporaryDirectory() as name:
        sent, folder = Path(name, "sent"), Path(name, "received")
        with open(sent, "wb") as file:
            for done in range(0, size, 2**20):
                file.write(rng.bytes(min(2**20, size - done)))
        assembler, received, receiving, start = Assembler(folder), 0, 0.0, time.process_time()
        bursts = Transfer([sent], USERS).bursts(100, skip=int(rng.integers(2**30)))
        for number, packets in enumerate(bursts):
            if not LOSSES[loss](number / minimum, rng.random()):
                received += 1
                receiving -= time.process_time()
                assembler.take(SimpleNamespace(packets=packets))
                assembler.settle()
                receiving += time.process_time()
            if assembler.complete:
                break
        assembler.close()
        sending = time.process_time() - start - receiving
        if not filecmp.cmp(sent, folder / "user1.bin", shallow=False):
            raise RuntimeError("the file differs")
    return received, sending, receiving


def row(size: int, loss: str, trials: int) -> str:
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    received, sending, receiving = np.transpose([trial(size, loss, seed) for seed in range(trials)])
    growth = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    minimum = math.ceil(size / BURST_BYTES)
    return (
        f"| {size:,} | {loss} | {trials} | {minimum:,} | {int(received.max()):,} "
        f"({received.max() / minimum:.3f}) | {sending.mean():.2g} | {receiving.mean():.2g} | "
        f"{growth:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bytes", type=float, nargs="+", default=[1e3, 1e6, 1e8])
    arguments = parser.parse_args()
    print("| Bytes | Lost | Trials | Minimum | Needed | Send, s | Receive, s | Memory, MiB |")
    for size in map(int, arguments.bytes):
        for loss in LOSSES:
            with ProcessPoolExecutor(1) as process:  # so that each row has its own peak memory
                trials = int(np.clip(1e7 // size, 1, 200))
                print(process.submit(row, size, loss, trials).result(), flush=True)


if __name__ == "__main__":
    main()
