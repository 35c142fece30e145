# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM modulator and demodulator."""

import re
import sys

import burst_model
import numpy as np
import pmt
import pytest
from burst_model import Model
from companion import grcc, run_in, write_flowgraph
from flowgraphs import ROOT, finish, wait_until, wire
from frame_link import collect, count_errors, demodulate, modulate, over_ofdm, sending, tag
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma import radio, sim
from hypothesis import given, settings
from hypothesis import strategies as st
from impairments import ECHOES, OCCUPIED, POWER, noise, propagate, shift
from real_air import settling
from tcmnoma_testing import BurstEncoder

TURBO = tcmnoma.load_design("turbo")
CELL = tcmnoma.NearFar("turbo-1.5", "turbo", 0.05)
SHAPE = 504, 4
MODEMS = {
    "turbo": lambda: sim.TcmNoma(TURBO),
    "paper": lambda: sim.TcmNoma(tcmnoma.load_design("paper")),
    "turbo-2": lambda: sim.TcmNoma(tcmnoma.load_design("turbo-2")),
    "far": lambda: sim.UserGroup(cell=CELL, group="far", near_gain_db=0),
    "near": lambda: sim.UserGroup(cell=CELL, group="near", near_gain_db=0),
    "scma": lambda: sim.Scma(sim.load_codebook()),
    "ofdma": sim.Ofdma,
    "ofdma-tcm": sim.OfdmaTcm,
    "ldpc": sim.OfdmaLdpc,
}
# The fixtures hold two frames of 50 time units, whose values are points on a spiral.
SPIRAL = (np.sqrt(np.arange(400) / 200) * np.exp(2j * np.arange(400))).reshape(2, 50, 4)
SPIRAL_MARK = [2**35 + 5, 50, 92, 0xFEDCBA98, 0.0625]


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.fixture
def warnings(capfd):
    return lambda: re.findall(r":(?:warning|error): (.*)", "".join(capfd.readouterr()))


def random_frames(rng, count, shape=SHAPE):
    return np.exp(2j * np.pi * rng.random((count, *shape))).astype(np.complex64)


def mark(offset, values):
    value = pmt.make_tuple(pmt.intern("test"), pmt.init_f64vector(5, list(map(float, values))))
    return tag(offset, "tcmnoma_frame", value)


def with_noise(samples, rng, snr_db):
    return samples + noise(rng, len(samples), POWER / OCCUPIED * 10 ** (-snr_db / 10))


def db(values):
    return 10 * np.log10(np.mean(np.abs(values) ** 2))


def fixture(name):
    parts = np.fromfile(ROOT / "tests" / "fixtures" / name, "<i2") / np.float32(32767)
    return parts.astype(np.float32).view(np.complex64)


@pytest.mark.parametrize("geometry", [(64, 4), (128, 16), (1024, 256)])
def test_the_modulator_follows_the_written_format(geometry):
    number, _, bits, fingerprint, share = SPIRAL_MARK
    sent = modulate(SPIRAL, *geometry, tags=[mark(0, SPIRAL_MARK)])
    for n, frame in enumerate(SPIRAL):
        expected = Model(*geometry).frame_burst(frame, number + n, fingerprint, bits, share)
        np.testing.assert_allclose(sent[n], expected, atol=2e-6)


def test_the_modulator_still_sends_the_fixture():
    sent = modulate(SPIRAL, tags=[mark(0, SPIRAL_MARK)])
    np.testing.assert_allclose(sent.ravel(), fixture("frame-burst-v1-sent.ci16"), atol=3e-5)


def test_a_recording_of_frame_bursts_is_demodulated():
    heard = demodulate(fixture("frame-burst-v1.ci16"), (50, 4))
    assert np.array_equal(heard.marks, [SPIRAL_MARK, [SPIRAL_MARK[0] + 1, *SPIRAL_MARK[1:]]])
    assert db(heard.received - heard.csi * SPIRAL) < -23


