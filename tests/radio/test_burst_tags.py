# SPDX-License-Identifier: GPL-3.0-or-later
"""The check that the transmitters' tests apply to their tags can fail."""

import numpy as np
import pytest
from burst_tags import split_bursts


@pytest.mark.parametrize(
    "tags",
    [
        [(0, "tx_sob", True), (0, "len", 10)],
        [(0, "tx_sob", True), (0, "len", 10), (8, "tx_eob", True)],
        [(1, "tx_sob", True), (0, "len", 10), (9, "tx_eob", True)],
        [(0, "tx_sob", True), (0, "len", 9), (9, "tx_eob", True)],
        [(0, "tx_sob", True), (0, "len", 10), (5, "len", 5), (9, "tx_eob", True)],
        [(0, "tx_sob", True), (0, "len", 10), (9, "tx_eob", False)],
    ],
)
def test_bad_tags_are_noticed(tags):
    with pytest.raises(AssertionError):
        split_bursts(np.zeros(10), tags, "len")
