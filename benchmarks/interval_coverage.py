# SPDX-License-Identifier: GPL-3.0-or-later
"""How often the 95% confidence intervals contain the true error rate. It takes about two minutes.

A long run gives the true rate, and shorter runs are drawn from its frames with replacement.
"""

from dataclasses import replace

import numpy as np
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma.sim.counts import Counts

CASES = (("paper", 9, 200_000), ("turbo", 5, 100_000))  # design, Eb/N0 in dB, frames
RUN_FRAMES = (500, 5000, 30_000)
RUNS, USERS, FRAME_BITS, BIT_SEED, NOISE_SEED = 2000, 6, 1000, 5, 77


def errors_in_each_frame(name: str, ebn0_db: float, frames: int) -> np.ndarray:
    design = tcmnoma.load_design(name)
    source = tcmnoma.bit_source(USERS, BIT_SEED, frames * FRAME_BITS)
    encoder = tcmnoma.encoder(design, FRAME_BITS, superposed=True)
    energy = design.energy_per_bit(FRAME_BITS)
    channel = tcmnoma.channel(design.tones, ebn0_db, energy, seed=NOISE_SEED)
    decoder = tcmnoma.decoder(design, FRAME_BITS)
    counter = tcmnoma.error_counter(USERS, FRAME_BITS, BIT_SEED, window=1)
    top, rates = gr.top_block(), blocks.vector_sink_f()
    for user in range(USERS):
        top.connect((source, user), (encoder, user))
        top.connect((decoder, user), (counter, user))
    top.connect(encoder, channel, decoder)
    top.connect(counter, rates)
    top.run()
    return np.rint(np.array(rates.data()) * USERS * FRAME_BITS).astype(int)


def count(errors: np.ndarray) -> Counts:
    frames, failed, squares = len(errors), np.count_nonzero(errors), int(errors @ errors)
    return Counts(frames * USERS * FRAME_BITS, int(errors.sum()), frames, failed, squares)


def report(errors: np.ndarray) -> None:
    rng, truth = np.random.default_rng(0), count(errors)
    print(f"  BER {truth.ber:.2e}: {truth.bit_errors} bit errors in {truth.frame_errors} frames")
    for frames in RUN_FRAMES:
        runs = [count(rng.choice(errors, frames)) for _ in range(RUNS)]
        coverage = {
            "BER": (truth.ber, [replace(run, loses_frames=True).interval() for run in runs]),
            "BER without the quarter-frame burst": (truth.ber, [run.interval() for run in runs]),
            "FER": (truth.fer, [run.fer_interval() for run in runs]),
        }
        cells = (
            f"{name} {np.mean([low <= value <= high for low, high in intervals]):.1%}"
            for name, (value, intervals) in coverage.items()
        )
        print(f"  {frames:6} frames: {', '.join(cells)}")


if __name__ == "__main__":
    for case in CASES:
        print("{} at {} dB, {} frames".format(*case), flush=True)
        report(errors_in_each_frame(*case))
