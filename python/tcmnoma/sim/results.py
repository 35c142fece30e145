# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of a sweep, and the JSON file that holds them."""

import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile
from statistics import fmean
from typing import Any

import numpy as np

from ..text import read_text, write_text
from .channels import CHANNELS
from .counts import CONFIDENCE, Counts, can_lose_frames
from .labels import RADIO
from .tables import CHANNEL_SETTINGS, to_csv, to_html

FORMAT, VERSION = "gr-tcmnoma results", 3
MAX_FILE_BYTES = 64 << 20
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
    *("user_frame_errors", "user_fer", "goodput", "measured_snr_db", "uncounted_frames"),
)


class DamagedResults(ValueError):
    """A file is a results file, but something in it must be corrected before it can be read."""


@dataclass
class Point:
    """The counts at one Eb/N0, in dB. The point is complete once its stopping rule is met."""

    ebn0_db: float
    counts: Counts = field(default_factory=Counts)
    complete: bool = False
    skipped: str | None = None  # why the sweep left the point incomplete


@dataclass
class Curve:
    """The points of one link, with the `parameters` that describe the link."""

    label: str
    parameters: dict[str, Any]
    points: list[Point]
    energy_per_bit: float | None = None  # at power 1 on each subcarrier; not in version 1
    by_snr: bool = False  # whether it was swept along SNR rather than Eb/N0
    # Information bits per subcarrier, after tails, padding and outer code; from version 3.
    net_bits_per_tone: float | None = None

    @property
    def ebn0_over_snr_db(self) -> float | None:
        """Eb/N0 minus SNR, in dB; None for a version 1 file."""
        if self.energy_per_bit is None:
            return None
        return round(10 * math.log10(self.energy_per_bit), 6)

    def rows(self) -> list[dict[str, Any]]:
        """The counts and rates of each point with frames, in rising order of Eb/N0.

        The keys are those of a point in the results file. An unknown value is None.
        """
        rows, burst = [], None
        for point in sorted(self.points, key=lambda point: point.ebn0_db):
            counts = point.counts
            if counts.frames == 0:
                continue
            # A point without errors is assumed to have error bursts no longer than the last seen.
            burst = counts.burst if counts.bit_errors else burst
            row: dict[str, Any] = self._place(point) | {"complete": point.complete, "goodput": None}
            row["ber_low"], row["ber_high"] = counts.interval(burst)
            row["fer_low"], row["fer_high"] = counts.fer_interval()
            if not counts.user_frame_errors:
                row["user_frame_errors"] = row["user_fer"] = None
            elif self.net_bits_per_tone:
                row["goodput"] = self.net_bits_per_tone * (1 - fmean(counts.user_fer))
            rows.append({key: row[key] if key in row else getattr(counts, key) for key in ROW_KEYS})
        return rows

    def skipped(self) -> list[dict[str, Any]]:
        """The `ebn0_db`, `snr_db`, `uncounted_frames` and `reason` of each skipped point."""
        return [
            self._place(point)
            | {"uncounted_frames": point.counts.uncounted_frames, "reason": point.skipped}
            for point in self.points
            if point.skipped
        ]

    def position(self, row: dict[str, Any], axis: str) -> float:
        """A row's place on the axis "ebn0" or "snr", in dB, from its measured SNR if it has one."""
        if row["measured_snr_db"] is None:
            return row[f"{axis}_db"]
        return row["measured_snr_db"] + (self.ebn0_over_snr_db if axis == "ebn0" else 0)

    def _place(self, point: Point) -> dict[str, Any]:
        offset = self.ebn0_over_snr_db
        snr_db = None if offset is None else round(point.ebn0_db - offset, 6) + 0.0
        return {"ebn0_db": point.ebn0_db, "snr_db": snr_db}

    def _repr_html_(self) -> str:
        return to_html(self)

    def ebn0_at(self, ber: float) -> float | None:
        """The Eb/N0 in dB from which the BER stays below a level, interpolated; else None."""
        return self.crossing(ber)

    def crossing(self, level: float, rate: str = "ber", axis: str = "ebn0") -> float | None:
        """As `ebn0_at`, for the rate "ber" or "fer" along the axis "ebn0" or "snr"."""
        return _last_fall([(x, y - math.log(level)) for x, y in self.logarithms(rate, axis)])

    def logarithms(self, rate: str = "ber", axis: str = "ebn0") -> list[tuple[float, float]]:
        """Each point's position in dB and log error rate, up to the first point without errors."""
        rows = takewhile(lambda row: row[rate], self.rows())
        return [(self.position(row, axis), math.log(row[rate])) for row in rows]


