# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import io
import warnings

import numpy as np
import pytest
import scipy.io
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.codebooks.arrays import find_codebook
from gnuradio.tcmnoma.codebooks.matlab.arrays import FUNCTIONS
from gnuradio.tcmnoma.codebooks.matlab.script import read_script
from hypothesis import given, settings
from hypothesis import strategies as st

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
BOOK = np.array(sim.load_codebook().codewords)
CB = BOOK.transpose(1, 2, 0)


def matrix(page, number="{0.real:.6f}{0.imag:+.6f}i", across=" ", down=";\n"):
    return "[" + down.join(across.join(map(number.format, row)) for row in page) + "]"


def pages(target="CB(:,:,{})", book=BOOK, **style):
    return "".join(f"{target.format(n)} = {matrix(p, **style)};\n" for n, p in enumerate(book, 1))


def load(folder, content, name="book.m", pick=""):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return np.array(sim.load_codebook(f"{folder / name}{pick}").codewords)


def mat(compress=True, **variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, do_compression=compress)
    return file.getvalue()


PLAIN, PARTS = pages(), pages("C{}")
SIMULATION = """
K = size(CB, 1); errors = zeros(4, 6, 9); label = 'it''s [50%'; h = randn(4, 6, 100)';
for i = 1:K, if errors(end) >= 2 y(:, i) = CB(:, 1, i)'; else disp("no ("), end
end
hold on; [a, b] = detect(y, CB); save results CB
"""
SCRIPTS = {
    "plain": PLAIN,
    "as displayed": pages(number="{0.real:.6f} + {0.imag:.6f}i", across="   ", down="\n"),
    "1j first": pages(number="{0.real:.6f}+1j*{0.imag:.6f}", down=";...\n  "),
    "i last": pages(number="{0.real:+.6e}{0.imag:+.6f}*i", across=",", down="; % row\n"),
    "complex": pages(number="complex({0.real:.6f}, {0.imag:.6f})"),
    "struct": "clear; P.K=4; P.CB=zeros(P.K,4,6);\n" + pages("P.CB( :, :, {} )"),
    "function": f"function [CB] = book(x)\n{PLAIN}end\nfunction y = f(CB)\ny = CB;\nend",
    "sizes unknown": "[K, J] = size(ones(4, 6)); CB = zeros(K, 4, J);\n" + PLAIN,
    "block comment": f"{PLAIN}%{{\n %{{\n %}}\n{pages(book=-BOOK)}%}}\n",
    "cat": f"{PARTS}X = cat(3, C1, C2, C3, ...\n C4, C5, C6);",
    "reshape": f"{PARTS}X = reshape([C1 C2 C3 C4 C5 C6], 4, [], 6);",
    "permute": pages("A({},:,:)") + "A = permute(A, [2 3 1]);",
    "scaled": pages(book=BOOK * 2j) + "CB = exp(-1i*pi/2) * CB / sqrt(4);",
    "set again": pages(book=[*BOOK, BOOK[0]]) + "clear all\n" + pages(book=-BOOK) + PLAIN,
    "return": f"{PLAIN}return\nCB = -CB;",
    "simulation": "dbstop if error\n" + PLAIN + SIMULATION,
    "linear indices": "CB = ones(4, 4, 6);" + f"CB(:) = {matrix([CB.ravel('F')])};",
    "load first": "load settings\nsetup\n" + PLAIN,
    "harmless": PLAIN
    + "load = 1.5; x = 2 * load; S = importdata('a'); CB\ntic, close all, clear x",
    "windows": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "code page": ("% 码本 [\n" + PLAIN).encode("gbk"),
}


@pytest.mark.parametrize("style", SCRIPTS)
def test_scripts_as_people_write_them(style, tmp_path):
    assert load(tmp_path, SCRIPTS[style], "Book.M") == pytest.approx(BOOK, abs=2e-6)


@pytest.mark.parametrize(
    "script, said",
    [
        (PARTS, "C1 to C6 as 6 users with 4 codewords on 4 subcarriers"),
        (pages("book{{{}}}"), r"book\{1\} to book\{6\}"),
        (PARTS + "ALL = [C1 C2 C3 C4 C5 C6];", "the columns of ALL as 6 users"),
        (f"X = {matrix(np.vstack(BOOK))};", "the rows of X as 6 users with 4 codewords on 4 sub"),
        (f"X = {matrix(np.vstack(BOOK).T)};", "the columns of X as 6 users"),
        (f"X = {matrix(np.hstack(BOOK).T)};", "the rows of X as 6 users"),
        (pages(book=BOOK.transpose(2, 1, 0)), r"CB\(subcarrier, user, codeword\)"),
        (pages(book=BOOK.transpose(0, 2, 1)), r"CB\(codeword, subcarrier, user\)"),
        (pages("CB({},:,:)"), r"CB\(user, subcarrier, codeword\)"),
        (PLAIN + "for n=1:6 N(:,:,n) = CB(:,:,n)/n; end", "using CB, but cannot read N: line 25"),
    ],
    ids=range(10),
)
def test_an_inferred_layout_is_read_and_reported(script, said, tmp_path):
    with pytest.warns(UserWarning, match=said):
        assert load(tmp_path, script) == pytest.approx(BOOK, abs=2e-6)


