# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import shutil
from dataclasses import replace

import pytest
from flowgraphs import run_app
from gnuradio import tcmnoma
from gnuradio.tcmnoma.cli.ber.app import main
from gnuradio.tcmnoma.codebooks.file import BUILT_IN
from gnuradio.tcmnoma.design.parts import Parts

QUICK = ["--max-frames", "2", "--ebn0", "8"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def curves(*flags):
    assert main([*flags, "--json", "out.json"]) == 0
    with open("out.json") as file:
        return json.load(file)["curves"]


def status_of(flags):
    try:
        return main(flags)
    except SystemExit as stop:
        return stop.code


def test_with_no_output_named_it_prints_a_table_and_saves_three_files(tmp_path):
    done = run_app("ber_flowgraph.py", "--ebn0", "7,30", "--max-frames", "20", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    title, _, noisy, clean = done.stdout.splitlines()
    assert title.startswith("TCM-NOMA paper, 25 survivors; AWGN")
    (curve,) = json.loads((tmp_path / "ber.json").read_text())["curves"]
    point = curve["points"][0]
    assert noisy.split()[:4] == ["7.00", "120000", str(point["bit_errors"]), f"{point['ber']:.2e}"]
    assert point["ber_low"] < point["ber"] == point["bit_errors"] / 120000 < point["ber_high"]
    assert sum(point["user_ber"]) / 6 == pytest.approx(point["ber"])
    assert "3 bits per subcarrier" in title
    assert "no errors in 120000 bits" in clean
    with open(tmp_path / "ber.csv", newline="") as file:
        row = next(csv.DictReader(file))
    assert float(row["user6_ber"]) == point["user_ber"][5]
    assert float(row["user6_fer"]) == point["user_frame_errors"][5] / 20
    assert noisy.split()[-1] == f"{point['user_fer'][5]:.1e}"
    assert point["measured_snr_db"] is None
    assert "measured_snr_db" not in row
    assert (tmp_path / "ber.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "ebn0_db, frames, most", [(8, 2000, 1e-3), (10, 5000, 1.5e-5), (14, 5000, 1e-6)]
)
def test_the_paper_design_meets_its_figures(ebn0_db, frames, most):
    (curve,) = curves(*f"--ebn0 {ebn0_db} --max-frames {frames} --min-frame-errors 0".split())
    assert curve["parameters"]["survivors"] == 25
    assert curve["points"][0]["bits"] == frames * 6000
    assert curve["points"][0]["ber"] <= most
    assert ebn0_db > 8 or curve["points"][0]["bit_errors"] > 0


def test_lists_of_values_give_a_curve_each():
    flags = "--scheme TCM-NOMA,scma OFDMA ofdma-tcm --design paper Turbo --survivors 5,9"
    found = curves(*flags.split(), "--iterations", "4", "--states", "16", "--states", "64", *QUICK)
    assert [curve["label"] for curve in found] == [
        "TCM-NOMA paper, 5 survivors",
        "TCM-NOMA paper, 9 survivors",
        "TCM-NOMA turbo, 4 iterations",
        "SCMA built-in, 4 iterations",
        "OFDMA 8-PSK",
        "OFDMA TCM, 16 states",
        "OFDMA TCM, 64 states",
    ]


@pytest.mark.parametrize(
    "base, change",
    [
        ("", "--survivors 2"),
        ("", "--radius 5"),
        ("--frame-bits 8 --survivors 1", "--survivors 1 --decoder mlsd two-layer"),
        ("--design turbo", "--iterations 1"),
        ("--scheme scma", "--iterations 1"),
        ("", "--outer-code"),
        ("", "--seed 1"),
        ("", "--channel Rayleigh"),
        ("--channel rayleigh", "--doppler 50/1800"),
        ("", "--gain-error -15"),
        ("--channel rayleigh --scheme scma --interleave", "--gain-error -15"),
        ("--channel rayleigh --doppler 0.01", "--interleave"),
        ("--scheme ofdma --channel rician", "--k-factor -3"),
        ("--scheme ofdma --channel tdl-a", "--delay-spread 1e-6"),
        ("--scheme ofdma --channel tdl-a", "--doppler-hz 300"),
        ("--scheme ofdma --channel tdl-a", "--rate 2e7"),
        ("--scheme ofdma --channel tdl-a --rate 2e7", "--fft-size 64"),
        ("--scheme ofdma --channel tdl-a --doppler-hz 300", "--prefix 32"),
        ("--scheme ofdma", "--ofdm"),
    ],
)
def test_each_flag_reaches_the_flowgraph(base, change):
    def errors(flags):
        found = curves(*flags.split(), "--ebn0", "4", "--max-frames", "3")
        return found[0]["points"][0]["user_errors"]

    assert errors(base) != errors(f"{base} {change}")


@pytest.mark.parametrize(
    "text, values, warning",
    [
        ("6:7:0.5", [6, 6.5, 7], ""),
        ("8, 6,8", [6, 8], ""),
        ("-2:0", [-2, -1, 0], ""),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3], ""),
        ("5:5:1", [5], ""),
        ("0:2:10", [0, 2, 4, 6, 8, 10], "MATLAB's order"),
        ("6:0.5:7", [6, 6.5, 7], "6:7:0.5"),
        ("-4:2:0", [-4, -2, 0], "MATLAB's order"),
        ("0:4:10", [0, 4, 8], "ends at 8, short of 10"),
        ("-10:2:10", [-10, 0], "write -10:10:2"),
        ("-10:5:15", [-10, 5], "write -10:15:5"),
        ("0:5:5", [0, 5], ""),
        ("6:7.5", [6, 7], "ends at 7, short of 7.5"),
    ],
)
def test_ranges_and_lists_of_ebn0(text, values, warning, capsys):
    (curve,) = curves("--scheme", "ofdma", "--max-frames", "1", "--ebn0", text)
    assert [point["ebn0_db"] for point in curve["points"]] == values
    messages = capsys.readouterr().err
    assert warning in messages if warning else "warning" not in messages


