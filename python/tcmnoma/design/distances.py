# SPDX-License-Identifier: GPL-3.0-or-later
"""The distances of one subcarrier's code (sections III.A.2 and III.B.3), computed exactly."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .partition import squared_distances
from .parts import Points
from .trellis import next_states, registers, state_inputs

# In the search for the shortest error event, a step costs this plus the log of its distance.
_STEP = 1000.0
MAX_TRANSITIONS = 1 << 12  # states x branches; the work grows with its square


@dataclass(frozen=True)
class Distances:
    """Squared distances, in the units of the points."""

    parallel: float  # δ²min; infinite without parallel branches
    diverging: float  # δ²free
    parallel_branches: int
    shortest_event: int  # the fewest points that differ between two paths that diverge and merge
    product: float  # the smallest product of squared distances along such an event

    @property
    def free(self) -> float:
        """d²free."""
        return min(self.parallel, self.diverging)


def code_distances(labelled: Points, parity_checks: list[int]) -> Distances:
    inputs = state_inputs(parity_checks, len(labelled) // 2)
    _, first_words, branch = np.unique(inputs, return_index=True, return_inverse=True)
    branches = len(first_words)
    if branches << registers(parity_checks) > MAX_TRANSITIONS:
        raise ValueError(
            f"not computed, because {2 ** registers(parity_checks)} states x {branches} branches is"
            f" more than {MAX_TRANSITIONS}: use fewer registers or coded bits"
        )
    # Sort the labels by parity, then branch, so that each subset is one block.
    order = np.lexsort((np.repeat(branch, 2), np.arange(len(labelled)) & 1))
    blocks = squared_distances(labelled[order]).reshape(
        2 * branches, -1, 2 * branches, len(inputs) // branches
    )
    between = blocks.min(axis=(1, 3))
    parallel = float(between.diagonal().min())
    same = np.eye(2 * branches, dtype=bool)

    following = next_states(parity_checks, len(inputs))[:, first_words]
    diverging = _shortest_event(np.where(same, 0, between), following)
    fading = _shortest_event(np.where(same, 0, _STEP + np.log(between)), following)
    length = round(fading / _STEP)
    return Distances(
        parallel, diverging, len(inputs) // branches, length, float(np.exp(fading - length * _STEP))
    )


def _shortest_event(cost: NDArray[np.float64], following: NDArray[np.int64]) -> float:
    """Bellman-Ford over pairs of states, since a labelling need not be regular.

    `cost` is indexed by two subsets (parity * branches + branch), and `following` has the next
    state for each (state, branch).
    """
    states, branches = following.shape
    subsets = (np.arange(states)[:, None] & 1) * branches + np.arange(branches)
    # to_go[a, b] is the lowest cost for two paths in states a and b to merge.
    to_go = np.where(np.eye(states, dtype=bool), 0.0, np.inf)
    while True:
        before = to_go.copy()
        for state in range(states):
            steps = cost[subsets[state]][:, subsets] + to_go[following[state]][:, following]
            to_go[state] = steps.min(axis=(0, 2))
        if np.array_equal(before, to_go):
            break
    diverging = (
        cost[subsets[:, :, None], subsets[:, None, :]]
        + to_go[following[:, :, None], following[:, None, :]]
    )
    return float(diverging[:, ~np.eye(branches, dtype=bool)].min())
