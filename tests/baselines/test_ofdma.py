# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.tcmnoma import sim
from scipy.special import erfc
from streams import gaussian, through

MODEMS = [sim.Ofdma(), sim.OfdmaTcm(16), sim.OfdmaTcm(64)]


def psk8_ber(ebn0_db, fading):
    """Gray 8-PSK exactly, from the probability that the phase moves by more than an angle."""

    def beyond(angle):
        theta = (np.arange(2000) + 0.5) / 2000 * (np.pi - angle)
        exponent = 3 * 10 ** (ebn0_db / 10) * (np.sin(angle) / np.sin(theta)) ** 2
        return np.mean(1 / (1 + exponent) if fading else np.exp(-exponent)) * (1 - angle / np.pi)

    # Moves of 1, 2, 3 and 4 places cost 1, 2, 2 and 2 bits on average.
    return (beyond(np.pi / 8) + beyond(3 * np.pi / 8)) / 3


def test_the_formula_meets_the_usual_approximation():
    usual = erfc(np.sqrt(30) * np.sin(np.pi / 8)) / 3
    assert psk8_ber(10, False) == pytest.approx(usual, rel=1e-3)


@pytest.mark.parametrize(
    "channel, ebn0_db", [("awgn", 0), ("awgn", 6), ("awgn", 10), ("rayleigh", 5), ("rayleigh", 20)]
)
def test_8psk_matches_theory(channel, ebn0_db):
    counts = sim.Link(sim.Ofdma(), 1002, channel).run(ebn0_db, 600)
    theory = psk8_ber(ebn0_db, channel == "rayleigh")
    assert counts.ber == pytest.approx(theory, rel=5 / np.sqrt(counts.bit_errors))


@pytest.mark.parametrize("states, free_distance", [(16, 6), (64, 7)])
def test_tcm_has_ungerboecks_free_distance(states, free_distance):
    fsm, points = sim.tcm_trellis(states)
    following = np.reshape(fsm.NS(), (states, 8))
    sent = points[np.reshape(fsm.OS(), (states, 8))]
    steps = np.abs(sent[:, None, :, None] - sent[None, :, None, :]) ** 2 / 0.4
    steps[np.arange(states), np.arange(states)] += 1e9 * np.eye(8)  # two paths have to part
    pairs = np.broadcast_arrays(following[:, None, :, None], following[None, :, None, :])
    apart, merged = np.where(np.eye(states), 0, np.inf), np.inf
    for _ in range(30):
        reached = np.full((states, states), np.inf)
        np.minimum.at(reached, tuple(pairs), apart[:, :, None, None] + steps)
        apart, merged = reached, min(merged, reached.diagonal().min())
    assert merged == pytest.approx(free_distance, abs=1e-4)
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)


@pytest.mark.parametrize("modem", MODEMS, ids=str)
@pytest.mark.parametrize("frame_bits", [1, 5, 12, 100])
def test_frames_of_any_length_are_decoded_and_their_energy_is_counted(modem, frame_bits):
    rng = np.random.default_rng(frame_bits)
    frames = 2000 // frame_bits
    bits = rng.integers(0, 2, (6, frames * frame_bits), np.uint8)
    (sent,), _ = through(modem.transmitter(frame_bits), bits, 1, np.complex64, 4)
    assert len(sent) == frames * modem.time_units(frame_bits)
    energy = np.sum(np.abs(sent) ** 2) / bits.size
    assert modem.energy_per_bit(frame_bits) == pytest.approx(energy, rel=0.02)
    gains = gaussian(rng, sent.shape)
    hard, _ = through(modem.receiver(frame_bits, 0.1, True, False), [sent * gains, gains], 6)
    assert np.array_equal(hard, bits)
    soft, _ = through(modem.receiver(frame_bits, 0.1, False, True), [sent], 6, np.float32)
    assert np.array_equal(soft > 0, bits)


def test_tcm_falls_steeply_and_has_no_floor():
    link = sim.Link(sim.OfdmaTcm(16))
    assert 2e-4 < link.run(7, 300).ber < 1.2e-3
    assert sim.Link(sim.OfdmaTcm(16), 30).run(11, 20_000).bit_errors == 0  # mostly frame ends


def test_other_numbers_of_states_are_refused():
    with pytest.raises(ValueError, match="states is 32: use 16 or 64"):
        sim.OfdmaTcm(32)