def test_users_stacked_by_rows_with_two_codewords(tmp_path):
    with pytest.warns(UserWarning, match="rows of C as 6 users with 2 codewords on 4 subcarriers"):
        book = load(tmp_path, f"C = {matrix(np.vstack(BOOK[..., :2]))};")
    assert book == pytest.approx(BOOK[..., :2], abs=2e-6)


@pytest.mark.parametrize(
    "statement",
    [
        "load other.mat",
        "load('other.mat', 'CB')",
        "if x load other; end",
        "eval('CB = -CB')",
        "run other.m",
        "normalise",
        "clear C*",
        "clearvars -except x",
        "if x, return, end",
    ],
)
def test_a_skipped_statement_that_could_change_the_codebook_gets_a_warning(statement, tmp_path):
    with pytest.warns(UserWarning, match="line 25 is not run, and could change .* add :CB"):
        assert load(tmp_path, PLAIN + statement) == pytest.approx(BOOK, abs=2e-6)
    assert load(tmp_path, PLAIN + statement, pick=":CB") == pytest.approx(BOOK, abs=2e-6)


@pytest.mark.parametrize(
    "script, value",
    [
        ("a = [1 2 3]; a(3) = 5", [[1, 2, 5]]),
        ("a(3) = 5", [[0, 0, 5]]),
        ("a = 1; a(end+1) = 2", [[1, 2]]),
        ("a = [1; 2]; a([4 1]) = [7 8]", [[8], [2], [0], [7]]),
        ("a = [1 2; 3 4]; a(3) = 5", [[1, 5], [3, 4]]),
        ("a = zeros(2); a(:) = [1 2 3 4]", [[1, 3], [2, 4]]),
        ("a = zeros(1, 4); a([1 2; 3 4]) = [5 6; 7 8]", [[5, 6, 7, 8]]),
        ("a = zeros(1, 2, 2); a(1, 3) = 5", [[[0, 5], [0, 0]]]),
    ],
)
def test_assignments_with_fewer_subscripts_than_axes(script, value):
    assert read_script(script)["a"].tolist() == value


def test_halves_of_a_codebook_do_not_pass_for_it():
    whole = " ".join(f"c{n} -c{n}(:, end:-1:1)" for n in range(1, 7))
    codebook, _ = find_codebook(read_script(pages("c{}", BOOK[..., :2]) + f"W = [{whole}];"))
    assert np.array(codebook.codewords) == pytest.approx(
        np.dstack([BOOK[..., :2], -BOOK[..., 1::-1]]), abs=2e-6
    )


@pytest.mark.parametrize(
    "expression, value",
    [
        ("[1 -2, 1 - 2, 1-2 +3 (4)]", [[1, -2, -1, -1, 3, 4]]),
        ("[-2^2 2^-1 2^3^2 8/2/2 1/2i 1.e1 1d1 2*-3]", [[-4, 0.5, 64, 2, -0.5j, 10, 10, -6]]),
        ("[[1i 2]' [1i 2].']", [[-1j, 1j], [2, 2]]),
        ("[1 2; 3 4] * [1; 1] + 2.^[1; 2] ./ 2", [[4], [9]]),
        ("[sqrt(-4) 0:0.1:0.3 3:-1:2]", [[2j, 0, 0.1, 0.2, 0.3, 3, 2]]),
        ("[a(2) a(end, 1) a(:)' a([1 4])]", [[3, 3, 1, 3, 2, 4, 1, 4]]),
        ("diag([1 2]) * a .* [1 -1]", [[1, -2], [6, -8]]),
    ],
)
def test_expressions_mean_what_they_do_in_matlab(expression, value):
    assert read_script(f"a = [1 2; 3 4]; x = {expression};")["x"] == pytest.approx(np.array(value))


