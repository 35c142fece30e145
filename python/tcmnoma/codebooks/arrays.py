# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the SCMA codebook among the variables of a MATLAB file."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..tcmnoma_python import Codebook
from .matlab.expressions import Unread

_Variables = Mapping[str, np.ndarray | Unread]
_REMEDY = "write out an array (subcarrier, codeword, user) in numbers, or save one in a .mat file"


@dataclass
class _Candidate:
    name: str
    array: np.ndarray  # with three axes
    origin: str = ""  # how it was assembled, if the file does not hold it in this shape


def find_codebook(variables: _Variables, name: str | None = None) -> tuple[Codebook, list[str]]:
    """Return the only codebook, or the named one, and warnings about how it was read."""
    unread = {key: value for key, value in variables.items() if isinstance(value, Unread)}
    likely = [
        (key, why) for key, why in unread.items() if why.likely or re.search("(?i)cb|book", key)
    ]
    numbered = dict(_numbered(variables))
    likely += [(key, why) for key, why in numbered.items() if isinstance(why, Unread)]
    arrays = {key: value for key, value in variables.items() if isinstance(value, np.ndarray)}
    # Matrices are often parts of a larger array, so only the first kind that is found is used.
    kinds = [
        [_Candidate(key, array) for key, array in arrays.items() if array.ndim == 3],
        [found for key, array in arrays.items() for found in _concatenated(key, array)],
        [found for found in numbered.values() if isinstance(found, _Candidate)],
    ]
    if name is not None:
        names = [found.name for kind in kinds for found in kind]
        kinds = [[found for found in kind if found.name == name] for kind in kinds]
        likely = [(key, why) for key, why in [*unread.items(), *likely] if key == name]
        if not likely and name not in names:
            choice = f"use {_listed(names)}" if names else _REMEDY
            raise ValueError(f"there is no codebook named {name[:40]!r}; {choice}")
    faults = [f"cannot read {key}: {why}" for key, why in likely[:1]]
    for kind in kinds:
        distinct: dict[bytes, tuple[str, Codebook, list[str]]] = {}
        for found in kind:
            try:
                codebook, notes = _interpret(found)
            except ValueError as error:
                if found.array.any():  # an array of zeros is only preallocated
                    faults.append(f"cannot use {found.name}: {error}")
            else:
                codewords = np.array(codebook.codewords) + 0
                distinct.setdefault(codewords.tobytes(), (found.name, codebook, notes))
        if len(distinct) > 1:
            names = [chosen for chosen, *_ in distinct.values()]
            raise ValueError(
                f"there are {len(names)} codebooks; "
                f"put {_listed([f':{one}' for one in names])} after the file's name"
            )
        for chosen, codebook, notes in distinct.values():
            if faults and name is None:
                notes.append(f"using {chosen}, but {faults[0]}; add :{chosen} if that is right")
            return codebook, notes
    if faults and not likely:
        raise ValueError(faults[0])
    first = next((f"no codebook was found ({why})" for why in unread.values()), None)
    raise ValueError(f"{faults[0] if faults else first or 'no codebook was found'}; {_REMEDY}")


def _listed(names: list[str]) -> str:
    return " or ".join(names[:8]) + (" or another" if names[8:] else "")


def _zero_fraction(array: np.ndarray, axis: int) -> float:
    """The fraction of the vectors along an axis that are zero, as on unused subcarriers."""
    return float(np.mean(~array.any(axis=axis)))


