#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Count the iterative decoder's frame errors with and without its approximations.

All three settings decode the same frames, so even small differences are visible.
"""

import numpy as np
from gnuradio import tcmnoma
from gnuradio.tcmnoma.tcmnoma_python import _internal

BATCH = 500
# Channel, bits per user, Eb/N0 and frames: error rates of 1e-2 and 1e-3, and the floor.
POINTS = [
    ("AWGN", 1000, 4.74, 5000),
    ("AWGN", 1000, 4.87, 15_000),
    ("AWGN", 1000, 5.5, 30_000),
    ("Rayleigh", 1000, 7.35, 5000),
    ("Rayleigh", 1000, 7.62, 15_000),
    ("Rayleigh", 1000, 8.5, 40_000),
    ("AWGN", 100, 5.5, 20_000),
    ("AWGN", 100, 6, 50_000),
]


def gaussian(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    pairs = random.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)
    return pairs.view(np.complex64)[..., 0]


def main() -> None:
    design, random = tcmnoma.load_design("turbo"), np.random.default_rng(12)
    print("| Channel | Bits per user | Eb/N0, dB | Frames | Exact only | Default | `give_up` |")
    print("|---" * 7 + "|")
    for channel, frame_bits, ebn0_db, frames in POINTS:
        noise_var = tcmnoma.noise_variance(ebn0_db, design.energy_per_bit(frame_bits))
        wrong = [0, 0, 0]
        for _ in range(frames // BATCH):
            bits = random.integers(2, size=(BATCH, design.users, frame_bits), dtype=np.uint8)
            x = tcmnoma.encode(design, bits)
            gains = gaussian(random, x.shape) if channel == "Rayleigh" else None
            y = np.float32(noise_var**0.5) * gaussian(random, x.shape)
            y += x if gains is None else gains * x
            for way in range(3):
                options = _internal.DecoderOptions("auto", 25, 0.0, 30, False)
                options.give_up = way == 2
                found = _internal.decode(design, y, gains, noise_var, options, False, way == 0)[0]
                wrong[way] += int((found != bits).any(axis=(1, 2)).sum())
        cells = map(str, [channel, frame_bits, ebn0_db, frames, *wrong])
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
