# SPDX-License-Identifier: GPL-3.0-or-later
"""An estimate of a permuted design's error floor, which is too low to simulate in a search.

One wrong symbol makes a subcarrier's recursive encoder leave the correct path, and a second one
can bring it back. When each user is on two subcarriers, both symbols are also wrong on their other
subcarriers, where each needs a second wrong symbol again. The most likely frame errors are thus
short cycles of such pairs. This module sums their expected number over all permutations, weighted
by the Bhattacharyya bound. With more subcarriers per user, it counts only frames in which one
user has one or two wrong symbols.
"""

import numpy as np
from numpy.typing import NDArray

from ..tcmnoma_python import Design
from . import trellis
from .mapping import users_on
from .parts import Parts
from .spc import SpcParts

Reals = NDArray[np.float64]
_LONGEST_CYCLE = 8
_UNAVOIDED = 1 / 40  # about this part of an SPC design's estimate remains with its permutations


def error_floor(design: Design, noise_var: float, units: int, fading: bool = False) -> float:
    """Return an estimate that is several times higher than the true FER."""
    if parts := SpcParts.of(design):
        return _spc_floor(parts, noise_var, fading)
    users = [user for row in design.mapping for user in users_on(row)]
    patterns = 2**design.symbol_bits - 1
    size = design.users_per_tone * patterns
    pairs, singles = np.zeros((len(users) * patterns,) * 2), np.zeros(len(users) * patterns)
    for number, code in enumerate(Parts.of(design).tones):
        checks, order = code.parity_checks, code.bit_order
        factors = _bhattacharyya(design.constellation(number), noise_var, fading)
        words = [
            sum((pattern >> bit & 1) << at for at, (who, bit) in enumerate(order) if who == user)
            for user in users_on(design.mapping[number])
            for pattern in range(1, patterns + 1)
        ]
        here = slice(number * size, (number + 1) * size)
        pairs[here, here], singles[here] = _events(checks, np.array(words), patterns, factors)

    if users.count(0) != 2:
        by_user = np.argsort(users, kind="stable").reshape(design.users, -1)
        one, two = (each.reshape(-1, patterns)[by_user] for each in (singles, pairs.diagonal()))
        twice = (one**2 + two / units).prod(axis=1).sum()
        return float(units * one.prod(axis=1).sum() + units**2 / 2 * twice)

    same_user = np.equal.outer(users, users) & ~np.eye(len(users), dtype=bool)
    crossing = np.kron(same_user, np.eye(patterns))
    step, walks, total = pairs @ crossing, np.eye(len(singles)), 0.0
    for length in range(1, _LONGEST_CYCLE + 1):
        total += (
            units * singles @ crossing @ walks @ singles / 2
        )  # chains between two single errors
        walks = walks @ step
        total += np.trace(walks) / (2 * length)
    return float(total)


def _spc_floor(parts: SpcParts, noise_var: float, fading: bool) -> float:
    """Here a cycle passes through single parity checks. The permutations avoid the likeliest."""
    bits, count = len(parts.parity_checks) - 1, 2 * parts.tones
    factors = _bhattacharyya(parts.real_trellises().constellation(0), 2 * noise_var, fading)
    pairs, _ = _events(parts.parity_checks, 1 << np.arange(bits), 1, factors)
    crossing = -np.eye(count * bits)
    for check in parts.checks:
        edges = [k * bits + position for k, position in check]
        crossing[np.ix_(edges, edges)] += 1
    step, lengths = np.kron(np.eye(count), pairs) @ crossing, range(2, _LONGEST_CYCLE + 1)
    total = sum(np.trace(np.linalg.matrix_power(step, n)) / (2 * n) for n in lengths)
    return float(_UNAVOIDED * total)


def _bhattacharyya(points: NDArray[np.complex64], noise_var: float, fading: bool) -> Reals:
    """For each difference between two labels, the mean Bhattacharyya factor of their points."""
    labels = np.arange(len(points))
    distances = abs(points[labels[:, None] ^ labels] - points) ** 2 / (4 * noise_var)
    return (1 / (1 + distances) if fading else np.exp(-distances)).mean(axis=1, dtype=np.float64)


def _events(
    checks: list[int], words: NDArray[np.int64], patterns: int, factors: Reals
) -> tuple[Reals, Reals]:
    """Sum the Bhattacharyya factors of the error events of two wrong symbols, and of one."""
    inputs = trellis.state_inputs(checks, len(factors) // 2)[words]
    states = np.arange(1, 1 << trellis.registers(checks))
    parity = states & 1
    onward = trellis.next_states(checks, 1)[states, 0]
    no_input = (onward[:, None] == states) * np.minimum(factors[parity], 1 - 1e-9 * parity)[:, None]
    ending = (onward[:, None] == inputs) * factors[parity[:, None] + 2 * words]
    starting = (inputs[:, None] == states) * factors[2 * words, None]
    sequential = starting @ np.linalg.solve(np.eye(len(states)) - no_input, ending)
    owners = np.arange(len(words)) // patterns
    together = (inputs[:, None] == inputs) & (owners[:, None] != owners)
    simultaneous = together * factors[2 * (words[:, None] ^ words)]
    return sequential + sequential.T + simultaneous, (inputs == 0) * factors[2 * words]
