# SPDX-License-Identifier: GPL-3.0-or-later
"""Rician, block and TDL fading, against theory and the tables of 3GPP TR 38.901."""

import re
import sys

import numpy as np
import pytest
from burst_model import Model
from companion import grcc, run_in, write_flowgraph
from flowgraphs import finish
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma.sim.channels import SimulatedChannel
from scipy import special
from signals import simd

# Delay in units of the delay spread, and power in dB. A line of sight comes first.
TABLES = {
    "tdl-a": """0 -13.4 .3819 0 .4025 -2.2 .5868 -4 .461 -6 .5375 -8.2 .6708 -9.9 .575 -10.5 .7618
        -7.5 1.5375 -15.9 1.8978 -6.6 2.2242 -16.7 2.1718 -12.4 2.4942 -15.2 2.5119 -10.8 3.0582
        -11.3 4.081 -12.7 4.4579 -16.2 4.5695 -18.3 4.7966 -18.9 5.0066 -16.6 5.3043 -19.9 9.6586
        -29.7""",
    "tdl-b": """0 0 .1072 -2.2 .2155 -4 .2095 -3.2 .287 -9.8 .2986 -1.2 .3752 -3.4 .5055 -5.2 .3681
        -7.6 .3697 -3 .57 -8.9 .5283 -9 1.1021 -4.8 1.2756 -5.7 1.5474 -7.5 1.7842 -1.9 2.0169 -7.6
        2.8294 -12.2 3.0219 -9.8 3.6187 -11.4 4.1067 -14.9 4.279 -9.2 4.7834 -11.3""",
    "tdl-c": """0 -4.4 .2099 -1.2 .2219 -3.5 .2329 -5.2 .2176 -2.5 .6366 0 .6448 -2.2 .656 -3.9
        .6584 -7.4 .7935 -7.1 .8213 -10.7 .9336 -11.1 1.2285 -5.1 1.3083 -6.8 2.1704 -8.7 2.7105
        -13.2 4.2589 -13.9 4.6003 -13.9 5.4902 -15.8 5.6077 -17.1 6.3065 -16 6.6374 -15.7 7.0427
        -21.6 8.6523 -22.8""",
    "tdl-d": """0 -.2 0 -13.5 .035 -18.8 .612 -21 1.363 -22.8 1.405 -17.9 1.804 -20.1 2.596 -21.9
        1.775 -22.9 4.042 -27.8 7.937 -23.6 9.424 -24.8 9.708 -30 12.525 -27.7""",
    "tdl-e": """0 -.03 0 -22.03 .5133 -15.8 .544 -18.1 .563 -19.8 .544 -22.9 .7112 -22.4 1.9092
        -18.6 1.9293 -20.8 1.9589 -22.6 2.6426 -22.3 3.7136 -25.6 5.4524 -20.2 12.0034 -29.8
        20.6519 -29.2""",
}
GRID = Model()
DESCRIPTION = 268  # values that precede the frame in a burst


def profile(model):
    delays, powers = np.array(TABLES[model].split(), float).reshape(-1, 2).T
    return delays, 10 ** (powers / 10) / np.sum(10 ** (powers / 10))


@pytest.fixture
def output_of(tmp_path):
    """The last output of a block, for an array or for a number of items that are 0."""

    def run(block, sent, max_items=None):
        size, path = block.input_signature().sizeof_stream_item(0), tmp_path / "output"
        top, sink = gr.top_block(), blocks.file_sink(size, str(path))
        if isinstance(sent, int):
            top.connect(blocks.null_source(size), blocks.head(size, sent), block)
        else:
            sent.astype(np.complex64).tofile(tmp_path / "input")
            top.connect(blocks.file_source(size, str(tmp_path / "input")), block)
        port = block.output_signature().max_streams() - 1
        top.connect((block, port), sink)
        if port:
            top.connect(block, blocks.null_sink(size))
        finish(top, max_items)
        sink.close()
        return np.fromfile(path, np.complex64)

    return run


