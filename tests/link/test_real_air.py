# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples of what benchmarks/link_quality.py measures: interference, motion and every rate."""

from functools import partial

import numpy as np
import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma.design.presets import LINK_PACKET_BYTES, MCS
from gnuradio.tcmnoma.tcmnoma_python import _internal
from impairments import impair, traffic
from real_air import CASES, HARD_CASES, carrier, lost_bursts, plain, pulses
from scipy import signal
from tcmnoma_testing import BurstEncoder

TURBO = tcmnoma.load_design("turbo")


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.mark.parametrize("name", CASES)
def test_few_bursts_are_lost_to(name, rng):
    assert lost_bursts(CASES[name], rng, 12) <= 1


@pytest.mark.parametrize("name", HARD_CASES)
def test_the_second_round_saves_bursts_from(name, rng):
    case, snr_db, design = HARD_CASES[name]
    assert lost_bursts(case, rng, 6, snr_db, design) <= 1


@pytest.mark.parametrize("name", MCS)
def test_each_mcs_is_carried_at_the_snr_from_which_it_is_recommended(name, rng):
    assert lost_bursts(plain, rng, 20, MCS[name].link_snr_db, name, LINK_PACKET_BYTES) <= 1


@pytest.mark.parametrize(
    "case", [partial(pulses, length=10, level_db=3), partial(carrier, carriers=[20.5], level_db=-6)]
)
def test_more_signal_loses_no_more_to_a_disturbance_that_is_too_weak_to_be_cut_out(case, rng):
    assert [lost_bursts(case, rng, 8, snr_db) for snr_db in (15, 25, 50)] == [0] * 3


def test_a_spur_lowers_the_reported_snr_by_what_it_costs_and_not_by_its_power(rng):
    bursts = [BurstEncoder(TURBO).encode(traffic(rng, 1, 494)[0])]
    heard = impair(carrier(bursts, rng, 0.01, [20], level_db=-5), rng, 25)
    (report,) = _internal.BurstDecoder(TURBO).push(heard)
    assert 21 < report.snr_db < 25


@pytest.mark.parametrize("offset", [0.145, -0.145, 0.3])
def test_an_offset_past_the_range_is_reported(offset, rng):
    sent = BurstEncoder(TURBO).encode(traffic(rng, 1)[0])
    # A radio's filter cuts off the carriers that leave its band.
    wide = signal.resample_poly(sent, 2, 1)
    heard = signal.resample_poly(wide * np.exp(1j * np.pi * offset * np.arange(len(wide))), 1, 2)
    (report,) = _internal.BurstDecoder(TURBO).push(impair(heard, rng, 15))
    assert (report.status, report.packets) == ("off_frequency", [None] * 6)
    assert report.frequency_offset == pytest.approx(offset, abs=2e-4)
