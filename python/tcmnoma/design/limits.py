# SPDX-License-Identifier: GPL-3.0-or-later
"""What no design can beat."""

import math


def shannon_limit_db(bits_per_tone: float) -> float:
    """The least Eb/N0 for reliable transmission on an AWGN channel."""
    return 10 * math.log10((2**bits_per_tone - 1) / bits_per_tone)
