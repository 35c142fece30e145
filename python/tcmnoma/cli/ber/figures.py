# SPDX-License-Identifier: GPL-3.0-or-later
"""The app that redraws the paper's five figures, and three further ones."""

import argparse
import json
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...sim import Sweep, experiments, plots
from ...sim.experiments import Series
from ...sim.flowgraph import derive_seed
from ...sim.labels import printable
from ...sim.results import Curve, crossover, save_csv
from .. import common
from ..outputs import check_csv, check_plot
from .arguments import add_worker_arguments
from .links import load_scma
from .progress import notify, run_sweep
from .values import add_list, choice

FIGURES = (
    "headline",
    "awgn",
    "coded",
    "coded-hard",
    "branches",
    "survivors",
    "rayleigh",
    "independent",
)
TARGETS = {"ber": 1e-5, "fer": 1e-3}
_WITH_FER = ("headline", "independent")  # the others show only the BER, as the paper does
_QUICK_DIVISOR = 20


def _make_parser() -> common.Parser:
    parser = common.Parser(
        description="Redraw the five figures of the TCM-NOMA paper, and three further ones.",
        epilog="It prints a summary of each figure. The same command resumes a stopped run.",
    )
    parser.add_argument(
        "--quick", action="store_true", help=f"use 1/{_QUICK_DIVISOR} of the frames"
    )
    add_list(parser, "--figure", choice(*FIGURES), "NAME", f"{', '.join(FIGURES)} (default: all)")
    add_list(parser, "--codebook", str, "FILE", "further SCMA codebooks to compare with")
    parser.add_argument("--output-dir", metavar="DIR", help="default: figures, or figures-quick")
    add_worker_arguments(parser)
    return parser


def _measure(series: Series, folder: Path, arguments: argparse.Namespace) -> Curve:
    """Each curve has its own results file, so figures with the same curve share its counts."""
    divisor = _QUICK_DIVISOR if arguments.quick else 1
    link = series.link
    frames, errors = series.max_frames // divisor, series.min_frame_errors // divisor
    sweep = Sweep([link], series.ebn0_db, frames, errors, arguments.seed)
    name = re.sub(r"[^a-z0-9]+", "-", link.label.lower())[:60]
    key = derive_seed(json.dumps(link.parameters()), series.ebn0_db) >> 40
    run_sweep(sweep, folder / f"{name}-{key:06x}.json", arguments, printable(link.label))
    return sweep.results.curves[0]


def _summarise(curves: Sequence[Curve]) -> None:
    def decibels(value: float | None) -> str:
        return "-" if value is None else f"{value:.2f} dB"

    scma = [curve for curve in curves if curve.parameters["scheme"] == "scma"]
    labels = [printable(curve.label) for curve in curves]
    width = max(map(len, labels))
    heads = [f"{rate.upper()} {level:.0e} at" for rate, level in TARGETS.items()]
    heads += [f"beats {printable(rival.label)} from" for rival in scma]
    print(" " * width, *heads, sep="  ")
    for curve, label in zip(curves, labels, strict=True):
        values = [curve.crossing(level, rate) for rate, level in TARGETS.items()]
        values += [crossover(curve, rival) for rival in scma]
        cells = (decibels(v).rjust(len(head)) for v, head in zip(values, heads, strict=True))
        print(label.ljust(width), *cells, sep="  ")


def save_figure(name: str, curves: Sequence[Curve], path: Path) -> None:
    show = list(TARGETS) if name in _WITH_FER else "ber"
    plots.save_plot(curves, path, show=show, detail=experiments.DETAILS.get(name))


def _draw_branches(path: Path, arguments: argparse.Namespace) -> None:
    axes = plots.new_axes(
        "Complexity of the two-layer decoder: design paper, AWGN",
        "Qualified branches per time unit",
        "Cumulative distribution (CDF)",
    )
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    print(f"{'':40}{'mean':>8}{'median':>8}{'99%':>8}")
    handles = []
    for ebn0_db, survivors, radius in experiments.BRANCH_SETTINGS:
        frames = 10 if arguments.quick else 100
        counts = experiments.qualified_branches(ebn0_db, survivors, radius, frames, arguments.seed)
        label = f"{ebn0_db} dB, {survivors} survivors, "
        label += f"radius {radius}" if radius else "derived radius"
        values, times = np.unique(counts, return_counts=True)
        style = {"where": "post", "linestyle": "-" if radius else "--", "label": label}
        handles += axes.step([values[0], *values], [0, *times.cumsum() / len(counts)], **style)
        median, most = np.percentile(counts, [50, 99])
        print(f"{label:40}{counts.mean():8.1f}{median:8.0f}{most:8.0f}")
    axes.set_xlim(left=0)
    plots.add_legend(axes, handles)
    plots.save_figure(axes, path)


def _draw(arguments: argparse.Namespace) -> int:
    names = list(dict.fromkeys(arguments.figure or FIGURES))
    figures = experiments.ber_figures([load_scma(path) for path in arguments.codebook or []])
    folder = Path(arguments.output_dir or ("figures-quick" if arguments.quick else "figures"))
    (folder / "curves").mkdir(parents=True, exist_ok=True)
    for name in names:
        check_plot(folder / f"{name}.png")
        check_csv(folder / f"{name}.csv")

    for name in names:
        image = folder / f"{name}.png"
        if name == "branches":
            print(f"{name}:")
            _draw_branches(image, arguments)
        else:
            curves = [_measure(series, folder / "curves", arguments) for series in figures[name]]
            save_csv(curves, folder / f"{name}.csv")
            save_figure(name, curves, image)
            print(f"{name}:")
            _summarise(curves)
        print(flush=True)
        notify(f"saved {image}")
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    return common.run(_make_parser(), _draw, argv)
