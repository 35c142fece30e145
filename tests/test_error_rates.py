# SPDX-License-Identifier: GPL-3.0-or-later
"""The presets' promises, on seeds that no search saw, through NumPy's channel."""

import pytest
from signals import error_rate, preset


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


def test_nothing_beats_shannon():
    assert error_rate(preset("turbo"), 3.4, 20) > 0.02
