# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages of the search: random starts, hill climbing, refining points, permutations."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...checks import counted, whole
from ...tcmnoma_python import Design, _internal, noise_variance
from ..exit_chart import ExitMeter
from ..fields import require_text
from ..limits import shannon_limit_db
from ..parts import Mapping
from .genome import Family, Genome
from .polish import polish
from .spc_genome import SpcFamily
from .trials import Trials

_A_PRIORI = [0.0, 0.25, 0.5, 0.75]
_CLIMBERS = 8
_FINALISTS = 3
_ROUND = 250  # candidates per set of frames; new frames expose a candidate that won by chance


@dataclass(frozen=True)
class Plan:
    name: str
    mapping: Mapping
    symbol_bits: int = 2
    registers: int = 4
    coded_bits: int | None = None  # default: the whole word if permuted, or else one per user
    permuted: bool = True
    ebn0_db: float | None = None  # for comparing candidates; default: near Shannon's limit
    effort: int = 100  # candidates in each climb
    seed: int = 1
    spc: bool = False  # single parity checks and real trellises; `coded_bits` is the word length


def search_design(plan: Plan, origin: str = "", report: Callable[[str], None] = print) -> Design:
    """The same plan gives the same design, on one build and instruction set."""
    require_text("the name", plan.name, 100)
    return _Search(plan, report).run().design(plan.name, origin)


