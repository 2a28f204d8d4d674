"""A step whose quantities a Python function makes from what its stages leave."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from rzscan.compute.buffers import Array
from rzscan.compute.family import make_program
from rzscan.compute.options import Options
from rzscan.compute.program import Charges, Program, part_of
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
        self._definition, self._places = definition, options.places
        self._lanes = make_program(
            definition, 1, (step.name,), (*self._names.values(),), on_compile
        )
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
        values: dict[str, Array] = self._solve(fields, sample, self._options.refine)
        imprecise = values.pop("imprecise")
        return values, np.any(imprecise, axis=tuple(range(1, imprecise.ndim)))
