"""One metric and one set of options: from a block of charges to its results."""

from collections.abc import Callable

import numpy as np

from rzscan.compute.buffers import Array, Buffers
from rzscan.compute.derived import formulas_of
from rzscan.compute.family import make_program
from rzscan.compute.options import Options
from rzscan.compute.program import Charges, Spread, part_of
from rzscan.compute.quantities import QUANTITIES
from rzscan.kernels.flags import Flag
from rzscan.metrics.definition import Definition


class Job:
    """Compiles what it needs when it is made. Any number of threads may then run it."""

    def __init__(
        self,
        definition: Definition,
        options: Options,
        on_compile: Callable[[], None] | None = None,
    ) -> None:
        self.definition, self.options = definition, options
        wanted = [QUANTITIES[name] for name in options.quantities]
        profiles = [each.name for each in wanted if each.is_profile]
        names = [each.name for each in wanted if not each.is_profile and not each.of_mode]
        self.program = make_program(
            definition,
            options.order,
            options.groups,
            names,
            profiles,
            on_compile,
            options.real,
            refine=options.refine,
        )
        self.cost = self.program.cost + len(options.radii) * self.program.cost_per_place
        self._radii, self._modes = np.array(options.radii), None
        if options.has_modes:
            from rzscan.compute.modes import Modes

            self._modes = Modes(definition, options, on_compile)
            self.cost += self._modes.cost
        self._inputs = options.inputs
        self._derived = formulas_of(dict(options.derive), definition) if options.derive else {}
        self._axes = options.axes(definition)
        self._reorder = len(names) < len(wanted) or bool(self._derived or self._inputs)

    def allocate(self, size: int, apart: bool = False) -> Buffers:
        """Room for the quantities and "status" at `size` points."""
        results = self.program.allocate(size, self._radii.size, apart)
        if not self._reorder:
            return results
        arrays, names = results.arrays, (*self.options.quantities, *self._derived, "status")
        for name in (name for name in names if name not in arrays):
            lengths = map(len, self._axes[name].values())
            arrays[name] = np.empty((size, *lengths), self.options.real)
        results.arrays = {name: arrays[name] for name in names}
        return results

    def fill(self, results: Buffers, block: range, charges: Charges) -> None:
        """Compute these rows of the results. A charge is one number, or one for each row."""
        self.program.fill(results, block, {**self._inputs, **charges}, self._radii)
        rows, arrays = slice(block.start, block.stop), results.arrays
        if self._modes:
            modes, imprecise = self._modes.run(charges, len(block))
            arrays["status"][rows] |= imprecise * np.uint32(Flag.imprecise_qnm)
            for name in modes.keys() & arrays.keys():
                arrays[name][rows] = modes[name]
        for name, formula in self._derived.items():
            values = {key: arrays[key][rows] for key in formula.quantities.values()}
            found = formula.of(values | {"radius": self._radii}, charges, (len(block),))
            invalid = arrays["status"][rows] & Flag.invalid.value > 0
            with np.errstate(over="ignore"):
                arrays[name][rows] = np.where(invalid, np.nan, found.T).T

    def run(self, charges: Charges, size: int, spread: Spread | None = None) -> dict[str, Array]:
        """The quantities and "status" at `size` points."""
        if spread is None and not self._reorder:  # for a sampler, each further call counts
            results = self.program.allocator.together(size)
            self.program.fill(results, range(size), charges, self._radii)
            return results.arrays
        results = self.allocate(size)
        if spread is None:
            self.fill(results, range(size), charges)
        else:
            spread(lambda block: self.fill(results, block, part_of(charges, block)), size)
        return results.arrays
