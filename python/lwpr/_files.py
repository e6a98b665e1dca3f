"""Writes a file so that a failure leaves the old one, and its owner and permissions are kept."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import stat
import tempfile
import uuid
from typing import IO, Callable, Union

Filename = Union[str, bytes, "os.PathLike[str]", "os.PathLike[bytes]"]
#: Writes the content. It may seek, to start again after a lost connection.
Fill = Callable[[IO[bytes]], None]

#: Paths to a process's open descriptors, which would not follow a file renamed into place.
_DESCRIPTOR_PATHS = ("/dev/std", "/dev/fd/", "/proc/")
#: Errors that mean that no temporary file can be made in the folder, or given the old file's owner.
#: Only these fall back to writing in place. Others, such as a full disk, might cut that short too.
_NO_DRAFT = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT, errno.EINVAL, errno.ENOTSUP)


def write_file(filename: Filename, fill: Fill) -> None:
    """It renames a whole new file into place, or if that will not do, copies it there."""
    path = os.fsdecode(filename)
    if not _is_replaceable(path) or not _replace(path, fill):
        with tempfile.TemporaryFile() as whole:
            fill(whole)
            _copy(whole, path)


def _is_replaceable(path: str) -> bool:
    if not os.path.basename(path) or os.path.abspath(path).startswith(_DESCRIPTOR_PATHS):
        return False
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return True
    if not stat.S_ISREG(status.st_mode) or status.st_nlink != 1:
        return False
    # Renaming would bypass write protection, so this raises if the file is not writable.
    os.close(os.open(path, os.O_WRONLY))
    return True


def _replace(path: str, fill: Fill) -> bool:
    """Gives False if no file like the old one can be made beside it."""
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".lwpr-{uuid.uuid4().hex[:12]}.tmp")
    try:
        try:
            file = _open_like(target, draft)
        except OSError as error:
            if error.errno in _NO_DRAFT:
                return False
            raise OSError(error.errno, error.strerror, path) from None
        with file:
            fill(file)
            file.flush()
            os.fsync(file.fileno())
        try:
            os.replace(draft, target)
        except OSError as error:
            # The file is a mount point, as in a container, or on Windows another program has it.
            if error.errno not in (errno.EBUSY, errno.EACCES, errno.EPERM):
                raise
            with open(draft, "rb") as whole:
                _copy(whole, path)
        return True
    finally:
        with contextlib.suppress(OSError):
            os.remove(draft)


def _open_like(target: str, draft: str) -> IO[bytes]:
    """The draft has the old file's owner and rights before it has any bytes."""
    try:
        old = os.stat(target)
    except FileNotFoundError:
        return open(draft, "xb")
    file = open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600))
    try:
        new = os.fstat(file.fileno())
        if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
            os.chown(draft, old.st_uid, old.st_gid)
        # This copies extended attributes too, and with them an access control list.
        shutil.copystat(target, draft)
    except BaseException:
        file.close()
        raise
    return file


def _copy(whole: IO[bytes], path: str) -> None:
    whole.seek(0)
    with open(path, "wb") as file:
        shutil.copyfileobj(whole, file)