def test_a_repeated_flag_that_takes_one_value_says_which_it_drops(capsys):
    (curve,) = curves("--scheme", "ofdma", *QUICK, "--max-frames", "3")
    assert curve["points"][0]["frames"] == 3
    assert "--max-frames takes one value: using 3, and not 2" in capsys.readouterr().err


def test_channels_and_frame_lengths_give_a_curve_each_with_the_counts_of_a_lone_run():
    flags = "--scheme scma --channel awgn rayleigh --doppler 0.1 --frame-bits 100,200"
    found = curves(*flags.split(), *QUICK)
    fading = "SCMA built-in-fading, Rayleigh with Doppler 0.1 of the symbol rate"
    assert [curve["label"] for curve in found] == [
        f"{start}, {bits} bits per user and frame"
        for start in ("SCMA built-in, AWGN", fading)
        for bits in (100, 200)
    ]
    flags = "--scheme scma --channel rayleigh --doppler 0.1 --frame-bits 200"
    assert curves(*flags.split(), *QUICK)[0]["points"] == found[3]["points"]


def test_a_channel_setting_goes_only_to_the_channels_that_have_it():
    flags = "--channel awgn rician block TDL-C --k-factor 3 6 --delay-spread 3e-8,3e-7 --rate 2e7"
    found = curves("--scheme", "ofdma", *flags.split(), *QUICK)
    assert [curve["label"].removeprefix("OFDMA 8-PSK, ") for curve in found] == [
        "AWGN",
        "Rician with K-factor 3 dB",
        "Rician with K-factor 6 dB",
        "block fading",
        "TDL-C with delay spread 30 ns",
        "TDL-C with delay spread 300 ns",
    ]
    assert [curve["parameters"].get("rate") for curve in found] == [None] * 4 + [2e7] * 2


def test_fades_that_outlast_frames_get_one_warning(capsys):
    curves("--survivors", "5,9", "--channel", "rayleigh", "--doppler", "1e-6", *QUICK)
    assert capsys.readouterr().err.count("warning: ") == 1


def test_the_ldpc_outer_code_brings_scma_to_the_rate_of_the_coded_schemes(capsys):
    flags = "--scheme scma tcm-noma ofdma-ldpc --design turbo-1.5 --bits-per-tone 1.5 --outer-code"
    found = [curve["parameters"] for curve in curves(*flags.split(), "LDPC", *QUICK)]
    assert [(each["outer_code"], each["bits_per_tone"]) for each in found] == [
        ("ldpc", 1.5),
        (False, 1.5),
        (False, 1.5),
    ]
    assert "no outer code for" in capsys.readouterr().err
    for flags, codes in ("--outer-code ldpc", ["ldpc"]), ("--states 16 --outer-code", [True] * 2):
        found = curves("--design", "turbo", *flags.split(), *QUICK)
        assert [curve["parameters"]["outer_code"] for curve in found] == codes


