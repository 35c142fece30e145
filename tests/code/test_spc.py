# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs with single parity checks, against a model that follows docs/designs.md."""

import json
import pickle

import numpy as np
import pytest
from flowgraphs import ROOT, finish, wire
from gnuradio import gr, tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.cli.design.app import main
from gnuradio.tcmnoma.design import design_from_json, design_to_json
from gnuradio.tcmnoma.design.kinds.layer_sum import add_layers
from gnuradio.tcmnoma.design.report import as_text
from gnuradio.tcmnoma.design.search import Plan, search_design
from gnuradio.tcmnoma.design.search.spc_genome import SpcFamily
from gnuradio.tcmnoma.design.spc import SpcParts
from real_air import lost_bursts, plain
from signals import every_frame, gaussian, preset, simd, transmit
from spc_model import model_signal

TEXT = (ROOT / "tests" / "fixtures" / "design-v3.json").read_text()
DESIGN = design_from_json(TEXT)
# Two checks of degree 2 and two of degree 4. The model is too slow for long frames of a preset.
SMALL = SpcParts.of(preset("spc-3"))._replace(
    users=2,
    tones=2,
    checks=[[(0, 2), (2, 2)], [(1, 2), (3, 2)], *([(k, p) for k in range(4)] for p in (1, 0))],
)


@pytest.mark.parametrize(
    ("parts", "units"), [(SpcParts.of(DESIGN), 1), (SpcParts.of(DESIGN), 8), (SMALL, 80)]
)
def test_the_encoder_sends_what_the_manual_says(parts, units):
    design = parts.assemble()
    bits = np.random.default_rng(units).integers(2, size=(design.users, units, design.symbol_bits))
    signal = tcmnoma.encode(design, bits.reshape(1, design.users, -1))[0]
    assert np.allclose(signal[:units], model_signal(parts, bits), atol=1e-6)


def test_a_version_3_file_is_written_as_it_was_read():
    assert design_to_json(pickle.loads(pickle.dumps(DESIGN))) == TEXT
    assert DESIGN.fingerprint == 0xCAA78EEC
    assert "12 of degree 2, 2 of degree 4" in as_text(DESIGN)


def test_a_layer_may_have_single_parity_checks():
    design = add_layers(preset("turbo-1.5"), DESIGN, 0.2)
    assert json.loads(text := design_to_json(design))["version"] == 3
    bits, *received = transmit(design, 18, 2, 1000)
    assert (tcmnoma.decode(design_from_json(text), *received, frame_bits=1000) == bits).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f["spcs"].pop(), "is in no SPC"),
        (lambda f: f["spcs"].append(f["spcs"][0]), "list each bit once"),
        (lambda f: f["spcs"][0].append([9, 1]), "a trellis of an SPC is 9"),
        (lambda f: f["spcs"][0].append([1, 5]), "a position of an SPC is 5"),
        (lambda f: f["levels"].pop(), "is 31: give 32"),
        (lambda f: f.update(levels=[1] * 32), "move one"),
        (lambda f: f.update(users=5), "a multiple of the 5 users"),
        (lambda f: f.update(version=2), "unknown field"),
    ],
)
def test_an_inconsistent_file_is_refused(change, message):
    change(fields := json.loads(TEXT))
    with pytest.raises(ValueError, match=message):
        design_from_json(json.dumps(fields))


@pytest.mark.parametrize("level", ["best", "plain"])
def test_llrs_equal_those_of_brute_force_where_the_graph_has_no_cycle(level):
    # One check of degree 4 joins four trellises, each with one bit.
    check = [(k, 0) for k in range(4)]
    design = SpcParts("tree", "", 3, 2, [0o5, 0o2], [-3, -1, 1, 3], [check], 1).assemble()
    frames = every_frame(design, 1)
    _, y, noise_var, gains = transmit(design, -3, 20, 1, fading=True)
    distances = abs(y[:, None] - gains[:, None] * tcmnoma.encode(design, frames)) ** 2
    weights = np.exp(-distances.sum(axis=(2, 3)) / noise_var)
    expected = np.log(weights @ frames[:, :, 0] / (weights @ (1 - frames[:, :, 0])))
    with simd(level):
        llrs = tcmnoma.decode(design, y, noise_var, gains, soft=True)[:, :, 0]
    assert expected.std() > 1
    assert np.allclose(llrs, expected, atol=0.02 if level == "plain" else 0.15)


