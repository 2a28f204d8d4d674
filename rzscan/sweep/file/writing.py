"""Fill a partial file as plain bytes: data first, then a sync, and only then the marks.

HDF5's own structures never change, so the file opens whenever the scan is cut short.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import Any, TypeAlias

from rzscan.system import disk
from rzscan.values import Arrays

TOKEN_BYTES = 16

_SYNC_BYTES, _SYNC_SECONDS = 32 << 20, 0.5  # whichever comes first
_BACKLOG_BYTES = 64 << 20  # more would wait on a slow disk, to be lost with the process
_CACHED_BYTES = 1 << 28  # a larger file is kept out of the page cache

_pwrite: Any = getattr(os, "pwrite", None)  # Windows has none

Piece: TypeAlias = tuple[int, bytes]  # an offset in the file, and what goes there


def write_at(raw: FileIO, offset: int, data: memoryview | bytes) -> None:
    """Write all of `data` at an offset."""
    raw.seek(offset)
    rest = memoryview(data).cast("B")
    while rest:
        rest = rest[raw.write(rest) :]


@dataclass(frozen=True)
class Target:
    """Where each value goes in a partial file. It can be sent to another machine."""

    path: Path
    places: dict[str, tuple[int, int]]  # each variable's offset, and its bytes a point
    block_size: int
    marks_offset: int
    token_offset: int
    token: bytes  # new for each run, so that a worker of an earlier one cannot write

    def write(self, block: range, values: Arrays) -> None:
        """Write a block's values. With many threads, each step that holds the GIL counts."""
        with self.open() as raw:
            descriptor, first, count = raw.fileno(), block.start, len(block)
            for name, (offset, width) in self.places.items():
                data, offset = values[name], offset + first * width
                if not _pwrite or _pwrite(descriptor, data, offset) < count * width:
                    write_at(raw, offset, data.data)

    def open(self) -> FileIO:
        """The file, if it is the one that this run has claimed."""
        raw = FileIO(self.path, "r+")
        raw.seek(self.token_offset)
        if raw.read(TOKEN_BYTES) != self.token:
            raw.close()
            raise OSError(f"{self.path} is not the file of this scan")
        return raw


class Writer:
    """Writes blocks, while a thread of its own syncs them and marks them as done."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._raw = FileIO(target.path, "r+")
        try:
            write_at(self._raw, target.token_offset, target.token)
            disk.sync(self._raw.fileno())
            marks = target.open()
        except BaseException:
            self._raw.close()
            raise
        self._changed = threading.Condition()
        self._unmarked: list[range] = []
        self._backlog = 0
        self._closing = False
        self._error: OSError | None = None
        self._thread = threading.Thread(target=self._keep_marks, args=(marks,), daemon=True)
        self._thread.start()

    def write(self, points: range, pieces: Iterable[Piece], written: int) -> None:
        """Write what is missing of these whole blocks, beside `written` bytes not yet synced."""
        for offset, data in pieces:
            write_at(self._raw, offset, data)
            written += len(data)
        with self._changed:
            self._unmarked.append(points)
            self._backlog += written
            if self._backlog >= _SYNC_BYTES:
                self._changed.notify_all()
            while self._backlog >= _BACKLOG_BYTES and not self._error:
                self._changed.wait(0.1)
        if self._error:
            raise self._error

    def finish(self) -> None:
        """Put everything on the disk, and give up the claim."""
        self._stop(None)
        if self._error:
            raise self._error
        write_at(self._raw, self._target.token_offset, bytes(TOKEN_BYTES))
        disk.sync(self._raw.fileno())

    def close(self) -> None:
        """Mark what can be marked in a moment, and close the file."""
        self._stop(0.7)
        self._raw.close()

    def _stop(self, timeout: float | None) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(timeout)

    def _keep_marks(self, raw: FileIO) -> None:
        try:
            with raw:
                closing = False
                while not closing:
                    with self._changed:
                        self._changed.wait_for(self._is_due, _SYNC_SECONDS)
                        runs, self._unmarked, self._backlog = self._unmarked, [], 0
                        closing = self._closing
                        self._changed.notify_all()
                    if runs:
                        self._mark(raw, runs)
        except OSError as error:
            self._error = error

    def _is_due(self) -> bool:
        return self._closing or self._backlog >= _SYNC_BYTES

    def _mark(self, raw: FileIO, runs: list[range]) -> None:
        disk.sync(raw.fileno())
        size = self._target.block_size
        for run in runs:
            marks = b"\1" * -(-len(run) // size)
            write_at(raw, self._target.marks_offset + run.start // size, marks)
        release_cache(raw)


def release_cache(raw: FileIO) -> None:
    """Let a large file reuse the pages that are synced, and not push all else out of memory."""
    if hasattr(os, "posix_fadvise") and os.fstat(raw.fileno()).st_size > _CACHED_BYTES:
        with suppress(OSError):
            os.posix_fadvise(raw.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
