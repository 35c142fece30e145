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
from contextlib import ExitStack

import numpy as np
import pmt
import pytest
import sigmf
from desk import contents
from flowgraphs import ROOT
from gnuradio import blocks, gr
from gnuradio.tcmnoma.cli.link import rx, tx
from gnuradio.tcmnoma.radio.capture import open_capture
from gnuradio.tcmnoma.radio.feed import Feed
from hypothesis import given, settings
from hypothesis import strategies as st
from impairments import noise, shift
from scipy import signal
from scipy.io import wavfile

FILES = contents(2000)
RAW = {"cf32": ("<f4", 1, 0), "ci16": ("<i2", 32767, 0), "ci8": ("i1", 127, 0)}
RAW["cu8"] = ("u1", 127.5, 127.5)
RAW |= {"cf64": ("<f8", 1, 0), "ci32": ("<i4", 2**31 - 1, 0)}


def raw(samples, name):
    kind, scale, zero = RAW[name]
    parts = samples.astype(np.complex64).view(np.float32) * scale + zero
    return (parts if kind[1] == "f" else np.rint(parts)).astype(kind).tobytes()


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


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def wav(*chunks, bits=16):
    form = struct.pack("<HHIIHH", 1, 2, 10**6, 10**6 * bits // 4, bits // 4, bits)
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", form) + b"".join(chunks))


def bytes_read(path):
    with ExitStack() as files:
        return b"".join(open_capture(path, None, files).pieces)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(0, 6000), st.integers(0, 11)), min_size=1, max_size=5),
    st.sampled_from(["true", "stale", "too large", "two files"]),
)
def test_every_sample_of_a_wav_file_is_read_and_nothing_else(tmp_path_factory, layout, sizes):
    """Each `data` chunk is followed by another chunk, unless its recorder was killed."""
    rng, path = np.random.default_rng(1), tmp_path_factory.getbasetemp() / "chunks.wav"
    parts = [rng.bytes(4 * count) for count, _ in layout]
    chunks = [
        chunk(b"data", part) + chunk(b"kiwi", bytes(extra + extra % 2), extra)
        for part, (_, extra) in zip(parts, layout, strict=True)
    ]
    if sizes in ("stale", "too large"):
        size = len(parts[-1]) // 3 if sizes == "stale" else 2**32 - 1
        chunks[-1] = chunk(b"data", parts[-1], size)
    copies = 2 if sizes == "two files" else 1
    path.write_bytes(wav(*chunks) * copies)
    assert bytes_read(path) == b"".join(parts) * copies


def test_a_wav_file_whose_size_field_has_wrapped_is_read_to_its_end(tmp_path):
    path = tmp_path / "sparse.wav"
    with open(path, "wb") as file:
        file.write(wav(chunk(b"data", b"", 400_000)))
        file.seek(2**32 + 400_000 - 4, os.SEEK_CUR)
        file.write(b"last")
    with ExitStack() as files:
        ends = [(len(piece), piece[-4:]) for piece in open_capture(path, None, files).pieces]
    assert sum(size for size, _ in ends) == 2**32 + 400_000
    assert b"".join(end for _, end in ends).endswith(b"last")


def test_signed_bytes_behind_a_wav_header(desk, sent):
    (desk.folder / "x.wav").write_bytes(wav(chunk(b"data", raw(recorded(sent), "ci8")), bits=8))
    assert play(desk, "x.wav") == 1
    assert desk.errors.endswith("bursts appear with --format ci8\n")
    assert decodes(desk, "x.wav", "--format", "ci8")
    assert play(desk, "x.wav", "--format", "ci16") == 2


@pytest.mark.parametrize("killed", [False, True])
def test_a_file_meta_sink_gives_its_rate_and_centre(killed, desk, sent):
    samples, path = recorded(sent, 2, 1, 0.2).astype(np.complex64), desk.folder / "meta.dat"
    extras = pmt.dict_add(pmt.make_dict(), pmt.intern("rx_freq"), pmt.from_double(914.6e6))
    sink = blocks.file_meta_sink(8, str(path), 2e6, 1, blocks.GR_FILE_FLOAT, True, 9000, extras)
    top = gr.top_block()
    top.connect(blocks.vector_source_c(samples), sink)
    top.run()
    sink.close()
    if killed:  # the size of the last segment was never filled in
        head, key, tail = path.read_bytes().rpartition(b"\x05bytes\x0b")
        path.write_bytes(head + key + bytes(8) + tail[8:])
    assert bytes_read(path) == samples.tobytes()
    assert decodes(desk, path, "--frequency", 915e6)
    os.truncate(path, 100)
    assert play(desk, path) == 2 and "File Meta Sink header is damaged" in desk.errors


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


@pytest.mark.parametrize("rate", [float("nan"), "n/a", 0])
def test_an_unusable_sample_rate_is_ignored_with_a_warning(rate, desk, sent):
    desk.edit(sample_rate=rate)
    assert desk.receive() == 0
    assert f"warning: core:sample_rate is {rate!r}" in desk.errors


@pytest.mark.parametrize("error", [RuntimeError("no luck"), SystemExit("no luck")])
def test_an_exception_in_the_source_block_ends_the_run(error, desk, sent, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr(Feed, "_give", fail)
    assert desk.receive() == 2
    assert "no luck" in desk.errors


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
    ("kind", "taken"),
    [("cu8", "cf32"), ("cu8", "ci8"), ("ci8", "cu8"), ("cf64", "cf32"), ("ci32", "ci16")],
)
def test_the_format_hint_is_the_one_that_gives_packets(kind, taken, desk, sent):
    """A byte with the wrong sign still gives headers, but no packets."""
    (desk.folder / "x").write_bytes(raw(recorded(sent), kind))
    assert play(desk, "x", "--format", taken) == 1
    assert desk.errors.endswith(f"bursts appear with --format {kind}\n")
    assert "SNR" not in desk.errors


def test_the_format_is_found_when_the_bursts_come_late(desk, sent):
    (desk.folder / "x.ci8").write_bytes(raw(recorded(np.pad(sent, (600_000, 0))), "ci16"))
    assert play(desk, "x.ci8") == 1
    assert desk.errors.endswith("bursts appear with --format ci16\n")


def test_no_format_is_advised_if_no_packet_passes_with_it(desk, sent):
    weak = sent + noise(np.random.default_rng(1), len(sent), 0.03)
    (desk.folder / "x").write_bytes(raw(weak / 2, "ci16"))
    assert play(desk, "x") == 1
    assert "bursts appear" not in desk.errors
    assert play(desk, "x", "--format", "ci16") == 1
    assert "bursts: 2, packets good 0" in desk.output and "needs less SNR" in desk.errors


@pytest.mark.parametrize(
    ("level", "seen"),
    [(0, "all zero"), (1, "-20 dBFS, with a flat"), (np.nan, "not num")],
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
        (lambda desk: desk.meta.write_text('{"global": '), "JSON: Expecting value: line 1"),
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
