# SPDX-License-Identifier: GPL-3.0-or-later
"""Running Companion's compiler, and what it generates, without a screen."""

import os
import shutil
import subprocess
import sys

import yaml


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


def write_flowgraph(path, blocks, wires=()):
    """Blocks are {name: (id, parameters)}, and wires (source, port, sink, port)."""
    states = dict(state="enabled")
    options = dict(id=path.stem, generate_options="no_gui", run_options="run")
    document = dict(
        options=dict(parameters=options, states=states),
        blocks=[
            dict(
                name=name, id=kind, parameters={k: str(v) for k, v in values.items()}, states=states
            )
            for name, (kind, values) in blocks.items()
        ],
        connections=[list(map(str, wire)) for wire in wires],
        metadata=dict(file_format=1),
    )
    path.write_text(yaml.safe_dump(document, sort_keys=False))
    return path
