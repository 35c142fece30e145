# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures as other tools make them. NumPy, SciPy and the standard library write these."""

import os
import re
import struct
import subprocess
import sys
import tarfile
import threading
import wave
import zipfile

import numpy as np
import pytest
import sigmf
from desk import contents
from flowgraphs import ROOT
from gnuradio.tcmnoma.cli.link import rx, tx
from impairments import noise, shift
from scipy import signal
from scipy.io import wavfile

FILES = contents(2000)
RAW = {"cf32": ("<f4", 1, 0), "ci16": ("<i2", 32767, 0), "ci8": ("i1", 127, 0)}
RAW["cu8"] = ("u1", 127.5, 127.5)


def raw(samples, name):
    kind, scale, zero = RAW[name]
    parts = samples.astype(np.complex64).view(np.float32) * scale + zero
    return (parts if name == "cf32" else np.rint(parts)).astype(kind).tobytes()


def recorded(samples, up=1, down=1, cycles=0.0):
    samples = shift(signal.resample_poly(np.pad(samples, 999), up, down), cycles)
    return samples + noise(np.random.default_rng(2), len(samples), 1e-4)


@pytest.fixture
def sent(desk, monkeypatch):
    monkeypatch.chdir(desk.folder)
    return desk.send(FILES)


def play(desk, name, *flags):
    return desk.run(rx, "--capture", name, "--output-dir", desk.out, *flags)


def decodes(desk, name, *flags):
    return (play(desk, name, *flags), desk.errors, desk.received()) == (0, "", FILES)


@pytest.mark.parametrize(
    ("name", "kind", "flags"),
    [
        *(("x.bin", kind, ["--format", kind]) for kind in RAW),
        ("x.cfile", "cf32", []),
        ("X.CS8", "ci8", []),
    ],
)
def test_raw_samples_are_read_and_written(name, kind, flags, desk, sent):
    (desk.folder / name).write_bytes(raw(sent, kind))
    assert decodes(desk, name, *flags)
    os.remove(name)
    assert desk.run(tx, "--input", "in0", "--capture", name, *flags) == 0
    assert (desk.folder / name).read_bytes() == raw(sent, kind)
    desk.send(FILES, "--format", kind)
    recording = sigmf.fromfile(desk.base)
    np.testing.assert_allclose(recording.read_samples(), sent, atol=0.02)


@pytest.mark.parametrize("kind", ["u1", "<i2", "<i3", "<i4", "<f4"])
def test_wav_files_give_their_rate(kind, desk, sent):
    pairs = recorded(sent, 12, 5).view(float).reshape(-1, 2)
    if kind == "<i3":
        with wave.open("x.wav", "wb") as wav:
            wav.setparams((2, 3, 2_400_000, 0, "NONE", ""))
            wav.writeframes(
                (pairs * 2**22).astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()
            )
    else:
        scale, zero = {"u1": (120, 128), "<i2": (3e4, 0), "<i4": (2e9, 0), "<f4": (1, 0)}[kind]
        wavfile.write("x.wav", 2_400_000, (pairs * scale + zero).astype(kind))
    assert decodes(desk, "x.wav")


def test_a_wav_file_with_a_centre_and_no_true_size(desk, sent):
    chunks = {
        b"fmt ": struct.pack("<HHIIHH", 1, 2, 2_000_000, 8_000_000, 4, 16),
        b"auxi": bytes(32) + struct.pack("<I", 914_600_000) + bytes(128),
        b"data": b"",
    }
    header = b"".join(name + struct.pack("<I", len(body)) + body for name, body in chunks.items())
    samples = raw(recorded(sent, 2, 1, 0.2), "ci16")
    (desk.folder / "x.wav").write_bytes(b"RIFF\0\0\0\0WAVE" + header + samples)
    assert decodes(desk, "x.wav", "--frequency", 915e6)


