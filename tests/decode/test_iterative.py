# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import tcmnoma
from scipy.special import expit, logsumexp
from signals import built, every_frame, preset, simd, transmit


@pytest.mark.parametrize(("level", "tolerance"), [("plain", 1e-3), ("avx2", 0.1), ("best", 0.1)])
def test_llrs_are_exact_where_the_graph_has_no_cycle(level, tolerance):
    """One tone is a tree, and so are two if the second is erased."""
    design = built(2, 2, symbol_bits=2, registers=2, coded_bits=1, permute=True)
    _, y, noise_var, gains = transmit(design, 3, 20, 12, fading=True)
    gains[:, :, 0] = 0
    frames = every_frame(design, 12)
    x = tcmnoma.encode(design, frames)
    with simd(level):
        llrs = tcmnoma.decode(design, y, noise_var, gains, soft=True)
    for frame in range(len(y)):
        scores = -(abs(y[frame] - gains[frame] * x) ** 2).sum(axis=(1, 2)) / noise_var
        exact = [
            logsumexp(scores[bit == 1]) - logsumexp(scores[bit == 0]) for bit in frames[:, 0].T
        ]
        np.testing.assert_allclose(
            np.clip(llrs[frame, 0], -9, 9), np.clip(exact, -9, 9), atol=tolerance
        )


DESIGNS = {
    "turbo": lambda: preset("turbo"),
    "one bit": lambda: built(symbol_bits=1, permute=True, bit_assignment="balanced"),
    "three tones a user": lambda: built(4, 3, registers=3, permute=True),
    "sixteen branches": lambda: built(coded_bits=4, permute=True, signal_set="shared"),
    "three bits": lambda: built(users=4, symbol_bits=3, registers=5, permute=True),
}


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("level", ["best", "avx2"])
def test_simd_llrs_equal_the_plain_kernels_within_one_window(name, level):
    design = DESIGNS[name]()
    _, y, noise_var, _ = transmit(design, 0, 10, 24 * design.symbol_bits)
    with simd("plain"):
        plain = tcmnoma.decode(design, y, noise_var, soft=True, iterations=1)
    with simd(level):
        fast = tcmnoma.decode(design, y, noise_var, soft=True, iterations=1)
    assert abs(plain).mean() > 0.2
    np.testing.assert_allclose(expit(fast), expit(plain), atol=0.06)


def test_windows_decode_what_whole_frames_do():
    design = preset("turbo")
    bits, y, noise_var, _ = transmit(design, 5.3, 8)
    with simd("plain"):
        assert np.array_equal(tcmnoma.decode(design, y, noise_var), bits)
    for level in ("avx2", "best"):
        with simd(level):
            assert np.array_equal(tcmnoma.decode(design, y, noise_var), bits)


@pytest.mark.parametrize("ebn0_db", [0, 3, 8, 20, 40, 60])
@pytest.mark.parametrize("fading", [False, True])
def test_llrs_stay_finite_and_agree_with_the_bits(ebn0_db, fading):
    design = preset("turbo")
    bits, y, noise_var, gains = transmit(design, ebn0_db, 3, fading=fading)
    llrs = tcmnoma.decode(design, y, noise_var, gains, soft=True)
    hard = tcmnoma.decode(design, y, noise_var, gains)
    assert llrs.dtype == np.float32 and np.isfinite(llrs).all()
    assert np.array_equal((llrs > 0)[abs(llrs) > 0.05], hard[abs(llrs) > 0.05])
    assert (hard != bits).mean() <= (0.45 if ebn0_db < 8 else 0)


def test_a_whole_tone_may_fade_away():
    design = preset("turbo")
    bits, y, noise_var, _ = transmit(design, 30, 3)
    gains = np.ones_like(y)
    gains[:, :, 2] = 1e-20
    y[:, :, 2] -= tcmnoma.encode(design, bits)[:, :, 2]
    assert np.array_equal(tcmnoma.decode(design, y, noise_var, gains), bits)


def test_llrs_predict_their_own_error_rate_below_the_waterfall():
    design = preset("turbo")
    bits, y, noise_var, _ = transmit(design, 3.5, 30)
    llrs = tcmnoma.decode(design, y, noise_var, soft=True)
    assert expit(-abs(llrs)).mean() == pytest.approx(((llrs > 0) != bits).mean(), rel=0.08)


def test_decoding_leaves_subnormal_numbers_on():
    tcmnoma.decode(preset("turbo"), *transmit(preset("turbo"), 6, 1)[1:3])
    assert np.float32(1e-30) * np.float32(1e-10) > 0


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("turbo", dict(decoder="two-layer"), "permutes.*iterative"),
        ("turbo", dict(decoder="MLSD"), "permutes.*iterative"),
        ("turbo", dict(radius=5), "radius is 5"),
        ("paper", dict(decoder="iterative"), "permutations.*two-layer"),
        ("paper", dict(soft=True), "LLRs"),
        ("paper", dict(decoder="viterbi"), "'viterbi'.*two-layer"),
    ],
)
def test_a_decoder_that_does_not_suit_is_refused(name, options, words):
    with pytest.raises(ValueError, match=words):
        tcmnoma.decode(preset(name), np.zeros((1, 10, 4)), 0.1, **options)
