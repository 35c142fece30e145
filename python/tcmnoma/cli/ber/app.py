# SPDX-License-Identifier: GPL-3.0-or-later
"""The BER app: sweep, table, files and plot."""

import argparse
import os
import sys
from collections.abc import Sequence
from functools import cache

from ...sim import Sweep
from ...sim.mat_file import save_mat
from ...sim.plots import save_plot
from ...sim.results import DamagedResults, Results
from ...sim.tables import to_csv, to_text
from ...text import write_text
from .. import common
from ..outputs import STDOUT, check_csv, check_json, check_mat, check_plot
from .arguments import make_parser
from .links import make_links
from .progress import notify, run_sweep
from .radio import check_radio_flags, open_path, uses_radio
from .values import decibels

_CHECKS = {"json": check_json, "csv": check_csv, "mat": check_mat, "plot": check_plot}


def _json_beside(plot: str, taken: list[str]) -> str:
    """NAME.json for NAME.png, unless that is some other file, such as a design."""
    path = os.path.splitext(plot)[0] + ".json"
    try:
        check_json(path)
    except DamagedResults:
        raise
    except ValueError:
        return plot + ".json"
    return plot + ".json" if path in taken else path


def _choose_outputs(arguments: argparse.Namespace) -> list[str]:
    """Add the default outputs, check all outputs, and return their paths."""
    named = [path for kind in _CHECKS for path in getattr(arguments, kind)]
    if not named:
        arguments.json, arguments.csv, arguments.plot = ["ber.json"], ["ber.csv"], ["ber.png"]
    elif arguments.show and not arguments.plot:
        raise ValueError("--show is for the plot: add --plot FILE, or drop the flag")
    if arguments.plot and not arguments.json:
        check_plot(arguments.plot[0])
        arguments.json = [_json_beside(arguments.plot[0], named)]
    paths: list[str] = []
    for kind, check in _CHECKS.items():
        setattr(arguments, kind, list(dict.fromkeys(getattr(arguments, kind))))
        for path in getattr(arguments, kind):
            if path != STDOUT or kind not in ("json", "csv"):
                check(path)
            if os.path.realpath(path) in map(os.path.realpath, paths):
                raise ValueError(f"{path} is named for two outputs: give each its own file")
            paths.append(path)
    return paths


def _is_stream(path: str) -> bool:
    return path == STDOUT or os.path.exists(path) > os.path.isfile(path)


def _report(results: Results, arguments: argparse.Namespace) -> None:
    texts = dict.fromkeys(arguments.json, results.to_json())
    texts |= dict.fromkeys(arguments.csv, to_csv(results.curves))
    piped = texts.pop(STDOUT, None)
    try:
        for path, text in texts.items():
            write_text(path, text)
        for path in arguments.mat:
            save_mat(results, path)
        for path in arguments.plot:
            save_plot(
                results, path, quick=True, show=list(dict.fromkeys(arguments.show or ["ber"]))
            )
    finally:  # a closed stdout must not cost the files, nor a full disk the table
        table = "\n\n".join(map(to_text, results.curves))
        print(table, file=sys.stdout if piped is None else sys.stderr, flush=True)
        if piped is not None:
            print(piped, end="", flush=True)


def _measure(arguments: argparse.Namespace) -> int:
    ranges = arguments.snr or arguments.ebn0 or [decibels("6:10:1")]
    values = [value for values in ranges for value in values]
    check_radio_flags(arguments)
    radio = cache(lambda: open_path(arguments))
    sweep = Sweep(
        make_links(arguments, radio),
        [] if arguments.snr else values,
        arguments.max_frames,
        arguments.min_frame_errors,
        arguments.seed,
        snr_db=values if arguments.snr else [],
        stop_below=arguments.stop_below,
    )
    files = [path for path in _choose_outputs(arguments) if path != STDOUT]
    kept = [path for path in arguments.json if not _is_stream(path)]
    for path in kept[1:]:
        sweep.set_aside(path, notify)
    if uses_radio(arguments):
        notify(radio().check())
    try:
        run_sweep(sweep, kept[0] if kept else None, arguments, "Measuring")
    finally:
        counted = any(curve.rows() for curve in sweep.results.curves)
        if counted:
            _report(sweep.results, arguments)
            if files:
                notify(f"saved {', '.join(files)}")
    if not counted:
        raise ValueError("every point was skipped: see the reasons above")
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    return common.run(make_parser(), _measure, argv)
