# SPDX-License-Identifier: GPL-3.0-or-later
"""An estimate of a permuted design's error floor, which is too low to simulate in a search.

One wrong symbol sends a tone's recursive encoder astray, and a second can bring it back. When
each user is on two tones, both symbols are wrong on their other tones too, where they need
partners again. The likeliest wrong frames are the short cycles of such pairs. Their expected
number, over all permutations, is summed here with Bhattacharyya's bound for each. With more
tones a user, only the frames with one or two wrong symbols, of one user, are counted.
"""

import numpy as np
from numpy.typing import NDArray

from ..tcmnoma_python import Design
from . import trellis
from .mapping import users_on
from .parts import Parts

_LONGEST_CYCLE = 8


def error_floor(design: Design, noise_var: float, units: int, fading: bool = False) -> float:
    """A figure some times above the frame error rate."""
    users = [user for row in design.mapping for user in users_on(row)]
    changes = 2**design.symbol_bits - 1
    size = design.users_per_tone * changes
    pairs, alone = np.zeros((len(users) * changes,) * 2), np.zeros(len(users) * changes)
    for number, tone in enumerate(Parts.of(design).tones):
        checks, order = tone.parity_checks, tone.bit_order
        likeness = _likeness(design.constellation(number), noise_var, fading)
        words = [
            sum((change >> bit & 1) << at for at, (who, bit) in enumerate(order) if who == user)
            for user in users_on(design.mapping[number])
            for change in range(1, changes + 1)
        ]
        here = slice(number * size, (number + 1) * size)
        pairs[here, here], alone[here] = _events(checks, np.array(words), changes, likeness)

    if users.count(0) != 2:
        by_user = np.argsort(users, kind="stable").reshape(design.users, -1)
        one, two = (each.reshape(-1, changes)[by_user] for each in (alone, pairs.diagonal()))
        twice = (one**2 + two / units).prod(axis=1).sum()
        return float(units * one.prod(axis=1).sum() + units**2 / 2 * twice)

    same_user = np.equal.outer(users, users) & ~np.eye(len(users), dtype=bool)
    crossing = np.kron(same_user, np.eye(changes))
    step, walks, total = pairs @ crossing, np.eye(len(alone)), 0.0
    for length in range(1, _LONGEST_CYCLE + 1):
        total += units * alone @ crossing @ walks @ alone / 2  # chains between two lone symbols
        walks = walks @ step
        total += np.trace(walks) / (2 * length)
    return float(total)


def _likeness(points: NDArray[np.complex64], noise_var: float, fading: bool) -> NDArray[np.float64]:
    """For each difference between two labels, the mean Bhattacharyya factor of their points."""
    labels = np.arange(len(points))
    apart = abs(points[labels[:, None] ^ labels] - points) ** 2 / (4 * noise_var)
    return (1 / (1 + apart) if fading else np.exp(-apart)).mean(axis=1, dtype=np.float64)


def _events(
    checks: list[int], words: NDArray[np.int64], changes: int, likeness: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The summed factors of the error events of each two wrong symbols, and of each one."""
    pushes = trellis.pushes(checks, len(likeness) // 2)[words]
    states = np.arange(1, 1 << trellis.registers(checks))
    parity = states & 1
    onward = trellis.next_states(checks, 1)[states, 0]
    wander = (onward[:, None] == states) * np.minimum(likeness[parity], 1 - 1e-9 * parity)[:, None]
    ending = (onward[:, None] == pushes) * likeness[parity[:, None] + 2 * words]
    starting = (pushes[:, None] == states) * likeness[2 * words, None]
    in_turn = starting @ np.linalg.solve(np.eye(len(states)) - wander, ending)
    slots = np.arange(len(words)) // changes
    together = (pushes[:, None] == pushes) & (slots[:, None] != slots)
    at_once = together * likeness[2 * (words[:, None] ^ words)]
    return in_turn + in_turn.T + at_once, (pushes == 0) * likeness[2 * words]
