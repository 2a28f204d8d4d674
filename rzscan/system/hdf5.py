"""Open an HDF5 file for reading, also where HDF5's own lock fails or is in a writer's way."""

import atexit
import io
import os
import sys
from typing import Any
from weakref import WeakValueDictionary

import h5py

_SHARE_ALL = 7  # on Windows: others may read, write and rename the file
_unlocked: WeakValueDictionary[int, Any] = WeakValueDictionary()


def open_hdf5(path: str | os.PathLike[str], opener: Any = h5py.File, **options: Any) -> Any:
    """The file in h5py, or in an `opener` that takes the same arguments.

    With `locking=False`, HDF5 would refuse the user's own `h5py.File` of the same file. A Python
    file takes no lock either, and is independent of that.
    """
    options = {"mode": "r"} | options
    # On Windows and on its shares, a reader's lock would make a running scan's writes fail.
    if not os.fspath(path).endswith(".partial"):
        try:
            return opener(os.fspath(path), **options)
        except BlockingIOError:  # locks work, and a writer has one
            raise
        except OSError:  # as on NFS or Lustre. Any other fault will show again
            pass
    file = opener(_Unlocked(path), **options)
    _unlocked[id(file)] = file
    return file


@atexit.register
def _close_unlocked() -> None:
    """Close the files that are read through Python. HDF5 would do so too late, and crash."""
    for file in list(_unlocked.values()):
        file.close()


class _Unlocked(io.RawIOBase):
    """A file that closes when h5py lets go of it. Forked readers do not share its position."""

    _file: io.FileIO | None = None

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._name, self._position = os.fspath(path), 0
        self._file = io.FileIO(path, opener=_open_shared)

    def __repr__(self) -> str:
        return ascii(self._name)  # h5py names the file after this

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        assert self._file
        end = os.fstat(self._file.fileno()).st_size if whence == os.SEEK_END else 0
        self._position = offset + (self._position if whence == os.SEEK_CUR else end)
        return self._position

    def readinto(self, buffer: Any) -> int:
        assert self._file
        rest, start = memoryview(buffer).cast("B"), self._position
        while rest and (count := _read_at(self._file, self._position, rest[: 1 << 30])):
            rest, self._position = rest[count:], self._position + count
        rest[:] = bytes(len(rest))  # as HDF5 itself reads beyond the end
        return self._position - start

    def close(self) -> None:
        if self._file:
            self._file.close()
        super().close()


def _read_at(file: io.FileIO, offset: int, buffer: memoryview) -> int:
    if hasattr(os, "preadv"):
        return os.preadv(file.fileno(), [buffer], offset)
    file.seek(offset)
    return file.readinto(buffer) or 0


def _open_shared(path: str, flags: int) -> int:
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        access = _winapi.GENERIC_READ, _SHARE_ALL, _winapi.NULL, _winapi.OPEN_EXISTING
        handle = _winapi.CreateFile(os.fspath(path), *access, 0, _winapi.NULL)
        return int(msvcrt.open_osfhandle(handle, flags))
    return os.open(path, flags)
