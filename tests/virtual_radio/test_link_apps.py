# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and receiver apps under the real gr-uhd, UHD and gr-soapy."""

import re
import time

import numpy as np
import pytest
from desk import contents
from gnuradio.tcmnoma.cli.link import radio_app, rx, tx
from gnuradio.tcmnoma.radio import devices, streaming
from radios import playing, recording

USRP, OTHER_USRP, N310 = (["--usrp", f"serial={name}"] for name in ("ABC123", "DEF456", "N310"))
LIME, HACKRF, PLUTO, BLADERF, RTL = (
    ["--soapy", f"driver={name}"] for name in ("lime", "hackrf", "plutosdr", "bladerf", "rtlsdr")
)
FREQUENCY = ["--frequency", "915e6"]
TUNED = [*FREQUENCY, "--gain", "50"]
FILES = contents(9000, 1, 2000)
LATENCY_SECONDS = streaming.LATENCY_SECONDS


@pytest.fixture(autouse=True)
def short_latency(monkeypatch):
    monkeypatch.setattr(streaming, "LATENCY_SECONDS", 0.1)


@pytest.fixture
def send(desk):
    return lambda *flags: desk.run(tx, "--input", *desk.inputs(FILES), *flags)


@pytest.fixture
def listen(desk):
    return lambda *flags: desk.run(rx, "--output-dir", desk.out, *flags)


def press_ctrl_c_at(monkeypatch, status):
    def show(_, describe):
        if re.search(status, describe()):
            raise KeyboardInterrupt

    monkeypatch.setattr(radio_app.StatusLine, "show", show)


@pytest.mark.parametrize(
    ("sender", "listener", "offset", "ppm"),
    [
        (USRP, OTHER_USRP, 3e6, 0.8),
        ([*N310, "--capture-rate", 1.25e6, "--gain", 30], USRP, 0, -0.3),
        (LIME, RTL, 600e3, -19),
        ([*HACKRF, "--gain", 20], PLUTO, 0, -18),
        (PLUTO, HACKRF, -300e3, 18),
        ([*USRP, "--capture-rate", 2.5e6], [*BLADERF, "--capture-rate", 3e6], 700e3, 1.4),
    ],
)
def test_files_cross_from_one_radio_to_another(sender, listener, offset, ppm, bench, desk, listen):
    flags = *FREQUENCY, "--lo-offset", offset
    transfer = "--input", *desk.inputs(FILES), "--repeat", 10_000
    with bench.app("tcmnoma_tx.py", *transfer, *TUNED[2:], *sender, *flags) as transmitter:
        assert any(line.startswith("burst") for line in transmitter.stdout)
        assert listen(*listener, *flags) == 0
    assert desk.received() == FILES
    # This is the CFO of one burst, which an underrun on a busy computer may have broken.
    assert float(re.search(r"(\S+) Hz", desk.output)[1]) == pytest.approx(915 * ppm, abs=2000)
    (stream,) = bench.streams("rx")
    assert stream.lo == 915e6 + offset
    assert stream.began_locked or listener not in (USRP, OTHER_USRP)


@pytest.mark.parametrize("radio", [USRP, LIME, HACKRF, PLUTO, BLADERF])
def test_the_stream_stays_open_until_the_last_burst_is_on_the_air(radio, bench, send, monkeypatch):
    """It takes 0.7 s to play, and a Lime takes it all at once."""
    if radio == HACKRF:
        monkeypatch.setattr(streaming, "LATENCY_SECONDS", LATENCY_SECONDS)
    assert send(*radio, *TUNED, "--repeat", 10) == 0
    (stream,) = bench.streams("tx")
    assert stream.rate == (2e6 if radio == HACKRF else 1e6)
    assert stream.samples > 0.69 * stream.rate
    assert stream.discarded == 0


