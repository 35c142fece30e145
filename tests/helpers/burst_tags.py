# SPDX-License-Identifier: GPL-3.0-or-later
"""The rules by which gr-uhd and gr-soapy read a burst's tags."""

import numpy as np


def split_bursts(samples, tags, length_tag):
    """The bursts that a sink would send; an AssertionError if it would not send them whole."""

    def marked(key):
        return [(offset, value) for offset, name, value in sorted(tags) if name == key]

    starts, ends = marked("tx_sob"), marked("tx_eob")
    assert all(value is True for _, value in starts + ends), "tx_sob and tx_eob must be true"
    edges = [0] + [offset + 1 for offset, _ in ends]
    assert [offset for offset, _ in starts] == edges[:-1], "tx_sob must follow each tx_eob"
    assert edges[-1] == len(samples), "the last burst has no end, so the device underflows"
    if length_tag:
        lengths = list(zip(edges[:-1], np.diff(edges), strict=True))
        assert marked(length_tag) == lengths, "length tags leave a gap (tG) or overlap (tP)"
    assert np.abs(samples).max() <= 1, "the converter would wrap"
    return np.split(samples, edges[1:-1])