def places(symbols):
    """The OFDM symbol and the subcarrier of each value of a frame, from the specification."""
    row, column = np.divmod(np.arange(DESCRIPTION, symbols * GRID.data), GRID.data)
    row = 2 + GRID.header_symbols + (row + symbols * (618 * column % 1000) // 1000) % symbols
    return row, np.array([GRID.subcarriers(r) for r in range(12)])[row % 12, column]


def units(symbols):
    return (symbols * GRID.data - DESCRIPTION) // 4


def tdl(model, symbols, **options):
    return tcmnoma.channel(4, 0, 1, model, time_units=units(symbols), **options)


@pytest.mark.parametrize("model", TABLES)
def test_tdl_has_the_delay_profile_and_frequency_correlation_of_its_table(model, output_of):
    delays, powers = profile(model)
    spread = np.sqrt(powers @ delays**2 - (powers @ delays) ** 2)
    assert spread == pytest.approx(1, abs=0.007 if model == "tdl-d" else 0.001)

    frames, (_, subcarriers) = 4000, places(16)
    block = tdl(model, 16, delay_spread=300e-9, rate=20e6)
    h = np.zeros((frames, 96), complex)
    h[:, subcarriers] = output_of(block, frames * units(16)).reshape(frames, -1)
    steering = np.exp(-2j * np.pi * np.outer(6 * delays, GRID.frequencies / 128))
    covariance = h.T @ h.conj() / frames
    np.testing.assert_allclose(covariance, (powers * steering.T) @ steering.conj(), atol=0.06)

    transform = np.exp(2j * np.pi * np.outer(GRID.frequencies, range(128)) / 128)
    transform *= np.hanning(96)[:, None]
    measured, expected = (
        np.mean(abs(h @ transform) ** 2, 0),
        powers @ abs(steering @ transform) ** 2,
    )
    np.testing.assert_allclose(measured, expected, rtol=0.07)
    assert abs(np.mean(h[1:] * h[:-1].conj())) < 0.03  # frames are independent


@pytest.mark.parametrize(("model", "hertz"), [("tdl-a", 100), ("tdl-c", 2500), ("tdl-d", 500)])
def test_tdl_has_the_jakes_autocorrelation(model, hertz, output_of):
    frames, (rows, _) = 2000, places(24)
    block = tdl(model, 24, delay_spread=0, doppler_hz=hertz)
    h = output_of(block, frames * units(24)).reshape(frames, -1)
    h = h[:, np.unique(rows, return_index=True)[1]]
    angle = 2 * np.pi * hertz * 144e-6 * np.subtract.outer(range(24), range(24))
    los = profile(model)[1][0] if model == "tdl-d" else 0
    expected = (1 - los) * special.j0(angle) + los * np.exp(0.7j * angle)
    np.testing.assert_allclose(h.T @ h.conj() / frames, expected, atol=0.08)
    assert np.mean(abs(h) ** 4) == pytest.approx(2 - los**2, rel=0.1)


@pytest.mark.parametrize(("model", "hertz"), [("tdl-c", 0), ("tdl-a", 100), ("tdl-e", 100)])
def test_the_time_domain_channel_is_the_same_channel(model, hertz, output_of):
    """With one seed, the FFT of a filtered burst gives the frequency-domain coefficients."""
    options, (rows, subcarriers) = dict(delay_spread=500e-9, doppler_hz=hertz), places(24)
    frame = np.exp(2j * np.pi * np.random.default_rng(1).random(24 * GRID.data))
    burst = GRID.modulate(bytes([2] * 12), frame)
    block = SimulatedChannel(model, 4, units(24), True, options).core.burst_channel(5)
    received = output_of(block, np.tile(burst, 3)).reshape(3, -1)
    windows = 64 + 144 * np.arange(28)[:, None] + 12 + np.arange(128)
    bins = GRID.frequencies[subcarriers]
    measured = (
        np.fft.fft(received[:, windows])[:, rows, bins] / np.fft.fft(burst[windows])[rows, bins]
    )
    expected = output_of(tdl(model, 24, seed=5, **options), 3 * units(24)).reshape(3, -1)
    assert np.mean(abs(measured - expected) ** 2) < (3e-3 if hertz else 1e-4)


@pytest.mark.parametrize(("model", "k_db"), [("rician", 0), ("rician", 9), ("block", None)])
def test_qpsk_matches_theory(model, k_db, output_of):
    """The mean of Q(sqrt(2 SNR |h|²)), from the moment generating function of |h|²."""
    block = tcmnoma.channel(4, 6, 0.5, model, k_factor_db=k_db, time_units=2)
    top, sinks = gr.top_block(), [blocks.vector_sink_c(4), blocks.vector_sink_c(4)]
    source = blocks.vector_source_c([(1 + 1j) / 2**0.5] * 4, True, 4)
    top.connect(source, blocks.head(32, 100_000), block, sinks[0])
    top.connect((block, 1), sinks[1])
    finish(top)
    y, h = (np.array(sink.data()) for sink in sinks)
    k = 0 if k_db is None else 10 ** (k_db / 10)
    s = 10**0.6 / np.sin((np.arange(500) + 0.5) * np.pi / 1000) ** 2
    theory = np.mean((1 + k) / (1 + k + s) * np.exp(-k * s / (1 + k + s))) / 2
    assert np.mean((y * h.conj()).view(float) < 0) == pytest.approx(theory, rel=0.04)


def test_the_scattered_part_of_rician_fading_is_the_rayleigh_fading(output_of):
    rician, rayleigh = (
        output_of(tcmnoma.channel(2, 0, 1, model, 0.02, **options), 500)
        for model, options in [("rician", dict(k_factor_db=0)), ("rayleigh", {})]
    )
    np.testing.assert_allclose(rician, (1 + rayleigh) / np.sqrt(2), atol=1e-6)


@pytest.mark.parametrize("model", ["block", "tdl-b", "rician"])
def test_output_does_not_depend_on_the_scheduler(model, output_of):
    whole, cut = (
        output_of(tcmnoma.channel(3, 0, 1, model, time_units=50), 1000, size) for size in (None, 7)
    )
    assert np.array_equal(whole, cut)


@pytest.mark.parametrize("level", ["plain", "avx2"])
def test_every_kernel_gives_the_same_tdl_channel(level, output_of):
    best = output_of(tdl("tdl-d", 24, doppler_hz=2000), 1000)
    with simd(level):
        other = output_of(tdl("tdl-d", 24, doppler_hz=2000), 1000)
    np.testing.assert_allclose(other, best, atol=1e-3)


def frame_starts(channel, frame_bits=200, skip=0):
    """The time units at which the fading changes, behind an encoder."""
    design, top, sink = tcmnoma.load_design("turbo"), gr.top_block(), blocks.vector_sink_c(4)
    source = tcmnoma.bit_source(6, 0, 12 * frame_bits)
    encoder = tcmnoma.encoder(design, frame_bits, superposed=True)
    for user in range(6):
        top.connect((source, user), (encoder, user))
    top.connect(encoder, blocks.skiphead(32, skip), channel, blocks.null_sink(32))
    top.connect((channel, 1), sink)
    finish(top)
    h = np.reshape(sink.data(), (-1, 4))
    assert len(set(h[0])) == 4
    return list(1 + np.flatnonzero(np.diff(h, axis=0).any(axis=1))), design.time_units(frame_bits)


def warnings_in(capfd):
    return re.findall(r":warning: (.*)", "".join(capfd.readouterr()))


def test_block_fading_follows_the_frame_marks_or_the_parameter(capfd):
    starts, length = frame_starts(tcmnoma.channel(4, 0, 1, "block"))
    assert starts == list(range(length, 12 * length, length))
    starts, length = frame_starts(tcmnoma.channel(4, 0, 1, "block", time_units=70))
    assert starts == list(range(70, 12 * length, 70))
    assert not warnings_in(capfd)


def test_without_a_frame_length_the_block_says_what_it_does(capfd, output_of):
    h = output_of(tcmnoma.channel(1, 0, 1, "block"), 2000)
    assert list(np.flatnonzero(np.diff(h))) == [511, 1023, 1535]
    (warning,) = warnings_in(capfd)
    assert "every 512 time units" in warning
    starts, length = frame_starts(tcmnoma.channel(4, 0, 1, "block"), 1000, skip=100)
    assert starts == list(range(length - 100, 11 * length, length))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (dict(model="rayleigh", doppler=1e-6), "fades outlast frames of 512"),
        (dict(model="rician", doppler=0.02, time_units=20), "fades outlast frames of 20"),
        (dict(model="rayleigh", doppler=0.02), None),
        (dict(model="tdl-c", delay_spread=300e-9, rate=20e6, time_units=9), "after the cyclic"),
        (dict(model="tdl-c", delay_spread=300e-9, doppler_hz=300, time_units=9), None),
        (dict(model="tdl-c", doppler_hz=1000, time_units=9), "12.8% of the subcarrier spacing"),
    ],
)
def test_misleading_settings_get_one_warning(options, words, capfd, output_of):
    output_of(tcmnoma.channel(4, 0, 1, **options), 2000)
    assert [words in warning for warning in warnings_in(capfd)] == [True] * bool(words)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (dict(delay_spread=1e-7), "use tdl-a to tdl-e"),
        (dict(model="block", k_factor_db=3), "use rician"),
        (dict(model="rayleigh", doppler_hz=3), "Doppler shift in Hz is set"),
        (dict(model="tdl-a", doppler=0.1), "per time unit is set"),
        (dict(model="tdl-a", delay_spread=300), "300e-9 for 300 ns"),
        (dict(model="tdl-a", delay_spread=np.nan), "nan seconds"),
        (dict(model="tdl-a", doppler_hz=-1), "is -1: use"),
        (dict(model="tdl-a", rate=0), "rate in Hz is 0"),
        (dict(model="tdl-a", fft_size=0), "FFT size is 0"),
        (dict(model="block", time_units=2**30), "frame length is"),
        (dict(model="rician", k_factor_db=np.inf), "is inf"),
    ],
)
def test_bad_settings_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        tcmnoma.channel(4, 0, 1, **options)