def test_stop_below_names_the_points_that_it_skips(tmp_path, capsys):
    flags = "--scheme ofdma --ebn0 -4,20,25,30 --max-frames 5 --stop-below 1e-2 --show goodput"
    (curve,) = curves(*flags.split(), "--plot", "a.svg")
    assert [point["ebn0_db"] for point in curve["points"]] == [-4, 20]
    assert "Skipped 25, 30 dB: the FER is below 0.01" in capsys.readouterr().out
    assert "Goodput (bits per subcarrier)" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("output", ["--json a.json", "--plot a.png"])
def test_a_stray_comma_in_a_results_file_is_located(output, tmp_path, capsys):
    assert main([*QUICK, "--json", "a.json"]) == 0
    path = tmp_path / "a.json"
    path.write_text(damaged := path.read_text().replace('"version": 3,', '"version": 3,,'))
    assert main([*QUICK, *output.split()]) == 2
    message = capsys.readouterr().err
    assert "line 3, column 15" in message
    assert "remove" not in message
    assert [file.read_text() for file in tmp_path.iterdir()] == [damaged]


@pytest.mark.parametrize(
    "name, rate, snr_db",
    [
        ("turbo-1", 1, 0.8),
        ("turbo-1.5", 1.5, 3.6),
        ("turbo-2", 2, 5.9),
        ("turbo-4.5", 4.5, 15.1),
        ("turbo-6", 6, 20),
    ],
)
def test_each_rate_has_its_waterfall_near_its_snr(name, rate, snr_db, capsys):
    (curve,) = curves("--design", name, "--snr", f"{snr_db - 2},{snr_db + 2}", "--max-frames", "3")
    assert [point["frame_errors"] for point in curve["points"]] == [3, 0]
    title, head, *_ = capsys.readouterr().out.splitlines()
    assert f", {rate} bit" in title
    assert head.split()[0] == "SNR"


def test_ldpc_takes_rates_and_picks_its_qam_by_the_channel():
    found = curves("--bits-per-tone", "2,3", "--snr", "8", "--max-frames", "3")
    assert [curve["points"][0]["frame_errors"] for curve in found] == [0, 3]
    assert [curve["label"].split(", ")[-1] for curve in found] == [
        f"{rate} bits per subcarrier" for rate in (2, 3)
    ]
    found = curves("--scheme", "ofdma-ldpc", "--channel", "awgn,rayleigh", *QUICK)
    assert ["16-QAM" in curve["label"] for curve in found] == [True, False]


def test_near_and_far_users_get_a_curve_each_at_their_own_snr():
    flags = "--design turbo-1.5 --near-design turbo --near-share 0.05 --near-gain 18 12"
    found = curves(*flags.split(), "--snr", "2,6", "--max-frames", "4")
    assert [[point["frame_errors"] for point in curve["points"]] for curve in found] == [
        [4, 0],
        [4, 0],
        [4, 4],
    ]
    assert [curve["parameters"]["bits_per_tone"] for curve in found] == [1.5, 3, 3]
    assert [curve["points"][0]["bits"] for curve in found] == [24000, 48000, 48000]
    for curve in found:  # 4.5 bits per subcarrier in all
        assert curve["points"][0]["ebn0_db"] == pytest.approx(2 - 6.53, abs=0.05)
    assert "near users at +18 dB" in found[1]["label"]


