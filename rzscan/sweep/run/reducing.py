"""Share out runs of points, each of which a task reduces to one small result."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TypeVar

from rzscan.sweep.points.blocks import MOST_SCALE, block_size, power_of_two
from rzscan.sweep.run.runner import Runner
from rzscan.system.resources import free_memory

R = TypeVar("R")

# A run's result must be merged, by one thread. That is under 0.2% of a run of this length.
_RUN_SECONDS = 16.0
_POINT_BYTES = 200  # roughly, while a block is being reduced
_LARGEST = 1 << 16  # points of a block, before it is scaled
LEAST_SCALE = 4  # a few threads hardly wait for the GIL, so their blocks spare memory


def reduced(
    runner: Runner, task: Callable[[Iterable[range]], R], todo: list[range], alone: bool
) -> Generator[tuple[range, R]]:
    """Runs that cover `todo` as they are finished, each with the task's result on its blocks.

    Points that are computed `alone` may be blocks of their own.
    """
    cost, threads = runner.cost(), runner.threads()
    points, scale = sum(map(len, todo)), _scale(runner.local_threads)
    block = min(block_size(points, cost, _POINT_BYTES, threads, alone, scale), scale * _LARGEST)
    return runner.reduce(task, _runs(todo, block, int(_RUN_SECONDS / cost), threads), block)


def _scale(threads: int) -> int:
    """How many times larger than a scan's the blocks are.

    A block holds the GIL for milliseconds. So blocks grow with the threads that share it, as long
    as they leave half of the memory free.
    """
    affordable = free_memory() / (2 * threads * _LARGEST * _POINT_BYTES)
    return max(power_of_two(min(threads / 2, affordable, MOST_SCALE)), LEAST_SCALE)


def _runs(todo: list[range], block: int, longest: int, threads: int) -> Iterator[range]:
    """Runs of whole blocks. The first are short, to be saved soon; the last, to end together."""
    left, given = sum(map(len, todo)), 0
    for points in todo:
        while points:
            size = min(longest, max(2 * given // threads, longest // 32), left // (2 * threads - 1))
            size = max(-(-size // block), 1) * block - points.start % block
            yield (run := points[:size])
            points, left, given = points[size:], left - len(run), given + len(run)
