# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from flowgraphs import ROOT, finish
from gnuradio import blocks, gr, tcmnoma
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import built, preset, transmit


def feed(top, block, streams):
    for user, stream in enumerate(streams):
        top.connect(blocks.vector_source_b(list(stream)), (block, user))


def drain(top, block, ports, make=blocks.vector_sink_b):
    sinks = [make() for _ in range(ports)]
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    return sinks


def run_decoder(design, y, *arguments, gains=None, tags=(), max_items=None, **options):
    top = gr.top_block()
    frame_bits = (y.shape[1] - design.tail_units) * design.symbol_bits
    block = tcmnoma.receiver(design, frame_bits, *arguments, gains=gains is not None, **options)
    for port, samples in enumerate([y] if gains is None else [y, gains]):
        top.connect(
            blocks.vector_source_c(samples.ravel().tolist(), False, design.tones, tags),
            (block, port),
        )
    make = blocks.vector_sink_f if options.get("soft") else blocks.vector_sink_b
    sinks = drain(top, block, design.users, make)
    finish(top, max_items)
    return np.array([sink.data() for sink in sinks]).reshape(design.users, len(y), -1).swapaxes(
        0, 1
    ), block


@pytest.mark.parametrize("design", [preset("paper"), preset("turbo"), built(8, 2, 12)], ids=repr)
def test_codewords_are_sparse_and_add_up_to_the_numpy_signal(design):
    bits = transmit(design, 0, 3, 100)[0]
    top = gr.top_block()
    encoder, adder = tcmnoma.encoder(design, 100), tcmnoma.superposition(design)
    feed(top, encoder, np.concatenate(bits, axis=1))
    for user in range(design.users):
        top.connect((encoder, user), (adder, user))
    sinks = [
        *drain(top, encoder, design.users, lambda: blocks.vector_sink_c(design.tones)),
        *drain(top, adder, 1, lambda: blocks.vector_sink_c(design.tones)),
    ]
    finish(top)
    *words, total = (np.reshape(sink.data(), (-1, design.tones)) for sink in sinks)
    assert np.array_equal(total, np.concatenate(tcmnoma.encode(design, bits)))
    for user, word in enumerate(words):
        assert ((word != 0) == np.array(design.mapping, bool)[:, user]).all()


@pytest.mark.parametrize("name", ["paper", "turbo"])
def test_six_real_files_come_back_intact(name, tmp_path):
    design, text = preset(name), (ROOT / "LICENSE").read_bytes()
    contents = [text, text[:1], text[:124], text[:1000], b"", np.random.default_rng(1).bytes(9973)]
    top = gr.top_block()
    encoder, adder = tcmnoma.encoder(design, packed=True), tcmnoma.superposition(design)
    channel, decoder = (
        tcmnoma.channel(4, 14, design.energy_per_bit()),
        tcmnoma.decoder(design, packed=True),
    )
    top.connect(adder, channel, decoder)
    sinks = [blocks.file_sink(1, str(tmp_path / f"out{user}")) for user in range(6)]
    for user, content in enumerate(contents):
        (tmp_path / f"in{user}").write_bytes(content)
        # GNU Radio's file source refuses an empty file.
        source = (
            blocks.file_source(1, str(tmp_path / f"in{user}"))
            if content
            else blocks.vector_source_b([])
        )
        top.connect(source, (encoder, user))
        top.connect((encoder, user), (adder, user))
        top.connect((decoder, user), sinks[user])
    finish(top)
    for sink in sinks:
        sink.close()
    assert [(tmp_path / f"out{user}").read_bytes() for user in range(6)] == contents


