# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmitting an array of samples on one radio while another, or the same one, records."""

import time
from collections.abc import Callable

import numpy as np
from gnuradio import blocks, gr

from . import streaming
from .blocks import LENGTH_TAG
from .devices import Radio
from .feed import Feed

_LEAD_SECONDS = 0.02  # of zeros, while the transmitter settles and its queue fills
_POLL_SECONDS = 0.01


class Recorder(gr.sync_block):
    """A sink that keeps its samples. A Vector Sink would return them as a slow Python list."""

    def __init__(self) -> None:
        super().__init__("tcmnoma_recorder", [np.complex64], None)
        self._pieces = [np.zeros(0, np.complex64)]

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        self._pieces.append(inputs[0].copy())
        return len(inputs[0])

    def samples(self) -> np.ndarray:
        return np.concatenate(self._pieces)


def exchange(tx: Radio, rx: Radio, samples: np.ndarray, latency: float) -> np.ndarray:
    """Transmit the samples without a break, and return what was received in the meantime.

    Both arrays are at the link's sample rate. Recording goes on for `latency` seconds after the
    transmitter's queue has had time to empty. A radio that stops raises OSError.
    """
    lead = round(_LEAD_SECONDS * tx.conversion.rate)
    signal = np.pad(tx.conversion.from_link(samples), (lead, 0))
    padded = np.pad(signal, (0, streaming.LARGEST_BUFFER * tx.needs_flush))
    feed, recorder = Feed(), Recorder()
    one_burst = blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, len(padded), LENGTH_TAG)
    rx.block.set_max_output_buffer(0, -1)  # a limit left by the last run overrides the minimum
    with streaming.running([feed, one_burst, tx.block], [rx.block, recorder]) as ended:
        sent, received = streaming.Watchdog(tx, ended), streaming.Watchdog(rx, ended)

        def wait_until(condition: Callable[[], bool], sending: bool = False) -> None:
            while not condition():
                time.sleep(_POLL_SECONDS)
                sent.check(idle=not sending)
                received.check()

        wait_until(lambda: received.samples > 0)
        feed.offer(padded)
        wait_until(lambda: sent.samples == len(padded), sending=True)
        end = sent.busy_until - (len(padded) - len(signal)) / tx.conversion.rate + latency
        wait_until(lambda: time.monotonic() > end)
    return rx.conversion.to_link(recorder.samples()).astype(np.complex64, copy=False)
