"""One metric and one set of options: from a block of charges to its results."""

import ctypes
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rzscan.compute.options import Options
from rzscan.compute.steps import STEPS, field_of, flags_for, stages_for, steps_for
from rzscan.compute.workspace import Workspace
from rzscan.kernels.cache import stage_address
from rzscan.kernels.record import ROW, WIDTH
from rzscan.metrics.approximant import compile_approximant
from rzscan.metrics.definition import Definition
from rzscan.metrics.kinds import compile_metric

Array = np.ndarray[Any, Any]
_STAGE = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p)  # releases the GIL


@dataclass(frozen=True)
class _Bench:
    """A workspace that is set up for a job, with the addresses that go into its plan."""

    space: Workspace
    stages: Array
    charges: dict[str, int]
    results: list[int]


class Job:
    """Compiles what it needs when it is made. Any number of threads may then run it."""

    def __init__(
        self,
        definition: Definition,
        options: Options,
        on_compile: Callable[[], None] | None = None,
    ) -> None:
        self.definition, self.options, self._on_compile = definition, options, on_compile
        steps = steps_for(options.groups)
        self._stages = stages_for(steps, definition.kind)
        self._flags = int(flags_for(options.groups))
        self._metrics = {"exact": (metric := compile_metric(definition))}
        if "approximant" in steps:
            self._metrics["rz"] = compile_approximant(options.order, not metric.B_is_constant)
        self.cost = metric.cost + sum(STEPS[step].cost for step in steps)
        self._run = _STAGE(self._address("driver.run"))
        self._idle = [self._prepare()]

    def _address(self, stage: str) -> int:
        return stage_address(stage, self._announce)

    def _announce(self) -> None:
        if self._on_compile:
            self._on_compile()
        self._on_compile = None

    def _prepare(self) -> _Bench:
        space, exact = Workspace(), self._metrics["exact"]
        space.set("order", self.options.order)
        states = {key: space.install(key, m, self._address) for key, m in self._metrics.items()}
        rows = {name: k for k, name in enumerate(exact.charges)} | exact.extras

        def place(name: str, in_state: bool) -> int:
            return states["exact"] + rows[name] * ROW if in_state else space.address(field_of(name))

        calls = [(self._address(s.name), s.mode, space.address(s.record)) for s in self._stages]
        stages = _table(calls)
        space.set_plan(stages=stages.ctypes.data, flags=self._flags)
        return _Bench(
            space,
            stages,
            {name: place(name, self.definition.kind != "rz") for name in self.definition.charges},
            [place(name, name in exact.extras) for name in self.options.quantities],
        )

    def run(self, charges: Mapping[str, Any], size: int) -> dict[str, Array]:
        """The quantities and "status" at `size` points. A charge is one number, or that many."""
        values = {
            name: np.ascontiguousarray(charges[name], float) for name in self.definition.charges
        }
        for name, array in values.items():
            if array.shape not in ((1,), (size,)):
                raise ValueError(f"{name} has the shape {array.shape}, for {size} points")
        padded = -(-size // WIDTH) * WIDTH
        # The spare row keeps the quantities from sharing cache sets when `size` is a power of two.
        results = np.empty((len(self.options.quantities), padded + WIDTH))
        status = np.empty(padded, np.uint32)
        try:
            bench = self._idle.pop()
        except IndexError:
            bench = self._prepare()

        inputs = _table([(bench.charges[n], v.ctypes.data, v.size > 1) for n, v in values.items()])
        first, stride = results.ctypes.data, results.strides[0]
        outputs = _table([(row, first + k * stride) for k, row in enumerate(bench.results)])
        bench.space.set_plan(
            points=size,
            inputs=inputs.ctypes.data,
            outputs=outputs.ctypes.data,
            status=status.ctypes.data,
        )
        self._run(0, bench.space.plan)
        self._idle.append(bench)

        named = dict(zip(self.options.quantities, results[:, :size], strict=True))
        if "ppn_allowed" in named:
            named["ppn_allowed"] = named["ppn_allowed"] == 1
        return named | {"status": status[:size]}


def _table(entries: list[Any]) -> Array:
    return np.array([word for entry in entries for word in entry] + [0], np.int64)