def test_companion_passes_each_model_its_own_settings(tmp_path, output_of):
    every = dict(doppler=0.1, k_factor_db=3, delay_spread=1e-6, doppler_hz=50, rate=2e6)
    every |= dict(fft_size=64, prefix=12, time_units=30)
    taken = {"rician": list(every)[:2], "block": ["time_units"], "tdl-d": list(every)[2:]}
    parts = {"source": ("blocks_vector_source_x", dict(vector="[1] * 99", repeat=False))}
    wires = []
    for n, model in enumerate(taken):
        common = dict(model=model, tones=1, energy_per_bit=1, ebn0_db=200)
        parts[f"channel{n}"] = "tcmnoma_channel", every | common
        parts[f"sink{n}"] = "blocks_file_sink", dict(unbuffered=True, file=model)
        wires += [("source", 0, f"channel{n}", 0), (f"channel{n}", 0, f"sink{n}", 0)]
    grcc(write_flowgraph(tmp_path / "models.grc", parts, wires), tmp_path)
    run_in(tmp_path, sys.executable, "models.py")
    for model, names in taken.items():
        block = tcmnoma.channel(1, 0, 1, model, **{name: every[name] for name in names})
        generated = np.fromfile(tmp_path / model, np.complex64)
        np.testing.assert_allclose(generated, output_of(block, 99), atol=1e-6)
