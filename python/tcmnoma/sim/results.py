# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of a sweep, and their JSON and CSV files."""

import csv
import io
import json
import math
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from ..text import read_text, write_text
from .counts import CONFIDENCE, Counts

FORMAT, VERSION = "gr-tcmnoma results", 1
MAX_FILE_BYTES = 64 << 20
CSV_COLUMNS = [
    "label",
    "ebn0_db",
    "bits",
    "bit_errors",
    "frames",
    "frame_errors",
    "ber",
    "ber_low",
    "ber_high",
    "fer",
    "complete",
]


@dataclass
class Point:
    """One Eb/N0 of a curve; complete once the stopping rule is met."""

    ebn0_db: float
    counts: Counts = field(default_factory=Counts)
    complete: bool = False


@dataclass
class Curve:
    label: str
    parameters: dict[str, Any]
    points: list[Point]

    def rows(self) -> list[dict[str, Any]]:
        """The counts and rates of each measured point, in order of Eb/N0."""
        rows, burst = [], None
        for point in sorted(self.points, key=lambda point: point.ebn0_db):
            counts = point.counts
            if counts.frames == 0:
                continue
            # Where nothing went wrong, bursts are taken to be no longer than they last were.
            burst = counts.burst if counts.bit_errors else burst
            low, high = counts.interval(burst)
            rates = {"ber": counts.ber, "ber_low": low, "ber_high": high, "fer": counts.fer}
            rest = {"user_ber": counts.user_ber, "complete": point.complete}
            rows.append({"ebn0_db": point.ebn0_db, **asdict(counts), **rates, **rest})
        return rows

    def ebn0_at(self, ber: float) -> float | None:
        """Where the curve falls below a BER for good, by log-linear interpolation; else None."""
        return _last_fall([(x, y - math.log(ber)) for x, y in self.log_ber()])

    def log_ber(self) -> list[tuple[float, float]]:
        """Eb/N0 and the logarithm of the BER, up to the first point without errors."""
        rows = takewhile(lambda row: row["ber"], self.rows())
        return [(row["ebn0_db"], math.log(row["ber"])) for row in rows]


@dataclass
class Results:
    seed: int
    ebn0_db: list[float]
    max_frames: int
    min_frame_errors: int
    curves: list[Curve]
    build: str = ""  # a checksum of the compiled code that counted

    def save_json(self, path: str | os.PathLike[str]) -> None:
        """Write the results file in one step."""
        document = {
            "format": FORMAT,
            "version": VERSION,
            "build": self.build,
            "seed": self.seed,
            "ebn0_db": self.ebn0_db,
            "max_frames": self.max_frames,
            "min_frame_errors": self.min_frame_errors,
            "confidence": CONFIDENCE,
            "curves": [
                {"label": curve.label, "parameters": curve.parameters, "points": curve.rows()}
                for curve in self.curves
            ],
        }
        write_text(path, json.dumps(document, indent=1) + "\n")


def crossover(curve: Curve, rival: Curve) -> float | None:
    """The Eb/N0 from which a curve stays below a rival, where both have errors; else None."""
    mine, theirs = np.array(curve.log_ber()), np.array(rival.log_ber())
    if len(mine) == 0 or len(theirs) == 0:
        return None
    shared = mine[(mine[:, 0] >= theirs[0, 0]) & (mine[:, 0] <= theirs[-1, 0])]
    gaps = shared[:, 1] - np.interp(shared[:, 0], *theirs.T)
    return _last_fall(list(zip(shared[:, 0], gaps, strict=True)))


def _last_fall(points: list[tuple[float, float]]) -> float | None:
    """Where a broken line falls below 0 for good, if it is seen to."""
    for (left, above), (right, below) in reversed(list(pairwise(points))):
        if below >= 0:
            break
        if above >= 0:
            return float(left + (right - left) * above / (above - below))
    return None


def save_csv(curves: Sequence[Curve], path: str | os.PathLike[str]) -> None:
    """Write a row for each measured point."""
    rows = [(curve.label, row) for curve in curves for row in curve.rows()]
    users = max((len(row["user_ber"]) for _, row in rows), default=0)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*CSV_COLUMNS, *(f"user{user + 1}_ber" for user in range(users))])
    for label, row in rows:
        if not label[:1].isalnum():  # a spreadsheet might run it as a formula
            label = "'" + label
        blanks = [""] * (users - len(row["user_ber"]))
        writer.writerow([label, *map(row.get, CSV_COLUMNS[1:]), *row["user_ber"], *blanks])
    write_text(path, text.getvalue())


def load_results(path: str | os.PathLike[str]) -> Results:
    """Read a results file, or raise ValueError."""
    text = read_text(path, MAX_FILE_BYTES)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a results file: choose another path, or remove it")
    if document.get("version") != VERSION:
        raise ValueError(
            f"{path} has version {document.get('version')!r:.20} and this release reads "
            f"{VERSION}: use a later release, or choose another path"
        )
    try:
        return Results(
            _get(document, "seed", int),
            [_decibels(value) for value in _get(document, "ebn0_db", list)],
            _get(document, "max_frames", int),
            _get(document, "min_frame_errors", int),
            [_read_curve(curve) for curve in _get(document, "curves", list)],
            _get(document, "build", str),
        )
    except ValueError as error:
        raise ValueError(
            f"{path} is damaged ({error}): choose another path, or remove it"
        ) from None


def _get(table: object, key: str, kind: type) -> Any:
    value = table.get(key) if isinstance(table, dict) else None
    if type(value) is not kind or (type(value) is int and not 0 <= value < 1 << 80):
        raise ValueError(f"{key} is {value!r:.40}")
    return value


def _decibels(value: Any) -> float:
    if type(value) not in (int, float) or not abs(value) <= 1000:
        raise ValueError(f"ebn0_db is {value!r:.40}")
    return float(value)


def _read_curve(table: object) -> Curve:
    parameters = _get(table, "parameters", dict)
    users, frame_bits = (_get(parameters, key, int) for key in ("users", "frame_bits"))
    points = [_read_point(point, users, frame_bits) for point in _get(table, "points", list)]
    if len({point.ebn0_db for point in points}) < len(points):
        raise ValueError("a curve has two points at one Eb/N0")
    return Curve(_get(table, "label", str), parameters, points)


def _read_point(table: Any, users: int, frame_bits: int) -> Point:
    totals = {item.name: _get(table, item.name, int) for item in fields(Counts)[:-1]}
    counts = Counts(**totals, user_errors=tuple(_get(table, "user_errors", list)))
    ebn0_db, errors = _decibels(table.get("ebn0_db")), counts.bit_errors
    if not (
        len(counts.user_errors) == users
        and all(type(count) is int and count >= 0 for count in counts.user_errors)
        and sum(counts.user_errors) == errors <= counts.bits
        and 0 < counts.bits == counts.frames * users * frame_bits
        and counts.frame_errors <= min(counts.frames, errors)
        and counts.squared_errors <= errors**2 <= counts.squared_errors * counts.frame_errors
    ):
        raise ValueError(f"the counts at {ebn0_db:g} dB contradict each other")
    return Point(ebn0_db, counts, _get(table, "complete", bool))
