# SPDX-License-Identifier: GPL-3.0-or-later
"""Playing a capture into a flowgraph."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from .capture import Capture
from .conversion import DEFAULT_RATE, Conversion
from .feed import Feed
from .samples import from_bytes
from .streaming import POLL_SECONDS
from .survey import Survey

# Zeros at the link's rate, which replace the last burst's guard if a tool has trimmed it.
_PADDING = 4096


class Playback:
    """A capture, and the conversions that may turn its samples into the link's.

    Rates and frequencies are in Hz, and None if unknown. `capture_rate` and `capture_frequency`
    override the capture's metadata.
    """

    def __init__(
        self,
        capture: Capture,
        link_rate: float | None,
        frequency: float | None,
        capture_rate: float | None,
        capture_frequency: float | None,
        swap_iq: bool,
    ) -> None:
        self.capture, self.survey, self.feed = capture, Survey(capture), Feed()
        self.capture_rate = capture_rate or capture.rate
        self.rate = self.capture_rate or link_rate
        centres = capture.frequencies if capture_frequency is None else (capture_frequency,)
        if frequency is not None and len(centres) > 1:
            raise ValueError(
                f"{capture.name} has parts at {centres[0]:.10g} and {centres[1]:.10g} Hz: "
                "give the one to use as --capture-frequency"
            )
        self.frequency, self.centre = frequency, centres[0] if centres else None
        offset = frequency - centres[0] if centres and frequency is not None else 0
        rate = self.rate or DEFAULT_RATE
        self.conversions = [Conversion(link_rate or rate, rate, offset, swap_iq).check()]
        # If the link's rate is not given, it may be the capture's rate or the default one.
        if not link_rate and not math.isclose(rate, DEFAULT_RATE, rel_tol=50e-6):
            with suppress(ValueError):
                self.conversions.insert(0, Conversion(DEFAULT_RATE, rate, offset, swap_iq).check())

    def play(self, ended: threading.Event, surveying: Callable[[], bool]) -> Iterator[None]:
        """Feed the flowgraph until it has ended, and yield often."""
        for samples in self._samples(surveying):
            while not self.feed.offer(samples) and not ended.is_set():
                yield
            if ended.is_set():
                break
            yield
        complete = not ended.is_set()
        self.feed.end()
        while not ended.wait(POLL_SECONDS):
            yield
        if self.feed.error or not complete:
            reason = repr(self.feed.error) if self.feed.error else "the receiver ended"
            raise OSError(f"{self.capture.name} was not played to its end: {reason}")

    def _samples(self, surveying: Callable[[], bool]) -> Iterator[np.ndarray]:
        for data in self.capture.pieces:
            if surveying():
                self.survey.see(data)
            yield from_bytes(data, self.capture.part)
        ratio = max(each.rate / each.link_rate for each in self.conversions)
        yield np.zeros(math.ceil(_PADDING * ratio), np.complex64)
