"""What runs the blocks of a scan: this machine's threads, or a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

from rzscan.sweep.file.summary import Summary
from rzscan.sweep.file.writing import Piece, Target
from rzscan.sweep.points.blocks import Marks
from rzscan.values import Arrays

R = TypeVar("R")
Advance: TypeAlias = Callable[[int], object]  # a progress bar, by so many points


class Batch(NamedTuple):
    """Whole blocks that are finished once `unwritten` is in the file, and the file is synced."""

    points: range
    summary: Summary
    unwritten: list[Piece]
    unsynced: int  # bytes
    computing: float  # seconds
    writing: float


class Runner(Protocol):
    """Runs one plan."""

    local_threads: int  # that may be used in this process

    def computed_by(self) -> set[str]:
        """What the values depend on, for each kind of process that computes."""

    def threads(self) -> int:
        """How many threads compute, in all processes."""

    def cost(self) -> float:
        """Compile, and give roughly the seconds that a point takes."""

    def prepare(self) -> int:
        """Compile, and give the block size for a new result."""

    def fill(self, target: Target, marks: Marks) -> Generator[Batch]:
        """Compute the unfinished blocks of a file."""

    def disk_share(self, computing: float, writing: float, seconds: float) -> float:
        """The share of `seconds` that `fill` lost to the disk, from all threads' summed times."""

    def collect(self, block_size: int, advance: Advance) -> Arrays:
        """Compute every block, and give each streamed variable with one row for each point."""

    def reduce(
        self, task: Callable[[Iterable[range]], R], runs: Iterable[range], block_size: int
    ) -> Generator[tuple[range, R]]:
        """Each run with the task's result on its blocks, in the order in which they finish."""
