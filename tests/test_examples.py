# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example compiles in Companion's compiler, and those with sliders obey them."""

import re
import sys

import pytest
import yaml
from companion import grcc, run_in, write_flowgraph
from flowgraphs import ROOT

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))

DRIVE = """
import time
from PyQt5 import Qt
import {name} as example

application = Qt.QApplication([])
top = example.{name}()
top.start()
example.snippets_main_after_init(top)
top.show()

def errors_in_next(counter, frames):
    start = counter.counts()
    while counter.counts().frames < start.frames + frames:
        application.processEvents()
        time.sleep(0.01)
    return counter.counts().bit_errors - start.bit_errors

for settings in {steps}:
    for slider, value in settings.items():
        getattr(top, "set_" + slider)(value)
    counters = [getattr(top, name) for name in {counters}]
    errors_in_next(counters[0], 50)  # those that were on their way
    print("errors", *(errors_in_next(counter, 3) > 0 for counter in counters))
bars = top.top_scroll.verticalScrollBar(), top.top_scroll.horizontalScrollBar()
print("scrolls", sum(bar.maximum() for bar in bars))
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


@pytest.mark.parametrize(
    ("name", "counters", "steps"),
    [
        ("loopback", ["counter"], [(dict(ebn0_db=3.5), "True"), (dict(ebn0_db=6.5), "False")]),
        (
            "near_far",
            ["far_counter", "near_counter"],
            [
                (dict(far_snr_db=6, near_snr_db=24), "False False"),
                (dict(share=0.01), "False True"),
                (dict(far_snr_db=2, near_snr_db=32), "True False"),
            ],
        ),
    ],
)
def test_sliders_change_the_errors_in_a_window_that_shows_all(name, counters, steps, tmp_path):
    compile_flowgraph(ROOT / "examples" / f"{name}.grc", tmp_path)
    script = DRIVE.format(name=name, counters=counters, steps=[step for step, _ in steps])
    printed = run_in(tmp_path, sys.executable, "-c", script)
    assert re.findall("^errors (.*)", printed, re.MULTILINE) == [errors for _, errors in steps]
    assert "scrolls 0" in printed
    assert ":warning:" not in printed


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
    blocks = {name: (f"tcmnoma_{kind}", values) for name, (kind, values) in settings.items()}
    grcc(write_flowgraph(tmp_path / "baseline.grc", blocks, connections), tmp_path)
    script = "from baseline import *; t = baseline(); t.run(); c = t.counter.counts()"
    printed = run_in(tmp_path, sys.executable, "-c", script + "; print(c.bits, c.bit_errors)")
    bits, errors = map(int, printed.split()[-2:])
    assert bits == 120_000
    assert 30 < errors < 400
