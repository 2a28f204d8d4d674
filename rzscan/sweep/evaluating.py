"""Results at loose points: no grid and no file, and little overhead for a sampler's few points."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, Protocol

import numpy as np

from rzscan.compute.options import Options
from rzscan.errors import InputError
from rzscan.metrics.definition import Definition
from rzscan.sweep.blocks import block_size, cut
from rzscan.sweep.grid import by_charge
from rzscan.sweep.plan import Arrays
from rzscan.sweep.progress import Progress
from rzscan.sweep.threads import in_threads, thread_count
from rzscan.sweep.values import Floats, as_floats

if TYPE_CHECKING:
    from rzscan.compute.job import Job
    from rzscan.compute.program import Spread

Charges = dict[str, float | Floats]

_DIRECT_SECONDS = 0.004  # less work than this is not worth a thread


class Work(Protocol):
    """A job, or whatever else runs like one."""

    cost: float

    def run(self, charges: Charges, size: int, spread: Spread) -> Arrays: ...


@lru_cache(maxsize=64)
def job_for(definition: Definition, options: Options) -> Job:
    """The compiled kernels, kept for the next call."""
    from rzscan.compute.job import Job

    return Job(definition, options, Progress().compiling)


def broadcast(
    definition: Definition, values: Iterable[tuple[str, object]]
) -> tuple[Charges, tuple[int, ...]]:
    """Every charge as a number or a flat array, and the shape that they broadcast to."""
    given = by_charge(definition, values)
    charges: Charges = {}
    arrays = {}
    for name, charge in definition.charges.items():
        if name not in given:
            if charge.default is None:
                raise definition.missing_charge(name)
            charges[name] = charge.default
            continue
        try:
            array = as_floats(given[name])
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if array.ndim:
            arrays[name] = array
        else:
            charges[name] = float(array)
    shapes = {array.shape for array in arrays.values()}
    try:
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the charges' shapes do not broadcast: {listed}") from None
    for name, array in arrays.items():
        charges[name] = (array if array.shape == shape else np.broadcast_to(array, shape)).ravel()
    return charges, shape


def run(job: Work, charges: Charges, shape: tuple[int, ...], threads: int | None) -> Arrays:
    """Each quantity with this shape; a profile has one more axis."""
    if threads is not None:
        threads = thread_count(threads)

    def spread(task: Callable[[range], None], size: int) -> None:
        if size <= 1 or size * job.cost < _DIRECT_SECONDS:
            return task(range(size))
        count = thread_count(threads)
        blocks = cut(range(size), block_size(size, job.cost, 1, count))  # written in place
        for _ in map(task, blocks) if count == 1 else in_threads(task, blocks, count):
            pass

    values = job.run(charges, math.prod(shape), spread)
    if len(shape) == 1:
        return values
    return {name: array.reshape(shape + array.shape[1:]) for name, array in values.items()}
