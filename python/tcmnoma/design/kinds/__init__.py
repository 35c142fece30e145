# SPDX-License-Identifier: GPL-3.0-or-later
"""The kinds of design behind the public class `Design`. A new kind is one more type in KINDS."""

from ...tcmnoma_python import Design
from .base import Kind
from .layer_sum import LayerSum
from .single_code import SingleCode
from .spc_code import SpcCode

# The first kind that matches a design or a file is taken. SingleCode matches all, so it is last.
KINDS: tuple[type[Kind], ...] = (LayerSum, SpcCode, SingleCode)


def kind_of(design: Design) -> Kind:
    return next(kind for kind in KINDS if kind.matches(design))(design)
