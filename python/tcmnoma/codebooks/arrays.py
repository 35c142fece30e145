# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the SCMA codebook among the variables of a MATLAB file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..tcmnoma_python import Codebook
from .matlab.expressions import Unread

_Variables = Mapping[str, np.ndarray | Unread]
_REMEDY = "write out an array (tone, codeword, user) in numbers, or save one in a .mat file"


@dataclass
class _Candidate:
    name: str
    array: np.ndarray  # of three axes
    origin: str = ""  # how it was put together, if it is no array of the file


def find_codebook(variables: _Variables, name: str | None = None) -> tuple[Codebook, list[str]]:
    """Return the one codebook, or the named one, and warnings about how it was read."""
    unread = {key: value for key, value in variables.items() if isinstance(value, Unread)}
    likely = [
        (key, why) for key, why in unread.items() if why.likely or re.search("(?i)cb|book", key)
    ]
    numbered = dict(_numbered(variables))
    likely += [(key, why) for key, why in numbered.items() if isinstance(why, Unread)]
    arrays = {key: value for key, value in variables.items() if isinstance(value, np.ndarray)}
    # Matrices are often the parts of a whole array, so the first kind that is found counts.
    kinds = [
        [_Candidate(key, array) for key, array in arrays.items() if array.ndim == 3],
        [found for key, array in arrays.items() for found in _side_by_side(key, array)],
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
                codebook, doubts = _interpret(found)
            except ValueError as error:
                if found.array.any():  # zeros are room for results
                    faults.append(f"cannot use {found.name}: {error}")
            else:
                codewords = np.array(codebook.codewords) + 0
                distinct.setdefault(codewords.tobytes(), (found.name, codebook, doubts))
        if len(distinct) > 1:
            names = [chosen for chosen, *_ in distinct.values()]
            raise ValueError(
                f"there are {len(names)} codebooks; "
                f"put {_listed([f':{one}' for one in names])} after the file's name"
            )
        for chosen, codebook, doubts in distinct.values():
            if faults and name is None:
                doubts.append(f"using {chosen}, but {faults[0]}; add :{chosen} if that is right")
            return codebook, doubts
    if faults and not likely:
        raise ValueError(faults[0])
    first = next((f"no codebook was found ({why})" for why in unread.values()), None)
    raise ValueError(f"{faults[0] if faults else first or 'no codebook was found'}; {_REMEDY}")


def _listed(names: list[str]) -> str:
    return " or ".join(names[:8]) + (" or another" if names[8:] else "")


def _idle_share(array: np.ndarray, axis: int) -> float:
    """The share of the lines along an axis that are all zero, as a user's unused tones are."""
    return float(np.mean(~array.any(axis=axis)))


def _interpret(found: _Candidate) -> tuple[Codebook, list[str]]:
    array, axes = found.array, [0, 1, 2]
    if not array.size or not np.all(np.abs(array) <= 1e30):
        raise ValueError("it is empty, or holds NaN or a number over 1e30; use finite numbers")
    codeword = max((1, 0, 2), key=lambda axis: _idle_share(array, axis))
    if codeword != 1:  # SCMA has more users than tones
        tone, user = sorted({0, 1, 2} - {codeword}, key=lambda axis: (array.shape[axis], axis))
        axes = [tone, codeword, user]
    tones, size, users = array.transpose(axes).shape
    codebook = Codebook(array.transpose(axes).transpose(2, 0, 1).astype(complex).tolist())
    if codeword == 1 and users >= tones and not found.origin:
        return codebook, []
    order = ", ".join(("tone", "codeword", "user")[axes.index(axis)] for axis in range(3))
    how = found.origin if codeword == 1 and found.origin else f"{found.name}({order})"
    return codebook, [f"took {how} for {users} users with {size} codewords on {tones} tones"]


def _side_by_side(name: str, array: np.ndarray) -> Iterator[_Candidate]:
    """A matrix `[C1 C2 ...]`, whose users end where the tones in use change."""
    if array.ndim != 2 or len(array) < 2 or np.isin(array, (0, 1)).all():
        return
    used = array != 0
    changes = np.flatnonzero((used[:, 1:] != used[:, :-1]).any(axis=0)) + 1
    size = np.gcd.reduce([*changes, array.shape[1]])
    if len(changes) and size > 1 and array.shape[1] // size > len(array):
        pages = array.reshape((len(array), size, -1), order="F")
        yield _Candidate(name, pages, f"the columns of {name}")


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
        bool(page.any()) and min(page.shape) > 1 and max(_idle_share(page, a) for a in (0, 1)) > 0
    )
