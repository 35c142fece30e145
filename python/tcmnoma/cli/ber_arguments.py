# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of the BER app, and the links that they describe."""

import argparse
import math
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from ..design import PRESETS, load_design
from ..design.codebook import BUILT_IN
from ..sim import Link, Ofdma, OfdmaTcm, Scma, TcmNoma, load_codebook
from ..sim.flowgraph import CHANNELS
from ..sim.modem import Modem
from ..sim.sweep import MAX_CURVES, MAX_POINTS
from .common import Parser

# The flags that each scheme takes.
_SCHEMES = {
    "tcm-noma": ("design", "decoder", "survivors", "radius", "iterations"),
    "scma": ("codebook", "iterations"),
    "ofdma": (),
    "ofdma-tcm": ("states",),
}
_DECODER_FLAGS = {"survivors": "two-layer", "radius": "two-layer", "iterations": "iterative"}
_DECODERS = ("auto", "two-layer", "mlsd", "iterative")


def choice(*names: str) -> Callable[[str], str]:
    def convert(text: str) -> str:
        if text.lower() not in names:
            raise argparse.ArgumentTypeError(f"{text!r} is unknown: use {', '.join(names)}")
        return text.lower()

    return convert


def _number(text: str) -> float:
    try:
        value = float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number: write one such as 6.5")
    return value


def _whole_number(text: str) -> int:
    """Also takes 1e6."""
    try:
        value = int(text)
    except ValueError:
        number = _number(text)
        value = int(number) if number.is_integer() else -1
    if not 0 <= value < 2**64:
        raise argparse.ArgumentTypeError(f"{text!r:.40} is not a whole number from 0 to 2^64 - 1")
    return value


def _size(text: str) -> int:
    value = _whole_number(text)
    if not 1 <= value < 2**31:
        raise argparse.ArgumentTypeError(f"{text} is out of range: use a smaller one, from 1 up")
    return value


def _ratio(text: str) -> float:
    above, slash, below = text.partition("/")
    if slash and _number(below) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} divides by 0: write a ratio such as 50/1800")
    return _number(above) / (_number(below) if slash else 1)


def _decibels(text: str) -> list[float]:
    parts = [_number(part) for part in text.split(":")]
    if len(parts) == 1:
        return parts
    first, last, step, *extra = *parts, 1.0
    if len(extra) > 1 or step <= 0 or last < first:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a rising range: write first:last:step, such as 6:12:0.5"
        )
    steps = (last - first) / step + 1e-9
    if steps >= MAX_POINTS:
        raise argparse.ArgumentTypeError(f"{text!r} has over {MAX_POINTS} points: use fewer")
    return [first + index * step for index in range(int(steps) + 1)]


def add_list(group: Any, flag: str, convert: Callable[[str], Any], name: str, text: str) -> None:
    """Add a flag whose values may be set apart by spaces or commas, or the flag repeated."""

    class Extend(argparse.Action):
        def __call__(self, parser: Any, namespace: Any, words: Any, flag: Any = None) -> None:
            values = getattr(namespace, self.dest) or []
            parts = [
                part
                for word in words
                for part in ([word] if os.path.isfile(word) else map(str.strip, word.split(",")))
                if part
            ]
            try:
                if not parts:
                    raise argparse.ArgumentTypeError("the value is empty: give one")
                setattr(namespace, self.dest, values + [convert(part) for part in parts])
            except argparse.ArgumentTypeError as error:
                raise argparse.ArgumentError(self, str(error)) from None

    group.add_argument(flag, action=Extend, nargs="+", metavar=name, help=text)


