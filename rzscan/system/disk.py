"""Claim space on a disk, and get bytes and names safely onto it."""

import ctypes
import errno
import os
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path

_STEP = 1 << 28  # bytes claimed at once, so that Ctrl-C gets through
_NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FSCTL_SET_SPARSE = 0x900C4
_RENAME_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0)  # seconds


def sync(descriptor: int) -> None:
    """Return once the file is on the disk. On macOS, fsync leaves it in the drive's cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # network shares, for one, have only fsync
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def reserve(descriptor: int) -> None:
    """Claim the blocks of a whole file now, if its file system can do so without writing them."""
    if sys.platform == "linux":
        # Where the file system cannot, os.posix_fallocate would write a byte to every page.
        fallocate, size = ctypes.CDLL(None, use_errno=True).fallocate, os.fstat(descriptor).st_size
        for start in range(0, size, _STEP):
            part = ctypes.c_int64(start), ctypes.c_int64(min(_STEP, size - start))
            if fallocate(descriptor, 0, *part) and (code := ctypes.get_errno()) in _NO_SPACE:
                raise OSError(code, os.strerror(code))


def make_sparse(path: Path) -> None:
    """Make a file sparse on Windows, or NTFS fills all before a far write with zeros."""
    if sys.platform == "win32":
        import msvcrt

        with path.open("r+b") as file:
            handle, size = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno())), ctypes.c_ulong()
            control = ctypes.WinDLL("kernel32").DeviceIoControl  # if it fails, only time is lost
            control(handle, _FSCTL_SET_SPARSE, None, 0, None, 0, ctypes.byref(size), None)


def permissions(path: Path) -> os.stat_result | None:
    """Who may use a file, if there is one."""
    with suppress(FileNotFoundError):
        return path.stat()
    return None


def copy_permissions(path: Path, like: os.stat_result | None, further: int = 0) -> None:
    """Give a file the group and the mode of another, as far as that is allowed."""
    if like is None:
        return
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(path, -1, like.st_gid)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(like.st_mode) | further)


def rename(source: Path, target: Path) -> None:
    """Put a file in the place of any other, for good."""
    # Windows refuses while either is open, as it is for a moment in a virus scanner.
    for pause in _RENAME_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)
    with suppress(OSError):  # not every system can sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            sync(folder)
        finally:
            os.close(folder)
