# SPDX-License-Identifier: GPL-3.0-or-later
"""What lost() makes of the sequence numbers that the packet receiver hears."""

import numpy as np
import pytest
from burst_model import Model
from flowgraphs import finish
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma import radio

TURBO = tcmnoma.load_design("turbo")


def in_turn(*sequences):
    return np.transpose(sequences).ravel().tolist()


@pytest.mark.parametrize(
    ("heard", "lost"),
    [
        (in_turn(range(10), range(100, 110)), 0),
        (in_turn(range(100, 104), range(4)), 0),
        (in_turn(range(5, 8), range(200, 203), range(100, 103)), 0),
        (in_turn(range(3), range(3)), 0),
        (in_turn([0, 1, 4, 5], [100, 102, 103, 104]), 3),
        ([0, 1, 2, 50, 51, 52, 3, 4, 53], 0),
        ([7, 8, 12, 13], 3),
        ([7, 9, 9, 10], 1),  # a repeated burst
        ([65534, 65535, 0, 2], 1),
        ([65000, 0, 1], 0),  # a transmitter that starts again
        ([0, 3, 4, 0, 1, 2, 3, 4, 5], 2),
        ([1, 9000, 9001], 0),
    ],
)
def test_only_gaps_of_one_transmitter_count(heard, lost):
    samples = np.concatenate([Model().burst(TURBO, [b"x"] * 6, number) for number in heard])
    top, receiver = gr.top_block(), radio.receiver()
    top.connect(blocks.vector_source_c(samples), receiver)
    finish(top)
    assert (receiver.good(), receiver.lost()) == ([len(heard)] * 6, [lost] * 6)
