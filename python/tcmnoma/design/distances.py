# SPDX-License-Identifier: GPL-3.0-or-later
"""The distances of one tone's code (sections III.A.2 and III.B.3), computed exactly."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .partition import squared_distances
from .parts import Points
from .trellis import next_states, pushes, registers

# In the search for the shortest error event, a step costs this plus its log distance.
_STEP = 1000.0
MAX_TRANSITIONS = 1 << 12  # states x branches; the work grows with its square


@dataclass(frozen=True)
class Distances:
    """Squared distances, in the units of the points."""

    parallel: float  # δ²min; infinite without parallel branches
    diverging: float  # δ²free
    parallel_branches: int
    shortest_event: int  # the fewest differing points of two paths that part and meet again
    product: float  # the least product of squared distances along such an event

    @property
    def free(self) -> float:
        """d²free."""
        return min(self.parallel, self.diverging)


def tone_distances(labelled: Points, parity_checks: list[int]) -> Distances:
    push = pushes(parity_checks, len(labelled) // 2)
    _, first_words, branch = np.unique(push, return_index=True, return_inverse=True)
    branches = len(first_words)
    if branches << registers(parity_checks) > MAX_TRANSITIONS:
        raise ValueError(
            f"{2 ** registers(parity_checks)} states with {branches} branches each are past the"
            f" limit of {MAX_TRANSITIONS} for distances: use fewer registers or coded bits"
        )
    # Sort the labels by parity, then branch, so that each subset is one block.
    order = np.lexsort((np.repeat(branch, 2), np.arange(len(labelled)) & 1))
    blocks = squared_distances(labelled[order]).reshape(
        2 * branches, -1, 2 * branches, len(push) // branches
    )
    between = blocks.min(axis=(1, 3))
    parallel = float(between.diagonal().min())
    same = np.eye(2 * branches, dtype=bool)

    following = next_states(parity_checks, len(push))[:, first_words]
    diverging = _shortest_event(np.where(same, 0, between), following)
    fading = _shortest_event(np.where(same, 0, _STEP + np.log(between)), following)
    length = round(fading / _STEP)
    return Distances(
        parallel, diverging, len(push) // branches, length, float(np.exp(fading - length * _STEP))
    )


def _shortest_event(cost: NDArray[np.float64], following: NDArray[np.int64]) -> float:
    """Bellman-Ford over pairs of states, since a labelling need not be regular.

    cost is between subsets (parity * branches + branch); following is (state, branch).
    """
    states, branches = following.shape
    subsets = (np.arange(states)[:, None] & 1) * branches + np.arange(branches)
    # to_go[a, b] is the least cost for two paths in states a and b to meet.
    to_go = np.where(np.eye(states, dtype=bool), 0.0, np.inf)
    while True:
        before = to_go.copy()
        for state in range(states):
            steps = cost[subsets[state]][:, subsets] + to_go[following[state]][:, following]
            to_go[state] = steps.min(axis=(0, 2))
        if np.array_equal(before, to_go):
            break
    parting = (
        cost[subsets[:, :, None], subsets[:, None, :]]
        + to_go[following[:, :, None], following[:, None, :]]
    )
    return float(parting[:, ~np.eye(branches, dtype=bool)].min())
