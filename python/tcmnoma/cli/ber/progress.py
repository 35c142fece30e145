# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a sweep with a progress bar on stderr."""

import argparse
import signal
import sys
from pathlib import Path

from tqdm import tqdm

from ...sim import Sweep


def notify(message: str) -> None:
    tqdm.write(message, file=sys.stderr)


def run_sweep(
    sweep: Sweep, path: str | Path | None, arguments: argparse.Namespace, title: str
) -> None:
    """Run with the workers that the flags ask for. SIGTERM acts as Ctrl-C does."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    terminal = sys.stderr.isatty()
    bar = tqdm(
        desc=title,
        total=1.0,
        bar_format="{l_bar}{bar}| {elapsed}",
        delay=0.2,  # so that no bar precedes an immediate error
        mininterval=0.2 if terminal else 5,
        miniters=0,
    )
    try:
        sweep.run(
            path,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            progress=lambda fraction: bar.update(fraction - bar.n),
            notify=notify,
        )
    finally:
        bar.close()
        signal.signal(signal.SIGTERM, previous)
