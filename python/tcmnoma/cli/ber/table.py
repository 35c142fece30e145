# SPDX-License-Identifier: GPL-3.0-or-later
"""A curve as a table for the terminal."""

from typing import Any

from ...sim.labels import describe_rate, printable, shared_conditions, with_rate
from ...sim.results import Curve


def _interval(row: dict[str, Any], rate: str) -> str:
    return f"{row[f'{rate}_low']:.1e} to {row[f'{rate}_high']:.1e}"


def format_table(curve: Curve) -> str:
    parameters = curve.parameters
    title = [printable(curve.label), shared_conditions([parameters], curve.label)]
    if with_rate(curve.label, parameters) != curve.label:
        title.append(describe_rate(parameters["bits_per_tone"]))
    if curve.ebn0_over_snr_db is not None:
        whose = "the far users' " if "group" in parameters else ""
        title.append(f"{whose}SNR is Eb/N0 {-curve.ebn0_over_snr_db:+.2f} dB")
    head, key = ("SNR", "snr_db") if curve.by_snr else ("Eb/N0", "ebn0_db")
    lines = [
        "; ".join(filter(None, title)),
        f"{head:>6} {'bits':>12} {'errors':>9} {'BER':>9} {'95% interval':>18} "
        f"{'frames':>8} {'bad':>6} {'FER':>9} {'95% interval':>18}  BER of each user",
    ]
    for row in curve.rows():
        if row["bit_errors"]:
            ber = f"{row['ber']:9.2e} {_interval(row, 'ber'):>18}"
            fer = f"{row['fer']:9.2e} {_interval(row, 'fer'):>18}"
            users = " ".join(f"{rate:.1e}" if rate else f"{'-':^7}" for rate in row["user_ber"])
        else:
            ber, users = f"no errors in {row['bits']} bits", ""
            fer = f"0 to {row['fer_high']:.1e}"
        lines.append(
            f"{row[key]:6.2f} {row['bits']:12} {row['bit_errors']:9} {ber:>28} "
            f"{row['frames']:8} {row['frame_errors']:6} {fer:>28}  {users}"
            + ("" if row["complete"] else "  (unfinished)")
        )
    return "\n".join(line.rstrip() for line in lines)
