# SPDX-License-Identifier: GPL-3.0-or-later
"""The sum of a strong and a weak layer (superposition coding)."""

from typing import Any, ClassVar

from ...tcmnoma_python import Design
from ..layers import add_layers
from .base import Details, Kind

_ROLES = ("strong", "weak")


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
        strong, weak = self.design.layers
        return {"strong layer, ": strong, "weak layer, ": weak}

    def details(self) -> Details:
        (strong, weak), fraction = self.design.layers, self.design.weak_share
        layers = {
            f"Strong layer, with {1 - fraction:.4g} of the power": strong,
            f"Weak layer, with {fraction:.4g} of the power": weak,
        }
        return Details(layers=layers)
