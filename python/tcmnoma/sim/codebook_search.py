# SPDX-License-Identifier: GPL-3.0-or-later
"""The optimiser that computes the built-in SCMA codebooks. To print one again:

    scripts/run python3 -m gnuradio.tcmnoma.sim.codebook_search [--fading]

Each of a user's two bits sends plus or minus a vector on the user's two subcarriers.
Differences between sums then depend only on which bits differ and in which direction. That is 9
cases per user, so a union bound on the BER is a small tensor contraction. L-BFGS minimises it
from seeded starting points.
"""

import argparse
import itertools

import numpy as np
from scipy.optimize import minimize

from ..codebooks.file import format_codebook

AWGN_DB, FADING_DB = 10.5, 16  # the Eb/N0 at which the bound is minimised
STARTS = 100

_TONES = 4
_PAIRS = list(itertools.combinations(range(_TONES), 2))  # each user's subcarriers
_USERS_ON = [[user for user, pair in enumerate(_PAIRS) if k in pair] for k in range(_TONES)]
_INDICES = ["".join("abcdef"[user] for user in users) for users in _USERS_ON]
# Half the difference in each of a subcarrier's 6 bits, for its 9^3 cases.
_CASES = np.array(list(itertools.product((0, 1, -1), repeat=6)), float)
_FLIPS = np.abs(_CASES).sum(axis=1)


def _contract(factors: np.ndarray) -> tuple[float, np.ndarray]:
    """Sum the product of the subcarriers' factors over all cases; also give its derivatives."""
    cubes = factors.reshape(_TONES, 9, 9, 9)
    derivatives = np.empty_like(cubes)
    for tone in range(_TONES):
        others = [k for k in range(_TONES) if k != tone]
        derivatives[tone] = np.einsum(
            ",".join(_INDICES[k] for k in others) + "->" + _INDICES[tone],
            *cubes[others],
            optimize=["einsum_path", (0, 1), (0, 1)],
        )
    return float(np.sum(derivatives[0] * cubes[0])), derivatives.reshape(factors.shape)


def _log_bound(parameters: np.ndarray, fading: bool) -> tuple[float, np.ndarray]:
    """The logarithm of the bound, up to a constant, and its gradient."""
    norm = np.linalg.norm(parameters)
    unit = parameters / norm
    halves = np.sqrt(_TONES) * unit.view(complex).reshape(_TONES, 6) @ _CASES.T
    precision = 3 * 10 ** ((FADING_DB if fading else AWGN_DB) / 10)
    bound, slopes = 0.0, np.zeros(halves.shape)
    # Q(x) is close to exp(-x^2 / 2) / 12 + exp(-2 x^2 / 3) / 4. A case with w flipped bits has
    # probability 2^-w and causes w errors. The difference of t^w at two nearby t is proportional
    # to w. Each user is on two subcarriers, so each of them takes the square root of that weight.
    for (weight, rate), (sign, t) in itertools.product(
        ((1 / 12, precision), (1 / 4, 4 / 3 * precision)), ((1, 1.05), (-1, 0.95))
    ):
        exponents = rate * np.abs(halves) ** 2
        terms = 1 / (1 + exponents) if fading else np.exp(-exponents)  # mean over fading
        factors = terms * (t / 2) ** (_FLIPS / 2)
        total, derivatives = _contract(factors)
        bound += sign * weight * (total - 1)
        slopes -= sign * weight * rate * factors * derivatives * (terms if fading else 1)
    gradient = (2 * np.sqrt(_TONES) * (slopes * halves) @ _CASES).view(float).ravel() / bound
    return float(np.log(bound)), (gradient - unit * (gradient @ unit)) / norm


def optimise(seed: int, fading: bool = False) -> tuple[float, np.ndarray]:
    """Return the objective and the codewords (users, subcarriers, 4) reached from one start."""
    start = np.random.RandomState(seed).standard_normal(_TONES * 6 * 2)
    found = minimize(_log_bound, start, (fading,), "L-BFGS-B", jac=True, options={"maxiter": 400})
    vectors = (np.sqrt(_TONES) * found.x / np.linalg.norm(found.x)).view(complex)
    signs = np.array([[1, -1, 1, -1], [1, 1, -1, -1]])
    codewords = np.zeros((len(_PAIRS), _TONES, 4), complex)
    for tone, on_tone in enumerate(vectors.reshape(_TONES, 3, 2)):
        codewords[_USERS_ON[tone], tone] = on_tone @ signs
    return float(found.fun), codewords


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print a built-in SCMA codebook.")
    parser.add_argument("--fading", action="store_true", help="the one for Rayleigh fading")
    fading = parser.parse_args().fading
    _, best = min((optimise(seed, fading) for seed in range(STARTS)), key=lambda result: result[0])
    print(format_codebook(best), end="")
