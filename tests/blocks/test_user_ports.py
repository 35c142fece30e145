# SPDX-License-Identifier: GPL-3.0-or-later
"""Every preset, near and far users, and users that stay unconnected."""

import numpy as np
import pytest
from flowgraphs import ends, finish, wait_until, wire
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.design.presets import MCS
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import preset
from streams import through

CELL = tcmnoma.NearFar("turbo-1.5", "turbo")


def carry(top, sender, outputs, streams):
    """Send each stream on its port, and return what comes out of the matching output."""
    sinks = {port: blocks.vector_sink_b() for port in streams}
    for port, stream in streams.items():
        top.connect(blocks.vector_source_b(stream), (sender, port))
        top.connect(outputs[port], sinks[port])
    finish(top)
    return {port: sink.data() for port, sink in sinks.items()}


def some_bytes(lengths):
    random = np.random.default_rng(0)
    return {port: list(random.bytes(length)) for port, length in lengths.items()}


@pytest.mark.parametrize("name", MCS)
def test_presets_work_in_every_block_with_the_default_frame(name):
    design, top = preset(name), gr.top_block()
    encoder, receiver = tcmnoma.encoder(design, packed=True), tcmnoma.receiver(design, packed=True)
    shape = design.tones, design.time_units()
    stages = [
        (encoder, 6),
        (tcmnoma.superposition(design), 1),
        (tcmnoma.interleaver(*shape), 1),
        (tcmnoma.channel(design.tones, 16, design.energy_per_bit()), 1),
        (tcmnoma.interleaver(*shape, True), 1),
        (receiver, 0),
    ]
    wire(top.connect, stages)
    streams = some_bytes(dict(enumerate([300, 0, 1, 125, 126, 299])))
    assert carry(top, encoder, [(receiver, user) for user in range(6)], streams) == streams


@pytest.mark.parametrize("name", tcmnoma.PRESETS)
def test_a_transmitter_wired_straight_to_a_receiver_works_with_the_defaults(name, capfd):
    design, top = preset(name), gr.top_block()
    sender, receiver = tcmnoma.transmitter(design), tcmnoma.receiver(design)
    counter = tcmnoma.error_counter(6)
    wire(
        top.connect, [(tcmnoma.bit_source(6, 0, 2000), 6), (sender, 1), (receiver, 6), (counter, 0)]
    )
    finish(top)
    assert (counter.counts().frames, counter.counts().bit_errors) == (2, 0)
    assert ":warning:" not in "".join(capfd.readouterr())


@settings(max_examples=15)
@given(st.dictionaries(st.integers(0, 5), st.integers(0, 400), min_size=1))
def test_any_users_may_stay_unconnected(lengths):
    design, top, streams = preset("turbo"), gr.top_block(), some_bytes(lengths)
    sender, receiver = (
        tcmnoma.transmitter(design, packed=True),
        tcmnoma.receiver(design, packed=True),
    )
    top.connect(sender, tcmnoma.channel(4, 5.8, design.energy_per_bit()), receiver)
    assert carry(top, sender, [(receiver, user) for user in range(6)], streams) == streams


def test_short_messages_need_no_more_snr_than_full_frames():
    design, top = preset("turbo"), gr.top_block()
    sender, receiver = (end(design, packed=True) for end in (tcmnoma.transmitter, tcmnoma.receiver))
    top.connect(sender, tcmnoma.channel(4, 5.5, design.energy_per_bit()), receiver)
    streams = some_bytes(dict.fromkeys(range(6), 14))
    assert carry(top, sender, [(receiver, user) for user in range(6)], streams) == streams


def test_spare_users_keep_the_power_at_one():
    stream = np.random.default_rng(0).integers(2, size=5000, dtype=np.uint8)
    for sender in (
        tcmnoma.transmitter(preset("turbo")),
        tcmnoma.encoder(preset("turbo"), superposed=True),
    ):
        (signal,), _ = through(sender, [stream], 1, np.complex64, 4)
        assert np.mean(abs(signal) ** 2) == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("scma", [False, True])
