# SPDX-License-Identifier: GPL-3.0-or-later
"""The receive loop: from a radio or a capture, through the burst receiver, to a packet store."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

from ..tcmnoma_python import Design
from . import blocks, streaming
from .conversion import Conversion
from .devices import Radio
from .playback import Playback
from .survey import HEADER_DECODED


class Store(Protocol):
    """Where packets go: take() gets each burst report, and settle() is called now and then."""

    @property
    def complete(self) -> bool: ...
    def take(self, report: Any) -> None: ...
    def settle(self) -> None: ...


class Reception:
    """Counts the burst reports of one receiver, and passes them on to the store."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.statuses: Counter[str] = Counter()
        self.last: dict[str, Any] = {}  # the last report of each status
        self.heard: Any = None  # the last report whose header was decoded
        self.heard_at = 0.0  # its time by time.monotonic()
        self.good = self.lost = 0  # packets
        self.failed = 0  # bursts that were lost for every user
        self.error: OSError | None = None

    @property
    def score(self) -> tuple[int, bool, int]:
        """Highest for the receiver whose settings match best; all zero if it found no burst."""
        return self.good, bool(self.heard), self.statuses["off_frequency"]

    def take(self, report: Any) -> None:
        try:
            self._count(report)
            if not self.error:
                self._store.take(report)
        except OSError as error:
            self.error = error
        except Exception as error:
            self.error = OSError(f"cannot process a burst: {error!r}")

    def _count(self, report: Any) -> None:
        self.last[report.status] = report
        self.statuses[report.status] += 1
        if report.status in HEADER_DECODED:
            self.heard_at, self.heard = time.monotonic(), report
        if report.status in ("decoded", "cut", "skipped"):
            good = sum(packet is not None for packet in report.packets)
            self.good += good
            self.lost += len(report.lost)
            self.failed += bool(report.lost) and not good and report.status != "skipped"


class Listener:
    """Runs a receiver for each possible conversion of the samples, and often calls `on_poll`.

    With a `timeout`, listening stops when the store is complete, or that many seconds after the
    last burst.
    """

    def __init__(
        self, store: Store, design: Design, fft_size: int, prefix: int, on_poll: Callable[[], None]
    ) -> None:
        self._store, self.link, self._on_poll = store, (design, fft_size, prefix), on_poll
        self.receptions: dict[Reception, Conversion] = {}

    @property
    def best(self) -> Reception:
        return max(self.receptions, key=lambda reception: reception.score)

    def from_radio(self, radio: Radio, swap_iq: bool, timeout: float) -> None:
        conversion = replace(radio.conversion, swap_iq=swap_iq)
        with streaming.running(self._chain(radio.block, conversion, live=True)) as ended:
            watchdog = streaming.Watchdog(radio, ended)
            while self._poll(timeout):
                time.sleep(streaming.POLL_SECONDS)
                watchdog.check()
        self._check()

    def from_capture(self, playback: Playback, timeout: float | None) -> None:
        chains = [self._chain(playback.feed, each) for each in playback.conversions]
        with streaming.running(*chains) as ended:
            for _ in playback.play(ended, surveying=lambda: not self.best.good):
                if not self._poll(timeout):
                    break
        self._check()

    def _chain(self, source: Any, conversion: Conversion, live: bool = False) -> list[Any]:
        reception = Reception(self._store)
        self.receptions[reception] = conversion
        receiver = blocks.receiver(*self.link, on_burst=reception.take, live=live)
        return [source, *conversion.blocks(), receiver]

    def _check(self) -> None:
        for reception in self.receptions:
            if reception.error:
                raise reception.error

    def _poll(self, timeout: float | None) -> bool:
        """Bring the store up to date, and tell whether to continue."""
        self._check()
        self._on_poll()
        self._store.settle()
        if not timeout or not self.best.heard:
            return True
        return not self._store.complete and time.monotonic() < self.best.heard_at + timeout
