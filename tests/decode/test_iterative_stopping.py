# SPDX-License-Identifier: GPL-3.0-or-later
"""The iterative decoder's short cuts: the quick kernel, giving up, and known zeros."""

import numpy as np
import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma.tcmnoma_python import _internal
from signals import gaussian, preset, simd, transmit

TURBO = preset("turbo")


def decode(y, noise_var, gains=None, design=TURBO, give_up=False, soft=False, **flags):
    """Returns bits, or LLRs if `soft`, and each frame's iterations."""
    options = _internal.DecoderOptions("auto", 25, 0.0, 30, soft)
    options.give_up = give_up
    y = y.astype(np.complex64)
    bits, llrs, _, iterations = _internal.decode(
        design, y, gains, noise_var, options, False, **flags
    )
    return llrs if soft else bits, iterations


def wrong(decoded, bits):
    return (decoded != bits).any(axis=(1, 2))


@pytest.mark.parametrize(
    ("ebn0_db", "frames", "frame_bits", "fading"),
    [(4.5, 200, 1000, False), (7.0, 200, 1000, True), (4.8, 1000, 100, False)],
)
def test_short_cuts_lose_hardly_a_frame_that_the_exact_kernel_decodes(
    ebn0_db, frames, frame_bits, fading
):
    bits, *received = transmit(TURBO, ebn0_db, frames, frame_bits, fading=fading)
    exact = wrong(decode(*received, exact=True)[0], bits)
    assert 0.05 < exact.mean() < 0.5
    assert not (wrong(decode(*received)[0], bits) & ~exact).any()
    assert wrong(decode(*received, give_up=True)[0], bits).sum() <= 1.25 * exact.sum()


def test_llrs_are_quick_for_a_frame_that_converges_and_exact_for_any_other():
    bits, y, noise_var, _ = transmit(TURBO, 7, 8)
    llrs, iterations = decode(y, noise_var, soft=True)
    exact = decode(y, noise_var, soft=True, exact=True)[0]
    assert np.array_equal(iterations, decode(y, noise_var)[1])
    assert np.array_equal(llrs > 0, bits) and abs(llrs).min() > 8
    assert np.quantile(abs(llrs), 0.01) == pytest.approx(np.quantile(abs(exact), 0.01), rel=0.2)

    _, y, noise_var, _ = transmit(TURBO, 3, 2)
    for give_up in (False, True):
        options = dict(soft=True, give_up=give_up)
        exact = decode(y, noise_var, exact=True, **options)[0]
        assert np.array_equal(decode(y, noise_var, **options)[0], exact)


def test_a_code_whose_messages_start_faint_is_not_taken_for_noise():
    """Max-log overstates them several times over."""
    design = preset("turbo-1")
    bits, y, noise_var, _ = transmit(design, 0.8, 120)
    exact = wrong(decode(y, noise_var, design=design, exact=True)[0], bits)
    assert exact.mean() < 0.5
    for give_up in (False, True):
        found = decode(y, noise_var, design=design, give_up=give_up)[0]
        assert (wrong(found, bits) & ~exact).sum() <= 3 * give_up


@pytest.mark.parametrize("soft", [False, True])
@pytest.mark.parametrize("frame_bits", [100, 1000])
def test_a_frame_does_not_depend_on_those_around_it(frame_bits, soft):
    _, good, noise_var, _ = transmit(TURBO, 4.8, 8, frame_bits)
    weak = transmit(TURBO, 3, 4, frame_bits, seed=1)[1]
    y = np.concatenate([good, weak, gaussian(np.random.default_rng(2), weak.shape)])
    y = np.random.default_rng(3).permutation(y)
    together, iterations = decode(y, noise_var, soft=soft)
    for at in range(len(y)):
        alone, count = decode(y[at : at + 1], noise_var, soft=soft)
        assert np.array_equal(alone[0], together[at]) and count == iterations[at]


@pytest.mark.parametrize("soft", [False, True])
def test_noise_and_misplaced_frames_are_dropped_unasked(soft):
    _, y, noise_var, _ = transmit(TURBO, 7, 20)
    for garbage in (gaussian(np.random.default_rng(1), y.shape), np.roll(y, 7, axis=1)):
        assert decode(garbage, noise_var, soft=soft)[1].mean() < 4


@pytest.mark.parametrize("ebn0_db", [-5, 0, 3.2, 4.2])
def test_a_weak_frame_gets_the_full_effort_unless_the_caller_gives_up(ebn0_db):
    bits, y, noise_var, _ = transmit(TURBO, ebn0_db, 12)
    full, iterations = decode(y, noise_var)
    exact = decode(y, noise_var, exact=True)[0]
    assert np.array_equal(full, exact) and iterations.min() >= 4
    hasty, fewer = decode(y, noise_var, give_up=True)
    assert fewer.mean() < 0.7 * iterations.mean()
    assert (hasty != bits).mean() < (full != bits).mean() + 0.1


@pytest.mark.parametrize("give_up", [False, True])
@pytest.mark.parametrize(("ebn0_db", "factor"), [(20, 1e-5), (7, 0.4), (7, 2), (12, 10)])
def test_a_wrong_noise_level_is_not_taken_for_a_hopeless_frame(ebn0_db, factor, give_up):
    bits, y, noise_var, _ = transmit(TURBO, ebn0_db, 10)
    assert np.array_equal(decode(y, factor * noise_var, give_up=give_up)[0], bits)


@pytest.mark.parametrize(
    ("level", "soft"), [("best", False), ("best", True), ("avx2", False), ("plain", False)]
)
def test_known_zeros_let_a_padded_frame_decode(level, soft):
    """Zeros take `turbo`'s weakest points."""
    valid = [112, 111, 0, 1, 112, 200]
    bits, y, noise_var, _ = transmit(TURBO, 5, 3)
    y -= tcmnoma.encode(TURBO, bits)
    bits *= np.arange(1000) < np.c_[valid]
    y += tcmnoma.encode(TURBO, bits)
    assert wrong(decode(y, noise_var)[0], bits).all()
    with simd(level):
        found = decode(y, noise_var, soft=soft, give_up=True, valid_bits=valid)[0]
    assert np.array_equal(found > 0, bits)