@dataclass
class Results:
    """The settings of a sweep and its curves. In a notebook it displays as tables."""

    seed: int
    ebn0_db: list[float]  # empty if `snr_db` was swept
    max_frames: int
    min_frame_errors: int
    curves: list[Curve]
    build: str = ""  # a checksum of the code that counted
    snr_db: list[float] = field(default_factory=list)
    stop_below: float | None = None

    @property
    def by_snr(self) -> bool:
        """Whether the sweep was along SNR rather than Eb/N0."""
        return bool(self.snr_db)

    def _repr_html_(self) -> str:
        return "".join(map(to_html, self.curves))

    def to_json(self) -> str:
        """The text of the results file."""
        document = {
            "format": FORMAT,
            "version": VERSION,
            "build": self.build,
            "seed": self.seed,
            "ebn0_db": self.ebn0_db,
            "snr_db": self.snr_db,
            "max_frames": self.max_frames,
            "min_frame_errors": self.min_frame_errors,
            "stop_below": self.stop_below,
            "confidence": CONFIDENCE,
            "curves": [
                {
                    "label": curve.label,
                    "parameters": curve.parameters,
                    "energy_per_bit": curve.energy_per_bit,
                    "net_bits_per_tone": curve.net_bits_per_tone,
                    "points": curve.rows(),
                    "skipped": curve.skipped(),
                }
                for curve in self.curves
            ],
        }
        return json.dumps(document, indent=1) + "\n"

    def save_json(self, path: str | os.PathLike[str]) -> None:
        """Write the results file. An existing file is replaced atomically."""
        write_text(path, self.to_json())


def merge_curves(curves: Sequence[Curve]) -> list[Curve]:
    """Join curves that have the same parameters.

    Of two points at one Eb/N0, the one with more frames is kept. Their counts cannot be added,
    because with the same seed the longer run includes the frames of the shorter one.
    """
    merged: list[Curve] = []
    for curve in curves:
        same = next((old for old in merged if old.parameters == curve.parameters), None)
        if same is None:
            merged.append(replace(curve))
            continue
        points = sorted([*same.points, *curve.points], key=lambda point: point.counts.frames)
        same.points = list({point.ebn0_db: point for point in points}.values())
        same.energy_per_bit = same.energy_per_bit or curve.energy_per_bit
        same.net_bits_per_tone = same.net_bits_per_tone or curve.net_bits_per_tone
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
    """Where a piecewise linear curve falls below 0 and stays there; else None."""
    for (left, above), (right, below) in reversed(list(pairwise(points))):
        if below >= 0:
            break
        if above >= 0:
            return float(left + (right - left) * above / (above - below))
    return None


def save_csv(curves: Sequence[Curve], path: str | os.PathLike[str]) -> None:
    write_text(path, to_csv(curves))


def load_results(path: str | os.PathLike[str]) -> Results:
    """Read a results file of any version, or raise ValueError."""
    text = read_text(path, MAX_FILE_BYTES)
    remedy = "correct it in a text editor, or choose another path"
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        if FORMAT in text or '"squared_errors"' in text:
            raise DamagedResults(
                f"{path} is not valid JSON at or just before line {error.lineno}, column "
                f"{error.colno} ({error.msg.removesuffix(' at')}): {remedy}"
            ) from None
        document = None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a results file: choose another path")
    if document.get("version") not in range(1, VERSION + 1):
        raise ValueError(
            f"{path} has version {document.get('version')!r:.20} and this release reads 1 to "
            f"{VERSION}: use a later release, or choose another path"
        )
    if document["version"] == 1:  # it has no SNR; intervals are always computed again
        document["snr_db"] = []
    place = ""
    try:
        ebn0_db, snr_db = (
            [_number(key, value) for value in _get(document, key, list)]
            for key in ("ebn0_db", "snr_db")
        )
        results = Results(
            _get(document, "seed", int),
            ebn0_db,
            _get(document, "max_frames", int),
            _get(document, "min_frame_errors", int),
            [],
            _get(document, "build", str),
            snr_db,
            _optional(document, "stop_below", 0, 1),
        )
        for number, curve in enumerate(_get(document, "curves", list), 1):
            place = f" in curve {number}"
            results.curves.append(_read_curve(curve, bool(snr_db)))
    except ValueError as error:
        raise DamagedResults(f"{path} is damaged{place} ({error}): {remedy}") from None
    return results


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


