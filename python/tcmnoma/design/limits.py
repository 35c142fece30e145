# SPDX-License-Identifier: GPL-3.0-or-later
"""The least Eb/N0 at which a rate can be sent without errors."""

import math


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
