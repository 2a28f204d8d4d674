"""A program that computes its imprecise points again, from coefficients in ball arithmetic."""

from dataclasses import replace
from typing import Any

import numpy as np

from rzscan.compute.buffers import Buffers
from rzscan.compute.program import Charges, Places, Program, part_of, places_of
from rzscan.compute.steps import STEPS
from rzscan.kernels.expansion.steps import Start
from rzscan.kernels.flags import Flag
from rzscan.kernels.point import Refined
from rzscan.system.forking import cached_property

# The approximant inherits the errors of the coefficients, and may magnify them.
_IMPRECISE = int(Flag.imprecise_coefficients | Flag.imprecise_approximant)
_COST = 2e-5  # seconds a point, if one in fifty is refined; it keeps the blocks short
_STAGES = {
    "expansion.coefficients.find_coefficients": ("expansion.refined.use_refined_coefficients",)
}
_START = {name: f"start.{name}" for name in Start.fields if name != "point"}


class RefiningProgram(Program):
    """A program that computes the points with imprecise coefficients again, in ball arithmetic."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._arguments, self._reported = arguments, self.wiring.flags
        self._refiner = self.kind.refiner if STEPS["coefficients"] in self.steps else None
        if self._refiner:
            self.wiring = replace(self.wiring, flags=self._reported | _IMPRECISE)
            self.cost += _COST
            self.idle.clear()  # they would report too few flags

    @cached_property
    def _first(self) -> Program:
        return Program(self.definition, 1, ("start",), list(_START.values()))

    @cached_property
    def _second(self) -> Program:
        rows = [f"{e}.{row}" for e in "AB" for row in ("fraction", "T")]
        given = [f"{row}.{k}" for row in rows for k in range(self.order + 1)]
        given += ["epsilon", *(f"refined.{name}" for name in Refined.fields)]
        return Program(*self._arguments, kind=replace(self.kind, stages=_STAGES), given=given)

    def fill(self, results: Buffers, block: range, charges: Charges, places: Places) -> None:
        """Compute these rows of the results, and then mend what can be mended."""
        super().fill(results, block, charges, places)
        if not self._refiner:
            return
        status = results.arrays["status"][block.start : block.stop]
        imprecise = np.flatnonzero(status & _IMPRECISE)
        status &= self._reported
        if not len(imprecise):
            return
        refine, some = self._refiner(self.definition), part_of(charges, imprecise)
        first = self._first.run(some, len(imprecise))
        starts = _points({name: first[field] for name, field in _START.items()}, len(imprecise))
        points = zip(imprecise, _points(some, len(imprecise)), starts, strict=True)
        tried = {k: refine(*point, self.order, self.zeros) for k, *point in points}
        if found := {k: fields for k, fields in tried.items() if fields}:
            rows, second = np.array(list(found)), self._second
            given = {key: np.array([f.get(key, 0) for f in found.values()]) for key in second.given}
            own = places_of(places, rows)
            better = second.run({**part_of(charges, rows), **given}, len(rows), own)
            for name, values in better.items():
                results.arrays[name][block.start + rows] = values


def _points(columns: Charges, size: int) -> list[dict[str, float]]:
    lists = {name: np.broadcast_to(values, size).tolist() for name, values in columns.items()}
    return [{name: values[k] for name, values in lists.items()} for k in range(size)]
