# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver app's status line and summary."""

import itertools
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...checks import counted
from ...files.assembly import Assembler
from ...files.folder import Outcome
from ...radio import fastest_preset
from ...radio.reception import Reception
from ...radio.survey import HEADER_DECODED

HOLES_SHOWN = 10


def _describe_holes(outcome: Outcome) -> str:
    listing = outcome.path.with_suffix(".missing")
    with open(listing, encoding="ascii") as lines:
        text = ", ".join(line.strip() for line in itertools.islice(lines, HOLES_SHOWN))
    return f"{text} and more, listed in {listing}" if outcome.holes > HOLES_SHOWN else text


@dataclass
class Report:
    """`rate` is the link's sample rate in Hz, or None if it is unknown."""

    reception: Reception
    assembler: Assembler
    rate: float | None

    def _cfo(self, burst: Any) -> str:
        if self.rate:
            return f"{round(burst.frequency_offset * self.rate):+} Hz"
        return f"{round(burst.frequency_offset, 5) + 0:+.3%} of the sample rate"

    def _signal(self) -> str:
        burst = self.reception.heard
        preset = fastest_preset(burst.snr_db)
        carries = f"enough for {preset}" if preset else "too low for any preset"
        return f"SNR {burst.snr_db:.1f} dB ({carries}), frequency offset {self._cfo(burst)}"

    def status(self) -> str:
        reception = self.reception
        if not reception.heard:
            if burst := reception.last.get("off_frequency"):
                return f"bursts {self._cfo(burst)} away, past the receiver's CFO range"
            return "unreadable headers" if reception.statuses else "no burst yet"
        if reception.heard.status.startswith("other_"):
            return f"{self._signal()}, an{reception.heard.status.replace('_', ' ')}"
        transfer = self.assembler.current
        progress = f"{int(100 * transfer.progress)}%, " if transfer else ""
        return f"{progress}{self._signal()}, good/lost {reception.good}/{reception.lost}"

    def print_summary(self, cause_known: bool) -> None:
        """Complete files are listed on stdout, and problems on stderr."""
        reception = self.reception
        if reception.heard:
            count = sum(reception.statuses[status] for status in HEADER_DECODED)
            design = f" of {reception.heard.design}" if reception.heard.design else ""
            print(
                f"bursts: {count}, packets good {reception.good}, lost {reception.lost}; "
                f"the last burst{design} had {self._signal()}"
            )
        for transfer in self.assembler.transfers:
            for outcome in transfer.outcomes:
                user, path = f"user {outcome.user}:", outcome.path
                if outcome.size is None:
                    print(f"{user} all bytes of {path} are missing", file=sys.stderr)
                elif path.suffix == ".bin":
                    print(f"{user} {counted(outcome.size, 'byte')} in {path}")
                else:
                    holes = _describe_holes(outcome)
                    print(f"{user} {path} is incomplete, missing bytes {holes}", file=sys.stderr)
        for note in itertools.chain(self.assembler.notes(), self._notes(cause_known)):
            print(note, file=sys.stderr)

    def _notes(self, cause_known: bool) -> Iterator[str]:
        reception, statuses = self.reception, self.reception.statuses
        if count := statuses["other_design"]:
            yield (
                f"bursts of another design (fingerprint "
                f"{reception.last['other_design'].fingerprint:08x}): {count}; "
                "use --design with the file that the transmitter uses"
            )
        if count := statuses["other_version"]:
            yield f"bursts of another format version: {count}; use the transmitter's release"
        if count := statuses["other_kind"]:
            yield f"bursts from an OFDM Modulator: {count}; receive them with an OFDM Demodulator"
        if self.assembler.complete:
            return  # the repair data has replaced what was lost
        if count := statuses["off_frequency"]:
            yield (
                f"bursts past the range of the CFO estimator: {count}, the last at "
                f"{self._cfo(reception.last['off_frequency'])}"
            )
        if count := statuses["skipped"]:
            yield f"bursts skipped because decoding could not keep up: {count}; lower --rate"
        if cause_known:
            return
        if count := statuses["bad_header"]:
            yield f"bursts with an unreadable header: {count}; check --prefix and the signal level"
        if reception.failed:
            yield (
                f"bursts lost for all users: {reception.failed}; check for overflows, "
                "and transmit with a --design that needs less SNR"
            )
        if reception.heard and not self.assembler.transfers:
            yield "no file was received"
