# SPDX-License-Identifier: GPL-3.0-or-later
"""Files through recordings, by the apps, and the packets that carry them."""

import json
import resource
import struct
from types import SimpleNamespace

import numpy as np
import pytest
import sigmf
from flowgraphs import ROOT, run_app
from gnuradio.tcmnoma.cli import rx, tx
from gnuradio.tcmnoma.files.assembly import MAX_TRANSFERS, Assembler
from gnuradio.tcmnoma.files.transfer import Transfer
from hypothesis import given
from hypothesis import strategies as st
from impairments import ECHOES, impair

FIXTURE = ROOT / "tests" / "fixtures" / "link-v1"
FIXTURE_FILES = [b"six users, four tones\n" * 6, b"", bytes(range(103))]
BURST = 13808  # samples, by default
CHUNK = 478


def contents(*sizes):
    return [np.random.default_rng([user, size]).bytes(size) for user, size in enumerate(sizes)]


class Desk:
    """A folder with input files, the recording `base` and the output folder `out`."""

    def __init__(self, folder, capsys):
        self.folder, self.capsys = folder, capsys
        self.base, self.out = folder / "air", folder / "out"
        self.meta, self.data = folder / "air.sigmf-meta", folder / "air.sigmf-data"

    def inputs(self, files):
        paths = [self.folder / f"in{user}" for user in range(len(files))]
        for path, content in zip(paths, files, strict=True):
            path.write_bytes(content)
        return paths

    def run(self, app, *arguments):
        try:
            status = app.main([*map(str, arguments)])
        except SystemExit as stop:
            status = stop.code
        self.errors = self.capsys.readouterr().err
        return status

    def send(self, files, *flags):
        assert self.run(tx, "--input", *self.inputs(files), "--sigmf", self.base, *flags) == 0
        return np.fromfile(self.data, np.complex64)

    def receive(self, samples=None, *flags):
        if samples is not None:
            samples.astype(np.complex64).tofile(self.data)
        return self.run(rx, "--sigmf", self.base, "--output-dir", self.out, *flags)

    def received(self, folder="."):
        return [path.read_bytes() for path in sorted((self.out / folder).glob("user*.bin"))]

    def edit(self, **fields):
        metadata = json.loads(self.meta.read_text())
        metadata["global"].update({f"core:{key}": value for key, value in fields.items()})
        self.meta.write_text(json.dumps(metadata))


@pytest.fixture
def desk(tmp_path, capsys):
    return Desk(tmp_path, capsys)


def test_the_apps_carry_six_files_through_every_impairment(desk):
    files = contents(20011, 0, 1, CHUNK, CHUNK + 1, 9000)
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
    assert result.stdout.splitlines()[1].startswith("user 1: packets good 42, lost 0")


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


