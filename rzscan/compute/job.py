"""One metric and one set of options: from a block of charges to its results."""

from collections.abc import Callable

import numpy as np

from rzscan.compute.buffers import DOUBLE, Array, Buffers
from rzscan.compute.derived import formulas_of, positive_formula, radial_formulas
from rzscan.compute.family import make_program
from rzscan.compute.options import Options
from rzscan.compute.program import Charges, Spread, part_of
from rzscan.compute.quantities import QUANTITIES, steps_of, stored_by_steps
from rzscan.compute.settings import charge_formulas, input_fields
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
        self._functions = [QUANTITIES[n] for n in options.quantities if QUANTITIES[n].function]
        self._derived = formulas_of(dict(options.derive), definition) if options.derive else {}
        # The program then writes to arrays of its own: it has further values, or more digits.
        self._staged = bool(self._functions or (self._derived and options.float32))
        needed = [QUANTITIES[name] for name in stored_by_steps(options.quantities)]
        names = [each.name for each in needed if not STEPS[each.step].solver]
        groups = [*dict.fromkeys(each.group for each in needed if not STEPS[each.group].solver)]
        self.program = make_program(
            definition,
            options.order,
            groups,
            names,
            on_compile,
            DOUBLE if self._staged else options.real,
            radial_formulas(options.settings, definition),
            refine=options.refine,
        )
        self._solved = [
            SolvedStep(step, definition, options, on_compile)
            for step in steps_of(each.name for each in needed)
            if step.solver
        ]
        self._places, self._inputs = options.places, input_fields(options.settings)
        self.cost = self.program.cost_at(self._places) + sum(each.cost for each in self._solved)
        self._formulas = {
            f"{option.keyword}.{option.name}": positive_formula(option.name, text, definition)
            for option, text in charge_formulas(options.settings).items()
        }
        self._axes = options.axes(definition)
        self._program_is_all = not (options.settings or self._derived)

    def allocate(self, size: int, apart: bool = False) -> Buffers:
        """Arrays for the quantities and "status" at `size` points."""
        results = self.program.allocate(size, self._places, apart)
        if self._program_is_all:
            return results
        arrays, names = results.arrays, (*self.options.quantities, *self._derived, "status")
        for name in names:
            if name in self._derived or name not in arrays:
                lengths = map(len, self._axes[name].values())
                arrays[name] = np.empty((size, *lengths), self.options.real)
            elif arrays[name].dtype == DOUBLE != self.options.real:
                arrays[name] = np.empty(arrays[name].shape, self.options.real)
        results.arrays = {name: arrays[name] for name in names}
        return results

    def fill(self, results: Buffers, block: range, charges: Charges) -> None:
        """Compute these rows of the results. A charge is one number, or one for each row."""
        charges = {**self._inputs, **charges}
        charges |= {field: formula(charges) for field, formula in self._formulas.items()}
        rows = {name: array[block.start : block.stop] for name, array in results.arrays.items()}
        if self._staged:
            values = self.program.run(charges, len(block), self._places)
        else:
            self.program.fill(results, block, charges, self._places)
            values = dict(rows)
        with np.errstate(all="ignore"):
            self._complete(values, charges, len(block))
            for name in (name for name in rows if values[name] is not rows[name]):
                rows[name][...] = values[name]

    def _complete(self, values: dict[str, Array], charges: Charges, size: int) -> None:
        """Add what Python computes from the program's values."""
        for solved in self._solved:
            found, imprecise = solved.run(charges, size)
            values["status"] |= imprecise * np.uint32(solved.step.imprecise)
            values |= found
        for each in self._functions:  # transposed, a point's value broadcasts along any axes
            assert each.function
            values[each.name] = each.function(*(values[name].T for name in each.arguments)).T
        for name, formula in self._derived.items():
            derived = formula.of(values, charges, (size,), self._axes)
            values[name] = np.where(values["status"] & Flag.invalid.value, np.nan, derived.T).T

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
