# SPDX-License-Identifier: GPL-3.0-or-later
"""The search for parity checks that the paper leaves to a look-up table (section III.B.3)."""

import numpy as np
from numpy.typing import NDArray

from .distances import MAX_TRANSITIONS, code_distances
from .partition import squared_distances
from .parts import Points
from .trellis import Integers, can_terminate, next_states, state_inputs

_FINALISTS = 24
_PAIRS = 1 << 24  # the budget of transition pairs for all finalists, so large codes get fewer
_TRANSITIONS = 1 << 21  # the budget of transitions for screening all candidates


def search_parity_checks(
    sets: list[Points], registers: int, coded_bits: int, fading: bool = False, seed: int = 1
) -> list[int]:
    """Return the parity checks h0..hr that are best for the worst of the sets (mean power 1).

    For AWGN, best means the largest d²free, then δ²free. For fading it means the fewest parallel
    branches, then the largest minimum error event length, then the largest product distance.
    Candidates are screened by a union bound, which also breaks ties.
    """
    if 2 ** (registers + min(coded_bits, registers)) > MAX_TRANSITIONS:
        raise ValueError(
            f"{registers} registers and {coded_bits} coded bits are too many to search: keep their"
            f" sum within {MAX_TRANSITIONS.bit_length() - 1}, or give the parity checks"
        )
    candidates = _candidates(registers, coded_bits, fading, seed)
    # Low enough for the bound to converge on a single subcarrier, without the cross-check.
    noise_var = 0.5 / len(sets[0])
    bounds = sum(_union_bounds(points, candidates, noise_var, fading) for points in sets)
    pairs = len(sets) * 4 ** (registers + min(coded_bits, registers))
    count = min(max(_PAIRS // pairs, 1), _FINALISTS)
    finalists = candidates[np.argsort(np.float32(bounds), kind="stable")[:count]].tolist()

    def merit(checks: list[int]) -> tuple[float, ...]:
        found = [code_distances(points, checks) for points in sets]
        if fading:
            return min((-d.parallel_branches, d.shortest_event, round(d.product, 9)) for d in found)
        return round(min(d.free for d in found), 9), round(min(d.diverging for d in found), 9)

    return max(finalists, key=merit)


def _candidates(registers: int, coded_bits: int, fading: bool, seed: int) -> Integers:
    """All codes that can be terminated and have the fewest parallel branches, or a sample."""
    middles = 2 ** (registers - 1)
    # Ungerboeck's form has the top tap in h0 only. Allowing it in h1..hr doubles the next states.
    tops = 2 if fading or coded_bits >= registers else 1
    sizes = [middles] + [middles * tops] * coded_bits
    most = max(_TRANSITIONS >> (registers + coded_bits), 256)
    total = np.prod(sizes, dtype=float)
    if total <= most:
        taps = np.indices(sizes).reshape(len(sizes), -1).T
    else:  # RandomState's stream is frozen, so a seed gives the same in every NumPy
        taps = np.unique(
            np.random.RandomState(seed).randint(sizes, size=(most, len(sizes))), axis=0
        )
    checks = 2 * taps
    checks[:, 0] += 2**registers + 1
    checks = checks[can_terminate(checks)]
    parallel = (state_inputs(checks, 2**coded_bits) == 0).sum(axis=1)
    return checks[parallel == parallel.min()]


def _union_bounds(
    labelled: Points, candidates: Integers, noise_var: float, fading: bool
) -> NDArray[np.float64]:
    """For each candidate, the summed Chernoff bounds of its error events of up to 12 steps."""
    distances = squared_distances(labelled)
    np.fill_diagonal(distances, 0)
    scaled = distances / (4 * noise_var)
    pairwise = 1 / (1 + scaled) ** 3 if fading else np.exp(-scaled)
    labels = np.arange(len(labelled))
    words = 2 ** (candidates.shape[1] - 1)
    # Average over the sent label, and sum over what differs in the uncoded bits.
    by_error = pairwise[labels[:, None], labels[:, None] ^ labels].mean(axis=0)
    weights = by_error.reshape(-1, words, 2).sum(axis=0).T  # (parity, coded word)

    following = next_states(candidates, words)
    step = weights[np.arange(following.shape[1]) & 1]
    to_go = np.zeros(following.shape[:2])
    for _ in range(12):
        to_go[:, 0] = 1
        onward = np.take_along_axis(to_go[:, :, None], following, axis=1) * step
        to_go = onward.sum(axis=2)
    return onward[:, 0, 1:].sum(axis=1)
