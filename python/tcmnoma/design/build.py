# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's construction (section III), from sizes to a design."""

from dataclasses import dataclass, field

import numpy as np

from ..checks import counted, whole
from ..tcmnoma_python import Design, _internal
from . import mapping as maps
from .code_search import search_parity_checks
from .fields import require_text
from .partition import label, outermost_first
from .parts import Mapping, Parts, Points, SubcarrierCode
from .signal_set import choose_order, lattice_points, shape, split, unique_positions

SIGNAL_SETS = ("distinct", "shared", "lattice")
BIT_ASSIGNMENTS = ("paper", "balanced")
CRITERIA = ("awgn", "fading")
MAX_POSITIONS = 2048


@dataclass(frozen=True)
class Recipe:
    """The choices that make a design. The defaults give the preset `paper`."""

    name: str = "custom"
    mapping: Mapping = field(default_factory=lambda: maps.generate_mapping(4, 2))
    symbol_bits: int = 2
    registers: int | None = None  # default: 4, or the degree of the given h0
    coded_bits: int | None = None  # default: up to 3, or r of the given parity checks
    signal_set: str = "distinct"
    qam: int | None = None
    parity_checks: list[int] | None = None
    criterion: str = "awgn"
    bit_assignment: str = "paper"
    permute: bool = False
    seed: int = 1


def build_design(recipe: Recipe, origin: str = "") -> Design:
    require_text("the name", recipe.name, 100)
    for value, choices in (
        (recipe.signal_set, SIGNAL_SETS),
        (recipe.bit_assignment, BIT_ASSIGNMENTS),
        (recipe.criterion, CRITERIA),
    ):
        if value not in choices:
            raise ValueError(f"{value!r} is not a valid choice: use one of {', '.join(choices)}")
    mapping = recipe.mapping
    symbol_bits = whole("the number of bits per symbol", recipe.symbol_bits, 1, 4)
    _internal.check_mapping(mapping, symbol_bits)
    whole("the seed", recipe.seed, 1, 2**31 - 1)
    users_per_tone = sum(mapping[0])
    registers, coded_bits = _code_size(recipe, users_per_tone * symbol_bits)

    order, sets = _labelled_sets(recipe, users_per_tone)
    checks = recipe.parity_checks or search_parity_checks(
        [points / np.sqrt(np.mean(abs(points) ** 2)) for points in sets],
        registers,
        coded_bits,
        recipe.criterion == "fading",
        recipe.seed,
    )
    if recipe.bit_assignment == "balanced":
        orders = maps.balanced_bit_orders(mapping, symbol_bits, coded_bits)
    else:
        orders = maps.paper_bit_orders(mapping, symbol_bits)
    seeds = [[0] * users_per_tone] * len(mapping)
    if recipe.permute:
        seeds = maps.permutation_seeds(mapping, recipe.seed)
    codes = [
        SubcarrierCode(
            checks, orders[k], split(sets[k % len(sets)], order, users_per_tone), seeds[k]
        )
        for k in range(len(mapping))
    ]
    return Parts(recipe.name, origin, mapping, symbol_bits, codes).assemble()


def _code_size(recipe: Recipe, word_bits: int) -> tuple[int, int]:
    """Return the numbers of registers (V) and of coded bits (r)."""
    size = (4, max(min(3, word_bits - 1), 1))
    if recipe.parity_checks:
        size = (recipe.parity_checks[0].bit_length() - 1, len(recipe.parity_checks) - 1)
    registers = size[0] if recipe.registers is None else recipe.registers
    coded_bits = size[1] if recipe.coded_bits is None else recipe.coded_bits
    if recipe.parity_checks and (registers, coded_bits) != size:
        raise ValueError(
            f"the parity checks imply {counted(size[0], 'register')} and"
            f" {counted(size[1], 'coded bit')}, not {registers} and {coded_bits}: give either the"
            " parity checks or these two numbers"
        )
    return (
        whole("the number of registers", registers, 1, min(8, 64 // len(recipe.mapping))),
        whole("the number of coded bits", coded_bits, 1, word_bits),
    )


def _labelled_sets(recipe: Recipe, users_per_tone: int) -> tuple[int, list[Points]]:
    """Return the mother QAM's order, and a labelled set for each subcarrier or one for all."""
    label_bits = users_per_tone * recipe.symbol_bits + 1
    if recipe.signal_set == "lattice":
        points = label(outermost_first(lattice_points(label_bits)))
        points = points * (
            1 if users_per_tone % 2 else 2
        )  # an even number of odd integers sums to even
        width = int(points.real.max()) + 1
        return choose_order(users_per_tone, width**2, recipe.qam), [points]

    tones = len(recipe.mapping) if recipe.signal_set == "distinct" else 1
    subsets = 1 << (tones - 1).bit_length()
    needed = subsets << label_bits
    if needed > MAX_POSITIONS:
        raise ValueError(
            f"distinct sets need {needed} positions, and the limit is {MAX_POSITIONS}: use a"
            " shared signal set"
        )
    order = choose_order(users_per_tone, needed, recipe.qam)
    labelled = label(outermost_first(shape(unique_positions(order, users_per_tone), needed)))
    # The first levels of the tree divide the points among the subcarriers.
    return order, [labelled[k::subsets] for k in range(tones)]
