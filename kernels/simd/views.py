"""The kernels' memory as Python sees it, for stages that run with NUMBA_DISABLE_JIT=1."""

import ctypes
from typing import Any

import numpy as np

from rzscan.kernels.simd.lanes import LaneArray
from rzscan.kernels.simd.record import ROW, WIDTH, Record

_ROW: Any = ctypes.c_char * ROW
_WORD = (1 << 64) - 1


def array_at(address: int, dtype: Any, count: int) -> Any:
    """A NumPy array on the memory at an address."""
    size = count * np.dtype(dtype).itemsize
    return np.frombuffer((ctypes.c_char * size).from_address(address), dtype)


class NumbersView:
    """Numbers of one type from an address on. `int` of it is that address."""

    __iter__ = None  # nothing says where they end

    def __init__(self, place: Any, kind: Any) -> None:
        self._address, self._is_real = int(place), kind in (ctypes.c_double, ctypes.c_float)
        self._pointer: Any = ctypes.cast(self._address, ctypes.POINTER(kind))

    def __int__(self) -> int:
        return self._address

    def __getitem__(self, k: int) -> Any:
        return np.float64(self._pointer[k]) if self._is_real else self._pointer[k]

    def __setitem__(self, k: int, value: Any) -> None:
        self._pointer[k] = value if self._is_real else int(value)


class RowsView:
    """`Rows` in Python. `int` of it is its address."""

    __iter__ = None

    def __init__(self, address: int, owner: object = None) -> None:
        self._address, self._owner = address, owner

    def __int__(self) -> int:
        return self._address

    def __add__(self, k: int) -> "RowsView":
        return RowsView(self._address + int(k) * ROW, self._owner)

    def __getitem__(self, k: int) -> Any:
        return _row_at(self._address + int(k) * ROW).copy()

    def __setitem__(self, k: int, value: Any) -> None:
        _row_at(self._address + int(k) * ROW)[...] = value


class RecordView:
    """A record in Python, with its fields as attributes. `int` of it is its address."""

    __iter__ = None

    def __init__(self, record: type[Record], address: int) -> None:
        vars(self).update(_record=record, _address=address)

    def __int__(self) -> int:
        return int(self._address)

    def __dir__(self) -> list[str]:
        return list(self._record.fields)

    def __repr__(self) -> str:
        return f"<{self._record.__name__} with {', '.join(self._record.fields)}>"

    def __getitem__(self, k: int) -> "RecordView":
        return RecordView(self._record, self._address + int(k) * self._record.size)

    def _locate(self, name: str) -> tuple[Any, int]:
        """The kind and the address of a field."""
        if name not in self._record.fields:
            raise AttributeError(f"{self._record.__name__} has no field {name}")
        field = self._record.fields[name]
        address = self._address + field.offset
        return field.kind, _word_at(address).value if field.indirect else address

    def __getattr__(self, name: str) -> Any:
        kind, address = self._locate(name)
        match kind:
            case "lanes":
                return _row_at(address).copy()
            case "mask":
                bits = np.unpackbits(array_at(address, np.uint8, WIDTH // 8), bitorder="little")
                return bits.view(bool).view(LaneArray)
            case "integer":
                return _word_at(address).value
            case "rows":
                return RowsView(address)
            case "integers":
                return NumbersView(address, ctypes.c_int64)
        return RecordView(kind, address)

    def __setattr__(self, name: str, value: Any) -> None:
        kind, address = self._locate(name)
        if kind == "lanes":
            _row_at(address)[...] = value
        elif kind == "mask":
            bits = np.broadcast_to(value, WIDTH)
            array_at(address, np.uint8, WIDTH // 8)[...] = np.packbits(bits, bitorder="little")
        else:
            _word_at(address).value = int(value) & _WORD


def _row_at(address: int) -> LaneArray:
    return LaneArray(WIDTH, np.float64, _ROW.from_address(address))


def _word_at(address: int) -> ctypes.c_uint64:
    """An integer field. Without a sign, a set of 64 bits empties as it does in a machine word."""
    return ctypes.c_uint64.from_address(address)
