"""Share out runs of points, each of which a task reduces to one small result."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TypeVar

from rzscan.sweep.points.blocks import block_size
from rzscan.sweep.run.runner import Runner

R = TypeVar("R")

# A run's result must be merged, by one thread. That is under 0.2% of a run of this length.
_RUN_SECONDS = 16.0
_POINT_BYTES = 200  # roughly, while a block is being reduced
_SCALE, _LARGEST = 8, 1 << 19  # Python holds the GIL for over a millisecond in each block


def reduced(
    runner: Runner, task: Callable[[Iterable[range]], R], todo: list[range], alone: bool
) -> Generator[tuple[range, R]]:
    """Runs that cover `todo` as they are finished, each with the task's result on its blocks.

    Points that are computed `alone` may be blocks of their own.
    """
    cost, threads = runner.cost(), runner.threads()
    points = sum(map(len, todo))
    block = min(block_size(points, cost, _POINT_BYTES, threads, alone, _SCALE), _LARGEST)
    return runner.reduce(task, _runs(todo, block, int(_RUN_SECONDS / cost), threads), block)


def _runs(todo: list[range], block: int, longest: int, threads: int) -> Iterator[range]:
    """Runs of whole blocks. The first are short, to be saved soon; the last, to end together."""
    left, given = sum(map(len, todo)), 0
    for points in todo:
        while points:
            size = min(longest, max(2 * given // threads, longest // 32), left // (2 * threads - 1))
            size = max(-(-size // block), 1) * block - points.start % block
            yield (run := points[:size])
            points, left, given = points[size:], left - len(run), given + len(run)