@given(
    st.sampled_from([(64, 4), (128, 16), (256, 64), (1024, 9)]),
    st.tuples(st.integers(1, 300), st.integers(1, 9)),
    st.sampled_from([1e-9, 1, 1e9]),
    st.sampled_from([None, 97]),
)
@settings(max_examples=25)
def test_every_frame_of_any_shape_comes_back_at_any_level(geometry, shape, level, max_items):
    frames = random_frames(np.random.default_rng(1), 3, shape)
    late = np.pad(modulate(frames, *geometry).ravel(), (geometry[0] // 2, 0))
    heard = demodulate(level * late[: -geometry[0] // 2], shape, *geometry, max_items=max_items)
    assert heard.numbers == [0, 1, 2]
    np.testing.assert_allclose(heard.received / heard.csi, frames, atol=1e-2)
    assert db(heard.csi) == pytest.approx(0, abs=0.01)


def test_a_frame_longer_than_the_buffers_passes(rng):
    frames = random_frames(rng, 1, (25000, 4))
    heard = demodulate(modulate(frames), (25000, 4))
    np.testing.assert_allclose(heard.received / heard.csi, frames, atol=1e-2)


@pytest.mark.parametrize("name", MODEMS)
def test_every_scheme_stays_aligned_across_a_late_start_and_lost_bursts(name, warnings):
    modem = MODEMS[name]()
    bits = CELL.near_bits(1000) if name == "near" else 1000
    length = radio.modulator(modem.tones, modem.time_units(bits)).burst_samples()
    gate = np.repeat([0, 0, 1, 1, 0, 1, 0, 0, 1], length) * 1e-3 * np.exp(1j)
    between = blocks.multiply_const_vcc(gate), blocks.vector_to_stream(8, len(gate))
    between = blocks.stream_to_vector(8, len(gate)), *between, blocks.rotator_cc(0.2)
    stages = sending(modem, 9, bits) + over_ofdm(modem, 40, between, bits=bits)
    counts = count_errors(modem, stages, bits)
    assert (counts.frames, counts.lost_frames, counts.frame_errors) == (7, 3, 3)
    assert not [text for text in warnings() if "buffer" not in text]


@pytest.mark.parametrize(("name", "snr_db", "frames"), [("turbo", 9.3, 150), ("scma", 12, 100)])
def test_synchronisation_and_estimation_cost_less_than_0_3_db(name, snr_db, frames):
    modem = MODEMS[name]()
    perfect = [(tcmnoma.channel(4, snr_db - 0.3, 1), 1)]
    real = over_ofdm(modem, snr_db, [blocks.rotator_cc(0.2)])
    limit, counts = (count_errors(modem, sending(modem, frames) + way) for way in (perfect, real))
    assert counts.frames == frames
    assert counts.bit_errors < limit.bit_errors


def test_the_power_allocation_travels_over_the_air():
    modem, top = MODEMS["near"](), gr.top_block()
    transmitter = tcmnoma.near_far_transmitter(CELL)
    transmitter.set_near_share(0.2)  # the receiver believes in 0.05
    units, bits = modem.time_units(CELL.near_bits(1000)), CELL.near_bits(1000)
    far, near = tcmnoma.bit_source(6, 1, 2000), tcmnoma.bit_source(6, 7, 2 * bits)
    for user in range(6):
        top.connect((far, user), (transmitter, user))
        top.connect((near, user), (transmitter, 6 + user))
    counter, receiver = tcmnoma.error_counter(6, bits, 7), modem.receiver(bits, 1.0, True, False)
    ends = [(radio.modulator(4, units), 1), (radio.demodulator(4, units), 2)]
    wire(top.connect, [(transmitter, 1), *ends, (receiver, 6), (counter, 0)])
    finish(top)
    assert (counter.counts().frames, counter.counts().bit_errors) == (2, 0)


@pytest.mark.parametrize("snr_db", [0, 10, 35])
def test_the_reports_measure_the_signal(snr_db, rng):
    frames = random_frames(rng, 60)
    sent = modulate(frames)
    samples = 0.1 * with_noise(propagate(sent.ravel(), 0.0312, 20, delay=300.4), rng, snr_db)
    heard = demodulate(samples, SHAPE)
    reports = [report for report in heard.report if report["status"] == "decoded"]
    assert [report["frame"] for report in reports] == heard.numbers
    assert len(reports) >= (60 if snr_db else 54)

    def mean(key):
        return np.mean([report[key] for report in reports])

    assert mean("snr_db") == pytest.approx(snr_db, abs=0.1)
    assert mean("signal_power") == pytest.approx(0.01 * POWER / OCCUPIED, rel=0.03)
    assert mean("signal_power") / mean("noise_power") == pytest.approx(
        10 ** (snr_db / 10), rel=0.04
    )
    assert mean("frequency_offset") == pytest.approx(0.0312, abs=1e-6)
    assert mean("level_db") == pytest.approx(db(samples), abs=0.15)
    assert max(r["peak"] for r in reports) == pytest.approx(np.abs(samples.view("f4")).max(), 0.05)
    true_evm = db(heard.received / heard.csi - frames[heard.numbers])
    assert db([report["evm"] for report in reports]) == pytest.approx(true_evm, abs=0.25)
    assert true_evm < -snr_db + 0.4
    errors = heard.received - heard.csi * frames[heard.numbers]
    assert 10 * np.log10(np.mean(heard.noise_vars)) == pytest.approx(db(errors), abs=0.2)
    for report in reports:
        assert report["sample"] == pytest.approx(
            364 + report["frame"] * sent[0].size * 1.00002, abs=3 if snr_db else 8
        )


@pytest.mark.parametrize("packets", [False, True])
def test_the_plot_ports_show_the_symbols_the_channel_and_the_noise(packets, rng):
    if packets:
        sent = BurstEncoder(TURBO).encode([bytes(1994)] * 6)
        points = np.unique(tcmnoma.encode(TURBO, rng.integers(0, 2, (9, 6, 1000))))
    else:
        points = np.array([1, 1j, -1, -1j])
        sent = modulate(rng.choice(points, (1, 8000, 4)))[0]
    samples = with_noise(propagate(sent, taps=ECHOES), rng, 35)
    samples += shift(np.full(len(samples), 0.004), 10 / 128)
    top = gr.top_block()
    block = radio.receiver() if packets else radio.demodulator(4, 8000)
    top.connect(
        blocks.vector_source_c(samples), block, *([] if packets else [blocks.null_sink(32)])
    )
    stores = [collect(top, block, port) for port in ("symbols", "channel", "noise")]
    finish(top)
    (facts, symbols), (_, channel), (_, floor) = (store()[0] for store in stores)
    assert (symbols.dtype, channel.dtype, floor.dtype) == (np.complex64, np.float32, np.float32)
    assert len(symbols) == (4 * TURBO.time_units(16000) if packets else 32000)
    assert np.median(np.abs(symbols[:2000, None] - points).min(axis=1)) < 0.03
    assert 0.015 < facts["evm"] < 0.06
    level = 10 * np.log10(POWER / OCCUPIED)
    response = np.fft.fft(ECHOES, 128)[Model().frequencies]
    np.testing.assert_allclose(channel, level + 20 * np.log10(np.abs(response)), atol=0.5)
    assert np.median(floor) == pytest.approx(level - 35, abs=0.6)
    assert Model().frequencies[floor.argmax()] == 10


def test_a_frame_needs_only_its_header_or_its_description(rng):
    frames = random_frames(rng, 5)
    sent = modulate(frames)
    sent[[1, 3], 352:640] = 0  # the headers
    sent[4] = Model().modulate(
        burst_model.frame_header(4, 2016), np.r_[[1] * 268, frames[4].ravel()]
    )
    heard = demodulate(with_noise(sent[[0, 1, 3, 4]].ravel(), rng, 30), SHAPE)
    assert [(report["status"], report["frame"]) for report in heard.report] == [
        ("decoded", 0),
        ("decoded", 1),
        ("bad_header", -1),  # its number could not be predicted
        ("decoded", 4),
    ]
    assert db(heard.received / heard.csi - frames[[0, 1, 4]]) < -25


def test_carrier_drift_and_iq_images_are_removed_without_a_decoder(rng):
    frames = random_frames(rng, 3)
    sent = modulate(frames)
    samples = settling(sent + 0.1j * sent.conj(), rng, 0.01, hertz=1000, samples=1000)
    samples += 0.1 * samples.conj()
    heard = demodulate(samples + noise(rng, len(samples), POWER / OCCUPIED / 1000), SHAPE)
    error = np.mean(np.abs(heard.received - heard.csi * frames) ** 2)
    assert 10 * np.log10(error) < -26  # the noise is at -30 dB
    assert np.mean(heard.noise_vars) == pytest.approx(error, rel=0.4)


def test_an_overflow_drops_only_the_burst_that_it_cuts(rng):
    sent = modulate(random_frames(rng, 6))
    length = sent[0].size
    samples = np.r_[
        sent[0], sent[1, :1000], sent[1, 1020:], sent[2], sent[4], sent[5, :2000], sent[0]
    ]
    times = [tag(at, "rx_time", pmt.PMT_T) for at in (0, length + 1000, 3 * length - 20)]
    heard = demodulate(samples, SHAPE, tags=times)
    assert heard.numbers == [0, 2, 4, 0]
    assert [(r["status"], r["overflow"], r["overflows"]) for r in heard.report] == [
        ("decoded", False, 0),
        ("cut", True, 1),
        ("decoded", False, 1),
        ("decoded", False, 2),
        ("cut", False, 2),
        ("decoded", False, 2),
    ]


@pytest.mark.parametrize("value", [np.nan, np.inf, 3e38])
def test_wild_values_cost_only_their_frame_and_never_reach_the_radio(value, rng):
    frames = random_frames(rng, 3)
    frames[1, 7] = value
    sent = modulate(frames)
    assert np.abs(sent).max() <= 1
    sent[1, 2000:2100] = value
    heard = demodulate(sent, SHAPE)
    assert np.isfinite([heard.received, heard.csi]).all()
    np.testing.assert_allclose(
        heard.received[[0, -1]] / heard.csi[[0, -1]], frames[[0, 2]], atol=1e-2
    )


def test_bursts_are_tagged_and_the_level_can_change(rng):
    frames, modulator = random_frames(rng, 2), radio.modulator(4, 504, backoff_db=3)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(frames.ravel(), False, 4), modulator, sink)
    finish(top, 1000)
    length = modulator.burst_samples()
    assert [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()] == [
        (n * length + at, key, value)
        for n in range(2)
        for at, key, value in [
            (0, "tx_sob", True),
            (0, "burst_len", length),
            (length - 1, "tx_eob", True),
        ]
    ]
    assert modulator.clipped() == np.count_nonzero(np.abs(modulate(frames)) > 10 ** (-9 / 20))
    modulator.set_backoff_db(80)
    assert (modulator.backoff_db(), modulator.next_frame()) == (80, 2)
    assert db(modulate(frames, modulator=modulator)[:, 64:-64]) == pytest.approx(-80, abs=0.1)


def test_with_a_sample_rate_the_first_burst_has_a_lead_in(rng):
    frame = random_frames(rng, 1)
    np.testing.assert_array_equal(
        modulate(frame, 128, 16, 12, 2e6), np.pad(modulate(frame), ((0, 0), (2000, 0)))
    )


def test_the_modulator_drops_a_broken_frame_and_pads_the_last(rng, warnings):
    frames, top, sink = random_frames(rng, 3, (50, 4)), gr.top_block(), blocks.vector_sink_c()
    vectors = np.r_[frames[0, :20], frames[1], frames[2, :30]]
    source = blocks.vector_source_c(vectors.ravel(), False, 4, [mark(20, [8, 50, 9, 1, 0])])
    top.connect(source, radio.modulator(4, 50), sink)
    finish(top)
    assert "ended after 30 of a frame's 50 time units" in warnings()[0]
    heard = demodulate(sink.data(), (50, 4))
    frames[2, 30:] = 0
    assert heard.numbers == [8, 9]
    np.testing.assert_allclose(heard.received / heard.csi, frames[1:], atol=1e-2)


@pytest.mark.parametrize(
    ("shape", "geometry", "status", "words"),
    [
        ((500, 4), (), "other_design", "2016 values, but this block expects 500 time units of 4"),
        ((252, 8), (), "other_design", "2016 values on 4 subcarriers, but"),
        (SHAPE, (128, 32), "bad_header", "same cyclic prefix"),
    ],
)
def test_other_settings_are_named_once(shape, geometry, status, words, rng, warnings):
    heard = demodulate(modulate(random_frames(rng, 12)), shape, *geometry)
    assert ({report["status"] for report in heard.report}, heard.numbers) == ({status}, [])
    (warning,) = warnings()
    assert words in warning


def test_each_receiver_names_the_other_kind_of_burst(rng, warnings):
    packets, frame = (
        BurstEncoder(TURBO).encode([b"x"] * 6),
        modulate(random_frames(rng, 1)),
    )
    samples, reports, top = np.r_[packets, frame[0]], [], gr.top_block()
    assert [r["status"] for r in demodulate(samples, SHAPE).report] == ["other_kind", "decoded"]
    assert "Burst Receiver" in warnings()[0]
    top.connect(blocks.vector_source_c(samples), radio.receiver(on_burst=reports.append))
    finish(top)
    assert [(r.status, r.version) for r in reports] == [("decoded", 2), ("other_kind", 129)]
    assert "OFDM Demodulator" in warnings()[0]


def test_a_wrong_design_frame_length_or_wiring_is_named(warnings):
    turbo, paper = MODEMS["turbo"](), MODEMS["paper"]()
    stages = sending(turbo, 2) + over_ofdm(turbo, 30)
    count_errors(paper, stages)
    assert f"{TURBO.fingerprint:08x}" in warnings()[0]
    stages = sending(turbo, 2) + over_ofdm(turbo, 30)
    count_errors(turbo, [*stages[:-1], (stages[-1][0], 1)])
    assert "not connected" in warnings()[0]
    assert count_errors(turbo, sending(turbo, 2) + over_ofdm(turbo, 30, bits=500)).frames == 0
    assert "give the modulator and the demodulator 502" in warnings()[0]


@pytest.mark.parametrize("make", [radio.modulator, radio.demodulator])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0, 5), "tones is 0"),
        ((4, -1), "time_units is -1"),
        ((4, 250001), "time_units is 250001: use a value from 1 to 250000"),
        ((4, 5, 100), "FFT size is 100"),
        ((4, 5, 64, 17), "prefix is 17"),
    ],
)
def test_limits(make, arguments, words):
    with pytest.raises(ValueError, match=words):
        make(*arguments)


