"""The nearest of many rows that lie along a curve or a surface, in logarithmic time.

Seen from afar, a KD-tree's cells are so much larger than the stretch of curve in them that a search
visits most. Here each half, quarter and so on of the rows has a box that fits it. For the Euclidean
norm the box is also turned along them, since the distance is flat around its minimum.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from rzscan.values import Floats

_LEAF = 8  # rows, at most
_PAIRS = 2048  # of a query and a box, which are tested at once
_SORTED_BY = 8  # columns
_TIE = 2e-15  # a box that may be nearer only by this rounding is not searched


@dataclass(frozen=True)
class _Level:
    """A box for each of the equal parts of the rows, around one row of that part."""

    anchor: Floats
    low: Floats
    high: Floats
    frame: Floats | None

    @classmethod
    def of(cls, parts: Floats, turned: bool) -> _Level:
        anchor = parts[:, parts.shape[1] // 2]
        if not turned:
            return cls(anchor, parts.min(axis=1) - anchor, parts.max(axis=1) - anchor, None)
        offsets = parts - anchor[:, None]
        scaled = offsets / (1 + abs(offsets).max(axis=(1, 2), keepdims=True))  # near a pole
        frame = np.linalg.eigh(scaled.transpose(0, 2, 1) @ scaled).eigenvectors
        offsets = offsets @ frame
        return cls(anchor, offsets.min(axis=1), offsets.max(axis=1), frame)

    def gaps(self, offsets: Floats, boxes: Any) -> Floats:
        """By how much points lie outside these boxes, along each edge. Overwrites the offsets."""
        if self.frame is not None:
            offsets = np.einsum("ki,kij->kj", offsets, self.frame[boxes])
        offsets -= np.minimum(np.maximum(offsets, self.low[boxes]), self.high[boxes])
        return offsets


class BoxTree:
    """A tree of boxes for nearest-neighbour searches, in the norm 2 or infinity."""

    def __init__(self, rows: Floats, norm: float) -> None:
        depth = ((len(rows) - 1) // _LEAF).bit_length()
        self.norm, self.leaf = norm, -(-len(rows) // 2**depth)
        size = self.leaf << depth  # some rows come twice, so that all parts are equal
        self.order = _halved(rows, np.arange(size) * len(rows) // size, depth)
        self.rows = rows[self.order]
        self.levels = [
            _Level.of(self.rows.reshape(2**level, -1, rows.shape[1]), norm == 2)
            for level in range(depth + 1)
        ]

    def query(self, points: Floats, threads: int) -> tuple[Floats, Any]:
        """The distance to the nearest row, and its index."""
        with ThreadPoolExecutor(threads) as pool:
            found = pool.map(self._search, np.array_split(points, 4 * len(points) // _PAIRS + 1))
            distance, index = map(np.concatenate, zip(*found, strict=True))
        return distance, self.order[index]

    def _search(self, points: Floats) -> tuple[Floats, Any]:
        best, index = np.full(len(points), np.inf), np.zeros(len(points), np.int64)

        def visit(queries: Any, rows: Any) -> Floats:
            offsets: Floats = points[queries] - self.rows[rows]
            distance = self._length(offsets)
            np.minimum.at(best, queries, distance)
            closest = distance == best[queries]
            index[queries[closest]] = rows[closest]
            return offsets

        pending = [(0, np.arange(len(points)), np.zeros(len(points), np.int64))]
        while pending:
            depth, queries, boxes = pending.pop()
            size = len(self.rows) >> depth
            gaps = self.levels[depth].gaps(visit(queries, boxes * size + size // 2), boxes)
            may_be_nearer = self._length(gaps) < best[queries] * (1 - _TIE) - _TIE
            queries, boxes = queries[may_be_nearer], boxes[may_be_nearer]
            if size == self.leaf:
                for row in range(size):
                    visit(queries, boxes * size + row)
                continue
            queries, boxes = queries.repeat(2), (2 * boxes[:, None] + [0, 1]).ravel()
            for start in range(0, len(queries), _PAIRS):
                pending.append((depth + 1, queries[start:][:_PAIRS], boxes[start:][:_PAIRS]))
        return best, index

    def _length(self, rows: Floats) -> Any:
        if self.norm == 2:
            return np.sqrt(np.einsum("ki,ki->k", rows, rows))
        return abs(rows).max(axis=1)


def _halved(rows: Floats, order: Any, depth: int) -> Any:
    """The order in which each half, quarter and so on is split across its widest column."""
    few = rows[:, np.argsort(np.ptp(rows, axis=0))[:: -max(rows.shape[1] // _SORTED_BY, 1)]].T
    for level in range(depth + 1):
        order = order.reshape(2**level, -1)
        columns = few.take(order, axis=1)
        widest = columns[np.ptp(columns, axis=2).argmax(axis=0), np.arange(len(order))]
        order = np.take_along_axis(order, widest.argpartition(order.shape[1] // 2, axis=1), 1)
    return order.ravel()
