# SPDX-License-Identifier: GPL-3.0-or-later
"""tcmnoma_design.py: build, search for, layer or inspect a design."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from functools import partial

from ...design import PRESETS, load_design, save_design
from ...design.build import BIT_ASSIGNMENTS, CRITERIA, SIGNAL_SETS, Recipe, build_design
from ...design.fields import parse_octal, require_text
from ...design.kinds.layer_sum import add_layers
from ...design.mapping import generate_mapping, parse_mapping
from ...design.parts import Mapping
from ...design.report import as_text
from ...design.search import Plan, search_design
from ...tcmnoma_python import Design
from ..common import Parser, run
from ..outputs import check_plot, check_writable
from .plots import plot_exit_chart, plot_partition, plot_trellises

_PLOTS = {"plot": plot_partition, "trellis_plot": plot_trellises, "exit_plot": plot_exit_chart}
_NOT_PART_OF_ORIGIN = {"command", "output", "force", *_PLOTS}


def _parser() -> Parser:
    parser = Parser(prog="tcmnoma_design.py", description="Make or inspect a TCM-NOMA design.")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="show|build|search|layer"
    )

    show = commands.add_parser("show", help="print a design's size, codes and distances")
    show.add_argument("design", help=f"a design file, or one of {', '.join(PRESETS)}")

    build = commands.add_parser("build", help="build a design by the paper's construction")
    _add_sizes(build)
    add = build.add_argument
    choose = partial(add, type=str.lower)
    choose("--signal-set", choices=SIGNAL_SETS, help="subcarriers' points (default: distinct)")
    add("--qam", type=int, metavar="M", help="order of the mother QAM (default: smallest possible)")
    add("--parity-checks", metavar="H0,H1,...", help="the code, in octal (default: search for one)")
    choose("--criterion", choices=CRITERIA, help="channel to optimise the code for (default: awgn)")
    choose("--bit-assignment", choices=BIT_ASSIGNMENTS, help="which bits to code (default: paper)")
    add("--permute", action="store_true", help="permute symbols in time, for iterative decoding")

    search = commands.add_parser("search", help="search for a good design by simulation")
    _add_sizes(search)
    add = search.add_argument
    decoders = ("iterative", "two-layer")
    add("--decoder", type=str.lower, choices=decoders, help="target decoder (default: iterative)")
    add("--spc", action="store_true", help="use single parity checks, for high rates")
    add("--ebn0", type=float, metavar="DB", help="Eb/N0 for comparing designs (default: automatic)")
    add("--effort", type=int, metavar="N", help="changes tried per stage (default: 100)")

    layer = commands.add_parser("layer", help="add two designs by superposition coding")
    add = layer.add_argument
    add("--strong", required=True, metavar="DESIGN", help="the layer that is decoded first")
    add("--weak", required=True, metavar="DESIGN", help="the layer that is decoded second")
    add("--weak-share", required=True, type=float, metavar="S", help="weak layer's power fraction")
    add("--name", help="the design's name (default: custom)")

    for command in (show, build, search, layer):
        add = command.add_argument
        add("--output", metavar="FILE", help="write the design file")
        add("--force", action="store_true", help="replace the design file if it exists")
        add("--plot", metavar="FILE", help="plot the first levels of the set partitioning")
        add("--trellis-plot", metavar="FILE", help="plot each subcarrier's trellis")
        add("--exit-plot", metavar="FILE", help="plot extrinsic information transfer curves")
    return parser


def _add_sizes(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--name", help="the design's name (default: custom)")
    add("--tones", type=int, metavar="K", help="number of subcarriers (default: 4)")
    add("--tones-per-user", type=int, metavar="N", help="subcarriers per user (default: 2)")
    add("--users", type=int, metavar="J", help="number of users (default: K choose N)")
    add("--mapping", metavar="ROWS", help="the matrix F, like 110001,100110,011100,001011")
    add("--symbol-bits", type=int, metavar="Q", help="bits per user per time unit (default: 2)")
    add("--registers", type=int, metavar="V", help="each code has 2^V states (default: 4)")
    add("--coded-bits", type=int, metavar="R", help="coded bits per subcarrier and time unit")
    add("--seed", type=int, help="seed of the searches and permutations (default: 1)")


def _mapping(arguments: argparse.Namespace) -> Mapping:
    tones, each, users = arguments.tones, arguments.tones_per_user, arguments.users
    if arguments.mapping is None:
        return generate_mapping(4 if tones is None else tones, 2 if each is None else each, users)
    if (tones, each, users) != (None, None, None):
        raise ValueError("--mapping sets the sizes: leave out --tones, --tones-per-user, --users")
    return parse_mapping(arguments.mapping)


def _origin(arguments: argparse.Namespace) -> str:
    """Return the command that reproduces the design."""
    words = ["tcmnoma_design.py", arguments.command]
    for name, value in vars(arguments).items():
        if name not in _NOT_PART_OF_ORIGIN and value is not None and value is not False:
            words.append("--" + name.replace("_", "-") + ("" if value is True else f"={value}"))
    return shlex.join(words)


def _make(arguments: argparse.Namespace) -> Design:
    if arguments.command == "show":
        return load_design(arguments.design)
    if arguments.command == "layer":
        strong, weak = load_design(arguments.strong), load_design(arguments.weak)
        name = require_text("the name", arguments.name or "custom", 100)
        origin = require_text("the command", _origin(arguments), 2000)
        return add_layers(strong, weak, arguments.weak_share, name, origin)
    kind = Recipe if arguments.command == "build" else Plan
    given = {
        name: value
        for name, value in vars(arguments).items()
        if name in kind.__dataclass_fields__ and value is not None
    }
    given = {"name": "custom", **given, "mapping": _mapping(arguments)}
    if arguments.command == "search":
        plan = Plan(**given, permuted=arguments.decoder != "two-layer", ebn0_db=arguments.ebn0)
        return search_design(plan, _origin(arguments), lambda line: print(line, file=sys.stderr))
    if "parity_checks" in given:
        checks = given["parity_checks"].split(",")
        given["parity_checks"] = [parse_octal("a parity check", check) for check in checks]
    return build_design(Recipe(**given), _origin(arguments))


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Check the paths first, because a search can take a long time."""
    if arguments.command == "search" and arguments.output is None:
        raise ValueError("the search's result would be lost: give --output FILE")
    if arguments.output is not None and check_writable(arguments.output) and not arguments.force:
        raise ValueError(f"{arguments.output} exists: choose another name, or add --force")
    for flag in _PLOTS:
        if (path := getattr(arguments, flag)) is not None:
            check_plot(path)


def _command(arguments: argparse.Namespace) -> int:
    _check_outputs(arguments)
    design = _make(arguments)
    if arguments.output:
        save_design(design, arguments.output)
    print(as_text(design))
    for flag, plot in _PLOTS.items():
        if path := getattr(arguments, flag):
            plot(design, path)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    return run(_parser(), _command, argv)
