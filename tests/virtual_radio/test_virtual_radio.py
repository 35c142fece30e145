# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual radio against a link budget, and the quirks that the other tests rely on."""

import time

import numpy as np
import pytest
from gnuradio import blocks, gr, soapy, uhd
from radios import listen, playing, soapy_block, started

B210, OTHER_B210, N310 = (f"driver=uhd,serial={name}" for name in ("ABC123", "DEF456", "N310"))
STREAM = uhd.stream_args(cpu_format="fc32", channels=[0])


def tone(cycles):
    return 0.5 * np.exp(2j * np.pi * cycles * np.arange(1000))


def power_db(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2))


def frequency(samples, rate=1e6):
    steps = np.angle(samples[1:] * samples[:-1].conj())
    return np.median(steps) / (2 * np.pi) * rate


@pytest.mark.parametrize(("gain", "rate"), [(50, 1e6), (70, 1e6), (70, 250e3)])
def test_the_noise_follows_the_gain_and_the_rate(gain, rate):
    expected = -174 + 8 + 10 * np.log10(rate) + gain
    assert power_db(listen(20_000, B210, gain=gain, rate=rate)) == pytest.approx(expected, abs=0.15)


def test_a_tone_arrives_with_the_link_budgets_level_and_the_references_cfo(bench):
    bench.set(attenuation=20)
    with playing(tone(0.1), B210, gain=70, frequency=2e9):
        samples = listen(50_000, OTHER_B210, gain=20, frequency=2e9 + 30e3, rate=500e3)
    assert power_db(samples) == pytest.approx(-6.02 + (10 + 70 - 89.75) - 20 + 20, abs=0.1)
    assert frequency(samples, 500e3) == pytest.approx(70e3 + 0.8e-6 * 2e9, abs=20)


def test_an_odd_interpolation_lowers_the_edge_of_the_band():
    levels = []
    for rate in 1e6, 1.25e6:
        with playing(tone(0.375), N310, rate=rate):
            levels.append(power_db(listen(20_000, B210, rate=2e6)))
    assert levels[0] - levels[1] == pytest.approx(80 * np.log10(np.sinc(0.375)), abs=0.3)


def test_samples_come_no_faster_than_the_clock():
    start = time.monotonic()
    listen(100_000, B210, rate=250e3)
    assert time.monotonic() - start > 0.4


def test_a_slow_flowgraph_overflows_and_underruns(bench):
    def slow():
        return blocks.throttle(gr.sizeof_gr_complex, 100e3)

    nothing = blocks.null_source(gr.sizeof_gr_complex), blocks.null_sink(gr.sizeof_gr_complex)
    with (
        started(nothing[0], slow(), soapy_block(soapy.sink, B210)),
        started(soapy_block(soapy.source, B210), slow(), nothing[1]),
    ):
        time.sleep(0.7)
    assert bench.streams("tx")[0].interruptions > 0
    assert bench.streams("rx")[0].interruptions > 0


def test_closing_a_stream_discards_its_queue(bench):
    top = gr.top_block()
    top.connect(
        blocks.vector_source_c([0.5] * 500_000), soapy_block(soapy.sink, "driver=lime", rate=200e3)
    )
    top.run()
    assert bench.streams("tx")[0].discarded > 100_000


@pytest.mark.parametrize(
    ("arguments", "rate", "set_bandwidth", "true_frequency"),
    [("serial=N310", 1.25e6, True, 2.5e9 - 1.25e6), ("serial=ABC123", 20e6, False, 935e6)],
)
def test_a_usrp_leaves_its_frequency_as_uhds_source_says(
    arguments, rate, set_bandwidth, true_frequency, bench
):
    sink = uhd.usrp_sink(arguments, STREAM, "")
    sink.set_samp_rate(rate)
    sink.set_center_freq(uhd.tune_request(915e6, rate))
    if set_bandwidth:
        sink.set_bandwidth(20e6)
        assert sink.get_center_freq() == 915e6
    with started(blocks.vector_source_c([0.5] * 1000), sink):
        time.sleep(0.1)
    del sink
    assert bench.streams("tx")[0].frequency == true_frequency


def test_a_device_serves_one_process(bench):
    held = soapy_block(soapy.source, B210)
    flags = "--usrp", "serial=ABC123", "--frequency", 915e6, "--output-dir", "out"
    with bench.app("tcmnoma_rx.py", *flags) as other:
        assert other.wait(60) == 2
        assert "no other program is using it" in other.stdout.read()
    del held


def test_a_misspelt_setting_is_named(bench):
    bench.set(atenuation=3)
    with pytest.raises(RuntimeError, match=r"'atenuation=3'.* attenuation"):
        soapy_block(soapy.source, B210)
