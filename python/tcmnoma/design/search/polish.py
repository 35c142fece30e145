# SPDX-License-Identifier: GPL-3.0-or-later
"""Moving the points off their rings, by stochastic descent on the simulated cost."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..exit_chart import gaussian
from .genome import Genome
from .trials import Trials

_PROBE = 0.1  # how far points are moved to compare, where their mean power is about 1
_RATE = 0.6
_FRAMES = 4


def polish(
    genome: Genome, steps: int, trials: Callable[[int], Trials], random: np.random.RandomState
) -> Genome:
    """Each step tries a random shift and its opposite on new frames, and leans to the better.

    Opposite points move as one, which halves what there is to learn. The result is the mean of
    the last half of the steps, in which the noise cancels.
    """
    opposites = genome.opposites()
    total = np.zeros(len(opposites), complex)
    shifts = total.copy() if genome.shifts is None else genome.shifts.copy()
    rate = min(_RATE, 16 / len(opposites))  # more points gather more noise
    for step in range(steps):
        draw = gaussian(random, opposites.shape)
        probe = _PROBE * np.sqrt(0.5) * (draw - draw[opposites])
        frames = trials(_FRAMES)
        try:
            designs = [replace(genome, shifts=shifts + sign * probe).design() for sign in (1, -1)]
        except ValueError:  # two points met
            designs = []
        if designs:
            ahead, behind = (frames.costs(each).mean() + frames.penalty(each) for each in designs)
            shifts -= rate * np.clip(ahead - behind, -1, 1) * probe
        total += shifts * (step >= steps // 2)
    return replace(genome, shifts=total / (steps - steps // 2))
