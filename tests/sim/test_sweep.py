# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from flowgraphs import ROOT
from gnuradio.tcmnoma import Codebook, sim
from gnuradio.tcmnoma.sim import checksums, sweep
from gnuradio.tcmnoma.sim.results import save_csv
from gnuradio.tcmnoma.sim.workers import Workers
from hypothesis import given, settings
from hypothesis import strategies as st

FIXTURE = ROOT / "tests" / "fixtures" / "results-v1.json"
FIXTURE_2 = FIXTURE.with_name("results-v2.json")
FIXTURE_3 = FIXTURE.with_name("results-v3.json")
PSK, TCM = sim.Link(sim.Ofdma(), 120), sim.Link(sim.OfdmaTcm(), 120)
SMALL = {"links": [PSK], "ebn0_db": [6, 11], "max_frames": 45, "min_frame_errors": 20, "seed": 1}


def run(path=None, **changes):
    messages = []
    return sim.Sweep(**SMALL | changes).run(path, notify=messages.append), " ".join(messages)


def test_points_stop_by_frame_errors_or_by_frames():
    noisy, quiet = run()[0].curves[0].points
    assert 20 <= noisy.counts.frame_errors <= noisy.counts.frames < 45
    assert quiet.counts.frame_errors < 20
    assert quiet.counts.bits == 45 * 6 * 120
    assert run(min_frame_errors=0)[0].curves[0].points[0].counts.frames == 45


def test_counts_follow_the_seed_and_not_the_other_points():
    counts = run()[0].curves[0].points[0].counts
    assert run(links=[TCM, PSK], ebn0_db=[3, 6.0])[0].curves[1].points[1].counts == counts
    assert run(seed=2)[0].curves[0].points[0].counts != counts


def test_batches_do_not_repeat_each_other():
    one, two = (run(max_frames=n)[0].curves[0].points[0].counts for n in (16, 32))
    assert two.frames == 32
    assert two - one != one


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"max_frames": 99},
        {"min_frame_errors": 44},
        {"ebn0_db": [6, 7, 11]},
        {"links": [TCM, PSK]},
        {"links": [sim.Link(sim.Ofdma(), 120, "rayleigh"), PSK]},
    ],
    ids=str,
)
def test_an_extended_sweep_resumes_and_equals_a_fresh_one(more, tmp_path):
    run(tmp_path / "a.json")
    resumed, messages = run(tmp_path / "a.json", **more)
    assert "resuming from the 77 frames" in messages
    assert resumed == run(**more)[0] == sim.load_results(tmp_path / "a.json")
    assert os.listdir(tmp_path) == ["a.json"]


def test_each_users_frame_errors_add_up_over_batches():
    counts = run(ebn0_db=[9], max_frames=400, min_frame_errors=0)[0].curves[0].points[0].counts
    # On separate subcarriers the users fail independently of each other.
    assert 1 - np.prod(1 - np.array(counts.user_fer)) == pytest.approx(counts.fer, abs=0.05)
    assert 0 < max(counts.user_frame_errors) < counts.frame_errors
    assert not (replace(counts, user_frame_errors=()) + counts).user_frame_errors


STOPPING = {"links": [PSK, TCM], "ebn0_db": [6, 9, 14, 15], "stop_below": 0.2}


def test_stop_below_runs_no_batch_above_the_first_good_point_whatever_the_workers(
    tmp_path, monkeypatch
):
    whole, alone = run(**STOPPING | {"stop_below": None})[0], run(**STOPPING)[0]
    for full, curve, kept in zip(whole.curves, alone.curves, (3, 2), strict=True):
        assert curve.rows() == full.rows()[:kept]
        assert [point["ebn0_db"] for point in curve.skipped()] == STOPPING["ebn0_db"][kept:]

    submitted = set()

    class Reversing(Workers):
        def slots(self):
            return 7

        def submit(self, task):
            submitted.add(task.ebn0_db)
            self._waiting.insert(0, task)

    monkeypatch.setattr(sweep, "open_workers", lambda *_: Reversing())
    assert run(tmp_path / "a.json", **STOPPING)[0] == alone == sim.load_results(tmp_path / "a.json")
    assert submitted == {6, 9, 14}


def test_stop_below_may_change_between_runs_and_never_discards_counts(tmp_path):
    path, every = tmp_path / "a.json", STOPPING | {"stop_below": None}
    run(path, **STOPPING | {"max_frames": 20})
    assert run(path, **STOPPING)[0] == run(**STOPPING)[0]
    whole, messages = run(path, **every)
    assert "resuming" in messages
    assert whole == run(**every)[0]
    assert run(path, **STOPPING)[0].curves == whole.curves


