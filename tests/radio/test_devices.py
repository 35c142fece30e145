# SPDX-License-Identifier: GPL-3.0-or-later
"""The apps' radio path. They run in this process, where no real device can be opened."""

import re

import numpy as np
import pytest
import stand_in
from gnuradio import soapy, uhd
from gnuradio.tcmnoma.cli import rx, tx
from impairments import ECHOES, impair

RADIOS = [["--usrp", "type=b200"], ["--soapy", "driver=lime"]]
TUNED = ["--frequency", "2.45e9", "--gain", "10"]
CONTENTS = [np.random.default_rng(size).bytes(size) for size in (3000, 1, 2000)]


@pytest.fixture(autouse=True)
def bench(monkeypatch):
    return stand_in.install(monkeypatch)


@pytest.fixture
def inputs(tmp_path):
    paths = [tmp_path / f"in{user}" for user in range(len(CONTENTS))]
    for path, content in zip(paths, CONTENTS, strict=True):
        path.write_bytes(content)
    return ["--input", *map(str, paths)]


def heard(bursts):
    rng = np.random.default_rng(0)
    return impair(np.concatenate(bursts), rng, offset=0.02, ppm=20, taps=ECHOES, dc_db=-10)


@pytest.mark.parametrize("radio", RADIOS)
def test_files_cross_from_one_radio_to_another(radio, bench, inputs, tmp_path, capsys):
    assert tx.main([*inputs, *radio, *TUNED, "--repeat", "2"]) == 0
    bursts = bench.opened[0].bursts()
    assert len(bursts) == 14
    assert not any(burst[:64].any() or burst[-64:].any() for burst in bursts)

    samples = heard(bursts)
    bench.air += [samples[:20_000], samples[45_000:]]  # an overflow, which the repeat mends
    assert rx.main([*radio, "--frequency", "2.45e9", "--output-dir", str(tmp_path)]) == 0
    assert [(tmp_path / f"user{user}.bin").read_bytes() for user in (1, 2, 3)] == CONTENTS
    offset = re.search(r"offset (\S+) Hz", capsys.readouterr().out)[1]
    assert float(offset) == pytest.approx(20e3, abs=20)
    assert 38 in bench.opened[1].calls["set_gain"]


def test_a_receiver_shows_its_progress_and_gives_up(bench, inputs, tmp_path, capsys):
    tx.main([*inputs, "--usrp", *TUNED])
    bursts = bench.opened[0].bursts()
    bench.air.append(heard(bursts[:1] + bursts[2:]))
    assert rx.main(["--usrp", *TUNED, "--output-dir", str(tmp_path), "--timeout", "2.3"]) == 1
    errors = capsys.readouterr().err
    assert "Hz, good/lost 6/1 1/0 4/1" in errors
    assert "missing bytes 478-955" in errors


def test_ctrl_c_keeps_what_has_come(bench, inputs, tmp_path, capsys, monkeypatch):
    def press_ctrl_c(_, status):
        if "6/1 1/0 4/1" in status:
            raise KeyboardInterrupt

    tx.main([*inputs, "--usrp", *TUNED])
    bursts = bench.opened[0].bursts()
    bench.air.append(heard(bursts[:1] + bursts[2:]))
    monkeypatch.setattr(rx.radio_app.StatusLine, "show", press_ctrl_c)
    assert rx.main(["--usrp", *TUNED, "--output-dir", str(tmp_path), "--timeout", "3600"]) == 1
    assert "missing bytes 478-955" in capsys.readouterr().err
    assert (tmp_path / "user2.bin").read_bytes() == CONTENTS[1]
    assert (tmp_path / "user1.partial").read_bytes()[956:] == CONTENTS[0][956:]


def test_every_flag_reaches_the_device(bench, inputs):
    flags = [
        "--rate",
        "5e6",
        "--antenna",
        "tx/rx",
        "--lo-offset",
        "4e6",
        "--clock-source",
        "External",
    ]
    for radio in RADIOS:
        assert tx.main([*inputs, *radio, *TUNED, *flags]) == 0
    usrp, other = (radio.calls for radio in bench.opened)
    address, stream, _ = usrp["__init__"]
    assert (address, stream.cpu_format, stream.channels) == ("type=b200", "fc32", [0])
    request = usrp["set_center_freq"][0]
    assert (request.target_freq, request.rf_freq) == (2.45e9, 2.454e9)
    assert usrp["set_samp_rate"] == (5e6,)
    assert usrp["set_gain"] == (10, 0)
    assert usrp["set_antenna"] == ("TX/RX", 0)
    assert usrp["set_clock_source"] == ("external", 0)
    assert other["__init__"] == ("driver=lime", "fc32", 1, "", "", ["OFFSET=4000000.0"], [""])
    assert other["set_frequency"] == (0, 2.45e9)
    assert other["set_sample_rate"] == (0, 5e6)
    assert other["set_gain"] == (0, 10)
    assert other["set_antenna"] == (0, "TX/RX")
    assert other["set_clock_source"] == ("external",)


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize(("given", "lacking"), [(TUNED[:2], "--gain"), (TUNED[2:], "--frequency")])
def test_nothing_is_opened_without_frequency_and_gain(radio, given, lacking, bench, inputs, capsys):
    assert tx.main([*inputs, *radio, *given]) == 2
    assert lacking in capsys.readouterr().err
    assert bench.opened == []


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--frequency", "2450"], "frequency of 2450: use one from 7e+07"),
        (["--gain", "90"], "gain of 90"),
        (["--rate", "3e6"], "3030303"),
        (["--antenna", "RX9"], "TX/RX, RX2"),
        (["--clock-source", "gpsdo"], "internal, external"),
    ],
)
def test_nothing_is_sent_with_a_setting_that_the_device_lacks(
    radio, flags, message, bench, inputs, capsys
):
    assert tx.main([*inputs, *radio, *TUNED, *flags]) == 2
    assert message in capsys.readouterr().err
    assert bench.opened[0].block.pieces == []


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
