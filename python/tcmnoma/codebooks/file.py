# SPDX-License-Identifier: GPL-3.0-or-later
"""Loading SCMA codebooks, and AFF3CT's `.cb` format."""

import os
import re
import warnings
from pathlib import Path

import numpy as np

from ..checks import counted
from ..tcmnoma_python import Codebook
from ..text import read_bytes, read_text

BUILT_IN = {
    name: Path(__file__).with_name(f"{name}.cb") for name in ("built-in", "built-in-fading")
}
MAX_FILE_BYTES, MAX_SCRIPT_BYTES, MAX_MAT_BYTES = 4 << 20, 1 << 20, 64 << 20
MAX_CHECKED_SUMS = 1 << 16

_COUNT = re.compile(r"\+?[0-9]{1,6}(\.0*)?")
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_LARGEST = 1e30
_MATLAB = re.compile(r"(.*\.(m|mat))(?::([^/:]+))?", re.IGNORECASE | re.DOTALL)


def load_codebook(source: str | os.PathLike[str] = "built-in") -> Codebook:
    """Read an SCMA codebook: "built-in" (for AWGN), "built-in-fading", or a file.

    The file is in AFF3CT's `.cb` format, or is a MATLAB `.mat` or `.m` file. `FILE.mat:NAME` or
    `FILE.m:NAME` selects one of several arrays. The result's `codewords` are indexed
    [user][subcarrier][codeword]. It warns if the layout had to be inferred, or if different
    data give the same superimposed signal, which no downlink detector can resolve. Raises
    ValueError if the file cannot be used.
    """
    path = BUILT_IN.get(source.lower(), source) if isinstance(source, str) else source
    codebook, notes = _read(os.fspath(path))
    if path not in BUILT_IN.values() and sums_coincide(codebook):
        notes.append(
            "some sums of codewords coincide, so errors will remain at any Eb/N0; "
            "use a codebook made for the downlink"
        )
    for note in notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return codebook


def _read(source: str) -> tuple[Codebook, list[str]]:
    """Return the codebook, and warnings for the user."""
    matlab = _MATLAB.fullmatch(source)
    path, suffix, name = matlab.groups() if matlab else (source, "cb", None)
    content: str | bytes
    if suffix.lower() == "mat":
        content = read_bytes(path, MAX_MAT_BYTES)
    elif matlab:  # older MATLAB saves comments in the computer's code page
        content = read_text(path, MAX_SCRIPT_BYTES, errors="replace")
    else:
        content = read_text(path, MAX_FILE_BYTES)
    try:
        if isinstance(content, str) and not matlab:
            return parse_codebook(content), []
        from .arrays import find_codebook  # slow to import, and seldom needed
        from .matlab.mat_file import read_mat
        from .matlab.script import read_script

        arrays = read_mat(content) if isinstance(content, bytes) else read_script(content)
        return find_codebook(arrays, name)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def parse_codebook(text: str) -> Codebook:
    """Return the codebook in the text of a `.cb` file; an error names the line."""
    lines = [(n, line.partition("#")[0].split()) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(n, words) for n, words in lines if words]
    if not lines:
        raise ValueError("line 1: the file is empty; begin it with 'users subcarriers codewords'")
    (first, header), *rows = lines
    if len(header) != 3 or not all(map(_COUNT.fullmatch, header)):
        raise ValueError(
            f"line {first}: found {' '.join(header)[:40]!r}; "
            "begin the file with 'users subcarriers codewords', such as '6 4 4'"
        )
    users, subcarriers, size = (int(float(word)) for word in header)
    if 0 in (users, subcarriers, size):
        raise ValueError(f"line {first}: a count is 0; give at least '1 1 2'")
    needed = users * subcarriers
    values = [_parse_row(n, words, size) for n, words in rows[:needed]]
    if len(rows) < needed:
        raise ValueError(
            f"line {lines[-1][0] + 1}: the file ends after {len(rows)} of its {needed} rows; "
            "give a row for each user and subcarrier"
        )
    if len(rows) > needed:
        raise ValueError(
            f"line {rows[needed][0]}: the file has more than {counted(needed, 'row')}; "
            f"remove the rest or correct line {first}"
        )
    _check_last_number(text, rows)
    return Codebook(np.array(values).view(complex).reshape(users, subcarriers, size).tolist())


def _parse_row(line: int, words: list[str], size: int) -> list[float]:
    for word in words:
        if not _NUMBER.fullmatch(word) or abs(float(word)) > _LARGEST:
            raise ValueError(
                f"line {line}: cannot use {word[:40]!r}; write numbers such as -0.25 or 2.5e-1, "
                f"no larger than {_LARGEST:g}, with spaces between them"
            )
    if len(words) != 2 * size:
        raise ValueError(
            f"line {line}: found {counted(len(words), 'number')}; give {2 * size}, "
            f"a real and an imaginary part for each codeword"
        )
    return [float(word) for word in words]


def _check_last_number(text: str, rows: list[tuple[int, list[str]]]) -> None:
    """Refuse a file that is truncated in its last number, if the numbers' widths show that."""
    *others, last = (word.lstrip("+-") for _, words in rows for word in words)
    lengths = {len(word) for word in others}
    if text.endswith(last) and len(lengths) == 1 and len(last) < min(lengths):
        raise ValueError(
            f"line {rows[-1][0]}: the file seems cut off within its last number, {last[:40]!r}; "
            "complete it, or end the line if it is right"
        )


def format_codebook(codewords: np.ndarray) -> str:
    """Return the text of a `.cb` file for complex codewords (users, subcarriers, size)."""
    rows = (
        " ".join(f"{x.real + 0:.6f} {x.imag + 0:.6f}" for x in row)
        for user in codewords
        for row in user
    )
    return "\n".join([" ".join(map(str, codewords.shape)), *rows, ""])


def sums_coincide(codebook: Codebook) -> bool:
    """Whether two combinations of codewords have nearly equal sums. False if there are too many."""
    from scipy.spatial import KDTree

    if 1 << (codebook.users * codebook.symbol_bits) > MAX_CHECKED_SUMS:
        return False
    sums = np.zeros((1, codebook.tones), complex)
    for user in np.array(codebook.codewords):
        sums = (sums[:, None] + user.T).reshape(-1, codebook.tones)
    points = np.hstack([sums.real, sums.imag]) / np.sqrt(np.mean(np.abs(sums) ** 2))
    if len(np.unique(points.round(4), axis=0)) < len(points):  # these would slow the tree
        return True
    # The margin allows for files with four decimals.
    nearest, _ = KDTree(points).query(points, k=2, distance_upper_bound=1e-3)
    return bool(np.isfinite(nearest[:, 1]).any())
