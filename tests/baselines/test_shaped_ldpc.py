# SPDX-License-Identifier: GPL-3.0-or-later
"""The shaped LDPC code of benchmarks/rates.py, against the baseline and against theory."""

import math
import runpy

import numpy as np
import pytest
from flowgraphs import ROOT
from gnuradio.tcmnoma.tcmnoma_python import _internal

BENCHMARK = runpy.run_path(str(ROOT / "benchmarks" / "shaped_ldpc.py"))
ShapedLdpc, Settings, BEST = (BENCHMARK[n] for n in ("ShapedLdpc", "Settings", "BEST_SETTINGS"))


def best(rate, channel="awgn"):
    return ShapedLdpc(rate, max(1000, round(rate * 1000 / 3)), channel, BEST[channel][rate])


def test_without_shaping_it_sends_the_levels_of_the_standard():
    link = ShapedLdpc(7.5, 1000, "awgn", Settings("01234", 0, 0.75))
    ((message, sent),) = link.transmit(np.random.default_rng(0), 1)
    symbols = _internal.LdpcFormat(1, 1, 6000, 800, 10).encode(message[None]).ravel()
    assert sent[0] == pytest.approx(np.hstack([symbols.real, symbols.imag]), abs=1e-6)


@pytest.mark.parametrize("channel, rate", [(c, rate) for c in BEST for rate in BEST[c]])
def test_a_frame_carries_its_bits_at_a_power_of_1(channel, rate):
    link = best(rate, channel)
    messages, sent = map(np.hstack, zip(*link.transmit(np.random.default_rng(0), 10), strict=True))
    assert sent.shape[1] / 2 * rate == 6 * link.frame_bits
    assert 2 * np.mean(sent**2) == pytest.approx(1, abs=0.005)
    sequences = math.factorial(sent.shape[1]) // math.prod(map(math.factorial, link.counts))
    uniform = messages.shape[1] - link.settings.shaped * sent.shape[1]
    assert 0 <= sequences.bit_length() - 1 + uniform - 6 * link.frame_bits < 15


def test_the_limit_of_qpsk_at_rate_one_half_is_that_of_the_binary_input_channel():
    link = ShapedLdpc(1, 1000, "awgn", Settings("0", 0, 0.5))
    assert link.limit_db() == pytest.approx(0.187, abs=0.005)


@pytest.mark.parametrize("channel", BEST)
def test_at_the_limit_the_llrs_leave_as_much_uncertainty_as_there_is_parity(channel):
    link, rng = best(4.5, channel), np.random.default_rng(0)
    noise_var = 10 ** (-link.limit_db() / 10)
    labels = rng.choice(len(link.prior), 200_000, p=link.prior)
    gains = rng.rayleigh(0.5**0.5, labels.shape) if channel == "rayleigh" else np.ones(labels.shape)
    received = gains * link.points[labels] + rng.normal(0, np.sqrt(noise_var / 2), labels.shape)
    llrs = link.demap(received, gains, noise_var) * (1 - 2 * link.bits[:, labels])
    uncertainty = np.logaddexp(0, -llrs).mean() / np.log(2)
    assert uncertainty == pytest.approx(1 - link.settings.code_rate, abs=0.002)


@pytest.mark.parametrize("channel", BEST)
def test_frames_fail_at_the_limit_and_decode_above_it(channel):
    link = best(4.5, channel)
    ebn0_db = link.limit_db() + 10 * np.log10(link.energy_per_bit)
    assert link.run(ebn0_db, 10).frame_errors == 10
    assert link.run(ebn0_db + 1.5, 30).frame_errors == 0
