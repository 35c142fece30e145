# SPDX-License-Identifier: GPL-3.0-or-later
"""The BER app: sweep, table, files and plot."""

import argparse
import os
import re
import sys
from collections.abc import Sequence

from ..sim import Sweep
from ..sim.plots import describe_channel, plot_curves, printable
from ..sim.results import Curve, Results, save_csv
from . import common
from .ber_arguments import ebn0_values, make_links, make_parser
from .outputs import check_csv, check_plot, check_writable
from .progress import notify, run_sweep, show_warnings


def format_table(curve: Curve) -> str:
    lines = [
        f"{printable(curve.label)}; {describe_channel(curve.parameters)}",
        f"{'Eb/N0':>6} {'bits':>12} {'errors':>9} {'BER':>9} {'95% interval':>18} "
        f"{'frames':>8} {'bad':>6} {'FER':>9}  BER of each user",
    ]
    for row in curve.rows():
        if row["bit_errors"]:
            ber, fer = f"{row['ber']:.2e}", f"{row['fer']:.2e}"
            interval = f"{row['ber_low']:.1e} to {row['ber_high']:.1e}"
        else:
            ber, fer = f"<{row['ber_high']:.1e}", f"<{min(1, 3 / row['frames']):.1e}"
            interval = "no errors"
        users = " ".join(f"{rate:.1e}" if rate else f"{'-':^7}" for rate in row["user_ber"])
        lines.append(
            f"{row['ebn0_db']:6.2f} {row['bits']:12} {row['bit_errors']:9} {ber:>9} {interval:>18} "
            f"{row['frames']:8} {row['frame_errors']:6} {fer:>9}  {users}"
            + ("" if row["complete"] else "  (unfinished)")
        )
    return "\n".join(line.rstrip() for line in lines)


def _choose_outputs(arguments: argparse.Namespace) -> list[str]:
    if arguments.json is arguments.csv is arguments.plot is None:
        arguments.json, arguments.csv, arguments.plot = "ber.json", "ber.csv", "ber.png"
    checks = (
        (arguments.json, check_writable),
        (arguments.csv, check_csv),
        (arguments.plot, check_plot),
    )
    paths: list[str] = []
    for path, check in checks:
        if path is not None:
            check(path)
            if os.path.realpath(path) in map(os.path.realpath, paths):
                raise ValueError(f"{path} is named for two outputs: give each its own file")
            paths.append(path)
    return paths


def _report(results: Results, arguments: argparse.Namespace) -> None:
    try:
        if arguments.json and not os.path.isfile(arguments.json):
            results.save_json(arguments.json)
        if arguments.csv:
            save_csv(results.curves, arguments.csv)
        if arguments.plot:
            plot_curves(results.curves, arguments.plot)
    finally:  # the files do not depend on stdout being read, nor the table on the disk
        print("\n\n".join(map(format_table, results.curves)), flush=True)


def _measure(arguments: argparse.Namespace) -> int:
    show_warnings()
    sweep = Sweep(
        make_links(arguments),
        ebn0_values(arguments),
        arguments.max_frames,
        arguments.min_frame_errors,
        arguments.seed,
    )
    paths = _choose_outputs(arguments)
    is_stream = arguments.json and os.path.exists(arguments.json) > os.path.isfile(arguments.json)
    try:
        run_sweep(sweep, None if is_stream else arguments.json, arguments, "Measuring")
    finally:
        if any(point.counts.frames for curve in sweep.results.curves for point in curve.points):
            _report(sweep.results, arguments)
            notify(f"saved {', '.join(paths)}")
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # argparse would take a range that starts below zero for a flag, but not after a space.
    words = [f" {word}" if re.fullmatch(r"-[\d.][\d.:,-]*", word) else word for word in words]
    return common.run(make_parser(), _measure, words)
