"""Atomic writes, and a lock between processes."""

import contextlib
import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` so that a reader, or a crash, sees all of the old content or all of the new."""
    path = path.resolve()
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")  # with its own name, it might be too long
    try:
        with open(draft, "xb") as file:
            with contextlib.suppress(OSError):  # there may be no old file, or no modes on this file system
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def check_writable(path: Path) -> None:
    """Refuse, before the work is done, a path at which `write_atomically` would fail or replace a device."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file")
    folder = path.resolve().parent
    if not folder.is_dir():
        raise ValueError(f"{path}: there is no such folder")
    if not os.access(folder, os.W_OK):
        raise ValueError(f"{path}: its folder cannot be written to")


@contextlib.contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Keep other processes that use this function off `path`. The lock ends with the process."""
    import filelock

    marker = path.resolve().with_name(f".{path.resolve().name}.lock")
    if not marker.parent.is_dir():  # the lock would make the folder
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
    lock = filelock.FileLock(marker)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise ValueError(f"{path} is being written by another run") from None
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # Windows removes it on release, and not before
            marker.unlink()
        lock.release()
