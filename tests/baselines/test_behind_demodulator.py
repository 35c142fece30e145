# SPDX-License-Identifier: GPL-3.0-or-later
"""The baselines' receivers with what the OFDM demodulator gives them: CSI and N0 for each frame."""

import numpy as np
import pytest
from gnuradio.tcmnoma import sim
from streams import gaussian, tag, through

BITS = 120
MODEMS = {
    "scma": lambda: sim.Scma(sim.load_codebook()),
    "ofdma": sim.Ofdma,
    "ofdma-tcm": sim.OfdmaTcm,
    "ofdma-ldpc": sim.OfdmaLdpc,
}


def llrs(modem, y, h, noise_var, tags=()):
    receiver = modem.receiver(BITS, noise_var, True, True)
    return through(receiver, [y, h], 6, np.float32, tags=tags)[0].reshape(6, -1, BITS)


@pytest.mark.parametrize("name", MODEMS)
def test_each_frame_is_received_with_the_noise_variance_of_its_tag(name):
    modem, rng = MODEMS[name](), np.random.default_rng(1)
    units = modem.time_units(BITS)
    y, h = gaussian(rng, (2, 4 * units, 4))
    tags = [tag(units, "noise_var", 0.1), tag(2 * units, "noise_var", 2.0)]
    tagged = llrs(modem, y, h, 0.5, tags)
    for frames, noise_var in ([0], 0.5), ([1], 0.1), ([2, 3], 2.0):
        expected = llrs(modem, y, h, noise_var)
        assert np.array_equal(tagged[:, frames], expected[:, frames])
        assert not np.allclose(tagged, expected)


@pytest.mark.parametrize("noise_var", [1e-300, 0.1, 1e300])
@pytest.mark.parametrize("name", MODEMS)
def test_erased_frames_give_finite_llrs_and_do_not_harm_the_next(name, noise_var):
    modem = MODEMS[name]()
    bits = np.random.default_rng(2).integers(0, 2, (6, 4 * BITS), np.uint8)
    [y], _ = through(modem.transmitter(BITS), bits, 1, np.complex64, 4)
    h, units = np.ones_like(y), modem.time_units(BITS)
    y[:units] = h[:units] = 0
    y[units : 2 * units], h[2 * units : 3 * units] = np.nan, np.inf
    tags = [tag(0, "noise_var", noise_var), tag(3 * units, "noise_var", min(noise_var, 0.01))]
    found = llrs(modem, y, h, 1.0, tags)
    assert np.abs(found[:, :3]).max() < 0.1
    assert np.array_equal(found[:, 3] > 0, bits[:, -BITS:])


@pytest.mark.parametrize(
    "name, code, ebn0_db",
    [("scma", "ldpc", 4), ("scma", True, 9), ("ofdma", "ldpc", 4.5), ("ofdma-tcm", True, 9)],
)
def test_coded_links_work_through_ofdm(name, code, ebn0_db, capfd):
    counts = sim.Link(MODEMS[name](), outer_code=code, ofdm=True).run(ebn0_db, 5)
    assert (counts.frames, counts.frame_errors) == (5, 0)
    assert ":warning:" not in "".join(capfd.readouterr()).replace(":warning: Block", "")


def test_the_joint_receiver_obeys_the_tag():
    link = sim.Link(MODEMS["scma"](), 200, outer_code="ldpc")
    bits = np.random.default_rng(3).integers(0, 2, (6, 400), np.uint8)
    (encoder, _), (mapper, _) = link.transmit_stages(2, 0)
    [y], _ = through(mapper, through(encoder, bits, 6)[0], 1, np.complex64, 4)
    [(receiver, _)] = link.receive_stages(100.0, False)
    wrong = through(receiver, [y], 6, tags=[tag(200, "noise_var", 0.1)])[0] != bits
    assert wrong[:, :200].any()
    assert not wrong[:, 200:].any()
