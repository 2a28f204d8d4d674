"""Arrays that the kernels write to: each starts on a cache line, and holds whole groups."""

import ctypes
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rzscan.kernels.simd.record import CACHE_LINE, ROW, WIDTH

Array = np.ndarray[Any, Any]
DOUBLE, _BYTE = np.dtype(np.float64), np.dtype(np.uint8)
_address, _first_byte = ctypes.addressof, ctypes.c_char.from_buffer


@dataclass(slots=True)
class Buffers:
    """Arrays by name. Those that the driver fills lie at base + stride * offsets[k]."""

    arrays: dict[str, Array]
    base: int
    stride: int
    offsets: Array


def address_of(array: Any) -> int:
    """Where a contiguous array starts."""
    try:
        return _address(_first_byte(array))  # four times as quick
    except (TypeError, ValueError):  # it is read-only or empty
        return int(array.ctypes.data)


class Allocator:
    """Allocates the arrays for results of these names and types."""

    def __init__(self, dtypes: Mapping[str, np.dtype[Any]]) -> None:
        self.dtypes, self._names = dtypes, tuple(dtypes)
        self._indices = np.arange(len(dtypes), dtype=np.int64)
        self._narrow = [(k, *pair) for k, pair in enumerate(dtypes.items()) if pair[1] != DOUBLE]

    def together(self, size: int) -> Buffers:
        """The arrays in one piece of memory, which is quickest for a few points."""
        # The spare row keeps the quantities from sharing cache sets when `size` is a power of two.
        count, stride = len(self._names), (size + 2 * WIDTH - 1) // WIDTH * ROW
        memory: Any = np.empty(count * stride + CACHE_LINE, _BYTE)
        start = _address(_first_byte(memory))
        skip = -start % CACHE_LINE
        rows = np.ndarray((count, size), DOUBLE, memory, skip, (stride, 8))
        arrays = dict(zip(self._names, rows))  # noqa: B905 - a strict one raises within, slowly
        for k, name, dtype in self._narrow:
            arrays[name] = np.ndarray(size, dtype, memory, skip + k * stride)
        return Buffers(arrays, start + skip, stride, self._indices)

    def apart(self, size: int) -> Buffers:
        """The arrays each in its own memory, so that whoever keeps one does not keep them all."""
        arrays = {}
        for name, dtype in self.dtypes.items():
            memory = np.empty((size + WIDTH) * dtype.itemsize + CACHE_LINE, _BYTE)
            arrays[name] = np.ndarray(size, dtype, memory, -address_of(memory) % CACHE_LINE)
        return Buffers(arrays, 0, 1, np.array([*map(address_of, arrays.values())], np.int64))
