"""Run blocks on this machine's cores. The kernels release the GIL."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from rzscan.compute.options import whole_number
from rzscan.sweep.blocks import Marks, block_size, cut
from rzscan.sweep.plan import Plan
from rzscan.sweep.progress import Progress
from rzscan.sweep.runner import Computed, Store
from rzscan.sweep.summary import Summary
from rzscan.sweep.writing import Target

T = TypeVar("T")
R = TypeVar("R")


def thread_count(threads: int | None) -> int:
    """The number that was asked for, or the cores that this process may use."""
    if threads is not None:
        return whole_number("threads", threads, 1, 4096)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_threads(task: Callable[[T], R], items: Iterable[T], threads: int) -> Generator[R]:
    """The results as they come. Only a few are ahead of the caller, who can stop at once."""
    pool, todo = ThreadPoolExecutor(threads, "rzscan"), iter(items)
    try:
        running = {pool.submit(task, item) for item in islice(todo, threads + 2)}
        while running:
            # Without a timeout, Windows would hold Ctrl-C back.
            finished, running = wait(running, 0.2, FIRST_COMPLETED)
            while finished:
                yield finished.pop().result()
                running.update(pool.submit(task, item) for item in islice(todo, 1))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


class Threads:
    """The pool computes; the calling thread writes, so even one thread never waits for the disk."""

    def __init__(self, plan: Plan, threads: int | None, progress: Progress) -> None:
        self._plan, self._threads, self._progress = plan, thread_count(threads), progress

    def prepare(self) -> int:
        # In a thread, because LLVM neither returns for Ctrl-C nor passes it on.
        (job,) = in_threads(self._plan.job, [self._progress.compiling], 1)
        return block_size(self._plan.size, job.cost, self._plan.point_bytes, self._threads)

    def fill(self, target: Target, marks: Marks) -> Generator[Computed]:
        def task(block: range) -> Computed:
            values = self._plan.compute(block)
            return Computed(block, Summary.of(values), [*target.pieces(block, values).values()])

        return in_threads(task, marks.runs(done=False, longest=marks.block_size), self._threads)

    def collect(self, store: Store, block_size: int) -> Generator[range]:
        def task(block: range) -> range:
            store(block, self._plan.compute(block))
            return block

        return in_threads(task, cut(range(self._plan.size), block_size), self._threads)
