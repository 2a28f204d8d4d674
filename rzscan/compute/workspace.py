"""The memory in which one thread runs the kernels."""

import ctypes
from collections.abc import Mapping
from typing import Any

import numpy as np

from rzscan.compute.radial_formula import RadialCode
from rzscan.kernels.metric.compiled import Compiled
from rzscan.kernels.metric.contract import Series
from rzscan.kernels.point import Point
from rzscan.kernels.simd.record import ROW, Record
from rzscan.kernels.simd.schedule import Schedule


def _allocate(size: int) -> np.ndarray[Any, Any]:
    """Zeroed words that start on a cache line. Pages that stay untouched cost nothing."""
    words = np.zeros(size // 8 + 8, np.int64)
    return words[-words.ctypes.data % 64 // 8 :]


class RecordMemory:
    """The memory of one record."""

    def __init__(self, record: type[Record]) -> None:
        self.record, self.words = record, _allocate(record.size)
        self.address: int = self.words.ctypes.data

    def set(self, **values: int) -> None:
        """Set integers or addresses."""
        for field, value in values.items():
            self.words[self.record.fields[field].offset // 8] = value


class Workspace:
    """A Point record and a Schedule record, with whatever they point to."""

    def __init__(self) -> None:
        self._arrays: list[np.ndarray[Any, Any]] = []
        self._others: dict[str, RecordMemory] = {}
        self._point, self.schedule = RecordMemory(Point), RecordMemory(Schedule)
        self._states: dict[str, int] = {}  # by the name before a row's number
        self.schedule.set(status=self.address("status"))

    def _rows(self, count: int) -> int:
        """The address of new rows."""
        self._arrays.append(_allocate(count * ROW))
        return int(self._arrays[-1].ctypes.data)

    def add(self, name: str, record: type[Record] | None) -> RecordMemory:
        """The record of a step: its own, whose fields then go by `name`, or else the Point.

        A pointer in it that is named after an earlier step gets that step's record.
        """
        if record is None:
            return self._point
        block = self._others[name] = RecordMemory(record)
        pointers = (key for key, field in record.fields.items() if field.indirect)
        earlier = {key: self._others[key].address for key in pointers if key in self._others}
        block.set(point=self._point.address, **earlier)
        return block

    def address(self, field: str) -> int:
        """Where a field of the Point or of a step's record lies, or a row of some code's state."""
        owner, _, row = field.rpartition(".")
        if owner in self._states and row.isdigit():
            return self._states[owner] + int(row) * ROW
        name, _, rest = field.partition(".")
        block, path = (self._others[name], rest) if name in self._others else (self._point, field)
        return block.address + block.record.offset(path)

    def set(self, field: str, value: int) -> None:
        """Set an integer or an address in the Point or in a step's record."""
        ctypes.c_int64.from_address(self.address(field)).value = value

    def install(self, spacetime: str, metric: Compiled, stages: Mapping[str, int]) -> None:
        """Make `metric` that of "exact" or "rz", given the addresses of the stages."""
        state = self._rows(metric.state_rows)
        if spacetime == "exact":
            self._states["state"] = state
        values = {
            "evaluate": metric.evaluate,
            "expand": metric.expand,
            "areal": metric.areal,
            "constant_B": int(metric.B_is_constant),
            "has_ray": int(metric.has_ray),
            "has_joins": int(metric.has_joins),
            "has_panels": int(metric.has_panels),
            "state": state,
            "data": metric.data.ctypes.data,
            "slots": self._rows(metric.slots * Series.size // ROW + 1),
        }
        for field, value in values.items():
            word = stages[value] if isinstance(value, str) else value
            self.set(f"{spacetime}.metric.{field}", word)

    def install_radial(self, field: str, radial: RadialCode) -> None:
        """Put a user's formula into a field, with the addresses of its quantities as its data."""
        state = self._states[field] = self._rows(radial.state_rows + 1)
        self._arrays.append(data := np.array([*map(self.address, radial.fields), 0], np.int64))
        self.set(f"{field}.evaluate", radial.code.address)
        self.set(f"{field}.state", state)
        self.set(f"{field}.data", data.ctypes.data)