def test_a_recording_trimmed_of_its_guards_and_cut_within_a_sample(desk):
    desk.data.write_bytes(desk.send(contents(100))[64:-64].tobytes() + b"abc")
    assert (desk.receive(), desk.errors) == (0, "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_metadata_as_an_editor_saves_it(encoding, desk):
    desk.send(contents(100))
    desk.edit(datatype="CF32_LE", sample_rate=None)
    desk.meta.write_text(desk.meta.read_text(), encoding, newline="\r\n")
    assert desk.run(rx, "--sigmf", desk.meta, "--output-dir", desk.out) == 0


@pytest.mark.parametrize(
    ("lost", "holes"), [([0], "0-477"), ([4], "1912-1999"), ([0, 2, 3], "0-477, 956-1911")]
)
def test_lost_packets_are_named(lost, holes, desk):
    (content,) = contents(2000)
    samples = desk.send([content])
    assert desk.receive(samples[~np.isin(np.arange(len(samples)) // BURST, lost)]) == 1
    assert f"missing bytes {holes}\n" in desk.errors
    assert desk.received() == []
    expected = bytearray(content)
    for number in lost:
        hole = slice(number * CHUNK, (number + 1) * CHUNK)
        expected[hole] = bytes(len(content[hole]))
    assert (desk.out / "user1.partial").read_bytes() == expected
    assert (desk.out / "user1.missing").read_text().split() == holes.split(", ")


def test_a_user_wholly_lost_is_named(desk):
    files = contents(1000, 0, 20)
    assert desk.receive(desk.send(files)[BURST:]) == 1
    assert all(f"user {user}: all bytes" in desk.errors for user in (2, 3))


def test_sending_again_fills_the_holes(desk):
    files = contents(2000, 700)
    assert desk.receive(np.r_[desk.send(files)[2 * BURST :], desk.send(files)[: 3 * BURST]]) == 0
    assert desk.received() == files


def test_two_transfers_of_equal_sizes_stay_apart(desk):
    first = contents(2000, 700)
    second = [content[::-1] for content in first]
    samples = np.r_[desk.send(first), desk.send(second)]
    assert desk.receive(samples) == 0
    assert (desk.received(), desk.received("transfer2")) == (first, second)
    assert desk.receive(samples[BURST:]) == 1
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


def test_another_design_is_named(desk):
    desk.send(contents(10), "--design", "paper")
    assert desk.receive() == 1
    assert "another design" in desk.errors and "--design paper\n" in desk.errors
    assert list(desk.out.iterdir()) == []


def test_a_file_past_the_limit_is_refused(desk):
    desk.send(contents(1001, 1000))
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
    assert desk.run(tx, "--input", "in0", "--sigmf", "air", *flags) == 2
    assert message in desk.errors and desk.errors.count("\n") == 1
    assert (desk.data.read_bytes(), set(desk.folder.iterdir())) == (before.tobytes(), names)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda desk: desk.meta.unlink(), "cannot read"),
        (lambda desk: desk.data.unlink(), "is missing"),
        (lambda desk: desk.data.write_bytes(b""), "is empty"),
        (lambda desk: desk.meta.write_text('{"global": '), "line 1"),
        (lambda desk: desk.meta.write_text("[" * 100_000), "cannot use"),
        (lambda desk: desk.meta.write_text("[]"), "cannot use"),
        (lambda desk: desk.meta.write_text('{"global": {}}'), "'core:datatype' is missing"),
        (lambda desk: desk.edit(datatype="rf32_le"), "rf32_le"),
        (lambda desk: desk.edit(datatype="cq7"), "cannot use"),
        (lambda desk: desk.edit(num_channels=2), "several channels"),
        (lambda desk: desk.edit(trailing_bytes=10**30), "cannot use"),
        (lambda desk: desk.out.write_text("a file"), "cannot write in"),
    ],
)
def test_the_receiver_refuses(damage, message, desk):
    desk.send(contents(10))
    damage(desk)
    assert desk.receive() == 2
    assert message in desk.errors and desk.errors.count("\n") == 1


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


@pytest.mark.parametrize("changed", [b"a" * 999, b"a" * 1001, b"a" * 999 + b"b"])
def test_a_file_that_changes_is_not_sent_to_its_end(changed, desk):
    transfer = Transfer(desk.inputs([b"a" * 1000]), 6, 4000)
    list(transfer.bursts())
    desk.inputs([changed])
    bursts = transfer.bursts()
    assert next(bursts) and next(bursts)
    with pytest.raises(ValueError, match="changed"):
        next(bursts)


def labelled(version=1, files=1, chunk=103, name=0, size=3, number=0, data=b"abc"):
    packet = struct.pack(">BBHIII", version, files, chunk, name, size, number) + data
    return SimpleNamespace(packets=[packet] + [None] * 5, lost=[])


def test_the_number_of_transfers_is_bounded(tmp_path):
    assembler = Assembler(tmp_path, 6)
    for name in range(MAX_TRANSFERS + 5):
        assembler.take(labelled(name=name))
    assert len(list(tmp_path.iterdir())) == MAX_TRANSFERS
    assert not assembler.complete


@given(
    st.lists(
        st.builds(
            labelled,
            st.sampled_from([1, 1, 1, 2]),
            st.sampled_from([0, 1, 1, 6, 255]),
            st.sampled_from([0, 1, 103, 103, 65535]),
            st.integers(0, 1),
            st.sampled_from([0, 3, 103, 106, 2**32 - 1]),
            st.sampled_from([0, 0, 1, 2**32 - 1]),
            st.sampled_from([b"", b"../", b"x" * 103]),
        )
        | st.binary(max_size=30).map(lambda junk: SimpleNamespace(packets=[junk] * 6, lost=[])),
        max_size=30,
    )
)
def test_fuzzed_packets_stay_within_the_folder_and_the_limit(tmp_path_factory, reports):
    folder = tmp_path_factory.mktemp("fuzz")
    assembler = Assembler(folder / "out", 6, max_bytes=200)
    for report in reports:
        assembler.take(report)
    assert [path.name for path in folder.iterdir()] == ["out"]
    for path in filter(lambda path: path.is_file(), folder.rglob("*")):
        assert path.name in ("user1.bin", "user1.partial")
        assert path.stat().st_size <= 200


def test_the_recording_of_version_1_is_still_read(desk):
    assert desk.run(rx, "--sigmf", FIXTURE, "--output-dir", desk.out, "--design", "paper") == 0
    assert desk.received() == FIXTURE_FILES


def test_the_transmitter_still_sends_version_1(desk):
    samples = desk.send(FIXTURE_FILES, "--design", "paper", "--frame-bits", "1000")
    golden = np.fromfile(FIXTURE.with_name("link-v1-sent.ci16"), "<i2")
    np.testing.assert_allclose(samples.view(np.float32) * 32767, golden, atol=0.6)
