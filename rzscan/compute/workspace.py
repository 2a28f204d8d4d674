"""The memory in which one thread runs the kernels."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rzscan.kernels.metric import Series
from rzscan.kernels.point import Plan, Point
from rzscan.kernels.record import ROW
from rzscan.metrics.compiled import Compiled


class Workspace:
    """A Point record and a Plan record, with whatever they point to."""

    def __init__(self) -> None:
        self._arrays: list[np.ndarray[Any, Any]] = []
        self._point, self._plan = self._allocate(Point.size), self._allocate(Plan.size)
        self.plan: int = self._plan.ctypes.data
        self.set_plan(point=self.address(""))

    def _allocate(self, size: int) -> np.ndarray[Any, Any]:
        """Zeroed words that start on a cache line. Pages that stay untouched cost nothing."""
        words = np.zeros(size // 8 + 8, np.int64)
        self._arrays.append(words)
        return words[-words.ctypes.data % 64 // 8 :]

    def rows(self, count: int) -> int:
        """The address of new rows."""
        return int(self._allocate(count * ROW).ctypes.data)

    def address(self, field: str) -> int:
        """Where a field of the Point lies; "" is the Point itself."""
        return int(self._point.ctypes.data) + (Point.offset(field) if field else 0)

    def set(self, field: str, value: int) -> None:
        """Set an integer or an address in the Point."""
        self._point[Point.offset(field) // 8] = value

    def set_plan(self, **values: int) -> None:
        """Set integers or addresses in the Plan."""
        for field, value in values.items():
            self._plan[Plan.fields[field].offset // 8] = value

    def install(self, spacetime: str, metric: Compiled, address_of: Callable[[str], int]) -> int:
        """Make `metric` that of "exact" or "rz". Returns the address of its state."""
        state = self.rows(metric.state_rows)
        values = {
            "evaluate": metric.evaluate,
            "expand": metric.expand,
            "areal": int(metric.areal),
            "state": state,
            "data": metric.data.ctypes.data,
            "slots": self.rows(metric.slots * Series.size // ROW + 1),
        }
        for field, value in values.items():
            self.set(
                f"{spacetime}.metric.{field}",
                address_of(value) if isinstance(value, str) else value,
            )
        return state
