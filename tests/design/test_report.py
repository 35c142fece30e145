# SPDX-License-Identifier: GPL-3.0-or-later
"""The report on a design, as text and as a notebook's tables."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma.checks import counted
from gnuradio.tcmnoma.design.kinds.layer_sum import add_layers
from gnuradio.tcmnoma.design.parts import Parts
from gnuradio.tcmnoma.design.report import as_text
from signals import built, preset


def parsed(shown):
    return ElementTree.fromstring(f"<body>{shown._repr_html_()}</body>")


def rows(shown):
    return [[entry.text for entry in row] for row in parsed(shown).iter("tr")]


def test_a_notebook_shows_what_the_app_prints():
    design = preset("paper")
    table, text = rows(design), as_text(design)
    assert ["Size", "6 users on 4 subcarriers"] in table
    assert ["Subcarrier", "1", "2", "3", "4"] in table
    assert ["Parallel branches", "8", "8", "8", "8"] in table
    for key, *values in table:
        if key != "Subcarrier":
            assert re.findall(rf"^  {re.escape(key)} +(.*)", text, re.MULTILINE) == values


def test_names_stay_text_in_a_notebook():
    name, origin = "<b>A & B</b>", "</td><i>$x$"
    design = replace(Parts.of(preset("turbo-1.5")), name=name, origin=origin).assemble()
    layered = add_layers(design, design, 0.1, name, origin)
    for shown in design, layered, tcmnoma.NearFar(design, design):
        assert ["Made by", origin] in rows(shown)
        assert all(f": {name} (" in heading.text for heading in parsed(shown).iter("b"))


def test_a_cell_shows_each_group_with_its_power_and_layers():
    cell = tcmnoma.NearFar("turbo-1.5", "turbo-4.5", 0.2)
    assert [heading.text.split(":")[0] for heading in parsed(cell).iter("b")] == [
        "Far users, with 0.8 of the power",
        "Near users, with 0.2 of the power",
        "Strong layer, with 0.9275 of the power",
        "Weak layer, with 0.0725 of the power",
    ]


def test_a_threshold_comes_with_its_frame_length_and_only_for_the_true_preset():
    assert re.search(r"19\.94 dB on AWGN.* 2000 bits per user\n", as_text(preset("turbo-6")))
    assert "FER" not in as_text(built(name="turbo"))


def test_counts_of_one_are_singular():
    text = as_text(preset("turbo-1")) + as_text(built(1, 1, registers=1, coded_bits=1))
    for words in "1 bit per user", "1 bit per subcarrier", "1 user on 1 subcarrier\n":
        assert words in text
    assert not re.search(r"(?<![\d.])1 (bit|user|subcarrier|point|time unit)s\b", text)


@pytest.mark.parametrize(
    ("count", "words"), [(0, "0 bits"), (1.0, "1 bit"), (1.5, "1.5 bits"), (10**7, "10000000 bits")]
)
def test_counted(count, words):
    assert counted(count, "bit") == words
