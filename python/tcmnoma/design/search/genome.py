# SPDX-License-Identifier: GPL-3.0-or-later
"""The family of designs that is searched, and the small changes that move through it.

The signal set is concentric rings with equally many points, close to a Gaussian. Its points
are numbered by Gray codes of phase and ring, and a tone's labelling is any invertible map
over GF(2) from labels to those numbers. Each point may then be shifted off its ring.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import RandomState

from ...tcmnoma_python import Design
from .. import mapping as maps
from ..parts import BitOrder, Mapping, Parts, Points, Tone
from ..signal_set import split

MOTHER_QAM = 256**2  # fine enough to keep 512 points apart


@dataclass(frozen=True)
class Family:
    """What the search leaves alone."""

    mapping: Mapping
    symbol_bits: int
    registers: int
    coded_bits: int
    permuted: bool

    @property
    def slots(self) -> int:
        return sum(self.mapping[0])

    @property
    def label_bits(self) -> int:
        return self.slots * self.symbol_bits + 1


@dataclass(frozen=True)
class ToneGenes:
    columns: list[int]  # what each bit of a label adds to the point's number
    parity_checks: list[int]
    bit_order: BitOrder


@dataclass(frozen=True)
class Genome:
    family: Family
    radii: list[float]
    staggered: bool  # every other ring is turned by half a step
    tones: list[ToneGenes]
    permutation_seed: int = 1
    shifts: Points | None = None  # by number, where the rings have a power of about 1
    first_point: int = 0  # the number of the point with label 0

    def design(self, name: str = "candidate", origin: str = "") -> Design:
        """Raises ValueError if points coincide or a code cannot be terminated."""
        family = self.family
        codewords = split(self._positions(), MOTHER_QAM, family.slots)
        bits = np.arange(len(codewords))[:, None] >> np.arange(family.label_bits) & 1
        seeds = maps.permutation_seeds(family.mapping, self.permutation_seed)
        tones = [
            Tone(
                genes.parity_checks,
                genes.bit_order,
                codewords[np.bitwise_xor.reduce(bits * genes.columns, axis=1) ^ self.first_point],
                edges if family.permuted else [0] * family.slots,
            )
            for genes, edges in zip(self.tones, seeds, strict=True)
        ]
        return Parts(name, origin, family.mapping, family.symbol_bits, tones).assemble()

    def opposites(self) -> np.ndarray:
        """For each point's number, that of the point across the origin."""
        numbers = np.arange(2**self.family.label_bits)
        return numbers ^ 3 * (len(numbers) // len(self.radii)) // 4

    def _positions(self) -> Points:
        """By number, rounded to sums of the mother constellation."""
        slots, rings = self.family.slots, len(self.radii)
        phases = 2**self.family.label_bits // rings
        ring, phase = np.meshgrid(_gray_rank(rings), _gray_rank(phases), indexing="ij")
        turn = (phase + 0.25 + 0.5 * self.staggered * (ring % 2)) / phases
        reach = slots * (int(np.sqrt(MOTHER_QAM)) - 1)
        points = (np.array(self.radii)[ring] * np.exp(2j * np.pi * turn)).ravel()
        points += 0 if self.shifts is None else self.shifts
        points *= reach / abs(points).max()
        corner = reach * (1 + 1j)
        return 2 * np.round((points + corner) / 2) - corner


def _gray_rank(size: int) -> np.ndarray:
    ranks = np.arange(size)
    return np.argsort(ranks ^ ranks >> 1)


def _tap(family: Family, random: RandomState) -> int:
    """Any value of the middle taps: Ungerboeck's form."""
    return 2 * random.randint(2 ** (family.registers - 1))


def _pair(random: RandomState, size: int) -> tuple[int, int]:
    first, second = random.permutation(size)[:2]
    return int(first), int(second)


def random_genome(family: Family, random: RandomState) -> Genome:
    """All tones alike, with a labelling a few steps from Gray's."""
    size = family.label_bits
    columns = [1 << int(bit) for bit in random.permutation(size)]
    for _ in range(random.randint(size)):
        to, source = _pair(random, size)
        columns[to] ^= columns[source]
    checks = [2**family.registers + 1 + _tap(family, random)]
    checks += [_tap(family, random) for _ in range(family.coded_bits)]
    # Each user's bits take other places on its next tone, even when all bits are coded.
    orders = maps.balanced_bit_orders(
        family.mapping, family.symbol_bits, min(family.coded_bits, family.slots)
    )
    rings = 2 ** max((size - random.randint(1, 4)) // 2, 0)
    radii = np.sqrt(-np.log(1 - (np.arange(rings) + 0.5) / rings))
    tones = [ToneGenes(columns, checks, order) for order in orders]
    return Genome(family, np.round(radii, 3).tolist(), bool(random.randint(2)), tones)


def mutate(genome: Genome, random: RandomState, tones_alike: bool) -> Genome:
    """Change the rings, or make one to three changes to one tone or the same ones to all."""
    if random.random_sample() < 0.08:
        radii = np.array(genome.radii) * np.exp(0.04 * random.standard_normal(len(genome.radii)))
        flip = random.random_sample() < 0.2
        return replace(genome, radii=np.round(radii, 3).tolist(), staggered=genome.staggered ^ flip)
    chosen, seed = random.randint(len(genome.tones)), random.randint(2**31)
    tones = [
        _mutate_tone(genes, genome.family, RandomState(seed))
        if tones_alike or tone == chosen
        else genes
        for tone, genes in enumerate(genome.tones)
    ]
    return replace(genome, tones=tones)


def _mutate_tone(genes: ToneGenes, family: Family, random: RandomState) -> ToneGenes:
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
    return ToneGenes(columns, checks, order)