def add_worker_arguments(group: Any) -> None:
    group.add_argument("--seed", type=_whole_number, default=0, metavar="N", help="default: 0")
    group.add_argument(
        "--jobs", type=_size, default=1, metavar="N", help="local processes (default: 1)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def make_parser() -> Parser:
    parser = Parser(
        description="Measure bit error rates in GNU Radio flowgraphs: print a table, save a plot.",
        epilog="With no output named, it writes ber.json, ber.csv and ber.png. Ctrl-C keeps what "
        "was measured, and the same command resumes from the JSON file.",
    )
    group = parser.add_argument_group("schemes (several values give a curve each)")
    names = ", ".join(_SCHEMES)
    for flag, convert, name, text in (
        ("--scheme", choice(*_SCHEMES), "NAME", f"{names} (default: as the flags imply)"),
        ("--design", str, "NAME|FILE", f"{', '.join(PRESETS)} or a file (default: paper)"),
        ("--decoder", choice(*_DECODERS), "NAME", f"{', '.join(_DECODERS)} (default: auto)"),
        ("--survivors", _size, "N", "paths that the two-layer decoder keeps (default: 25)"),
        ("--radius", _number, "A", "the paper's fixed radius (default: 0, derived at each step)"),
        ("--iterations", _size, "N", "iterative decoder (default: 30) or SCMA (default: 10)"),
        ("--codebook", str, "FILE.cb", "SCMA (default: built-in, or built-in-fading on Rayleigh)"),
        ("--states", _size, "N", "16 or 64, for ofdma-tcm (default: 16)"),
    ):
        add_list(group, flag, convert, name, text)

    group = parser.add_argument_group("link")
    add = group.add_argument
    add("--channel", type=choice(*CHANNELS), default="awgn", help="awgn (default) or rayleigh")
    add(
        "--doppler",
        type=_ratio,
        default=0.0,
        metavar="RATIO",
        help="largest shift over the symbol rate, such as 50/1800 (default: 0, independent gains)",
    )
    add("--interleave", action="store_true", help="use the time-frequency interleaver")
    add("--outer-code", action="store_true", help="add the rate-1/2 convolutional code")
    add("--frame-bits", type=_size, default=1000, metavar="N", help="a user (default: 1000)")

    group = parser.add_argument_group("sweep")
    add_list(group, "--ebn0", _decibels, "DB", "6:12:0.5 or 6,8,10 (default: 6:10:1)")
    for flag, default, text in (
        ("--max-frames", 5000, "the most frames at a point"),
        ("--min-frame-errors", 100, "end a point with this many; 0 for never"),
    ):
        text += f" (default: {default})"
        group.add_argument(flag, type=_whole_number, default=default, metavar="N", help=text)
    add_worker_arguments(group)

    group = parser.add_argument_group("output")
    group.add_argument("--json", metavar="FILE", help="the results, with every parameter")
    group.add_argument("--csv", metavar="FILE", help="a row for each point")
    group.add_argument("--plot", metavar="FILE", help="a .png, .svg or .pdf file")
    return parser


def ebn0_values(arguments: argparse.Namespace) -> list[float]:
    return [value for values in arguments.ebn0 or [_decibels("6:10:1")] for value in values]


def make_links(arguments: argparse.Namespace) -> list[Link]:
    """A link for each combination of the flags; a flag that would do nothing is refused."""
    given = {flag for flags in _SCHEMES.values() for flag in flags if getattr(arguments, flag)}
    implied = [name for name, flags in _SCHEMES.items() if given & set(flags) - {"iterations"}]
    schemes = arguments.scheme or implied or ["tcm-noma"]
    for flag in sorted(given.difference(*map(_SCHEMES.__getitem__, schemes))):
        takers = " or ".join(name for name, flags in _SCHEMES.items() if flag in flags)
        raise ValueError(f"--{flag} is for --scheme {takers}: add that scheme, or drop the flag")

    modems: list[Modem] = []
    for scheme in schemes:
        for modem in _modems(scheme, arguments):
            modems.append(modem)
            if len(modems) > MAX_CURVES:
                raise ValueError(f"the flags give over {MAX_CURVES} curves: give fewer values")
    used = {name for modem in modems for name in modem.parameters()}
    for flag in sorted(given & set(_DECODER_FLAGS) - used):
        raise ValueError(
            f"--{flag} is for the {_DECODER_FLAGS[flag]} decoder, which no curve uses: "
            "drop the flag, or choose another design or decoder"
        )
    shared = ("frame_bits", "channel", "doppler", "interleave", "outer_code")
    return [Link(modem, **{name: getattr(arguments, name) for name in shared}) for modem in modems]


def load_scma(path: str) -> Scma:
    return Scma(load_codebook(path), path.lower() if path.lower() in BUILT_IN else Path(path).stem)


def _modems(scheme: str, arguments: argparse.Namespace) -> Iterator[Modem]:
    def settings(*flags: str) -> Iterator[dict[str, Any]]:
        given = [flag for flag in flags if getattr(arguments, flag)]
        for values in product(*(getattr(arguments, flag) for flag in given)):
            yield dict(zip(given, values, strict=True))

    if scheme == "tcm-noma":
        designs = map(load_design, arguments.design or ["paper"])
        for design, decoder in product(designs, arguments.decoder or [None]):
            algorithm = TcmNoma(design, decoder).algorithm
            flags = [flag for flag, taker in _DECODER_FLAGS.items() if taker == algorithm]
            yield from (TcmNoma(design, decoder, **chosen) for chosen in settings(*flags))
    elif scheme == "scma":
        best = "built-in" if arguments.channel == "awgn" else "built-in-fading"
        for path in arguments.codebook or [best]:
            scma = load_scma(path)
            yield from (replace(scma, **chosen) for chosen in settings("iterations"))
    elif scheme == "ofdma-tcm":
        yield from (OfdmaTcm(**chosen) for chosen in settings("states"))
    else:
        yield Ofdma()
