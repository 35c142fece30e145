# SPDX-License-Identifier: GPL-3.0-or-later
"""Design files (docs/designs.md) and the presets, which are design files too."""

import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import real, whole
from ..tcmnoma_python import Design
from ..text import read_text, write_text
from .layers import add_layers
from .parts import Parts, Points, Tone
from .presets import PRESETS, preset_path

FORMAT = "tcmnoma-design"
VERSION = 2
MAX_FILE_BYTES = 16 << 20


def load_design(name: str | os.PathLike[str]) -> Design:
    """Return a preset, given its name, or the design in a file, given its path."""
    if not isinstance(name, str | os.PathLike):
        raise ValueError(f"the design is {name!r:.40}: give a preset's name or a file's path")
    if isinstance(name, str) and name.strip().lower() in PRESETS:
        path = preset_path(name.strip().lower())
    else:
        path = Path(os.path.expanduser(name))
        if not os.path.isfile(path):
            raise ValueError(
                f"the design {str(name)!r} is neither a file nor a preset: give the path of a"
                f" design file, or one of {', '.join(PRESETS)}"
            )
    text = read_text(path, MAX_FILE_BYTES)
    try:
        return design_from_json(text)
    except ValueError as error:
        raise ValueError(f"design file {path}: {error}") from None


def as_design(design: Design | str | os.PathLike[str]) -> Design:
    """Return a design, given itself or what load_design takes."""
    return design if isinstance(design, Design) else load_design(design)


def save_design(design: Design, path: str | os.PathLike[str]) -> None:
    """Write a design file that load_design reads."""
    write_text(path, design_to_json(design))


def design_to_json(design: Design) -> str:
    """Only layers need version 2, so that every release reads the file of a plain design."""
    version = 2 if design.layers else 1
    return _layout({"format": FORMAT, "version": version, **_fields(design)}) + "\n"


def _fields(design: Design) -> dict[str, Any]:
    names = {"name": design.name, "origin": design.origin}
    if design.layers:
        strong, weak = map(_fields, design.layers)
        return {**names, "weak_share": design.weak_share, "strong": strong, "weak": weak}
    parts = Parts.of(design)
    sets: list[list[Any]] = []
    tones = []
    for tone in parts.tones:
        points = [[[_plain(z.real), _plain(z.imag)] for z in row] for row in tone.codewords]
        if points not in sets:
            sets.append(points)
        tones.append(
            {
                "parity_checks": [f"{check:02o}" for check in tone.parity_checks],
                "bit_order": [[user + 1, bit + 1] for user, bit in tone.bit_order],
                "permutation_seeds": tone.permutation_seeds,
                "signal_set": sets.index(points) + 1,
            }
        )
    return {
        **names,
        "symbol_bits": parts.symbol_bits,
        "mapping": parts.mapping,
        "tones": tones,
        "signal_sets": sets,
    }


def design_from_json(text: str) -> Design:
    try:
        document = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno}, column {error.colno} is not JSON ({error.msg}): mend it, or"
            " make the file again with tcmnoma_design.py"
        ) from None
    except RecursionError:
        raise ValueError("its lists are nested too deeply: give a design file") from None
    if not isinstance(document, dict) or str(document.get("format")).strip().lower() != FORMAT:
        raise ValueError(f'it lacks "format": "{FORMAT}": give a file from tcmnoma_design.py')
    version = _whole("version", document.get("version"), 1, 10**6)
    if version > VERSION:
        raise ValueError(f"it has version {version} and we read {VERSION}: upgrade gr-tcmnoma")
    del document["format"], document["version"]
    if version == 1 or not document.keys() & {"strong", "weak", "weak_share"}:
        return _plain_design("the file", document)
    _check_fields("the file", document, {"name", "strong", "weak", "weak_share"}, {"origin"})
    layers = []
    for key in "strong", "weak":
        try:
            layers.append(_plain_design("it", document[key]))
        except ValueError as error:
            raise ValueError(f"in the {key} layer, {error}") from None
    return add_layers(layers[0], layers[1], document["weak_share"], *_names(document))


def _names(document: dict[str, Any]) -> tuple[str, str]:
    name = require_text("name", document["name"], 100)
    return name, require_text("origin", document.get("origin", ""), 2000)


