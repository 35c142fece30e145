# SPDX-License-Identifier: GPL-3.0-or-later
"""The bursts in a vector sink."""

import numpy as np
import pmt
from burst_tags import split_bursts


def bursts_in(sink):
    tags = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()]
    return split_bursts(np.array(sink.data(), np.complex64), tags, "burst_len")
