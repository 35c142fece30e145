# SPDX-License-Identifier: GPL-3.0-or-later
"""The kernels on aarch64 against this machine's. scripts/test-aarch64 builds and runs this."""

import os
import subprocess

import numpy as np
import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.design import PRESETS
from gnuradio.tcmnoma.tcmnoma_python import _internal
from signals import built, preset, simd, transmit
from streams import gaussian, through


@pytest.fixture(params=["best", "plain"])
def level(request):
    with simd(request.param):
        yield request.param


def words(value):
    if isinstance(value, list | tuple | np.ndarray):
        return " ".join([str(len(value)), *map(words, value)])
    return f"({float(value.real)},{float(value.imag)})" if np.iscomplexobj(value) else str(value)


def emulate(level, *job):
    command = [
        "qemu-aarch64",
        "-L",
        "/usr/aarch64-linux-gnu",
        os.environ["TCMNOMA_AARCH64_KERNELS"],
    ]
    text = subprocess.check_output(command, input=" ".join(map(words, [level, *job])), text=True)
    target, *lines = text.splitlines()
    assert target.startswith("NEON" if level == "best" else "plain")
    return [np.array(line.split(), "f").view("F") for line in lines]


def described(design):
    if design.layers:
        layers = [word for one in design.layers for word in described(one)]
        return ["layered", *layers, design.weak_share]
    if fields := _internal.design_to_spc(design):
        return ["spc", *fields[2:]]
    _, _, mapping, symbol_bits, tones = _internal.design_to_tuple(design)
    return ["single", mapping, symbol_bits, *(part for tone in tones for part in tone)]


def check_design(level, design, algorithm, ebn0_db, fading, frame_bits):
    bits, y, noise_var, gains = transmit(design, ebn0_db, 2, frame_bits, fading=fading)
    job = ["design", *described(design), algorithm, len(bits), frame_bits]
    for n in range(len(bits)):
        job += [bits[n].ravel(), y[n].ravel(), gains[n].ravel() if fading else [], noise_var]
    results = emulate(level, *job)
    assert np.array_equal(results[::2], tcmnoma.encode(design, bits).reshape(len(bits), -1))
    ours = tcmnoma.decode(design, y, noise_var, gains, decoder=algorithm)
    assert np.mean(ours != bits) < 0.01
    assert np.array_equal(results[1::2], ours.reshape(len(bits), -1))


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize(
    "level, margin_db, fading",
    [("best", 3.5, False), ("best", 9, False), ("best", 11, True), ("plain", 9, False)],
    indirect=["level"],
)
def test_presets_send_the_same_samples_and_decode(name, margin_db, fading, level):
    design = preset(name)
    rate = design.users * design.symbol_bits / design.tones
    limit_db = 10 * np.log10((2**rate - 1) / rate) + (0 if design.permuted else 6)
    frame_bits = 1200 if level == "best" else 300  # the plain kernels are slow to emulate
    check_design(level, design, "auto", limit_db + margin_db, fading, frame_bits)


@pytest.mark.parametrize("algorithm", ["two-layer", "mlsd", "iterative"])
def test_every_decoder_on_another_shape(algorithm, level):
    design = built(tones=3, registers=2, permute=algorithm == "iterative")
    check_design(level, design, algorithm, 9, False, 120)


@pytest.mark.parametrize("cell_bits, fading", [(4, False), (6, True)])
def test_ldpc(cell_bits, fading, level):
    rng, sizes = np.random.default_rng(0), (6, 4, 500, 250, cell_bits)
    layout, bits = _internal.LdpcFormat(*sizes), rng.integers(2, size=(1, 6, 500), dtype=np.uint8)
    x = layout.encode(bits)
    gains = gaussian(rng, x.shape) if fading else np.ones_like(x)
    noise_var = 0.04 if fading else 0.08
    y = x * gains + gaussian(rng, x.shape, noise_var)
    job = *sizes, bits.ravel(), y.ravel(), gains.ravel(), noise_var, 50
    sent, llrs = emulate(level, "ldpc", *job)
    assert np.array_equal(sent, x.ravel())
    assert np.array_equal(llrs.real > 0, bits.ravel())
    assert np.abs(llrs - layout.llrs(y, gains, noise_var, 50)[0].ravel()).mean() < 0.05


def test_scma(level):
    rng, codebook = np.random.default_rng(0), sim.load_codebook()
    y, gains = gaussian(rng, (13, 4)), gaussian(rng, (13, 4))
    ours, _ = through(tcmnoma.scma_detector(codebook, 0.3, 4, True), [y, gains], 6, np.float32)
    llrs = emulate(level, "scma", codebook.codewords, 4, y.ravel(), gains.ravel(), 0.3)
    assert np.real(llrs) == pytest.approx(
        np.vstack(ours.reshape(6, 13, 2).swapaxes(1, 2)), abs=0.01
    )


@pytest.mark.parametrize("doppler", [0, 0.02])
def test_channel(doppler, level):
    x = gaussian(np.random.default_rng(0), (300, 4))
    ours, _ = through(tcmnoma.channel(4, 10, 1, "rayleigh", doppler, 7), [x], 2, np.complex64, 4)
    theirs = emulate(level, "channel", 4, doppler, 7, x.ravel(), [], 0.1)
    assert np.array(theirs) == pytest.approx(ours.reshape(2, -1), abs=1e-3)
