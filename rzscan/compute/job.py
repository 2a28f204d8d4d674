"""One metric and one set of options: from a block of charges to its results."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from rzscan.compute.options import Options
from rzscan.compute.program import Array, Program, Spread, at_once
from rzscan.compute.quantities import QUANTITIES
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
        group = {name: QUANTITIES[name].group for name in options.quantities}
        profiles = [name for name in group if group[name] == "profiles"]
        names = [name for name in group if group[name] not in ("profiles", "qnm")]
        self._program = Program(
            definition, options.order, options.groups, names, profiles, on_compile
        )
        self.cost = self._program.cost + len(options.radii) * self._program.cost_per_place
        self._modes = None
        if "qnm" in options.groups:
            from rzscan.compute.modes import Modes

            self._modes = Modes(definition, options.spin, options.multipole, on_compile)
            self.cost += self._modes.cost
        self._reorder = len(names) < len(group)

    def run(
        self, charges: Mapping[str, Any], size: int, spread: Spread = at_once
    ) -> dict[str, Array]:
        """The quantities and "status" at `size` points. A charge is one number, or that many."""
        named = self._program.run(charges, size, self.options.radii, spread=spread)
        if "ppn_allowed" in named:
            named["ppn_allowed"] = named["ppn_allowed"] == 1
        if self._modes:
            named |= {"qnm_re": np.empty(size), "qnm_im": np.empty(size)}
            spread(partial(self._modes.fill, charges, named), size)
        if self._reorder:
            return {name: named[name] for name in (*self.options.quantities, "status")}
        return named
