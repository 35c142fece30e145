# SPDX-License-Identifier: GPL-3.0-or-later
"""Capacity limits: the lowest Eb/N0 for a rate, and the highest rates of near and far users."""

import functools
import math

import numpy as np


@functools.lru_cache  # a search calls this at every step, and fading needs root finding
def shannon_limit_db(bits_per_tone: float, fading: bool = False) -> float:
    """Return the lowest Eb/N0 on AWGN, or on ergodic Rayleigh fading with CSI at the receiver."""
    snr = 2**bits_per_tone - 1
    if fading:
        from scipy.optimize import brentq
        from scipy.special import exp1

        def excess_capacity(log_snr: float) -> float:
            inverse = math.exp(-log_snr)
            return math.exp(inverse) * exp1(inverse) / math.log(2) - bits_per_tone

        # Fading costs less than Euler's constant, 0.58, in the logarithm of the SNR.
        snr = math.exp(brentq(excess_capacity, math.log(snr), math.log(snr) + 0.6))
    return 10 * math.log10(snr / bits_per_tone)


def broadcast_limit(far_bits: float, far_snr_db: float, near_snr_db: float) -> float:
    """Return the near users' capacity on AWGN when the far ones get `far_bits` per subcarrier."""
    far_snr, near_snr = 10 ** (far_snr_db / 10), 10 ** (near_snr_db / 10)
    near_share = ((1 + far_snr) / 2**far_bits - 1) / far_snr
    return math.log2(1 + max(near_share, 0) * near_snr)


def ofdma_limit(far_bits: float, far_snr_db: float, near_snr_db: float) -> float:
    """The same for OFDMA, with ideal codes and the best allocation of subcarriers and power."""
    far_band = np.linspace(0, 1, 4001)[1:-1]
    far_power = far_band * (2 ** np.minimum(far_bits / far_band, 99) - 1) / 10 ** (far_snr_db / 10)
    near_snr = np.maximum(1 - far_power, 0) / (1 - far_band) * 10 ** (near_snr_db / 10)
    return float(((1 - far_band) * np.log2(1 + near_snr)).max())
