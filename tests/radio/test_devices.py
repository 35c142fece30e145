# SPDX-License-Identifier: GPL-3.0-or-later
"""The apps' radio path. They run in this process, where no real device can be opened."""

import re

import numpy as np
import pytest
import stand_in
from desk import contents
from gnuradio import blocks, soapy, uhd
from gnuradio.tcmnoma.cli.link import rx, tx
from gnuradio.tcmnoma.radio import devices, streaming
from gnuradio.tcmnoma.radio.conversion import Conversion
from gnuradio.tcmnoma.radio.feed import Feed
from impairments import ECHOES, impair

USRP = ["--usrp", "type=b200"]
LIME, HACKRF, PLUTO, BLADERF, RTL = (
    ["--soapy", f"driver={name}"] for name in ("lime", "hackrf", "plutosdr", "bladerf", "rtlsdr")
)
TUNED = ["--frequency", "915e6", "--gain", "10"]
FILES = contents(9000, 1, 2000)
LATENCY_SECONDS = streaming.LATENCY_SECONDS


@pytest.fixture(autouse=True)
def bench(monkeypatch):
    monkeypatch.setattr(streaming, "LATENCY_SECONDS", 0)
    bench = stand_in.install(monkeypatch)
    yield bench
    bench.over.set()


@pytest.fixture
def send(desk):
    return lambda *flags: desk.run(tx, "--input", *desk.inputs(FILES), *flags)


@pytest.fixture
def listen(desk):
    return lambda *flags: desk.run(rx, "--output-dir", desk.out, *flags)


def heard(samples, offset=0.02):
    return impair(samples, np.random.default_rng(0), offset=offset, ppm=20, taps=ECHOES)


@pytest.mark.parametrize(
    ("sender", "listener", "offset"),
    [
        (USRP, USRP, 3e6),
        (LIME, RTL, 600e3),
        (HACKRF, PLUTO, -1e6),
        (PLUTO, HACKRF, 0),
        (BLADERF, LIME, 0),
        ([*USRP, "--capture-rate", 2.5e6], [*BLADERF, "--capture-rate", 3e6], 700e3),
    ],
)
def test_files_cross_from_one_radio_to_another(
    sender, listener, offset, bench, desk, send, listen, monkeypatch
):
    monkeypatch.setattr(streaming, "LATENCY_SECONDS", LATENCY_SECONDS * (sender == HACKRF))
    assert send(*sender, *TUNED, "--lo-offset", offset, "--redundancy", 1) == 0
    samples = heard(bench.opened[0].sent())
    bench.air += [samples[:20_000], samples[35_000:]]  # an overflow, which the repair mends
    assert listen(*listener, "--frequency", 915e6, "--lo-offset", offset) == 0
    assert desk.received() == FILES
    assert float(re.search(r"offset (\S+) Hz", desk.output)[1]) == pytest.approx(20e3, abs=30)
    assert 38 in bench.opened[1].calls["set_gain"]
    for radio in bench.opened:
        assert radio.oscillator == 915e6 + offset
        assert radio.block.began_locked or not radio.driver.sensors


@pytest.mark.parametrize("radio", [USRP, LIME, HACKRF, PLUTO, BLADERF])
def test_the_stream_stays_open_until_the_last_burst_is_on_the_air(radio, bench, send, monkeypatch):
    """It takes 1.4 s to play, and a Lime takes it all at once."""
    monkeypatch.setattr(streaming, "LATENCY_SECONDS", LATENCY_SECONDS * (radio == HACKRF))
    assert send(*radio, *TUNED, "--rate", 1e6, "--repeat", 20) == 0
    (device,) = bench.opened
    bursts = [burst for burst in device.bursts() if burst.any()]
    assert len(bursts) == 100
    assert device.block.sent >= sum(map(len, bursts))
    assert device.rate == (2e6 if radio == HACKRF else 1e6)


def test_a_compiled_sink_gets_every_sample():
    """The drivers' blocks are C++, and differ from the stand-ins in what Python sees of them."""
    sink, bursts = blocks.vector_sink_c(), [np.full(9, n, np.complex64) for n in range(40)]
    streaming.transmit(devices.Radio(sink, Conversion(1e6, 1e6), transmits=True), bursts)
    assert np.array_equal(sink.data(), np.concatenate(bursts))


