# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets of a transfer and its erasure code, without the link."""

import errno
import math
import os
import struct
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import transfer_model
from desk import contents
from flowgraphs import ROOT
from gnuradio.tcmnoma.files.assembly import MAX_TRANSFERS, Assembler
from gnuradio.tcmnoma.files.transfer import Transfer
from hypothesis import given, settings
from hypothesis import strategies as st


def assemble(folder, bursts, **options):
    assembler = Assembler(folder, **options)
    for packets in bursts:
        assembler.take(SimpleNamespace(packets=packets))
    assembler.close()
    return assembler


def written(folder, files):
    paths = [folder / f"in{user}" for user in range(len(files))]
    for path, content in zip(paths, files, strict=True):
        path.write_bytes(content)
    return paths


@pytest.mark.parametrize(("sizes", "frame_bits"), [((0,), 1000), ((110_000, 0, 77), 4000)])
def test_packets_are_as_the_manual_specifies(sizes, frame_bits, tmp_path):
    files = contents(*sizes)
    bursts = list(Transfer(written(tmp_path, files), 6, frame_bits).bursts())
    count = (frame_bits // 8 - 20) // 96
    for burst in 0, len(bursts) - 1:
        for user, packet in enumerate(bursts[burst]):
            assert packet == transfer_model.packet(files, (6 * burst + user) * count, count)


@settings(max_examples=40)
@given(
    st.lists(st.integers(0, 2000) | st.integers(0, 150_000), min_size=1, max_size=3),
    st.sampled_from([1000, 4000, 32000]),
    st.sampled_from(["scattered", "run", "repair"]),
    st.integers(0, 2**32),
)
def test_any_bursts_worth_three_percent_more_complete_it(
    tmp_path_factory, sizes, frame_bits, losses, seed
):
    folder, files, rng = (
        tmp_path_factory.mktemp("code"),
        contents(*sizes),
        np.random.default_rng(seed),
    )
    transfer = Transfer(written(folder, files), 6, frame_bits, redundancy=0)
    bursts = list(transfer.bursts(3, skip=seed // 4))
    needed = math.ceil(1.03 * transfer.bundle.blocks / (6 * (len(bursts[0][0]) // 96)))
    cut = int(rng.integers(needed + 1)) * (losses == "run")
    kept = bursts[:cut] + bursts[len(bursts) - needed + cut :]
    if losses == "scattered":
        kept = [bursts[number] for number in rng.permutation(len(bursts))[:needed]]
    assert assemble(folder / "out", kept).complete
    assert [path.read_bytes() for path in sorted((folder / "out").iterdir())] == files


@pytest.mark.parametrize("burst", [1, 4])  # of the files themselves, and of repair
def test_a_wrong_byte_that_passed_the_crc_is_caught_by_the_hash(burst, desk):
    bursts = list(Transfer(desk.inputs(contents(11_000)), 6).bursts())
    damaged = [list(packets) for packets in bursts]
    packet = damaged[burst][0]
    damaged[burst][0] = packet[:50] + bytes([packet[50] ^ 1]) + packet[51:]
    assembler = assemble(desk.out, damaged[1:])
    assert not assembler.complete and "did not match" in next(assembler.notes())
    assert list(desk.out.iterdir()) == []
    assert assemble(desk.out, bursts).complete


@pytest.mark.parametrize("zeros", [0, 10**9])
def test_a_journal_that_a_crash_damaged_is_continued(zeros, desk):
    bursts = list(Transfer(desk.inputs(contents(11_000)), 6).bursts())
    assemble(desk.out, bursts[:2])
    (journal,) = desk.out.glob("unfinished-*")
    os.truncate(journal, journal.stat().st_size + (zeros or -30))
    assert assemble(desk.out, bursts[2:]).complete
    assert desk.received() == contents(11_000)


def test_an_unfinished_transfer_is_continued_after_another(desk):
    bursts = list(Transfer(desk.inputs(contents(11_000)), 6).bursts())
    assemble(desk.out, bursts[:2])
    assert assemble(desk.out, Transfer(desk.inputs([b"other"]), 6).bursts()).complete
    assert assemble(desk.out, bursts[2:]).complete
    assert (desk.received(), desk.received("earlier2")) == (contents(11_000), [b"other"])


def test_the_journal_of_an_earlier_release_is_continued(desk):
    """It holds the second and the fifth burst of this transfer: source and repair symbols."""
    bursts = list(Transfer(desk.inputs([bytes(range(256)) * 8]), 6, 1000).bursts())
    desk.out.mkdir()
    journal = desk.out / f"unfinished-{bursts[0][0][:10].hex()}"
    journal.write_bytes((ROOT / "tests" / "fixtures" / "unfinished-v1").read_bytes())
    assert assemble(desk.out, [bursts[0], bursts[2]]).complete
    assert desk.received() == [bytes(range(256)) * 8]


@pytest.mark.parametrize("version", [1, 2])
def test_a_file_is_on_the_disk_before_its_name_and_before_its_journal_goes(
    version, desk, monkeypatch
):
    bursts = list(Transfer(desk.inputs([b"abc"]), 6).bursts()) if version == 2 else [chunk()]
    assembler, calls = Assembler(desk.out), []

    def record(owner, name, describe):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a: (calls.append(describe(*a)), real(*a))[1])

    record(os, "fsync", lambda descriptor: os.fstat(descriptor).st_ino)
    record(os, "ftruncate", lambda *_: "truncate")
    for owner, name in (os, "replace"), (Path, "rename"):
        record(owner, name, lambda _, target: target.name)
    assembler.take(SimpleNamespace(packets=bursts[0]))
    assembler.close()
    file, folder = (path.stat().st_ino for path in (desk.out / "user1.bin", desk.out))
    assert calls == [file, "user1.bin", folder] + ["truncate"] * (version == 2)


@pytest.mark.parametrize("call", ["pwrite", "fsync"])  # of the journal, and of the finished file
def test_a_full_disk_names_the_folder_and_the_next_run_continues(call, desk, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    bursts = list(Transfer(desk.inputs(contents(11_000)), 6).bursts())
    assembler = Assembler(desk.out)
    for packets in bursts[:3]:
        assembler.take(SimpleNamespace(packets=packets))
    with monkeypatch.context() as full, pytest.raises(OSError) as caught:
        full.setattr(os, call, fail)
        assembler.take(SimpleNamespace(packets=bursts[3]))
        assembler.settle()
    assert str(caught.value).startswith(
        f"cannot write in {desk.out}: No space left on device; free"
    )
    assert "that run continues" in str(caught.value)
    with monkeypatch.context() as full, pytest.raises(OSError, match="No space"):
        full.setattr(os, "fsync", fail)
        assembler.close()
    assert assemble(desk.out, bursts[3:4]).complete
    assert [path.read_bytes() for path in desk.out.iterdir()] == contents(11_000)


def test_two_receivers_do_not_share_a_journal(desk):
    bursts = list(Transfer(desk.inputs(contents(11_000)), 6).bursts())
    first = Assembler(desk.out)
    first.take(SimpleNamespace(packets=bursts[0]))
    with pytest.raises(OSError, match="another receiver"):
        assemble(desk.out, bursts)
    first.close()


@pytest.mark.parametrize("changed", [b"a" * 999, b"a" * 1001, b"a" * 999 + b"b"])
def test_a_file_that_changes_is_not_sent_on(changed, desk):
    bursts = Transfer(desk.inputs([b"a" * 1000]), 6).bursts()
    next(bursts)
    desk.inputs([changed])
    with pytest.raises(ValueError, match="changed"):
        next(bursts)


def chunk(version=1, files=1, chunk=103, name=0, size=3, number=0, data=b"abc"):
    """A burst of version 1."""
    return [struct.pack(">BBHIII", version, files, chunk, name, size, number) + data] + [None] * 5


def symbols(files, size, name, first, data):
    """A burst of version 2."""
    header = bytes([2, files]) + size.to_bytes(5, "big") + name + first.to_bytes(4, "big")
    return [header + data] + [None] * 5


def test_version_1_names_its_holes_and_its_lost_files(desk):
    bursts = [chunk(files=2, size=310, number=n, data=b"x" * 103) for n in (0, 2, 2)]
    (transfer,) = assemble(desk.out, bursts).transfers
    assert [outcome.size for outcome in transfer.outcomes] == [310, None]
    assert (desk.out / "user1.missing").read_text() == "103-205\n309-309\n"
    assert (desk.out / "user1.partial").read_bytes() == bytes(103).join([b"x" * 103] * 2) + b"\0"


@pytest.mark.parametrize(
    "burst, note",
    [
        (symbols(255, 200 * 10**9, b"abc", 0, bytes(96)), "packets refused"),
        (symbols(6, 6 * 2**30, b"abc", 7, b"x" * 96), "needs at least 6442451040 more bytes"),
        (symbols(1, 2**30, b"abc", 2**31, b"x" * 96), "needs at least 1073741760 more bytes"),
        (chunk(size=2**30, data=b"x" * 103), ""),
    ],
    ids=range(4),
)
def test_one_packet_that_claims_gigabytes_takes_little_memory_and_disk(burst, note, tmp_path):
    tracemalloc.start()  # it sees NumPy's arrays, among them the decoder's list of erasures
    try:
        for _ in "first run", "continued":
            assert note in " ".join(assemble(tmp_path, [burst]).notes())
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()
    assert sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file()) < 1000


@pytest.mark.parametrize(("count", "partial"), [(9, False), (10, True)])
def test_a_partial_file_is_written_once_a_tenth_has_arrived(count, partial, desk):
    bursts = list(Transfer(desk.inputs(contents(9580)), 1, 1000).bursts())  # 100 blocks
    assemble(desk.out, bursts[:count])
    assert (desk.out / "user1.partial").exists() == partial
    assert assemble(desk.out, bursts[count:100]).complete


def test_the_number_of_transfers_is_bounded(tmp_path):
    assert not assemble(tmp_path, [chunk(name=name) for name in range(MAX_TRANSFERS + 5)]).complete
    assert len(list(tmp_path.iterdir())) == MAX_TRANSFERS


@given(
    st.lists(
        st.builds(
            chunk,
            st.sampled_from([1, 1, 1, 2]),
            st.sampled_from([0, 1, 1, 6, 255]),
            st.sampled_from([0, 1, 103, 103, 65535]),
            st.integers(0, 1),
            st.sampled_from([0, 3, 103, 106, 2**30, 2**32 - 1]),
            st.sampled_from([0, 0, 1, 10**7, 2**32 - 1]),
            st.sampled_from([b"", b"../", b"x" * 103]),
        )
        | st.builds(
            symbols,
            st.sampled_from([0, 1, 1, 6, 255]),
            st.sampled_from([0, 3, 200, 2**30, 6 * 2**30, 200 * 10**9, 2**40 - 1]),
            st.sampled_from([b"../", b"abc"]),
            st.sampled_from([0, 1, 5, 2**32 - 1]),
            st.sampled_from([b"", bytes(96), b"\xff" * 192, b"x" * 100]),
        )
        | st.binary(max_size=30).map(lambda junk: [junk] * 6),
        max_size=30,
    )
)
def test_fuzzed_packets_stay_within_the_folder_and_take_little_disk(tmp_path_factory, bursts):
    folder = tmp_path_factory.mktemp("fuzz")
    assemble(folder / "out", bursts)
    assert [path.name for path in folder.iterdir()] == ["out"]
    for path in filter(lambda path: path.is_file(), folder.rglob("*")):
        assert path.name.startswith(("unfinished-", "user1."))
        assert path.stat().st_blocks * 512 <= 2**16
