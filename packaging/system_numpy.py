# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives scikit-build-core the dependencies, with NumPy held to the system's series.

GNU Radio is built against the system's NumPy, which may be 1 or 2. Without the bound, pip would
hide it behind a newer one as soon as any other package asked for that.
"""

import subprocess
import sys
from collections.abc import Mapping
from typing import Any


def _requirement() -> str:
    # pip hides the system's packages while it builds, by way of the environment.
    python = getattr(sys, "_base_executable", sys.executable)
    probe = subprocess.run(
        [python, "-I", "-c", "import numpy; print(numpy.__version__)"],
        capture_output=True,
        text=True,
    )
    series = ".".join(probe.stdout.strip().split(".")[:2])
    return f"numpy=={series}.*" if series else "numpy"  # CMake explains a wrong interpreter


def dynamic_metadata(settings: Mapping[str, Any], _project: object) -> dict[str, list[str]]:
    return {"dependencies": [_requirement(), *settings["others"]]}


def dynamic_wheel(_settings: object) -> dict[str, bool]:
    """A source archive leaves the choice to the system that builds the wheel."""
    return {"dependencies": True}
