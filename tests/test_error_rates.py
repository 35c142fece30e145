# SPDX-License-Identifier: GPL-3.0-or-later
"""The presets' promises, on seeds that no search saw, through NumPy's channel."""

import numpy as np
import pytest
from gnuradio import tcmnoma
from signals import error_rate, preset, transmit


@pytest.mark.parametrize(
    ("name", "ebn0_db", "frames", "options", "most"),
    [
        ("paper", 8, 3000, {}, 1e-3),
        ("paper", 10, 2000, {}, 1.5e-5),
        ("paper", 14, 2000, {}, 1e-6),
        ("balanced", 8, 2000, dict(survivors=64), 1e-5),
        ("turbo", 5.5, 2000, {}, 1e-5),
        ("turbo", 8, 6000, {}, 1e-7),
        ("turbo", 5.0, 100, dict(frame_bits=10_000), 1e-5),
        ("turbo", 10, 1000, dict(fading=True), 1e-5),
    ],
)
def test_bit_error_rate(name, ebn0_db, frames, options, most):
    assert error_rate(preset(name), ebn0_db, frames, **options) <= most


@pytest.mark.parametrize(
    ("name", "frame_bits", "snr_db"),
    [
        ("turbo-1", 1000, 0.8),
        ("turbo-1.5", 1000, 3.6),
        ("turbo-2", 1000, 5.85),
        ("turbo-4.5", 1500, 15.1),
        ("turbo-6", 2000, 20.0),
    ],
)
def test_each_rate_loses_few_frames_at_its_snr_and_most_below(name, frame_bits, snr_db):
    design = preset(name)
    ebn0_db = snr_db + 10 * np.log10(design.energy_per_bit(frame_bits))
    # At a FER of 1e-2, 500 frames have more than 10 bad ones once in 75 tries.
    for above_db, frames, fewest, most in (0, 500, 0, 10), (-0.8, 20, 15, 20):
        bits, *received = transmit(design, ebn0_db + above_db, frames, frame_bits, seed=900)
        bad = (tcmnoma.decode(design, *received) != bits).any(axis=(1, 2))
        assert fewest <= bad.sum() <= most


def test_nothing_beats_shannon():
    assert error_rate(preset("turbo"), 3.4, 20) > 0.02
