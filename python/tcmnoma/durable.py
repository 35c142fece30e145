# SPDX-License-Identifier: GPL-3.0-or-later
"""Replacing a file so that a crash or a power cut leaves either the old content or the new."""

import errno
import fcntl
import os
import secrets
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_DRAFTS = ".tcmnoma-" + "[0-9a-f]" * 8
_ABANDONED_AFTER_SECONDS = 60


def sync(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # A folder may be writable but not readable, and some file systems cannot sync one.
        if error.errno not in (errno.EACCES, errno.EINVAL):
            raise


def _remove_abandoned_drafts(folder: Path) -> None:
    """A writer locks its draft, and the system releases the lock when the writer is killed."""
    for draft in folder.glob(_DRAFTS):
        with suppress(OSError):
            status = draft.lstat()
            idle = time.time() - status.st_mtime > _ABANDONED_AFTER_SECONDS
            if idle and stat.S_ISREG(status.st_mode):
                with open(draft, "r+b") as file:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    draft.unlink()


def _open_draft(draft: Path, mode: int) -> int:
    """Where the file system allows, the draft has no name, so it vanishes with its process."""
    if os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(draft.parent, os.O_WRONLY | os.O_TMPFILE, mode)
    return os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` when the block ends without an exception.

    The new file keeps the old one's permissions, and is on the disk when the block has ended.
    A symbolic link is followed, and a device or a pipe is written directly. Raises OSError.
    """
    old = os.stat(path) if os.path.exists(path) else None
    if old and not stat.S_ISREG(old.st_mode):
        with open(path, "wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".tcmnoma-{secrets.token_hex(4)}")
    _remove_abandoned_drafts(target.parent)
    descriptor = _open_draft(draft, 0o600 if old else 0o666)
    try:
        with open(descriptor, "wb") as file:
            with suppress(OSError):  # a file system without locks
                fcntl.flock(file, fcntl.LOCK_EX)
            yield file
            file.flush()
            if old:
                with suppress(OSError):  # any user may set the group, but only root the owner
                    os.fchown(descriptor, -1, old.st_gid)
                    os.fchown(descriptor, old.st_uid, -1)
                with suppress(OSError):  # a file system without permissions
                    os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
            os.fsync(descriptor)
            if not draft.exists():
                # Python follows the link in /proc only if it is given some `src_dir_fd`.
                os.link(f"/proc/self/fd/{descriptor}", draft, src_dir_fd=descriptor)
            os.replace(draft, target)
        sync(target.parent)
    finally:
        draft.unlink(missing_ok=True)


def write_failure(path: str | os.PathLike[str], error: OSError) -> ValueError:
    """The error to show when `path` could not be written."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        folder = os.path.dirname(os.path.abspath(path))
        return ValueError(f"cannot write {path}: {error.strerror}; free some space in {folder}")
    return ValueError(f"cannot write {path}: {error.strerror}; choose another path")