@pytest.mark.parametrize("level", ["best", "avx2", "plain"])
def test_every_kernel_decodes_a_padded_frame_near_the_threshold(level):
    bits, *received = transmit(DESIGN, 11.2, 2, 1000, fading=True)
    with simd(level):
        assert (tcmnoma.decode(DESIGN, *received, frame_bits=1000) == bits).all()


def test_the_search_connects_all_trellises():
    family = SpcFamily([[1] * 6] * 4, 2, 4, 3, True)
    links = np.eye(8)
    for (a, _), (b, _) in family.random_genome(np.random.RandomState(1))._checks():
        links[a, b] = links[b, a] = 1
    assert np.linalg.matrix_power(links, 7).all()


def test_the_search_makes_a_design_at_another_rate():
    plan = Plan("five", [[1] * 2] * 2, symbol_bits=5, effort=2, spc=True)
    design = search_design(plan, report=lambda line: None)
    assert (design.users, design.tones, design.symbol_bits) == (2, 2, 5)
    bits, *received = transmit(design, 13, 10)  # 5 dB above Shannon's limit
    # So short a search leaves an error floor. A frame that does not converge has a BER near 0.1.
    assert (tcmnoma.decode(design, *received) != bits).mean() < 1e-3


@pytest.mark.parametrize(("rate", "snr_db"), [(3, 10.2), (4.5, 15), (6, 19.8), (7.5, 24.6)])
def test_the_presets_decode_constant_data_near_the_threshold_and_short_frames(rate, snr_db):
    design = preset(f"spc-{rate}")
    bits = np.broadcast_to(np.arange(6)[:, None, None] % 2, (6, 6, 500 * design.symbol_bits))
    x, noise_var = tcmnoma.encode(design, bits), 10 ** (-snr_db / 10)
    assert (abs(x) ** 2).mean(axis=(1, 2)) == pytest.approx(1, abs=0.07)
    y = x + np.sqrt(noise_var) * gaussian(np.random.default_rng(1), x.shape)
    assert (tcmnoma.decode(design, y, None) == bits).all()
    bits, *received = transmit(design, 40 - 10 * np.log10(rate), 100, 120)
    assert (tcmnoma.decode(design, *received) == bits).all()


def test_the_energy_per_bit_is_what_is_sent():
    bits = np.random.default_rng(2).integers(2, size=(5000, 6, 12), dtype=np.uint8)
    energy = (abs(tcmnoma.encode(DESIGN, bits).astype(complex)) ** 2).sum()
    assert energy / bits.size == pytest.approx(DESIGN.energy_per_bit(12), rel=0.01)


def test_the_blocks_work_with_their_defaults():
    top, counter = gr.top_block(), tcmnoma.error_counter(6)
    chain = [(tcmnoma.bit_source(6, 0, 2000), 6), (tcmnoma.encoder(DESIGN), 6)]
    chain += [(tcmnoma.superposition(DESIGN), 1), (tcmnoma.receiver(DESIGN), 6), (counter, 0)]
    wire(top.connect, chain)
    finish(top)
    assert (counter.counts().frames, counter.counts().bit_errors) == (2, 0)


def test_near_and_far_users_may_both_have_single_parity_checks():
    cell = tcmnoma.NearFar("spc-3", DESIGN, 0.04)
    random = np.random.default_rng(3)
    far, near = (random.integers(2, size=(2, 6, bits)) for bits in (600, cell.near_bits(600)))
    y = cell.encode(far, near)
    y = y + 0.02 * gaussian(random, y.shape)
    assert (cell.decode_far(y, 4e-4) == far).all() and (cell.decode_near(y, 4e-4) == near).all()


def test_the_link_and_the_ofdm_blocks_carry_7_5_bits_at_30_db():
    assert lost_bursts(plain, np.random.default_rng(4), 5, 30, "spc-7.5") == 0
    counts = sim.Link(sim.TcmNoma(preset("spc-7.5")), 1000, ofdm=True).run(21, 5, 1)
    assert (counts.frames, counts.frame_errors) == (5, 0)


def test_show_describes_and_plots_it(tmp_path, capsys):
    plots = [f"--{flag}={tmp_path}/{flag}.png" for flag in ("plot", "trellis-plot", "exit-plot")]
    assert main(["show", "spc-6", *plots]) == 0
    assert "3 of degree 2, 2 of degree 4, 2 of degree 5" in capsys.readouterr().out
    assert len([*tmp_path.glob("*.png")]) == 3
