# SPDX-License-Identifier: GPL-3.0-or-later
"""Files through recordings, by the apps."""

import re
import resource

import numpy as np
import pytest
import sigmf
from desk import contents
from flowgraphs import ROOT, run_app
from gnuradio import tcmnoma
from gnuradio.tcmnoma.cli.link import rx, tx
from impairments import ECHOES, impair

FIXTURES = ROOT / "tests" / "fixtures"
FIXTURE_FILES = [b"six users, four tones\n" * 6, b"", bytes(range(103))]


def test_the_apps_carry_six_files_through_every_impairment(desk):
    files = contents(20011, 0, 1, 480, 481, 9000)
    assert (
        run_app("tcmnoma_tx.py", "--input", *desk.inputs(files), "--sigmf", desk.base).returncode
        == 0
    )
    recording = sigmf.fromfile(desk.base)
    recording.validate()
    rng = np.random.default_rng(3)
    samples = impair(recording.read_samples(), rng, 18.7, 0.05, -50, ECHOES, -10, -40, 12345.6)
    (samples.view(np.float32) * 2048).astype("<i2").tofile(desk.data)
    desk.edit(datatype="ci16_le", sha512="0" * 128)
    result = run_app("tcmnoma_rx.py", "--sigmf", desk.base, "--output-dir", desk.out)
    assert (result.returncode, result.stderr) == (0, "")
    assert desk.received() == files


@pytest.mark.parametrize("sizes", [(0,), (0,) * 6, (5000, 3)])
def test_empty_and_fewer_files(sizes, desk):
    desk.send(contents(*sizes))
    assert desk.receive() == 0
    assert desk.received() == contents(*sizes)
    assert len(list(desk.out.iterdir())) == len(sizes)


def test_other_formats(desk):
    shared = ["--design", "Paper", "--fft-size", "256", "--prefix", "40"]
    desk.send(contents(9000), *shared, "--format", "CI16", "--frame-bits", "32000", "--rate", "2e6")
    recording = sigmf.fromfile(desk.base)
    assert (recording.datatype, recording.sample_rate) == ("ci16_le", 2e6)
    assert desk.receive(None, *shared) == 0
    assert desk.received() == contents(9000)


@pytest.mark.parametrize(
    "design", ["turbo-1", "turbo-1.5", "turbo-2", "turbo-4.5", "turbo-6", "spc-7.5"]
)
def test_the_receiver_follows_a_preset_and_names_the_fastest_that_would_do(design, desk):
    samples = desk.send(contents(3000), "--design", design)
    assert desk.receive(impair(samples, np.random.default_rng(1), 25, 0.01)) == 0
    assert desk.received() == contents(3000)
    assert f"of {design} had" in desk.output and "(enough for spc-7.5)" in desk.output


def test_a_link_too_weak_for_its_design_names_one_that_would_do(desk):
    assert desk.receive(impair(desk.send(contents(3000)), np.random.default_rng(1), 8)) == 1
    assert "(enough for turbo-2)" in desk.output and "lost for all users: 3" in desk.errors


@pytest.mark.parametrize("centre", [["--frequency", 5.8e9], []])
@pytest.mark.parametrize("offset", [145e3, -145e3])
def test_an_offset_past_the_range_is_reported_with_a_remedy_that_works(offset, centre, desk):
    samples = desk.send(contents(3000), *centre)
    assert desk.receive(impair(samples, np.random.default_rng(1), 25, offset / 1e6)) == 1
    found = float(re.search(r"past the range.* at (\S+) Hz", desk.errors)[1])
    assert found == pytest.approx(offset, abs=500)
    assert desk.receive(None, *desk.errors.split("receive them with ")[1].split()) == 0


@pytest.mark.parametrize("sizes", [(200_000,), (150_000, 1, 0, 49_000, 999)])
def test_files_use_every_slot(sizes, desk):
    assert 8 * sum(sizes) / len(desk.send(contents(*sizes), "--redundancy", 0)) > 1.55


def test_the_default_redundancy_mends_a_tenth_of_the_bursts(desk):
    bursts = desk.bursts(contents(100_000))
    assert desk.receive(bursts[np.arange(len(bursts)) % 10 > 0]) == 0
    assert desk.received() == contents(100_000)


def test_each_repeat_is_fresh(desk):
    """The same quarter of each pass comes, as under periodic interference."""
    bursts = desk.bursts(contents(11_000), "--redundancy", 0, "--repeat", 4)
    assert len(bursts) == 16
    assert desk.receive(bursts[1::4]) == 0
    assert desk.received() == contents(11_000)


def test_missing_bytes_are_named(desk):
    files = contents(9000, 5000)
    assert desk.receive(desk.bursts(files, "--redundancy", 0)[[0, 2, 3, 4]]) == 1
    assert desk.received() == []
    for user, content in enumerate(files, 1):
        holes = (desk.out / f"user{user}.missing").read_text().split()
        assert f"user{user}.partial is incomplete, missing bytes {holes[0]}, " in desk.errors
        expected = bytearray(content)
        for first, last in (map(int, hole.split("-")) for hole in holes):
            expected[first : last + 1] = bytes(last + 1 - first)
        assert (desk.out / f"user{user}.partial").read_bytes() == expected
        assert expected.count(0) < 0.4 * len(content)
    # The table and the files are 147 blocks. The last burst has 27 of them and 3 of repair.
    assert f"needs at least {(30 - 3) * 96} more bytes" in desk.errors


