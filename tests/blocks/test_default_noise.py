# SPDX-License-Identifier: GPL-3.0-or-later
"""Only the default noise variance adapts to the design."""

import sys

import numpy as np
import pytest
from companion import grcc, run_in, write_flowgraph
from gnuradio import tcmnoma
from signals import preset, transmit
from streams import through

CELL = tcmnoma.NearFar("turbo-1.5", "turbo")
RECEIVERS = {
    "decoder": lambda **options: tcmnoma.decoder(preset("turbo-6"), **options),
    "receiver": lambda **options: tcmnoma.receiver(preset("turbo-6"), **options),
    "near users": lambda **options: tcmnoma.near_far_receiver(CELL, "near", **options),
}


@pytest.mark.parametrize("make", RECEIVERS.values(), ids=RECEIVERS)
def test_a_number_is_kept_and_the_default_adapts(make):
    block = make()
    default = block.noise_var()
    assert default < 0.012
    assert make(noise_var=0.05).noise_var() == 0.05
    for given, used in (0.05, 0.05), ("Auto", default), (1, 1), (np.float32(0.5), 0.5):
        block.set_noise_var(given)
        assert block.noise_var() == used
    with pytest.raises(ValueError, match=r"noise_var is '0\.05': give N0 as a number"):
        make(noise_var="0.05")


def test_the_default_decodes_the_highest_rate_and_stays_for_low_rates():
    bits, y, *_ = transmit(preset("turbo-6"), 20, 1)
    assert np.array_equal(through(tcmnoma.decoder(preset("turbo-6")), [y[0]], 6)[0], bits[0])
    assert {tcmnoma.decoder(preset(name)).noise_var() for name in ("paper", "turbo")} == {0.05}


def test_companion_keeps_a_number_and_the_meaning_of_older_files(tmp_path):
    fields = {
        "fresh": {},
        "typed": dict(n0=0.05),
        "older_default": dict(noise_var=0.05),
        "older_value": dict(noise_var=0.2),
        "older_variable": dict(noise_var="level"),
    }
    blocks = {
        "design": ("tcmnoma_design", dict(preset="turbo-6")),
        "cell": ("tcmnoma_near_far", {}),
        "level": ("variable", dict(value=0.05)),
        "source": ("blocks_null_source", dict(vlen=4)),
    }
    kinds = {"decoder": {}, "receiver": {}, "near_far_receiver": dict(cell="cell", group="near")}
    names = [f"{kind}_{case}" for kind in kinds for case in fields]
    for kind, common in kinds.items():
        blocks |= {f"{kind}_{c}": (f"tcmnoma_{kind}", common | v) for c, v in fields.items()}
    wires = [("source", 0, name, 0) for name in names]
    grcc(write_flowgraph(tmp_path / "noise.grc", blocks, wires), tmp_path)
    show = f"print(*(getattr(t, name).noise_var() for name in {names}))"
    script = f"from noise import *; t = noise(); {show}; t.set_level(0.3); {show}"
    lines = run_in(tmp_path, sys.executable, "-c", script).splitlines()[-2:]
    before, after = np.array([line.split() for line in lines], float).reshape(2, 3, 5)
    for default, *others in before:
        assert default < 0.012
        assert others == [0.05, default, 0.2, 0.05]
    assert after[:, 4].tolist() == [0.3] * 3
