# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets of a transfer and its erasure code, without the link."""

import math
import struct
from types import SimpleNamespace

import numpy as np
import pytest
import transfer_model
from desk import contents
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


def test_a_journal_that_a_crash_cut_short_is_taken_up(desk):
    bursts = list(Transfer(desk.inputs(contents(11_000)), 6).bursts())
    assemble(desk.out, bursts[:2])
    (journal,) = desk.out.glob("unfinished-*")
    journal.write_bytes(journal.read_bytes()[:-30])
    assert assemble(desk.out, bursts[2:]).complete
    assert desk.received() == contents(11_000)


def test_an_unfinished_transfer_is_taken_up_after_another(desk):
    bursts = list(Transfer(desk.inputs(contents(11_000)), 6).bursts())
    assemble(desk.out, bursts[:2])
    assert assemble(desk.out, Transfer(desk.inputs([b"other"]), 6).bursts()).complete
    assert assemble(desk.out, bursts[2:]).complete
    assert (desk.received(), desk.received("earlier2")) == (contents(11_000), [b"other"])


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
    return [bytes([2, files]) + size.to_bytes(5, "big") + name + first.to_bytes(4, "big") + data]


def test_version_1_names_its_holes_and_its_lost_files(desk):
    bursts = [chunk(files=2, size=310, number=n, data=b"x" * 103) for n in (0, 2, 2)]
    (transfer,) = assemble(desk.out, bursts).transfers
    assert [outcome.size for outcome in transfer.outcomes] == [310, None]
    assert (desk.out / "user1.missing").read_text() == "103-205\n309-309\n"
    assert (desk.out / "user1.partial").read_bytes() == bytes(103).join([b"x" * 103] * 2) + b"\0"


def test_one_packet_of_a_large_file_takes_little_disk(tmp_path):
    assemble(tmp_path, [symbols(1, 50_000_000, b"abc", 7, b"x" * 96)])
    status = (tmp_path / "user1.partial").stat()
    assert (status.st_size, status.st_blocks * 512 < 3e6) == (50_000_000, True)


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
            st.sampled_from([0, 3, 103, 106, 2**32 - 1]),
            st.sampled_from([0, 0, 1, 2**32 - 1]),
            st.sampled_from([b"", b"../", b"x" * 103]),
        )
        | st.builds(
            symbols,
            st.sampled_from([0, 1, 1, 6, 255]),
            st.sampled_from([0, 3, 200, 201, 2**40 - 1]),
            st.sampled_from([b"../", b"abc"]),
            st.sampled_from([0, 1, 5, 2**32 - 1]),
            st.sampled_from([b"", bytes(96), b"\xff" * 192, b"x" * 100]),
        )
        | st.binary(max_size=30).map(lambda junk: [junk] * 6),
        max_size=30,
    )
)
def test_fuzzed_packets_stay_within_the_folder_and_the_limit(tmp_path_factory, bursts):
    folder = tmp_path_factory.mktemp("fuzz")
    assemble(folder / "out", bursts, max_bytes=200)
    assert [path.name for path in folder.iterdir()] == ["out"]
    for path in filter(lambda path: path.is_file(), folder.rglob("*")):
        if not path.name.startswith("unfinished-"):
            assert path.name in ("user1.bin", "user1.partial", "user1.missing")
            assert path.stat().st_size <= 200
