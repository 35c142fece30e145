# SPDX-License-Identifier: GPL-3.0-or-later
"""The presets' stated error rates, on seeds that no search used, through NumPy's channel."""

import numpy as np
import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma.design.presets import MCS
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


@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize("name", MCS)
def test_each_mcs_has_a_low_fer_at_its_threshold_and_a_high_one_below(name, fading):
    design, mcs = preset(name), MCS[name]
    snr_db = mcs.rayleigh_snr_db if fading else mcs.awgn_snr_db
    ebn0_db = snr_db + 10 * np.log10(design.energy_per_bit(mcs.frame_bits))
    # At a FER of 1e-2, 300 frames have more than 9 frame errors once in 1000 tries.
    for above_db, frames, fewest, most in (0, 300, 0, 9), (-3 if fading else -0.7, 20, 10, 20):
        bits, *received = transmit(design, ebn0_db + above_db, frames, mcs.frame_bits, 900, fading)
        frame_errors = (tcmnoma.decode(design, *received) != bits).any(axis=(1, 2)).sum()
        assert fewest <= frame_errors <= most


def test_nothing_beats_shannon():
    assert error_rate(preset("turbo"), 3.4, 20) > 0.02
