"""A metric and the stages to run on it, made ready for any number of threads."""

import ctypes
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rzscan.compute.steps import STEPS, field_of, flags_for, stages_for, steps_for
from rzscan.compute.workspace import Block, Workspace
from rzscan.kernels.cache import stage_address
from rzscan.kernels.record import ROW, WIDTH
from rzscan.kernels.study import BY_RADIUS, Curves, Study
from rzscan.metrics.approximant import compile_approximant
from rzscan.metrics.definition import Definition
from rzscan.metrics.kinds import compile_metric

Array = np.ndarray[Any, Any]
# Calls task(block) for blocks that cover range(size), and start at multiples of WIDTH.
Spread = Callable[[Callable[[range], None], int], None]
_STAGE = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p)  # releases the GIL


def at_once(task: Callable[[range], None], size: int) -> None:
    """The `Spread` that takes all points as one block."""
    task(range(size))


@dataclass(frozen=True)
class _Bench:
    """A workspace that is set up for a program, with the addresses that go into its plan."""

    space: Workspace
    stages: Array
    charges: dict[str, int]
    results: list[int]
    curves: list[tuple[Block, tuple[str, ...]]]  # each stage's record, and its functions


class Program:
    """Compiles what it needs when it is made.

    It runs the steps `wanted` and those that they need. `names` are quantities or fields of the
    Point, with one value for each point; `functions` have one for each point and place.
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
    ) -> None:
        self._definition, self._order, self._on_compile = definition, order, on_compile
        self._names, self._functions = names, functions
        steps = steps_for(wanted, functions)
        self._stages = stages_for(steps, definition.kind)
        self._flags = int(flags_for(wanted))
        self._metrics = {"exact": (metric := compile_metric(definition))}
        if "approximant" in steps:
            self._metrics["rz"] = compile_approximant(order, not metric.B_is_constant, series=False)
        self.cost = metric.cost + sum(STEPS[s].cost for s in steps if not STEPS[s].functions)
        self.cost_per_place = sum(STEPS[s].cost for s in steps if STEPS[s].functions)
        self._curves = {s: STEPS[s].functions for s in steps if STEPS[s].functions}
        self._run = _STAGE(self._address("driver.run"))
        self._idle = [self._prepare()]

    def _address(self, stage: str) -> int:
        return stage_address(stage, self._announce)

    def _announce(self) -> None:
        if self._on_compile and not Program._announced:
            Program._announced = True
            self._on_compile()

    def _prepare(self) -> _Bench:
        space, exact = Workspace(), self._metrics["exact"]
        space.set("order", self._order)
        states = {key: space.install(key, m, self._address) for key, m in self._metrics.items()}
        rows = {name: k for k, name in enumerate(exact.charges)} | exact.extras

        def place(name: str, in_state: bool) -> int:
            return states["exact"] + rows[name] * ROW if in_state else space.address(field_of(name))

        curves = [(space.add(step, Curves), names) for step, names in self._curves.items()]
        if any(stage.record == "study" for stage in self._stages):
            space.add("study", Study)
        calls = [(self._address(s.name), s.mode, space.address(s.record)) for s in self._stages]
        stages = _table(calls)
        space.plan.set(stages=stages.ctypes.data, flags=self._flags)
        definition = self._definition
        return _Bench(
            space,
            stages,
            {name: place(name, definition.kind != "rz") for name in definition.charges},
            [place(name, name in exact.extras) for name in self._names],
            curves,
        )

    def run(
        self,
        charges: Mapping[str, Any],
        size: int,
        places: Any = (),
        measure: int = BY_RADIUS,
        spread: Spread = at_once,
    ) -> dict[str, Array]:
        """The results and "status" at `size` points. A charge is one number, or that many.

        `places` is one row for all points, or a row for each; kernels/study.py has the measures.
        """
        values = {
            name: np.ascontiguousarray(charges[name], float) for name in self._definition.charges
        }
        for name, array in values.items():
            if array.shape not in ((1,), (size,)):
                raise ValueError(f"{name} has the shape {array.shape}, for {size} points")
        places = np.ascontiguousarray(places, float)
        if places.shape[:-1] not in ((), (size,)):
            raise ValueError(f"the places have the shape {places.shape}, for {size} points")
        padded = -(-size // WIDTH) * WIDTH
        # The spare row keeps the quantities from sharing cache sets when `size` is a power of two.
        results = np.empty((len(self._names), padded + WIDTH))
        status = np.empty(padded, np.uint32)
        curves = {name: np.empty((size, places.shape[-1])) for name in self._functions}

        def fill(block: range) -> None:
            rows = slice(block.start, block.stop)
            self._fill(
                {name: array[rows] if array.size > 1 else array for name, array in values.items()},
                results[:, rows],
                status[rows],
                {name: array[rows] for name, array in curves.items()},
                (places[rows] if places.ndim == 2 else places, measure),
            )

        spread(fill, size)
        named = dict(zip(self._names, results[:, :size], strict=True))
        return named | curves | {"status": status[:size]}

    def _fill(
        self,
        charges: dict[str, Array],
        results: Array,
        status: Array,
        curves: dict[str, Array],
        where: tuple[Array, int],
    ) -> None:
        """Run the stages on one block. They write up to the end of its last group of points."""
        try:
            bench = self._idle.pop()
        except IndexError:
            bench = self._prepare()
        inputs = _table([(bench.charges[n], v.ctypes.data, v.size > 1) for n, v in charges.items()])
        first, stride = results.ctypes.data, results.strides[0]
        outputs = _table([(row, first + k * stride) for k, row in enumerate(bench.results)])
        bench.space.plan.set(
            points=status.size,
            inputs=inputs.ctypes.data,
            outputs=outputs.ctypes.data,
            status=status.ctypes.data,
        )
        tables = [_aim(*stage, curves, status.size, *where) for stage in bench.curves]
        self._run(0, bench.space.plan.address)
        del tables  # the kernels read them until here
        self._idle.append(bench)


def _aim(
    record: Block,
    functions: tuple[str, ...],
    arrays: dict[str, Array],
    size: int,
    places: Array,
    measure: int,
) -> Array:
    """Tell a stage of curves where its places lie and where its values go."""
    table = _table([[arrays[name].ctypes.data if name in arrays else 0 for name in functions]])
    count = places.shape[-1]
    record.set(points=size, first=0, count=count, measure=measure, outputs=table.ctypes.data)
    record.set(places=places.ctypes.data, stride=count if places.ndim == 2 else 0)
    return table


def _table(entries: list[Any]) -> Array:
    return np.array([word for entry in entries for word in entry] + [0], np.int64)