def _spc_family(plan: Plan) -> Family:
    if not plan.permuted:
        raise ValueError("single parity checks need the iterative decoder, not two-layer")
    tones = whole("the number of subcarriers", len(plan.mapping), 2, 16)
    bits = len(plan.mapping[0]) * whole("the number of bits per symbol", plan.symbol_bits, 1, 8)
    # Every check needs 2 bits or more, each from another trellis.
    least, most = -(-bits // (2 * tones - 1)), min(bits // tones, 8)
    if least > most:
        raise ValueError(f"no SPC design has {bits / tones:g} bits per subcarrier: use other sizes")
    default = min(max(-(-bits // (2 * tones)) + 1, least), most)
    word_bits = default if plan.coded_bits is None else plan.coded_bits
    word_bits = whole("the number of coded bits", word_bits, least, most)
    registers = whole("the number of registers", plan.registers, 2, 8)
    return SpcFamily(plan.mapping, plan.symbol_bits, registers, word_bits, True)


def _family(plan: Plan) -> Family:
    whole("the number of bits per symbol", plan.symbol_bits, 1, 4)
    _internal.check_mapping(plan.mapping, plan.symbol_bits)
    users_per_tone = sum(plan.mapping[0])
    word_bits = users_per_tone * plan.symbol_bits
    default = word_bits if plan.permuted else users_per_tone
    if plan.permuted and sum(row[0] for row in plan.mapping) < 2:
        raise ValueError("iterative decoding needs two or more subcarriers per user, not one")
    registers = whole("the number of registers", plan.registers, 2, min(8, 64 // len(plan.mapping)))
    coded_bits = default if plan.coded_bits is None else plan.coded_bits
    coded_bits = whole("the number of coded bits", coded_bits, 1, word_bits)
    return Family(plan.mapping, plan.symbol_bits, registers, coded_bits, plan.permuted)


class _Search:
    def __init__(self, plan: Plan, report: Callable[[str], None]) -> None:
        self.spc = plan.spc
        self.family = _spc_family(plan) if plan.spc else _family(plan)
        self.effort = whole("the effort", plan.effort, 1, 100_000)
        self.random = np.random.RandomState(whole("the seed", plan.seed, 1, 2**31 - 1))
        self.report = report
        rate = len(plan.mapping[0]) * plan.symbol_bits / len(plan.mapping)
        default_db = round(shannon_limit_db(rate) + (1.1 if plan.permuted else 3.0), 1)
        self.ebn0_db = default_db if plan.ebn0_db is None else plan.ebn0_db
        noise_variance(self.ebn0_db, 1)  # refuses an invalid Eb/N0
        self.frames = min(max(self.effort // 8, 4), 128)
        _, self.template = next(self.valid(lambda: self.family.random_genome(self.random)))

    def run(self) -> Genome:
        self.report(f"comparing designs at Eb/N0 = {self.ebn0_db} dB; a lower cost is better")
        starts = self.starts()
        climbed = [
            self.climb(f"start {n} of {len(starts)}", start, self.effort, self.frames)
            for n, start in enumerate(starts, 1)
        ]
        if self.family.permuted:
            finalists = self.ranked(climbed, 8 * self.frames)[:_FINALISTS]
            climbed = []
            for n, genome in enumerate(finalists, 1):
                stage, refined = f"finalist {n} of {len(finalists)}", self.polish(genome, 2)
                climbed.append(self.climb(stage, refined, self.effort, 2 * self.frames))
        best = self.ranked(climbed, 8 * self.frames)[0]
        best = self.climb("best design", best, 2 * self.effort, 4 * self.frames, all_alike=False)
        if not self.family.permuted:
            return best
        return self.choose_permutations(self.choose_first_point(self.polish(best, 8)))

    def polish(self, genome: Genome, steps_per_effort: int) -> Genome:
        steps = steps_per_effort * self.effort
        self.report(f"refining the constellation in {steps} steps")
        return polish(genome, steps, self.trials, self.random)

    def valid(self, propose: Callable[[], Genome]) -> Iterator[tuple[Genome, Design]]:
        """Yield proposals without end, skipping invalid ones and those with a long tail."""
        registers = self.family.registers
        longest_tail = -(-registers // min(self.family.coded_bits, registers - 1))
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
        return Trials(self.template, self.ebn0_db, frames, self.random)

    def ranked(self, genomes: list[Genome], frames: int) -> list[Genome]:
        trials = self.trials(frames)

        def cost(genome: Genome) -> float:
            design = genome.design()
            return trials.costs(design).mean() + trials.penalty(design)

        return sorted(genomes, key=cost)

    def starts(self) -> list[Genome]:
        proposals = self.valid(lambda: self.family.random_genome(self.random))
        genomes = [next(proposals)[0] for _ in range(2 * self.effort)]
        if self.family.permuted and not self.spc:
            meter = ExitMeter(self.template, 1000, self.random.randint(2**31))

            def tunnel(genome: Genome) -> float:
                return (meter.curve(genome.design(), self.ebn0_db, _A_PRIORI) - _A_PRIORI).min()

            genomes.sort(key=tunnel, reverse=True)
            self.report(f"{len(genomes)} random starts: best EXIT gap {tunnel(genomes[0]):.3f}")
            genomes = genomes[: max(len(genomes) // 4, _CLIMBERS)]
        frames = 2
        while len(genomes) > _CLIMBERS:
            genomes = self.ranked(genomes, frames)[: max(len(genomes) // 4, _CLIMBERS)]
            frames = min(4 * frames, 4 * self.frames)
        return genomes

    def climb(
        self, stage: str, best: Genome, candidates: int, frames: int, all_alike: bool = True
    ) -> Genome:
        proposals = self.valid(lambda: best.mutated(self.random, all_alike))
        for done in range(0, candidates, _ROUND):
            trials = self.trials(frames)
            costs = trials.costs(best.design()) + trials.penalty(best.design())
            before, count = costs.mean(), min(_ROUND, candidates - done)
            for _ in range(count):
                genome, design = next(proposals)
                better = _race(design, trials, costs)
                if better is not None:
                    best, costs = genome, better
            self.report(
                f"{stage}: tried {done + count} of {counted(candidates, 'change')}, cost"
                f" {before:.2f} before and {costs.mean():.2f} after"
            )
        return best

    def choose_first_point(self, best: Genome) -> Genome:
        """Choose the point with label 0. It matters only for constant bits and the tail."""
        numbers = self.random.permutation(2**self.family.label_bits)[: 8 * self.effort]
        genomes = [replace(best, first_point=int(number)) for number in numbers]
        if self.spc:  # its bits are scrambled, so only the tail's power counts
            return min(genomes, key=lambda genome: abs(_excess_energy(genome.design())))
        trials = self.trials(8)
        costs = [trials.cost_of_constant_bits(genome.design()) for genome in genomes]
        self.report(f"choosing label 0 for constant data: best cost {min(costs):.2f}")
        return genomes[int(np.argmin(costs))]

    def choose_permutations(self, best: Genome) -> Genome:
        trials = self.trials(16 * self.frames)
        genomes = [
            replace(best, permutation_seed=1 + 1000 * n) for n in range(1 + self.frames // 8)
        ]
        floors = [trials.floor_errors(genome.design()) for genome in genomes]
        self.report(
            f"choosing permutations: {min(floors)} of {trials.frames} frames lost on fading"
        )
        return genomes[int(np.argmin(floors))]


def _excess_energy(design: Design) -> float:
    """Return a frame's energy minus its number of samples."""
    return design.energy_per_bit() * 1000 * design.users - design.time_units() * design.tones


def _race(design: Design, trials: Trials, rival: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Return the design's costs if they beat the rival's, or None once that is unlikely."""
    costs, penalty = np.zeros(0), trials.penalty(design)
    while len(costs) < trials.frames:
        more = slice(len(costs), max(2 * len(costs), 1))
        costs = np.append(costs, trials.costs(design, more) + penalty)
        count = len(costs)
        slack = rival.std() / np.sqrt(count) * (1 - count / trials.frames)
        if (costs - rival[:count]).mean() >= 0.7 * slack:
            return None
    return costs
