# SPDX-License-Identifier: GPL-3.0-or-later
"""A wrong chain says what is wrong, and a right one says nothing."""

import re

import numpy as np
import pytest
from flowgraphs import finish, wire
from gnuradio import blocks, channels, gr, tcmnoma
from gnuradio.tcmnoma import sim
from signals import preset

CELL = tcmnoma.NearFar("turbo-1.5", "turbo")


def ends_for(name, **options):
    if name == "scma":
        codebook = sim.load_codebook("built-in")
        return tcmnoma.scma_encoder(codebook), tcmnoma.scma_detector(codebook, **options)
    if name in ("far", "near"):
        return tcmnoma.near_far_transmitter(CELL), tcmnoma.near_far_receiver(CELL, name, **options)
    return tcmnoma.transmitter(preset(name)), tcmnoma.receiver(preset(name), **options)


def channel(snr_db, model="awgn", seed=0):
    return tcmnoma.channel(4, snr_db, 1, model, seed=seed)


def scale(level):
    return blocks.multiply_const_vcc([level] * 4)


def untagged():
    return blocks.tag_gate(32)


@pytest.fixture
def warnings_of(capfd):
    def run(sender, between, receiver, frames=6, gains=False):
        top, users = gr.top_block(), sender.input_signature().max_streams()
        stages = [(tcmnoma.bit_source(users, 7, 1000 * frames), users), (sender, 1)]
        stages += [(block, 1 + gains) for block in between]
        wire(top.connect, [*stages, (receiver, 1), (blocks.null_sink(1), 0)])
        finish(top)
        return re.findall(r":warning: (.*)", "".join(capfd.readouterr()))

    return run


@pytest.mark.parametrize("name", ["turbo", "turbo-6", "near", "scma"])
def test_unwired_gains_are_named(name, warnings_of):
    sender, receiver = ends_for(name)
    (warning,) = warnings_of(sender, [channel(30, "rayleigh")], receiver, 2)
    assert "CSI input is not connected" in warning


@pytest.mark.parametrize(
    ("sent", "make", "words"),
    [
        ("turbo", lambda: tcmnoma.receiver(preset("paper")), "'turbo'.*'paper'"),
        ("turbo-6", lambda: tcmnoma.receiver(preset("turbo-4.5")), "'turbo-6'.*'turbo-4.5'"),
        ("scma", lambda: tcmnoma.receiver(preset("paper")), "SCMA.*'paper'"),
        ("turbo", lambda: ends_for("scma")[1], "'turbo'.*SCMA"),
        ("turbo", lambda: ends_for("far")[1], "'turbo'.*'turbo-1.5 over turbo'"),
        ("turbo", lambda: tcmnoma.receiver(preset("turbo"), 2000), "1000 bits.*2000"),
        ("turbo-4.5", lambda: tcmnoma.receiver(preset("turbo-4.5"), 1001), "1000 bits.*1001"),
        ("near", lambda: tcmnoma.near_far_receiver(CELL, "near", 500), "1000 bits.*500"),
    ],
)
def test_another_design_or_length_is_named_once(sent, make, words, warnings_of):
    (warning,) = warnings_of(ends_for(sent)[0], [channel(30)], make(), 4)
    assert re.search(words, warning)


@pytest.mark.parametrize(
    ("name", "options", "frames"),
    [
        *((name, {}, 1) for name in ("turbo", "paper", "turbo-1.5", "turbo-6", "near")),
        ("scma", {}, 20),
        ("turbo", dict(noise_var=None), 20),
        ("turbo", dict(threads=2), 40),
    ],
)
@pytest.mark.parametrize("level", [0.5, 2])
def test_a_wrong_level_is_reported_with_level_and_noise(name, options, frames, level, warnings_of):
    sender, receiver = ends_for(name, **options)
    snr_db = 32 if name in ("turbo-6", "near") else 26
    warnings = warnings_of(sender, [channel(snr_db), scale(level)], receiver, frames)
    assert len(warnings) == 1
    found = re.search(r"level is (\S+) times.* noise about (\S+)\. ", warnings[0])
    assert float(found[1]) == pytest.approx(level, rel=0.02)
    assert float(found[2]) == pytest.approx(level**2 * 10 ** (-snr_db / 10), rel=0.15)


@pytest.mark.parametrize(
    ("noise_var", "between"),
    [
        (0.25, lambda: [channel(11), untagged()]),
        (0.005, lambda: [channel(11), untagged()]),
        (0.01, lambda: [channel(20, "rayleigh"), untagged()]),
        (0.01, lambda: [channel(20), scale(1j)]),
    ],
    ids=["N0 too large", "N0 too small", "fading", "phase"],
)
def test_mistakes_that_no_tag_tells_are_found(noise_var, between, warnings_of):
    sender, receiver = ends_for("turbo", noise_var=noise_var)
    (warning,) = warnings_of(sender, between(), receiver)
    assert f"do not fit 'turbo' with N0 = {noise_var}" in warning


def test_the_stock_channel_model_is_pointed_out(warnings_of):
    sender, receiver = ends_for("turbo")
    stock = (
        blocks.vector_to_stream(8, 4),
        channels.channel_model(0.03),
        blocks.stream_to_vector(8, 4),
    )
    (warning,) = warnings_of(sender, stock, receiver, 20)
    assert "Channel Model" in warning


@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize(
    ("name", "options", "threshold_db"),
    [
        ("turbo", {}, 9.4),
        ("turbo", dict(noise_var=None), 9.4),
        ("turbo-4.5", {}, 15),
        ("far", {}, 4.4),
        ("near", {}, 22.4),
        ("paper", dict(survivors=4), 14),
        ("scma", {}, 12),
    ],
)
def test_a_right_chain_is_silent_at_any_snr(name, options, threshold_db, fading, warnings_of):
    for seed, below in enumerate([15, 2, 0.3, 0, -10]):
        gains = dict(gains=fading) if name != "scma" else {}
        sender, receiver = ends_for(name, **options, **gains)
        noise = channel(threshold_db + 2.6 * fading - below, "rayleigh" if fading else "awgn", seed)
        assert not warnings_of(sender, [noise], receiver, 2, fading)


@pytest.mark.parametrize(("snr_db", "expected"), [(3, 0), (11.5, 1), (16, 0)])
def test_frames_of_zeros_are_not_taken_for_a_wrong_level(snr_db, expected, capfd):
    top, (sender, receiver) = gr.top_block(), ends_for("turbo")
    for user in range(6):
        top.connect(blocks.vector_source_b([0] * 20_000), (sender, user))
    top.connect(sender, channel(snr_db), receiver, blocks.null_sink(1))
    finish(top)
    printed = "".join(capfd.readouterr())
    assert printed.count(":warning:") == printed.count("bits look constant") == expected


def test_erased_samples_are_no_mistake(warnings_of):
    sender, receiver = ends_for("turbo")
    assert not warnings_of(sender, [channel(20), scale(np.nan)], receiver, 2)
