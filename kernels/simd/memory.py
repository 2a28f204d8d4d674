"""Rows, records and calls by address. None of it counts references or checks bounds.

In a kernel, `rows + k` starts at `rows[k]`, and `record[k]` lies k records further on. In a
compiled kernel these functions are instructions. Their bodies here are what Python runs.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any, get_type_hints

import numpy as np

from rzscan.kernels.simd.record import WIDTH
from rzscan.kernels.simd.views import NumbersView, RecordView, RowsView, array_at

_MACHINE_CODE = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p)  # releases the GIL
_python_stages: dict[int, Callable[[int, int], None]] = {}


def python_address(stage: Callable[..., None]) -> int:
    """An address by which `call` runs a stage as Python."""
    _, record, _ = get_type_hints(stage).values()

    def run(mode: int, address: int) -> None:
        with np.errstate(all="ignore"):
            stage(mode, RecordView(record, address))

    _python_stages[id(stage)] = run  # no machine code can lie where the function does
    return id(stage)


@cache
def stage_at(address: int) -> Callable[[int, int], None]:
    """The stage at an address, as a Python function of its mode and its record's address."""
    return _python_stages.get(address) or _MACHINE_CODE(address)


def call(address: int, mode: int, record: Any) -> None:
    """Run the stage at an address."""
    stage_at(address)(mode, int(record))


def scratch(count: int) -> Any:
    """A constant number of rows on the stack. They are not cleared: Python fills them with NaN."""
    rows = np.full((count, WIDTH), np.nan)
    return RowsView(rows.ctypes.data, rows)


def trailing_zeros(bits: int) -> int:
    """The number of an integer's lowest set bit."""
    return int(bits & -bits).bit_length() - 1


def rows_at(place: Any) -> Any:
    """The rows that start at an address or at a record."""
    return RowsView(int(place))


def doubles_at(place: Any) -> Any:
    """The doubles at an address. Of rows, number k * WIDTH + lane is one lane of rows[k]."""
    return NumbersView(place, ctypes.c_double)


def singles_at(place: Any) -> Any:
    """The single-precision numbers at an address."""
    return NumbersView(place, ctypes.c_float)


def words_at(place: Any) -> Any:
    """The 32-bit words at an address."""
    return NumbersView(place, ctypes.c_uint32)


def halfwords_at(place: Any) -> Any:
    """The 16-bit words at an address."""
    return NumbersView(place, ctypes.c_uint16)


def bytes_at(place: Any) -> Any:
    """The bytes at an address."""
    return NumbersView(place, ctypes.c_uint8)


def stream_doubles(address: int, value: Any) -> None:
    """Write Lanes to whole cache lines, past the caches and without reading them first."""
    array_at(address, np.float64, WIDTH)[...] = value


def stream_singles(address: int, value: Any) -> None:
    """Write Lanes as `stream_doubles` does, in single precision."""
    array_at(address, np.float32, WIDTH)[...] = value


def prefetch(address: int) -> None:
    """Start fetching the row at an address into the cache. Python has no use for that."""


def fence() -> None:
    """Let other threads see what was streamed. Python's own writes need no fence."""
