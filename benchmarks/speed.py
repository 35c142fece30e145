#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the tables of docs/speed.md, and print them as Markdown. Run it on an idle machine.

Each workload alternates with its reference, on one core unless the table says otherwise. A row
shows the median of the rounds.
"""

import argparse
import multiprocessing
import os
import re
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import tcmnoma_testing
import workloads as work
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.design.presets import MCS
from other_build import OtherBuild
from workloads import Result, Workload

PAGE = Path(__file__).resolve().parents[1] / "docs" / "speed.md"
CORES = sorted(os.sched_getaffinity(0))
HEADLINES = [("paper", 10, 600), ("paper", 14, 1200), ("turbo", 7, 1000), ("turbo", 12, 1500)]
# The other MCS presets, each with an SNR 2.5 dB above its threshold.
LADDER = {name: round(mcs.awgn_snr_db + 2.5, 1) for name, mcs in MCS.items() if name != "turbo"}

Rows = Iterator[list[str]]  # the first is the heading


@dataclass(frozen=True)
class Comparison:
    """Table cells for a workload and its reference."""

    rate: str
    errors: str
    reference_rate: str
    reference_errors: str
    ratio: str


def figure(value: float) -> str:
    return f"{value:.{0 if value >= 100 else 1 if value >= 3 else 2}f}"


def errors_in(result: Result) -> str:
    return "" if result.errors is None else f"{result.errors} / {result.bits:.1e}".replace("+0", "")


@dataclass(frozen=True)
class Bench:
    rounds: int
    against: Path | None

    def compare(self, workload: Workload, reference: Workload) -> Comparison:
        pairs = [(workload(), reference()) for _ in range(self.rounds)]
        return Comparison(
            figure(median(ours.rate for ours, _ in pairs) / 1e6),
            errors_in(pairs[-1][0]),
            figure(median(theirs.rate for _, theirs in pairs) / 1e6),
            errors_in(pairs[-1][1]),
            figure(median(ours.rate / theirs.rate for ours, theirs in pairs)),
        )


def machine(bench: Bench) -> Rows:
    model = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or ["unknown"]
    yield ["Processor", "Cores", "Vector instructions", "Rounds"]
    target = tcmnoma_testing.simd_target().replace("AVX3", "AVX-512")
    yield [model[0], str(len(CORES)), target, str(bench.rounds)]


def decoders(bench: Bench) -> Rows:
    yardstick = work.yardstick(frames=400)
    scma = sim.Scma(sim.load_codebook(), iterations=6)
    paper, turbo = "Two-layer, `paper`, 25 survivors", "Iterative, `turbo`"
    balanced = "Two-layer, `balanced`, 64 survivors"
    # A label, the values of Eb/N0, and the workload at one of them.
    cases: list[tuple[str, tuple[float, ...], Callable[[float], Workload]]] = [
        ("gr-trellis", (10,), lambda _: yardstick),
        ("5G LDPC, 16-QAM", (5.5, 7, 12), lambda db: work.ldpc_decoding(3, db, 600)),
        (turbo, (5, 5.5, 7, 12), lambda db: work.decoding("turbo", db, 600)),
        (f"{turbo}, LLRs", (7,), lambda db: work.decoding("turbo", db, 200, soft=True)),
        (f"{turbo}, AVX2", (7,), lambda db: work.decoding("turbo", db, 600, simd="avx2")),
        (f"{turbo}, plain", (7,), lambda db: work.decoding("turbo", db, 6, simd="plain")),
        (paper, (8, 10, 14), lambda db: work.decoding("paper", db, 200 if db < 10 else 600)),
        (f"{paper}, AVX2", (10,), lambda db: work.decoding("paper", db, 600, simd="avx2")),
        (f"{paper}, plain", (10,), lambda db: work.decoding("paper", db, 20, simd="plain")),
        (balanced, (8,), lambda db: work.decoding("balanced", db, 200, survivors=64)),
        ("SCMA, 6 iterations", (10,), lambda db: work.receiving(scma, db, 400)),
    ]
    yield ["Decoder", "Eb/N0, dB", "Mbit/s", "× gr-trellis", "Errors / bits"]
    for label, levels, workload in cases:
        for level in levels:
            row = bench.compare(workload(level), yardstick)
            yield [label if level == levels[0] else "", str(level), row.rate, row.ratio, row.errors]


def ladder(bench: Bench) -> Rows:
    yield ["Preset", "SNR, dB", "Mbit/s", "Errors / bits", "LDPC, Mbit/s", "Errors / bits"]
    for name, snr_db in LADDER.items():
        mcs = MCS[name]
        row = bench.compare(
            work.decoding(name, snr_db, 300, mcs.frame_bits, snr=True),
            work.ldpc_decoding(mcs.bits_per_tone, snr_db, 300, mcs.frame_bits, snr=True),
        )
        theirs = [row.reference_rate, row.reference_errors]
        yield [f"`{name}`", f"{snr_db:g}", row.rate, row.errors, *theirs]


def noise(bench: Bench) -> Rows:
    yield ["Design", "Eb/N0 that the decoder assumes", "Mbit/s"]
    for name, ebn0_db, frames in (("paper", 10, 20), ("paper", 0, 5), ("turbo", 0, 60)):
        workload = work.decoding(name, ebn0_db, frames, silent=True)
        rate = median(workload().rate for _ in range(bench.rounds))
        yield [f"`{name}`", f"{ebn0_db} dB", figure(rate / 1e6)]


def release(bench: Bench) -> Rows:
    """Speed relative to another checkout, to find regressions. It is not in the manual."""
    if not bench.against:
        return
    usual: dict[str, Any] = dict(name="turbo", level_db=7, frames=400)
    cases: dict[str, dict[str, Any]] = {
        "5.5 dB": dict(level_db=5.5),
        "7 dB": {},
        "12 dB": dict(level_db=12, frames=800),
        "7 dB, AVX2": dict(simd="avx2"),
        "12 dB, AVX2": dict(level_db=12, simd="avx2"),
        "7 dB, 100-bit frames": dict(frames=1000, frame_bits=100),
        "7 dB, LLRs": dict(frames=200, soft=True),
        "4.7 dB, in the waterfall": dict(level_db=4.7, frames=150),
        "3.2 dB, below the waterfall": dict(level_db=3.2, frames=100),
        "3.2 dB, with `give_up`": dict(level_db=3.2, frames=150, give_up=True),
        "noise, N0 as for 7 dB": dict(frames=100, silent=True),
    }
    yield ["Work", "× the other build"]
    with closing(OtherBuild(bench.against)) as other:
        for label, change in cases.items():
            theirs = other.decoding(**usual | change | dict(give_up=False))
            yield [
                f"`turbo`, {label}",
                bench.compare(work.decoding(**usual | change), theirs).ratio,
            ]
        for rate in ("4.5", "6"):
            ours, layered = (
                dict[str, Any](
                    name=name, level_db=LADDER[name], frames=200, frame_bits=MCS[name].frame_bits
                )
                for name in (f"spc-{rate}", f"turbo-{rate}")
            )
            row = bench.compare(
                work.decoding(**ours, snr=True), other.decoding(**layered, snr=True)
            )
            yield [f"`spc-{rate}`, against `turbo-{rate}`", row.ratio]


def chain(bench: Bench) -> Rows:
    yield ["Blocks", "Mbit/s", "Compared with", "Ratio"]
    fastest = work.decoding("turbo", 12, 1000)
    for label, workload in {
        "Encoder, `paper`": work.encoding("paper"),
        "Encoder, `turbo`": work.encoding("turbo"),
        "Channel, AWGN": work.channel("awgn"),
        "Channel, independent Rayleigh": work.channel("rayleigh"),
        "Channel, Rayleigh with Doppler": work.channel("rayleigh", 50 / 1800),
    }.items():
        row = bench.compare(workload, fastest)
        yield [label, row.rate, "Decoding `turbo` at 12 dB", row.ratio]
    for name, ebn0_db, frames in HEADLINES:
        row = bench.compare(
            work.flowgraph(name, ebn0_db, 2 * frames), work.decoding(name, ebn0_db, frames)
        )
        yield [f"Whole BER flowgraph, `{name}`, {ebn0_db} dB", row.rate, "Its decoder", row.ratio]


def threads(bench: Bench) -> Rows:
    os.sched_setaffinity(0, CORES[:2])
    yield [
        "On two cores",
        "Block with two threads, Mbit/s",
        "× one thread",
        "Two separate decoders",
    ]
    for name, ebn0_db in (("paper", 10), ("turbo", 7)):
        modem = sim.TcmNoma(tcmnoma.load_design(name))
        two, one = (work.receiving(modem, ebn0_db, 1500, threads=count) for count in (2, 1))
        bare = work.decoding(name, ebn0_db, 750)
        block, apart = bench.compare(two, one), bench.compare(work.twice_at_once(bare), bare)
        yield [f"`{name}`, {ebn0_db} dB", block.rate, block.ratio, apart.ratio]


# Each case: a label, then a workload's name and arguments, usual and ten times as large.
GROWTH: list[tuple[str, str, dict[str, Any], dict[str, Any]]] = [
    (
        "Frame length, `paper` at 8 dB",
        "decoding",
        dict(name="paper", level_db=8, frames=100),
        dict(frames=10, frame_bits=10_000),
    ),
    (
        "Frame length, `turbo` at 7 dB",
        "decoding",
        dict(name="turbo", level_db=7, frames=1000),
        dict(frames=100, frame_bits=10_000),
    ),
    (
        "Survivors, `paper` at 6 dB",
        "decoding",
        dict(name="paper", level_db=6, frames=10),
        dict(survivors=250),
    ),
    (
        "Stream length, whole flowgraph",
        "flowgraph",
        dict(name="paper", ebn0_db=10, frames=300),
        dict(frames=3000),
    ),
]


def growth(bench: Bench) -> Rows:
    yield ["Multiplied by 10", "Speed ratio", "Peak memory added, MiB"]
    for label, kind, usual, change in GROWTH:
        row = bench.compare(getattr(work, kind)(**usual | change), getattr(work, kind)(**usual))
        # A frame that does not decode goes through both kernels, and so touches all their memory.
        worst = dict(frames=1, level_db=4) if usual["name"] == "turbo" else dict(frames=1)
        sizes = [size | worst if kind == "decoding" else size for size in (usual, usual | change)]
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            added = pool.starmap(added_memory, [(kind, size) for size in sizes], chunksize=1)
        yield [label, row.ratio, " → ".join(map(figure, added))]


def added_memory(kind: str, arguments: dict[str, Any]) -> float:
    def mebibytes(field: str) -> float:
        return (
            int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
        )

    workload = getattr(work, kind)(**arguments)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = mebibytes("VmRSS")
    workload()
    return mebibytes("VmHWM") - before


def print_table(rows: Rows) -> str:
    """Prints each row as it comes, and returns the whole table."""
    table = ""
    for cells in rows:
        line = "| " + " | ".join(cells) + " |\n" + ("" if table else "|---" * len(cells) + "|\n")
        print(line, end="", flush=True)
        table += line
    return table


def write_table(name: str, table: str) -> None:
    """Replaces the table that follows the section's mark in the page."""
    mark = f"<!-- speed.py: {name} -->\n"
    before, _, after = PAGE.read_text("utf-8").partition(mark)
    PAGE.write_text(before + mark + table + re.sub(r"\A(\|.*\n)*", "", after), "utf-8")


def main() -> None:
    listed = (machine, decoders, ladder, noise, release, chain, threads, growth)
    sections = {section.__name__: section for section in listed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=sections, help="run one section")
    parser.add_argument("--rounds", type=int, choices=range(1, 100), default=11, metavar="N")
    parser.add_argument(
        "--against", type=Path, metavar="DIR", help="another checkout, for the section 'release'"
    )
    parser.add_argument("--write", action="store_true", help="put the tables into docs/speed.md")
    arguments = parser.parse_args()
    if arguments.against and not (arguments.against / "scripts" / "run").is_file():
        parser.error(f"{arguments.against} has no scripts/run: give a checkout of gr-tcmnoma")
    if arguments.only == "release" and not arguments.against:
        parser.error("the section 'release' needs --against")
    for name, section in sections.items():
        if arguments.only in (None, name):
            os.sched_setaffinity(0, CORES[:1])
            table = print_table(section(Bench(arguments.rounds, arguments.against)))
            print()
            if arguments.write and section is not release:
                write_table(name, table)


if __name__ == "__main__":
    main()
