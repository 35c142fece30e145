# SPDX-License-Identifier: GPL-3.0-or-later
"""The source block that brings a capture's samples into a flowgraph."""

import queue

import numpy as np
from gnuradio import gr

from .blocks import widen_buffer

_WORK_DONE = -1
_WAIT_SECONDS = 0.05


class Feed(gr.sync_block):
    """A source of the complex64 arrays that another thread offers.

    That thread reads the capture, so read errors are raised there as usual. An exception in the
    block itself ends the stream, and is kept in `error`.
    """

    def __init__(self) -> None:
        super().__init__("tcmnoma_feed", None, [np.complex64])
        widen_buffer(self)
        self.error: BaseException | None = None
        self._queue: queue.Queue[np.ndarray] = queue.Queue(4)
        self._piece = np.zeros(0, np.complex64)
        self._ending = False

    def offer(self, samples: np.ndarray) -> bool:
        """Queue the samples, or return False after a short wait if the queue is full."""
        try:
            if len(samples):
                self._queue.put(samples, timeout=_WAIT_SECONDS)
        except queue.Full:
            return False
        return True

    def end(self) -> None:
        """End the stream when the queue is empty."""
        self._ending = True

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        try:
            return self._give(outputs[0])
        except BaseException as error:  # in the scheduler, it would hang the run
            self.error = error
            return _WORK_DONE

    def _give(self, room: np.ndarray) -> int:
        if not len(self._piece):
            ending = self._ending
            try:
                self._piece = self._queue.get(block=not ending, timeout=_WAIT_SECONDS)
            except queue.Empty:
                return _WORK_DONE if ending else 0
        count = min(len(room), len(self._piece))
        room[:count], self._piece = self._piece[:count], self._piece[count:]
        return count
