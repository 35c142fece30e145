# SPDX-License-Identifier: GPL-3.0-or-later
"""Superposition coding: the sum of two designs, and that sum as one group of users sees it."""

from typing import Any, ClassVar

from ...checks import real
from ...tcmnoma_python import Design, _internal
from .base import Details, Kind

_ROLES = ("strong", "weak")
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


class LayerSum(Kind):
    file_version = 2
    own_fields: ClassVar = {"weak_share", *_ROLES}

    @staticmethod
    def matches(design: Design) -> bool:
        return bool(design.layers)

    @staticmethod
    def from_fields(name: str, origin: str, fields: dict[str, Any], read_layer: Any) -> Design:
        layers = []
        for role in _ROLES:
            try:
                layers.append(read_layer(fields[role]))
            except ValueError as error:
                raise ValueError(f"in the {role} layer, {error}") from None
        return add_layers(layers[0], layers[1], fields["weak_share"], name, origin)

    def to_fields(self) -> dict[str, Any]:
        strong, weak = self.design.layers
        return {"weak_share": self.design.weak_share, "strong": strong, "weak": weak}

    def codes(self) -> dict[str, Design]:
        from . import kind_of

        return {
            f"{role} layer, {prefix}": code
            for role, layer in zip(_ROLES, self.design.layers, strict=True)
            for prefix, code in kind_of(layer).codes().items()
        }

    def details(self) -> Details:
        (strong, weak), fraction = self.design.layers, self.design.weak_share
        layers = {
            f"Strong layer, with {1 - fraction:.4g} of the power": strong,
            f"Weak layer, with {fraction:.4g} of the power": weak,
        }
        return Details(layers=layers)
