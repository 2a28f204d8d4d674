"""What runs the blocks of a scan: this machine's threads, or a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol, TypeAlias

from rzscan.errors import InputError
from rzscan.sweep.blocks import Marks
from rzscan.sweep.plan import Arrays, Plan
from rzscan.sweep.progress import Progress
from rzscan.sweep.summary import Summary
from rzscan.sweep.writing import Piece, Target

Store: TypeAlias = Callable[[range, Arrays], None]


class Computed(NamedTuple):
    """Whole blocks that are finished once `unwritten` is in the file."""

    points: range
    summary: Summary
    unwritten: list[Piece]


class Runner(Protocol):
    """Runs one plan."""

    def prepare(self) -> int:
        """Compile, and give the block size for a new result."""

    def fill(self, target: Target, marks: Marks) -> Generator[Computed]:
        """Compute the unfinished blocks of a file."""

    def collect(self, store: Store, block_size: int) -> Generator[range]:
        """Compute every block, hand it to `store`, and yield its points."""


@contextmanager
def runner_for(
    plan: Plan, threads: int | None, client: Any, progress: Progress
) -> Iterator[Runner]:
    """The runner for a Dask client or a scheduler's address or, without one, for threads."""
    if client is None:
        from rzscan.sweep.threads import Threads

        yield Threads(plan, threads, progress)
        return
    if threads is not None:
        raise InputError("--threads does not apply to a cluster: each worker has its own threads")
    from rzscan.sweep.cluster import Cluster, connected

    with connected(client) as connection:
        yield Cluster(plan, connection, progress)
