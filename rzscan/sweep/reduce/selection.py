"""A few of many points, chosen so that the order in which they come does not matter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from rzscan.values import Floats

INDEX_BITS = 52  # a double holds any such index
_MASK = np.uint64((1 << INDEX_BITS) - 1)
_MULTIPLIERS = 0xBF58476D1CE4E5B9, 0x94D049BB133111EB  # of SplitMix64 (Steele et al. 2014)


class Selection:
    """An even share of the points: the `size` whose indices have the least `_shuffled` keys.

    `rows` are its whole state: each has a key, an index, and further columns.
    """

    def __init__(self, size: int, columns: int) -> None:
        self.size, self._parts = size, [np.empty((0, 2 + columns))]
        self._count, self._limit = 0, np.inf

    def add(self, indices: Any, columns: Sequence[Any]) -> None:
        """Take in points."""
        keys = _shuffled(indices)
        chosen = np.flatnonzero(keys <= self._limit)
        if len(chosen) > self.size:
            chosen = chosen[self._least(keys[chosen])]
        if len(chosen):
            self.take(np.column_stack([each[chosen] for each in (keys, indices, *columns)]))

    def take(self, rows: Floats) -> None:
        """Take in the rows of other points."""
        self._parts.append(rows)
        self._count += len(rows)
        if self._count > 2 * self.size:
            self._parts = [least := self.rows]
            self._count, self._limit = len(least), least[:, 0].max()

    @property
    def rows(self) -> Floats:
        """The chosen points, by index."""
        rows = np.concatenate(self._parts)
        if len(rows) > self.size:
            rows = rows[self._least(rows[:, 0])]
        ordered: Floats = rows[np.argsort(rows[:, 1])]
        return ordered

    def _least(self, keys: Floats) -> Any:
        """The positions of the `size` least of more keys."""
        return np.argpartition(keys, self.size)[: self.size]


def _shuffled(indices: Any) -> Floats:
    """A key for each index, in an order that looks random. No two indices have the same."""
    keys = indices.astype(np.uint64) + np.uint64(1)  # or the first point would always be kept
    for multiplier in _MULTIPLIERS:
        keys = keys * np.uint64(multiplier) & _MASK
        keys ^= keys >> np.uint64(INDEX_BITS // 2)
    as_floats: Floats = keys.view(np.int64).astype(np.float64)
    return as_floats
