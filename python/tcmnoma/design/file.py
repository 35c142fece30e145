# SPDX-License-Identifier: GPL-3.0-or-later
"""Design files (docs/designs.md) and the presets, which are design files too."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from ..tcmnoma_python import Design
from ..text import read_text, write_text
from .fields import check_fields, integer, require_text
from .kinds import KINDS, Kind, LayerSum, SingleCode, kind_of
from .presets import PRESETS, preset_path

FORMAT = "tcmnoma-design"
VERSION = max(kind.file_version for kind in KINDS)
MAX_FILE_BYTES = 16 << 20


def load_design(name: str | os.PathLike[str]) -> Design:
    """Return the `Design` for a preset's name (one of `PRESETS`) or for a design file's path."""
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
    """Return a design unchanged, or load it from a preset's name or a path."""
    return design if isinstance(design, Design) else load_design(design)


def save_design(design: Design, path: str | os.PathLike[str]) -> None:
    """Write a design as a JSON file that `load_design` reads. An existing file is replaced."""
    write_text(path, design_to_json(design))


def design_to_json(design: Design) -> str:
    """Return a design file's text, in the oldest version possible, for older releases to read."""
    version = max(kind_of(part).file_version for part in (design, *design.layers))
    return _layout({"format": FORMAT, "version": version, **_to_fields(design)}) + "\n"


def _to_fields(design: Design) -> dict[str, Any]:
    fields = {"name": design.name, "origin": design.origin}
    for key, value in kind_of(design).to_fields().items():
        fields[key] = _to_fields(value) if isinstance(value, Design) else value
    return fields


def design_from_json(text: str) -> Design:
    """Return the design in a design file's text."""
    try:
        document = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno}, column {error.colno} is not JSON ({error.msg}): correct it, or"
            " make the file again with tcmnoma_design.py"
        ) from None
    except RecursionError:
        raise ValueError("its lists are nested too deeply: give a design file") from None
    if not isinstance(document, dict) or str(document.get("format")).strip().lower() != FORMAT:
        raise ValueError(f'it lacks "format": "{FORMAT}": give a file from tcmnoma_design.py')
    version = integer("version", document.get("version"), 1, 10**6)
    if version > VERSION:
        raise ValueError(
            f"it has version {version}, and this release reads up to {VERSION}: upgrade gr-tcmnoma"
        )
    del document["format"], document["version"]
    return _from_fields("the file", document, [k for k in KINDS if k.file_version <= version])


def _from_fields(where: str, fields: Any, kinds: list[type[Kind]]) -> Design:
    """A design is recognised by fields that a single code lacks. A layer has no layers."""
    keys = fields.keys() - SingleCode.own_fields if isinstance(fields, dict) else set()
    kind = next((k for k in kinds if keys & k.own_fields), SingleCode)
    check_fields(where, fields, {"name", *kind.own_fields}, {"origin"})
    name = require_text("name", fields["name"], 100)
    origin = require_text("origin", fields.get("origin", ""), 2000)
    plain = [k for k in kinds if k is not LayerSum]
    return kind.from_fields(name, origin, fields, lambda layer: _from_fields("it", layer, plain))


def _layout(value: Any, indent: str = "") -> str:
    """Return JSON with one matrix row, point or field per line."""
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
