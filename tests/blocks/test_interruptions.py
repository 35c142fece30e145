# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks lose only what was in flight, when a flowgraph or its stream is interrupted."""

import re
import time

import numpy as np
import pytest
from flowgraphs import ends, finish, wait_until, wire
from gnuradio import analog, blocks, gr, tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.sim import outer_code
from gnuradio.tcmnoma.sim.ldpc import OfdmaLdpc
from hypothesis import example, given, settings
from hypothesis import strategies as st
from signals import built, preset
from streams import through

MODEMS = {
    "turbo": lambda: sim.TcmNoma(preset("turbo")),
    "scma": lambda: sim.Scma(sim.load_codebook("built-in")),
    "ofdma": sim.Ofdma,
    "ofdma-tcm": sim.OfdmaTcm,
    "ldpc": OfdmaLdpc,
}


def quiet_channel(model="awgn"):
    return tcmnoma.channel(4, 90, 1, model), 1 if model == "awgn" else 2


def modem_chain(name, coded=False):
    modem = MODEMS[name]()
    bits = outer_code.coded_bits(1000) if coded else 1000
    shape = 4, modem.time_units(bits)
    stages = [
        (modem.transmitter(bits), 1),
        (tcmnoma.interleaver(*shape), 1),
        quiet_channel("rayleigh"),
        (tcmnoma.interleaver(*shape, True), 2),
        (modem.receiver(bits, 1e-3, True, coded), 6),
    ]
    if not coded:
        return stages
    code, decode = outer_code.outer_encoder(6, 1000), outer_code.outer_decoder(6, 1000, True)
    return [(code, 6), *stages, (decode, 6)]


def sparse_chain():
    design = preset("paper")
    coders = (tcmnoma.encoder(design), 6), (tcmnoma.superposition(design), 1)
    return [*coders, quiet_channel(), (tcmnoma.decoder(design, threads=3), 6)]


def layered_chain():
    design = preset("turbo-4.5")
    receiver = tcmnoma.receiver(design, noise_var=None)
    return [(tcmnoma.transmitter(design), 1), quiet_channel(), (receiver, 6)]


def near_far_chain():
    cell = tcmnoma.NearFar("turbo-1.5", "turbo")
    receiver = tcmnoma.near_far_receiver(cell, "far")
    return [(tcmnoma.near_far_transmitter(cell), 1), quiet_channel(), (receiver, 6)]


CHAINS = {name: lambda name=name: modem_chain(name) for name in MODEMS} | {
    "outer code": lambda: modem_chain("scma", coded=True),
    "sparse": sparse_chain,
    "layered": layered_chain,
    "near and far": near_far_chain,
}


@pytest.mark.parametrize("name", CHAINS)
def test_every_block_survives_interruptions_at_random_moments(name, capfd):
    random = np.random.default_rng(list(CHAINS).index(name))
    top, source = gr.top_block(), tcmnoma.bit_source(6, 5)
    counters = tcmnoma.error_counter(6, seed=5), tcmnoma.error_counter(6, reference=True)
    stages = [(source, 6), *CHAINS[name](), (counters[0], 0)]

    def join(connect):
        wire(connect, stages)
        for user in range(6):
            connect((stages[-2][0], user), (counters[1], user))
            connect((source, user), (counters[1], 6 + user))

    def replace_a_block():
        at = random.integers(1, len(stages) - 1)
        join(top.disconnect)
        stages[at] = CHAINS[name]()[at - 1]
        join(top.connect)

    def frames():
        return min(counter.counts().frames for counter in counters)

    join(top.connect)
    top.start()
    for step in random.permutation(8):
        time.sleep(random.uniform(0, 0.005))
        halt, resume = (top.lock, top.unlock) if step & 1 else (top.stop, top.start)
        halt()
        assert step & 1 or ends(top, 60)
        if step & 2:
            replace_a_block()
        resume()
        if step & 4:
            wait_until(lambda wanted=frames() + 2: frames() >= wanted)  # noqa: B008
    wait_until(lambda wanted=frames() + 2: frames() >= wanted)  # noqa: B008
    top.stop()
    assert ends(top, 60)
    assert [counter.counts().bit_errors for counter in counters] == [0, 0]
    assert not re.search(":warning: (?!Block)", "".join(capfd.readouterr()))  # but on buffers


def test_the_counter_with_references_runs_twice_on_long_frames():
    design, bits, top = preset("paper"), 100_000, gr.top_block()
    source, counter = blocks.vector_source_b([1] * bits), tcmnoma.error_counter(6, bits, 0, True)
    encoder = tcmnoma.encoder(design, bits, superposed=True)
    wire(top.connect, [(encoder, 1), (tcmnoma.decoder(design, bits, 0.001), 6), (counter, 0)])
    for user in range(6):
        top.connect(source, (encoder, user))
        top.connect(source, (counter, 6 + user))
    for _ in range(2):
        finish(top)
        source.rewind()
    assert (counter.counts().frames, counter.counts().bit_errors) == (2, 0)


def record(stages, frames, frame_bits):
    """Return what the stages make of seeded bits, and its tags."""
    top, sink = gr.top_block(), blocks.vector_sink_c(4)
    wire(top.connect, [(tcmnoma.bit_source(6, 5, frames * frame_bits), 6), *stages, (sink, 0)])
    finish(top)
    return np.reshape(sink.data(), (-1, 4)), sink.tags()