@pytest.mark.parametrize(("up", "down"), [(256, 125), (8, 1), (9, 10)])
def test_another_rate_and_centre_by_flags_or_metadata(up, down, desk, sent):
    rate = 1e6 * up / down
    offset = (rate - 0.85e6) / 2
    samples = recorded(sent, up, down, offset / rate)
    (desk.folder / "x.cu8").write_bytes(raw(1j * samples.conj(), "cu8"))
    flags = ["--capture-rate", rate, "--capture-frequency", 915e6 - offset, "--swap-iq"]
    assert decodes(desk, "x.cu8", "--frequency", 915e6, *flags)
    assert abs(float(re.search(r"offset (\S+) Hz", desk.output)[1])) < 50
    desk.edit({"frequency": 915e6 - offset}, sample_rate=rate)
    assert desk.receive(samples, "--frequency", 915e6) == 0


def test_the_transmitter_writes_another_rate_and_centre(desk, sent):
    flags = ["--frequency", 915e6, "--capture-frequency", 914.5e6, "--capture-rate", 4e6]
    samples = desk.send(FILES, *flags)
    recording = sigmf.fromfile(desk.base)
    assert (recording.sample_rate, recording.get_captures()[0]["core:frequency"]) == (4e6, 914.5e6)
    back = signal.resample_poly(shift(samples, -1 / 8), 1, 4)
    for ours, theirs in zip(back.reshape(2, -1), sent.reshape(2, -1), strict=True):
        assert abs(np.vdot(ours, theirs)) > 0.998 * np.linalg.norm(ours) * np.linalg.norm(theirs)


@pytest.mark.parametrize("channels", [1.0, "1"])
def test_one_channel_however_it_is_written(channels, desk, sent):
    desk.edit(num_channels=channels)
    assert decodes(desk, desk.meta)


def test_a_dataset_with_headers_between_its_captures(desk, sent):
    junk = b"\x7f" * 44
    (desk.folder / "x.dat").write_bytes(
        junk.join([b"", raw(sent[:5000], "cf32"), raw(sent[5000:], "cf32"), b""])
    )
    desk.data.unlink()
    desk.meta.write_text(
        """{"global": {"core:datatype": "cf32_le", "core:dataset": "x.dat",
        "core:trailing_bytes": 44}, "captures": [{"core:sample_start": 0, "core:header_bytes": 44},
        {"core:sample_start": 5000, "core:header_bytes": 44}]}"""
    )
    assert decodes(desk, desk.meta) and "lost 0" in desk.output


@pytest.mark.parametrize("packing", ["", ".gz", ".xz", ".zip"])
def test_archives_and_damaged_ones(packing, desk, sent):
    path = desk.folder / f"packed.sigmf{packing}"
    zipped = packing == ".zip"
    with (
        zipfile.ZipFile(path, "w") if zipped else tarfile.open(path, f"w:{packing[1:]}") as archive
    ):
        for part in desk.data, desk.meta:
            (archive.write if zipped else archive.add)(part, f"air/{part.name}")
    assert decodes(desk, path)
    assert desk.run(rx, "--sigmf", "packed", "--output-dir", desk.out) == 0
    os.truncate(path, 50_000)
    assert play(desk, path) == 2
    assert "cannot unpack" in desk.errors and desk.errors.count("\n") == 1


