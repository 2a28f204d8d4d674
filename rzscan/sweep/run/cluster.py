"""Run blocks on a Dask cluster. The workers write the file; the client keeps the marks."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from rzscan.errors import InputError
from rzscan.sweep.file.writing import Target
from rzscan.sweep.points.blocks import Marks, cut, power_of_two
from rzscan.sweep.run import provenance, worker
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.progress import Progress
from rzscan.sweep.run.runner import Advance, Batch
from rzscan.values import Arrays

try:
    import distributed
except ImportError:
    raise InputError(
        'a cluster needs Dask, the extra rzscan[cluster]: pip install "dask[distributed]"'
    ) from None

R = TypeVar("R")

_TASK_SECONDS = 0.5  # at most; the scheduler's cost for each task is then small
_RETURNED_BYTES = 32 << 20  # at most, in a task whose values come back


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The user's client, or one of our own for a scheduler's address."""
    if isinstance(client, distributed.Client):
        if client.status != "running" or client.asynchronous:
            raise InputError("the Dask client must be running, and not asynchronous")
        yield client
        return
    if not isinstance(client, str) or not client.strip():
        raise InputError(f"expected a Dask client or a scheduler's address, not {client!r}")
    try:
        own = distributed.Client(client, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {client}: {error}") from None
    try:
        yield own
    finally:
        with suppress(OSError):
            own.close(timeout=0.5)


class Cluster:
    """Runs a plan on Dask, with a fixed window of tasks. Dask repeats those of a dead worker."""

    local_threads = 1

    def __init__(self, plan: Plan, client: Any, progress: Progress) -> None:
        self._plan, self._client, self._progress = plan, client, progress
        self._cost = 0.0
        self._threads, self._counted = 0, 0.0
        self._shared: Any = None

    def computed_by(self) -> set[str]:
        answers: dict[str, str] = {}
        while not answers:  # a worker may leave at any time
            self._meet_workers()
            answers = self._on_every_worker(provenance.computed_by, "import rzscan")
        return set(answers.values())

    def threads(self) -> int:
        if time.monotonic() > self._counted + 2:  # workers may come and go
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return max(self._threads, 1)

    def cost(self) -> float:
        self._meet_workers()
        self._progress.say("Running on the cluster. A worker compiles first if its cache is empty.")
        self._shared = self._share(self._plan)
        (self._cost,) = self._map(worker.cost, [None])
        return self._cost

    def prepare(self) -> int:
        return self._plan.block_size(self.cost(), threads=8)

    def fill(self, target: Target, marks: Marks) -> Generator[Batch]:
        need = f"write to {target.path}, which must be on a file system that all workers share"
        self._on_every_worker(partial(worker.probe, target), need)
        runs = marks.runs(done=False, longest=self._task_size(marks.block_size))
        return self._map(partial(worker.write, target=target), runs)

    def disk_share(self, computing: float, writing: float, seconds: float) -> float:
        return writing / max(writing + computing, seconds)

    def collect(self, block_size: int, advance: Advance) -> Arrays:
        layout, size = self._plan.layout, self._plan.size
        arrays = {
            v.name: np.empty(layout.shape(v), v.dtype).reshape(size, -1) for v in layout.streamed
        }
        largest = max(power_of_two(_RETURNED_BYTES / self._plan.point_bytes), block_size)
        runs = cut(range(size), min(self._task_size(block_size), largest))
        with closing(self._map(worker.compute, runs)) as results:
            for points, values in results:
                for name, array in arrays.items():
                    array[points.start : points.stop] = values[name].reshape(len(points), -1)
                advance(len(points))
        return arrays

    def reduce(
        self, task: Callable[[Iterable[range]], R], runs: Iterable[range], block_size: int
    ) -> Generator[tuple[range, R]]:
        return self._map(partial(worker.reduce, block_size=block_size), runs, self._share(task))

    def _share(self, value: object) -> Any:
        """A value for all workers, as a task's result: scattered data are lost with a worker."""
        return self._client.submit(pickle.loads, pickle.dumps(value), pure=False)

    def _meet_workers(self) -> None:
        if not self._client.nthreads():
            self._progress.say("Waiting for a Dask worker.")
            self._client.wait_for_workers(1)
        own = provenance.build()
        for address, build in self._on_every_worker(provenance.build, "import rzscan").items():
            if build != own:
                raise InputError(f"the worker {address} has rzscan {build}, and this is {own}")

    def _task_size(self, block_size: int) -> int:
        points = min(_TASK_SECONDS / self._cost, self._plan.size / self._window())
        return block_size * power_of_two(points / block_size)

    def _window(self) -> int:
        """How many tasks to keep under way."""
        return 2 * self.threads() + 2

    def _on_every_worker(self, check: Callable[[], R], need: str) -> dict[str, R]:
        answers = self._client.run(check, on_error="return")
        alive = self._client.nthreads()
        for address, answer in answers.items():
            died = isinstance(answer, distributed.comm.CommClosedError) or address not in alive
            if isinstance(answer, Exception) and not died:
                raise InputError(f"the worker {address} cannot {need} ({answer})")
        return {key: value for key, value in answers.items() if not isinstance(value, Exception)}

    def _map(self, task: Callable[..., R], items: Iterable[Any], *shared: Any) -> Generator[R]:
        unsent = iter(items)
        running: set[Any] = set()
        finished = distributed.as_completed(loop=self._client.loop, with_results=True)
        try:
            while True:
                for item in islice(unsent, max(self._window() - len(running), 0)):
                    future = self._client.submit(task, self._shared, item, *shared, pure=False)
                    running.add(future)
                    finished.add(future)
                if not running:
                    return
                future, result = next(finished)
                if isinstance(result, BaseException):
                    raise result
                running.remove(future)
                yield result
        except distributed.KilledWorker as error:
            raise ChildProcessError(f"the cluster's workers keep dying: {error}") from error
        except (CancelledError, distributed.client.ClosedClientError) as error:
            raise ConnectionError(f"the Dask scheduler is gone: {error}") from error
        finally:
            for future in running:
                future.release()  # which cancels it, and does not wait
