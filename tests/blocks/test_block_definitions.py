# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs that Companion generates from the definitions in grc/ run as they should."""

import re
import subprocess
import sys

import pytest
from companion import grcc, run_in, write_flowgraph
from flowgraphs import ROOT
from gnuradio import tcmnoma
from signals import built


def compile_flowgraph(folder, design, users, receiver, fails=False, **receiver_parameters):
    """Files, through encoder, superposition and a fading channel, to files."""
    blocks = {
        "design": ("tcmnoma_design", design),
        "encoder": ("tcmnoma_encoder", dict(packed="True")),
        "adder": ("tcmnoma_superposition", {}),
        "channel": (
            "tcmnoma_channel",
            dict(ebn0_db="40", model="rayleigh", doppler="0.1", gains="True"),
        ),
        "receiver": (
            receiver,
            dict(gains="True", output="bytes", threads="2") | receiver_parameters,
        ),
    }
    links = [
        ("adder", 0, "channel", 0),
        ("channel", 0, "receiver", 0),
        ("channel", 1, "receiver", 1),
    ]
    for user in range(users):
        (folder / f"in{user}").write_bytes(bytes(range(10 * user + 7)))
        blocks[f"source{user}"] = (
            "blocks_file_source",
            dict(type="byte", repeat="False", file=f"in{user}"),
        )
        blocks[f"sink{user}"] = (
            "blocks_file_sink",
            dict(type="byte", unbuffered="True", file=f"out{user}"),
        )
        links += [
            (f"source{user}", 0, "encoder", user),
            ("encoder", user, "adder", user),
            ("receiver", user, f"sink{user}", 0),
        ]
    return grcc(write_flowgraph(folder / "chain.grc", blocks, links), folder, fails=fails)


@pytest.mark.parametrize("receiver", ["tcmnoma_decoder", "tcmnoma_receiver"])
def test_port_counts_follow_a_design_file(receiver, tmp_path):
    path = tmp_path / 'it\'s "twelve" ${users}.json'
    tcmnoma.save_design(built(8, 2, 12), path)
    compile_flowgraph(tmp_path, dict(preset="file", path=str(path)), 12, receiver)
    subprocess.run([sys.executable, "chain.py"], cwd=tmp_path, check=True, timeout=60)
    for user in range(12):
        assert (tmp_path / f"out{user}").read_bytes() == (tmp_path / f"in{user}").read_bytes()


@pytest.mark.parametrize(("name", "value"), [("decoder", "two-layer"), ("frame_bits", "1004")])
def test_companion_checks_parameters(name, value, tmp_path):
    result = compile_flowgraph(
        tmp_path, dict(preset="turbo"), 6, "tcmnoma_decoder", fails=True, **{name: value}
    )
    assert "Assertion" in result


def test_a_layered_preset_with_spare_users_and_estimated_noise_runs_to_its_end(tmp_path):
    blocks = {
        "design": ("tcmnoma_design", dict(preset="turbo-4.5")),
        "source": ("tcmnoma_bit_source", dict(users=2, bits=3000)),
        "sender": ("tcmnoma_transmitter", {}),
        "channel": ("tcmnoma_channel", dict(ebn0_db=11)),
        "receiver": ("tcmnoma_receiver", dict(estimate=True, noise_var=9)),
        "counter": ("tcmnoma_error_counter", dict(users=2)),
    }
    wires = [("sender", 0, "channel", 0), ("channel", 0, "receiver", 0)]
    for user, port in enumerate([1, 4]):
        wires += [("source", user, "sender", port), ("receiver", port, "counter", user)]
    grcc(write_flowgraph(tmp_path / "spare.grc", blocks, wires), tmp_path)
    assert "noise_var=None" in (tmp_path / "spare.py").read_text()
    script = "from spare import *; t = spare(); t.run(); c = t.counter.counts()"
    printed = run_in(tmp_path, sys.executable, "-c", script + "; print(c.bits, c.bit_errors)")
    assert printed.split()[-2:] == ["6000", "0"]


def test_without_its_variable_block_each_block_first_says_what_to_add(tmp_path):
    variables = ("design", "near_far", "scma_codebook")
    kinds = [path.name.split(".")[0] for path in (ROOT / "grc").glob("*.block.yml")]
    kinds = [k for k in kinds if k.removeprefix("tcmnoma_") not in variables and "radio" not in k]
    blocks = {f"my_{kind}": (kind, {}) for kind in kinds}
    printed = grcc(write_flowgraph(tmp_path / "bare.grc", blocks), tmp_path, fails=True)
    for name in blocks:
        assert re.search(rf"Block - {name} - .*\s+(.*)", printed)[1].startswith('Assertion ""Add a')
