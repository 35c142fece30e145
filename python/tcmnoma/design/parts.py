# SPDX-License-Identifier: GPL-3.0-or-later
"""A design with a single code, as plain Python values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..tcmnoma_python import Design, _internal

Mapping = list[list[int]]
BitOrder = list[tuple[int, int]]
Points = NDArray[np.complex128]


@dataclass(frozen=True)
class SubcarrierCode:
    """One subcarrier's trellis code and signal set. Users and bits are numbered from 0."""

    parity_checks: list[int]
    bit_order: BitOrder  # the (user, bit) at each position of the word, coded positions first
    codewords: Points  # (label, user on the subcarrier); a label is parity + 2 * word
    permutation_seeds: list[int]

    @property
    def octal_checks(self) -> list[str]:
        return [f"{check:02o}" for check in self.parity_checks]


@dataclass(frozen=True)
class Parts:
    name: str
    origin: str
    mapping: Mapping
    symbol_bits: int
    tones: list[SubcarrierCode]

    @staticmethod
    def of(design: Design) -> "Parts":
        name, origin, mapping, symbol_bits, tones = _internal.design_to_tuple(design)
        codes = [
            SubcarrierCode(checks, order, np.array(words), seeds)
            for checks, order, words, seeds in tones
        ]
        return Parts(name, origin, mapping, symbol_bits, codes)

    def assemble(self) -> Design:
        """Return the design, or raise ValueError if the parts are inconsistent."""
        tones = [
            (code.parity_checks, code.bit_order, code.codewords.tolist(), code.permutation_seeds)
            for code in self.tones
        ]
        return _internal.design_from_tuple(
            (self.name, self.origin, self.mapping, self.symbol_bits, tones)
        )
