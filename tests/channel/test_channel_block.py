# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from flowgraphs import finish
from gnuradio import blocks, gr, tcmnoma
from scipy import special, stats
from signals import simd


def through(x, *arguments, max_items=None, channel=None, **options):
    """Returns y, the channel coefficients and the noise_var tags."""
    tones = x.shape[1]
    top, sinks = gr.top_block(), [blocks.vector_sink_c(tones) for _ in range(2)]
    channel = channel or tcmnoma.channel(tones, *arguments, **options)
    top.connect(blocks.vector_source_c(x.ravel().tolist(), False, tones), channel, sinks[0])
    top.connect((channel, 1), sinks[1])
    finish(top, max_items)
    y, gains = (np.array(sink.data(), np.complex64).reshape(x.shape) for sink in sinks)
    return y, gains, [(tag.offset, gr.tag_to_python(tag).value) for tag in sinks[0].tags()]


@pytest.mark.parametrize(
    ("model", "ebn0_db"), [("awgn", 0), ("awgn", 6), ("rayleigh", 5), ("rayleigh", 15)]
)
def test_qpsk_matches_theory(model, ebn0_db):
    signs = 1 - 2 * np.random.default_rng(1).integers(2, size=(100_000, 4, 2))
    y, gains, _ = through(signs @ [1, 1j] / np.sqrt(2), ebn0_db, 0.5, model, seed=3)
    errors = np.count_nonzero((y * gains.conj()).view(np.float32).reshape(signs.shape) * signs < 0)
    snr = 10 ** (ebn0_db / 10)
    theory = (
        special.erfc(np.sqrt(snr)) / 2 if model == "awgn" else (1 - np.sqrt(snr / (1 + snr))) / 2
    )
    assert abs(errors - theory * signs.size) < 4.5 * np.sqrt(theory * signs.size)


def test_noise_has_gaussian_tails():
    """Counted in the flowgraph: 1e8 samples reach far past the 4.2 sigma of a noise pool."""
    samples, limit = 100_000_000, 12.5  # |n|² over N0; 5 sigma in one dimension
    top, sink, power = gr.top_block(), blocks.vector_sink_f(), blocks.complex_to_mag_squared()
    top.connect(
        blocks.null_source(8),
        blocks.head(8, samples),
        tcmnoma.channel(1, 0, 1, seed=1),
        power,
        blocks.stream_to_vector(4, 1000),
        blocks.max_ff(1000),
        sink,
    )
    finish(top)
    peaks = np.array(sink.data())
    expected = len(peaks) * (1 - (1 - np.exp(-limit)) ** 1000)
    assert abs((peaks > limit).sum() - expected) < 4 * np.sqrt(expected)
    assert peaks.max() > 16


def test_noise_is_white_circular_and_equal_in_every_kernel():
    zeros = np.zeros((25_000, 4))
    noise = through(zeros, 0, 1, seed=2)[0].ravel()
    assert stats.kstest(noise.view(np.float32) * np.sqrt(2), "norm").pvalue > 0.01
    assert max(abs(np.mean(noise**2)), abs(np.mean(noise[1:] * noise[:-1].conj()))) < 0.015
    for level in ("plain", "avx2"):
        with simd(level):
            np.testing.assert_allclose(through(zeros, 0, 1, seed=2)[0].ravel(), noise, atol=1e-3)
    assert abs(np.mean(noise * through(zeros, 0, 1, seed=3)[0].ravel().conj())) < 0.015


def test_doppler_fading_has_the_jakes_spectrum_and_subcarriers_are_independent():
    doppler = 50 / 1800
    gains = through(np.ones((200_000, 4)), 50, 1, "rayleigh", doppler, 4)[1]
    lags = np.arange(0, 200, 4)
    for tone in gains.T:
        correlation = [np.mean(tone[lag:] * tone[: len(tone) - lag].conj()) for lag in lags]
        np.testing.assert_allclose(correlation, special.j0(2 * np.pi * doppler * lags), atol=0.03)
    assert abs(np.corrcoef(gains.T) - np.eye(4)).max() < 0.05
    assert abs(np.corrcoef(abs(gains.T)) - np.eye(4)).max() < 0.05
    assert abs(np.mean(gains**2)) < 0.03
    with simd("plain"):
        plain = through(np.ones((1000, 4)), 50, 1, "rayleigh", doppler, 4)[1]
    np.testing.assert_allclose(plain, gains[:1000], atol=1e-4)
    for depth in (0.01, 0.1, 1):
        assert np.mean(abs(gains) ** 2 < depth) == pytest.approx(1 - np.exp(-depth), rel=0.06)


@pytest.mark.parametrize("options", [("awgn", 0), ("rayleigh", 0), ("rayleigh", 0.02)])
def test_output_does_not_depend_on_the_scheduler(options):
    x = np.full((3000, 3), 0.3 + 0.7j)
    whole, cut = (through(x, 5, 1, *options, max_items=size)[0] for size in (None, 7))
    assert np.array_equal(whole, cut)


def test_ebn0_changes_while_running_and_is_tagged():
    channel = tcmnoma.channel(1, 0, 1)

    class Turn(gr.sync_block):
        def work(self, inputs, outputs):
            if self.nitems_read(0) > 0:
                channel.set_ebn0_db(20)
            outputs[0][:] = inputs[0]
            return len(inputs[0])

    top, sink = gr.top_block(), blocks.vector_sink_c()
    turn = Turn("turn", [np.complex64], [np.complex64])
    top.connect(blocks.null_source(8), blocks.head(8, 100_000), channel, turn, sink)
    finish(top, 4000)
    (start, loud), (change, quiet) = ((t.offset, gr.tag_to_python(t).value) for t in sink.tags())
    power = abs(np.array(sink.data())) ** 2
    assert (start, loud, quiet) == (0, 1, pytest.approx(0.01))
    assert [power[:change].mean(), power[change:].mean()] == pytest.approx([1, 0.01], rel=0.08)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0, 5, 1), "tones is 0"),
        ((4, np.nan, 1), "nan"),
        ((4, 5, 0), "energy per bit is 0"),
        ((4, 5, 1, "tdl-f"), "'tdl-f'"),
        ((4, 5, 1, "rayleigh", 50), "is 50"),
        ((4, 5, 1, "awgn", 0.1), "AWGN channel has none"),
    ],
)
def test_bad_parameters_are_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        tcmnoma.channel(*arguments)
