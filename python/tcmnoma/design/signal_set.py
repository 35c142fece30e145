# SPDX-License-Identifier: GPL-3.0-or-later
"""Signal set selection (section III.B.1), in the mother QAM's units: odd integers.

The mother constellation is d_f copies of a QAM. It is never enumerated, because the positions
(the sums) and the variance of their components both separate into a real and an imaginary part.
"""

import math

import numpy as np
from scipy.spatial import cKDTree

from .parts import Points

QAM_ORDERS = (4, 16, 64, 256, 1024, 4096)


def count_positions(order: int, components: int) -> int:
    """Return the number of distinct sums in the mother constellation."""
    return (components * (math.isqrt(order) - 1) + 1) ** 2


def choose_order(components: int, needed: int, order: int | None = None) -> int:
    """Return the smallest square QAM with enough positions, or check the given one."""
    enough = [size for size in QAM_ORDERS if count_positions(size, components) >= needed]
    if not enough:
        raise ValueError(f"no QAM up to 4096 gives {needed} positions: use a shared signal set")
    if order is not None and order not in QAM_ORDERS:
        raise ValueError(f"the QAM order is {order}: use a square one of {QAM_ORDERS}")
    if order is not None and order not in enough:
        raise ValueError(
            f"{components} x {order}-QAM has {count_positions(order, components)} distinct"
            f" positions, and the design needs {needed}: use {enough[0]}-QAM or larger"
        )
    return order or enough[0]


def unique_positions(order: int, components: int) -> Points:
    peak = components * (math.isqrt(order) - 1)
    axis = np.arange(-peak, peak + 1, 2)
    return (axis[:, None] + 1j * axis).ravel()


def split(positions: Points, order: int, components: int) -> Points:
    """Return, for each position, the mother point (components) of largest variance.

    For a given sum the variance is largest when all components but one sit at the QAM's
    edges. Ties go to the descending order.
    """
    edge = math.isqrt(order) - 1
    filled = 2 * edge * np.arange(components)

    def along(sums: np.ndarray) -> np.ndarray:
        return np.clip(sums[:, None] + components * edge - filled, 0, 2 * edge) - edge

    return along(positions.real) + 1j * along(positions.imag)


def shape(positions: Points, size: int) -> Points:
    """Drop the points with the lowest ratio of squared nearest-neighbour distance to energy."""
    plane = np.column_stack([positions.real, positions.imag])
    nearest = np.rint(cKDTree(plane).query(plane, 2)[0][:, 1] ** 2)
    inverse_ratio = (plane**2).sum(axis=1) / nearest
    # Mirror images have equal ratios and are dropped together, which keeps the mean at zero.
    ranking = np.lexsort(
        (plane[:, 1], plane[:, 0], abs(plane[:, 1]), abs(plane[:, 0]), inverse_ratio)
    )
    return positions[np.sort(ranking[:size])]


def lattice_points(label_bits: int) -> Points:
    """The square or cross QAM with 2^label_bits points."""
    if label_bits == 3:
        columns, rows = np.divmod(np.arange(8), 2)
        side = (4, 2)
    else:
        width = 2 ** (label_bits // 2) * (3 if label_bits % 2 else 2) // 2
        columns, rows = np.divmod(np.arange(width**2), width)
        side = (width, width)
        if label_bits % 2:
            from_edges = [np.minimum(index, width - 1 - index) for index in (columns, rows)]
            inside = np.maximum(*from_edges) >= width // 6  # not in a corner
            columns, rows = columns[inside], rows[inside]
    return (2 * columns - side[0] + 1) + 1j * (2 * rows - side[1] + 1)
