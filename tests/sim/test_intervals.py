# SPDX-License-Identifier: GPL-3.0-or-later
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.design.limits import shannon_limit_db
from gnuradio.tcmnoma.sim.counts import Counts
from gnuradio.tcmnoma.sim.results import Curve, Point, crossover
from scipy.stats import binom, chi2


def counts_of(errors, frame_bits=6000):
    total, frames = int(np.sum(errors)), len(errors)
    squares = int(np.sum(np.square(errors)))
    return Counts(frames * frame_bits, total, frames, np.count_nonzero(errors), squares, (total,))


@pytest.mark.parametrize(
    "frames, fer, burst", [(2000, 0.05, 1), (2000, 0.05, 200), (2000, 0.005, 30), (16, 1.0, 300)]
)
def test_the_interval_covers_the_truth_when_errors_come_in_bursts(frames, fer, burst):
    rng, truth = np.random.default_rng(1), fer * burst / 6000
    intervals = [
        counts_of((rng.random(frames) < fer) * rng.geometric(1 / burst, frames)).interval()
        for _ in range(1000)
    ]
    low, high = np.transpose(intervals)
    assert 0.93 < np.mean((low <= truth) & (truth <= high)) < 0.999


def test_the_interval_covers_the_truth_on_real_frames_whose_long_bursts_are_rare():
    design, rng, errors = tcmnoma.load_design("paper"), np.random.default_rng(1), []
    deviation = np.sqrt(tcmnoma.noise_variance(8.5, design.energy_per_bit(1000)) / 2)
    for _ in range(8):
        bits = rng.integers(0, 2, (1000, 6, 1000), np.uint8)
        sent = tcmnoma.encode(design, bits)
        noise = rng.standard_normal((*sent.shape, 2), np.float32).view(np.complex64)[..., 0]
        decoded = tcmnoma.decode(design, sent + deviation * noise, 2 * deviation**2)
        errors += np.sum(decoded != bits, axis=(1, 2)).tolist()
    samples = [counts_of(sample) for sample in rng.choice(errors, (1000, 500))]

    def coverage(loses_frames):
        low, high = np.transpose(
            [replace(s, loses_frames=loses_frames).interval() for s in samples]
        )
        return np.mean((low <= np.mean(errors) / 6000) & (np.mean(errors) / 6000 <= high))

    assert coverage(sim.Link(sim.TcmNoma(design)).run(8.5, 1).loses_frames) > 0.93
    assert coverage(False) < 0.8  # what the variance seen would give alone


@pytest.mark.parametrize("bad, frames", [(1, 2), (7, 100), (30, 10**7)])
def test_the_fer_interval_leaves_the_binomial_tails_out(bad, frames):
    low, high = Counts(frames=frames, frame_errors=bad).fer_interval()
    assert binom.sf(bad - 1, frames, low) == pytest.approx(0.025)
    assert binom.cdf(bad, frames, high) == pytest.approx(0.025)


def test_the_fer_interval_of_no_frame_errors_and_of_only_errors():
    assert Counts(frames=50).fer_interval() == pytest.approx((0, 1 - 0.025**0.02))
    assert Counts(frames=50, frame_errors=50).fer_interval() == pytest.approx((0.025**0.02, 1))


def test_lone_errors_give_the_exact_poisson_interval():
    counts = counts_of([1] * 10 + [0] * 100_000)
    exact = chi2.ppf([0.025, 0.975], [20, 22]) / 2 / counts.bits
    assert counts.interval() == pytest.approx(exact, rel=1e-3)


def test_one_frame_gives_a_wide_interval():
    low, high = counts_of([60]).interval()
    assert low < 0.001 < 0.03 < high


def test_no_errors_give_a_bound_from_the_last_bursts_seen():
    clean = counts_of([0] * 1000)
    assert clean.interval() == pytest.approx((0, 3 / 1000 / 2), rel=0.01)
    points = [Point(9, clean), Point(7, counts_of([900, 0])), Point(8, counts_of([20, 0, 20]))]
    assert Curve("", {}, points).rows()[2]["ber_high"] == pytest.approx(60 / 6e6, rel=0.01)


def test_crossings_are_interpolated_and_never_extrapolated():
    points = [Point(6, counts_of([600])), Point(8, counts_of([6])), Point(9, counts_of([0]))]
    assert Curve("", {}, points).ebn0_at(0.01) == pytest.approx(7)
    assert Curve("", {}, points).ebn0_at(1e-4) is None


def test_a_crossover_is_where_a_curve_gets_ahead_and_stays_there():
    def curve(*errors):
        return Curve("", {}, [Point(2 * i, counts_of([count])) for i, count in enumerate(errors)])

    assert crossover(curve(50, 1000, 10, 1), curve(100, 100, 100, 100)) == pytest.approx(3)
    assert crossover(curve(1000, 10, 200), curve(100, 100, 100)) is None
    assert crossover(curve(0, 0), curve(100, 100)) is None


@pytest.mark.parametrize("rate", [1 / 128, 1.5, 3, 16])
def test_shannon_limits(rate):
    assert shannon_limit_db(3) == pytest.approx(3.68, abs=0.005)
    snr = rate * 10 ** (shannon_limit_db(rate, fading=True) / 10)
    power = -np.log((np.arange(200_000) + 0.5) / 200_000)
    assert np.mean(np.log2(1 + snr * power)) == pytest.approx(rate, rel=1e-3)