def test_each_run_of_a_radio_sends_other_repair_data(bench, desk, send, listen):
    """Neither run's repair bursts are enough, and the same ones again would not help."""
    for _ in range(2):
        assert send(*USRP, *TUNED, "--redundancy", 0.75) == 0
    bench.air += [heard(np.concatenate(radio.bursts()[-2:])) for radio in bench.opened]
    assert listen(*USRP, *TUNED, "--timeout", 1) == 0
    assert desk.received() == FILES


def test_a_receiver_shows_its_progress_and_gives_up(bench, desk, send, listen):
    send(*USRP, *TUNED)
    bench.air.append(heard(np.concatenate(bench.opened[0].bursts()[:2])))
    assert listen(*USRP, *TUNED, "--timeout", 2.3) == 1
    status = r"\n?5\d%, SNR [\d.]+ dB \(enough for turbo-\S+\), offset \S+ Hz, good/lost 12/0\n"
    assert re.match(status, desk.errors)
    assert "send the same files again" in desk.errors


def test_a_radio_that_is_too_far_off_says_where_to_tune(bench, desk, send, listen, monkeypatch):
    def press_ctrl_c(_, describe):
        if re.match(r"bursts \+14[45]\d{3} Hz away", describe()):
            raise KeyboardInterrupt

    send(*USRP, *TUNED)
    samples = heard(bench.opened[0].sent(), offset=0.145)
    bench.air.append(samples)
    with monkeypatch.context() as patch:
        patch.setattr(rx.radio_app.StatusLine, "show", press_ctrl_c)
        assert listen(*USRP, *TUNED) == 1
    bench.air.append(samples)
    assert listen(*USRP, *desk.errors.split("receive them with ")[1].split()) == 0


def test_ctrl_c_keeps_what_has_come(bench, desk, send, listen, monkeypatch):
    def press_ctrl_c(_, describe):
        if "good/lost 12/0" in describe():
            raise KeyboardInterrupt

    send(*USRP, *TUNED)
    bursts = bench.opened[0].bursts()
    bench.air.append(heard(np.concatenate(bursts[:2])))
    with monkeypatch.context() as patch:
        patch.setattr(rx.radio_app.StatusLine, "show", press_ctrl_c)
        assert listen(*USRP, *TUNED, "--timeout", 3600) == 1
    bench.air.append(heard(np.concatenate(bursts[3:])))
    assert listen(*USRP, *TUNED) == 0
    assert desk.received() == FILES


def test_every_flag_reaches_the_device(bench, send):
    flags = ["--rate", 5e6, "--antenna", "tx/rx", "--lo-offset", 4e6, "--clock-source", "External"]
    for radio in USRP, LIME:
        assert send(*radio, *TUNED, *flags) == 0
    usrp, lime = (radio.calls for radio in bench.opened)
    address, stream, _ = usrp["__init__"]
    assert (address, stream.cpu_format, stream.channels) == ("type=b200", "fc32", [0])
    request = usrp["set_center_freq"][0]
    assert (request.target_freq, request.rf_freq) == (915e6, 919e6)
    assert usrp["set_samp_rate"] == (5e6,)
    assert usrp["set_bandwidth"] == (13e6, 0)
    assert usrp["set_gain"] == (10, 0)
    assert usrp["set_antenna"] == ("TX/RX", 0)
    assert usrp["set_clock_source"] == ("external", 0)
    assert lime["set_frequency"] == (0, 919e6)
    assert lime["set_sample_rate"] == (0, 15e6)
    assert lime["set_bandwidth"] == (0, 13e6)
    assert lime["set_gain"] == (0, 10)
    assert lime["set_antenna"] == (0, "TX/RX")
    assert lime["set_clock_source"] == ("external",)


@pytest.mark.parametrize("radio", [USRP, LIME])
@pytest.mark.parametrize(("given", "lacking"), [(TUNED[:2], "--gain"), (TUNED[2:], "--frequency")])
def test_nothing_is_opened_without_frequency_and_gain(radio, given, lacking, bench, desk, send):
    assert send(*radio, *given) == 2
    assert lacking in desk.errors
    assert bench.opened == []


