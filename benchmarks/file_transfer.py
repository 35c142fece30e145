#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""How many bursts complete a file when others are lost, and what that costs in time and memory.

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

# Whether a burst is lost, from its place in units of the file's worth and a random number.
LOSSES: dict[str, Callable[[float, float], bool]] = {
    "10% scattered": lambda _, chance: chance < 0.1,
    "50% scattered": lambda _, chance: chance < 0.5,
    "30% in one run": lambda place, _: 0.4 <= place < 0.7,
    "all but repair": lambda place, _: place < 1,
}


def trial(size: int, loss: str, seed: int) -> tuple[int, float, float]:
    """The bursts that came before the file was complete, and both ends' CPU seconds."""
    rng, worth = np.random.default_rng(seed), math.ceil(size / BURST_BYTES)
    with tempfile.TemporaryDirectory() as name:
        sent, folder = Path(name, "sent"), Path(name, "received")
        with open(sent, "wb") as file:
            for done in range(0, size, 2**20):
                file.write(rng.bytes(min(2**20, size - done)))
        assembler, came, receiving, start = Assembler(folder), 0, 0.0, time.process_time()
        bursts = Transfer([sent], USERS).bursts(100, skip=int(rng.integers(2**30)))
        for number, packets in enumerate(bursts):
            if not LOSSES[loss](number / worth, rng.random()):
                came += 1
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
    return came, sending, receiving


def row(size: int, loss: str, trials: int) -> str:
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    came, sending, receiving = np.transpose([trial(size, loss, seed) for seed in range(trials)])
    growth = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    worth = math.ceil(size / BURST_BYTES)
    return (
        f"| {size:,} | {loss} | {trials} | {worth:,} | {int(came.max()):,} "
        f"({came.max() / worth:.3f}) | {sending.mean():.2g} | {receiving.mean():.2g} | "
        f"{growth:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bytes", type=float, nargs="+", default=[1e3, 1e6, 1e8])
    arguments = parser.parse_args()
    print("| Bytes | Lost | Trials | Worth | Most needed | Send, s | Receive, s | Memory, MiB |")
    for size in map(int, arguments.bytes):
        for loss in LOSSES:
            with ProcessPoolExecutor(1) as process:  # for a peak of memory of its own
                trials = int(np.clip(1e7 // size, 1, 200))
                print(process.submit(row, size, loss, trials).result(), flush=True)


if __name__ == "__main__":
    main()
