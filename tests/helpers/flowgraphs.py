# SPDX-License-Identifier: GPL-3.0-or-later
"""Helpers for tests that run flowgraphs and apps."""

import subprocess
import sys
import threading
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def finish(top, max_items=None, seconds=60):
    """Run a finite flowgraph, and fail if it does not end by itself."""
    top.start(max_items or 10_000_000)
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(seconds)
    ended = not waiter.is_alive()
    if not ended:
        top.stop()
    assert ended, "the flowgraph did not end"


def run_app(name, *arguments, cwd=None, seconds=120):
    command = [sys.executable, str(ROOT / "apps" / name), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=seconds)
