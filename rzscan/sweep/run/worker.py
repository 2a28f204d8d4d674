"""What a Dask worker runs."""

from __future__ import annotations

import mmap
import time
from collections.abc import Callable, Iterable
from typing import TypeVar

from rzscan.sweep.file.summary import Summary
from rzscan.sweep.file.writing import Piece, Target, release_cache, write_at
from rzscan.sweep.points.blocks import cut
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.runner import Batch
from rzscan.system import disk
from rzscan.values import Arrays

R = TypeVar("R")


def probe(target: Target) -> None:
    """Raise unless this worker can write to the very file that the client has claimed."""
    target.open().close()


def cost(plan: Plan, _: None) -> float:
    """Compile, and give the seconds that a point takes."""
    return plan.job().cost


def compute(plan: Plan, points: range) -> tuple[range, Arrays]:
    """The values at these points, for a result in memory."""
    return points, plan.compute(points)


def reduce(
    plan: Plan, run: range, task: Callable[[Iterable[range]], R], block_size: int
) -> tuple[range, R]:
    """A task's result on the blocks of a run."""
    plan.job()  # which refuses a worker that has other code
    return run, task(cut(run, block_size))


def write(plan: Plan, points: range, target: Target) -> Batch:
    """Compute consecutive blocks, and write and sync the pages that they fill.

    Two machines that write to one page of a network file can undo each other's bytes. So the
    ends of a run, if they share a page with another, go back for the client to write.
    """
    summary, computing, began = Summary(), 0.0, time.perf_counter()
    buffers = plan.job().allocate(min(target.block_size, len(points)))
    unwritten: list[Piece] = []
    with target.open() as raw:
        for block in cut(points, target.block_size):
            computing -= time.perf_counter()
            values = plan.compute(block, buffers)
            summary.add(Summary.of(values))
            computing += time.perf_counter()
            for name, (origin, width) in target.places.items():
                offset, view = origin + block.start * width, values[name].data.cast("B")
                low, high = origin + points.start * width, origin + points.stop * width
                start = max(low + -low % mmap.PAGESIZE - offset, 0)
                stop = max(high - high % mmap.PAGESIZE - offset, start)
                write_at(raw, offset + start, view[start:stop])
                ends = ((offset, view[:start]), (offset + stop, view[stop:]))
                unwritten += [(place, bytes(end)) for place, end in ends if end]
        disk.sync(raw.fileno())
        release_cache(raw)
    writing = time.perf_counter() - began - computing
    return Batch(points, summary, unwritten, 0, computing, writing)
