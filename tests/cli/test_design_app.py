# SPDX-License-Identifier: GPL-3.0-or-later
import shlex

import numpy as np
import pytest
from flowgraphs import run_app
from gnuradio import tcmnoma
from gnuradio.tcmnoma.cli.design_app import main
from gnuradio.tcmnoma.design import design_to_json
from gnuradio.tcmnoma.design.exit_chart import ExitMeter
from signals import error_rate, preset


@pytest.mark.parametrize("name", ["paper", "paper-shared", "paper-fading", "lattice"])
def test_the_recorded_command_makes_the_preset_again(name, tmp_path):
    assert main([*shlex.split(preset(name).origin)[1:], "--output", str(tmp_path / "d.json")]) == 0
    assert (tmp_path / "d.json").read_text() == design_to_json(preset(name))


@pytest.mark.parametrize("decoder", ["iterative", "two-layer"])
def test_a_search_is_repeatable_and_its_result_works(decoder, tmp_path):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    assert main(["search", "--effort", "4", "--decoder", decoder, "--output", str(first)]) == 0
    design = tcmnoma.load_design(first)
    assert main([*shlex.split(design.origin)[1:], "--output", str(second)]) == 0
    assert first.read_text() == second.read_text()
    assert design.permuted == (decoder == "iterative")
    assert error_rate(design, 14, 5) < 1e-3


def test_the_exit_curve_obeys_the_area_theorem_and_predicts_the_waterfall():
    shares = np.linspace(0, 1, 11)
    meter = ExitMeter(preset("turbo"), 4000, seed=5)
    below, above = (meter.curve(preset("turbo"), db, shares.tolist()) for db in (3.68, 5.2))
    # At Shannon's limit a tone can carry at most 3 of its 6 bits.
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
    ],
)
def test_bad_flags_get_one_line(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.json").write_text("mine")
    assert main(arguments.split()) == 2
    message = capsys.readouterr().err
    assert words in message and message.count("\n") == 1
    assert (tmp_path / "taken.json").read_text() == "mine"
