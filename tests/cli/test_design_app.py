# SPDX-License-Identifier: GPL-3.0-or-later
import shlex

import numpy as np
import pytest
from flowgraphs import run_app
from gnuradio import tcmnoma
from gnuradio.tcmnoma.cli.design.app import main
from gnuradio.tcmnoma.cli.design.plots import draw_trellis
from gnuradio.tcmnoma.design import design_to_json
from gnuradio.tcmnoma.design.exit_chart import ExitMeter
from gnuradio.tcmnoma.design.parts import Parts
from matplotlib.figure import Figure
from signals import error_rate, preset


@pytest.mark.parametrize("name", ["paper", "paper-shared", "paper-fading", "lattice"])
def test_the_recorded_command_makes_the_preset_again(name, tmp_path):
    assert main([*shlex.split(preset(name).origin)[1:], "--output", str(tmp_path / "d.json")]) == 0
    assert (tmp_path / "d.json").read_text() == design_to_json(preset(name))


@pytest.mark.parametrize("decoder", ["iterative", "two-layer"])
def test_a_search_is_repeatable_and_its_result_works(decoder, tmp_path, capsys):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    assert main(["search", "--effort", "4", "--decoder", decoder, "--output", str(first)]) == 0
    progress = capsys.readouterr().err
    assert "start 8 of 8: tried 4 of 4 changes" in progress and "tried 0" not in progress
    design = tcmnoma.load_design(first)
    assert main([*shlex.split(design.origin)[1:], "--output", str(second)]) == 0
    assert first.read_text() == second.read_text()
    assert design.permuted == (decoder == "iterative")
    assert error_rate(design, 14, 5) < 1e-3


def test_the_exit_curve_obeys_the_area_theorem_and_predicts_the_waterfall():
    shares = np.linspace(0, 1, 11)
    meter = ExitMeter(preset("turbo"), 4000, seed=5)
    below, above = (meter.curve(preset("turbo"), db, shares.tolist()) for db in (3.68, 5.2))
    # At Shannon's limit a subcarrier can carry at most 3 of its 6 bits.
    assert 0.46 < np.trapz(below, shares) < 0.505
    assert (below - shares)[:-1].min() < 0 < (above - shares)[:-1].min()


def test_the_app_prints_distances_and_plots(tmp_path):
    flags = [
        "--mapping",
        "110,101,011",
        "--name",
        r"$\bad{",
        "--plot",
        "p.png",
        "--exit-plot",
        "e.svg",
    ]
    result = run_app("tcmnoma_design.py", "build", *flags, "--output", "d.json", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count("d²free") == 3
    assert (tmp_path / "p.png").stat().st_size > 5000 and (tmp_path / "e.svg").exists()
    assert run_app("tcmnoma_design.py", "show", "d.json", cwd=tmp_path).stdout == result.stdout


def test_two_designs_are_layered_saved_and_drawn(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command = "layer --strong turbo-1.5 --weak paper --weak-share 0.1 --output d.json"
    assert main([*command.split(), "--trellis-plot", "t.svg"]) == 0
    design = tcmnoma.load_design("d.json")
    assert [layer.name for layer in design.layers] == ["turbo-1.5", "paper"]
    assert error_rate(design, 25, 2) == 0
    printed = capsys.readouterr().out
    assert "Strong layer, with 0.9 of" in printed and printed.count("Parity checks") == 8
    assert (tmp_path / "t.svg").read_text().count('id="LineCollection') == 8


def test_the_drawn_trellis_has_the_branches_that_the_encoder_takes():
    design, axes = preset("paper"), Figure().subplots()
    tone = Parts.of(design).tones[0]
    assert draw_trellis(axes, tone) == 8
    drawn = {(int(a[1]), int(b[1])) for a, b in axes.collections[0].get_segments()}
    bits = np.random.default_rng(1).integers(2, size=(1, 6, 8000))
    sent = tcmnoma.encode(design, bits)[0, :, 0]
    state, taken = 0, set()
    for label in abs(sent[:, None] - design.constellation(0)).argmin(axis=1):
        assert label & 1 == state & 1
        checks = [check for at, check in enumerate(tone.parity_checks) if label >> at & 1]
        before, state = state, np.bitwise_xor.reduce([state, *checks]) >> 1
        taken.add((before, state))
    assert taken == drawn


def test_the_search_serves_its_largest_words(tmp_path):
    flags = "--users 4 --symbol-bits 4 --effort 1 --output"
    assert main(["search", *flags.split(), str(tmp_path / "d.json")]) == 0
    design = tcmnoma.load_design(tmp_path / "d.json")
    assert len(design.constellation(0)) == 512 and error_rate(design, 30, 2) == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("build --qam 16", "100 distinct"),
        ("build --tones 16 --tones-per-user 8", "12870"),
        ("build --users 5", "evenly"),
        ("build --mapping 12", "'12'"),
        ("build --mapping 11 --tones 1", "leave out"),
        ("build --parity-checks 23,9", "'9'"),
        ("build --output taken.json", "--force"),
        ("build --plot nowhere/p.png", "nowhere"),
        ("search", "--output"),
        ("search --effort 0 --output d.json", "effort is 0"),
        ("search --ebn0 nan --output d.json", "nan"),
        ("show missing.json", "missing.json"),
        ("layer --strong turbo-1 --weak turbo --weak-share 0.1", "has 6 "),
        ("layer --strong turbo-6 --weak turbo --weak-share 0.1", "layered already"),
        ("layer --strong turbo --weak turbo --weak-share 9", "is 9"),
    ],
)
def test_bad_flags_get_one_line(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.json").write_text("mine")
    assert main(arguments.split()) == 2
    message = capsys.readouterr().err
    assert words in message and message.count("\n") == 1
    assert (tmp_path / "taken.json").read_text() == "mine"
