# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep does for a link that is measured on a radio. A script stands in for the radio."""

import csv
import math
from dataclasses import replace

import pytest
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.sim.counts import Counts
from gnuradio.tcmnoma.sim.sweep import UnreachablePoint
from gnuradio.tcmnoma.sim.tables import to_csv, to_text

PSK = sim.Link(sim.Ofdma(), 120)


class Scripted:
    """Measures 0.2 dB too high, loses a tenth of each batch, and reaches an SNR of 15 dB."""

    channel = "radio"

    def __init__(self, gain=10, failure=None, lost=0.1):
        self.gain, self.failure, self.lost, self.batches = gain, failure, lost, []
        self.unpicklable = lambda: None

    def __getattr__(self, name):
        return getattr(PSK, name)

    def parameters(self):
        return PSK.parameters() | {"channel": "radio", "device": "scripted", "gain": self.gain}

    def run(self, ebn0_db, frames, seed):
        snr_db = ebn0_db + 10 * math.log10(3)
        if snr_db > 15:
            raise UnreachablePoint("the path gives at most 15 dB")
        if self.failure and self.batches:
            raise self.failure
        self.batches.append((frames, seed))
        lost = int(self.lost * frames)
        counts = PSK.run(ebn0_db + 0.2, frames - lost, seed) if lost < frames else Counts()
        counts = replace(counts, loses_frames=True)
        return replace(counts, measured_snr_db=snr_db + 0.2, uncounted_frames=lost)


def run(links, path=None, snr_db=(12, 14, 20), **options):
    messages = []
    sweep = sim.Sweep(links, snr_db=snr_db, max_frames=150, min_frame_errors=0)
    return sweep.run(path, notify=messages.append, **options), " ".join(messages)


def test_counts_add_their_snr_as_power_weighted_by_frames():
    low, high = Counts(frames=30, measured_snr_db=10), Counts(frames=10, measured_snr_db=20)
    total = Counts() + low + Counts(uncounted_frames=7) + high
    assert total.measured_snr_db == pytest.approx(10 * math.log10(32.5))
    assert (total.frames, total.uncounted_frames) == (40, 7)
    assert (low + Counts(frames=1)).measured_snr_db is None


def test_a_radio_runs_in_this_process_beside_simulated_curves(tmp_path):
    radio = Scripted()
    results, messages = run([PSK, radio], tmp_path / "a.json", jobs=2)
    simulated, measured = results.curves
    assert results == sim.load_results(tmp_path / "a.json")
    assert simulated.rows() == run([PSK])[0].curves[0].rows()
    assert [frames for frames, _ in radio.batches] == [100, 60, 6] * 2
    assert len({seed for _, seed in radio.batches}) == 6
    for row in measured.rows():
        assert (row["frames"], row["uncounted_frames"], row["complete"]) == (150, 16, True)
        assert row["measured_snr_db"] == pytest.approx(row["snr_db"] + 0.2)
    assert "skipping SNR 20.00 dB of OFDMA 8-PSK, measured on a radio: the path" in messages

    table = to_text(measured)
    assert table.splitlines()[2].split()[:2] == ["12.00", "12.20"]
    assert "Skipped 20 dB: the path gives at most 15 dB" in table
    assert "uncounted frames" in table
    assert "uncounted" not in to_text(simulated)
    rows = list(csv.DictReader(to_csv(results.curves).splitlines()))
    assert [(row["measured_snr_db"][:4], row["uncounted_frames"]) for row in rows[2:4]] == [
        ("", "0"),
        (str(measured.rows()[0]["measured_snr_db"])[:4], "16"),
    ]

    for against, first in ("snr", 12.2), ("ebn0", 12.2 - 4.771):
        lines = {
            line.get_label(): line
            for line in sim.plot_results(results, "ber", against).axes[0].lines
        }
        model, points = lines[simulated.label], lines[measured.label]
        assert points.get_xdata()[0] == pytest.approx(first, abs=1e-3)
        assert points.get_color() == model.get_color()
        assert points.get_markerfacecolor() == "none" != model.get_markerfacecolor()


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failure_keeps_the_counts_and_only_the_same_settings_resume(failure, tmp_path):
    path = tmp_path / "a.json"
    with pytest.raises(failure):
        run([Scripted(failure=failure)], path, [12])
    kept = sim.load_results(path).curves[0].points[0]
    assert (kept.counts.frames, kept.complete) == (90, False)

    radio = Scripted(lost=0)
    assert run([radio], path, [12])[0].curves[0].rows()[0]["uncounted_frames"] == 10
    assert [frames for frames, _ in radio.batches] == [60]  # and no frames are measured twice
    assert "other curves; it is now a.1.json" in run([Scripted(gain=11)], path, [12])[1]


def test_a_computer_that_loses_every_frame_ends_the_point_and_it_is_tried_again(tmp_path):
    results, messages = run([Scripted(lost=1)], tmp_path / "a.json", [12])
    assert "too slow" in messages
    assert results.curves[0].rows() == []
    assert sim.load_results(tmp_path / "a.json").curves[0].skipped()[0]["uncounted_frames"] == 300
    (curve,) = run([Scripted()], tmp_path / "a.json", [12])[0].curves
    assert (curve.rows()[0]["frames"], curve.skipped()) == (150, [])
