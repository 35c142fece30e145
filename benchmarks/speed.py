#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Print the speed and memory figures of docs/speed.md. Run it on an idle machine.

Each row runs in turn with what it is compared to, on one core unless it says otherwise, and
shows the median of the rounds.
"""

import argparse
import multiprocessing
import os
import re
from pathlib import Path
from statistics import median
from typing import Any

import workloads as work
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.tcmnoma_python import _internal
from workloads import Workload

CORES = sorted(os.sched_getaffinity(0))
HEADLINES = [("paper", 10, 600), ("paper", 14, 1200), ("turbo", 7, 600), ("turbo", 12, 1200)]


class Table:
    def __init__(self, rounds: int) -> None:
        self.rounds = rounds

    def section(self, title: str, cores: int = 1) -> None:
        os.sched_setaffinity(0, CORES[:cores])
        print(f"\n{title:52}{'Mbit/s':>8}{'ratio':>8}   BER (errors)")

    def row(self, label: str, workload: Workload, reference: Workload) -> None:
        pairs = [(workload(), reference()) for _ in range(self.rounds)]
        rate = median(ours.rate for ours, _ in pairs) / 1e6
        ratio = median(ours.rate / theirs.rate for ours, theirs in pairs)
        last, quality = pairs[-1][0], ""
        if last.errors:
            quality = f"{last.errors / last.bits:.1e} ({last.errors})"
        elif last.errors == 0:
            quality = f"none in {last.bits:.1e} bits"
        print(f"  {label:50}{rate:8.2f}{ratio:8.2f}   {quality}", flush=True)


def decoders(table: Table) -> None:
    yardstick = work.yardstick()
    table.section("Decoders, against gr-trellis")
    table.row("gr-trellis, 16-state 16-QAM TCM, 10 dB", yardstick, yardstick)
    for name, ebn0_db, frames in [*HEADLINES, ("paper", 8, 200), ("turbo", 5, 200)]:
        table.row(f"{name}, {ebn0_db} dB", work.decoding(name, ebn0_db, frames), yardstick)
    table.row(
        "balanced, 64 survivors, 8 dB", work.decoding("balanced", 8, 200, survivors=64), yardstick
    )
    scma = sim.Scma(sim.load_codebook(), iterations=6)
    table.row("SCMA, 6 iterations, 10 dB", work.receiving(scma, 10, 400), yardstick)
    for name, ebn0_db in (("paper", 10), ("paper", 0), ("turbo", 7), ("turbo", 0)):
        noise = work.decoding(name, ebn0_db, 20, silent=True)
        table.row(f"{name}, pure noise, N0 as for {ebn0_db} dB", noise, yardstick)
    for level, frames in (("avx2", 300), ("plain", 12)):
        _internal.select_simd(level)
        for name, ebn0_db, _ in HEADLINES:
            label = f"{name}, {ebn0_db} dB, {_internal.simd_target()}"
            table.row(label, work.decoding(name, ebn0_db, frames), yardstick)
    _internal.select_simd("best")


def chain(table: Table) -> None:
    table.section("Other blocks, against paper at 14 dB")
    fastest = work.decoding("paper", 14, 1200)
    table.row("encoder, paper", work.encoding("paper"), fastest)
    table.row("encoder, turbo", work.encoding("turbo"), fastest)
    table.row("channel, AWGN", work.channel("awgn"), fastest)
    table.row("channel, independent Rayleigh", work.channel("rayleigh"), fastest)
    table.row("channel, Rayleigh with Doppler", work.channel("rayleigh", 50 / 1800), fastest)
    table.section("Whole BER flowgraph, against the bare decoder")
    for name, ebn0_db, frames in HEADLINES:
        whole, bare = (
            work.flowgraph(name, ebn0_db, 2 * frames),
            work.decoding(name, ebn0_db, frames),
        )
        table.row(f"{name}, {ebn0_db} dB", whole, bare)


def threads(table: Table) -> None:
    table.section("Two threads on two cores, against one thread", cores=2)
    for name, ebn0_db in (("paper", 10), ("turbo", 7)):
        modem = sim.TcmNoma(tcmnoma.load_design(name))
        two, one = (work.receiving(modem, ebn0_db, 1500, threads=count) for count in (2, 1))
        table.row(f"{name}, {ebn0_db} dB, the block", two, one)
        bare = work.decoding(name, ebn0_db, 750)
        table.row(f"{name}, {ebn0_db} dB, two separate decoders", work.twice_at_once(bare), bare)


# Each case: a label, then a workload's name and arguments, usual and ten times as large.
GROWTH: list[tuple[str, str, dict[str, Any], dict[str, Any]]] = [
    (
        "frame length, paper, 8 dB",
        "decoding",
        dict(name="paper", ebn0_db=8, frames=100),
        dict(frames=10, frame_bits=10_000),
    ),
    (
        "frame length, turbo, 7 dB",
        "decoding",
        dict(name="turbo", ebn0_db=7, frames=400),
        dict(frames=40, frame_bits=10_000),
    ),
    (
        "survivors, paper, 6 dB",
        "decoding",
        dict(name="paper", ebn0_db=6, frames=20),
        dict(survivors=250),
    ),
    (
        "stream length, paper, 10 dB",
        "flowgraph",
        dict(name="paper", ebn0_db=10, frames=500),
        dict(frames=5000),
    ),
]


def growth(table: Table) -> None:
    table.section("Ten times the size, against the usual size")
    for label, kind, usual, change in GROWTH:
        table.row(label, getattr(work, kind)(**usual | change), getattr(work, kind)(**usual))
    print("\nPeak memory that a run adds, in MiB: usual size, ten times the size")
    for label, kind, usual, change in GROWTH:
        one_frame = {"frames": 1} if kind == "decoding" else {}
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            cases = [(kind, usual | one_frame), (kind, usual | change | one_frame)]
            small, large = pool.starmap(added_memory, cases, chunksize=1)
        print(f"  {label:50}{small:8.2f}{large:8.2f}")


def added_memory(kind: str, arguments: dict[str, Any]) -> float:
    def mebibytes(field: str) -> float:
        return (
            int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
        )

    workload = getattr(work, kind)(**arguments)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = mebibytes("VmRSS")
    workload()
    return mebibytes("VmHWM") - before


def main() -> None:
    sections = {section.__name__: section for section in (decoders, chain, threads, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=sections, help="run one section")
    parser.add_argument("--rounds", type=int, choices=range(1, 100), default=11, metavar="N")
    arguments = parser.parse_args()
    model = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or ["unknown"]
    print(f"{model[0]}, {len(CORES)} cores, {_internal.simd_target()}")
    for name, section in sections.items():
        if arguments.only in (None, name):
            section(Table(arguments.rounds))


if __name__ == "__main__":
    main()