@pytest.mark.parametrize(
    "script, message",
    [
        (PLAIN + "for n = 1:6\nCB(:,:,n) = CB(:,:,n) * n;\nend", "CB: line 26 is inside 'for'"),
        (f"switch x\ncase 1\n{PLAIN}end", "CB: line .* is inside 'switch'"),
        (PLAIN + "if (x) CB = -CB; end", "CB: line 25 is inside 'if'"),
        (PLAIN + "CB = rotate(CB);", "line 25: 'rotate' is not a known"),
        (PLAIN + "[CB, F] = f();", "CB: line 25: it takes the results"),
        (PLAIN + "CB *= 2;", "CB: line 25: this kind of assignment"),
        (PLAIN + "CB++;", "CB: line 25: this kind of assignment"),
        (PLAIN + "--CB(2);", "CB: line 25: this kind of assignment"),
        (PLAIN + "x = CB = 0;", "CB: line 25: this kind of assignment"),
        ("a = 1; b = a++;\n" + PLAIN + "CB = a * CB;", "CB: line 1: this kind of assignment"),
        (PLAIN + "if x CB(1)--; end", "CB: line 25 is inside 'if'"),
        (PLAIN + "CB(97) = 1;", "CB: line 25: a subscript"),
        (PLAIN + "CB(:,:,6) = [];", "CB: line 25: a value of size"),
        ("for i=1:2, end\n" + pages(number="{0.real}+{0.imag}*i"), "line 1 is inside 'for'"),
        (PARTS + "C6 = f(C6);", "cannot read C: line 25"),
        (PARTS.replace("C3", "D"), "C1 to C6 differ in size, or one is missing"),
        (PLAIN.replace("-", "−", 1), "line .*: cannot use '−'"),
        (PLAIN.replace(";", " 0;", 1), "line 1: the rows or parts of an array differ"),
        (PLAIN[:-9], r"line 21: '\[' is never closed"),
        (PLAIN + "CB(1,1,1) = 1/0;", "holds NaN"),
        ("CB = zeros(4,4,7);\n" + PLAIN, "cannot use CB: user 7 sends the same"),
        (pages(book=BOOK[..., :3]), "codewords is 3"),
        ("CB = ones(1e5, 1e5, 6);", "more than 262144 elements"),
        ("a = ones(500);" + "a = a + a;" * 99, "computes too much"),
        ("CB = " + "(" * 5000 + "1" + ")" * 5000, "CB: line 1"),
        ("", "no codebook was found; write out"),
    ],
    ids=range(26),
)
def test_what_cannot_be_known_is_refused_with_the_reason(script, message, tmp_path):
    with pytest.raises(ValueError, match=f"book.m: .*{message}"):
        load(tmp_path, script)


def test_nothing_in_a_script_is_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load(tmp_path, PLAIN + "system('touch a');\n!touch b\nx = __import__('os').mkdir('c');")
    assert [path.name for path in tmp_path.iterdir()] == ["book.m"]


def test_one_of_several_codebooks_is_picked_by_name(tmp_path):
    both = mat(up=-CB, down=CB, copy=CB, F=BOOK.any(axis=2), note="text", h=np.ones((4, 6, 99)))
    with pytest.raises(ValueError, match="2 codebooks; put :up or :down after the file's name"):
        load(tmp_path, both, "a.mat")
    assert np.array_equal(load(tmp_path, both, "a.mat", ":down"), BOOK)
    with pytest.raises(ValueError, match="no codebook named 'Up'; use up or down"):
        load(tmp_path, both, "a.mat", ":Up")


def test_mat_files_with_an_array_in_a_struct_or_with_cells(tmp_path):
    assert np.array_equal(load(tmp_path, mat(False, P={"K": 4, "x": CB}), "a.MAT"), BOOK)
    cells = np.empty(6, object)
    cells[:] = list(BOOK.astype("F"))
    with pytest.warns(UserWarning, match=r"C\{1\} to C\{6\}"):
        assert np.array_equal(load(tmp_path, mat(C=cells), "a.mat"), BOOK)


@pytest.mark.parametrize(
    "data, message",
    [
        (b"MATLAB 7.3 MAT-file".ljust(512), "version 7.3 .*'-v7'"),
        (b"# Created by Octave\n", "not a MAT-file"),
        (mat(CB=CB)[:-20], "damaged"),
        # With this type for the numbers, SciPy 1.10 reads outside a table.
        (mat(False, CB=CB).replace(b"CB\0\0\x09\0", b"CB\0\0\x09\x70"), "damaged"),
    ],
    ids=["hdf5", "text", "cut", "crash"],
)
def test_bad_mat_files_get_a_message(data, message, tmp_path):
    with pytest.raises(ValueError, match=f"a.mat: .*{message}"):
        load(tmp_path, data, "a.mat")


PIECES = ["CB", "CB", "a", "C1", "C2", "1e9", "1i", "...", "[]", *"i012-+*/^'::,;==. \n"]
PIECES += ["end", "for", "if", "function", "clear", "load", "++", *FUNCTIONS]
NESTED = st.recursive(
    st.sampled_from(PIECES),
    lambda inner: st.builds(
        lambda form, parts: form % "".join(parts),
        st.sampled_from(["%s", "(%s)", "[%s]", "{%s}", "CB(%s)", "\nCB=%s\n", "\na(%s)=CB\n"]),
        st.lists(inner, max_size=5),
    ),
    max_leaves=15,
)


@settings(max_examples=200)
@given(NESTED)
def test_any_script_gives_a_codebook_or_a_value_error(tail):
    with contextlib.suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("error")
        codebook, _ = find_codebook(read_script("CB = cat(3, [1 -1; 0 0], [0 0; 1i 2]);" + tail))
        assert np.isfinite(codebook.codewords).all()
