"""One metric and one set of options: from a block of charges to its results."""

from collections.abc import Callable

import numpy as np

from rzscan.compute.buffers import Array, Buffers
from rzscan.compute.derived import formulas_of
from rzscan.compute.family import make_program
from rzscan.compute.options import Options
from rzscan.compute.program import Charges, Spread, part_of
from rzscan.compute.quantities import QUANTITIES, steps_of
from rzscan.compute.settings import input_fields
from rzscan.compute.solving import SolvedStep
from rzscan.compute.steps import STEPS
from rzscan.kernels.flags import Flag
from rzscan.metrics.definition import Definition


class Job:
    """Computes a set of options for a metric. Any number of threads may run it once it is made."""

    def __init__(
        self,
        definition: Definition,
        options: Options,
        on_compile: Callable[[], None] | None = None,
    ) -> None:
        self.definition, self.options = definition, options
        names = [name for name in options.quantities if not STEPS[QUANTITIES[name].step].solver]
        groups = [group for group in options.groups if not STEPS[group].solver]
        self.program = make_program(
            definition,
            options.order,
            groups,
            names,
            on_compile,
            options.real,
            refine=options.refine,
        )
        self._solved = [
            SolvedStep(step, definition, options, on_compile)
            for step in steps_of(options.quantities)
            if step.solver
        ]
        self._places, self._inputs = options.places, input_fields(options.settings)
        self.cost = self.program.cost_at(self._places) + sum(each.cost for each in self._solved)
        self._derived = formulas_of(dict(options.derive), definition) if options.derive else {}
        self._axes = options.axes(definition)
        self._program_is_all = not (options.settings or self._derived)

    def allocate(self, size: int, apart: bool = False) -> Buffers:
        """Arrays for the quantities and "status" at `size` points."""
        results = self.program.allocate(size, self._places, apart)
        if self._program_is_all:
            return results
        arrays, names = results.arrays, (*self.options.quantities, *self._derived, "status")
        for name in (name for name in names if name not in arrays):
            lengths = map(len, self._axes[name].values())
            arrays[name] = np.empty((size, *lengths), self.options.real)
        results.arrays = {name: arrays[name] for name in names}
        return results

    def fill(self, results: Buffers, block: range, charges: Charges) -> None:
        """Compute these rows of the results. A charge is one number, or one for each row."""
        charges = {**self._inputs, **charges}
        self.program.fill(results, block, charges, self._places)
        rows, arrays = slice(block.start, block.stop), results.arrays
        for solved in self._solved:
            values, imprecise = solved.run(charges, len(block))
            arrays["status"][rows] |= imprecise * np.uint32(solved.step.imprecise)
            for name in values.keys() & arrays.keys():
                arrays[name][rows] = values[name]
        for name, formula in self._derived.items():
            values = {key: arrays[key][rows] for key in formula.quantities.values()}
            found = formula.of(values, charges, (len(block),), self._axes)
            invalid = arrays["status"][rows] & Flag.invalid.value > 0
            with np.errstate(over="ignore"):
                arrays[name][rows] = np.where(invalid, np.nan, found.T).T

    def run(self, charges: Charges, size: int, spread: Spread | None = None) -> dict[str, Array]:
        """The quantities and "status" at `size` points."""
        if spread is None and self._program_is_all:  # for a sampler, each further call counts
            results = self.program.allocator.together(size)
            self.program.fill(results, range(size), charges, self._places)
            return results.arrays
        results = self.allocate(size)
        if spread is None:
            self.fill(results, range(size), charges)
        else:
            spread(lambda block: self.fill(results, block, part_of(charges, block)), size)
        return results.arrays
