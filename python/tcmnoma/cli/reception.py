# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver app tells its user, while it listens and afterwards."""

import itertools
import sys
import time
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ..design import PRESETS, load_design
from ..files.assembly import MAX_TRANSFERS, Assembler, IncomingFile

HOLES_SHOWN = 10


def _preset_with(fingerprint: int) -> str | None:
    return next((name for name in PRESETS if load_design(name).fingerprint == fingerprint), None)


def _describe_holes(file: IncomingFile) -> str:
    listing = file.path.with_suffix(".missing")
    holes = list(itertools.islice(file.missing(), HOLES_SHOWN + 1))
    text = ", ".join(f"{first}-{last}" for first, last in holes[:HOLES_SHOWN])
    try:
        with open(listing, "x", encoding="ascii") as lines:
            lines.writelines(f"{first}-{last}\n" for first, last in file.missing())
    except OSError as error:
        return f"{text} (cannot write {listing}: {error.strerror})"
    return f"{text} and more, listed in {listing}" if len(holes) > HOLES_SHOWN else text


class Reception:
    """Follows the receiver's reports, and hands them on to the assembler."""

    def __init__(self, assembler: Assembler, rate: float | None) -> None:
        self._assembler = assembler
        self._rate = rate
        self._statuses: Counter[str] = Counter()
        self._signal = "no burst yet"
        self._failed = 0  # bursts from which no user's packet came
        self._other_fingerprint = 0
        self.last_heard: float | None = None
        self.error: OSError | None = None

    @property
    def complete(self) -> bool:
        return self._assembler.complete

    def take(self, report: Any) -> None:
        self._statuses[report.status] += 1
        offset = report.frequency_offset
        shift = f"{round(offset * self._rate):+} Hz" if self._rate else f"{offset:+.3%} of the rate"
        self._signal = f"SNR {report.snr_db:.1f} dB, offset {shift}"
        self._failed += len(report.lost) == len(report.packets)
        if report.status == "other_design":
            self._other_fingerprint = report.fingerprint
        if report.status != "bad_header":
            self.last_heard = time.monotonic()
        try:
            if not self.error:
                self._assembler.take(report)
        except OSError as error:
            self.error = OSError(f"cannot store a packet: {error}; check the output folder")

    def status(self) -> str:
        if transfer := self._assembler.current:
            counts = " ".join(f"{good}/{lost}" for good, lost in transfer.counts())
            return f"{self._signal}, good/lost {counts}"
        if self._statuses["other_design"]:
            return f"{self._signal}, bursts of another design"
        return self._signal + (f", bursts lost {self._failed}" if self._failed else "")

    def print_summary(self) -> None:
        """Complete files go to stdout, and all that is amiss to stderr."""
        if self._statuses:
            print(f"bursts: {self._statuses.total()}, the last with {self._signal}")
        for transfer in self._assembler.transfers.values():
            for user, file in enumerate(transfer.files, 1):
                if file is None:
                    path = transfer.folder / f"user{user}.bin"
                    print(f"user {user}: all bytes of {path} are missing", file=sys.stderr)
                    continue
                counts = f"user {user}: packets good {file.good}, lost {file.packets - file.good}"
                if file.complete:
                    print(f"{counts}; {file.size} bytes in {file.path}")
                else:
                    holes = _describe_holes(file)
                    print(
                        f"{counts}; {file.path} is incomplete, missing bytes {holes}",
                        file=sys.stderr,
                    )
        for note in self._notes():
            print(note, file=sys.stderr)

    def _notes(self) -> Iterator[str]:
        assembler, statuses = self._assembler, self._statuses
        if assembler.set_aside:
            yield f"earlier results were moved to {assembler.set_aside}"
        if count := statuses["other_design"]:
            preset = _preset_with(self._other_fingerprint)
            yield (
                f"bursts of another design (fingerprint {self._other_fingerprint:08x}): {count}; "
                f"use --design {preset or 'with the file that the transmitter uses'}"
            )
        if count := statuses["other_version"]:
            yield f"bursts of another format version: {count}; use the transmitter's release"
        if count := statuses["bad_header"]:
            yield f"bursts with an unreadable header: {count}; check --prefix and the signal level"
        if self._failed:
            yield f"bursts lost for all users: {self._failed}; check the SNR, and for overflows"
        if assembler.foreign:
            yield f"packets that are not from this version of tcmnoma_tx.py: {assembler.foreign}"
        if assembler.too_large:
            yield f"a file of {assembler.too_large} bytes was refused: raise --max-bytes"
        if assembler.too_many:
            yield f"only the first {MAX_TRANSFERS} transfers were kept: split the recording"
        if not statuses:
            yield "no burst was found: check the frequency, rate, gain and --fft-size"
        elif not assembler.transfers:
            yield "no file was received"
