"""One scan at a time for each result file. The system frees the lock of a killed process."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rzscan.errors import InputError

# Any other error means that there are no locks: NFS, Lustre and Cray each say so in their own way.
_TAKEN = (errno.EWOULDBLOCK, errno.EACCES, errno.EDEADLK)


def lock_path(path: Path) -> Path:
    """The file whose lock stands for the result at `path`."""
    return path.with_name(f"{path.name}.lock")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold FILE.lock. A lock on the result itself would keep its readers out."""
    lock = lock_path(path)
    descriptor = _acquire(path, lock)
    try:
        yield
    finally:
        # POSIX must remove the name while it holds the lock; Windows cannot.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            lock.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _acquire(path: Path, lock: Path) -> int:
    while True:
        try:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in _TAKEN:
                os.close(descriptor)
                raise InputError(
                    f"another scan is running and writing to {path}: wait for it, or choose "
                    "another file"
                ) from None
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)  # its last holder removed it in between


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