def test_a_design_without_a_name_goes_by_its_file_and_is_not_taken_for_counts(tmp_path, capsys):
    design = replace(Parts.of(tcmnoma.load_design("paper")), name="custom").assemble()
    tcmnoma.save_design(design, "mine.json")
    assert main(["--design", "./mine.json", "--plot", "mine.png", *QUICK]) == 0
    assert capsys.readouterr().out.startswith("TCM-NOMA mine.json, 25 survivors")
    assert tcmnoma.load_design("mine.json").fingerprint == design.fingerprint
    assert (tmp_path / "mine.png.json").exists()


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--scheme cdma", "'cdma' is unknown"),
        ("--design nothing", "nothing"),
        ("--codebook nothing.cb", "cannot read nothing.cb"),
        ("--scheme ofdma --design paper", "--design is for --scheme tcm-noma"),
        ("--iterations 3", "--iterations is for the iterative decoder"),
        ("--design turbo --decoder two-layer", "iterative"),
        ("--decoder mlsd --frame-bits 1e5", "two-layer"),
        ("--survivors 0", "0 is out of range"),
        ("--survivors 1e9", "fewer survivors"),
        ("--radius -1", "radius is -1"),
        ("--states 8", "use 16 or 64"),
        ("--ebn0 nan", "'nan' is not a number"),
        ("--ebn0 9:6:1", "not a rising range"),
        ("--ebn0 6:9:0", "not a rising range"),
        ("--ebn0 0:9:1e-300", "over 1000 points"),
        ("--ebn0 500", "Eb/N0 is 500"),
        ("--ebn0 ,", "empty"),
        ("--max-frames 0", "max_frames is 0"),
        ("--seed -1", "not a whole number"),
        ("--jobs 999", "jobs is 999"),
        ("--frame-bits 1001", "1001"),
        ("--frame-bits 2e9 --scheme ofdma", "frame_bits is 2000000000"),
        ("--frame-bits 4 --outer-code", "frame_bits is 4"),
        ("--doppler 0.1", "use the rayleigh channel"),
        ("--channel rayleigh --doppler 50", "is 50: use"),
        ("--channel rayleigh --doppler 1/0", "divides by 0"),
        ("--delay-spread 3e-7", "tdl"),
        ("--channel awgn tdl-a --k-factor 3", "rician"),
        ("--channel rayleigh --fft-size 64", "or OFDM"),
        ("--channel tdl-a --delay-spread -1e-7", "-1e-07"),
        ("--outer-code turbo", "'turbo' is unknown"),
        ("--stop-below 1", "such as 1e-3"),
        ("--stop-below -1e-3", "such as 1e-3"),
        ("--plot ber.gif", "end its name in .png"),
        ("--csv missing/a.csv", "does not exist"),
        ("--plot -", "cannot go to standard output"),
        ("--mat -", "cannot go to standard output"),
        ("--json - --csv -", "two outputs"),
        ("--csv a.csv --show fer", "--show is for the plot"),
        ("--show ser", "'ser' is unknown"),
        ("--snr 5 --ebn0 5", "not allowed with"),
        ("--snr 500", "SNR is 500"),
        ("--gain-error 20", "such as -20"),
        ("--scheme ofdma --bits-per-tone 2", "--bits-per-tone is for --scheme ofdma-ldpc"),
        ("--bits-per-tone 2.5", "2.5"),
        ("--near-share 0.1", "--near-design turbo --near-gain 18"),
        ("--near-design turbo", "--near-design turbo --near-gain 18"),
        ("--near-design turbo --near-gain -3", "near gain is -3"),
        ("--near-design turbo --near-gain 18 --near-share 5", "near_share is 5"),
        ("--near-design turbo-2 --near-gain 18", "subcarriers"),
        ("--json .", "is a folder"),
        ("--json a --csv ./a", "two outputs"),
    ],
)
def test_a_bad_flag_gets_one_line_and_writes_nothing(flags, message, capsys, tmp_path):
    assert status_of(flags.split()) == 2
    table, errors = capsys.readouterr()
    assert (table, errors.count("\n")) == ("", 1)
    assert message in errors
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "flag, name",
    [("--json", "a.json"), ("--csv", "a.csv"), ("--plot", "a.png"), ("--mat", "a.mat")],
)
def test_an_unrelated_file_is_never_replaced(flag, name, tmp_path, capsys):
    (tmp_path / name).write_text("my notes")
    assert main([*QUICK, flag, name]) == 2
    assert "choose another path" in capsys.readouterr().err
    assert (tmp_path / name).read_text() == "my notes"


@pytest.mark.parametrize("plot", ["a.png", "a.SVG", "a.pdf"])
def test_its_own_outputs_are_replaced_and_names_stay_text(plot, tmp_path):
    name = r"$\nonsense{$,1.cb"
    shutil.copy(BUILT_IN["built-in"], tmp_path / name)
    flags = [*QUICK, "--codebook", name, "--csv", "a.csv", "--mat", "a.mat", "--plot", plot]
    assert main(flags) == 0
    before = (tmp_path / "a.csv").read_text(), (tmp_path / plot).read_bytes()
    assert main([*flags, "--seed", "1"]) == 0
    assert (tmp_path / "a.csv").read_text() != before[0]
    assert (tmp_path / plot).read_bytes() != before[1]