def test_each_run_of_a_radio_sends_other_repair_data(desk, send, listen):
    """Neither run's last two bursts are enough, and the same ones again would not help."""
    length, ends = desk.bursts(FILES).shape[1], []
    for _ in range(2):
        with recording(desk.data):
            assert send(*USRP, *TUNED, "--redundancy", 0.75) == 0
        samples = np.fromfile(desk.data, np.complex64)
        last = np.flatnonzero(np.abs(samples) > np.abs(samples).max() / 3)[-1]
        ends.append(samples[last - int(2.3 * length) : last + 1000])
    np.concatenate(ends).tofile(desk.folder / "ends.cf32")
    assert listen("--capture", desk.folder / "ends.cf32") == 0
    assert desk.received() == FILES


def test_a_receiver_shows_its_progress_and_gives_up(desk, listen):
    samples = np.pad(desk.bursts(FILES)[:2].ravel(), (1_000_000, 0))
    with playing(np.pad(samples, (0, 4_000_000)), gain=50):
        assert listen(*USRP, *FREQUENCY, "--timeout", 2.2) == 1
    assert re.search(r"5\d%, SNR [\d.]+ dB \(enough for spc-\S+\), .* 12/0\n", desk.errors)
    assert "send the same files again" in desk.errors


def test_a_radio_that_is_too_far_off_says_where_to_tune(desk, listen, monkeypatch):
    with playing(desk.send(FILES), frequency=915.145e6, gain=50):
        with monkeypatch.context() as patch:
            press_ctrl_c_at(patch, r"\+14[34]\d{3} Hz")
            assert listen(*USRP, *FREQUENCY) == 1
        assert listen(*USRP, *desk.errors.split("receive them with ")[1].split()) == 0


def test_ctrl_c_keeps_what_has_come(desk, listen, monkeypatch):
    bursts = desk.bursts(FILES)
    with playing(bursts[:2].ravel(), gain=50), monkeypatch.context() as patch:
        press_ctrl_c_at(patch, r"^5\d%")
        assert listen(*USRP, *FREQUENCY, "--timeout", 3600) == 1
    with playing(bursts[3:].ravel(), gain=50):
        assert listen(*USRP, *FREQUENCY) == 0
    assert desk.received() == FILES


@pytest.mark.parametrize(
    ("radio", "rate", "centre", "bandwidth"),
    [
        (USRP, 2.5e6, 915e6, 6.5e6),
        (N310, 2.5e6, 915e6, 20e6),
        (["--soapy", "driver=uhd,product=N310"], 12.5e6, 913e6, 20e6),
        (LIME, 7.5e6, 913e6, 6.5e6),
    ],
)
def test_every_flag_reaches_the_antenna(radio, rate, centre, bandwidth, bench, send):
    flags = ["--rate", 2.5e6, "--antenna", "tx/rx", "--lo-offset", "-2e6"]
    assert send(*radio, *TUNED, *flags, "--clock-source", "External") == 0
    (stream,) = bench.streams("tx")
    assert (stream.frequency, stream.lo, stream.rate) == (centre, 913e6, rate)
    assert (stream.bandwidth, stream.highest_gain) == (bandwidth, 50)
    assert (stream.antenna, stream.clock_source, stream.began_locked) == ("TX/RX", "external", 1)


def test_a_rate_that_leaves_only_the_cic_filter_gets_a_warning(desk, send):
    assert send(*N310, *TUNED) == 0
    assert re.search(r"warning: .* by 125, .* CIC .* 9 dB: a --rate of 1250000 ", desk.errors)
    for radio, rate in (N310, 1.25e6), (USRP, 1e6), (USRP, 20e6):
        assert send(*radio, *TUNED, "--rate", rate) == 0
        assert "warning" not in desk.errors


@pytest.mark.parametrize("radio", [HACKRF, ["--usrp", "driver=hackrf", "--capture-rate", 2e6]])
def test_only_an_explicit_gain_turns_on_a_hackrfs_rf_amplifier(
    radio, bench, desk, listen, monkeypatch
):
    monkeypatch.setattr(radio_app.StatusLine, "show", lambda *_: time.sleep(0.3) or interrupt())
    listen(*radio, *FREQUENCY)
    assert "amplifier" not in desk.errors
    (stream,) = bench.streams("rx")
    assert stream.rf_gain == 0 and stream.gain > 35
    listen(*radio, *FREQUENCY, "--gain", 110)
    assert "110 dB turns on the RF amplifier" in desk.errors
    assert bench.streams("rx", 2)[1].rf_gain == 14


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("radio", [USRP, LIME])
@pytest.mark.parametrize(("given", "lacking"), [(TUNED[:2], "--gain"), (TUNED[2:], "--frequency")])
def test_nothing_is_opened_without_frequency_and_gain(radio, given, lacking, bench, desk, send):
    assert send(*radio, *given) == 2
    assert lacking in desk.errors
    assert not list(bench.folder.iterdir())


