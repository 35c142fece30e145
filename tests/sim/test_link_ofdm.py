# SPDX-License-Identifier: GPL-3.0-or-later
"""`Link(ofdm=True)`: frames as bursts in the time domain, with estimated CSI."""

import numpy as np
import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.sim.channels import ChannelWarning
from gnuradio.tcmnoma.sim.stages import derive_seed

PSK, SCMA = sim.Ofdma(), sim.Scma(sim.load_codebook("built-in"))
TURBO = sim.TcmNoma(tcmnoma.load_design("turbo"))
FAR, NEAR = (
    sim.UserGroup(cell=tcmnoma.NearFar("turbo-1.5", "turbo"), group=group, near_gain_db=18)
    for group in ("far", "near")
)


def on_and_off(rng, frequencies, times):
    return 2**0.5 * (rng.random() < 0.5)


def two_paths(rng, frequencies, times):
    return (0.8 + 0.6 * np.exp(-2j * np.pi * frequencies * 2.5e-6)) * np.exp(100j * times)


@pytest.mark.parametrize(
    ("modem", "settings"),
    [
        (TURBO, {}),
        (TURBO, dict(interleave=True, outer_code=True)),
        (sim.TcmNoma(tcmnoma.load_design("paper")), {}),
        (FAR, {}),
        (NEAR, {}),
        (SCMA, {}),
        (SCMA, dict(outer_code=True)),
        (SCMA, dict(outer_code="ldpc", interleave=True)),
        (PSK, dict(outer_code="ldpc")),
        (sim.OfdmaTcm(), {}),
        (sim.OfdmaTcm(), dict(outer_code=True)),
        (sim.OfdmaLdpc(), {}),
    ],
    ids=lambda value: getattr(value, "label", None) or " ".join(value),
)
def test_each_lost_burst_is_one_frame_error(modem, settings, capfd):
    seed, frames = 8, 14
    rng = np.random.default_rng(derive_seed(seed, "channel"))
    lost = rng.random(frames) >= 0.5
    assert lost[0] and lost[-1] and not lost[1:-1].all()
    counts = sim.Link(modem, 120, on_and_off, ofdm=True, **settings).run(25, frames, seed)
    assert (counts.frames, counts.frame_errors) == (frames, lost.sum())
    assert counts.user_frame_errors == (lost.sum(),) * 6
    assert (counts.bit_errors, counts.squared_errors) == (360 * lost.sum(), 360**2 * lost.sum())
    assert capfd.readouterr() == ("", "")


def test_when_nothing_is_heard_every_frame_is_an_error():
    counts = sim.Link(TURBO, 120, ofdm=True).run(-40, 5)
    assert (counts.frames, counts.fer, counts.ber) == (5, 1, 0.5)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        dict(channel="tdl-c", delay_spread=1e-6, doppler_hz=10),
        dict(channel="tdl-d", rate=20e6, fft_size=256, prefix=32),
        dict(channel=two_paths),
    ],
    ids=["awgn", "tdl-c", "tdl-d", "function"],
)
def test_the_snr_and_the_channel_are_the_same_as_without_ofdm(settings):
    """So the uncoded BER is higher only by the cost of estimation: under 0.5 dB."""
    ideal, estimated = (sim.Link(PSK, 3000, ofdm=ofdm, **settings) for ofdm in (False, True))
    assert ideal.run(7.1, 30).ber < estimated.run(7, 30).ber < ideal.run(6.5, 30).ber


@pytest.mark.parametrize("channel", ["rayleigh", "rician"])
def test_fading_that_pilots_cannot_estimate_becomes_multipath_with_a_warning(channel):
    with pytest.warns(ChannelWarning, match="8 scattered paths"):
        link = sim.Link(PSK, 600, channel, ofdm=True)
    assert link.parameters()["ofdm"] is True
    assert link.run(10, 200).ber == pytest.approx(
        sim.Link(PSK, 600, channel).run(9.5, 200).ber, rel=0.2
    )


def test_a_frame_that_is_too_long_for_a_burst_is_refused():
    with pytest.raises(ValueError, match="fewer frame bits"):
        sim.Link(PSK, 999_996, ofdm=True)