@pytest.mark.parametrize("backoff_db", [-1, 121, np.nan])
def test_the_back_off_is_checked(backoff_db):
    with pytest.raises(ValueError, match="back-off"):
        radio.modulator(4, 5).set_backoff_db(backoff_db)


def test_companion_wires_both_blocks_for_a_design(tmp_path):
    names = dict(
        design="design", source="bit_source", sender="transmitter", counter="error_counter"
    )
    names |= dict(modulator="radio_modulator", demodulator="radio_demodulator", receiver="receiver")
    parameters = dict(source=dict(bits=3000), receiver=dict(gains=True))
    chain = {name: (f"tcmnoma_{kind}", parameters.get(name, {})) for name, kind in names.items()}
    wires = [("sender", 0, "modulator", 0), ("modulator", 0, "demodulator", 0)]
    wires += [("demodulator", port, "receiver", port) for port in range(2)]
    for user in range(6):
        wires += [("source", user, "sender", user), ("receiver", user, "counter", user)]
    grcc(write_flowgraph(tmp_path / "air.grc", chain, wires), tmp_path)
    script = "from air import *; t = air(); t.run(); c = t.counter.counts()"
    printed = run_in(tmp_path, sys.executable, "-c", script + "; print(c.bits, c.bit_errors)")
    assert printed.split()[-2:] == ["18000", "0"]


@pytest.mark.parametrize("name", ["turbo", "scma"])
def test_interruptions_cost_no_wrong_frame(name):
    modem, top, counter = MODEMS[name](), gr.top_block(), tcmnoma.error_counter(6, 1000, 7)
    receiver = modem.receiver(1000, 1.0, True, False)
    wire(top.connect, [*sending(modem, 0), *over_ofdm(modem, 30), (receiver, 6), (counter, 0)])
    top.start()
    relock = [[top.lock, top.unlock]] * 8  # so that some come in the middle of a receiver's work
    for steps in *relock, [top.stop, top.wait, top.start], [top.stop, top.wait]:
        wanted = counter.counts().frames + 5
        wait_until(lambda wanted=wanted: counter.counts().frames > wanted)
        for step in steps:
            step()
    assert counter.counts().frame_errors == counter.counts().lost_frames
