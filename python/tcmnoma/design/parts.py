# SPDX-License-Identifier: GPL-3.0-or-later
"""A design taken apart into plain Python values, and put together again."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..tcmnoma_python import Design, _internal

Mapping = list[list[int]]
BitOrder = list[tuple[int, int]]
Points = NDArray[np.complex128]


@dataclass(frozen=True)
class Tone:
    """One tone's code and signal set. Users and bits count from 0."""

    parity_checks: list[int]
    bit_order: BitOrder  # the (user, bit) at each place of the word; coded places first
    codewords: Points  # (label, user on the tone); a label is parity + 2 * word
    permutation_seeds: list[int]


@dataclass(frozen=True)
class Parts:
    name: str
    origin: str
    mapping: Mapping
    symbol_bits: int
    tones: list[Tone]

    @staticmethod
    def of(design: Design) -> "Parts":
        *head, tones = _internal.design_to_tuple(design)
        name, origin, mapping, symbol_bits = head
        return Parts(
            name,
            origin,
            mapping,
            symbol_bits,
            [Tone(checks, order, np.array(words), seeds) for checks, order, words, seeds in tones],
        )

    def assemble(self) -> Design:
        """Return the design, or raise ValueError if the parts do not make one."""
        tones = [
            (tone.parity_checks, tone.bit_order, tone.codewords.tolist(), tone.permutation_seeds)
            for tone in self.tones
        ]
        return _internal.design_from_tuple(
            (self.name, self.origin, self.mapping, self.symbol_bits, tones)
        )
