# SPDX-License-Identifier: GPL-3.0-or-later
"""What theory allows: the least Eb/N0 for a rate, and the most that two groups can get."""

import functools
import math

import numpy as np


@functools.lru_cache  # a search asks at every step, and fading takes a root
def shannon_limit_db(bits_per_tone: float, fading: bool = False) -> float:
    """The limit on AWGN, or on ergodic Rayleigh fading whose gains only the receiver knows."""
    snr = 2**bits_per_tone - 1
    if fading:
        from scipy.optimize import brentq
        from scipy.special import exp1

        def spare_bits(log_snr: float) -> float:
            inverse = math.exp(-log_snr)
            return math.exp(inverse) * exp1(inverse) / math.log(2) - bits_per_tone

        # Fading costs less than Euler's constant, 0.58, in the logarithm of the SNR.
        snr = math.exp(brentq(spare_bits, math.log(snr), math.log(snr) + 0.6))
    return 10 * math.log10(snr / bits_per_tone)


def broadcast_limit(far_bits: float, far_snr_db: float, near_snr_db: float) -> float:
    """The most bits a tone that any scheme leaves the near users, on AWGN."""
    far_snr, near_snr = 10 ** (far_snr_db / 10), 10 ** (near_snr_db / 10)
    near_share = ((1 + far_snr) / 2**far_bits - 1) / far_snr
    return math.log2(1 + max(near_share, 0) * near_snr)


def ofdma_limit(far_bits: float, far_snr_db: float, near_snr_db: float) -> float:
    """The same for separate tones, with ideal codes and the best split of tones and power."""
    far_tones = np.linspace(0, 1, 4001)[1:-1]
    far_power = (
        far_tones * (2 ** np.minimum(far_bits / far_tones, 99) - 1) / 10 ** (far_snr_db / 10)
    )
    near_snr = np.maximum(1 - far_power, 0) / (1 - far_tones) * 10 ** (near_snr_db / 10)
    return float(((1 - far_tones) * np.log2(1 + near_snr)).max())
