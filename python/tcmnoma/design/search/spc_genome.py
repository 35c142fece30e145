# SPDX-License-Identifier: GPL-3.0-or-later
"""The designs with single parity checks (SPC) that are searched.

The levels start at the quantiles of a Gaussian distribution, and are numbered by a Gray code.
The labelling, the trellis code and their mutations are those of genome.py.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.random import RandomState

from ...tcmnoma_python import Design
from ..spc import Checks, SpcParts
from .genome import CodeGenes, Family, Genome, gray_rank, random_code


@dataclass(frozen=True)
class SpcFamily(Family):
    """All `coded_bits` of a word are coded. Only the size of the mapping counts."""

    @property
    def label_bits(self) -> int:
        return self.coded_bits + 1

    def random_genome(self, random: RandomState) -> "SpcGenome":
        edges, count = 2 * len(self.mapping) * self.coded_bits, 2**self.coded_bits
        checks = edges - len(self.mapping[0]) * self.symbol_bits
        pairs = random.randint(checks)
        rest = np.array_split(range(edges - 2 * pairs), checks - pairs)
        degrees = sorted([2] * pairs + [len(part) for part in rest])
        levels = [NormalDist().inv_cdf(0.5 + 0.4925 * (n + 0.5) / count) for n in range(count)]
        order = [(0, position) for position in range(self.coded_bits)]
        code = CodeGenes(*random_code(self, random), order)
        return SpcGenome(self, levels, False, [code], degrees=tuple(degrees))


@dataclass(frozen=True)
class SpcGenome(Genome):
    """`radii` are the positive levels. The checks take the words' bits in the bit order."""

    degrees: tuple[int, ...] = ()  # of the checks, ascending

    def design(self, name: str = "candidate", origin: str = "") -> Design:
        (genes,), family = self.tones, self.family
        if 0 in genes.parity_checks:
            raise ValueError("a bit does not enter the trellis code")
        radii = np.array(self.radii)
        levels = np.r_[-radii[::-1], radii][gray_rank(2 * len(radii))]
        levels += 0 if self.shifts is None else self.shifts.real * 4 / len(radii)
        levels = np.round(levels[self._numbers(genes)], 4).tolist()
        users, tones = len(family.mapping[0]), len(family.mapping)
        code = genes.parity_checks, levels, self._checks(), self.permutation_seed
        return SpcParts(name, origin, users, tones, *code).assemble()

    def opposites(self) -> np.ndarray:
        return np.arange(2 * len(self.radii)) ^ len(self.radii)

    def mutated(self, random: RandomState, all_alike: bool) -> Genome:
        if random.random_sample() < 0.9:
            return super().mutated(random, all_alike)
        degrees = np.array(self.degrees)
        for sign in (1, -1):
            degrees[random.permutation(len(degrees))[:2]] += sign
        return replace(self, degrees=tuple(sorted(degrees.tolist())))

    def _checks(self) -> Checks:
        positions = tuple(position for _, position in self.tones[0].bit_order)
        return _connect(2 * len(self.family.mapping), positions, self.degrees)


@lru_cache
def _connect(trellises: int, positions: tuple[int, ...], degrees: tuple[int, ...]) -> Checks:
    """Repetitions take the first positions, and each larger check mixes the others evenly.

    A check joins trellises that are far apart so far, so that no group of them is a code alone.
    """
    links, checks = np.eye(trellises), []
    free = [(k, position) for position in positions for k in range(trellises)]
    for degree in degrees:
        check: list[tuple[int, int]] = []
        for _ in range(degree):
            ks, places = np.array(free).T
            taken = [k for k, _ in check]
            mixed = [sum(place == used for _, used in check) for place in places]
            keys = (  # the last one counts most
                np.linalg.matrix_power(links, 3)[taken].sum(axis=0)[ks],
                links[taken].sum(axis=0)[ks] * (degree == 2),
                places != places[0] if degree == 2 else mixed,
                -np.bincount(ks)[ks] * (degree > 2),
                np.isin(ks, taken),
            )
            check.append(free.pop(np.lexsort(np.array(keys))[0]))
            links[check[-1][0], taken] += 1
            links[taken, check[-1][0]] += 1
        checks.append(check)
    return checks
