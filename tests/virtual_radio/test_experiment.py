# SPDX-License-Identifier: GPL-3.0-or-later
"""The BER app with --channel radio, under the real drivers."""

import json
import re
import signal
import time

import pytest
from gnuradio.tcmnoma import load_design, sim
from gnuradio.tcmnoma.cli.ber import app
from gnuradio.tcmnoma.radio import streaming

TUNED = ["--channel", "radio", "--frequency", 2.45e9, "--gain", 45]
USRP = [*TUNED, "--usrp", "serial=ABC123"]
TURBO = ["--design", "turbo", "--min-frame-errors", 0]


@pytest.fixture(autouse=True)
def short_latency(monkeypatch):
    monkeypatch.setattr(streaming, "LATENCY_SECONDS", 0.4)


@pytest.fixture
def measure(desk):
    return lambda *flags: desk.run(app, "--json", desk.folder / "r.json", *flags)


def curves(desk):
    return sim.load_results(desk.folder / "r.json").curves


def counts(curve):
    return [point.counts for point in curve.points if point.counts.frames]


@pytest.mark.parametrize(
    ("flags", "snr_db"),
    [
        (["--design", "turbo"], 9.2),
        (["--scheme", "scma", "--frame-bits", 1000], 11),
        (["--design", "turbo-1.5", "--near-design", "turbo", "--near-gain", 18], 4),
    ],
)
def test_a_measured_point_lies_within_0_4_db_of_the_awgn_curve(flags, snr_db, desk, measure):
    frames = "--max-frames", 100, "--min-frame-errors", 0
    assert measure(*flags, *frames, "--snr", snr_db, *USRP) == 0
    for radio in curves(desk):
        (measured,) = counts(radio)
        assert measured.measured_snr_db == pytest.approx(snr_db, abs=0.3)
        around = f"{measured.measured_snr_db - 0.4},{measured.measured_snr_db + 0.2}"
        assert measure(*flags, *frames, "--snr", around) == 0
        group = radio.parameters.get("group")
        (simulated,) = (c for c in curves(desk) if c.parameters.get("group") == group)
        lower, higher = counts(simulated)
        assert lower.ber > measured.ber > higher.ber


def test_one_command_plots_measured_beside_simulated_curves(bench, desk, measure):
    flags = "--scheme", "tcm-noma", "ofdma-ldpc", "--snr", "8,14,50", "--max-frames", 12
    plot = desk.folder / "r.png"
    assert measure(*TURBO, *flags, "--channel", "awgn", *USRP, "--plot", plot) == 0
    found = re.search(r"Virtual B210 ABC123: SNR (\S+) dB, CFO (\S+) Hz, level (\S+)", desk.errors)
    power_dbm = 10 + 45 - 89.75 - 12 - 30
    expected = power_dbm + 106 + 1.25, 0, power_dbm + 38
    assert tuple(map(float, found.groups())) == pytest.approx(expected, abs=3)
    assert float(found[1]) == pytest.approx(expected[0], abs=0.5)
    assert len(re.findall("skipping SNR 50.00 dB .* at most 30", desk.errors)) == 2
    assert plot.stat().st_size > 10_000
    for curve in curves(desk):
        assert [point.fer for point in counts(curve)][:2] == [1, 0]
        assert len(counts(curve)) == (2 if curve.parameters["channel"] == "radio" else 3)
    assert curves(desk)[-1].label.endswith("measured on a virtual radio")
    settings = curves(desk)[-1].parameters
    assert (settings["device"], settings["frequency"]) == ("Virtual B210 ABC123", 2.45e9)
    assert (settings["gain"], settings["rx_gain"], settings["rate"]) == (45, 38, 1e6)
    assert bench.streams("tx")[0].highest_gain == 45


@pytest.mark.parametrize(
    ("flags", "cfo"),
    [
        (["--usrp", "serial=N310", "--rate", 1.25e6, "--gain", 20], 0),
        (["--usrp", "serial=ABC123", "--rx-device", "serial=DEF456"], 732),
        (["--soapy", "driver=lime"], 0),
        (["--soapy", "driver=hackrf", "--gain", 20, "--rx-device", "driver=rtlsdr"], -27450),
        (["--usrp", "serial=ABC123", "--rx-device", "driver=plutosdr"], -6954),
    ],
)
def test_other_radios_measure_too(flags, cfo, desk, measure):
    assert (
        measure(*TURBO, *TUNED, "--frequency", 915e6, *flags, "--snr", 12, "--max-frames", 20) == 0
    )
    assert int(re.search(r"CFO (\S+) Hz", desk.errors)[1]) == pytest.approx(cfo, abs=10)
    (point,) = counts(*curves(desk))
    assert (point.frames, point.frame_errors) == (20, 0)


