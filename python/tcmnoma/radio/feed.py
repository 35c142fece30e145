# SPDX-License-Identifier: GPL-3.0-or-later
"""The block through which the apps hand samples to a flowgraph."""

import queue

import numpy as np
import pmt
from gnuradio import gr

from .blocks import LENGTH_TAG, widen_buffer

_WORK_DONE = -1
_WAIT_SECONDS = 0.05


class Feed(gr.sync_block):
    """A source of the arrays that another thread offers; with `bursts`, each is tagged as one.

    Whatever makes the samples runs in that thread, where its errors are raised as usual. Any
    exception in the block itself ends the stream, and is kept in `error`.
    """

    def __init__(self, bursts: bool = False) -> None:
        super().__init__("tcmnoma_feed", None, [np.complex64])
        widen_buffer(self)
        self.error: BaseException | None = None
        self._bursts = bursts
        self._queue: queue.Queue[np.ndarray] = queue.Queue(16 if bursts else 4)
        self._piece = np.zeros(0, np.complex64)
        self._given = 0
        self._ending = False

    def offer(self, samples: np.ndarray) -> bool:
        """Queue the samples, or return False after a moment if the queue is full."""
        try:
            if len(samples):
                self._queue.put(samples, timeout=_WAIT_SECONDS)
        except queue.Full:
            return False
        return True

    def end(self) -> None:
        """End the stream once the queue is empty."""
        self._ending = True

    def start(self) -> bool:
        # A restart may have dropped the burst's head, and a sink needs the tags on it.
        if self._bursts and self._given < len(self._piece):
            self._given = 0
        return True

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        try:
            return self._give(outputs[0])
        except BaseException as error:  # one that reached the scheduler would hang the run
            self.error = error
            return _WORK_DONE

    def _give(self, room: np.ndarray) -> int:
        if self._given == len(self._piece):
            ending = self._ending
            try:
                self._piece = self._queue.get(block=not ending, timeout=_WAIT_SECONDS)
            except queue.Empty:
                return _WORK_DONE if ending else 0
            self._given = 0
        count = min(len(room), len(self._piece) - self._given)
        room[:count] = self._piece[self._given : self._given + count]
        if self._bursts and self._given == 0:
            self._tag(0, "tx_sob", pmt.PMT_T)
            self._tag(0, LENGTH_TAG, pmt.from_long(len(self._piece)))
        self._given += count
        if self._bursts and self._given == len(self._piece):
            self._tag(count - 1, "tx_eob", pmt.PMT_T)
        return count

    def _tag(self, index: int, key: str, value: object) -> None:
        self.add_item_tag(0, self.nitems_written(0) + index, pmt.intern(key), value)