def test_a_recording_trimmed_of_its_guards_and_cut_within_a_sample(desk):
    desk.data.write_bytes(desk.send(contents(100))[64:-64].tobytes() + b"abc")
    assert (desk.receive(), desk.errors) == (0, "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_metadata_as_an_editor_saves_it(encoding, desk):
    desk.send(contents(100))
    desk.edit(datatype="CF32_LE", sample_rate=None)
    desk.meta.write_text(desk.meta.read_text(), encoding, newline="\r\n")
    assert desk.run(rx, "--sigmf", desk.meta, "--output-dir", desk.out) == 0


def test_one_app_pipes_into_the_other(desk):
    flags = ["--capture", "-", "--format", "ci8", "--capture-rate", "2e6"]
    apps = [[sys.executable, ROOT / "apps" / f"tcmnoma_{end}.py", *flags] for end in ("tx", "rx")]
    inputs = ["--input", *desk.inputs(FILES)]
    with subprocess.Popen(apps[0] + inputs, stdout=subprocess.PIPE, cwd=desk.folder) as sender:
        subprocess.run([*apps[1], "--output-dir", desk.out], stdin=sender.stdout, check=True)
    assert (sender.returncode, desk.received()) == (0, FILES)
    assert not (desk.folder / "-").exists()


def test_a_pipe_that_stays_open_is_left_once_the_files_are_complete(desk, sent):
    def record():
        with open("pipe", "wb", 0) as pipe:
            data = raw(np.pad(sent, 20_000), "ci16")
            for start in range(0, len(data), 40_001):  # within a sample
                pipe.write(data[start : start + 40_001])
            done.wait()

    os.mkfifo("pipe")
    done = threading.Event()
    threading.Thread(target=record, daemon=True).start()
    try:
        assert decodes(desk, "pipe", "--format", "ci16", "--timeout", 100)
    finally:
        done.set()


@pytest.mark.parametrize(
    ("kind", "change", "remedy"),
    [
        ("cu8", lambda x: recorded(x, 256, 125), "--format cu8 --capture-rate 2048000"),
        ("ci16", recorded, "--format ci16"),
        ("cf32", lambda x: 1j * x.conj(), "--swap-iq"),
        ("cf32", lambda x: recorded(x, 2, 1, 0.2), "--capture-rate 2000000 --capture-freq"),
    ],
)
def test_a_silent_capture_is_described_with_a_remedy_that_works(kind, change, remedy, desk, sent):
    (desk.folder / "x").write_bytes(raw(change(sent), kind))
    assert play(desk, "x", "--frequency", 915e6) == 1
    advice = desk.errors.split("bursts appear with ")[1]
    assert advice.startswith(remedy)
    assert decodes(desk, "x", "--frequency", 915e6, *advice.split())


@pytest.mark.parametrize(
    ("level", "seen"),
    [(0, "all zero"), (1, "-20 dB of full scale, with a flat"), (np.nan, "not num")],
)
def test_a_capture_without_a_signal_is_described(level, seen, desk):
    (desk.folder / "x").write_bytes(
        raw(level * noise(np.random.default_rng(0), 30_000, 0.01), "cf32")
    )
    assert play(desk, desk.folder / "x") == 1
    assert "30000 samples" in desk.errors and seen in desk.errors and "--swap-iq" in desk.errors


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--capture", "absent"], "cannot read absent"),
        (["--capture", "."], "cannot read ."),
        (["--capture", "empty"], "is empty"),
        (["--capture", "mono.wav"], "number of channels is 1"),
        (["--capture", "cut.wav"], "header is incomplete"),
        (["--sigmf", "mono.wav"], "give it as --capture"),
        (["--sigmf", "-"], "use --capture -"),
        (["--sigmf", "air", "--format", "cu8"], "names its own"),
        (["--sigmf", "air", "--rate", 2e6], "do not suit"),
        (["--sigmf", "air", "--capture-rate", 1e10, "--rate", 1e6], "do not suit"),
        (["--sigmf", "air", "--capture-frequency", 1e9, "--frequency", 2e9], "outside a band"),
        (["--sigmf", "air", "--timeout", 1], "--timeout has no effect"),
    ],
)
def test_flags_that_do_not_suit_the_capture_are_refused(flags, message, desk, sent):
    wavfile.write("mono.wav", 48_000, np.zeros(100, np.int16))
    (desk.folder / "cut.wav").write_bytes((desk.folder / "mono.wav").read_bytes()[:30])
    (desk.folder / "empty").touch()
    assert desk.run(rx, *flags, "--output-dir", desk.out) == 2
    assert message in desk.errors and desk.errors.count("\n") == 1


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
        (lambda desk: desk.edit(num_channels="one"), "core:num_channels is 'one'"),
        (lambda desk: desk.edit(dataset="../in0"), "without a folder"),
        (lambda desk: desk.edit({"header_bytes": 10**9}), "skips 1000000000"),
        (lambda desk: desk.edit(trailing_bytes=10**30), "cannot use"),
        (lambda desk: desk.out.write_text("a file"), "cannot write in"),
    ],
)
def test_the_receiver_refuses(damage, message, desk):
    desk.send(contents(10))
    damage(desk)
    assert desk.receive() == 2
    assert message in desk.errors and desk.errors.count("\n") == 1
