# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph that has a radio or a capture in it, so that it can never hang."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from gnuradio import gr

from .devices import Radio

POLL_SECONDS = 0.05
START_SECONDS = 30.0  # some drivers calibrate as their stream starts
STALL_SECONDS = 5.0
# The longest time from a driver's queue to the antenna. The slowest known device is the HackRF,
# which has four USB transfers of 131,072 samples in flight.
LATENCY_SECONDS = 1.0
LARGEST_BUFFER = 2**17  # the most samples that a driver moves at once (the HackRF's)

_STOP_SECONDS = 5
_CLOCK_ERROR = 1e-4


@contextmanager
def running(*chains: Sequence[Any]) -> Iterator[threading.Event]:
    """Run chains of blocks, and stop them on leaving. The event marks the flowgraph's end."""
    top = gr.top_block()
    started, ended, left = threading.Event(), threading.Event(), threading.Event()
    failures = []

    def run() -> None:
        try:
            for chain in chains:  # this thread keeps the blocks alive; the flowgraph does not
                top.connect(*chain)
            top.start()  # never returns if a driver fails to open its stream
            started.set()
            if left.is_set():
                top.stop()
            top.wait()
        except Exception as error:
            failures.append(error)
        ended.set()
        started.set()

    threading.Thread(target=run, daemon=True).start()
    try:
        if not started.wait(START_SECONDS) or failures:
            reason = failures[0] if failures else f"nothing happened in {START_SECONDS:g} s"
            raise OSError(f"the stream did not start: {reason}; check the device and its cable")
        yield ended
    finally:
        left.set()
        if started.is_set():
            top.stop()
            ended.wait(_STOP_SECONDS)  # a driver may never return


class Watchdog:
    """Detects a radio that has stopped. Its block would not end, but retry for ever."""

    def __init__(self, radio: Radio, ended: threading.Event) -> None:
        self._radio, self._ended = radio, ended
        self._patience = STALL_SECONDS + LARGEST_BUFFER / radio.conversion.rate
        self._moved = self.busy_until = time.monotonic()
        self.samples = 0

    def check(self, idle: bool = False) -> None:
        """Raise OSError if no sample has moved for a while. `idle` means that none was waiting."""
        radio, block = self._radio, self._radio.block
        samples = block.nitems_read(0) if radio.transmits else block.nitems_written(0)
        now = time.monotonic()
        if samples > self.samples:
            seconds = (samples - self.samples) / radio.conversion.rate * (1 + _CLOCK_ERROR)
            self.busy_until = max(self.busy_until, now) + seconds
        if samples > self.samples or idle:
            self._moved, self.samples = now, samples
        if self._ended.is_set() or now > self._moved + self._patience:
            what, again = ("taking", "send") if radio.transmits else ("giving", "listen")
            raise OSError(f"the radio stopped {what} samples: check its cable, and {again} again")
