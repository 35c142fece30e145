# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver app tells its user, while it listens and afterwards."""

import itertools
import sys
import time
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ...files.assembly import Assembler
from ...files.folder import Outcome
from ...radio import fastest_preset

HOLES_SHOWN = 10
RECOGNISED = ("decoded", "cut", "other_design", "other_version")  # the header was read


def _describe_holes(outcome: Outcome) -> str:
    listing = outcome.path.with_suffix(".missing")
    with open(listing, encoding="ascii") as lines:
        text = ", ".join(line.strip() for line in itertools.islice(lines, HOLES_SHOWN))
    return f"{text} and more, listed in {listing}" if outcome.holes > HOLES_SHOWN else text


class Reception:
    """Follows a receiver's reports, and hands them on to the assembler."""

    def __init__(self, assembler: Assembler, rate: float | None) -> None:
        self._assembler = assembler
        self._rate = rate
        self._statuses: Counter[str] = Counter()
        self._last: dict[str, Any] = {}  # the last report of each status
        self._heard: Any = None  # the last report whose header was read
        self._good = self._lost = 0  # packets
        self._failed = 0  # bursts from which no user's packet came
        self.last_heard: float | None = None
        self.error: OSError | None = None

    @property
    def weight(self) -> tuple[int, bool, int]:
        """Is greatest for the receiver whose settings suit the signal best."""
        return self._good, bool(self._heard), self._statuses["off_frequency"]

    @property
    def offset_past_range(self) -> float | None:
        """In cycles a sample, if the last such burst's carrier was too far away."""
        report = self._last.get("off_frequency")
        return report.frequency_offset if report else None

    def take(self, report: Any) -> None:
        try:
            self._count(report)
            if not self.error:
                self._assembler.take(report)
        except OSError as error:
            self.error = OSError(f"cannot store a packet: {error}; check the output folder")
        except Exception as error:
            self.error = OSError(f"cannot take a burst: {error!r}")

    def _count(self, report: Any) -> None:
        self._last[report.status] = report
        self._statuses[report.status] += 1
        if report.status in RECOGNISED:
            self._heard, self.last_heard = report, time.monotonic()
        if report.status in ("decoded", "cut"):
            good = sum(packet is not None for packet in report.packets)
            self._good += good
            self._lost += len(report.lost)
            self._failed += bool(report.lost) and not good

    def _offset(self, report: Any) -> str:
        offset = report.frequency_offset
        return (
            f"{round(offset * self._rate):+} Hz"
            if self._rate
            else f"{round(offset, 5) + 0:+.3%} of the rate"
        )

    def _signal(self) -> str:
        report = self._heard
        preset = fastest_preset(report.snr_db)
        carries = f"enough for {preset}" if preset else "too low for any preset"
        return f"SNR {report.snr_db:.1f} dB ({carries}), offset {self._offset(report)}"

    def status(self) -> str:
        if not self._heard:
            if report := self._last.get("off_frequency"):
                return f"bursts {self._offset(report)} away, past the receiver's range"
            return "unreadable headers" if self._statuses else "no burst yet"
        if self._heard.status in ("other_design", "other_version"):
            return f"{self._signal()}, an{self._heard.status.replace('_', ' ')}"
        transfer = self._assembler.current
        progress = f"{int(100 * transfer.progress)}%, " if transfer else ""
        return f"{progress}{self._signal()}, good/lost {self._good}/{self._lost}"

    def print_summary(self) -> None:
        """Complete files go to stdout, and all that is amiss to stderr."""
        if self._heard:
            count = sum(self._statuses[status] for status in RECOGNISED)
            design = f" of {self._heard.design}" if self._heard.design else ""
            print(
                f"bursts: {count}, packets good {self._good}, lost {self._lost}; "
                f"the last burst{design} had {self._signal()}"
            )
        for transfer in self._assembler.transfers:
            for outcome in transfer.outcomes:
                user, path = f"user {outcome.user}:", outcome.path
                if outcome.size is None:
                    print(f"{user} all bytes of {path} are missing", file=sys.stderr)
                elif path.suffix == ".bin":
                    print(f"{user} {outcome.size} bytes in {path}")
                else:
                    holes = _describe_holes(outcome)
                    print(f"{user} {path} is incomplete, missing bytes {holes}", file=sys.stderr)
        for note in itertools.chain(self._assembler.notes(), self._notes()):
            print(note, file=sys.stderr)

    def _notes(self) -> Iterator[str]:
        statuses = self._statuses
        if count := statuses["other_design"]:
            yield (
                f"bursts of another design (fingerprint "
                f"{self._last['other_design'].fingerprint:08x}): {count}; "
                "use --design with the file that the transmitter uses"
            )
        if count := statuses["other_version"]:
            yield f"bursts of another format version: {count}; use the transmitter's release"
        if self._assembler.complete:
            return  # what was lost has been made good
        if count := statuses["off_frequency"]:
            yield (
                f"bursts past the range of carrier offsets: {count}, the last at "
                f"{self._offset(self._last['off_frequency'])}"
            )
        if count := statuses["bad_header"]:
            yield f"bursts with an unreadable header: {count}; check --prefix and the signal level"
        if self._failed:
            yield (
                f"bursts lost for all users: {self._failed}; check for overflows, "
                "and send with a --design that the SNR is enough for"
            )
        if self._heard and not self._assembler.transfers:
            yield "no file was received"
