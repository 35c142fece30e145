# SPDX-License-Identifier: GPL-3.0-or-later
"""Refining the constellation: stochastic gradient descent moves the points off their rings."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..exit_chart import gaussian
from .genome import Genome
from .trials import Trials

_PROBE = 0.1  # the size of a trial shift, for points with a mean power of about 1
_STEP_SIZE = 0.6
_FRAMES = 4


def polish(
    genome: Genome, steps: int, trials: Callable[[int], Trials], random: np.random.RandomState
) -> Genome:
    """Each step tries a random shift and its negative on new frames, and moves to the better side.

    Opposite points move together, which halves the number of unknowns. The result is the mean
    over the second half of the steps, which averages out the simulation noise.
    """
    opposites = genome.opposites()
    total = np.zeros(len(opposites), complex)
    shifts = total.copy() if genome.shifts is None else genome.shifts.copy()
    step_size = min(_STEP_SIZE, 16 / len(opposites))  # the gradient of more points is noisier
    for step in range(steps):
        draw = gaussian(random, opposites.shape)
        probe = _PROBE * np.sqrt(0.5) * (draw - draw[opposites])
        frames = trials(_FRAMES)
        try:
            designs = [replace(genome, shifts=shifts + sign * probe).design() for sign in (1, -1)]
        except ValueError:  # two points coincide
            designs = []
        if designs:
            plus, minus = (frames.costs(each).mean() + frames.penalty(each) for each in designs)
            shifts -= step_size * np.clip(plus - minus, -1, 1) * probe
        total += shifts * (step >= steps // 2)
    return replace(genome, shifts=total / (steps - steps // 2))
