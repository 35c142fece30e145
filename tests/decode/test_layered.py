# SPDX-License-Identifier: GPL-3.0-or-later
"""Layered designs and NearFar, against sums and cancellation written out in NumPy."""

import pickle

import numpy as np
import pytest
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma.design.kinds.layer_sum import add_layers
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import built, gaussian, preset, transmit

CELL = tcmnoma.NearFar("turbo-1.5", "turbo", near_share=0.05)


def random_bits(frames, bits, users=6, seed=0):
    return np.random.default_rng(seed).integers(2, size=(frames, users, bits), dtype=np.uint8)


def heard(x, snr_db, fading=False, seed=1):
    random, noise_var = np.random.default_rng(seed), 10 ** (-snr_db / 10)
    gains = gaussian(random, x.shape) if fading else None
    y = (x * gains if fading else x) + np.sqrt(noise_var) * gaussian(random, x.shape)
    return y, noise_var, gains


def source_bits(seed, count):
    top, source = gr.top_block(), tcmnoma.bit_source(6, seed, count)
    sinks = [blocks.vector_sink_b() for _ in range(6)]
    for user, sink in enumerate(sinks):
        top.connect((source, user), sink)
    top.run()
    return np.array([sink.data() for sink in sinks], np.uint8)


def bad_frames(decoded, bits):
    return np.count_nonzero((decoded != bits).any(axis=(1, 2)))


@pytest.mark.parametrize("name", ["turbo-4.5", "turbo-6"])
def test_the_signal_is_the_weighted_sum_of_the_layers(name):
    design = preset(name)
    (strong, weak), share = design.layers, design.weak_share
    bits = random_bits(20, 100 * design.symbol_bits)
    first, second = np.split(bits, [100 * strong.symbol_bits], axis=2)
    x = tcmnoma.encode(design, bits)
    expected = np.zeros_like(x)
    for layer, part, power, seed in (strong, first, 1 - share, 1), (weak, second, share, 2):
        sent = tcmnoma.encode(layer, part ^ source_bits(2**63 + seed, part.shape[2]))
        expected[:, : sent.shape[1]] += np.sqrt(power) * sent
    np.testing.assert_allclose(x, expected, atol=1e-6)
    energy = (abs(x) ** 2).sum() / bits.size
    assert energy == pytest.approx(design.energy_per_bit(bits.shape[2]), rel=0.03)
    assert abs(x[0, :100, 2, None] - design.constellation(2)).min(axis=1).max() < 1e-6


@settings(max_examples=30)
@given(st.sampled_from(["turbo-1.5", "turbo"]), st.integers(1, 1100), st.booleans())
def test_frames_of_any_length_come_back(weak, length, fading):
    design = add_layers(preset("turbo"), preset(weak), 0.02)
    bits, *received = transmit(design, 45, 2, length, fading=fading)
    assert np.array_equal(tcmnoma.decode(design, *received, frame_bits=length), bits)


@pytest.mark.parametrize(("name", "snr_db"), [("turbo-4.5", 16), ("turbo-6", 21)])
@pytest.mark.parametrize("value", [0, 1])
def test_constant_bits_fare_as_random_ones_do(name, snr_db, value):
    bits = np.full((4, 6, 1200), value)
    y, noise_var, _ = heard(tcmnoma.encode(preset(name), bits), snr_db)
    assert np.array_equal(tcmnoma.decode(preset(name), y, noise_var), bits)
    assert np.array_equal(tcmnoma.decode(preset(name), y, noise_var, soft=True) > 0, bits)


def test_padding_comes_back_as_zeros_and_a_wrong_length_is_refused():
    design = preset("turbo-4.5")
    x = tcmnoma.encode(design, np.ones((1, 6, 1000)))
    assert tcmnoma.decode(design, x, 1e-3)[0, 0, 998:].tolist() == [1, 1, 0, 0]
    with pytest.raises(ValueError, match="frame_bits is 990"):
        tcmnoma.decode(design, x, 1e-3, frame_bits=990)


@pytest.mark.parametrize("fading", [False, True])
def test_the_decoder_is_cancellation_with_a_variance_for_each_sample(fading):
    far, near = random_bits(4, 500), random_bits(4, 1000, seed=1)
    y, noise_var, gains = heard(CELL.encode(far, near), 24 if fading else 21.5, fading)
    h = np.ones(y.shape) if gains is None else gains
    # Too weak for the near users, so that the comparison is of LLRs that are not yet sure.
    rest = y - h * np.sqrt(0.95) * tcmnoma.encode(CELL.far, far)
    expected = tcmnoma.decode(CELL.near, rest, noise_var, h * np.sqrt(0.05), soft=True)
    found = CELL.decode_near(y, noise_var, gains, soft=True)
    assert np.corrcoef(found.ravel(), expected.ravel())[0, 1] > 0.99

    y, noise_var, gains = heard(CELL.encode(far, near), 3, fading)
    spread = np.sqrt(noise_var + 0.05 * abs(h) ** 2)
    expected = tcmnoma.decode(CELL.far, y / spread, 1, h * np.sqrt(0.95) / spread, soft=True)
    found = CELL.decode_far(y, noise_var, gains, soft=True)
    assert np.median(abs(found - expected)) < 0.03 < 0.3 < np.median(abs(expected))


