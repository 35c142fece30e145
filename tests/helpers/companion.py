# SPDX-License-Identifier: GPL-3.0-or-later
"""Running Companion's compiler, and what it generates, without a screen."""

import os
import shutil
import subprocess
import sys


def run_in(folder, *command, environment=os.environ, fails=False):
    """Return what a command printed. The tests share a home, where Companion keeps its cache."""
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env={**environment, "QT_QPA_PLATFORM": "offscreen", "HOME": str(folder.parent)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode != 0) == fails, done.stdout + done.stderr
    return done.stdout + done.stderr if fails else done.stdout


def grcc(flowgraph, folder, python=sys.executable, **options):
    """Compile a flowgraph into the folder; the options are those of `run_in`."""
    return run_in(folder, python, shutil.which("grcc"), "-o", folder, flowgraph, **options)
