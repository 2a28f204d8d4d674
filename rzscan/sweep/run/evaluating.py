"""Results at loose points: no grid and no file, and little overhead for a sampler's few points."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rzscan.compute.options import Options, thread_count
from rzscan.errors import InputError
from rzscan.metrics.definition import Definition
from rzscan.metrics.hints import missing_charge
from rzscan.sweep.points.blocks import MOST_SCALE, block_size, cut
from rzscan.sweep.points.grid import by_charge
from rzscan.sweep.run.progress import Progress
from rzscan.sweep.run.threads import in_threads
from rzscan.values import Arrays, Floats, as_floats

if TYPE_CHECKING:
    from rzscan.compute.job import Job
    from rzscan.compute.program import Spread

Charges = dict[str, float | Floats]

_DIRECT_SECONDS = 0.004  # less work than this is not worth a thread


@lru_cache(maxsize=64)
def job_for(definition: Definition, options: Options) -> Job:
    """The compiled kernels, kept for the next call."""
    from rzscan.compute.job import Job

    return Job(definition, options, Progress().compiling)


def broadcast(
    definition: Definition, values: Iterable[tuple[str, object]], inputs: Arrays | None = None
) -> tuple[Charges, tuple[int, ...]]:
    """Every charge as a number or a flat array, with any `inputs`, and their common shape."""
    given = by_charge(definition, values)
    charges: dict[str, Any] = {}
    shapes = {}
    for name, charge in definition.charges.items():
        value = given.get(name, charge.default)
        if type(value) is float:
            charges[name] = value
            continue
        if value is None and name not in given:
            raise missing_charge(name, definition)
        try:
            array = as_floats(value)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if array.ndim:
            charges[name] = array
            shape = shapes[name] = array.shape
        else:
            charges[name] = float(array)
    for name, array in inputs.items() if inputs else ():
        charges[name] = array
        shape = shapes[name] = array.shape
    if len(shapes) == 1 and len(shape) == 1:  # the commonest case, and quick
        return charges, shape
    try:
        distinct = set(shapes.values())
        shape = distinct.pop() if len(distinct) == 1 else np.broadcast_shapes(*distinct)
    except ValueError:
        listed = ", ".join(f"{name} {each}" for name, each in shapes.items())
        raise InputError(f"the charges' shapes do not broadcast: {listed}") from None
    for name, each in shapes.items():
        array = charges[name]
        charges[name] = (array if each == shape else np.broadcast_to(array, shape)).ravel()
    return charges, shape


def _spread(cost: float, threads: int, task: Callable[[range], None], size: int) -> None:
    # Only the main thread has to come back soon, for Ctrl-C.
    scale = 1 if threading.current_thread() is threading.main_thread() else MOST_SCALE
    blocks = cut(range(size), block_size(size, cost, 1, threads, scale=scale))  # written in place
    for _ in map(task, blocks) if threads == 1 else in_threads(task, blocks, threads):
        pass


def spread_for(cost: float, size: int, threads: int | None) -> Spread | None:
    """What shares so many points among threads, unless they are too little work for that."""
    if size > 1 and size * cost >= _DIRECT_SECONDS:
        return partial(_spread, cost, thread_count(threads))
    if threads is not None:
        thread_count(threads)  # for its error
    return None


def run(job: Job, charges: Charges, shape: tuple[int, ...], threads: int | None) -> Arrays:
    """A job's results at the points, each with their shape and then its own axes."""
    size = math.prod(shape)
    values = job.run(charges, size, spread_for(job.cost, size, threads))
    if len(shape) == 1:
        return values
    return {name: array.reshape(shape + array.shape[1:]) for name, array in values.items()}
