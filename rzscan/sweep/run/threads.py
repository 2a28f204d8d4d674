"""Run blocks on this machine's cores. The kernels release the GIL."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from itertools import islice, takewhile
from queue import Empty, SimpleQueue
from typing import TypeVar

import numpy as np

from rzscan.compute.options import thread_count
from rzscan.sweep.file.summary import Summary
from rzscan.sweep.file.writing import Target
from rzscan.sweep.points.blocks import Marks, cut
from rzscan.sweep.run import provenance
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.progress import Progress
from rzscan.sweep.run.runner import Advance, Batch
from rzscan.values import Arrays

T = TypeVar("T")
R = TypeVar("R")
_PER_SPARE = 4  # computing threads for each that may be writing meanwhile
_PART = 1 << 20


def in_threads(task: Callable[[T], R], items: Iterable[T], threads: int) -> Generator[R]:
    """A task's results on threads, as they come. Only a few are ahead, so the caller can stop."""
    pool, unsent, running = ThreadPoolExecutor(threads, "rzscan"), iter(items), 0
    finished: SimpleQueue[Future[R]] = SimpleQueue()  # waiting on it costs the same for any number
    try:
        while True:
            for item in islice(unsent, threads + 2 - running):
                pool.submit(task, item).add_done_callback(finished.put)
                running += 1
            if not running:
                return
            try:
                future = finished.get(timeout=0.2)  # or Windows would hold Ctrl-C back
            except Empty:
                continue
            running -= 1
            yield future.result()
            del future  # its result may be large, and the next one long in coming
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def in_parts(task: Callable[[range], object], size: int, threads: int) -> None:
    """Call a light task, such as laying out an axis, on parts that cover range(size)."""
    parts = cut(range(size), _PART)
    for _ in in_threads(task, parts, threads) if size > _PART else map(task, parts):
        pass


class Threads:
    """Runs a plan on this machine's threads.

    Each thread writes what it has computed, while a spare one takes its turn at computing.
    """

    def __init__(self, plan: Plan, threads: int | None, progress: Progress) -> None:
        self._plan, self.local_threads, self._progress = plan, thread_count(threads), progress

    def computed_by(self) -> set[str]:
        return {provenance.computed_by()}

    def threads(self) -> int:
        return self.local_threads

    def cost(self) -> float:
        # In a thread, because LLVM neither returns for Ctrl-C nor passes it on.
        (job,) = in_threads(self._plan.job, [self._progress.compiling], 1)
        return job.cost

    def prepare(self) -> int:
        return self._plan.block_size(self.cost(), self.local_threads)

    def fill(self, target: Target, marks: Marks) -> Generator[Batch]:
        plan, threads, own = self._plan, self.local_threads, threading.local()
        turns = threading.Semaphore(threads)

        def task(block: range) -> Batch:
            if not hasattr(own, "buffers"):  # fresh memory can cost more than the computing
                own.buffers = plan.job().allocate(min(marks.block_size, plan.size))
            with turns:
                began = time.perf_counter()
                values = plan.compute(block, own.buffers)
                summary, computed = Summary.of(values), time.perf_counter()
            target.write(block, values)
            times = computed - began, time.perf_counter() - computed
            return Batch(block, summary, [], len(block) * point_bytes, *times)

        blocks, point_bytes = marks.runs(done=False, longest=marks.block_size), plan.point_bytes
        return in_threads(task, blocks, threads + -(-threads // _PER_SPARE))

    def disk_share(self, computing: float, writing: float, seconds: float) -> float:
        # Threads also idle where there are too few blocks, which is not the disk's fault.
        return min(1 - computing / (self.local_threads * seconds), writing / seconds)

    def collect(self, block_size: int, advance: Advance) -> Arrays:
        plan = self._plan
        results = plan.job().allocate(plan.size, apart=True)
        streamed = [each.name for each in plan.layout.coordinates if each.values is None]
        coordinates = {name: np.empty(plan.size) for name in streamed}

        def task(block: range) -> int:
            for name, values in plan.fill(results, block, block).items():
                coordinates[name][block.start : block.stop] = values
            return len(block)

        blocks = cut(range(plan.size), block_size)
        with closing(in_threads(task, blocks, self.local_threads)) as counts:
            for count in counts:
                advance(count)
        return results.arrays | coordinates

    def reduce(
        self, task: Callable[[Iterable[range]], R], runs: Iterable[range], block_size: int
    ) -> Generator[tuple[range, R]]:
        stopped = threading.Event()

        def on_run(run: range) -> tuple[range, R]:
            return run, task(takewhile(lambda _: not stopped.is_set(), cut(run, block_size)))

        try:
            yield from in_threads(on_run, runs, self.local_threads)
        finally:
            stopped.set()  # or an interrupted program would wait for whole runs