@settings(max_examples=40)
@given(
    st.lists(st.integers(0, 700), min_size=6, max_size=6),
    st.sampled_from([8, 40, 1000, 40_000]),
    st.booleans(),
    st.sampled_from([1, 13, 999, None]),
    st.sampled_from([1, 3]),
)
def test_any_streams_come_back_however_they_are_cut(
    lengths, frame_bits, packed, max_items, threads
):
    random, design = np.random.default_rng(0), preset("paper")
    streams = [random.integers(256 if packed else 2, size=length).tolist() for length in lengths]
    top = gr.top_block()
    sender = tcmnoma.transmitter(design, frame_bits, packed)
    receiver = tcmnoma.receiver(design, frame_bits, 0.01, packed=packed, threads=threads)
    feed(top, sender, streams)
    top.connect(sender, receiver)
    sinks = drain(top, receiver, 6)
    finish(top, max_items)
    assert [sink.data() for sink in sinks] == streams


@pytest.mark.parametrize(
    ("name", "options"), [("paper", dict(survivors=5)), ("turbo", {}), ("turbo", dict(soft=True))]
)
@pytest.mark.parametrize(("threads", "max_items"), [(1, None), (1, 17), (4, None), (2, 17)])
def test_the_block_equals_the_numpy_function(name, options, threads, max_items):
    design = preset(name)
    bits, y, noise_var, gains = transmit(design, 7, 150, 40, fading=True)
    expected = tcmnoma.decode(design, y, noise_var, gains, **options)
    assert ((expected > 0) != bits).any()
    decoded, _ = run_decoder(
        design, y, noise_var, gains=gains, threads=threads, max_items=max_items, **options
    )
    assert np.array_equal(decoded, expected)


def test_mlsd_and_branch_counts_in_the_block():
    design = built(registers=2, coded_bits=2)
    _, y, noise_var, _ = transmit(design, 5, 4, 20)
    exact = tcmnoma.decode(design, y, noise_var, decoder="mlsd")
    assert np.array_equal(run_decoder(design, y, noise_var, "mlsd")[0], exact)
    counts = tcmnoma.count_branches(design, y, noise_var, radius=4)
    assert run_decoder(design, y, noise_var, radius=4)[1].mean_branches() == pytest.approx(
        counts.mean()
    )


def test_noise_variance_tags_apply_from_their_frame_and_bad_ones_are_ignored():
    design = preset("turbo")
    _, y, _, _ = transmit(design, 2, 4, 40)
    values = {
        22: pmt.from_double(0.5),
        50: pmt.from_double(np.nan),
        51: pmt.intern("loud"),
        70: pmt.from_long(2),
    }
    tags = [
        gr.tag_utils.python_to_tag((at, pmt.intern("noise_var"), value))
        for at, value in values.items()
    ]
    llrs, block = run_decoder(design, y, 0.2, tags=tags, soft=True)
    for frame, noise_var in enumerate([0.2, 0.5, 0.5, 2]):
        assert np.array_equal(
            llrs[frame], tcmnoma.decode(design, y[frame][None], noise_var, soft=True)[0]
        )
    assert block.noise_var() == 2


def test_a_value_that_is_no_bit_stops_the_encoder_with_a_message(capfd):
    top, sender = gr.top_block(), tcmnoma.transmitter(preset("paper"), 10)
    feed(top, sender, [[0] * 30, [0] * 25 + [65] * 5, *[[1] * 30] * 4])
    (sink,) = drain(top, sender, 1, lambda: blocks.vector_sink_c(4))
    finish(top)
    assert len(sink.data()) == 2 * 7 * 4
    assert "input user1 got the value 65" in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: tcmnoma.encoder(None), "load_design"),
        (lambda: tcmnoma.superposition(None), "load_design"),
        (lambda: tcmnoma.encoder(preset("paper"), 999), "999"),
        (lambda: tcmnoma.transmitter(preset("paper"), 100, packed=True), "multiple of 8"),
        (lambda: tcmnoma.receiver(preset("paper"), threads=0), "threads is 0"),
        (lambda: tcmnoma.decoder(preset("paper"), decoder="mlsd"), "limit"),
        (lambda: tcmnoma.decoder(preset("turbo"), soft=True, packed=True), "packed"),
        (lambda: tcmnoma.decoder(preset("paper")).set_noise_var(0), "positive"),
    ],
)
def test_bad_block_parameters_are_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()
