"""One thread's means to run a program: a workspace, and the tables that the driver reads."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rzscan.compute.buffers import DOUBLE, Array, Buffers, address_of
from rzscan.compute.radial_formula import RadialCode
from rzscan.compute.steps import dims_of
from rzscan.compute.workspace import RecordMemory, Workspace
from rzscan.kernels.flags import Flag
from rzscan.kernels.metric.compiled import Compiled
from rzscan.kernels.simd.memory import stage_at
from rzscan.kernels.simd.schedule import ALWAYS, AxisLoop, Schedule
from rzscan.kernels.step import Stage, Step

Charges = Mapping[str, Any]  # each is one number, or an array with one for each point
# The values of each axis: one number, one row for all points, or a row for each point.
Places = Mapping[str, Array]

DRIVER, AXIS_LOOP = "simd.driver.run", "simd.driver.run_along_axes"
_POINTS, _FIRST, _BASE, _STRIDE = (
    Schedule.offset(f) // 8 for f in ("points", "first", "base", "stride")
)


@dataclass(frozen=True)
class Output:
    """A field that is stored under a name."""

    name: str
    field: str
    dtype: np.dtype[Any]
    step: Step | None = None  # if that has axes, and so gives the field many values


@dataclass(frozen=True)
class Wiring:
    """What an executor sets up: which code runs, and which fields are loaded and stored."""

    metrics: Mapping[str, Compiled]  # of "exact", and perhaps of "rz"
    steps: list[tuple[Step, list[Stage]]]
    addresses: Mapping[str, int]  # of the stages
    integers: Mapping[str, int]  # fields that are set once
    inputs: list[tuple[str, str]]  # a key of the charges, and the field that it fills
    outputs: list[Output]
    flags: int  # that are reported
    radial: Mapping[str, RadialCode]  # by the field that holds each


def _table(entries: Iterable[Iterable[int]]) -> Array:
    """The entries end to end, and then the 0 at which the driver stops."""
    return np.array([word for entry in entries for word in entry] + [0], np.int64)


class Executor:
    """Runs the stages on blocks of points. One thread uses it at a time."""

    def __init__(self, wiring: Wiring) -> None:
        space, address = Workspace(), wiring.addresses
        self.space, self.driver = space, stage_at(address[DRIVER])
        for key, metric in wiring.metrics.items():
            space.install(key, metric, address)
        self._loops: list[_AxisLoop] = []
        calls = []
        for step, stages in wiring.steps:
            record = space.add(step.name, step.record).address
            own = [
                (address[each.name], each.mode, record, ALWAYS if each.always else step.imprecise)
                for each in stages
            ]
            if step.axes:
                outputs = [each for each in wiring.outputs if each.step is step]
                self._loops.append(loop := _AxisLoop(space, step, _table(own), outputs))
                own = [(address[AXIS_LOOP], 0, loop.record.address, ALWAYS)]
            calls += own
        for field, value in wiring.integers.items():
            space.set(field, value)
        for field, code in wiring.radial.items():
            space.install_radial(field, code)

        self.stages, self._keys = _table(calls), [key for key, _ in wiring.inputs]
        inputs = _table((space.address(field), 0, 0) for _, field in wiring.inputs)
        self._outputs = _table(
            (space.address(each.field), each.dtype.itemsize)
            for each in wiring.outputs
            if not each.step
        )
        numbers = np.zeros(len(inputs))
        self._offsets: Array | None = None
        space.schedule.set(
            stages=address_of(self.stages),
            inputs=address_of(inputs),
            outputs=address_of(self._outputs),
            flags=wiring.flags,
            invalid=Flag.invalid.value,
        )
        # A sampler's loop sets these at each call, and a memoryview is quicker than an array.
        self._inputs, self._schedule = inputs.data, space.schedule.words.data
        self._numbers, self._numbers_at = numbers.data.cast("B").cast("d"), address_of(numbers)

    def run(self, results: Buffers, block: range, charges: Charges, places: Places) -> None:
        """Run the stages on one block. They write up to the end of its last group of points."""
        for loop in self._loops if block else ():
            loop.bind(results, block, places)
        inputs, size, held, k = self._inputs, len(block), [], 0
        for name in self._keys:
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


class _AxisLoop:
    """The record and the tables by which the driver runs one step along its axes."""

    def __init__(self, space: Workspace, step: Step, stages: Array, outputs: list[Output]) -> None:
        self.record = RecordMemory(AxisLoop)
        self._stages = stages  # the record points to it
        self.record.set(schedule=space.schedule.address, stages=address_of(stages))
        self._axes = {dim: space.address(f"{step.name}.{dim}") for dim in dims_of(step)}
        self._outputs = {each.name: space.address(each.field) for each in outputs}

    def bind(self, results: Buffers, block: range, places: Places) -> None:
        """Tell the driver where the axes' values lie, and where the block's results go."""
        values = [places[dim] for dim in self._axes]
        if len(values) > 1:  # every combination, in the order of the results
            values = [each.ravel() for each in np.meshgrid(*values, indexing="ij")]
        values = [np.ascontiguousarray(each, DOUBLE) for each in values]
        count = values[0].shape[-1]
        inputs = _table(
            (row, address_of(each), count if each.ndim == 2 else 0)
            for row, each in zip(self._axes.values(), values, strict=True)
        )
        outputs = _table(
            (row, address_of(results.arrays[name][block.start :]), results.arrays[name].itemsize)
            for name, row in self._outputs.items()
        )
        self.record.set(count=count, inputs=address_of(inputs), outputs=address_of(outputs))
        self._held = values, inputs, outputs  # the record points to them
