# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import runpy
from dataclasses import replace

import pytest
from flowgraphs import ROOT
from gnuradio.tcmnoma.cli.ber import figures
from gnuradio.tcmnoma.sim import Link, experiments
from gnuradio.tcmnoma.sim.styles import curve_styles


@pytest.fixture
def brief(monkeypatch):
    """Every curve of every figure, but only its ends, and two frames of each."""
    real = experiments.ber_figures

    def shortened(others):
        return {
            name: [
                replace(s, ebn0_db=[s.ebn0_db[0], s.ebn0_db[-1]], max_frames=40)
                for s in series
                if len(s.ebn0_db) > 1
            ]
            for name, series in real(others).items()
        }

    monkeypatch.setattr(experiments, "ber_figures", shortened)


def test_one_command_draws_every_figure_and_resumes(brief, tmp_path, capsys, monkeypatch):
    flags = ["--quick", "--output-dir", str(tmp_path)]
    assert figures.main(flags) == 0
    summary = capsys.readouterr().out
    assert {path.stem for path in tmp_path.glob("*.png")} == set(figures.FIGURES)
    for table in tmp_path.glob("*.csv"):
        with open(table, newline="") as file:
            bers = [float(row["ber"]) for row in csv.DictReader(file)]
        assert sum(bers[::2]) > 5 * sum(bers[1::2])

    monkeypatch.delattr(Link, "run")
    assert figures.main([*flags, "--figure", "Rayleigh"]) == 0
    assert capsys.readouterr().out in summary


def test_a_scheme_has_one_colour_in_all_the_manuals_figures():
    colours = {}
    for curves in runpy.run_path(ROOT / "docs" / "figures.py")["stored_figures"]().values():
        found = [style["color"] for style in curve_styles([c.parameters for c in curves], 4)]
        assert len(set(found)) == len(curves)
        for curve, colour in zip(curves, found, strict=True):
            assert colours.setdefault(curve.label.split(", outer code")[0], colour) == colour


def test_an_unrelated_file_stops_it_before_any_work(tmp_path, capsys):
    (tmp_path / "rayleigh.png").write_text("mine")
    assert figures.main(["--output-dir", str(tmp_path)]) == 2
    assert "rayleigh.png is not a plot of this app" in capsys.readouterr().err
    assert not list(tmp_path.glob("curves/*"))


def test_work_grows_with_noise_radius_and_survivors():
    def mean(*settings):
        return experiments.qualified_branches(*settings, frames=10, seed=0).mean()

    assert mean(8, 25, None) > mean(10, 25, None) > mean(12, 25, None) >= 1
    assert mean(8, 25, 6) > mean(8, 25, 4)
    assert mean(8, 25, None) > mean(8, 5, None)
