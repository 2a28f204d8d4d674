"""How a grid is cut into blocks, and which of them are done."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rzscan.kernels.simd.width import WIDE

_SMALLEST = 2 * WIDE  # whole groups on any CPU, or blocks written in place would overlap
_LARGEST = 1 << 17  # Python's share in a block of this size is far under 1%
_SHORTEST, _LONGEST = 0.001, 0.1  # seconds: worth a hand-over, yet quick to interrupt
_BYTES = 40 << 20  # of one block, at most
MOST_SCALE = 32  # times those limits, for blocks on which Python has much to do


def block_size(
    points: int, cost: float, point_bytes: int, threads: int, alone: bool = False, scale: int = 1
) -> int:
    """A power of two that keeps every thread busy, memory small and each block short.

    Points that are computed `alone`, as a family's tables are, need not fill groups of lanes.
    `scale` multiplies the limits, for blocks on which Python has more to do.
    """
    share = points / (4 * threads) if threads > 1 else 2 * points
    limit = scale * min(_LARGEST, _LONGEST / cost, _BYTES / point_bytes)
    size = min(limit, max(share, _SHORTEST / cost))
    return power_of_two(size if alone else max(size, _SMALLEST))


def power_of_two(limit: float) -> int:
    """The largest one up to a limit, or 1."""
    return 1 << max(int(limit).bit_length() - 1, 0)


def cut(points: range, size: int) -> Iterator[range]:
    """The points in pieces that end at multiples of `size`."""
    for start in range(points.start - points.start % size, points.stop, size):
        yield range(max(start, points.start), min(start + size, points.stop))


def thinning(shape: tuple[int, ...], most: int) -> list[int]:
    """The stride along each axis that leaves at most this many points of a grid."""
    strides, budget = [1] * len(shape), float(most)
    for done, axis in enumerate(np.argsort(shape, kind="stable")):
        values = max(int(budget ** (1 / (len(shape) - done)) + 1e-9), 2)
        strides[axis] = math.ceil(shape[axis] / values)
        budget /= math.ceil(shape[axis] / strides[axis])
    return strides


@dataclass(frozen=True, eq=False)
class Marks:
    """One mark for each block of a grid."""

    points: int
    block_size: int
    done: NDArray[np.bool_]

    def runs(self, *, done: bool, longest: int) -> Iterator[range]:
        """The finished or the unfinished points, in runs of consecutive ones."""
        edges = np.flatnonzero(np.diff(self.done == done, prepend=False, append=False))
        for start, stop in (edges.reshape(-1, 2) * self.block_size).tolist():
            yield from cut(range(start, min(stop, self.points)), longest)

    @property
    def finished(self) -> int:
        """The number of finished points."""
        return sum(map(len, self.runs(done=True, longest=self.points)))
