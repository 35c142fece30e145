# SPDX-License-Identifier: GPL-3.0-or-later
"""Replacing a file without ever losing both the old content and the new."""

import errno
import os
import stat
import subprocess
import sys

import pytest
from gnuradio.tcmnoma import durable
from gnuradio.tcmnoma.durable import replacing
from gnuradio.tcmnoma.text import write_bytes


@pytest.fixture(params=["nameless draft", "named draft"])
def path(request, tmp_path, monkeypatch):
    if request.param == "named draft":  # opening a folder for writing fails, as on NFS or FAT
        monkeypatch.setattr(os, "O_TMPFILE", 0)
    (tmp_path / "file").write_bytes(b"old")
    return tmp_path / "file"


def listing(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_old_content_stays_until_the_block_ends(path):
    with replacing(path) as file:
        file.write(b"new")
        file.flush()
        assert path.read_bytes() == b"old"
    assert listing(path.parent) == {"file": b"new"}


def test_an_interruption_leaves_only_the_old_file(path):
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert listing(path.parent) == {"file": b"old"}


def test_the_content_is_synced_before_the_rename_and_the_folder_after(path, monkeypatch):
    seen = []
    monkeypatch.setattr(os, "fsync", lambda file: seen.append((os.fstat(file), path.read_bytes())))
    write_bytes(path, b"newer")
    (file, before), (folder, after) = seen
    assert (file.st_ino, file.st_size, before) == (path.stat().st_ino, 5, b"old")
    assert (folder.st_ino, after) == (path.parent.stat().st_ino, b"newer")


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_permissions_are_kept_and_the_draft_is_private(mode, path):
    path.chmod(mode)
    with replacing(path) as file:
        assert os.fstat(file.fileno()).st_mode & 0o077 == 0
    assert stat.S_IMODE(path.stat().st_mode) == mode


def test_a_new_file_gets_the_usual_permissions(path):
    write_bytes(path.with_name("new"), b"")
    assert path.with_name("new").stat().st_mode == path.stat().st_mode


def test_a_link_is_followed(path):
    link = path.with_name("link")
    link.symlink_to(path.name)
    write_bytes(link, b"new")
    assert link.is_symlink() and path.read_bytes() == b"new"


def test_a_pipe_is_written_directly(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_bytes(tmp_path / "pipe", b"new")
        assert reader.read() == b"new"


def test_a_full_disk_names_the_folder(path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(ValueError, match=f"free some space in {path.parent}$"):
        write_bytes(path, b"new")
    assert listing(path.parent) == {"file": b"old"}


KILLED = """
import os, runpy, signal, sys
module, path, os.O_TMPFILE = sys.argv[1], sys.argv[2], int(sys.argv[3])
with runpy.run_path(module)["replacing"](path) as file:
    file.write(bytes(100_000))
    os.kill(os.getpid(), signal.SIGKILL)
"""


def test_the_draft_of_a_killed_process_does_not_stay(path):
    command = [sys.executable, "-c", KILLED, durable.__file__, path, str(os.O_TMPFILE)]
    assert subprocess.run(command, check=False).returncode == -9
    drafts = list(path.parent.glob(".*"))
    assert drafts or os.O_TMPFILE
    for draft in drafts:
        os.utime(draft, (0, 0))
    write_bytes(path.with_name("next"), b"new")
    assert listing(path.parent) == {"file": b"old", "next": b"new"}


def test_a_draft_in_use_is_not_removed_however_old(path):
    with replacing(path) as file:
        os.utime(file.fileno(), (0, 0))
        write_bytes(path.with_name("next"), b"other")
        file.write(b"new")
    assert listing(path.parent) == {"file": b"new", "next": b"other"}
