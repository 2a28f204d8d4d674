"""A metric and the stages to run on it, made ready for any number of threads."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from rzscan.compute import zeros
from rzscan.compute.buffers import DOUBLE, Allocator, Array, Buffers
from rzscan.compute.derived import Formula
from rzscan.compute.executor import AXIS_LOOP, DRIVER, Executor, Output, Wiring
from rzscan.compute.executor import Charges as Charges
from rzscan.compute.executor import Places as Places
from rzscan.compute.quantities import QUANTITIES, steps_of
from rzscan.compute.radial_formula import compile_radial
from rzscan.compute.steps import STEPS, dims_of, flags_for, steps_for
from rzscan.kernels.metric.compiled import Compiled
from rzscan.kernels.metric.kind import Kind
from rzscan.kernels.options import RadialFormula
from rzscan.kernels.point import BY_RADIUS
from rzscan.kernels.simd.cache import addresses
from rzscan.kernels.step import Stage, Step
from rzscan.metrics.definition import Definition
from rzscan.metrics.kinds import KINDS
from rzscan.metrics.rz.approximant import compile_approximant

# Calls task(block) for blocks that cover range(size), and start at multiples of WIDTH.
Spread = Callable[[Callable[[range], None], int], None]


def _rows(points: range | Array) -> Any:
    return slice(points.start, points.stop) if isinstance(points, range) else points


def part_of(charges: Charges, points: range | Array) -> Charges:
    """The charges of a block of the points, or of those with these indices."""
    return {name: v[_rows(points)] if np.size(v) > 1 else v for name, v in charges.items()}


def places_of(places: Places, points: range | Array) -> Places:
    """The axes' values for a block of the points, or for those with these indices."""
    return {dim: v[_rows(points)] if v.ndim == 2 else v for dim, v in places.items()}


