# SPDX-License-Identifier: GPL-3.0-or-later
"""The numbers of the symbols or chunks that have arrived."""

import bisect
from collections.abc import Iterator


class NumberSet:
    """Stores runs of consecutive numbers, so its size does not depend on how large they are."""

    def __init__(self) -> None:
        self._edges: list[int] = []  # the start and the exclusive end of each run, in order

    def __contains__(self, number: int) -> bool:
        return bisect.bisect(self._edges, number) % 2 == 1

    def add(self, number: int) -> bool:
        """Return whether the number is new."""
        edges = self._edges
        place = bisect.bisect(edges, number)
        if place % 2:
            return False
        joins_left = place > 0 and edges[place - 1] == number
        joins_right = place < len(edges) and edges[place] == number + 1
        fresh = [number] * (not joins_left) + [number + 1] * (not joins_right)
        edges[place - joins_left : place + joins_right] = fresh
        return True

    def gaps(self, count: int) -> Iterator[tuple[int, int]]:
        """The start and the exclusive end of each missing run. All numbers are below `count`."""
        edges = [0, *self._edges, count]
        return (gap for gap in zip(edges[::2], edges[1::2], strict=True) if gap[0] < gap[1])
