# SPDX-License-Identifier: GPL-3.0-or-later
"""Every USRP example runs in its window, under the real gr-uhd and UHD."""

import re
import subprocess
import sys

import pytest
from companion import grcc, run_in
from flowgraphs import ROOT

WINDOW = """
import time
from PyQt5 import Qt
import {name} as example

application = Qt.QApplication([])
top = example.{name}()
top.start()
getattr(example, "snippets_main_after_init", id)(top)
top.show()

def wait(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        application.processEvents()
        time.sleep(0.01)

def decodes(counter):
    "Whether most frames that arrive are right. A busy computer may lose some."
    counts = []
    for frames in 150, 40:  # the first ones may have had the earlier settings
        start = counter.counts().frames
        wait(lambda: counter.counts().frames > start + frames)
        counts.append(counter.counts())
    right, lost = (
        count(counts[1]) - count(counts[0])
        for count in (lambda c: c.frames - c.frame_errors, lambda c: c.lost_frames)
    )
    return 2 * right > counts[1].frames - counts[0].frames - lost

{steps}
bars = top.top_scroll.verticalScrollBar(), top.top_scroll.horizontalScrollBar()
assert not any(bar.maximum() for bar in bars)
top.stop()
top.wait()
"""


def script(name, steps, folder, edit=lambda text: text):
    flowgraph = folder / f"{name}.grc"
    flowgraph.write_text(edit((ROOT / "examples" / flowgraph.name).read_text()))
    grcc(flowgraph, folder)
    return sys.executable, "-c", WINDOW.format(name=name, steps=steps)


def test_these_are_all_the_usrp_examples():
    names = {p.stem for p in (ROOT / "examples").glob("*.grc") if "uhd_usrp" in p.read_text()}
    assert names == {
        "link_usrp_receiver",
        "link_usrp_transmitter",
        "usrp_loopback",
        "usrp_near_far",
    }


def test_the_gain_slider_sets_the_snr_and_the_errors(tmp_path):
    steps = """
for gain in 21, 30:
    top.set_gain(gain)
    print("step", decodes(top.counter), round(top.demodulator.snr_db()))
"""
    printed = run_in(tmp_path, *script("usrp_loopback", steps, tmp_path))
    (low, low_snr), (high, high_snr) = re.findall(r"step (\w+) (\d+)", printed)
    assert (low, high) == ("False", "True")
    assert (int(low_snr), int(high_snr)) == pytest.approx((6, 15), abs=1)


def test_the_power_allocation_decides_which_group_decodes(tmp_path):
    steps = """
top.set_gain(40)
for share in 0.05, 0.005, 0.25:
    top.set_share(share)
    print("step", decodes(top.far_counter), decodes(top.near_counter))
"""
    printed = run_in(tmp_path, *script("usrp_near_far", steps, tmp_path))
    assert re.findall("step (.*)", printed) == ["True True", "True False", "False True"]


SEND = """
import pmt
top.set_gain(40)
for _ in range({presses}):
    top.packets.to_basic_block()._post(pmt.intern("generate"), pmt.PMT_T)
    time.sleep(0.1)
time.sleep(0.3)
"""


def test_packets_cross_from_the_transmitter_example_to_the_receiver_example(tmp_path, monkeypatch):
    steps = (
        "print('ready', flush=True); wait(lambda: min(top.receiver.good()) >= 3); print('got 3')"
    )
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setenv("HOME", str(tmp_path))
    listen = script("link_usrp_receiver", steps, tmp_path)
    send = script("link_usrp_transmitter", SEND.format(presses=8), tmp_path)
    with subprocess.Popen(listen, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as receiver:
        assert any("ready" in line for line in receiver.stdout)
        run_in(tmp_path, *send)
        assert "got 3" in receiver.stdout.read()
    assert receiver.returncode == 0


@pytest.mark.parametrize("rate", [10e6, 20e6])
def test_a_fast_transmitter_example_stays_on_its_frequency(rate, bench, tmp_path):
    def edit(text):
        return text.replace("{value: 1e6}", f"{{value: {rate}}}")

    steps = SEND.format(presses=1)
    run_in(tmp_path, *script("link_usrp_transmitter", steps, tmp_path, edit=edit))
    (stream,) = bench.streams("tx")
    assert (stream.rate, stream.frequency) == (rate, 2.45e9)
    assert stream.samples > rate / 1000  # the lead-in


def test_the_examples_have_one_rule_for_the_lo_offset():
    texts = [path.read_text() for path in (ROOT / "examples").glob("*usrp*.grc")]
    for text in (" ".join(text.split()) for text in texts):
        assert "samp_rate if samp_rate <= 10e6 else 0" in text
        assert set(re.findall(r"tune_request\((.*?)\)", text)) == {"frequency, lo_offset"}