def _plain_design(where: str, document: Any) -> Design:
    required = {"name", "symbol_bits", "mapping", "tones", "signal_sets"}
    _check_fields(where, document, required, {"origin"})
    sets = [
        _signal_set(f"signal set {number}", points)
        for number, points in enumerate(_list("signal_sets", document["signal_sets"], 16), 1)
    ]
    return Parts(
        *_names(document),
        [
            [_whole("an entry of the mapping", entry, 0, 1) for entry in _list("a row", row, 32)]
            for row in _list("mapping", document["mapping"], 16)
        ],
        _whole("symbol_bits", document["symbol_bits"], 1, 4),
        [
            _tone(f"tone {number}", tone, sets)
            for number, tone in enumerate(_list("tones", document["tones"], 16), 1)
        ],
    ).assemble()


def require_text(name: str, value: object, longest: int) -> str:
    """Return the value if it is one line of text that a design file can hold."""
    if not isinstance(value, str) or len(value) > longest or re.search(_NOT_TEXT, value):
        raise ValueError(f"{name} is {value!r:.40}: use a line of up to {longest} characters")
    return value


_NOT_TEXT = "[\x00-\x1f\x7f-\x9f\ud800-\udfff]"


def _plain(value: float) -> int | float:
    return int(value) if value == int(value) else float(str(np.float32(value)))


def _layout(value: Any, indent: str = "") -> str:
    """JSON with one row, point or field to a line."""
    line = json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    if isinstance(value, dict):
        rows = [f'{inner}"{key}": {_layout(item, inner)}' for key, item in value.items()]
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    nested = isinstance(value, list) and isinstance(value[0], list | dict)
    if nested and (len(indent) <= 2 or len(line) > 120):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in value) + f"\n{indent}]"
    return line


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key.strip().lower() in fields:
            raise ValueError(f"the field {key!r:.40} appears twice: keep one")
        fields[key.strip().lower()] = value
    return fields


def _check_fields(name: str, value: object, required: set[str], optional: set[str]) -> None:
    known = ", ".join(sorted(required | optional))
    if not isinstance(value, dict):
        raise ValueError(f"{name} is {value!r:.40}: use an object with the fields {known}")
    if unknown := sorted(value.keys() - required - optional):
        raise ValueError(f"{name} has the unknown field {unknown[0]!r:.40}: use only {known}")
    if missing := sorted(required - value.keys()):
        raise ValueError(f"{name} lacks the field {missing[0]!r}: add it")


def _whole(name: str, value: object, low: int, high: int) -> int:
    exact = isinstance(value, float) and value.is_integer()
    return whole(name, int(value) if exact else value, low, high)  # type: ignore[call-overload]


def _list(name: str, value: object, longest: int, shortest: int = 1) -> list[Any]:
    if not isinstance(value, list) or not shortest <= len(value) <= longest:
        size = longest if shortest == longest else f"{shortest} to {longest}"
        found = f"has {len(value)} entries" if isinstance(value, list) else f"is {value!r:.40}"
        raise ValueError(f"{name} {found}: use a list of {size}")
    return value


def _signal_set(name: str, value: object) -> Points:
    points: list[list[complex]] = []
    for label, point in enumerate(_list(name, value, 512)):
        where = f"point {label} of {name}"
        size = (len(points[0]),) * 2 if points else (8, 1)
        pairs = [
            _list(f"a component of {where}", part, 2, 2) for part in _list(where, point, *size)
        ]
        points.append([complex(real(where, x), real(where, y)) for x, y in pairs])
    return np.array(points)


def parse_octal(name: str, value: object) -> int:
    if not isinstance(value, str) or not re.fullmatch("[0-7]{1,4}", value.strip()):
        raise ValueError(f'{name} is {value!r:.40}: use up to four octal digits as text, like "23"')
    return int(value, 8)


def _tone(name: str, value: Any, sets: list[Points]) -> Tone:
    _check_fields(name, value, {"parity_checks", "bit_order", "signal_set"}, {"permutation_seeds"})
    codewords = sets[_whole(f"signal_set of {name}", value["signal_set"], 1, len(sets)) - 1]
    order = f"bit_order of {name}"
    seeds = value.get("permutation_seeds", [0] * codewords.shape[1])
    return Tone(
        [
            parse_octal(f"a parity check of {name}", check)
            for check in _list(f"parity_checks of {name}", value["parity_checks"], 9, 2)
        ],
        [
            (
                _whole(f"a user in {order}", user, 1, 32) - 1,
                _whole(f"a bit in {order}", bit, 1, 4) - 1,
            )
            for user, bit in (
                _list(f"an entry of {order}", pair, 2, 2)
                for pair in _list(order, value["bit_order"], 8)
            )
        ],
        codewords,
        [
            _whole(f"a permutation seed of {name}", seed, 0, 2**32 - 1)
            for seed in _list(f"permutation_seeds of {name}", seeds, 8)
        ],
    )
