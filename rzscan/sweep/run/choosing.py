"""Which runner a scan gets."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rzscan.errors import InputError
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.progress import Progress
from rzscan.sweep.run.runner import Runner
from rzscan.sweep.run.threads import Threads


@contextmanager
def runner_for(
    plan: Plan, threads: int | None, client: Any, progress: Progress
) -> Iterator[Runner]:
    """The runner for a Dask client or a scheduler's address or, without one, for threads."""
    if client is None:
        yield Threads(plan, threads, progress)
        return
    if threads is not None:
        raise InputError("--threads does not apply to a cluster: each worker has its own threads")
    from rzscan.sweep.run.cluster import Cluster, connected

    with connected(client) as connection:
        yield Cluster(plan, connection, progress)
