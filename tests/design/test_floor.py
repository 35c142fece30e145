# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
from gnuradio import tcmnoma
from gnuradio.tcmnoma.design.floor import error_floor
from signals import built, transmit


def estimated_and_found(registers, coded_bits=3, **sizes):
    design = built(symbol_bits=1, registers=registers, coded_bits=coded_bits, permute=True, **sizes)
    bits, y, noise_var, gains = transmit(design, 10, 500, 200, fading=True)
    bad = (tcmnoma.decode(design, y, noise_var, gains) != bits).any(axis=(1, 2))
    return error_floor(design, noise_var, 200, fading=True), bad.mean()


def test_the_estimate_lies_several_times_above_a_high_floor():
    estimate, rate = estimated_and_found(2)
    assert 2 < estimate / -np.log1p(-rate) < 15


def test_so_it_does_with_three_subcarriers_per_user_and_uncoded_bits():
    estimate, rate = estimated_and_found(2, 1, tones=6, tones_per_user=3, users=6)
    assert 2 < estimate / -np.log1p(-rate) < 15


def test_a_low_estimate_goes_with_no_errors():
    estimate, rate = estimated_and_found(3)
    assert estimate < 1e-4 and rate == 0