@pytest.mark.parametrize(
    ("radio", "flags", "message"),
    [
        *(
            (radio, *case)
            for radio in (USRP, LIME)
            for case in [
                (["--frequency", 2450], "frequency of 2450: use one from "),
                (["--gain", 90], "gain of 90"),
                (["--antenna", "RX9"], "use one of TX/RX"),
                (["--clock-source", "gpsdo"], "internal, external"),
                (["--capture-rate", 0.5e6], "--capture-rate"),
            ]
        ),
        (N310, ["--rate", 3e6], "2976190"),
        (USRP, ["--rate", 20e6, "--lo-offset", 20e6], "use at most 2300000"),
        (USRP, ["--rate", 20e6, "--lo-offset", -9e6], "use at most 2300000"),
        (USRP, ["--lo-offset", 15.7e6], "master clock of 3.2e+07"),
        (PLUTO, ["--frequency", 5.8e9], "at 2400000000 Hz after it was tuned to 5800000000"),
        (PLUTO, ["--lo-offset", 5e6], "--lo-offset of 5e+06 is made in software"),
        (HACKRF, ["--lo-offset", 1e6, "--capture-rate", 2e6], "use at least 2.77e+06"),
        (HACKRF, ["--capture-rate", 2.5e6], "rate of 2.5e+06"),
        (RTL, [], "cannot set up the device"),
    ],
)
def test_nothing_is_sent_with_a_setting_that_the_device_lacks(
    radio, flags, message, bench, desk, send
):
    assert send(*radio, *TUNED, *flags) == 2
    assert message in desk.errors
    assert bench.streams("tx", 0) == []


@pytest.mark.parametrize(
    ("flags", "sensor"),
    [
        (USRP, "lo_locked"),
        (["--soapy", "driver=uhd"], "lo_locked"),
        ([*USRP, "--clock-source", "external"], "ref_"),
    ],
)
def test_nothing_is_sent_without_lock(flags, sensor, bench, desk, send, monkeypatch):
    monkeypatch.setattr(devices, "LOCK_SECONDS", 0.1)
    bench.set(lock_time=60, reference=0)
    assert send(*flags, *TUNED) == 2
    assert sensor in desk.errors
    assert bench.streams("tx", 0) == []


@pytest.mark.parametrize(("radio", "samples"), [(USRP, 0), (USRP, 30_000), (HACKRF, 30_000)])
def test_a_radio_that_stalls_is_an_error(radio, samples, bench, desk, send, listen, monkeypatch):
    monkeypatch.setattr(streaming, "STALL_SECONDS", 0.1)
    bench.set(stall=samples)
    for repeats in 1, 1000:
        assert send(*radio, *TUNED, "--repeat", repeats) == 2
        assert re.search("stopped .*samples", desk.errors) and "sent" not in desk.output
    assert listen(*radio, *FREQUENCY) == 2
    assert re.search("stopped .*samples", desk.errors)


def test_a_stream_that_does_not_start_is_an_error(bench, desk, send, monkeypatch):
    monkeypatch.setattr(streaming, "START_SECONDS", 0.2)
    bench.set(start_time=1)
    assert send(*LIME, *TUNED) == 2
    assert "did not start" in desk.errors
    time.sleep(1)


@pytest.mark.parametrize("radio", [["--usrp", "serial=NONE"], ["--soapy", "driver=airspy"]])
def test_an_absent_device_is_one_line(radio, desk, listen):
    assert listen(*radio, *FREQUENCY) == 2
    (line,) = desk.errors.splitlines()
    assert "check its arguments and cable" in line
