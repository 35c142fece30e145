# SPDX-License-Identifier: GPL-3.0-or-later
"""Shannon's limit for the channel of a curve.

On a fading channel it is the ergodic capacity with CSI at the receiver only. That depends only on
the distribution of one channel coefficient, which is Rician, or Rayleigh if the K-factor is 0.
"""

import math
from typing import NamedTuple

import numpy as np

from .channels import overall_k_factor
from .labels import RADIO, Parameters


class Capacity(NamedTuple):
    k_factor: float  # line-of-sight power over scattered power; infinite for AWGN

    @property
    def channel(self) -> str:
        if self.k_factor in (0, math.inf):
            return "AWGN" if self.k_factor else "ergodic Rayleigh"
        return f"ergodic Rician with K-factor {10 * math.log10(self.k_factor):.3g} dB"

    def bits_per_tone(self, snr_db: np.ndarray) -> np.ndarray:
        """The capacity at each SNR, in bits per subcarrier."""
        snr = 10 ** (np.asarray(snr_db) / 10)
        if self.k_factor == math.inf:
            return np.log2(1 + snr)

        from scipy.special import i0e  # slow to import

        direct = math.sqrt(self.k_factor)  # amplitudes are relative to the scattered power
        amplitude = np.linspace(max(direct - 6, 0), direct + 6, 2000)
        density = amplitude * np.exp(-((amplitude - direct) ** 2)) * i0e(2 * amplitude * direct)
        power = amplitude**2 / (1 + self.k_factor)
        return np.log2(1 + np.multiply.outer(snr, power)) @ density / density.sum()

    def snr_db(self, bits_per_tone: float) -> float:
        """The lowest SNR at which the capacity reaches a rate."""
        # Fading costs at most 2.51 dB, which is Euler's constant in the logarithm of the SNR.
        snr_db = 10 * math.log10(2**bits_per_tone - 1) + np.linspace(0, 2.6, 27)
        return float(np.interp(bits_per_tone, self.bits_per_tone(snr_db), snr_db))


def capacity_of(parameters: Parameters) -> Capacity | None:
    """None for a user's own channel, and for near and far users, who share the power.

    A measurement on a radio is compared with AWGN, which no fading channel can exceed.
    """
    if "group" in parameters or parameters["channel"] == "custom":
        return None
    return Capacity(math.inf if parameters["channel"] == RADIO else overall_k_factor(parameters))