class Program:
    """Runs the steps of some groups and quantities on a metric. It compiles when it is made.

    `names` are quantities, or fields of the Point or of a step's record, which are stored as the
    type `real`. `formulas` are those of the steps' `RadialFormula` inputs, by keyword. `measure`
    says what the axis `radius` holds. `given` are fields that come in with the charges, for a
    `kind` whose stages expect them. If it is `trusting`, whatever is lost in rounding counts as
    zero.
    """

    _announced = False  # a process says only once that it is compiling

    def __init__(
        self,
        definition: Definition,
        order: int,
        groups: Sequence[str],
        names: Sequence[str] = (),
        on_compile: Callable[[], None] | None = None,
        real: np.dtype[Any] = DOUBLE,
        formulas: Mapping[str, Formula] | None = None,
        *,
        measure: int = BY_RADIUS,
        kind: Kind | None = None,
        given: Sequence[str] = (),
        trusting: bool = False,
    ) -> None:
        self.definition, self.order, self._on_compile = definition, order, on_compile
        self.kind, self.given = kind or KINDS[definition.kind], given
        own = steps_of(names)
        self.steps = steps_for([*groups, *(step.name for step in own)])
        self.outputs = [_output(name, real) for name in names]
        single = {each.name: each.dtype for each in self.outputs if not each.step}
        self.allocator = Allocator(single | {"status": np.dtype(np.uint32)})

        metric = self.kind.compile(definition)
        metrics = {"exact": metric}
        if STEPS["approximant"] in self.steps or self.kind.uses_approximant:
            metrics["rz"] = compile_approximant(order, not metric.B_is_constant, series=False)
        self.cost: float = metric.cost + sum(step.cost for step in self.steps if not step.axes)
        steps = [(step, self.kind.adapted(step, self.steps)) for step in self.steps]
        code = addresses(_stage_names(metrics, steps), self._announce)

        self.zeros = frozenset(zeros.fields(order))  # those that may be taken on trust
        if self.kind.has_formulas and STEPS["coefficients"] in self.steps and not trusting:
            self.zeros = _zeros(definition, order)
        integers = {"order": order, "measure": measure} | zeros.maybe_nonzero(self.zeros, order)
        for step in (step for step in own if step.record and "wanted" in step.record.fields):
            integers |= {f"{step.name}.wanted.{q.name}": q.name in names for q in step.quantities}
        radial = {
            f"{step.name}.{option.name}": compile_radial(formulas[option.keyword])
            for step in self.steps
            for option in step.inputs
            if formulas and option.keyword in formulas
        }
        inputs, flags = self._inputs(metric.charges), int(flags_for(groups, own))
        for field, each in radial.items():
            inputs += [(c, f"{field}.{k}") for k, c in enumerate(each.charges, len(each.fields))]
        self.wiring = Wiring(metrics, steps, code, integers, inputs, self.outputs, flags, radial)
        self.idle = [Executor(self.wiring)]

    def _inputs(self, state: tuple[str, ...]) -> list[tuple[str, str]]:
        """The key and the field of each charge, of each step's inputs and of what is `given`."""
        found = [
            (name, QUANTITIES[name].field)
            if self.kind.charges_are_quantities
            else (name, f"state.{state.index(name)}")
            for name in self.definition.charges
        ]
        for step in self.steps:
            for option in (each for each in step.inputs if not isinstance(each, RadialFormula)):
                found += [(f"{option.keyword}.{f}", f"{step.name}.{f}") for f in option.fields]
        return found + [(field, field) for field in self.given]

    def _announce(self) -> None:
        if self._on_compile and not Program._announced:
            Program._announced = True
            self._on_compile()

    def cost_at(self, places: Places) -> float:
        """Roughly the seconds that a point takes, with these values of the axes."""
        return self.cost + sum(_cost_along(step, places) for step in self.steps if step.axes)

    def allocate(self, size: int, places: Places, apart: bool = False) -> Buffers:
        """Arrays for the results and "status" at `size` points."""
        results = self.allocator.apart(size) if apart else self.allocator.together(size)
        for each in self.outputs:
            if each.step:
                lengths = [n for dim in dims_of(each.step) for n in places[dim].shape[-1:]]
                results.arrays[each.name] = np.empty((size, *lengths), each.dtype)
        return results

    def fill(self, results: Buffers, block: range, charges: Charges, places: Places) -> None:
        """Compute these rows of the results, from their charges and the values of the axes."""
        try:
            executor = self.idle.pop()
        except IndexError:
            executor = Executor(self.wiring)
        executor.run(results, block, charges, places)
        self.idle.append(executor)

    def run(
        self,
        charges: Charges,
        size: int,
        places: Places | None = None,
        spread: Spread | None = None,
    ) -> dict[str, Array]:
        """The results and "status" at `size` points."""
        places = places or {}
        for dim, values in places.items():
            if values.shape[:-1] not in ((), (size,)):
                raise ValueError(f"{dim} has the shape {values.shape}, for {size} points")
        results = self.allocate(size, places)

        def fill(block: range) -> None:
            self.fill(results, block, part_of(charges, block), places_of(places, block))

        if spread:
            spread(fill, size)
        else:
            fill(range(size))
        return results.arrays


def _stage_names(
    metrics: Mapping[str, Compiled], steps: list[tuple[Step, list[Stage]]]
) -> list[str]:
    """Every stage that these metrics and steps call, and those of the driver."""
    names = [f for m in metrics.values() for f in (m.evaluate, m.expand) if isinstance(f, str)]
    names += [stage.name for _, stages in steps for stage in stages]
    return names + ([DRIVER, AXIS_LOOP] if any(step.axes for step, _ in steps) else [DRIVER])


def _output(name: str, real: np.dtype[Any]) -> Output:
    quantity = QUANTITIES.get(name)
    field = quantity.field if quantity else name
    step = STEPS.get(field.partition(".")[0]) if "." in field else None
    dtype = np.dtype(bool) if quantity and quantity.is_boolean else real
    return Output(name, field, dtype, step if step and step.axes else None)


def _cost_along(step: Step, places: Places) -> float:
    """Roughly the seconds that a step takes for one point, over all values of its axes."""
    dims = dims_of(step)
    values = dict(zip(dims, np.ix_(*(places[dim].ravel() for dim in dims)), strict=True))
    weights = step.relative_cost(**values) if step.relative_cost else 1
    return step.cost * float(np.broadcast_arrays(weights, *values.values())[0].sum())


@lru_cache(maxsize=64)
def _zeros(definition: Definition, order: int) -> frozenset[str]:
    program = Program(definition, order, ("coefficients",), zeros.fields(order), trusting=True)
    return zeros.zeros_of(definition, program.run)