def _optional(table: dict[str, Any], key: str, *limits: float) -> float | None:
    return None if table.get(key) is None else _number(key, table[key], *limits)


def _read_curve(table: Any, by_snr: bool) -> Curve:
    parameters = _get(table, "parameters", dict)
    for key, kind in _PARAMETER_KINDS.items():
        parameters[key] = _get(parameters, key, kind)
    for key in "scheme", "channel":
        parameters[key] = parameters[key].strip().lower()
    if parameters["channel"] not in (*CHANNELS, "custom", RADIO):
        raise ValueError(f"channel is {parameters['channel']!r:.40}")
    _number("bits_per_tone", parameters.get("bits_per_tone"), 1e-2, 64)
    _number("doppler", parameters.get("doppler"), 0, 0.5)
    _optional(parameters, "gain_error_db")
    for key in CHANNEL_SETTINGS:
        _optional(parameters, key, *(() if key == "k_factor_db" else (0, 1e15)))
    points = [_read_point(point, parameters) for point in _get(table, "points", list)]
    energy = table.get("energy_per_bit")
    if energy is not None or by_snr or any(p.counts.measured_snr_db is not None for p in points):
        energy = _number("energy_per_bit", energy, 1e-12, 1e12)
    by_ebn0 = {point.ebn0_db: point for point in points}
    if len(by_ebn0) < len(points):
        raise ValueError("it has two points at one Eb/N0")
    for entry in _get({"skipped": []} | table, "skipped", list):
        reason, ebn0_db = _get(entry, "reason", str), _number("ebn0_db", entry.get("ebn0_db"))
        counts = Counts(uncounted_frames=_get(entry, "uncounted_frames", int))
        by_ebn0.setdefault(ebn0_db, Point(ebn0_db, counts)).skipped = reason
    points = [by_ebn0[ebn0_db] for ebn0_db in sorted(by_ebn0)]
    net_rate = _optional(table, "net_bits_per_tone", 1e-6, 64)
    return Curve(_get(table, "label", str), parameters, points, energy, by_snr, net_rate)


def _read_point(table: Any, parameters: dict[str, Any]) -> Point:
    users, frame_bits = parameters["users"], parameters["frame_bits"]

    def each_user(key: str) -> tuple[int, ...]:
        values = _get(table, key, list)
        if len(values) != users:
            raise ValueError(f"the length of {key} is {len(values)}, and not {users}")
        return tuple(_get({key: value}, key, int) for value in values)

    in_bursts = bool(parameters.get("ofdm")) or parameters["channel"] == RADIO  # which can be lost
    totals = {key: _get(table, key, int) for key in _TOTALS}
    known = table.get("user_frame_errors") is not None
    counts = Counts(
        **totals,
        user_errors=each_user("user_errors"),
        loses_frames=in_bursts or can_lose_frames(parameters["scheme"]),
        user_frame_errors=each_user("user_frame_errors") if known else (),
        measured_snr_db=_optional(table, "measured_snr_db"),
        uncounted_frames=_get({"uncounted_frames": 0} | table, "uncounted_frames", int),
    )
    ebn0_db, errors = _number("ebn0_db", table.get("ebn0_db")), counts.bit_errors
    user_frames = counts.user_frame_errors
    if not (
        sum(counts.user_errors) == errors <= counts.bits
        and 0 < counts.bits == counts.frames * users * frame_bits
        and counts.frame_errors <= min(counts.frames, errors)
        and counts.squared_errors <= errors**2 <= counts.squared_errors * counts.frame_errors
        and (not known or max(user_frames) <= counts.frame_errors <= sum(user_frames))
    ):
        raise ValueError(f"the counts at {ebn0_db:g} dB contradict each other")
    return Point(ebn0_db, counts, _get(table, "complete", bool))
