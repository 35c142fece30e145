# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that cannot import the table of presets agree with it."""

import ast
import csv
import re

import numpy as np
import pytest
import yaml
from flowgraphs import ROOT
from gnuradio.tcmnoma.design.presets import MCS, PRESETS, fastest_preset, preset_path
from signals import preset

RECOMMENDED = ["turbo-1", "turbo-1.5", "turbo-2", "turbo", "spc-4.5", "spc-6", "spc-7.5"]


def table_rows(*pages):
    lines = [line for page in pages for line in page.read_text("utf-8").splitlines()]
    rows = [line.replace(" dB", "").split("|") for line in lines if line.startswith("|")]
    return [{entry.strip(" `") for entry in row} for row in rows]


def test_the_table_and_the_design_files_have_the_same_names_and_rates():
    assert {*preset_path("paper").parent.glob("*.json")} == {*map(preset_path, PRESETS)}
    for name in PRESETS:
        design = preset(name)
        rate = MCS[name].bits_per_tone if name in MCS else 3
        assert (design.name, design.users * design.symbol_bits / design.tones) == (name, rate)


@pytest.mark.parametrize("name", RECOMMENDED)
def test_the_best_mcs_of_each_rate_is_recommended_from_its_threshold_on(name):
    assert fastest_preset(MCS[name].link_snr_db) == name
    assert fastest_preset(MCS[name].link_snr_db - 0.01) != name


def test_companion_offers_the_presets():
    def options(block, index):
        text = (ROOT / "grc" / f"tcmnoma_{block}.block.yml").read_text()
        parameter = yaml.safe_load(text)["parameters"][index]
        names = [option.strip("'") for option in parameter["options"]]
        assert parameter["option_labels"][: len(MCS)] == names[: len(MCS)]
        return names

    assert sorted(options("design", 0)) == sorted([*PRESETS, "file"])
    assert options("near_far", 0) == options("near_far", 1) == [*MCS]
    blocks = yaml.safe_load((ROOT / "examples" / "link_simulated.grc").read_text())["blocks"]
    (menu,) = (b["parameters"] for b in blocks if "turbo" in b["parameters"].get("options", ""))
    assert ast.literal_eval(menu["options"]) == RECOMMENDED
    for label, name in zip(ast.literal_eval(menu["labels"]), RECOMMENDED, strict=True):
        assert f"{MCS[name].bits_per_tone:g} bit" in label


def test_companion_gives_the_frame_lengths_of_the_thresholds():
    text = (ROOT / "grc" / "tcmnoma_design.block.yml").read_text()
    stated = {name: int(bits) for bits, name in re.findall(r'(\d+) for "(\S+)"', text)}
    assert stated == {name: mcs.frame_bits for name, mcs in MCS.items() if mcs.frame_bits != 1000}


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("name", MCS)
def test_the_thresholds_follow_from_the_measured_counts(name, channel):
    with (ROOT / "docs" / "data" / "rates.csv").open(encoding="utf-8") as file:
        points = sorted(
            (float(row["snr_db"]), max(int(row["frame_errors"]), 0.5) / int(row["frames"]))
            for row in csv.DictReader(file)
            if row["scheme"].startswith(f"TCM-NOMA {name},")
            and (row["channel"], int(row["frame_bits"])) == (channel, MCS[name].frame_bits)
        )
    below = next(index for index, (_, fer) in enumerate(points) if fer < 1e-2)
    snrs, fers = zip(points[below], points[below - 1], strict=True)
    crossing = np.interp(np.log(1e-2), np.log(fers), snrs)
    assert getattr(MCS[name], f"{channel}_snr_db") == pytest.approx(crossing, abs=0.005)


@pytest.mark.parametrize("name", MCS)
def test_the_manual_gives_the_same_thresholds(name):
    mcs, rows = MCS[name], table_rows(*(ROOT / "docs").glob("*.md"))
    for entries in (
        {f"{mcs.awgn_snr_db:.2f}", str(mcs.frame_bits)},
        {f"{mcs.rayleigh_snr_db:.2f}", str(mcs.frame_bits)},
        {f"{mcs.link_snr_db:.1f}"},
    ):
        assert any({name, f"{mcs.bits_per_tone:g}", *entries} <= row for row in rows), entries
    if name in RECOMMENDED:
        assert any(f"{mcs.awgn_snr_db:.2f}" in row for row in table_rows(ROOT / "README.md"))


def test_the_manual_describes_every_preset():
    assert {*PRESETS} <= set().union(*table_rows(ROOT / "docs" / "designs.md"))