def _interpret(found: _Candidate) -> tuple[Codebook, list[str]]:
    array, axes = found.array, [0, 1, 2]
    if not array.size or not np.all(np.abs(array) <= 1e30):
        raise ValueError("it is empty, or holds NaN or a number over 1e30; use finite numbers")
    codeword = max((1, 0, 2), key=lambda axis: _zero_fraction(array, axis))
    if codeword != 1:  # SCMA has more users than subcarriers
        subcarrier, user = sorted({0, 1, 2} - {codeword}, key=lambda n: (array.shape[n], n))
        axes = [subcarrier, codeword, user]
    subcarriers, size, users = array.transpose(axes).shape
    codebook = Codebook(array.transpose(axes).transpose(2, 0, 1).astype(complex).tolist())
    if codeword == 1 and users >= subcarriers and not found.origin:
        return codebook, []
    order = ", ".join(("subcarrier", "codeword", "user")[axes.index(axis)] for axis in range(3))
    how = found.origin if codeword == 1 and found.origin else f"{found.name}({order})"
    sizes = f"{users} users with {size} codewords on {subcarriers} subcarriers"
    return codebook, [f"read {how} as {sizes}"]


def _concatenated(name: str, array: np.ndarray) -> Iterator[_Candidate]:
    """One matrix that holds all users' matrices, or its transpose."""
    if array.ndim != 2 or min(array.shape) < 2 or np.isin(array, (0, 1)).all():
        return
    for matrix, wide, tall in (array, "columns", "rows"), (array.T, "rows", "columns"):
        for pages, axis in (_side_by_side(matrix), wide), (_stacked(matrix), tall):
            if pages is not None:
                yield _Candidate(name, pages, f"the {axis} of {name}")
                return


def _side_by_side(matrix: np.ndarray) -> np.ndarray | None:
    """Split `[C1 C2 ...]`: a user's columns end where the occupied subcarriers change."""
    used = matrix != 0
    changes = np.flatnonzero((used[:, 1:] != used[:, :-1]).any(axis=0)) + 1
    size = np.gcd.reduce([*changes, matrix.shape[1]])
    if len(changes) and size > 1 and matrix.shape[1] // size > len(matrix):
        return matrix.reshape((len(matrix), size, -1), order="F")
    return None


def _stacked(matrix: np.ndarray) -> np.ndarray | None:
    """Split `[C1; C2; ...]`, so that each user has a different set of equally many subcarriers."""
    used = matrix.any(axis=1)
    for subcarriers in range(2, math.isqrt(len(matrix) - 1) + 1):  # fewer than the users
        if len(matrix) % subcarriers == 0:
            graph = used.reshape(-1, subcarriers)
            if np.ptp(graph.sum(axis=1)) == 0 and len(np.unique(graph, axis=0)) == len(graph):
                return matrix.reshape(*graph.shape, -1).transpose(1, 2, 0)
    return None


def _numbered(variables: _Variables) -> Iterator[tuple[str, _Candidate | Unread]]:
    """A matrix for each user, such as `C1` to `C6` or `C{1}` to `C{6}`, under the name `C`."""
    groups: dict[tuple[str, str], dict[int, str]] = {}
    for name in variables:
        if match := re.search(r"(?<![0-9])([0-9]{1,3})([^0-9]*)$", name):
            groups.setdefault((name[: match.start()], match[2]), {})[int(match[1])] = name
    for (stem, _), members in groups.items():
        names = [members[number] for number in sorted(members)]
        values = [variables[name] for name in names]
        known = [value for value in values if isinstance(value, np.ndarray)]
        if not any(page.ndim == 2 and _is_sparse(page) for page in known) or len(names) < 2:
            continue
        stem = stem.rstrip("{(_")
        if len(known) < len(values):
            yield stem, next(value for value in values if isinstance(value, Unread))
        elif len({page.shape for page in known}) > 1 or max(members) - min(members) >= len(names):
            yield stem, Unread(f"{names[0]} to {names[-1]} differ in size, or one is missing")
        else:
            yield stem, _Candidate(stem, np.stack(known, 2), f"{names[0]} to {names[-1]}")


def _is_sparse(page: np.ndarray) -> bool:
    return (
        bool(page.any())
        and min(page.shape) > 1
        and max(_zero_fraction(page, a) for a in (0, 1)) > 0
    )
