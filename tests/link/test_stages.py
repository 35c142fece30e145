# SPDX-License-Identifier: GPL-3.0-or-later
"""Each stage of the burst receiver alone, on inputs whose truth is known."""

import numpy as np
import pytest
from burst_model import Model, header
from hypothesis import given, settings
from hypothesis import strategies as st
from impairments import ECHOES, POWER, noise, resample, shift
from real_air import jakes
from tcmnoma_testing import link_stages as stages

MODEL = Model()
SYMBOLS = 95
TIMES = np.r_[32, 144 * np.arange(1, SYMBOLS) + 16][:, None]  # where each symbol's body begins
STEADY = np.tile(np.fft.fft(np.roll(np.pad(ECHOES, (0, 113)), -7))[MODEL.frequencies], (SYMBOLS, 1))
GUARD = 64


@pytest.fixture
def rng():
    return np.random.default_rng(8)


def db(values):
    return 10 * np.log10(np.mean(np.abs(values) ** 2))


def burst():
    """With a power of 1, and with 1 in every resource element of the payload."""
    return MODEL.modulate(header(2, 4, 0, 0), np.ones(88 * (SYMBOLS - 4))) / POWER**0.5


def observed(csi, rng, noise_var):
    """Noisy elements. Those that a receiver does not know carry random data."""
    data = np.ones(csi.shape, complex)
    for symbol in range(4, len(csi)):
        data[symbol, MODEL.subcarriers(symbol)] = noise(rng, 88, 1)
    return csi * data + noise(rng, csi.size, noise_var).reshape(csi.shape)


def turning(frequency, sfo):
    return np.exp(2j * np.pi * TIMES * (frequency - sfo * MODEL.frequencies / 128))


def moving(rng, hertz):
    """Four paths that fade independently, at 1 Msample/s."""
    paths = np.stack([jakes(rng, 144 * SYMBOLS, hertz / 1e6)[TIMES[:, 0]] for _ in range(4)], 1)
    return paths @ np.exp(-2j * np.pi * np.outer([-2, -0.3, 0.9, 2], MODEL.frequencies) / 128) / 2


def test_blanking_takes_pulses_and_nothing_else(rng):
    samples = noise(rng, 14000, 1) * np.sin(np.linspace(0, 9, 14000)).astype(np.float32)  # fades
    np.testing.assert_array_equal(stages.blank_pulses(samples), samples)
    hit = samples.copy()
    hit[3000:3010], hit[9000:9300] = 30, 5
    samples[3000:3010] = samples[9000:9300] = 0
    assert np.count_nonzero(stages.blank_pulses(hit) != samples) <= 2


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_normalising(scale, rng):
    levelled = stages.normalise(scale * (noise(rng, 1000, 3) + 2 - 1j))
    assert (np.mean(levelled), np.var(levelled)) == pytest.approx((0, 1), abs=1e-4)


def test_excision_takes_a_cw_and_leaves_a_clean_burst_alone():
    samples = burst()
    assert stages.excise(samples) is None
    cleaned = stages.excise(samples + shift(np.full(len(samples), 10), 0.1573))
    assert db((cleaned - samples)[512:-512]) < -13


@pytest.mark.parametrize("impulse", [0, 100])
def test_detection_marks_the_preamble(impulse, rng):
    samples = np.pad(shift(burst(), 0.03), (1000 - GUARD, 0))
    samples += noise(rng, len(samples), 0.3) + 5
    samples[1100:1110] += impulse
    assert any(abs(peak - 1016) <= 32 for peak in stages.detect(samples))
    assert len(stages.detect(noise(rng, 100_000, 1))) <= 1


@given(st.floats(-0.45, 0.45).filter(lambda f: not 0.128 < abs(f) < 0.13), st.integers(-8, 40))
@settings(max_examples=25)
def test_acquisition_finds_timing_and_offset(frequency, late):
    samples = shift(np.pad(burst()[:900], (200 - GUARD, 0)), frequency)
    found = stages.acquire(samples, 200 + late)
    assert abs(found.start + late) <= 1
    assert found.in_range == (abs(frequency) < 0.129)
    assert found.cfo == pytest.approx(frequency, abs=1e-6)


def test_acquisition_refuses_another_repetition(rng):
    assert stages.acquire(np.tile(noise(rng, 128, 1), 8), 200) is None


def test_the_transform_gives_the_elements_and_follows_the_sfo():
    elements = np.array(stages.transform(shift(burst()[GUARD:], 0.04), 0.04, 0))
    np.testing.assert_allclose(elements[4:], (128 / 96) ** 0.5, atol=1e-4)
    late = resample(burst()[GUARD:], 1000)  # by 14 samples in the end

    def error(sfo):
        return db(np.abs(stages.transform(late, 0, sfo))[-10:] - (128 / 96) ** 0.5)

    assert error(1e-3) < error(0) - 5


@given(st.floats(-4e-4, 4e-4), st.floats(-200e-6, 200e-6))
@settings(max_examples=25)
def test_cfo_and_sfo_are_estimated_refined_and_corrected(frequency, sfo):
    elements = observed(STEADY * turning(frequency, sfo), np.random.default_rng(1), 0.1)
    rough = stages.estimate_offsets(elements)
    assert (rough.cfo, rough.sfo) == pytest.approx((frequency, sfo), abs=1e-5)
    undone = stages.correct_offsets(
        STEADY * turning(frequency, sfo), stages.Offsets(frequency, sfo)
    )
    np.testing.assert_allclose(undone, STEADY, atol=1e-3)
    rest = stages.refine_offsets(stages.correct_offsets(elements, rough))
    assert rough.cfo + rest.cfo == pytest.approx(frequency, abs=1e-6)
    assert rough.sfo + rest.sfo == pytest.approx(sfo, abs=5e-6)


