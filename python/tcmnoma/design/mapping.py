# SPDX-License-Identifier: GPL-3.0-or-later
"""The mapping matrix F (section II.B), and which bits each subcarrier encodes."""

import math
import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path

from ..checks import counted, whole
from .parts import BitOrder, Mapping

PAPER_MAPPING = [[1, 1, 0, 0, 0, 1], [1, 0, 0, 1, 1, 0], [0, 1, 1, 1, 0, 0], [0, 0, 1, 0, 1, 1]]


def generate_mapping(tones: int, tones_per_user: int, users: int | None = None) -> Mapping:
    """Return F with each user on a different set of subcarriers. By default, all sets are used."""
    whole("the number of subcarriers", tones, 1, 16)
    whole("the number of subcarriers per user", tones_per_user, 1, tones)
    possible = math.comb(tones, tones_per_user)
    users = whole("the number of users", possible if users is None else users, 1, min(possible, 32))
    if users * tones_per_user % tones:
        raise ValueError(
            f"{tones} subcarriers cannot be loaded evenly by {counted(users, 'user')} with"
            f" {counted(tones_per_user, 'subcarrier')} each: make the product of the last two"
            f" numbers a multiple of {tones}"
        )
    if (tones, tones_per_user, users) == (4, 2, 6):
        return [row.copy() for row in PAPER_MAPPING]
    vacancies = [users * tones_per_user // tones] * tones
    free = list(combinations(range(tones), tones_per_user))
    columns = _place([], vacancies, free, iter(range(2000)))
    if columns is None:
        raise ValueError(f"found no mapping of {users} users on {tones} subcarriers: use --mapping")
    return [[int(k in column) for column in sorted(columns)] for k in range(tones)]


Column = tuple[int, ...]


def _place(
    placed: list[Column], vacancies: list[int], free: list[Column], attempts: Iterator[int]
) -> list[Column] | None:
    """Add users to the least loaded subcarriers, avoiding short cycles, with backtracking."""
    if not any(vacancies):
        return placed
    links = np.zeros((len(vacancies), len(vacancies)))
    for column in placed:
        links[np.ix_(column, column)] = 1
    hops = np.minimum(shortest_path(links), len(vacancies)).tolist()

    def merit(column: Column) -> tuple[int, float]:
        return sum(vacancies[t] for t in column), sum(
            hops[a][b] for a, b in combinations(column, 2)
        )

    free = [column for column in free if all(vacancies[k] for k in column)]
    for column in sorted(free, key=merit, reverse=True):
        if next(attempts, None) is None:
            break
        left = [count - (k in column) for k, count in enumerate(vacancies)]
        if found := _place([*placed, column], left, [c for c in free if c != column], attempts):
            return found
    return None


def parse_mapping(text: str) -> Mapping:
    """Read rows of 0 and 1, such as "110001,100110,011100,001011"."""
    rows = re.split(r"[,;/\s]+", text.strip())
    if not all(re.fullmatch("[01]+", row) for row in rows):
        raise ValueError(
            f"the mapping is {text!r:.60}: give a row of 0 and 1 for each subcarrier, like"
            " 110001,100110,011100,001011"
        )
    return [[int(digit) for digit in row] for row in rows]


def users_on(row: list[int]) -> list[int]:
    return [user for user, present in enumerate(row) if present]


def paper_bit_orders(mapping: Mapping, symbol_bits: int) -> list[BitOrder]:
    """A subcarrier's word is its users' bits in order, so the first users' bits are coded."""
    return [
        [(user, bit) for user in users_on(row) for bit in range(symbol_bits)] for row in mapping
    ]


def balanced_bit_orders(mapping: Mapping, symbol_bits: int, coded_bits: int) -> list[BitOrder]:
    """Assign the coded positions so that as many bits as possible are coded at least once."""
    words = paper_bit_orders(mapping, symbol_bits)
    bits = sorted({bit for word in words for bit in word})
    places = [(k, place) for k in range(len(mapping)) for place in range(coded_bits)]
    rounds = len(places) // len(bits) + 1
    forbidden = 1e9
    cost = np.full((len(places), rounds, len(bits)), forbidden)
    for row, (k, place) in enumerate(places):
        users = users_on(mapping[k])
        for user, bit in words[k]:
            # Among equal choices, code one bit of each user, and another on its next subcarrier.
            edge = sum(mapping[earlier][user] for earlier in range(k))
            penalty = (user != users[place % len(users)]) + (bit != edge % symbol_bits)
            cost[row, :, bits.index((user, bit))] = 1000 * np.arange(rounds) + penalty
    coded: list[BitOrder] = [[] for _ in mapping]
    for row, column in zip(*linear_sum_assignment(cost.reshape(len(places), -1)), strict=True):
        coded[places[row][0]].append(bits[column % len(bits)])
    return [list(dict.fromkeys(first + word)) for first, word in zip(coded, words, strict=True)]


def permutation_seeds(mapping: Mapping, first_seed: int) -> list[list[int]]:
    """Leave each user's first edge unpermuted, and give every other edge its own seed."""
    seeds, seen = [], set()
    for k, row in enumerate(mapping):
        seeds.append(
            [first_seed + k * len(row) + user if user in seen else 0 for user in users_on(row)]
        )
        seen.update(users_on(row))
    return seeds
