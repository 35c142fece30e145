# SPDX-License-Identifier: GPL-3.0-or-later
"""The search's stages: random starts, hill climbing, polishing and choosing permutations."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...checks import whole
from ...tcmnoma_python import Design, _internal
from ..exit_chart import ExitMeter
from ..file import require_text
from ..limits import shannon_limit_db
from ..parts import Mapping
from .genome import Family, Genome, mutate, random_genome
from .polish import polish
from .trials import Trials

_EXIT_SHARES = [0.0, 0.25, 0.5, 0.75]
_CLIMBERS = 8
_FINALISTS = 3
_ROUND = 250  # candidates that see the same frames; new frames keep a lucky one from lasting


@dataclass(frozen=True)
class Plan:
    name: str
    mapping: Mapping
    symbol_bits: int = 2
    registers: int = 4
    coded_bits: int | None = None  # all of a tone's bits if permuted, or else one a user
    permuted: bool = True
    ebn0_db: float | None = None  # where to compare; by default a fixed way above the limit
    effort: int = 100  # candidates in each climb
    seed: int = 1


def search_design(plan: Plan, origin: str = "", report: Callable[[str], None] = print) -> Design:
    """The same plan gives the same design, on one build and instruction set."""
    require_text("the name", plan.name, 100)
    return _Search(plan, report).run().design(plan.name, origin)


def _family(plan: Plan) -> Family:
    _internal.check_mapping(plan.mapping, whole("the bits in a symbol", plan.symbol_bits, 1, 4))
    slots = sum(plan.mapping[0])
    word_bits = slots * plan.symbol_bits
    usual = word_bits if plan.permuted else slots
    if plan.permuted and sum(row[0] for row in plan.mapping) < 2:
        raise ValueError("each user is on one tone, so nothing can iterate: use two or more")
    return Family(
        plan.mapping,
        plan.symbol_bits,
        whole("the number of registers", plan.registers, 2, min(8, 64 // len(plan.mapping))),
        whole(
            "the number of coded bits",
            usual if plan.coded_bits is None else plan.coded_bits,
            1,
            word_bits,
        ),
        plan.permuted,
    )


class _Search:
    def __init__(self, plan: Plan, report: Callable[[str], None]) -> None:
        self.family = _family(plan)
        self.effort = whole("the effort", plan.effort, 1, 100_000)
        self.random = np.random.RandomState(whole("the seed", plan.seed, 1, 2**31 - 1))
        self.report = report
        rate = len(plan.mapping[0]) * plan.symbol_bits / len(plan.mapping)
        usual_db = round(shannon_limit_db(rate) + (1.1 if plan.permuted else 3.0), 1)
        self.ebn0_db = usual_db if plan.ebn0_db is None else plan.ebn0_db
        self.frames = min(max(self.effort // 8, 4), 128)
        _, self.like = next(self.valid(lambda: random_genome(self.family, self.random)))

    def run(self) -> Genome:
        climbed = [
            self.climb(start, self.effort, self.frames, tones_alike=True) for start in self.starts()
        ]
        if self.family.permuted:
            finalists = self.cheapest(climbed, 8 * self.frames)[:_FINALISTS]
            climbed = [
                self.climb(self.polish(genome, 2), self.effort, 2 * self.frames, tones_alike=True)
                for genome in finalists
            ]
        best = self.cheapest(climbed, 8 * self.frames)[0]
        best = self.climb(best, 2 * self.effort, 4 * self.frames, tones_alike=False)
        if not self.family.permuted:
            return best
        return self.choose_permutations(self.choose_first_point(self.polish(best, 8)))

    def polish(self, genome: Genome, steps_per_effort: int) -> Genome:
        steps = steps_per_effort * self.effort
        self.report(f"moving the points in {steps} steps")
        return polish(genome, steps, self.trials, self.random)

    def valid(self, propose: Callable[[], Genome]) -> Iterator[tuple[Genome, Design]]:
        """Endless proposals, less those that make no design or need a longer tail than most."""
        longest_tail = -(
            -self.family.registers // min(self.family.coded_bits, self.family.registers - 1)
        )
        failures = 0
        while failures < 2000:
            genome = propose()
            failures += 1
            try:
                design = genome.design()
            except ValueError:
                continue
            if design.tail_units <= longest_tail:
                failures = 0
                yield genome, design
        raise ValueError("the search finds no valid design of this size: use the build command")

    def trials(self, frames: int) -> Trials:
        return Trials(self.like, self.ebn0_db, frames, self.random)

    def cheapest(self, genomes: list[Genome], frames: int) -> list[Genome]:
        trials = self.trials(frames)

        def cost(genome: Genome) -> float:
            design = genome.design()
            return trials.costs(design).mean() + trials.penalty(design)

        return sorted(genomes, key=cost)

    def starts(self) -> list[Genome]:
        proposals = self.valid(lambda: random_genome(self.family, self.random))
        genomes = [next(proposals)[0] for _ in range(2 * self.effort)]
        if self.family.permuted:
            meter = ExitMeter(self.like, 1000, self.random.randint(2**31))

            def tunnel(genome: Genome) -> float:
                return (
                    meter.curve(genome.design(), self.ebn0_db, _EXIT_SHARES) - _EXIT_SHARES
                ).min()

            genomes.sort(key=tunnel, reverse=True)
            self.report(f"{len(genomes)} starts; widest EXIT tunnel {tunnel(genomes[0]):.3f}")
            genomes = genomes[: max(len(genomes) // 4, _CLIMBERS)]
        frames = 2
        while len(genomes) > _CLIMBERS:
            genomes = self.cheapest(genomes, frames)[: max(len(genomes) // 4, _CLIMBERS)]
            frames = min(4 * frames, 4 * self.frames)
        return genomes

    def climb(self, best: Genome, candidates: int, frames: int, tones_alike: bool) -> Genome:
        proposals = self.valid(lambda: mutate(best, self.random, tones_alike))
        for done in range(0, candidates, _ROUND):
            trials = self.trials(frames)
            costs = trials.costs(best.design()) + trials.penalty(best.design())
            self.report(
                f"{done} of {candidates} candidates at {self.ebn0_db} dB: cost {costs.mean():.2f}"
            )
            for _ in range(min(_ROUND, candidates - done)):
                genome, design = next(proposals)
                better = _race(design, trials, costs)
                if better is not None:
                    best, costs = genome, better
        return best

    def choose_first_point(self, best: Genome) -> Genome:
        """Random bits fare alike whichever point has label 0, but constant ones send few points."""
        numbers = self.random.permutation(2**self.family.label_bits)[: 8 * self.effort]
        genomes = [replace(best, first_point=int(number)) for number in numbers]
        trials = self.trials(8)
        costs = [trials.cost_of_constant_bits(genome.design()) for genome in genomes]
        self.report(f"constant bits cost from {min(costs):.2f} to {max(costs):.2f}")
        return genomes[int(np.argmin(costs))]

    def choose_permutations(self, best: Genome) -> Genome:
        trials = self.trials(16 * self.frames)
        genomes = [
            replace(best, permutation_seed=1 + 1000 * n) for n in range(1 + self.frames // 8)
        ]
        floors = [trials.floor(genome.design()) for genome in genomes]
        self.report(f"bad frames above the waterfall, by permutation: {floors}")
        return genomes[int(np.argmin(floors))]


def _race(design: Design, trials: Trials, rival: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """The design's costs if they beat the rival's. Gives up as soon as that looks unlikely."""
    costs, penalty = np.zeros(0), trials.penalty(design)
    while len(costs) < trials.frames:
        more = slice(len(costs), max(2 * len(costs), 1))
        costs = np.append(costs, trials.costs(design, more) + penalty)
        count = len(costs)
        slack = rival.std() / np.sqrt(count) * (1 - count / trials.frames)
        if (costs - rival[:count]).mean() >= 0.7 * slack:
            return None
    return costs
