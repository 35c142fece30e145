# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.sim import outer_code
from streams import through

TAPS = [[1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1]]  # 133 and 171 octal


def convolve(bits):
    return np.stack([np.convolve(bits, taps) % 2 for taps in TAPS], axis=1).ravel()


def float_viterbi(llrs):
    """Decode (frames, code bits) without quantising."""
    registers = np.arange(128)
    signs = 2.0 * ((registers[:, None] >> np.arange(7) & 1) @ np.transpose(TAPS) % 2) - 1
    scores = np.tile(np.where(np.arange(64) == 0, 0, -np.inf), (len(llrs), 1))
    choices = []
    for pair in llrs.reshape(len(llrs), -1, 2).transpose(1, 0, 2):
        both = (scores[:, registers >> 1] + pair @ signs.T).reshape(-1, 2, 64)
        choices.append(both[:, 1] > both[:, 0])
        scores = both.max(axis=1)
    state, bits = np.zeros(len(llrs), int), []
    for choice in reversed(choices):
        bits.append(state & 1)
        state = state >> 1 | 32 * choice[np.arange(len(llrs)), state]
    return np.transpose(bits[::-1])[:, :-6]


@pytest.mark.parametrize("frame_bits", [8, 9, 101])
def test_encoder_is_the_standard_code_interleaved(frame_bits):
    bits = np.random.default_rng(1).integers(0, 2, (3, 5 * frame_bits), np.uint8)
    coded, _ = through(outer_code.outer_encoder(3, frame_bits), bits, 3)
    order = outer_code.interleaving(outer_code.coded_bits(frame_bits))
    assert sorted(order) == list(range(len(order)))
    expected = [convolve(frame)[order] for frame in bits.reshape(-1, frame_bits)]
    assert np.array_equal(coded.reshape(15, -1), expected)
    coded[:, 3 :: len(order)] ^= 1
    assert np.array_equal(
        through(outer_code.outer_decoder(3, frame_bits, False), coded, 3)[0], bits
    )


@pytest.mark.parametrize("fading, noise", [(False, 0.63), (True, 0.42)])
def test_soft_decoding_is_as_good_as_an_unquantised_viterbi_decoder(fading, noise):
    rng = np.random.default_rng(2)
    bits = rng.integers(0, 2, (600, 500), np.uint8)
    signs = 2.0 * np.array([convolve(frame) for frame in bits]) - 1
    power = rng.exponential(size=signs.shape) if fading else np.ones(signs.shape)
    llrs = 2 / noise * (power * signs + rng.normal(0, np.sqrt(noise * power)))
    sent = llrs[:, outer_code.interleaving(llrs.shape[1])].astype(np.float32)
    decoded, _ = through(outer_code.outer_decoder(1, 500, True), [sent.ravel()], 1)
    best = np.sum(float_viterbi(llrs) != bits)
    assert best > 500
    assert np.sum(decoded != bits.ravel()) < 1.15 * best


def test_a_long_burst_is_corrected():
    bits = np.random.default_rng(3).integers(0, 2, (1, 1000), np.uint8)
    coded, _ = through(outer_code.outer_encoder(1, 1000), bits, 1)
    coded[0, 700:820] ^= 1
    assert np.array_equal(through(outer_code.outer_decoder(1, 1000, False), coded, 1)[0], bits)


@pytest.mark.parametrize(
    "make, ebn0_db",
    [
        (sim.Ofdma, 7),
        (sim.OfdmaTcm, 9),
        (lambda: sim.Scma(sim.load_codebook()), 9),
        (lambda: sim.TcmNoma(tcmnoma.load_design("paper")), 12),
        (lambda: sim.TcmNoma(tcmnoma.load_design("turbo")), 10),
    ],
)
def test_every_scheme_takes_the_outer_code(make, ebn0_db):
    link = sim.Link(make(), outer_code=True)
    assert link.energy_per_bit == pytest.approx(2 / 3, rel=0.025)
    assert link.parameters()["bits_per_tone"] == 1.5
    assert link.run(ebn0_db, 30).bit_errors == 0
    assert link.run(60, 3).bit_errors == 0
    assert link.run(0, 2).ber > 0.05