def test_a_full_duplex_n310_stays_on_its_frequency(bench):
    path = sim.RadioPath("usrp", "serial=N310", 915e6, 20, 1.25e6)
    path.check()
    del path
    assert bench.streams("tx")[0].frequency == 915e6


def test_a_low_snr_on_a_strong_path_is_reached_and_lost_bursts_are_errors(bench):
    path = sim.RadioPath("usrp", "", 915e6, 80, rx_gain=20)
    link = sim.RadioLink(sim.TcmNoma(load_design("turbo")), path=path)
    point = link.run(-12, 30)
    assert point.measured_snr_db == pytest.approx(-12 + 4.77, abs=0.35)
    assert point.frames == point.frame_errors == 30 - point.uncounted_frames > 0
    assert point.user_frame_errors == (point.frames,) * 6
    del link, path
    (stream,) = bench.streams("tx")
    assert stream.highest_gain == 80 and stream.gain < 50


@pytest.mark.parametrize(
    ("settings", "flags", "message"),
    [
        (dict(attenuation=120), [], "nothing was heard"),
        (dict(attenuation=0), ["--gain", 80], "clipping"),
        (dict(attenuation=60, leakage=-75), [], "leakage inside the device is stronger"),
        (
            {},
            ["--rate", 400e3, "--rx-device", "driver=hackrf", "--frequency", 5.5e9],
            "differ by 57",
        ),
        (dict(stall=50_000), [], "the radio stopped"),
    ],
)
def test_a_bad_path_is_named(settings, flags, message, bench, desk, measure, monkeypatch):
    monkeypatch.setattr(streaming, "STALL_SECONDS", 0.2)
    bench.set(**settings)
    assert measure(*TURBO, *USRP, *flags) == 2
    assert message in desk.errors
    assert not (desk.folder / "r.json").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--channel", "radio", "--usrp", "--gain", 0], "give --frequency"),
        (["--channel", "radio", "--usrp", "--frequency", 1e9], "give --gain"),
        (TUNED, "give --usrp"),
        (["--usrp"], "add --channel radio"),
        ([*USRP, "--rate", 1e6, 2e6], "one value"),
        ([*TUNED, "--soapy", "driver=hackrf"], "--rx-device"),
        ([*USRP, "--delay-spread", 1e-7], "simulated channels"),
        ([*USRP, "--gain-error", -20], "drop the gain error"),
        ([*USRP, "--plot", "absent/r.png"], "absent"),
    ],
)
def test_nothing_is_transmitted_after_bad_flags(flags, message, bench, desk, measure):
    assert measure(*flags) == 2
    assert message in desk.errors
    assert bench.streams("tx", 0) == []


def test_a_radio_that_fails_keeps_what_was_measured(bench, desk, measure, monkeypatch):
    monkeypatch.setattr(streaming, "STALL_SECONDS", 0.2)
    bench.set(stall=1_000_000)
    assert measure(*TURBO, *USRP, "--snr", 12) == 2
    assert "the radio stopped" in desk.errors
    assert counts(*curves(desk))[0].frames >= 50


def test_counts_from_another_set_up_are_never_merged(desk, measure):
    point = *TURBO, *USRP, "--snr", 12, "--max-frames"
    assert measure(*point, 5) == measure(*point, 8) == 0
    assert "resuming from the 5 frames" in desk.errors
    assert measure(*point, 9, "--rx-gain", 30) == 0
    assert "it is now r.1.json" in desk.errors


def test_a_computer_that_pauses_causes_no_errors_and_ctrl_c_keeps_the_counts(bench):
    def point():
        results = bench.folder / "ber.json"
        curve = json.loads(results.read_text())["curves"][0] if results.exists() else {}
        return (curve.get("points") or [{}])[0]

    with bench.app("ber_flowgraph.py", *TURBO, *USRP, "--snr", 13, "--max-frames", 10**6) as run:
        assert any("SNR" in line for line in run.stdout)
        while not point().get("uncounted_frames") and run.poll() is None:
            for action, seconds in (signal.SIGSTOP, 0.3), (signal.SIGCONT, 0.4):
                run.send_signal(action)
                time.sleep(seconds)
        run.send_signal(signal.SIGINT)
        assert run.wait(30) == 130
    assert point()["frames"] > 0 == point()["frame_errors"]