@pytest.mark.parametrize(
    ("radio", "flags", "message"),
    [
        *(
            (radio, *case)
            for radio in (USRP, LIME)
            for case in [
                (["--frequency", 2450], "frequency of 2450: use one from 7e+07"),
                (["--gain", 90], "gain of 90"),
                (["--antenna", "RX9"], "TX/RX, RX2"),
                (["--clock-source", "gpsdo"], "internal, external"),
                (["--capture-rate", 0.5e6], "--capture-rate"),
            ]
        ),
        (USRP, ["--rate", 3e6], "2857142"),
        (USRP, ["--lo-offset", 15e6], "at 935000000 Hz after it was tuned to 915000000"),
        (PLUTO, ["--frequency", 5.8e9], "at 2400000000 Hz after it was tuned to 5800000000"),
        (PLUTO, ["--lo-offset", 5e6], "--lo-offset of 5e+06 is made in software"),
        (HACKRF, ["--lo-offset", 1e6, "--capture-rate", 2e6], "use at least 2.77e+06"),
        (HACKRF, ["--capture-rate", 2.5e6], "rate of 2.5e+06"),
    ],
)
def test_nothing_is_sent_with_a_setting_that_the_device_lacks(
    radio, flags, message, bench, desk, send
):
    assert send(*radio, *TUNED, *flags) == 2
    assert message in desk.errors
    assert not any(device.block.pieces for device in bench.opened)


@pytest.mark.parametrize(
    ("flags", "sensor"),
    [(USRP, "lo_locked"), (LIME, "lo_locked"), ([*USRP, "--clock-source", "external"], "ref_")],
)
def test_nothing_is_sent_without_lock(flags, sensor, bench, desk, send, monkeypatch):
    monkeypatch.setattr(devices, "LOCK_SECONDS", 0.1)
    bench.faults, bench.has_reference = dict(lock_seconds=60), False
    assert send(*flags, *TUNED) == 2
    assert sensor in desk.errors
    assert bench.opened[0].block.pieces == []


@pytest.mark.parametrize("radio", [USRP, HACKRF])
@pytest.mark.parametrize("samples", [0, 30_000])
def test_a_radio_that_stalls_is_an_error(radio, samples, bench, desk, send, listen, monkeypatch):
    monkeypatch.setattr(streaming, "STALL_SECONDS", 0.1)
    bench.faults = dict(stalls_after=samples)
    for repeats in 1, 1000:
        assert send(*radio, *TUNED, "--repeat", repeats) == 2
        assert "stopped taking samples" in desk.errors and "sent" not in desk.output
    assert listen(*radio, *TUNED) == 2
    assert "stopped giving samples" in desk.errors


def test_a_stream_that_does_not_start_is_an_error(bench, desk, send, monkeypatch):
    monkeypatch.setattr(streaming, "START_SECONDS", 0.2)
    bench.faults = dict(starts=False)
    assert send(*LIME, *TUNED) == 2
    assert "did not start" in desk.errors


@pytest.mark.parametrize("error", [RuntimeError("no luck"), SystemExit("no luck")])
def test_an_exception_in_our_block_ends_the_run(error, desk, send, monkeypatch):
    def fail(*_):
        raise error

    desk.send(FILES)
    monkeypatch.setattr(Feed, "_give", fail)
    assert send(*USRP, *TUNED) == 2
    assert "no luck" in desk.errors
    assert desk.receive() == 2
    assert "no luck" in desk.errors


def test_an_absent_device_is_one_line(bench, tmp_path, capsys):
    bench.failure = RuntimeError("LookupError: No devices found for ----->\nEmpty Device Address")
    assert rx.main(["--usrp", *TUNED, "--output-dir", str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "No devices found" in line


@pytest.mark.parametrize(
    "tags",
    [
        [(0, "tx_sob", True), (0, "len", 10)],
        [(0, "tx_sob", True), (0, "len", 10), (8, "tx_eob", True)],
        [(1, "tx_sob", True), (0, "len", 10), (9, "tx_eob", True)],
        [(0, "tx_sob", True), (0, "len", 9), (9, "tx_eob", True)],
        [(0, "tx_sob", True), (0, "len", 10), (5, "len", 5), (9, "tx_eob", True)],
        [(0, "tx_sob", True), (0, "len", 10), (9, "tx_eob", False)],
    ],
)
def test_the_stand_in_refuses_bad_tags(tags):
    with pytest.raises(AssertionError):
        stand_in.split_bursts(np.zeros(10), tags, "len")


def test_the_stand_in_refuses_bad_calls():
    sink = stand_in.REAL[uhd, "usrp_sink"]
    for method, arguments in [("set_antenna", (0, "RX2")), ("get_clock_sources", ())]:
        with pytest.raises(TypeError):
            stand_in.check_call(sink, method, arguments)
    with pytest.raises(AttributeError):
        stand_in.check_call(stand_in.REAL[soapy, "sink"], "set_samp_rate", (1e6,))
