# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of the BER app."""

from collections.abc import Callable
from typing import Any

from ...design import PRESETS
from ...sim import outer_code
from ...sim.channels import CHANNELS
from ...sim.labels import RADIO
from ...sim.plots import RATES
from ..common import Parser
from .links import SCHEMES
from .radio import add_radio_arguments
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
        epilog="If no output is named, it writes ber.json, ber.csv and ber.png. Ctrl-C keeps what "
        "was measured, and the same command resumes from the JSON file.",
    )
    group = parser.add_argument_group("schemes (each combination of values gives a curve)")
    convert: Callable[[str], Any]
    names = ", ".join(SCHEMES)
    for flag, convert, name, text in (
        ("--scheme", choice(*SCHEMES), "NAME", f"{names} (default: implied by other flags)"),
        ("--design", str, "NAME|FILE", f"{', '.join(PRESETS)} or a file (default: paper)"),
        ("--decoder", choice(*_DECODERS), "NAME", f"{', '.join(_DECODERS)} (default: auto)"),
        ("--survivors", count, "N", "paths that the two-layer decoder keeps (default: 25)"),
        ("--radius", number, "A", "the paper's fixed search radius (default: 0, derived per step)"),
        ("--iterations", count, "N", "iterative decoder (default: 30) or SCMA (default: 10)"),
        ("--codebook", str, "FILE", "SCMA: .cb, .mat or .m (default: the channel's built-in one)"),
        ("--states", count, "N", "16 or 64, for ofdma-tcm (default: 16)"),
        ("--bits-per-tone", ratio, "R", "bits per subcarrier of ofdma-ldpc (default: 3)"),
    ):
        add_list(group, flag, convert, name, text)

    group = parser.add_argument_group(
        "near and far users (a curve for each group; --design and the SNR refer to the far users)"
    )
    for flag, convert, name, text in (
        ("--near-design", str, "NAME|FILE", "the near users' design"),
        ("--near-share", ratio, "S", "their fraction of the power (default: 0.05)"),
        ("--near-gain", number, "DB", "their SNR minus the far users' SNR"),
    ):
        add_list(group, flag, convert, name, text)

    group = parser.add_argument_group(
        "channel (each combination gives a curve; a setting applies to the channels that have it)"
    )
    names = ", ".join((*CHANNELS, RADIO))
    for flag, convert, name, text in (
        ("--channel", choice(*CHANNELS, RADIO), "NAME", f"{names} (default: awgn)"),
        ("--k-factor", number, "DB", "rician: line-of-sight over scattered power (default: 10)"),
        ("--delay-spread", number, "SECONDS", "tdl-*: RMS delay spread (default: 100e-9)"),
        (
            "--doppler-hz",
            number,
            "HZ",
            "maximum Doppler shift on tdl-*, or on rayleigh and rician with --ofdm (default: 0)",
        ),
        (
            "--doppler",
            ratio,
            "RATIO",
            "rayleigh, rician: maximum Doppler shift over the symbol rate, such as 50/1800 "
            "(default: 0, independent fading)",
        ),
        (
            "--gain-error",
            _gain_error,
            "DB",
            "variance of the error in the receiver's channel state information (CSI), such as -20 "
            "(default: none)",
        ),
        ("--rate", number, "HZ", "OFDM sample rate, for tdl-*, radio or --ofdm (default: 1e6)"),
        ("--fft-size", count, "N", "OFDM FFT size, likewise (default: 128)"),
        ("--prefix", whole_number, "N", "cyclic prefix in samples, likewise (default: 16)"),
    ):
        add_list(group, flag, convert, name, text)
    group.add_argument(
        "--ofdm",
        action="store_true",
        help="send OFDM bursts, so that the curves include synchronisation and channel estimation",
    )

    add_radio_arguments(parser)

    group = parser.add_argument_group("frames")
    add_list(group, "--frame-bits", count, "N", "information bits per user (default: 1000)")
    group.add_argument("--interleave", action="store_true", help="interleave in time and frequency")
    group.add_argument(
        "--outer-code",
        nargs="?",
        const="convolutional",
        type=choice(*outer_code.NAMES),
        metavar="ldpc",
        help="add a rate-1/2 convolutional code, or with ldpc the 5G code. If another scheme gets "
        "the 5G code, ofdma-ldpc and designs with the iterative decoder do not",
    )

    group = parser.add_argument_group("sweep")
    axis = group.add_mutually_exclusive_group()
    add_list(axis, "--ebn0", decibels, "DB", "first:last:step, or 6,8,10 (default: 6:10:1)")
    add_list(axis, "--snr", decibels, "DB", "Es/N0 on each subcarrier, in place of --ebn0")
    for flag, default, text in (
        ("--max-frames", 5000, "maximum number of frames per point"),
        ("--min-frame-errors", 100, "end a point after this many frame errors; 0 for never"),
    ):
        text += f" (default: {default})"
        group.add_argument(flag, type=whole_number, default=default, metavar="N", help=text)
    group.add_argument(
        "--stop-below",
        type=ratio,
        metavar="FER",
        help="skip a curve's higher points once its frame error rate is below this, such as 1e-3",
    )
    add_worker_arguments(group)

    group = parser.add_argument_group("output (each may be given several times)")
    for flag, text in (
        ("--json", "the results, with every parameter; - for standard output"),
        ("--csv", "a row for each point; - for standard output"),
        ("--mat", "the results for MATLAB or Octave"),
        ("--plot", "a .png file, or a .pdf or .svg file that fits a journal's column"),
    ):
        group.add_argument(flag, action="append", default=[], metavar="FILE", help=text)
    add_list(group, "--show", choice(*RATES), "NAME", "what to plot: ber (default), fer, goodput")
    return parser