def test_a_spur_does_not_pull_the_sfo(rng):
    csi = STEADY * turning(0, 50e-6)
    csi[:, 90] += 4 * turning(2e-4, 0)[:, 90]
    assert stages.estimate_offsets(observed(csi, rng, 0.01)).sfo == pytest.approx(50e-6, abs=2e-6)


@pytest.mark.parametrize(("csi", "most"), [(np.ones((SYMBOLS, 96)), 5), (STEADY, 30)])
def test_a_static_estimate_is_as_good_as_least_squares_on_the_paths_present(csi, most, rng):
    fit = stages.estimate_response(observed(csi, rng, 0.1), stages.NoiseMap(0.1), 0)
    assert fit.degrees_of_freedom <= most
    assert db(fit.csi - csi) < 10 * np.log10(2 * 0.1 * most / (4 * 96 + 91 * 8))


def test_a_spline_follows_moving_paths_across_symbols_without_weight(rng):
    csi, weights = moving(rng, 100), stages.NoiseMap(0.003)
    elements = observed(csi, rng, 0.003)
    elements[40:43] *= -5
    weights.weights = np.where(np.isin(range(SYMBOLS), range(40, 43)), 1e-6, 1).repeat(96)
    assert db(stages.estimate_response(elements, weights, 8).csi - csi) < -27
    assert db(stages.estimate_response(elements, weights, 0).csi - csi) > -10


@pytest.mark.parametrize(("step", "error_db"), [(0, -35), (0.1, -21)])
def test_the_common_factor_is_smoothed_as_far_as_it_is_steady(step, error_db, rng):
    factors = 0.8 * np.exp(1j * np.cumsum(rng.normal(0, step, SYMBOLS)))
    elements = observed(STEADY * factors[:, None], rng, 0.1)
    found = stages.track_common_factor(elements, STEADY, stages.NoiseMap(0.1))
    assert db(found - factors) < error_db


def test_the_noise_map_finds_a_pulse_a_spur_and_a_packet_between_the_pilots(rng):
    csi = np.ones((SYMBOLS, 96))
    white = stages.map_noise(observed(csi, rng, 0.01), csi)
    assert (white.floor, set(white.weights)) == (pytest.approx(0.01, rel=0.1), {1})
    true = np.full(csi.shape, 0.01)
    places = [(np.s_[50:52], 0.3), (np.s_[:, 7], 1), (np.s_[20:30, 60:63], 10)]
    for place, variance in places:
        true[place] = variance
    interference = noise(rng, csi.size, 1).reshape(csi.shape) * (true - 0.01) ** 0.5
    found = stages.map_noise(observed(csi, rng, 0.01) + interference, csi)
    errors_db = 10 * np.log10(found.floor / np.reshape(found.weights, csi.shape) / true)
    for place, _ in [*places, (np.s_[60:, 20:], 0.01)]:
        assert abs(np.median(errors_db[place])) < 5  # one of the two directions may miss it
    assert 10 * np.log10(found.snr) == pytest.approx(-10 * np.log10(true).mean(), abs=0.5)


@pytest.mark.parametrize(("hertz", "error_db"), [(0, -37), (20, -31), (100, -27), (300, -22)])
def test_the_estimator_picks_its_model_and_finds_the_noise(hertz, error_db, rng):
    csi = moving(rng, hertz)
    channel = stages.estimate_channel(observed(csi, rng, 0.005))
    assert db(channel.response.csi - csi) < error_db
    assert channel.noise.floor == pytest.approx(0.005, rel=0.15)
    expected = np.mean(np.log2(1 + np.abs(csi) ** 2 / 0.005))
    assert -0.3 < stages.capacity(channel) - expected < 0.2  # the estimate's error counts as noise


@given(st.sampled_from([1, 2]), st.integers(5, 300))
@settings(max_examples=25)
def test_each_data_element_has_one_position(version, symbols):
    data = np.concatenate([96 * symbol + MODEL.subcarriers(symbol) for symbol in range(4, symbols)])
    assert sorted(stages.payload_positions(version, symbols)) == sorted(data)


def test_in_version_2_a_subcarriers_neighbouring_elements_lie_symbols_apart():
    symbols = np.array(stages.payload_positions(2, SYMBOLS)) // 96
    assert min(np.abs(symbols[4 * n :] - symbols[: -4 * n]).min() for n in (1, 2, 3, 4)) >= 3


def test_elements_are_weighted_by_their_noise_up_to_a_limit():
    csi, weights = np.ones((5, 96)), stages.NoiseMap(0.04)
    csi[4, 2] = 10
    weights.weights = ([1, 0.25] + [1] * 94) * 5
    channel = stages.ChannelEstimate(stages.Response(csi, 0), weights)
    received, weighed = stages.weight_payload(1j * csi, channel, [386, 384, 385, 480], 400)
    np.testing.assert_allclose([weighed, np.imag(received)], [[20, 5, 2.5, 0]] * 2, rtol=1e-6)
