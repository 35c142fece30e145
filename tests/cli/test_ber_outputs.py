# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import os
import re

import pytest
import scipy.io
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.cli.ber.app import main

QUICK = ["--scheme", "ofdma", "--max-frames", "2", "--ebn0", "8,30"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_dash_is_standard_output_and_the_table_makes_way(capsys):
    assert main([*QUICK, "--csv", "-"]) == 0
    text, messages = capsys.readouterr()
    rows = list(csv.DictReader(text.splitlines()))
    assert [(row["ebn0_db"], row["channel"]) for row in rows] == [("8.0", "awgn"), ("30.0", "awgn")]
    assert "no errors in 12000 bits" in messages
    assert main([*QUICK, "--json", "-"]) == 0
    point = json.loads(capsys.readouterr().out)["curves"][0]["points"][0]
    assert all(float(rows[0][key]) == point[key] for key in ("ber", "snr_db", "fer_low"))
    assert os.listdir() == []


def test_plots_alone_keep_their_counts_and_suit_a_journal(tmp_path, capsys):
    assert main([*QUICK, "--plot", "a.pdf", "--plot", "b.svg", "--show", "FER"]) == 0
    assert sorted(os.listdir()) == ["a.json", "a.pdf", "b.svg"]
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/Type3" not in pdf
    assert b"/FontFile2" in pdf
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf)  # 3.5 inches
    assert "Frame error rate" in (tmp_path / "b.svg").read_text()
    assert main([*QUICK, "--plot", "a.png"]) == 0
    assert "resuming from the 4 frames in a.json" in capsys.readouterr().err


def test_every_named_output_is_written_and_no_other_sweep_is_lost(tmp_path):
    assert main([*QUICK, "--seed", "1", "--json", "b.json"]) == 0
    assert (
        main(
            [*QUICK, *["--json", "a.json", "--json", "b.json", "--csv", "a.csv", "--csv", "b.csv"]]
        )
        == 0
    )
    assert sim.load_results("a.json") == sim.load_results("b.json")
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()
    assert sim.load_results("b.1.json").seed == 1


def test_a_mat_file_holds_what_the_results_file_does():
    assert (
        main(
            [
                *QUICK,
                "--design",
                "paper",
                "--scheme",
                "tcm-noma",
                "--json",
                "a.json",
                "--mat",
                "a.mat",
            ]
        )
        == 0
    )
    found = scipy.io.loadmat("a.mat")["curves"]
    for struct, curve in zip(found.ravel(), sim.load_results("a.json").curves, strict=True):
        assert struct["label"].item() == curve.label
        assert struct["parameters"]["frame_bits"].item().dtype == float
        for key in "user_ber", "user_fer":
            assert struct[key].tolist() == [row[key] for row in curve.rows()]
        for key in "ebn0_db", "snr_db", "bit_errors", "ber", "ber_high", "fer_low":
            assert struct[key].tolist() == [[row[key]] for row in curve.rows()]
