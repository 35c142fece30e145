#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""How many bit errors the `turbo` design's LLRs predict, and how many there are."""

import numpy as np
from gnuradio import tcmnoma
from gnuradio.tcmnoma.design.exit_chart import gaussian
from scipy.special import expit

EDGES = [0, 1, 3, 6, 10, np.inf]
BATCH = 500


def main() -> None:
    design, random = tcmnoma.load_design("turbo"), np.random.RandomState(20)
    print(f"Errors found / predicted, for |LLR| between {EDGES}")
    for ebn0_db, frames in ((4.0, 500), (4.6, 2000), (5.0, 10_000), (5.5, 20_000)):
        noise_var = tcmnoma.noise_variance(ebn0_db, design.energy_per_bit())
        found, predicted = np.zeros((2, len(EDGES) - 1))
        for _ in range(frames // BATCH):
            bits = random.randint(2, size=(BATCH, design.users, 1000), dtype=np.uint8)
            x = tcmnoma.encode(design, bits)
            y = x + np.sqrt(noise_var) * gaussian(random, x.shape)
            llrs = tcmnoma.decode(design, y, noise_var, soft=True).astype(float)
            sizes = abs(llrs)
            found += np.histogram(sizes[(llrs > 0) != bits], EDGES)[0]
            predicted += np.bincount(
                np.digitize(sizes.ravel(), EDGES[1:]), expit(-sizes.ravel()), len(found)
            )
        cells = (f"{f:.0f} / {p:.1f}" for f, p in zip(found, predicted, strict=True))
        print(f"{ebn0_db} dB, {frames} frames: " + " | ".join(cells), flush=True)


if __name__ == "__main__":
    main()