def test_a_finished_sweep_is_not_run_again(tmp_path, monkeypatch):
    first, _ = run(tmp_path / "a.json")
    monkeypatch.delattr(sim.Link, "run")
    assert run(tmp_path / "a.json")[0] == first


@pytest.mark.parametrize(
    "other",
    [
        {"seed": 2},
        {"max_frames": 20},
        {"min_frame_errors": 3},
        {"ebn0_db": [6]},
        {"ebn0_db": [], "snr_db": [6, 11]},
        {"links": [TCM]},
        {"links": [sim.Link(sim.Ofdma(), 120, gain_error_db=-20)]},
        {"links": [sim.Link(sim.Ofdma(), 120, "rayleigh")]},
        {"links": [sim.Link(sim.Ofdma(), 126)]},
    ],
    ids=str,
)
def test_another_sweep_is_neither_mixed_in_nor_lost(other, tmp_path):
    first, _ = run(tmp_path / "a.json")
    (tmp_path / "a.1.json").write_text("mine")
    second, messages = run(tmp_path / "a.json", **other)
    assert "it is now a.2.json" in messages
    assert second == run(**other)[0]
    assert sim.load_results(tmp_path / "a.2.json") == first
    assert (tmp_path / "a.1.json").read_text() == "mine"


def test_counts_of_another_build_are_not_mixed_in(tmp_path):
    first, _ = run()
    assert int(first.build, 16) != 0
    first.build = "0"
    first.save_json(tmp_path / "a.json")
    assert "another build" in run(tmp_path / "a.json")[1]


def test_a_changed_python_baseline_is_another_build_and_a_changed_plot_is_not(
    tmp_path, monkeypatch
):
    shutil.copytree(Path(sim.__file__).parent, tmp_path / "sim")
    monkeypatch.setattr(checksums, "_SIM", tmp_path / "sim")
    monkeypatch.setattr(checksums, "python_checksum", checksums.python_checksum.__wrapped__)
    builds = []
    for name in "plots.py", "plots.py", "ofdma.py":
        with open(tmp_path / "sim" / name, "a") as file:
            file.write("changed = True\n")
        builds.append(checksums.build_checksum.__wrapped__())
    assert builds[0] == builds[1] != builds[2]


def test_a_changed_scheme_of_the_users_own_is_not_resumed(tmp_path):
    def messages(body):
        (tmp_path / "mine.py").write_text(
            f"from gnuradio.tcmnoma import sim\nclass Mine(sim.Ofdma):\n    {body}\n"
            "sim.Sweep([sim.Link(Mine(), 12)], [5], 1).run('a.json', notify=print)\n"
        )
        return subprocess.check_output([sys.executable, "mine.py"], cwd=tmp_path, text=True)

    assert messages("tweak = 1") == ""
    assert "resuming" in messages("tweak = 1")
    assert "other curves" in messages("tweak = 2")


def test_a_worker_with_other_code_counts_nothing():
    with pytest.raises(ValueError, match="a worker has other code"):
        sweep._Batch(PSK, 5, 0, 0, 0, 1, code=checksums.python_checksum() + 1)()


def test_a_link_that_can_lose_bursts_reads_back_with_the_same_intervals(tmp_path):
    results, _ = run(tmp_path / "a.json", links=[replace(PSK, ofdm=True)], ebn0_db=[-12, 9])
    assert results.curves[0].rows()[0]["user_fer"] == [1] * 6
    assert sim.load_results(tmp_path / "a.json") == results


def test_a_sweep_of_snr_resumes(tmp_path):
    first, _ = run(tmp_path / "a.json", ebn0_db=[], snr_db=[10.1])
    second, messages = run(tmp_path / "a.json", ebn0_db=[], snr_db=[10.1, 12])
    assert "resuming" in messages
    assert second.curves[0].points[0] == first.curves[0].points[0]
    assert second == sim.load_results(tmp_path / "a.json")
    with pytest.raises(ValueError, match="one of the two"):
        run(snr_db=[10])


def test_a_changed_codebook_of_the_same_name_is_another_curve():
    books = sim.load_codebook(), Codebook(sim.load_codebook().codewords[::-1]), sim.load_codebook()
    sweep = sim.Sweep([sim.Link(sim.Scma(book, "mine")) for book in books], [5])
    assert [curve.label for curve in sweep.results.curves] == ["SCMA mine", "SCMA mine (2)"]


