# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import re

import numpy as np
import pytest
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.codebooks.file import BUILT_IN, format_codebook, parse_codebook
from hypothesis import given, settings
from hypothesis import strategies as st

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TEXT = BUILT_IN["built-in"].read_text()
CODEWORDS = parse_codebook(TEXT).codewords

SAVED = {
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "tabs": TEXT.replace(" ", "\t").encode(),
    "blank lines": ("\n" + TEXT.replace("\n", " \n\t\n")).encode(),
    "exponents": re.sub(r"\d\.\d+", lambda m: f"{float(m[0]):.8E}", TEXT).encode(),
    "comments": ("# mine\n" + TEXT.replace("\n", " # row\n")).encode(),
    "no last newline": TEXT.rstrip().encode(),
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them_read_the_same(name, tmp_path):
    (tmp_path / "a.cb").write_bytes(SAVED[name])
    assert sim.load_codebook(tmp_path / "a.cb").codewords == CODEWORDS


def test_the_layout_is_by_user_then_subcarrier_then_codeword():
    codebook = parse_codebook("2 2 2\n1 2 3 4\n0 0 0 0\n5 6 7 8\n9 10 11 12\n")
    assert codebook.codewords == [
        [[1 + 2j, 3 + 4j], [0, 0]],
        [[5 + 6j, 7 + 8j], [9 + 10j, 11 + 12j]],
    ]


def test_every_truncation_names_the_line():
    for length in range(len(TEXT) - 1):
        with pytest.raises(ValueError, match=r"^line \d+:") as caught:
            parse_codebook(TEXT[:length])
        last = TEXT[:length].count("\n") + 1
        assert int(re.search(r"\d+", str(caught.value))[0]) in (last, last + 1)


@pytest.mark.parametrize(
    "text, message",
    [
        ("1 1 2\n1 0 nan 0\n", "line 2: cannot use 'nan'"),
        ("1 1 2\n1 0 1e39 0\n", "line 2: cannot use '1e39'"),
        ("1 1 2\n1 0 -1,5 0\n", "line 2: cannot use '-1,5'"),
        ("1 1 2\n1 0 1_0 0\n", "line 2: cannot use '1_0'"),
        ("1 1 2\n1 0 -1 0\n\n1 0 -1 0\n", "line 4: the file has more than 1 row;"),
        ("1 1 3\n1 0 -1 0 0 1\n", "codewords is 3: use a power of two"),
        ("0 4 4\n", "line 1: a count is 0"),
        ("999999 999999 4\n", "line 2: the file ends after 0"),
        ("2 1 2\n1 0 -1 0\n0 0 0 0\n", "user 2 sends the same"),
        ("17 1 2\n" + "1 0 -1 0\n" * 17, "subcarrier 1 has 17 users"),
        ("65 1 2\n" + "1 0 -1 0\n" * 65, "users is 65"),
    ],
)
def test_bad_files_get_one_clear_message(text, message, tmp_path):
    (tmp_path / "bad.cb").write_text(text)
    with pytest.raises(ValueError, match=f"bad.cb: .*{message}"):
        sim.load_codebook(tmp_path / "bad.cb")


@pytest.mark.parametrize("offset", [0, 2e-4])
def test_coinciding_sums_get_a_warning(offset, tmp_path):
    (tmp_path / "a.cb").write_text(format_codebook(np.array([[[1, -1]], [[1 + offset, -1]]])))
    with pytest.warns(UserWarning, match="sums of codewords coincide"):
        sim.load_codebook(tmp_path / "a.cb")


WORDS = st.sampled_from(["", "\n", "0", "-", "1e30", "1e-45", "1e999", "inf", "٣", "#", "2", "\0"])


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 194), WORDS | st.text(max_size=4)), max_size=4))
def test_damaged_files_are_refused_or_can_be_simulated(edits):
    pieces = re.split(r"(\s)", TEXT)
    for index, word in edits:
        pieces[2 * index] = word
    try:
        codebook = parse_codebook("".join(pieces))
    except ValueError as error:
        assert "\n" not in str(error)
    else:
        assert sim.Link(sim.Scma(codebook), 24).run(10, 1).bits == 24 * codebook.users


@settings(max_examples=200)
@given(data=st.binary(max_size=60))
def test_arbitrary_bytes_raise_nothing_but_value_error(data, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "fuzzed.cb"
    path.write_bytes(b"1 1 2\n" + data)
    with contextlib.suppress(ValueError):
        assert sim.load_codebook(path).users == 1


def test_a_codebook_prints_as_its_size():
    assert repr(sim.load_codebook()) == "<SCMA codebook: users=6, subcarriers=4, codewords=4>"
    assert str(sim.load_codebook()) == "4x6 SCMA codebook"
