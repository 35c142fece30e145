# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves as tables: for a terminal, for a notebook, and in a CSV file."""

import csv
import io
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from .labels import printable, shared_conditions

if TYPE_CHECKING:
    from .results import Curve

# New columns go at the end of a row, so that those of earlier releases keep their places.
CSV_COLUMNS = [
    *("label", "ebn0_db", "bits", "bit_errors", "frames", "frame_errors"),
    *("ber", "ber_low", "ber_high", "fer", "complete"),
]
_COLUMNS_OF_VERSION_2 = [
    *("snr_db", "fer_low", "fer_high"),
    *("bits_per_tone", "channel", "doppler", "frame_bits", "gain_error_db"),
]
CHANNEL_SETTINGS = ("k_factor_db", "delay_spread", "doppler_hz", "rate", "fft_size", "prefix")
_RADIO_COLUMNS = ["measured_snr_db", "uncounted_frames"]


def _title(curve: "Curve") -> str:
    parts = [printable(curve.label), shared_conditions([curve.parameters], curve.label)]
    if curve.ebn0_over_snr_db is not None:
        whose = "the far users' " if "group" in curve.parameters else ""
        parts.append(f"{whose}SNR is Eb/N0 {-curve.ebn0_over_snr_db:+.2f} dB")
    return "; ".join(filter(None, parts))


def _cells(row: dict[str, Any], axis: str) -> dict[str, str]:
    """The text of a point under each heading."""

    def with_interval(rate: str) -> str:
        return f"{row[rate]:.2e} {row[f'{rate}_low']:.1e} to {row[f'{rate}_high']:.1e}"

    def each_user(rate: str) -> str:
        values = row[rate] if row[rate] and errors else []
        return " ".join(f"{value:.1e}" if value else f"{'-':^7}" for value in values)

    errors, measured = row["bit_errors"], row["measured_snr_db"]
    return {
        axis: f"{row['snr_db' if axis == 'SNR' else 'ebn0_db']:.2f}",
        "measured SNR": "" if measured is None else f"{measured:.2f}",
        "bits": str(row["bits"]),
        "bit errors": str(errors),
        "BER, 95% interval": with_interval("ber") if errors else f"no errors in {row['bits']} bits",
        "frames": str(row["frames"]),
        "frame errors": str(row["frame_errors"]),
        "uncounted frames": str(row["uncounted_frames"] or ""),
        "FER, 95% interval": with_interval("fer") if errors else f"0 to {row['fer_high']:.1e}",
        "BER of each user": each_user("user_ber"),
        "FER of each user": each_user("user_fer"),
        "": "" if row["complete"] else "(unfinished)",
    }


def _columns(curve: "Curve") -> list[list[str]]:
    """The columns that have any content, each with its heading first."""
    rows = [_cells(row, "SNR" if curve.by_snr else "Eb/N0") for row in curve.rows()]
    columns = [[heading, *(row[heading] for row in rows)] for heading in (rows[0] if rows else ())]
    return [column for column in columns if any(column[1:])]


def _notes(curve: "Curve") -> list[str]:
    places: dict[str, list[str]] = {}
    for point in curve.skipped():
        place = point["snr_db" if curve.by_snr else "ebn0_db"]
        places.setdefault(printable(point["reason"]), []).append(f"{place:g}")
    notes = [f"Skipped {', '.join(values)} dB: {reason}" for reason, values in places.items()]
    if any(point.counts.uncounted_frames for point in curve.points):
        notes.append("Uncounted frames were lost because the computer was too slow for the radio.")
    return notes


def to_text(curve: "Curve") -> str:
    columns = [[cell.rjust(max(map(len, column))) for cell in column] for column in _columns(curve)]
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    return "\n".join([_title(curve), *lines, *_notes(curve)])


def to_html(curve: "Curve") -> str:
    # The classes keep MathJax from reading dollar signs in a user's label as a formula.
    html = '<div class="tex2jax_ignore mathjax_ignore"><table style="white-space: nowrap">'
    html += f'<caption style="text-align: left">{escape(_title(curve))}</caption>'
    for index, cells in enumerate(zip(*_columns(curve), strict=True)):
        tag = "td" if index else "th"
        html += "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>\n"
    return html + "</table>" + "".join(f"<p>{escape(n)}</p>" for n in _notes(curve)) + "</div>\n"


def to_csv(curves: Sequence["Curve"]) -> str:
    """One row for each point with counts. A value that is not known leaves its cell empty."""
    rows = []
    for curve in curves:
        quote = "" if curve.label[:1].isalnum() else "'"  # a spreadsheet might run a formula
        for row in curve.rows():
            for rate in "ber", "fer":
                values = enumerate(row[f"user_{rate}"] or [], 1)
                row |= {f"user{user}_{rate}": value for user, value in values}
            rows.append(curve.parameters | row | {"label": quote + curve.label})
    users = range(1, max((len(row["user_ber"]) for row in rows), default=0) + 1)
    columns = [*CSV_COLUMNS, *(f"user{user}_ber" for user in users), *_COLUMNS_OF_VERSION_2]
    columns += [*(f"user{user}_fer" for user in users), "goodput"]
    columns += [key for key in (*CHANNEL_SETTINGS, "ofdm") if any(key in row for row in rows)]
    if any(row["measured_snr_db"] is not None or row["uncounted_frames"] for row in rows):
        columns += _RADIO_COLUMNS
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
