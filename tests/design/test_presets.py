# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that cannot import the table of presets agree with it."""

import ast

import pytest
import yaml
from flowgraphs import ROOT
from gnuradio.tcmnoma.design.presets import MCS, PRESETS, fastest_preset, preset_path
from signals import preset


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


@pytest.mark.parametrize("name", MCS)
def test_each_mcs_is_recommended_from_its_threshold_on(name):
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
    menus = [block["parameters"].get("options", "") for block in blocks]
    assert [ast.literal_eval(menu) for menu in menus if "turbo" in menu] == [[*MCS]]


@pytest.mark.parametrize("name", MCS)
def test_the_manual_gives_the_same_thresholds(name):
    mcs, rows = MCS[name], table_rows(*(ROOT / "docs").glob("*.md"))
    for snr in f"{mcs.awgn_snr_db:.2f}", f"{mcs.rayleigh_snr_db:.2f}", f"{mcs.link_snr_db:.1f}":
        assert any({name, f"{mcs.bits_per_tone:g}", snr} <= row for row in rows), snr
    assert any(f"{mcs.awgn_snr_db:.2f}" in row for row in table_rows(ROOT / "README.md"))


def test_the_manual_describes_every_preset():
    assert {*PRESETS} <= set().union(*table_rows(ROOT / "docs" / "designs.md"))
