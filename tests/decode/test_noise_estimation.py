# SPDX-License-Identifier: GPL-3.0-or-later
"""Decoding with an N0 that is estimated from each frame."""

import numpy as np
import pytest
from gnuradio import tcmnoma
from signals import gaussian, preset, transmit
from streams import tag, through

# Eb/N0 in dB, a little above where each works on AWGN.
WORKING = {"turbo-1": 1.8, "turbo": 5.4, "turbo-4.5": 9.6, "turbo-6": 13.4, "balanced": 12}


@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize("more_db", [0, 25])
@pytest.mark.parametrize("name", WORKING)
def test_frames_decode_and_n0_is_found(name, more_db, fading):
    design = preset(name)
    more_db += fading * (18 if name == "balanced" else 3.5)
    bits, y, noise_var, gains = transmit(design, WORKING[name] + more_db, 3, 1500, 2, fading)
    assert np.array_equal(tcmnoma.decode(design, y, None, gains), bits)

    block = tcmnoma.decoder(design, 1500, None)
    inputs = [samples[0] for samples in (y, gains) if samples is not None]
    decoded, _ = through(block, inputs, 6, tags=[tag(0, "noise_var", 9.0)])
    assert np.array_equal(decoded, bits[0])
    assert block.noise_var() == pytest.approx(noise_var, rel=0.1)


def test_near_and_far_users_estimate_too():
    cell, random = tcmnoma.NearFar("turbo-1.5", "turbo"), np.random.default_rng(0)
    far, near = (random.integers(2, size=(3, 6, bits)) for bits in (1000, 2000))
    x = cell.encode(far, near)
    assert np.array_equal(cell.decode_far(x + 0.53 * gaussian(random, x.shape), None), far)
    assert np.array_equal(cell.decode_near(x + 0.066 * gaussian(random, x.shape), None), near)


@pytest.mark.parametrize("ebn0_db", [-5, 0, 6])
def test_llrs_have_the_size_that_the_true_n0_gives(ebn0_db):
    design = preset("turbo")
    _, y, noise_var, _ = transmit(design, ebn0_db, 4)
    told, found = (abs(tcmnoma.decode(design, y, n0, soft=True)).mean() for n0 in (noise_var, None))
    assert found == pytest.approx(told, rel=0.15)


def test_a_frame_does_not_depend_on_its_neighbours_even_broken_ones():
    design = preset("turbo")
    _, y, _, _ = transmit(design, 4, 5, 200)
    y[0], y[1], y[2] = 0, np.nan, 1e30
    llrs = tcmnoma.decode(design, y, None, soft=True)
    assert np.isfinite(llrs).all()
    assert np.array_equal(llrs[4], tcmnoma.decode(design, y[4:], None, soft=True)[0])
    assert np.isfinite(tcmnoma.decode(design, y, None, np.zeros(4), soft=True)).all()
