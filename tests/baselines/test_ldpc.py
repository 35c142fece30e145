# SPDX-License-Identifier: GPL-3.0-or-later
import hashlib
import zlib

import numpy as np
import pytest
from flowgraphs import ROOT
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.sim.ldpc import BEST_QAM
from gnuradio.tcmnoma.tcmnoma_python import _internal
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp
from signals import simd
from streams import gaussian, through

Format = _internal.LdpcFormat
SIONNA = (ROOT / "tests" / "fixtures" / "ldpc-sionna.txt").read_text().splitlines()[2:]
LEVELS = ["plain", "avx2", "best"]


def send(layout, shape, noise_var, fading, seed=0):
    rng = np.random.default_rng(seed)
    bits = rng.integers(2, size=shape, dtype=np.uint8)
    x = layout.encode(bits)
    gains = gaussian(rng, x.shape) if fading else None
    return bits, (x * gains if fading else x) + gaussian(rng, x.shape, noise_var), gains


@pytest.mark.parametrize("line", SIONNA)
def test_symbols_are_those_of_sionna(line):
    """The checksums are of Mapper("qam", m)(LDPC5GEncoder(k, n * m, num_bits_per_symbol=m)(bits)).

    The cases use every shift of both base graphs, and lie on both sides of each size and rate at
    which the standard changes its graph or its columns.
    """
    *sizes, checksum = line.split()
    k, n, m = map(int, sizes)
    bits = np.unpackbits(np.frombuffer(hashlib.shake_128(b"ldpc").digest(k), np.uint8))[:k]
    grid = Format(1, 1, k, n, m).encode(bits[None, None]).view("f") * np.sqrt(2 * (2**m - 1) / 3)
    assert grid == pytest.approx(np.rint(grid), abs=1e-4)
    assert f"{zlib.crc32(np.rint(grid).astype(np.int8).tobytes()):08x}" == checksum


@pytest.mark.parametrize(
    "bits, symbols, blocks", [(8448, 8448, 1), (8449, 8449, 2), (3840, 7680, 1), (3841, 7682, 2)]
)
def test_a_frame_is_one_block_where_the_standard_allows(bits, symbols, blocks):
    assert Format(1, 1, bits, symbols, 2).blocks == blocks


