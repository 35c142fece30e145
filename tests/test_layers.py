# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports and includes point down the list of layers in docs/architecture.md."""

import ast
import re

import pytest
from flowgraphs import ROOT

# From the top. Folders in one row may not use each other.
PYTHON = [["cli"], ["sim"], ["radio", "files"], ["design", "codebooks"], ["tcmnoma_python"]]
CPP = [["blocks"], ["link", "erasure"], ["baselines"], ["decode"], ["code", "channel"], ["support"]]
PACKAGE = ROOT / "python" / "tcmnoma"


def points_up(layers, source, target):
    depth = {folder: row for row, folders in enumerate(layers) for folder in folders}
    return source != target and depth[target] <= depth[source]


def imported_names(path):
    """What a module imports from the package, each as its first name below the package."""
    package = ["gnuradio", "tcmnoma", *path.relative_to(PACKAGE).parent.parts]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = package[: len(package) - level + 1] if level else []
            for alias in node.names:
                name = ".".join(filter(None, [*base, module, alias.name])).split(".")
                if name[:2] == ["gnuradio", "tcmnoma"] and len(name) > 2:
                    yield name[2]


def test_imports_point_down():
    """A module beside the folders may use `design`, and no folder above it."""
    folders = {folder for row in PYTHON for folder in row}
    upward = []
    for path in PACKAGE.rglob("*.py"):
        source = "design" if path.parent == PACKAGE else path.relative_to(PACKAGE).parts[0]
        targets = folders.intersection(imported_names(path))
        upward += [(path, target) for target in targets if points_up(PYTHON, source, target)]
    assert "sim" in imported_names(PACKAGE / "cli" / "ber" / "app.py")
    assert not upward


@pytest.mark.parametrize("folder", sorted(p.name for p in (ROOT / "lib").iterdir() if p.is_dir()))
def test_includes_point_down(folder):
    for path in (ROOT / "lib" / folder).rglob("*.*"):
        text = path.read_text(encoding="utf-8")
        for target in re.findall(r'#include "([^/"]+)/', text):
            assert not points_up(CPP, folder, target), (path, target)
        if folder != "blocks":
            assert not re.search(r"#include <gnuradio/\w*block\.h>", text), path
