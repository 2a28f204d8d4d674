"""A program for a family of tables. Each point is one member, and nothing lies between them."""

from typing import Any

import numpy as np

from rzscan.compute.buffers import Buffers
from rzscan.compute.program import Charges, Places, Program, part_of, places_of
from rzscan.compute.refining import RefiningProgram
from rzscan.errors import within
from rzscan.kernels.flags import Flag
from rzscan.metrics.definition import Definition
from rzscan.system.forking import lock

_FIT = 0.5  # seconds, roughly


def make_program(
    definition: Definition, *arguments: Any, refine: bool = False, **keywords: Any
) -> Program:
    """The Program of these arguments, of whichever class the metric needs."""
    if definition.members:
        return FamilyProgram(definition, *arguments, **keywords)
    return (RefiningProgram if refine else Program)(definition, *arguments, **keywords)


class FamilyProgram(Program):
    """A program that runs each point on its member's table, which is fitted when first needed."""

    def __init__(self, family: Definition, *arguments: Any, **keywords: Any) -> None:
        (self._charge,), self._family = family.charges.values(), family
        self._arguments, self._keywords = arguments, keywords
        self._programs: dict[float, Program] = {}
        first, member = next(iter(family.members.items()))
        with within(f"{self._charge.name} = {first:.12g}"):
            super().__init__(member, *arguments, **keywords)
        self.cost += _FIT

    def _member(self, value: float) -> Program:
        with lock, within(f"{self._charge.name} = {value:.12g}"):
            if value not in self._programs:
                member = self._family.members[value]
                self._programs[value] = Program(member, *self._arguments, **self._keywords)
            return self._programs[value]

    def fill(self, results: Buffers, block: range, charges: Charges, places: Places) -> None:
        """Compute these rows of the results. A point that is no member is invalid."""
        members = self._charge.nearest(np.broadcast_to(charges[self._charge.name], len(block)))
        for name, array in results.arrays.items():
            blank = Flag.invalid.value if name == "status" else 0 if array.dtype == bool else np.nan
            array[block.start : block.stop] = blank
        for value in np.unique(members[np.isfinite(members)]).tolist():
            rows = np.flatnonzero(members == value)
            program = self._member(value)
            found = program.run(part_of(charges, rows), len(rows), places_of(places, rows))
            program.idle.clear()  # a workspace takes megabytes, and a fit a hundredth of that
            for name, values in found.items():
                results.arrays[name][block.start + rows] = values
