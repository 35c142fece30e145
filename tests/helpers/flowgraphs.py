# SPDX-License-Identifier: GPL-3.0-or-later
"""Helpers for tests that run flowgraphs and apps."""

import itertools
import subprocess
import sys
import threading
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def ends(top, seconds):
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(seconds)
    return not waiter.is_alive()


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph stands still"
        time.sleep(0.002)


def wire(connect, stages):
    """Join (block, number of outputs) pairs in a row."""
    for (source, ports), (sink, _) in itertools.pairwise(stages):
        for port in range(ports):
            connect((source, port), (sink, port))


def finish(top, max_items=None, seconds=60):
    """Run a finite flowgraph, and fail if it does not end by itself."""
    top.start(max_items or 10_000_000)
    ended = ends(top, seconds)
    if not ended:
        top.stop()
    assert ended, "the flowgraph did not end"


def run_app(name, *arguments, cwd=None, seconds=120):
    command = [sys.executable, str(ROOT / "apps" / name), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=seconds)
