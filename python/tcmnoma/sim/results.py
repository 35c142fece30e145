# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of a sweep, and their JSON and CSV files."""

import csv
import io
import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from ..text import read_text, write_text
from .counts import CONFIDENCE, Counts, can_lose_frames
from .flowgraph import CHANNELS

FORMAT, VERSION = "gr-tcmnoma results", 2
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
# After the users' columns, so that all the others stay where they were in version 1.
_LATER_COLUMNS = ("snr_db", "fer_low", "fer_high")
_LINK_COLUMNS = ("bits_per_tone", "channel", "doppler", "frame_bits", "gain_error_db")
_TOTALS = ("bits", "bit_errors", "frames", "frame_errors", "squared_errors")
_PARAMETER_KINDS = {
    "scheme": str,
    "channel": str,
    "users": int,
    "frame_bits": int,
    "interleave": bool,
}
ROW_KEYS = (
    *("ebn0_db", "snr_db", *_TOTALS, "user_errors"),
    *("ber", "ber_low", "ber_high", "fer", "fer_low", "fer_high", "user_ber", "complete"),
)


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
    energy_per_bit: float | None = None  # at power 1 on each tone; version 1 did not keep it
    by_snr: bool = False  # whether it was swept along SNR rather than Eb/N0

    @property
    def ebn0_over_snr_db(self) -> float | None:
        if self.energy_per_bit is None:
            return None
        return round(10 * math.log10(self.energy_per_bit), 6)

    def rows(self) -> list[dict[str, Any]]:
        """The counts and rates of each measured point, in order of Eb/N0."""
        rows, burst, offset = [], None, self.ebn0_over_snr_db
        for point in sorted(self.points, key=lambda point: point.ebn0_db):
            counts = point.counts
            if counts.frames == 0:
                continue
            # Where nothing went wrong, bursts are taken to be no longer than they last were.
            burst = counts.burst if counts.bit_errors else burst
            row = {
                "ebn0_db": point.ebn0_db,
                "snr_db": None if offset is None else round(point.ebn0_db - offset, 6) + 0.0,
                "complete": point.complete,
            }
            row["ber_low"], row["ber_high"] = counts.interval(burst)
            row["fer_low"], row["fer_high"] = counts.fer_interval()
            rows.append({key: row[key] if key in row else getattr(counts, key) for key in ROW_KEYS})
        return rows

    def ebn0_at(self, ber: float) -> float | None:
        """Where the curve falls below a BER for good, by log-linear interpolation; else None."""
        return self.crossing(ber)

    def crossing(self, level: float, rate: str = "ber", axis: str = "ebn0") -> float | None:
        """As `ebn0_at`, for the rate "ber" or "fer" along the axis "ebn0" or "snr"."""
        return _last_fall([(x, y - math.log(level)) for x, y in self.logarithms(rate, axis)])

    def logarithms(self, rate: str = "ber", axis: str = "ebn0") -> list[tuple[float, float]]:
        """Places on an axis and logarithms of a rate, up to the first point without errors."""
        rows = takewhile(lambda row: row[rate], self.rows())
        return [(row[f"{axis}_db"], math.log(row[rate])) for row in rows]


@dataclass
class Results:
    seed: int
    ebn0_db: list[float]  # empty if `snr_db` was swept
    max_frames: int
    min_frame_errors: int
    curves: list[Curve]
    build: str = ""  # a checksum of the code that counted
    snr_db: list[float] = field(default_factory=list)

    @property
    def by_snr(self) -> bool:
        return bool(self.snr_db)

    def to_json(self) -> str:
        document = {
            "format": FORMAT,
            "version": VERSION,
            "build": self.build,
            "seed": self.seed,
            "ebn0_db": self.ebn0_db,
            "snr_db": self.snr_db,
            "max_frames": self.max_frames,
            "min_frame_errors": self.min_frame_errors,
            "confidence": CONFIDENCE,
            "curves": [
                {
                    "label": curve.label,
                    "parameters": curve.parameters,
                    "energy_per_bit": curve.energy_per_bit,
                    "points": curve.rows(),
                }
                for curve in self.curves
            ],
        }
        return json.dumps(document, indent=1) + "\n"

    def save_json(self, path: str | os.PathLike[str]) -> None:
        """Write the results file in one step."""
        write_text(path, self.to_json())


def merge_curves(curves: Sequence[Curve]) -> list[Curve]:
    """Join curves with the same parameters. Of two points at one place the longer run stays:
    with the same seed it holds the other's frames, so their counts cannot be added."""
    merged: list[Curve] = []
    for curve in curves:
        same = next((old for old in merged if old.parameters == curve.parameters), None)
        if same is None:
            merged.append(replace(curve))
            continue
        points = sorted([*same.points, *curve.points], key=lambda point: point.counts.frames)
        same.points = list({point.ebn0_db: point for point in points}.values())
        same.energy_per_bit = same.energy_per_bit or curve.energy_per_bit
    return merged


