# SPDX-License-Identifier: GPL-3.0-or-later
"""A design with single parity checks (SPC) and real trellises, as plain Python values."""

from typing import NamedTuple

import numpy as np

from ..tcmnoma_python import Design, _internal
from .parts import Parts, SubcarrierCode

Checks = list[list[tuple[int, int]]]


class SpcParts(NamedTuple):
    """The fields of spc_spec in design.h. Trellises and positions are numbered from 0."""

    name: str
    origin: str
    users: int
    tones: int
    parity_checks: list[int]
    levels: list[float]
    checks: Checks
    permutation_seed: int

    @staticmethod
    def of(design: Design) -> "SpcParts | None":
        fields = _internal.design_to_spc(design)
        return fields and SpcParts(*fields)

    def assemble(self) -> Design:
        """Return the design, or raise ValueError if the parts are inconsistent."""
        return _internal.design_from_spc(self)

    def real_trellises(self) -> Design:
        """Return I and Q as the two subcarriers of a single code, with a user for each bit."""
        bits = range(len(self.parity_checks) - 1)
        codewords = np.outer(self.levels, np.eye(len(bits), dtype=complex)[0])
        code = SubcarrierCode(
            self.parity_checks, [(bit, 0) for bit in bits], codewords, [1 + bit for bit in bits]
        )
        return Parts(self.name, "", [[1 for _ in bits]] * 2, 1, [code] * 2).assemble()