@pytest.mark.parametrize("flags", [["--frame-bits", 1000], ["--design", "turbo-2"]])
@pytest.mark.parametrize("runs", [1, 2])
def test_sending_again_in_another_way_fills_the_holes(flags, runs, desk):
    files = contents(9000, 5000)
    first = desk.bursts(files, "--redundancy", 0)[2:].ravel()
    again = desk.bursts(files, *flags)
    again = again[: len(again) // 2].ravel()
    if runs == 2:
        assert desk.receive(first) == 1
    assert desk.receive(again if runs == 2 else np.r_[first, again]) == 0
    assert desk.received() == files
    assert sorted(path.name for path in desk.out.iterdir()) == ["user1.bin", "user2.bin"]


def test_two_transfers_of_equal_sizes_stay_apart(desk):
    first = contents(5000, 700)
    second = [content[::-1] for content in first]
    bursts = np.r_[desk.bursts(first), desk.bursts(second)]
    assert desk.receive(bursts) == 0
    assert (desk.received(), desk.received("transfer2")) == (first, second)
    assert desk.receive(bursts[2:]) == 1
    assert (desk.received(), desk.received("transfer2")) == ([], second)


def test_earlier_results_are_kept_and_never_mixed_in(desk):
    desk.out.mkdir()
    outside = desk.folder / "precious"
    outside.write_bytes(b"old")
    (desk.out / "user1.bin").symlink_to(outside)
    (desk.out / "user5.bin").write_bytes(b"stale")
    (desk.out / "notes.txt").write_bytes(b"mine")
    samples = desk.send(contents(10))
    assert desk.receive(0 * samples) == 1
    assert "no burst was found" in desk.errors
    assert desk.received() == [b"old", b"stale"]
    assert desk.receive(samples) == 0
    assert (desk.received(), desk.received("earlier1")) == (contents(10), [b"old", b"stale"])
    assert (desk.out / "notes.txt").read_bytes() == b"mine"


def test_a_design_that_is_no_preset_is_asked_for(desk):
    path = FIXTURES / "design-v1.json"
    assert tcmnoma.load_design(path).fingerprint not in [
        tcmnoma.load_design(name).fingerprint for name in tcmnoma.PRESETS
    ]
    desk.send(contents(10), "--design", path)
    assert desk.receive() == 1
    assert "another design" in desk.errors and "--design with the file" in desk.errors
    assert list(desk.out.iterdir()) == []
    assert desk.receive(None, "--design", path) == 0


def test_a_file_past_the_limit_is_refused(desk):
    desk.send(contents(1001, 999))
    assert desk.receive(None, "--max-bytes", 999) == 1
    assert "2000 bytes in all were refused" in desk.errors
    assert list(desk.out.iterdir()) == []
    assert desk.receive(None, "--max-bytes", 1000) == 1
    assert "1001 bytes was refused" in desk.errors
    assert [path.name for path in desk.out.iterdir()] == ["user2.bin"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--input", "absent"], "cannot read absent"),
        (["--input", "."], "not a regular file"),
        (["--input", "huge"], "4294967296 bytes"),
        (["--input", *["in0"] * 7], "7 files for 6 users"),
        (["--input", "air.sigmf-data"], "also an input"),
        (["--sigmf", "absent/air"], "cannot write"),
        (["--sigmf", "."], "is a folder"),
        (["--sigmf", "-"], "use --capture -"),
        (["--redundancy", "-1"], "'-1'"),
        (["--capture-rate", "5e5"], "at least 770000"),
        (["--capture-frequency", "1e9"], "give --frequency too"),
        (["--frame-bits", "1500"], "1500 bits"),
        (["--fft-size", "100"], "FFT size is 100"),
        (["--prefix", "99999999999"], "from 4 to 256"),
        (["--rate", "nan"], "'nan'"),
        (["--gain", "3"], "--gain has no effect"),
    ],
)
def test_the_transmitter_refuses_and_loses_nothing(flags, message, desk, monkeypatch):
    monkeypatch.chdir(desk.folder)
    before = desk.send(contents(10))
    with open("huge", "wb") as file:
        file.truncate(2**32)
    names = set(desk.folder.iterdir())
    usual = [f"{flag}={name}" for flag, name in [("--input", "in0"), ("--sigmf", "air")]]
    assert desk.run(tx, *(flag for flag in usual if not flag.startswith(flags[0])), *flags) == 2
    assert message in desk.errors and desk.errors.count("\n") == 1
    assert (desk.data.read_bytes(), set(desk.folder.iterdir())) == (before.tobytes(), names)


def test_a_full_disk_is_one_line_and_leaves_no_draft(desk):
    inputs = desk.inputs(contents(20000))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, limits[1]))
    try:
        status = desk.run(tx, "--input", *inputs, "--sigmf", desk.base, "--repeat", 1000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (status, list(desk.folder.iterdir())) == (2, inputs)
    assert "cannot write" in desk.errors and desk.errors.count("\n") == 1


@pytest.mark.parametrize("flags", [["--design", "paper"], []])
def test_the_recording_of_version_1_is_still_read(flags, desk):
    assert desk.run(rx, "--sigmf", FIXTURES / "link-v1", "--output-dir", desk.out, *flags) == 0
    assert desk.received() == FIXTURE_FILES


def test_the_recording_of_version_2_is_still_read(desk):
    """It lacks the first of its four bursts, so the files come only through their repair."""
    assert desk.run(rx, "--sigmf", FIXTURES / "transfer-v2", "--output-dir", desk.out) == 0
    assert desk.received() == [*FIXTURE_FILES, bytes(range(256)) * 5]
