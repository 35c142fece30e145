# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC outer code, and SCMA's iterative detection and decoding."""

import ast
import re

import numpy as np
import pytest
from flowgraphs import ROOT
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.sim import outer_code
from gnuradio.tcmnoma.tcmnoma_python import _internal
from hypothesis import example, given, settings
from hypothesis import strategies as st
from signals import preset, simd
from streams import gaussian, through

LDPC = outer_code.choose("ldpc")


def scma():
    return sim.Scma(sim.load_codebook())


def decoder(users, frame_bits, soft=True):
    return _internal.ldpc_outer_decoder(_internal.LdpcOuterCode(users, frame_bits), 100, soft)


@settings(max_examples=12)
@given(st.integers(8, 4000))
@example(8)
@example(8449)
def test_each_user_sends_the_standard_codeword(frame_bits):
    """The LDPC baseline's QPSK symbols, which equal Sionna's, carry the same bits."""
    bits = np.random.default_rng(frame_bits).integers(0, 2, (3, frame_bits), np.uint8)
    coded, _ = through(LDPC.encoder(3, frame_bits), bits, 3)
    symbols = _internal.LdpcFormat(1, 1, frame_bits, frame_bits, 2).encode(bits[:, None])
    assert np.array_equal(coded, symbols.reshape(3, -1).view(np.float32) < 0)
    assert np.array_equal(through(decoder(3, frame_bits, False), coded, 3)[0], bits)


@pytest.mark.parametrize("level", ["plain", "best"])
def test_the_decoder_gives_the_bits_of_the_ldpc_baseline_on_qpsk(level):
    rng, layout, noise_var = np.random.default_rng(1), _internal.LdpcFormat(1, 1, 200, 200, 2), 0.75
    bits = rng.integers(0, 2, (100, 1, 200), np.uint8)
    y = layout.encode(bits) + gaussian(rng, (100, 200, 1), noise_var)
    llrs = -(8**0.5) / noise_var * y.view(np.float32)
    with simd(level):
        ours = through(decoder(1, 200), [llrs.ravel()], 1)[0].reshape(bits.shape)
        theirs = layout.decode(y, None, noise_var, 100)[0]
    failed = [(decoded != bits).any(axis=(1, 2)) for decoded in (ours, theirs)]
    assert 10 < failed[1].sum() < 60
    assert np.sum(failed[0] != failed[1]) <= 3


def test_llrs_that_are_not_finite_do_no_harm():
    bits = np.random.default_rng(2).integers(0, 2, (1, 500), np.uint8)
    llrs = (through(LDPC.encoder(1, 500), bits, 1)[0] - np.float32(0.5)) * np.inf
    llrs[:, ::5] = np.nan
    assert np.array_equal(through(decoder(1, 500), llrs, 1)[0], bits)


def parity_checks():
    """Each check's bits for 96 information bits: base graph 2, lifted by 16, with 8 rows."""
    text = (ROOT / "lib" / "baselines" / "ldpc" / "base_graphs.cc").read_text()
    text = re.sub("//.*", "", text.split("base_graph graph_2")[1].split(";")[0])
    _, _, rows, [shifts] = ast.literal_eval(text.replace("{", "[").replace("}", "]"))
    shift = iter(shifts[0])
    return [
        np.array([16 * column + (np.arange(16) + next(shift)) % 16 for column in row])
        for row in rows[:8]
    ]


def reference_receiver(codebook, y, h, noise_var, rounds=15):
    """Exact detection over all 4096 sums of codewords, and textbook sum-product decoding."""
    labels = np.arange(4096)[:, None] >> np.arange(12) & 1
    words = np.array(codebook.codewords)
    sums = sum(words[user][:, labels[:, 2 * user : 2 * user + 2] @ [1, 2]] for user in range(6))
    sums /= np.sqrt(np.mean(np.abs(sums) ** 2))
    metrics = (2 * np.real(y.conj() * h @ sums) - np.abs(h) ** 2 @ np.abs(sums) ** 2) / noise_var
    sent = np.r_[32:96, 160:288]  # without the punctured bits and the filler
    places = np.arange(6)[:, None], sent.reshape(2, -1).T.ravel()
    checks = parity_checks()
    messages = [np.zeros((6, *row.shape)) for row in checks]
    extrinsic = np.zeros((6, 288))  # log(P(0) / P(1))
    for _ in range(rounds):
        apriori = extrinsic[places].reshape(6, 96, 2).transpose(1, 0, 2).reshape(96, 12)
        weights = metrics - apriori @ labels.T
        weights = np.exp(weights - weights.max(axis=1, keepdims=True))
        llrs = np.log((weights @ (1 - labels) + 1e-300) / (weights @ labels + 1e-300)) - apriori
        channel = np.zeros((6, 288))
        channel[:, 96:160] = 100
        channel[places] = llrs.reshape(96, 6, 2).transpose(1, 0, 2).reshape(6, 192)
        for row, message in 4 * list(zip(checks, messages, strict=True)):
            extrinsic[:, row] -= message
            factors = np.tanh(np.clip(channel[:, row] + extrinsic[:, row], -20, 20) / 2) + 1e-20
            message[:] = 2 * np.arctanh(factors.prod(axis=1, keepdims=True) / factors)
            extrinsic[:, row] += message
        hard = channel + extrinsic < 0
        if not any((hard[:, row].sum(axis=1) % 2).any() for row in checks):
            break
    return hard[:, :96]


