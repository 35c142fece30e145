# SPDX-License-Identifier: GPL-3.0-or-later
"""Set partitioning and labelling (section III.B.2), on points with integer coordinates."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .parts import Points

Halves = tuple[Points, Points]
Members = NDArray[np.bool_]


def squared_distances(points: Points) -> NDArray[np.float64]:
    """Return the matrix for all pairs of points, with infinity on the diagonal."""
    offsets = points[:, None] - points
    distances = offsets.real**2 + offsets.imag**2
    np.fill_diagonal(distances, np.inf)
    return distances


def _min_distance(distances: NDArray[np.float64], members: Members) -> float:
    """Return a subset's minimum squared distance (the paper's MSSD)."""
    return distances[np.ix_(members, members)].min(initial=np.inf)


def initial_subsets(distances: NDArray[np.float64]) -> Members:
    """Phase 1 of Algorithm 1: separate the closest pairs first. Returns the first subset."""
    size = len(distances)
    side = np.full(size, -1)
    nearest = np.full((2, size), np.inf)  # from each subset to each point
    least = [np.inf, np.inf]
    counts = [0, 0]

    def join(point: int, subset: int) -> None:
        subset = subset if counts[subset] < size // 2 else 1 - subset
        side[point] = subset
        counts[subset] += 1
        least[subset] = min(least[subset], nearest[subset, point])
        np.minimum(nearest[subset], distances[point], out=nearest[subset])

    firsts, seconds = np.triu_indices(size, 1)
    order = np.argsort(distances[firsts, seconds], kind="stable")
    for a, b in zip(firsts[order], seconds[order], strict=True):
        if max(counts) == size // 2:
            break
        free = [point for point in (a, b) if side[point] < 0]
        if free and distances[a, b] > max(least):
            for point in free:
                join(point, int(nearest[1, point] > nearest[0, point]))
        elif len(free) == 2:
            swap = int(min(nearest[1, a], nearest[0, b]) > min(nearest[0, a], nearest[1, b]))
            join(a, swap)
            join(b, 1 - swap)
        elif free:
            join(free[0], 1 - max(side[a], side[b]))
    side[side < 0] = int(counts[1] < counts[0])
    return side == 0


def farthest_point_swaps(distances: NDArray[np.float64], first: Members) -> Members:
    """Phase 2 of Algorithm 1: swap points of the first subset for the farthest of the second."""
    first = first.copy()
    changed = True
    while changed:
        changed = False
        floor = _min_distance(distances, ~first)
        for point in np.flatnonzero(first):
            if distances[point, ~first].min() < floor:
                continue
            candidates = np.flatnonzero(~first)
            first[point] = False
            nearest = distances[np.ix_(candidates, first)].min(axis=1, initial=np.inf)
            if nearest.max() > distances[point, first].min(initial=np.inf):
                first[candidates[nearest.argmax()]] = changed = True
                floor = _min_distance(distances, ~first)
            else:
                first[point] = True
    return first


def outermost_first(points: Points) -> Points:
    """Sort a lattice's points by falling energy, which decides the ties in Algorithm 1.

    Sorting row by row would give regular subsets, with many wrong paths at the same distance.
    """
    return points[np.argsort(-(points.real**2 + points.imag**2), kind="stable")]


def fpo_bsp(points: Points) -> Halves:
    """Split the points in two by Algorithm 1 (FPO-BSP). Ties go to the point that comes first."""
    distances = squared_distances(points)
    first = initial_subsets(distances)
    if _min_distance(distances, first) > _min_distance(distances, ~first):  # Remark 3
        first = ~first
    first = farthest_point_swaps(distances, first)
    return points[first], points[~first]


def label(points: Points, halve: Callable[[Points], Halves] = fpo_bsp) -> Points:
    """Order points by label: bit i of a label is the branch taken at level i of the tree."""
    if len(points) == 1:
        return points
    labelled = np.empty_like(points)
    labelled[0::2], labelled[1::2] = (label(half, halve) for half in halve(points))
    return labelled


def level_distances(labelled: Points) -> list[float]:
    """Return the minimum squared distance within the subsets of each level, from the root on."""
    distances = squared_distances(labelled)
    labels = np.arange(len(labelled))
    levels = range(len(labelled).bit_length() - 1)
    return [float(distances[(labels[:, None] ^ labels) % 2**level == 0].min()) for level in levels]