@pytest.mark.parametrize(
    "text, message",
    [
        ('{"curves": []}', "not a results file"),
        ("[" * 100_000, "not a results file"),
        (FIXTURE.read_text()[:900], "not valid JSON"),
        (FIXTURE.read_text().replace('"version": 1', '"version": 4'), "has version 4"),
        (FIXTURE.read_text().replace('"frames": ', '"frames": 1'), "contradict"),
        (FIXTURE.read_text().replace('"awgn"', '"rice"'), "channel is 'rice'"),
    ],
    ids=range(6),
)
def test_any_other_file_is_refused_and_left_alone(text, message, tmp_path):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(ValueError, match=message) as error:
        run(tmp_path / "a.json")
    assert "remove" not in str(error.value)
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_files_stay_readable(encoding, tmp_path):
    (tmp_path / "a.json").write_text(FIXTURE.read_text(), encoding, newline="\r\n")
    results, stored = sim.load_results(tmp_path / "a.json"), json.loads(FIXTURE.read_text())
    assert [curve.label for curve in results.curves] == ["OFDMA 8-PSK"]
    for row, point in zip(results.curves[0].rows(), stored["curves"][0]["points"], strict=True):
        for key in "ebn0_db", "bits", "bit_errors", "frames", "ber", "ber_high", "user_ber":
            assert row[key] == pytest.approx(point[key])


def test_version_1_migrates_whole_and_invents_no_snr(tmp_path):
    old = sim.load_results(FIXTURE)
    old.save_json(tmp_path / "a.json")
    assert sim.load_results(tmp_path / "a.json") == old
    new, stored = (json.loads(path.read_text()) for path in (tmp_path / "a.json", FIXTURE))
    assert new["version"] == 3
    assert all(new[key] == stored[key] for key in stored.keys() - {"version", "curves"})
    assert new["curves"][0]["parameters"] == stored["curves"][0]["parameters"]
    point = new["curves"][0]["points"][0]
    assert point["snr_db"] is point["user_frame_errors"] is point["goodput"] is None
    assert point["fer_low"] == pytest.approx(0.025 ** (1 / 20))


@pytest.mark.parametrize("path", [FIXTURE_2, FIXTURE_3])
def test_later_versions_stay_readable_and_survive_saving(path, tmp_path):
    results, stored = sim.load_results(path), json.loads(path.read_text())
    assert results.snr_db == stored["snr_db"] != []
    assert results.stop_below == stored.get("stop_below")
    for curve, table in zip(results.curves, stored["curves"], strict=True):
        assert (curve.label, curve.parameters) == (table["label"], table["parameters"])
        assert curve.skipped() == table.get("skipped", [])
        for row, point in zip(curve.rows(), table["points"], strict=True):
            assert all(row[key] == pytest.approx(value) for key, value in point.items())
            assert (row["user_fer"] is None) == (path == FIXTURE_2)
    results.save_json(tmp_path / "a.json")
    assert sim.load_results(tmp_path / "a.json") == results


def test_a_file_that_another_program_saved_again_reads_the_same(tmp_path):
    document = json.loads(
        FIXTURE_2.read_text().replace('"rayleigh"', '"Rayleigh "'), parse_int=float
    )
    (tmp_path / "a.json").write_text(json.dumps(document, sort_keys=True))
    assert sim.load_results(tmp_path / "a.json") == sim.load_results(FIXTURE_2)


VALUES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)


@settings(max_examples=200)
@given(data=st.data(), value=VALUES | st.lists(VALUES, max_size=6))
def test_a_damaged_field_is_refused_or_harmless(data, value, tmp_path_factory):
    document = json.loads(data.draw(st.sampled_from([FIXTURE, FIXTURE_2, FIXTURE_3])).read_text())
    curve = data.draw(st.sampled_from(document["curves"]))
    tables = [document, curve, curve["parameters"], *curve["points"], *curve.get("skipped", [])]
    table = data.draw(st.sampled_from(tables))
    table[data.draw(st.sampled_from(sorted(table)))] = value
    path = tmp_path_factory.getbasetemp() / "fuzzed.json"
    path.write_text(json.dumps(document))
    try:
        results = sim.load_results(path)
    except ValueError as error:
        assert "fuzzed.json" in str(error)
    else:
        rows = [row for curve in results.curves for row in curve.rows()]
        assert all(0 <= row["ber_low"] <= row["ber"] <= row["ber_high"] <= 1 for row in rows)
        assert all(0 <= row["fer_low"] <= row["fer"] <= row["fer_high"] <= 1 for row in rows)
        assert all(0 <= fer <= 1 for row in rows for fer in row["user_fer"] or [])
        assert "<table" in results._repr_html_() or not results.curves


def test_labels_stay_text_in_csv_and_html(tmp_path):
    results = sim.load_results(FIXTURE)
    results.curves[0].label = "<b>"
    assert "&lt;b&gt;" in results._repr_html_()
    results.curves[0].label = '=cmd("a,b")'
    save_csv(results.curves, tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="") as file:
        assert {row["label"] for row in csv.DictReader(file)} == {'\'=cmd("a,b")'}
