"""A metric and the stages to run on it, made ready for any number of threads."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from rzscan.compute import zeros
from rzscan.compute.buffers import DOUBLE, Allocator, Array, Buffers, address_of
from rzscan.compute.quantities import QUANTITIES
from rzscan.compute.steps import STEPS, flags_for, steps_for
from rzscan.compute.workspace import Workspace
from rzscan.kernels.flags import Flag
from rzscan.kernels.metric.compiled import Compiled
from rzscan.kernels.metric.kind import Kind
from rzscan.kernels.simd.cache import addresses
from rzscan.kernels.simd.memory import stage_at
from rzscan.kernels.simd.schedule import Schedule
from rzscan.kernels.step import BY_RADIUS
from rzscan.metrics.definition import Definition
from rzscan.metrics.kinds import KINDS
from rzscan.metrics.rz.approximant import compile_approximant

Charges = Mapping[str, Any]  # each is one number, or an array with one for each point
# Calls task(block) for blocks that cover range(size), and start at multiples of WIDTH.
Spread = Callable[[Callable[[range], None], int], None]
_POINTS, _FIRST, _BASE, _STRIDE = (
    Schedule.offset(f) // 8 for f in ("points", "first", "base", "stride")
)


def part_of(charges: Charges, points: range | Array) -> Charges:
    """The charges of a block of the points, or of those with these indices."""
    rows = slice(points.start, points.stop) if isinstance(points, range) else points
    return {name: v[rows] if np.size(v) > 1 else v for name, v in charges.items()}


class Program:
    """Compiles what it needs when it is made.

    It runs the steps `wanted` and those that they need. `names` are quantities or fields of the
    Point, with one value for each point; `functions` have one for each point and place. Both are
    stored as the type `real`. `given` are fields that come in with the charges, for a `kind` whose
    stages expect them. If it is `trusting`, whatever is lost in rounding counts as zero.
    """

    _announced = False  # a process says only once that it is compiling

    def __init__(
        self,
        definition: Definition,
        order: int,
        wanted: Sequence[str],
        names: Sequence[str] = (),
        functions: Sequence[str] = (),
        on_compile: Callable[[], None] | None = None,
        real: np.dtype[Any] = DOUBLE,
        *,
        kind: Kind | None = None,
        given: Sequence[str] = (),
        trusting: bool = False,
    ) -> None:
        self.definition, self.order, self._on_compile = definition, order, on_compile
        self.functions, self.real = functions, real
        masks = {name for name in names if name in QUANTITIES and QUANTITIES[name].is_boolean}
        self.dtypes = {name: np.dtype(bool) if name in masks else real for name in names}
        self.allocator = Allocator(self.dtypes | {"status": np.dtype(np.uint32)})
        self.kind, self.steps = kind or KINDS[definition.kind], steps_for(wanted, functions)
        self.stages = [
            (step, each) for step in self.steps for each in self.kind.adapted(step.stages)
        ]
        self.given = (*(f"{s.name}.{field}" for s in self.steps for field in s.inputs), *given)
        self.flags = int(flags_for(wanted) | (Flag.imprecise_orbits if functions else 0))
        self.metrics: dict[str, Compiled] = {"exact": (metric := self.kind.compile(definition))}
        if STEPS["approximant"] in self.steps:
            self.metrics["rz"] = compile_approximant(order, not metric.B_is_constant, series=False)
        self.cost: float = metric.cost + sum(step.cost for step in self.steps if not step.curves)
        self.cost_per_place = sum(step.cost for step in self.steps if step.curves)
        called = [f for m in self.metrics.values() for f in (m.evaluate, m.expand)]
        stages = [
            *(f for f in called if isinstance(f, str)),
            *(stage.name for _, stage in self.stages),
        ]
        self.addresses = addresses([*stages, "simd.driver.run"], self._announce)
        self.zeros = frozenset(zeros.fields(order))  # those that may be taken on trust
        if self.kind.has_formulas and STEPS["coefficients"] in self.steps and not trusting:
            self.zeros = _zeros(definition, order)
        self.idle = [Executor(self)]

    def _announce(self) -> None:
        if self._on_compile and not Program._announced:
            Program._announced = True
            self._on_compile()

    def allocate(self, size: int, places: int = 0, apart: bool = False) -> Buffers:
        """Room for the results and "status" at `size` points."""
        results = self.allocator.apart(size) if apart else self.allocator.together(size)
        for name in self.functions:
            results.arrays[name] = np.empty((size, places), self.real)
        return results

    def fill(
        self,
        results: Buffers,
        block: range,
        charges: Charges,
        places: Array,
        measure: int = BY_RADIUS,
    ) -> None:
        """Compute these rows of the results, from their charges and places."""
        try:
            executor = self.idle.pop()
        except IndexError:
            executor = Executor(self)
        if self.functions and block:
            executor.bind_outputs(results, block, places, measure)
        executor.run(results, block, charges)
        self.idle.append(executor)

    def run(
        self,
        charges: Charges,
        size: int,
        places: Any = (),
        measure: int = BY_RADIUS,
        spread: Spread | None = None,
    ) -> dict[str, Array]:
        """The results and "status" at `size` points.

        `places` is one row for all points, or a row for each; kernels/step.py has the measures.
        """
        places = np.ascontiguousarray(places, float)
        if places.shape[:-1] not in ((), (size,)):
            raise ValueError(f"the places have the shape {places.shape}, for {size} points")
        results = self.allocate(size, places.shape[-1])

        def fill(block: range) -> None:
            own = places[block.start : block.stop] if places.ndim == 2 else places
            self.fill(results, block, part_of(charges, block), own, measure)

        spread(fill, size) if spread else fill(range(size))
        return results.arrays


@lru_cache(maxsize=64)
def _zeros(definition: Definition, order: int) -> frozenset[str]:
    program = Program(definition, order, ("coefficients",), zeros.fields(order), trusting=True)
    return zeros.zeros_of(definition, program.run)


class Executor:
    """A workspace that is set up for a program, with the tables of its plan. One thread uses it."""

    def __init__(self, program: Program) -> None:
        space = self.space = Workspace()
        address = program.addresses.__getitem__
        space.set("order", program.order)
        for field, bits in zeros.maybe_nonzero(program.zeros, program.order).items():
            space.set(field, bits)
        for key, metric in program.metrics.items():
            space.install(key, metric, address)
        records = {step.name: space.add(step.name, step.record) for step in program.steps}
        self._curves = [
            (records[step.name], step.curves, np.zeros(len(step.curves), np.int64))
            for step in program.steps
            if step.curves
        ]
        for record, _, table in self._curves:
            record.set(outputs=address_of(table), value_bytes=program.real.itemsize)
        self.stages = _table(
            [(address(s.name), s.mode, records[step.name].address) for step, s in program.stages]
        )

        def place(name: str) -> int:
            return space.address(QUANTITIES[name].field if name in QUANTITIES else name)

        fields = tuple(program.definition.charges)
        self._charges = *fields, *program.given
        if not program.kind.charges_are_quantities:
            fields = tuple(f"state.{program.metrics['exact'].charges.index(c)}" for c in fields)
        inputs = _table([(place(field), 0, 0) for field in (*fields, *program.given)])
        self._outputs = _table([(place(name), t.itemsize) for name, t in program.dtypes.items()])
        numbers = np.zeros(len(inputs))
        self._offsets: Array | None = None
        space.schedule.set(
            stages=address_of(self.stages),
            inputs=address_of(inputs),
            outputs=address_of(self._outputs),
            flags=program.flags,
            invalid=Flag.invalid.value,
        )
        # A sampler's loop sets these at each call, and a memoryview is quicker than an array.
        self._inputs, self._schedule = inputs.data, space.schedule.words.data
        self._numbers, self._numbers_at = numbers.data.cast("B").cast("d"), address_of(numbers)
        self.driver = stage_at(address("simd.driver.run"))

    def bind_outputs(self, results: Buffers, block: range, places: Array, measure: int) -> None:
        """Tell the stages of curves where their places lie and where their values go."""
        arrays, count = results.arrays, places.shape[-1]
        for record, names, table in self._curves:
            table[:] = [address_of(arrays[n][block.start :]) if n in arrays else 0 for n in names]
            record.set(points=len(block), first=0, count=count, measure=measure)
            record.set(places=address_of(places), stride=count if places.ndim == 2 else 0)

    def run(self, results: Buffers, block: range, charges: Charges) -> None:
        """Run the stages on one block. They write up to the end of its last group of points."""
        inputs, size, held, k = self._inputs, len(block), [], 0
        for name in self._charges:
            values = charges[name]
            if isinstance(values, float):
                self._numbers[k] = values
                inputs[k + 1], inputs[k + 2] = self._numbers_at + 8 * k, 0
            else:
                held.append(values := np.ascontiguousarray(values, DOUBLE))
                if values.ndim > 1 or len(values) not in (size, 1):
                    raise ValueError(f"{name} has the shape {values.shape}, for {size} points")
                inputs[k + 1], inputs[k + 2] = address_of(values), len(values) > 1
            k += 3
        schedule = self._schedule
        schedule[_POINTS], schedule[_FIRST] = size, block.start
        schedule[_BASE], schedule[_STRIDE] = results.base, results.stride
        if results.offsets is not self._offsets:
            self._offsets = results.offsets
            self.space.schedule.set(offsets=address_of(results.offsets))
        self.driver(0, self.space.schedule.address)


def _table(entries: list[Any]) -> Array:
    return np.array([word for entry in entries for word in entry] + [0], np.int64)
