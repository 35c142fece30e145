# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of the BER app."""

from collections.abc import Callable
from typing import Any

from ...design import PRESETS
from ...sim.flowgraph import CHANNELS
from ...sim.plots import RATES
from ..common import Parser
from .links import SCHEMES
from .values import add_list, choice, count, decibels, number, ratio, whole_number

_DECODERS = ("auto", "two-layer", "mlsd", "iterative")


def _gain_error(text: str) -> list[float | None]:
    return [None] if text.lower() == "none" else [*decibels(text)]


def add_worker_arguments(group: Any) -> None:
    group.add_argument("--seed", type=whole_number, default=0, metavar="N", help="default: 0")
    group.add_argument(
        "--jobs", type=count, default=1, metavar="N", help="local processes (default: 1)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def make_parser() -> Parser:
    parser = Parser(
        description="Measure error rates in GNU Radio flowgraphs: print a table, save a plot.",
        epilog="With no output named, it writes ber.json, ber.csv and ber.png. Ctrl-C keeps what "
        "was measured, and the same command resumes from the JSON file.",
    )
    group = parser.add_argument_group("schemes (several values give a curve each)")
    convert: Callable[[str], Any]
    names = ", ".join(SCHEMES)
    for flag, convert, name, text in (
        ("--scheme", choice(*SCHEMES), "NAME", f"{names} (default: as the flags imply)"),
        ("--design", str, "NAME|FILE", f"{', '.join(PRESETS)} or a file (default: paper)"),
        ("--decoder", choice(*_DECODERS), "NAME", f"{', '.join(_DECODERS)} (default: auto)"),
        ("--survivors", count, "N", "paths that the two-layer decoder keeps (default: 25)"),
        ("--radius", number, "A", "the paper's fixed radius (default: 0, derived at each step)"),
        ("--iterations", count, "N", "iterative decoder (default: 30) or SCMA (default: 10)"),
        ("--codebook", str, "FILE", "SCMA: .cb, .mat or .m (default: the channel's built-in one)"),
        ("--states", count, "N", "16 or 64, for ofdma-tcm (default: 16)"),
        ("--bits-per-tone", ratio, "R", "the rate of ofdma-ldpc (default: 3)"),
    ):
        add_list(group, flag, convert, name, text)

    group = parser.add_argument_group(
        "near and far users (a curve for each group; --design and the sweep are the far users')"
    )
    for flag, convert, name, text in (
        ("--near-design", str, "NAME|FILE", "the near users' design"),
        ("--near-share", ratio, "S", "their share of the power (default: 0.05)"),
        ("--near-gain", number, "DB", "how much higher their SNR is than the far users'"),
    ):
        add_list(group, flag, convert, name, text)

    group = parser.add_argument_group("link (several values give a curve each)")
    for flag, convert, name, text in (
        ("--channel", choice(*CHANNELS), "NAME", "awgn (default) or rayleigh"),
        (
            "--doppler",
            ratio,
            "RATIO",
            "largest shift over the symbol rate, such as 50/1800 (default: 0, independent gains)",
        ),
        (
            "--gain-error",
            _gain_error,
            "DB",
            "variance of the receiver's error in each gain, such as -20 (default: none)",
        ),
        ("--frame-bits", count, "N", "bits a user (default: 1000)"),
    ):
        add_list(group, flag, convert, name, text)
    group.add_argument("--interleave", action="store_true", help="use the interleaver")
    group.add_argument("--outer-code", action="store_true", help="add the rate-1/2 outer code")

    group = parser.add_argument_group("sweep")
    axis = group.add_mutually_exclusive_group()
    add_list(axis, "--ebn0", decibels, "DB", "first:last:step, or 6,8,10 (default: 6:10:1)")
    add_list(axis, "--snr", decibels, "DB", "Es/N0 on each tone, in place of --ebn0")
    for flag, default, text in (
        ("--max-frames", 5000, "the most frames at a point"),
        ("--min-frame-errors", 100, "end a point with this many; 0 for never"),
    ):
        text += f" (default: {default})"
        group.add_argument(flag, type=whole_number, default=default, metavar="N", help=text)
    add_worker_arguments(group)

    group = parser.add_argument_group("output (each may be given several times)")
    for flag, text in (
        ("--json", "the results, with every parameter; - for standard output"),
        ("--csv", "a row for each point; - for standard output"),
        ("--mat", "the results for MATLAB or Octave"),
        ("--plot", "a .png file, or a .pdf or .svg file that fits a journal's column"),
    ):
        group.add_argument(flag, action="append", default=[], metavar="FILE", help=text)
    add_list(group, "--show", choice(*RATES), "RATE", "plot ber (default), fer or ber,fer")
    return parser
