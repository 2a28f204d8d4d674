"""Results at loose points: no grid and no file, and little overhead for a sampler's few points."""

from __future__ import annotations

import math
from collections.abc import Iterable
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

Charges = dict[str, float | Floats]

_DIRECT_SECONDS = 0.004  # less work than this is not worth a thread


class Work(Protocol):
    """A job, or whatever else runs like one."""

    cost: float

    def run(self, charges: Charges, size: int) -> Arrays: ...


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
    size = math.prod(shape)
    if threads is not None:
        threads = thread_count(threads)
    if size <= 1 or size * job.cost < _DIRECT_SECONDS:
        values = job.run(charges, size)
    else:
        values = _in_blocks(job, charges, size, thread_count(threads))
    if len(shape) == 1:
        return values
    return {name: array.reshape(shape + array.shape[1:]) for name, array in values.items()}


def _in_blocks(job: Work, charges: Charges, size: int, threads: int) -> Arrays:
    def compute(block: range) -> Arrays:
        rows = slice(block.start, block.stop)
        part = {name: v[rows] if isinstance(v, np.ndarray) else v for name, v in charges.items()}
        return job.run(part, len(block))

    def store(block: range) -> None:
        for name, values in compute(block).items():
            arrays[name][block.start : block.stop] = values

    arrays = {k: np.empty((size, *v.shape[1:]), v.dtype) for k, v in compute(range(0)).items()}
    point_bytes = sum(array.nbytes for array in arrays.values()) // size
    blocks = cut(range(size), block_size(size, job.cost, point_bytes, threads))
    for _ in in_threads(store, blocks, threads):
        pass
    return arrays