def test_the_blocks_of_a_long_frame_are_consecutive_codewords():
    bits = np.random.default_rng(0).integers(2, size=(1, 1, 8999), dtype=np.uint8)
    first, second = np.split(np.pad(bits, [(0, 0), (0, 0), (0, 1)]), 2, axis=2)
    parts = Format(1, 1, 4500, 1000, 6).encode(first), Format(1, 1, 4500, 1001, 6).encode(second)
    assert np.array_equal(Format(1, 1, 8999, 2001, 6).encode(bits), np.hstack(parts))


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("modulation_order", [2, 4, 6, 8, 10])
def test_the_demapper_equals_a_sum_over_all_points(modulation_order, level):
    symbols, noise_var = 1200 // modulation_order + 1, 2.0 ** (1 - modulation_order)
    layout = Format(1, 1, 400, symbols, modulation_order)
    _, y, gains = send(layout, (1, 1, 400), noise_var, True)
    labels = np.arange(2**modulation_order)[:, None] >> np.arange(modulation_order) & 1
    signs = (1 - 2 * labels).reshape(-1, modulation_order // 2, 2)
    axes = signs[:, -1]
    for depth in range(1, modulation_order // 2):  # TS 38.211, section 5.1
        axes = signs[:, -1 - depth] * (2**depth - axes)
    points = axes @ [1, 1j] / np.sqrt(np.mean(axes**2) * 2)
    metrics = -(np.abs(y[0] - gains[0] * points) ** 2) / noise_var
    exact = [logsumexp(metrics[:, b == 1], 1) - logsumexp(metrics[:, b == 0], 1) for b in labels.T]
    with simd(level):
        llrs = layout.llrs(y, gains, noise_var, 0)[0].ravel()
    punctured = 2 * 52  # the lifting size of 400 bits
    assert not llrs[:punctured].any()
    expected = np.ravel(exact)[: 400 - punctured]
    assert llrs[punctured:].clip(-30, 30) == pytest.approx(expected.clip(-30, 30), abs=0.01)


@settings(max_examples=40)
@given(
    frame_bits=st.integers(1, 60) | st.integers(1, 1600),
    efficiency=st.sampled_from([0.2, 1, 1.5]),  # the lowest repeats bits
    modulation_order=st.sampled_from([2, 4, 6, 10]),
    fading=st.booleans(),
    iterations=st.integers(1, 3),
)
@example(frame_bits=51, efficiency=0.2, modulation_order=2, fading=True, iterations=3)
def test_simd_llrs_follow_the_plain_decoder(
    frame_bits, efficiency, modulation_order, fading, iterations
):
    layout = Format(6, 4, frame_bits, int(np.ceil(1.5 * frame_bits / efficiency)), modulation_order)
    noise_var = 0.7 / (2**efficiency - 1)
    _, *received = send(layout, (1, 6, frame_bits), noise_var, fading)
    results = []
    for level in LEVELS:
        with simd(level):
            results.append(layout.llrs(*received, noise_var, iterations))
    (plain, plain_used), (narrow, _), (wide, used) = results
    assert np.array_equal(narrow, wide)
    if used == plain_used:
        tolerance = 0.03 if frame_bits > 60 else 0.08  # a small graph has short cycles
        assert np.abs(wide - plain).mean() < 0.03 + tolerance * np.abs(plain).mean()
    else:  # a belief near 0 made one of them stop sooner
        assert np.mean((wide > 0) != (plain > 0)) < 0.05


def test_simd_loses_no_more_frames_than_the_plain_decoder_in_the_waterfall():
    layout, noise_var = Format(6, 4, 100, 50, 4), 10**-1.0
    bits, y, _ = send(layout, (300, 6, 100), noise_var, False)
    with simd("plain"):
        plain, plain_used = layout.decode(y, None, noise_var, 30)
    fast, used = layout.decode(y, None, noise_var, 30)
    plain_bad, bad = ((decided != bits).any(axis=(1, 2)) for decided in (plain, fast))
    assert 30 < plain_bad.sum() < 200
    assert np.sum(plain_bad != bad) <= 6
    assert used.mean() == pytest.approx(plain_used.mean(), rel=0.03)


@pytest.mark.parametrize(
    "rate, channel, snr_db",
    [
        (1, "awgn", 0.78),
        (1.5, "awgn", 4.02),
        (2, "awgn", 6.20),
        (3, "awgn", 10.01),
        (4.5, "awgn", 15.16),
        (6, "awgn", 20.09),
        (3, "rayleigh", 12.44),
    ],
)
def test_the_waterfall_is_where_another_decoder_has_it(rate, channel, snr_db):
    """That one, in floating point and checked against Sionna, has a FER of 1e-2 at these SNRs."""
    link = sim.Link(sim.OfdmaLdpc(rate, channel == "rayleigh"), channel=channel)
    ebn0_db = snr_db + 10 * np.log10(link.energy_per_bit)
    assert link.run(ebn0_db + 0.1, 600).fer <= 0.01
    assert link.run(ebn0_db - 0.3, 60).fer > 0.05


@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize("rate", BEST_QAM)
def test_no_neighbouring_qam_is_clearly_better(rate, fading):
    snr_db = {
        1: (0.55, 2.25),
        1.5: (3.8, 5.2),
        2: (5.9, 7.8),
        3: (9.7, 12.1),
        4.5: (14.8, 17.6),
        6: (19.7, 22.7),
        7.5: (24.6, 27.4),
    }[rate][fading]  # in the middle of the waterfall

    def lost(modulation_order, snr_db):
        layout, noise_var = (
            Format(6, 4, 1000, round(1500 / rate), modulation_order),
            10 ** (-snr_db / 10),
        )
        bits, *received = send(layout, (40, 6, 1000), noise_var, fading)
        return (layout.decode(*received, noise_var, 30)[0] != bits).any(axis=(1, 2)).sum()

    chosen = sim.OfdmaLdpc(rate, fading).qam.bit_length() - 1
    ours = lost(chosen, snr_db + 0.1)
    for other in chosen - 2, chosen + 2:
        if rate < other <= 10:
            assert lost(other, snr_db) > ours


@settings(max_examples=60)
@given(
    rate=st.sampled_from(list(BEST_QAM)),
    fading=st.booleans(),
    frame_bits=st.integers(1, 120) | st.integers(1, 3000),
)
def test_the_blocks_decode_frames_of_any_length(rate, fading, frame_bits):
    modem, rng = sim.OfdmaLdpc(rate, fading), np.random.default_rng(frame_bits)
    bits = rng.integers(0, 2, (6, 2 * frame_bits), np.uint8)
    (sent,), _ = through(modem.transmitter(frame_bits), bits, 1, np.complex64, 4)
    assert len(sent) == 2 * modem.time_units(frame_bits)
    gains = gaussian(rng, sent.shape)
    hard, _ = through(modem.receiver(frame_bits, 1e-8, True, False), [sent * gains, gains], 6)
    assert np.array_equal(hard, bits)
    soft, _ = through(modem.receiver(frame_bits, 1e-4, False, True), [sent], 6, np.float32)
    assert np.array_equal(soft > 0, bits)


@pytest.mark.parametrize("rate", BEST_QAM)
def test_the_energy_sent_is_the_energy_counted(rate):
    modem = sim.OfdmaLdpc(rate)
    bits = np.random.default_rng(0).integers(0, 2, (6, 20 * 1001), np.uint8)
    (sent,), _ = through(modem.transmitter(1001), bits, 1, np.complex64, 4)
    energy = np.sum(np.abs(sent) ** 2) / bits.size
    assert modem.energy_per_bit(1001) == pytest.approx(energy, rel=0.015)


@pytest.mark.parametrize("level", LEVELS)
def test_bad_samples_are_erasures_and_any_noise_variance_gives_finite_llrs(level):
    layout = Format(6, 4, 200, 100, 4)
    bits, y, gains = send(layout, (1, 6, 200), 1e-4, True)
    y[0, 3], y[0, 40, 1], gains[0, 7, 2], gains[0, 99, 3] = np.nan, np.inf, np.nan, 0
    with simd(level):
        assert np.array_equal(layout.decode(y, gains, 1e-4, 50)[0], bits)
        for noise_var in 1e-30, 1e30:
            for scale in 1, 1e30:
                with np.errstate(invalid="ignore"):
                    assert np.isfinite(layout.llrs(y * scale, gains, noise_var, 5)[0]).all()


@pytest.mark.parametrize(
    "make, message",
    [
        (
            lambda: sim.OfdmaLdpc(2.5),
            "not offer 2.5 bits per subcarrier: use 1, 1.5, 2, 3, 4.5, 6 or 7.5",
        ),
        (lambda: sim.OfdmaLdpc(3, "rayleigh"), "fading is 'rayleigh': use True or False"),
        (lambda: sim.OfdmaLdpc().receiver(1000, 0, False, False), "noise_var is 0"),
        (lambda: Format(1, 1, 3, 10, 2), "bits in a frame is 3"),
        (lambda: Format(6, 4, 1000, 500, 3), "modulation_order is 3"),
        (lambda: Format(6, 4, 1000, 500, 2), "code rate is 1.5"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
