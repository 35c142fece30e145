# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example compiles in Companion's compiler, and the loopback runs."""

import sys

import pytest
import yaml
from companion import grcc, run_in
from flowgraphs import ROOT

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))

DRIVE_LOOPBACK = """
import time
from PyQt5 import Qt
from loopback import loopback

application = Qt.QApplication([])
top = loopback()
top.start()

def errors_in_next(frames):
    start = top.counter.counts()
    while top.counter.counts().frames < start.frames + frames:
        application.processEvents()
        time.sleep(0.01)
    return top.counter.counts().bit_errors - start.bit_errors

for ebn0_db in 3, 20:
    top.set_ebn0_db(ebn0_db)
    errors_in_next(30)  # those that were on their way
    print(errors_in_next(5))
top.stop()
top.wait()
"""


def compile_flowgraph(path, folder):
    grcc(path, folder)
    return folder / f"{yaml.safe_load(path.read_text())['options']['parameters']['id']}.py"


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_example_compiles(example, tmp_path):
    script = compile_flowgraph(example, tmp_path)
    assert "tcmnoma" in script.read_text()
    compile(script.read_text(), script.name, "exec")


def test_the_loopbacks_slider_changes_its_errors(tmp_path):
    compile_flowgraph(ROOT / "examples" / "loopback.grc", tmp_path)
    noisy, clean = map(int, run_in(tmp_path, sys.executable, "-c", DRIVE_LOOPBACK).split()[-2:])
    assert noisy > 100
    assert clean == 0


def test_the_baseline_blocks_work_in_companion(tmp_path):
    shape = {"tones": "codebook.tones", "time_units": 500}
    link = {"model": "rayleigh", "energy_per_bit": "codebook.energy_per_bit", "ebn0_db": 20}
    settings = {
        "codebook": ("scma_codebook", {}),
        "source": ("bit_source", {"users": "codebook.users", "bits": 20_000, "seed": 3}),
        "encoder": ("scma_encoder", {}),
        "mix": ("interleaver", shape),
        "channel": ("channel", {"tones": "codebook.tones", "gains": True, **link}),
        "unmix": ("interleaver", {"inverse": True, "gains": True, **shape}),
        "detector": ("scma_detector", {"gains": True}),
        "counter": ("error_counter", {"users": "codebook.users", "reference": True}),
    }
    wires = [("source", "encoder", 6), ("encoder", "mix", 1), ("mix", "channel", 1)]
    wires += [("channel", "unmix", 2), ("unmix", "detector", 2), ("detector", "counter", 6)]
    connections = [[a, str(port), b, str(port)] for a, b, ports in wires for port in range(ports)]
    connections += [["source", str(user), "counter", str(6 + user)] for user in range(6)]
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    blocks = [
        {
            "name": name,
            "id": f"tcmnoma_{kind}",
            "parameters": {key: str(value) for key, value in values.items()},
            "states": states,
        }
        for name, (kind, values) in settings.items()
    ]
    options = {"parameters": {"id": "baseline", "generate_options": "no_gui"}, "states": states}
    graph = {"options": options, "blocks": blocks, "connections": connections}
    path = tmp_path / "baseline.grc"
    path.write_text(yaml.safe_dump(graph | {"metadata": {"file_format": 1}}, sort_keys=False))
    compile_flowgraph(path, tmp_path)
    script = "from baseline import *; t = baseline(); t.run(); c = t.counter.counts()"
    printed = run_in(tmp_path, sys.executable, "-c", script + "; print(c.bits, c.bit_errors)")
    bits, errors = map(int, printed.split()[-2:])
    assert bits == 120_000
    assert 30 < errors < 400
