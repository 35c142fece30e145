# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim


def psk_ber(noise_var, error_var=0.0, fading=False, count=300_000):
    """Gray 8-PSK in NumPy, detected with gains that are in error."""
    rng = np.random.default_rng(1)
    noise, fades, error = rng.normal(0, np.sqrt(0.5), (3, count, 2)) @ [1, 1j]
    gains = fades if fading else 1
    seen = (gains + np.sqrt(noise_var) * noise) / (gains + np.sqrt(error_var) * error)
    step = np.rint(np.angle(seen) * 4 / np.pi).astype(int) % 8
    return np.mean(np.array([0, 1, 2, 1, 2, 3, 2, 1])[step]) / 3


def test_snr_is_the_power_of_a_tone_over_n0_at_any_rate():
    links = [sim.Link(sim.Ofdma(), 1002), sim.Link(sim.Ofdma(), 1002, outer_code=True)]
    plain, coded = (c.rows()[0] for c in sim.Sweep(links, snr_db=[10], max_frames=60).run().curves)
    assert plain["snr_db"] == coded["snr_db"] == 10
    assert plain["ber"] == pytest.approx(psk_ber(0.1), rel=0.04)
    assert coded["ebn0_db"] - plain["ebn0_db"] == pytest.approx(3.04, abs=0.01)


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
def test_gain_errors_have_the_variance_asked_for(channel):
    counts = sim.Link(sim.Ofdma(), 1002, channel, gain_error_db=-10).run(15, 60)
    expected = psk_ber(10**-1.5 / 3, 0.1, channel == "rayleigh")
    assert counts.ber == pytest.approx(expected, rel=0.04)


def test_the_receiver_counts_gain_errors_as_noise():
    """Told of the channel's N0 alone, the detector is too sure of itself, and has a BER of 0.01."""
    modem = sim.Scma(sim.load_codebook("built-in-fading"))
    assert (
        sim.Link(modem, 200, "rayleigh", outer_code=True, gain_error_db=-11).run(60, 30).ber < 1e-3
    )


@pytest.mark.parametrize("group", ["far", "near"])
def test_a_group_of_users_loses_no_frame_at_the_end_of_a_run(group):
    cell = tcmnoma.NearFar("turbo-1.5", "turbo")
    link = sim.Link(sim.UserGroup(cell=cell, group=group, near_gain_db=18), 102)
    assert [link.run(10, frames).frames for frames in range(1, 40, 3)] == list(range(1, 40, 3))


def test_hard_decisions_cost_the_outer_code_dearly():
    soft, hard = (
        sim.Link(sim.Ofdma(), outer_code=True, hard_decisions=hard).run(4, 20).bit_errors
        for hard in (False, True)
    )
    assert hard > 5 * soft > 0
