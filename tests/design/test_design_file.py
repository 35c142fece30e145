# SPDX-License-Identifier: GPL-3.0-or-later
import json
import pickle

import numpy as np
import pytest
from flowgraphs import ROOT
from gnuradio import tcmnoma
from gnuradio.tcmnoma.design import design_from_json, design_to_json
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import built, preset

FIXTURE = ROOT / "tests" / "fixtures" / "design-v1.json"
TEXT = FIXTURE.read_text(encoding="utf-8")
LAYERED = FIXTURE.with_name("design-v2.json").read_text(encoding="utf-8")


def test_a_version_1_file_opens_whole():
    design = tcmnoma.load_design(FIXTURE)
    assert (design.name, design.users, design.tones, design.permuted) == ("Größe 1", 4, 4, True)
    assert design.fingerprint == 0x19DE673D
    assert json.loads(design_to_json(design)) == json.loads(TEXT)


def test_a_version_2_file_opens_whole():
    design = design_from_json(LAYERED)
    assert (design.name, design.weak_share, design.fingerprint) == ("Größe 2", 0.1, 0x9A741676)
    assert [layer.fingerprint for layer in design.layers] == [0x19DE673D] * 2
    assert design_to_json(design) == LAYERED


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 2', '"version": 1', "unknown field 'strong'"),
        ('"weak_share": 0.1', '"weak_share": 0.9', "0.9"),
        ('"weak_share": 0.1', '"weak_share": "0,1"', "'0,1'"),
        ('"weak_share": 0.1,', "", "lacks the field 'weak_share'"),
        ('"signal_set": 1', '"signal_set": 9', "in the strong layer.*is 9"),
    ],
)
def test_damaged_layers_are_named(old, new, words):
    with pytest.raises(ValueError, match=words):
        design_from_json(LAYERED.replace(old, new, 1))


@pytest.mark.parametrize("name", tcmnoma.PRESETS)
def test_presets_survive_saving_and_pickling(name, tmp_path):
    tcmnoma.save_design(preset(name), tmp_path / "copy.json")
    for copy in (
        tcmnoma.load_design(tmp_path / "copy.json"),
        pickle.loads(pickle.dumps(preset(name))),
    ):
        assert (copy.name, copy.fingerprint) == (name, preset(name).fingerprint)


def test_fingerprints_tell_designs_apart():
    designs = [*map(preset, tcmnoma.PRESETS), built(permute=True), built(permute=True, seed=2)]
    assert len({design.fingerprint for design in designs}) == len(designs)
    assert built().fingerprint == tcmnoma.load_design(" PAPER ").fingerprint


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_files_read_the_same_as_editors_save_them(encoding, tmp_path):
    path = tmp_path / "saved.json"
    path.write_bytes(TEXT.replace("\n", "\r\n").replace("  ", "\t").upper().encode(encoding))
    assert tcmnoma.load_design(path).fingerprint == design_from_json(TEXT).fingerprint


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (TEXT, "", "line 1"),
        (TEXT, TEXT[:400], "line 1[0-9].*not JSON"),
        (TEXT, "[" * 100_000, "nested"),
        (TEXT, "[1]", "format"),
        ('"version": 1', '"version": 4', "version 4.*upgrade"),
        ('"version": 1', '"version": ' + "9" * 5000, "digits"),
        ('"version": 1,', '"version": 1, "Version": 1,', "twice"),
        ('"symbol_bits": 1', '"symbolbits": 1', "unknown field 'symbolbits'"),
        ('"symbol_bits": 1', '"symbol_bits": true', "True"),
        ('"symbol_bits": 1', '"symbol_bits": 2', "subcarrier 1, .* bit order"),
        ('"signal_set": 1', '"signal_set": 9', "is 9"),
        ('"parity_checks": [', '"parity_checks": [23, ', "23.*octal"),
        ('"parity_checks": [', '"parity_checks": ["19", ', "'19'.*octal"),
        ('"name": "', '"name": "\\ud800', "name"),
        ("[[1, 1], [2, 1]]", "[[1, 1], [1, 1]]", "repeated"),
    ],
    ids=lambda value: value[:20],
)
def test_damaged_files_get_one_clear_message(old, new, words, tmp_path):
    assert old in TEXT
    (tmp_path / "bad.json").write_text(TEXT.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(ValueError, match=rf"bad\.json: .*{words}"):
        tcmnoma.load_design(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("point", "words"), [(None, "same sum"), ([[np.nan, 0]] * 2, "nan"), ([[1e30, 0]] * 2, "1e6")]
)
def test_damaged_points_are_refused(point, words):
    document = json.loads(TEXT)
    points = document["signal_sets"][0]
    points[1] = point or points[0]
    with pytest.raises(ValueError, match=words):
        design_from_json(json.dumps(document))


@pytest.mark.parametrize("name", ["papre", "", "/", "/dev/zero", "a\0b", "x" * 5000, None])
def test_what_is_no_design_is_refused(name):
    with pytest.raises(ValueError, match="preset"):
        tcmnoma.load_design(name)


def loads_or_refuses(text):
    try:
        design = design_from_json(text)
    except ValueError as error:
        assert "\n" not in str(error)
        return
    bits = np.ones((1, design.users, 12), np.uint8)
    assert tcmnoma.decode(design, tcmnoma.encode(design, bits), 1e-6).shape == bits.shape


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-3, 9)
    | st.integers()
    | st.floats()
    | st.text("0178-x", max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


@settings(max_examples=600)
@given(st.lists(st.integers(0, 50), min_size=1, max_size=5), VALUES, st.booleans(), st.booleans())
def test_fuzzed_values(route, value, delete, layered):
    document = child = json.loads(LAYERED if layered else TEXT)
    for step in route:
        if isinstance(child, dict | list):
            parent = child
            key = (
                list(parent)[step % len(parent)] if isinstance(parent, dict) else step % len(parent)
            )
            child = parent[key]
    parent[key] = value
    if delete:
        del parent[key]
    loads_or_refuses(json.dumps(document))


@settings(max_examples=300)
@given(st.integers(0, len(TEXT)), st.integers(0, 4), st.text('0123456789[]{},"-.e\\\n', max_size=4))
def test_fuzzed_text(start, length, insert):
    loads_or_refuses(TEXT[:start] + insert + TEXT[start + length :])
