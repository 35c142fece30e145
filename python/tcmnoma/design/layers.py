# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs made of two others, which are added with unequal power."""

from ..checks import real
from ..tcmnoma_python import Design, _internal

BOTH, STRONG, WEAK = range(3)


def add_layers(
    strong: Design,
    weak: Design,
    weak_share: float,
    name: str = "custom",
    origin: str = "",
    carried: int = BOTH,
) -> Design:
    """Return the sum of two designs, for the users of both layers or of one."""
    share = real("the weak layer's share of the power", weak_share)
    return _internal.design_from_layers((name, origin, strong, weak, share, carried))