def test_a_failed_strong_layer_leaves_the_weak_one_unsure():
    design = preset("turbo-6")
    bits = random_bits(10, 2000)
    llrs = tcmnoma.decode(design, *heard(tcmnoma.encode(design, bits), 15), soft=True)[:, :, 1000:]
    errors = np.count_nonzero((llrs > 0) != bits[:, :, 1000:])
    assert errors > 10_000
    assert errors == pytest.approx((1 / (1 + np.exp(abs(llrs)))).sum(), rel=0.1)


def test_cancelling_the_weak_layer_mends_a_strong_one_with_a_high_floor():
    strong = built(symbol_bits=1, registers=2, coded_bits=3, permute=True)
    design = add_layers(strong, preset("turbo-1.5"), 0.22)
    bits = random_bits(40, 2000)
    y, noise_var, _ = heard(tcmnoma.encode(design, bits), 25)
    own = y[:, : strong.time_units(1000)] / np.sqrt(0.78)
    alone = tcmnoma.decode(strong, own, (noise_var + 0.22) / 0.78)
    assert bad_frames(alone, bits[:, :, :1000] ^ source_bits(2**63 + 1, 1000)) > 15
    assert bad_frames(tcmnoma.decode(design, y, noise_var), bits) <= 2


def test_erased_and_wild_samples_cost_no_frame():
    design = preset("turbo-6")
    bits = random_bits(3, 2000)
    y, noise_var, _ = heard(tcmnoma.encode(design, bits), 25)
    y[:, 50, 1], y[:, 200, 3] = np.nan, np.inf
    assert np.array_equal(tcmnoma.decode(design, y, noise_var), bits)


def test_both_groups_are_served_beyond_what_ofdma_could():
    far, near = random_bits(300, 1000), random_bits(300, CELL.near_bits(1000), seed=1)
    x = CELL.encode(far, near)
    assert (abs(x) ** 2).mean() == pytest.approx(1, abs=0.01)
    assert bad_frames(CELL.decode_far(*heard(x, 4.8)), far) <= 2
    assert bad_frames(CELL.decode_near(*heard(x, 22.8)), near) <= 2
    assert bad_frames(CELL.decode_near(*heard(x[:5], 4.8)), near[:5]) == 5


@pytest.mark.parametrize(
    ("far", "near"),
    [("paper", "turbo"), ("turbo-1.5", "turbo-6"), (built(registers=6, coded_bits=1), "turbo")],
    ids=str,
)
def test_any_two_designs_on_the_same_tones_can_share(far, near):
    cell = pickle.loads(pickle.dumps(tcmnoma.NearFar(far, near, 0.005)))
    far_bits, near_bits = random_bits(2, 120), random_bits(2, cell.near_bits(120), seed=1)
    received = heard(cell.encode(far_bits, near_bits), 55)
    assert np.array_equal(cell.decode_far(*received), far_bits)
    assert np.array_equal(cell.decode_near(*received, soft=True) > 0, near_bits)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: tcmnoma.NearFar("turbo-1", "turbo"),
            "'turbo-1' has 6 subcarriers and 'turbo' has 4",
        ),
        (lambda: tcmnoma.NearFar("turbo", "turbo", 0.7), "near_share is 0.7"),
        (lambda: tcmnoma.NearFar("turbo", "turbo", np.nan), "near_share is nan"),
        (lambda: CELL.encode(random_bits(1, 50), random_bits(1, 50)), r"use \(1, 6, 100\)"),
        (lambda: CELL.encode(random_bits(1, 50), random_bits(1, 99)), "99 bits"),
        (lambda: add_layers(preset("turbo-6"), preset("turbo"), 0.1), "layered already"),
        (lambda: add_layers(built(4, 2, 4), preset("turbo"), 0.1), "4 users"),
        (lambda: tcmnoma.count_branches(preset("turbo-6"), np.ones((1, 9, 4)), 1), "layered"),
    ],
)
def test_refusals_name_the_value(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("shape", [(), (4,), (3, 1, 1), (1, 52, 1)])
def test_gains_broadcast(shape):
    bits, gains = random_bits(3, 100), np.exp(2j + 1j * np.arange(np.prod(shape)).reshape(shape))
    y = gains * tcmnoma.encode(preset("turbo"), bits)
    assert np.array_equal(tcmnoma.decode(preset("turbo"), y, 0.01, gains), bits)