def crossover(curve: Curve, rival: Curve) -> float | None:
    """The Eb/N0 from which a curve stays below a rival, where both have errors; else None."""
    mine, theirs = np.array(curve.logarithms()), np.array(rival.logarithms())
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


def to_csv(curves: Sequence[Curve]) -> str:
    """A row for each measured point."""
    rows = [(curve, row) for curve in curves for row in curve.rows()]
    users = max((len(row["user_ber"]) for _, row in rows), default=0)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    user_columns = [f"user{user + 1}_ber" for user in range(users)]
    writer.writerow([*CSV_COLUMNS, *user_columns, *_LATER_COLUMNS, *_LINK_COLUMNS])
    for curve, row in rows:
        quote = "" if curve.label[:1].isalnum() else "'"  # a spreadsheet might run a formula
        blanks = [""] * (users - len(row["user_ber"]))
        writer.writerow(
            [
                *(quote + curve.label, *map(row.get, CSV_COLUMNS[1:]), *row["user_ber"], *blanks),
                *(*map(row.get, _LATER_COLUMNS), *map(curve.parameters.get, _LINK_COLUMNS)),
            ]
        )
    return text.getvalue()


def save_csv(curves: Sequence[Curve], path: str | os.PathLike[str]) -> None:
    write_text(path, to_csv(curves))


def load_results(path: str | os.PathLike[str]) -> Results:
    """Read a results file, or raise ValueError."""
    text = read_text(path, MAX_FILE_BYTES)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a results file: choose another path, or remove it")
    if document.get("version") not in (1, VERSION):
        raise ValueError(
            f"{path} has version {document.get('version')!r:.20} and this release reads 1 and "
            f"{VERSION}: use a later release, or choose another path"
        )
    if document["version"] == 1:  # it knew no SNR; intervals are worked out afresh in any case
        document["snr_db"] = []
    try:
        ebn0_db, snr_db = (
            [_number(key, value) for value in _get(document, key, list)]
            for key in ("ebn0_db", "snr_db")
        )
        return Results(
            _get(document, "seed", int),
            ebn0_db,
            _get(document, "max_frames", int),
            _get(document, "min_frame_errors", int),
            [_read_curve(curve, bool(snr_db)) for curve in _get(document, "curves", list)],
            _get(document, "build", str),
            snr_db,
        )
    except ValueError as error:
        raise ValueError(
            f"{path} is damaged ({error}): choose another path, or remove it"
        ) from None


def _whole(value: Any) -> Any:
    """Other programs save a count as 1000.0 or 1e+06."""
    return int(value) if type(value) is float and value.is_integer() and value < 2**53 else value


def _get(table: object, key: str, kind: type) -> Any:
    value = table.get(key) if isinstance(table, dict) else None
    if kind is int:
        value = _whole(value)
    if type(value) is not kind or (type(value) is int and not 0 <= value < 1 << 80):
        raise ValueError(f"{key} is {value!r:.40}")
    return value


def _number(key: str, value: Any, low: float = -1000, high: float = 1000) -> float:
    if type(value) not in (int, float) or not low <= value <= high:
        raise ValueError(f"{key} is {value!r:.40}")
    return float(value)


def _read_curve(table: Any, by_snr: bool) -> Curve:
    parameters = _get(table, "parameters", dict)
    for key, kind in _PARAMETER_KINDS.items():
        parameters[key] = _get(parameters, key, kind)
    for key in "scheme", "channel":
        parameters[key] = parameters[key].strip().lower()
    if parameters["channel"] not in CHANNELS:
        raise ValueError(f"channel is {parameters['channel']!r:.40}")
    _number("bits_per_tone", parameters.get("bits_per_tone"), 1e-2, 64)
    _number("doppler", parameters.get("doppler"), 0, 0.5)
    _number("gain_error_db", parameters.get("gain_error_db", 0))
    energy = table.get("energy_per_bit")
    if energy is not None or by_snr:
        energy = _number("energy_per_bit", energy, 1e-12, 1e12)
    points = [_read_point(point, parameters) for point in _get(table, "points", list)]
    if len({point.ebn0_db for point in points}) < len(points):
        raise ValueError("a curve has two points at one Eb/N0")
    return Curve(_get(table, "label", str), parameters, points, energy, by_snr)


def _read_point(table: Any, parameters: dict[str, Any]) -> Point:
    users, frame_bits = parameters["users"], parameters["frame_bits"]
    counts = Counts(
        **{key: _get(table, key, int) for key in _TOTALS},
        user_errors=tuple(map(_whole, _get(table, "user_errors", list))),
        loses_frames=can_lose_frames(parameters["scheme"]),
    )
    ebn0_db, errors = _number("ebn0_db", table.get("ebn0_db")), counts.bit_errors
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
