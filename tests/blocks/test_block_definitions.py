# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs that Companion generates from the definitions in grc/ run as they should."""

import subprocess
import sys

import pytest
import yaml
from companion import grcc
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
    states = dict(state="enabled")
    document = dict(
        options=dict(
            parameters=dict(id="chain", generate_options="no_gui", run_options="run"), states=states
        ),
        blocks=[
            dict(name=n, id=kind, parameters=p, states=states) for n, (kind, p) in blocks.items()
        ],
        connections=[list(map(str, link)) for link in links],
        metadata=dict(file_format=1),
    )
    (folder / "chain.grc").write_text(yaml.safe_dump(document))
    return grcc(folder / "chain.grc", folder, fails=fails)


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
