# SPDX-License-Identifier: GPL-3.0-or-later
"""The family of designs that is searched, and the mutations that explore it.

The signal set consists of concentric rings with equal numbers of points, and approximates a
Gaussian distribution. The points are numbered by Gray codes of phase and ring. A subcarrier's
labelling is any invertible linear map over GF(2) from labels to those numbers. Each point may then
be shifted off its ring.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import RandomState

from ...tcmnoma_python import Design
from .. import mapping as maps
from ..parts import BitOrder, Mapping, Parts, Points, SubcarrierCode
from ..signal_set import split

MOTHER_QAM = 256**2  # fine enough to keep 512 points apart


@dataclass(frozen=True)
class Family:
    """The parameters that the search does not change."""

    mapping: Mapping
    symbol_bits: int
    registers: int
    coded_bits: int
    permuted: bool

    @property
    def users_per_tone(self) -> int:
        return sum(self.mapping[0])

    @property
    def label_bits(self) -> int:
        return self.users_per_tone * self.symbol_bits + 1

    def random_genome(self, random: RandomState) -> "Genome":
        """Return a genome with one code for all subcarriers."""
        columns, checks = random_code(self, random)
        # A user's bits take other positions on its next subcarrier, even when all are coded.
        orders = maps.balanced_bit_orders(
            self.mapping, self.symbol_bits, min(self.coded_bits, self.users_per_tone)
        )
        rings = 2 ** max((self.label_bits - random.randint(1, 4)) // 2, 0)
        radii = np.sqrt(-np.log(1 - (np.arange(rings) + 0.5) / rings))
        tones = [CodeGenes(columns, checks, order) for order in orders]
        return Genome(self, np.round(radii, 3).tolist(), bool(random.randint(2)), tones)


@dataclass(frozen=True)
class CodeGenes:
    columns: list[int]  # what each bit of a label adds to the point's number
    parity_checks: list[int]
    bit_order: BitOrder


@dataclass(frozen=True)
class Genome:
    family: Family
    radii: list[float]
    staggered: bool  # every other ring is rotated by half a step
    tones: list[CodeGenes]
    permutation_seed: int = 1
    shifts: Points | None = None  # indexed by point number; the rings have a power of about 1
    first_point: int = 0  # the number of the point with label 0

    def design(self, name: str = "candidate", origin: str = "") -> Design:
        """Raises ValueError if points coincide or a code cannot be terminated."""
        family = self.family
        codewords = split(self._positions(), MOTHER_QAM, family.users_per_tone)
        seeds = maps.permutation_seeds(family.mapping, self.permutation_seed)
        tones = [
            SubcarrierCode(
                genes.parity_checks,
                genes.bit_order,
                codewords[self._numbers(genes)],
                edges if family.permuted else [0] * family.users_per_tone,
            )
            for genes, edges in zip(self.tones, seeds, strict=True)
        ]
        return Parts(name, origin, family.mapping, family.symbol_bits, tones).assemble()

    def opposites(self) -> np.ndarray:
        """Return, for each point, the number of the point opposite it."""
        numbers = np.arange(2**self.family.label_bits)
        return numbers ^ 3 * (len(numbers) // len(self.radii)) // 4

    def mutated(self, random: RandomState, all_alike: bool) -> "Genome":
        """Change the rings, or make one to three changes to one subcarrier's code or to all."""
        if random.random_sample() < 0.08:
            radii = np.array(self.radii) * np.exp(0.04 * random.standard_normal(len(self.radii)))
            flip = random.random_sample() < 0.2
            return replace(self, radii=np.round(radii, 3).tolist(), staggered=self.staggered ^ flip)
        chosen, seed = random.randint(len(self.tones)), random.randint(2**31)
        tones = [
            _mutate_code(genes, self.family, RandomState(seed))
            if all_alike or k == chosen
            else genes
            for k, genes in enumerate(self.tones)
        ]
        return replace(self, tones=tones)

    def _numbers(self, genes: CodeGenes) -> np.ndarray:
        """Return the number of each label's point."""
        size = self.family.label_bits
        bits = np.arange(2**size)[:, None] >> np.arange(size) & 1
        return np.bitwise_xor.reduce(bits * genes.columns, axis=1) ^ self.first_point

    def _positions(self) -> Points:
        """Return the points in order of number, rounded to sums of the mother constellation."""
        users_per_tone, rings = self.family.users_per_tone, len(self.radii)
        phases = 2**self.family.label_bits // rings
        ring, phase = np.meshgrid(gray_rank(rings), gray_rank(phases), indexing="ij")
        turn = (phase + 0.25 + 0.5 * self.staggered * (ring % 2)) / phases
        peak = users_per_tone * (int(np.sqrt(MOTHER_QAM)) - 1)
        points = (np.array(self.radii)[ring] * np.exp(2j * np.pi * turn)).ravel()
        points += 0 if self.shifts is None else self.shifts
        points *= peak / abs(points).max()
        corner = peak * (1 + 1j)
        return 2 * np.round((points + corner) / 2) - corner


def gray_rank(size: int) -> np.ndarray:
    ranks = np.arange(size)
    return np.argsort(ranks ^ ranks >> 1)


def _tap(family: Family, random: RandomState) -> int:
    """Return a parity check with random middle taps and no outer ones (Ungerboeck's form)."""
    return 2 * random.randint(2 ** (family.registers - 1))


def _pair(random: RandomState, size: int) -> tuple[int, int]:
    first, second = random.permutation(size)[:2]
    return int(first), int(second)


def random_code(family: Family, random: RandomState) -> tuple[list[int], list[int]]:
    """Return the columns of a labelling close to Gray, and parity checks."""
    size = family.label_bits
    columns = [1 << int(bit) for bit in random.permutation(size)]
    for _ in range(random.randint(size)):
        to, source = _pair(random, size)
        columns[to] ^= columns[source]
    checks = [2**family.registers + 1 + _tap(family, random)]
    checks += [_tap(family, random) for _ in range(family.coded_bits)]
    return columns, checks


def _mutate_code(genes: CodeGenes, family: Family, random: RandomState) -> CodeGenes:
    columns, checks, order = list(genes.columns), list(genes.parity_checks), list(genes.bit_order)
    for _ in range(random.choice([1, 1, 2, 3])):
        kind = random.random_sample()
        a, b = _pair(random, len(columns))
        coded = min(a, b) > 0 and max(a, b) < len(checks)
        if kind < 0.3:
            columns[a] ^= columns[b]
        elif kind < 0.45:
            columns = [column ^ (column >> a & 1) << b for column in columns]
        elif kind < 0.55:
            columns[a], columns[b] = columns[b], columns[a]
        elif kind < 0.65 and coded:  # the same code sequences, for other bits
            columns[a] ^= columns[b]
            checks[a] ^= checks[b]
        elif kind < 0.75 and min(a, b) > 0 and (a < len(checks)) == (b < len(checks)):
            order[a - 1], order[b - 1] = order[b - 1], order[a - 1]  # coded bits stay coded
        else:
            place = random.randint(len(checks))
            checks[place] = _tap(family, random) + (2**family.registers + 1 if place == 0 else 0)
    return CodeGenes(columns, checks, order)