def test_the_last_ports_of_plain_blocks_may_stay_unconnected(scma):
    top, streams = gr.top_block(), {0: [0, 1, 1] * 500, 1: [1, 1, 0] * 500}
    if scma:
        codebook = sim.load_codebook("built-in")
        sender, receiver = tcmnoma.scma_encoder(codebook), tcmnoma.scma_detector(codebook)
    else:
        design = preset("paper")
        sender, receiver = tcmnoma.encoder(design, superposed=True), tcmnoma.decoder(design)
    top.connect(sender, receiver)
    assert carry(top, sender, [(receiver, 0), (receiver, 1)], streams) == streams


def test_the_near_far_transmitter_sends_what_numpy_does():
    random = np.random.default_rng(1)
    far, near = (random.integers(2, size=(2, 6, bits), dtype=np.uint8) for bits in (100, 200))
    streams = [*np.concatenate(far, axis=1), *np.concatenate(near, axis=1)]
    (signal,), _ = through(tcmnoma.near_far_transmitter(CELL, 100), streams, 1, np.complex64, 4)
    assert np.array_equal(signal, np.concatenate(CELL.encode(far, near)))


@settings(max_examples=8)
@given(st.lists(st.integers(0, 600), min_size=12, max_size=12), st.sets(st.integers(1, 10)))
def test_near_and_far_streams_of_any_length_come_back(lengths, spare):
    top, sender, outputs = gr.top_block(), tcmnoma.near_far_transmitter(CELL, packed=True), []
    for group, snr_db in ("far", 8), ("near", 26):
        receiver = tcmnoma.near_far_receiver(CELL, group, packed=True)
        top.connect(sender, tcmnoma.channel(4, snr_db, 1), receiver)
        outputs += [(receiver, user) for user in range(6)]
    streams = some_bytes({port: lengths[port] for port in set(range(12)) - spare})
    assert carry(top, sender, outputs, streams) == streams


def test_receivers_follow_a_share_that_changes(capfd):
    top, sender = gr.top_block(), tcmnoma.near_far_transmitter(CELL, 200)
    receiver = tcmnoma.near_far_receiver(CELL, "near", 200, noise_var=1e-4, threads=2)
    counter = tcmnoma.error_counter(6, 400)
    for first in 0, 6:
        source = tcmnoma.bit_source(6)
        for user in range(6):
            top.connect((source, user), (sender, first + user))
    signal = blocks.vector_sink_c(4)
    wire(top.connect, [(sender, 1), (receiver, 6), (counter, 0)])
    top.connect(sender, signal)
    top.start()
    for share in 0.2, 0.004, 0.1:
        sender.set_near_share(share)
        wanted = len(signal.data()) // (4 * 204) + 20
        wait_until(lambda wanted=wanted: counter.counts().frames > wanted)
    top.stop()
    assert ends(top, 60)
    assert counter.counts().bit_errors == 0
    assert ":warning:" not in "".join(capfd.readouterr())

    # The last frame has the last share, which a receiver must be told if there are no marks.
    units = CELL._group("far").time_units(200)
    last = np.reshape(signal.data(), (-1, 4))[wanted * units :][:units].astype(np.complex64)
    sent = through(tcmnoma.bit_source(6, 0, 400 * (wanted + 1)), [], 6)[0][:, -400:]
    for share, right in (0.004, False), (0.1, True):
        receiver = tcmnoma.near_far_receiver(CELL, "near", 200, noise_var=1e-4)
        receiver.set_near_share(share)
        assert np.array_equal(through(receiver, [last], 6)[0], sent) == right


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: tcmnoma.near_far_transmitter(preset("turbo")), "pass a NearFar"),
        (lambda: tcmnoma.near_far_receiver(CELL, "middle"), "'far' or 'near'"),
        (lambda: tcmnoma.near_far_transmitter(CELL).set_near_share(0.7), "near_share is 0.7"),
        (lambda: tcmnoma.near_far_receiver(CELL, "far").set_near_share(0), "near_share is 0"),
        (
            lambda: tcmnoma.near_far_transmitter(
                tcmnoma.NearFar("turbo", "turbo-1.5"), packed=True
            ),
            "each near user 500 bits",
        ),
    ],
)
def test_bad_near_far_settings_are_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()