def cut(signal, tags, first, count):
    kept = [tag for tag in tags if not first <= tag.offset < first + count]
    for tag in kept:
        tag.offset -= count * (tag.offset >= first)
    return np.delete(signal, slice(first, first + count), 0), kept


def replay(signal, tags, stages, frame_bits, max_items=None):
    """Return each frame's bit error rate."""
    top, rates = gr.top_block(), blocks.vector_sink_f()
    source = blocks.vector_source_c(signal.ravel().tolist(), False, 4, tags)
    counter = tcmnoma.error_counter(6, frame_bits, 5, window=1)
    wire(top.connect, [(source, 1), *stages, (counter, 1), (rates, 0)])
    finish(top, max_items)
    return np.array(rates.data())


@settings(max_examples=12)
@given(st.sampled_from(list(MODEMS)), st.booleans(), st.integers(4700, 5400), st.integers(1, 1500))
@example("turbo", False, 5000, 1)
@example("turbo", True, 5020, 502)
@example("turbo", True, 0, 700)
def test_marks_lead_over_lost_items(name, interleave, first, count):
    modem, bits = MODEMS[name](), 1024 if name == "scma" else 1000
    units = modem.time_units(bits)
    mix, unmix = ([(tcmnoma.interleaver(4, units, way), 1)] * interleave for way in (False, True))
    signal, tags = cut(*record([(modem.transmitter(bits), 1), *mix], 18, bits), first, count)
    rates = replay(signal, tags, [*unmix, (modem.receiver(bits, 1e-3, False, False), 6)], bits)
    assert np.count_nonzero(rates) <= 2
    assert np.count_nonzero(rates == 0) >= 18 - count // units - 3
    assert not rates[-3:].any()


@pytest.mark.parametrize("max_items", [None, 100])
@pytest.mark.parametrize("lags", [[3], [-3], [30], [0, 1, 0, 0, -1, 1, 1]], ids=str)
def test_marks_that_filters_and_resamplers_displace_cost_nothing(lags, max_items, capfd):
    signal, tags = record([(tcmnoma.transmitter(preset("turbo")), 1)], 20, 1000)
    for frame, tag in enumerate(tags[1:]):
        tag.offset += lags[frame % len(lags)]
    rates = replay(signal, tags[1:], [(tcmnoma.decoder(preset("turbo")), 6)], 1000, max_items)
    assert rates.tolist() == [0] * 20
    assert ":warning:" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("lag", [-3, 3])
def test_padding_goes_with_its_frame_when_tags_are_displaced(lag):
    signal, tags = record([(tcmnoma.transmitter(preset("turbo")), 1)], 3, 900)
    for tag in tags[1:]:
        tag.offset += lag
    sent = through(tcmnoma.bit_source(6, 5, 2700), [], 6)[0]
    decoded = through(
        tcmnoma.decoder(preset("turbo")), [signal.astype(np.complex64)], 6, tags=tags[1:]
    )[0]
    assert np.array_equal(decoded, sent)


@pytest.mark.parametrize(("lost", "lag"), [(3, 0), (0, 100)])
def test_a_decoder_that_misread_its_first_mark_thinks_again(lost, lag):
    design = preset("turbo")
    signal, tags = cut(*record([(tcmnoma.transmitter(design), 1)], 60, 1000), 0, lost)
    for tag in tags:
        tag.offset += lag
    rates = replay(signal, tags, [(tcmnoma.decoder(design, 1000, 0.01, iterations=4), 6)], 1000)
    assert rates[0] > 0.4
    assert not rates[-10:].any()


@pytest.mark.parametrize(
    ("units", "make"),
    [
        (50_002, lambda: tcmnoma.decoder(preset("paper"), 100_000, 0.33, survivors=400)),
        (258, lambda: tcmnoma.decoder(preset("paper"), 512, 0.33, "mlsd")),
        (0, lambda: tcmnoma.scma_detector(sim.load_codebook("built-in"), 0.33, 1000)),
    ],
    ids=["two-layer", "mlsd", "scma"],
)
def test_stopping_does_not_wait_for_slow_frames(units, make):
    top, decoder, sink = gr.top_block(), make(), blocks.vector_sink_b()
    noise = analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1), blocks.stream_to_vector(8, 4)
    top.connect(*noise, decoder, sink)
    top.start()
    wait_until(lambda: decoder.nitems_read(0) > units)
    time.sleep(0.05)
    before = time.process_time()
    top.stop()
    assert ends(top, 60)
    assert time.process_time() - before < 1


def test_a_user_joins_a_running_flowgraph():
    design, top = built(), gr.top_block()
    sender, receiver = tcmnoma.transmitter(design), tcmnoma.receiver(design, noise_var=0.01)
    top.connect(blocks.vector_source_b([0], True), sender, receiver, blocks.null_sink(1))
    top.start()
    top.lock()
    sink = blocks.vector_sink_b()
    top.connect(blocks.vector_source_b([1], True), (sender, 3))
    top.connect((receiver, 3), sink)
    top.unlock()
    wait_until(sink.data)
    top.stop()
    assert ends(top, 60)
    assert set(sink.data()) == {1}
