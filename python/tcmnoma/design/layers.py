# SPDX-License-Identifier: GPL-3.0-or-later
"""Superposition coding: the sum of two designs, and that sum as one group of users sees it."""

from ..checks import real
from ..tcmnoma_python import Design, _internal

_BOTH, _STRONG, _WEAK = range(3)  # layering::group in design.h


def add_layers(
    strong: Design, weak: Design, weak_share: float, name: str = "custom", origin: str = ""
) -> Design:
    """Return a design in which each user sends bits in both layers."""
    share = real("the weak layer's fraction of the power", weak_share)
    return _internal.design_from_layers((name, origin, strong, weak, share, _BOTH))


def group_views(far: Design, near: Design, near_share: float) -> dict[str, Design]:
    """Return a view for each group: it encodes that group's layer, and decodes it from the sum."""
    name = f"{far.name} over {near.name}"
    return {
        group: _internal.design_from_layers((name, "", far, near, near_share, layer))
        for group, layer in (("far", _STRONG), ("near", _WEAK))
    }
