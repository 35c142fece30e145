# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmit path of the apps, into plain sinks and files."""

import os
import subprocess
import sys

import numpy as np
import pytest
from desk import contents
from flowgraphs import ROOT, wait_until
from gnuradio import blocks, gr, tcmnoma
from gnuradio.tcmnoma.cli.link import radio_app, rx, tx
from gnuradio.tcmnoma.radio import streaming
from gnuradio.tcmnoma.radio.conversion import Conversion
from gnuradio.tcmnoma.radio.devices import Radio
from gnuradio.tcmnoma.radio.transmission import Transmission
from impairments import traffic
from tagged import bursts_in
from tcmnoma_testing import BurstEncoder

TURBO = tcmnoma.load_design("turbo")
BURSTS = traffic(np.random.default_rng(1), 80, 10)  # more than the queue holds


@pytest.fixture(autouse=True)
def no_latency(monkeypatch):
    monkeypatch.setattr(streaming, "LATENCY_SECONDS", 0)


@pytest.mark.parametrize("conversion", [Conversion(1e7, 1e7), Conversion(1e7, 2e7, 3e6)])
@pytest.mark.parametrize("needs_flush", [False, True])
def test_a_sink_gets_every_burst_converted_and_tagged(conversion, needs_flush):
    sink, transmission = blocks.vector_sink_c(), Transmission(TURBO, 128, 16, 15)
    transmission.to_radio(Radio(sink, conversion, True, needs_flush), BURSTS)
    sent, encoder = bursts_in(sink), BurstEncoder(TURBO, backoff_db=15)
    if needs_flush:
        np.testing.assert_array_equal(sent.pop(), np.zeros(2**17))
    expected = [encoder.encode(packets) for packets in BURSTS]
    for samples, burst in zip(sent, expected, strict=True):
        np.testing.assert_array_equal(samples, conversion.from_link(burst))
    assert transmission.samples == sum(map(len, expected))


def test_the_files_arrive_though_the_radio_loses_its_first_900_microseconds(desk, monkeypatch):
    sink = blocks.vector_sink_c()
    radio = Radio(sink, Conversion(20e6, 20e6), transmits=True)
    monkeypatch.setattr(radio_app, "device", lambda *_, **__: radio)
    flags = ["--usrp", "--frequency", 1e9, "--gain", 0, "--rate", 20e6, "--redundancy", 0]
    assert desk.run(tx, "--input", *desk.inputs(contents(500)), *flags) == 0
    (burst,) = bursts_in(sink)
    burst[18_000:].tofile(desk.data)
    assert desk.run(rx, "--capture", desk.data, "--output-dir", desk.out) == 0
    assert desk.received() == contents(500)


class StalledSink(gr.sync_block):
    def __init__(self):
        super().__init__("stalled sink", [np.complex64], None)

    def work(self, *_):
        return 0


@pytest.mark.parametrize("count", [1, 80])
def test_a_sink_that_takes_nothing_is_an_error(count, monkeypatch):
    monkeypatch.setattr(streaming, "STALL_SECONDS", 0.1)
    radio = Radio(StalledSink(), Conversion(1e7, 1e7), transmits=True)
    with pytest.raises(OSError, match="stopped taking samples"):
        Transmission(TURBO, 128, 16, 12).to_radio(radio, BURSTS[:count])


@pytest.mark.parametrize("error", [RuntimeError("no luck"), SystemExit("no luck")])
def test_an_exception_in_the_conversion_ends_the_run(error, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr(Conversion, "from_link", fail)
    radio = Radio(blocks.vector_sink_c(), Conversion(1e6, 2e6), transmits=True)
    with pytest.raises(OSError, match="no luck"):
        Transmission(TURBO, 128, 16, 12).to_radio(radio, BURSTS)
    with pytest.raises(type(error), match="no luck"):
        Transmission(TURBO, 128, 16, 12).to_file(print, radio.conversion, BURSTS)


@pytest.mark.parametrize("app", [tx, rx])
@pytest.mark.parametrize("text", ["-1e1", "-1.0E+1", "-10", "-.1e2", "-10."])
def test_flags_take_negative_numbers_in_any_notation(app, text, desk, monkeypatch):
    def refuse(_, __, tuning, ___):
        raise ValueError(f"{tuning.gain} dB, {tuning.lo_offset} Hz")

    monkeypatch.setattr(radio_app, "open_device", refuse)
    own = ["--input", *desk.inputs([b""])] if app is tx else ["--output-dir", desk.out]
    assert desk.run(app, *own, "--usrp", "--frequency", 1, "--gain", text, "--lo-offset", text) == 2
    assert "-10.0 dB, -10.0 Hz" in desk.errors
    for flag in "--frequency", "--rate", "--capture-rate", "--capture-frequency":
        assert desk.run(app, *own, "--sigmf", desk.base, flag, text) == 2
        assert f"{text!r} is not a number from" in desk.errors


def test_saving_over_a_recording_keeps_the_modes_of_its_files(desk):
    desk.send(contents(10))
    for path in desk.meta, desk.data:
        path.chmod(0o600)
    desk.send(contents(20))
    assert [path.stat().st_mode & 0o777 for path in (desk.meta, desk.data)] == [0o600] * 2


def test_a_full_disk_names_the_folder_and_keeps_the_old_recording(desk, monkeypatch):
    def full(*_):
        raise OSError(28, os.strerror(28))

    desk.send(contents(10))
    before = {path: path.read_bytes() for path in desk.folder.iterdir()}
    monkeypatch.setattr(os, "write", full)
    assert desk.run(tx, "--input", desk.folder / "in0", "--sigmf", desk.base, "--rate", 5) == 2
    assert f"space in {desk.folder}" in desk.errors
    assert {path: path.read_bytes() for path in desk.folder.iterdir()} == before


def test_a_killed_transmitter_leaves_no_draft(desk):
    try:
        os.close(os.open(desk.folder, os.O_WRONLY | os.O_TMPFILE))
    except OSError:
        pytest.skip("this file system has no nameless files, so a later run removes the draft")

    def bytes_written():
        with open(f"/proc/{sender.pid}/io") as counters:
            return int(counters.read().split("wchar:")[1].split()[0])

    inputs = desk.inputs(contents(20_000))
    flags = ["--input", *inputs, "--sigmf", desk.base, "--repeat", "300"]
    with subprocess.Popen([sys.executable, ROOT / "apps" / "tcmnoma_tx.py", *flags]) as sender:
        wait_until(lambda: bytes_written() > 2_000_000)
        sender.kill()
    assert list(desk.folder.iterdir()) == inputs