def joint_and_reference_errors(frames, snr_db, fading, levels=("best",)):
    """Whether each user's frame is wrong: for each SIMD level, and last for the reference."""
    rng, modem, noise_var = np.random.default_rng(3), scma(), 10 ** (-snr_db / 10)
    bits = rng.integers(0, 2, (6, frames * 96), np.uint8)
    coded, _ = through(LDPC.encoder(6, 96), bits, 6)
    [x], _ = through(modem.transmitter(192), coded, 1, np.complex64, 4)
    h = gaussian(rng, x.shape) if fading else np.ones_like(x)
    y, decoded = h * x + gaussian(rng, x.shape, noise_var), []
    for level in levels:
        with simd(level):
            [receiver] = LDPC.receiver(modem, 96, noise_var, True, True)
            decoded.append(through(receiver, [y, h], 6)[0])
    pairs = zip(np.split(y, frames), np.split(h, frames), strict=True)
    decoded.append(np.hstack([reference_receiver(modem.codebook, *p, noise_var) for p in pairs]))
    return [(found != bits).reshape(6, frames, 96).any(axis=2) for found in decoded]


def test_the_joint_receiver_is_as_good_as_exact_detection_with_a_textbook_decoder():
    *ours, reference = joint_and_reference_errors(8, 5.6, True, ["plain", "best"])
    assert 8 < reference.sum() < 40
    for failed in ours:
        assert np.sum(failed != reference) <= 6


class SeparateScma(sim.Scma):
    def receiver(self, *settings):
        return super().receiver(*settings)


def test_iterating_decodes_frames_that_one_pass_cannot():
    joint, separate = (
        sim.Link(kind(sim.load_codebook()), outer_code="ldpc") for kind in (sim.Scma, SeparateScma)
    )
    assert joint.parameters()["joint_rounds"] > 1
    assert "joint_rounds" not in separate.parameters()
    assert joint.run(3.0, 10).frame_errors == 0
    assert separate.run(3.0, 10).frame_errors == 10


@pytest.mark.parametrize(
    "make, hard, ebn0_db",
    [
        (sim.Ofdma, False, 4),
        (sim.Ofdma, True, 6),
        (sim.OfdmaTcm, False, 8),
        (sim.OfdmaLdpc, False, 10),
        (scma, False, 5),
        (scma, True, 9),
        (lambda: sim.TcmNoma(preset("paper")), False, 12),
        (lambda: sim.TcmNoma(preset("turbo")), False, 10),
    ],
)
def test_every_scheme_takes_the_code(make, hard, ebn0_db):
    link = sim.Link(make(), 500, outer_code="LDPC", hard_decisions=hard)
    assert link.energy_per_bit == pytest.approx(2 / 3, rel=0.025)
    assert (link.parameters()["bits_per_tone"], link.parameters()["outer_code"]) == (1.5, "ldpc")
    assert link.run(ebn0_db, 5).bit_errors == 0
    assert link.run(60, 2).bit_errors == 0
    assert link.run(-3, 1).ber > 0.05


def test_any_codebook_iterates():
    """Two users of eight codewords share a subcarrier, and a third has its own."""
    psk, silent = np.exp(2j * np.pi * np.arange(8) / 8), np.zeros(8)
    book = tcmnoma.Codebook(np.array([[psk, silent], [psk / 3, silent], [silent, psk]]).tolist())
    assert sim.Link(sim.Scma(book), 300, outer_code="ldpc").run(16, 5).bit_errors == 0
    with pytest.raises(ValueError, match=r"turns 100 bits into 200, .*multiple of 3"):
        sim.Link(sim.Scma(book), 100, outer_code="ldpc")


def test_an_unknown_code_is_refused_with_the_choices():
    with pytest.raises(ValueError, match="'polar': use convolutional or ldpc"):
        sim.Link(sim.Ofdma(), outer_code="polar")
