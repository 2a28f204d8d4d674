"""A step whose quantities a Python function makes from what its stages leave.

The stages get the values of each axis in falling order.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from rzscan.compute.buffers import Array
from rzscan.compute.family import make_program
from rzscan.compute.options import Options
from rzscan.compute.program import Charges, Program, part_of
from rzscan.compute.steps import dims_of
from rzscan.kernels.point import BY_X
from rzscan.kernels.step import Step
from rzscan.metrics.definition import Definition
from rzscan.system.forking import cached_property


class SolvedStep:
    """Runs a step's stages in a program of their own, and then its `solver`."""

    def __init__(
        self,
        step: Step,
        definition: Definition,
        options: Options,
        on_compile: Callable[[], None] | None,
    ) -> None:
        assert step.record
        self.step, self._options, self._on_compile = step, options, on_compile
        module, _, function = f"rzscan.kernels.{step.solver}".rpartition(".")
        self._solve: Any = getattr(import_module(module), function)
        fields = [name for name, field in step.record.fields.items() if field.kind == "lanes"]
        self._names = {name: f"{step.name}.{name}" for name in fields}
        self._definition = definition
        places = {dim: options.places[dim] for dim in dims_of(step)}
        self._places = {dim: -np.sort(-v) if v.ndim else v for dim, v in places.items()}
        self._as_given = np.ix_(*((-v).argsort().argsort() for v in places.values() if v.ndim))
        self._along = tuple(range(1, 1 + len(self._as_given)))
        names = (*self._names.values(),)
        self._lanes = make_program(definition, 1, (step.name,), names, on_compile)
        self.cost = self._lanes.cost_at(self._places)

    @cached_property
    def _sampler(self) -> Program:
        return make_program(self._definition, 1, (), ("N2", "B2"), self._on_compile, measure=BY_X)

    def run(self, charges: Charges, size: int) -> tuple[dict[str, Array], Array]:
        """The step's quantities, and the points at which any of them is imprecise."""

        def sample(rows: Array, x: Array) -> dict[str, Array]:
            return self._sampler.run(part_of(charges, rows), len(rows), {"radius": x})

        found = self._lanes.run(charges, size, self._places)
        fields = {name: found[path] for name, path in self._names.items()}
        values = self._solve(fields, sample, self._options.refine)
        imprecise = np.any(values.pop("imprecise"), axis=self._along)
        imprecise |= found["status"] & self.step.imprecise.value != 0
        return {name: array[:, *self._as_given] for name, array in values.items()}, imprecise
