# SPDX-License-Identifier: GPL-3.0-or-later
"""Sizes past each limit are refused under a cap on memory and CPU time."""

import os
import subprocess
import sys

SCRIPT = """
import resource
import numpy as np
from gnuradio import tcmnoma as t
from gnuradio.tcmnoma import radio, sim
from gnuradio.tcmnoma.design.build import Recipe, build_design
from gnuradio.tcmnoma.design.mapping import generate_mapping
from gnuradio.tcmnoma.design.search import Plan, search_design

paper, turbo, BIG = t.load_design("paper"), t.load_design("turbo"), 2**31 - 2
twelve = Recipe(mapping=generate_mapping(8, 2, 12), signal_set="shared")
zeros = lambda *shape: np.broadcast_to(np.uint8(0), shape)
with open("huge", "wb") as file:
    file.truncate(1 << 33)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (400 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for case in CASES:
    try:
        eval(case)
    except ValueError:
        print(case)
"""
CASES = [
    "t.encode(paper, zeros(1, 6, 10**10))",
    "t.decode(paper, zeros(1, 10**10, 4), 1)",
    "t.decode(paper, zeros(1, 5002, 4), 1, survivors=60000)",
    "t.decode(paper, zeros(1, 502, 4), 1, survivors=BIG)",
    "t.decode(paper, zeros(1, 502, 4), 1, decoder='mlsd')",
    "t.decode(turbo, zeros(1, 502, 4), 1, iterations=BIG)",
    "t.decoder(build_design(twelve), 2, decoder='mlsd')",
    "t.decoder(build_design(twelve), survivors=10**6)",
    "t.encoder(paper, BIG)",
    "t.decoder(turbo, BIG)",
    "t.decoder(turbo, threads=BIG)",
    "t.decoder(turbo, 10**6, threads=64)",
    "t.channel(BIG, 0, 1)",
    "t.load_design('huge')",
    "generate_mapping(10**9, 2)",
    "generate_mapping(16, 8)",
    "build_design(Recipe(mapping=[[1] * 1000] * 1000))",
    "build_design(Recipe(symbol_bits=BIG))",
    "build_design(Recipe(registers=BIG))",
    "build_design(Recipe(registers=8, coded_bits=6))",
    "build_design(Recipe(qam=4**15))",
    "search_design(Plan('x', paper.mapping, effort=BIG))",
    "t.bit_source(BIG)",
    "t.error_counter(6, BIG)",
    "t.error_counter(6, window=BIG)",
    "t.interleaver(4, BIG)",
    "t.scma_detector(sim.load_codebook(), iterations=BIG)",
    "sim.load_codebook('huge')",
    "sim.load_results('huge')",
    "sim.Link(sim.Ofdma(), BIG)",
    "radio.transmitter(fft_size=2**30)",
    "radio.receiver(prefix=BIG)",
    "radio.receiver(threads=BIG)",
]


def test_each_is_refused(tmp_path):
    result = subprocess.run(
        [sys.executable, "-c", f"CASES = {CASES!r}\n{SCRIPT}"],
        cwd=tmp_path,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert result.stdout.splitlines() == CASES, result.stderr
