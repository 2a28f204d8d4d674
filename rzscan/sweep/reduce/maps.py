"""Counts and statistics in the cells of each swept charge, and of each pair."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, combinations
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rzscan.compute.buffers import address_of
from rzscan.compute.workspace import RecordMemory
from rzscan.kernels.numerics import histograms as stage
from rzscan.kernels.numerics.histograms import FIELDS, KINDS, MAX, MIN, NUMBER, SUM
from rzscan.kernels.simd.cache import addresses
from rzscan.kernels.simd.memory import stage_at
from rzscan.sweep.reduce.cells import Cells
from rzscan.values import Arrays, Floats

INVALID, VALID, ALLOWED = range(KINDS)  # the kinds of point; the second is valid but not allowed
COUNTS, STATISTICS = ("points", "valid", "allowed"), ("min", "max", "mean")
MOST_CELLS = 50_000  # of a charge; a cell's number has 16 bits
STAGE = "numerics.histograms.fill_maps"

MapKey: TypeAlias = tuple[str, ...]  # the one or two charges of a map


def shapes_of(cells: Mapping[str, Cells]) -> dict[MapKey, tuple[int, ...]]:
    """The shape of each map."""
    maps = *combinations(cells, 1), *combinations(cells, 2)
    return {charges: tuple(len(cells[name]) for name in charges) for charges in maps}


def bytes_of(cells: Mapping[str, Cells], quantities: int) -> int:
    """The memory that the maps take."""
    return 8 * (KINDS + FIELDS * quantities) * sum(map(math.prod, shapes_of(cells).values()))


class Maps:
    """All maps, with their cells end to end. `counts` and `statistics` are their whole state."""

    def __init__(self, cells: Mapping[str, Cells], names: Sequence[str]) -> None:
        self.cells, self.names, self._shapes = cells, names, shapes_of(cells)
        *self._starts, size = accumulate(map(math.prod, self._shapes.values()), initial=0)
        self.counts = np.zeros((size, KINDS), np.int64)
        self.statistics = np.zeros((len(names), size, FIELDS))
        self.statistics[..., MIN], self.statistics[..., MAX] = np.inf, -np.inf
        self._filler: _Filler | None = None

    def count(self, charges: Mapping[str, Floats], kinds: NDArray[np.uint8]) -> None:
        """Take in the points of a block."""
        if self.cells:
            counts = np.zeros(self.counts.shape, np.uint32)
            self._located(charges, len(kinds)).add(stage.COUNT, kinds, counts)
            self.counts += counts

    def add_values(self, charges: Mapping[str, Floats], values: Sequence[Floats]) -> None:
        """Take in the values that each name has at some points."""
        if self.cells and values:
            filler = self._located(charges, len(values[0]))
            for each, statistics in zip(values, self.statistics, strict=True):
                filler.add(stage.STATISTICS, np.ascontiguousarray(each, float), statistics)

    def _located(self, charges: Mapping[str, Floats], points: int) -> _Filler:
        if self._filler is None or self._filler.capacity < points:
            self._filler = _Filler(self.cells, list(self._shapes), self._starts, points)
        self._filler.locate(charges, points)
        return self._filler

    def merge(self, other: Maps) -> None:
        """Take in the maps of other points."""
        self.counts += other.counts
        for field, combine in (MIN, np.minimum), (MAX, np.maximum), (SUM, np.add), (NUMBER, np.add):
            own = self.statistics[..., field]
            combine(own, other.statistics[..., field], out=own)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_filler": None}  # its addresses hold in this process only

    def __iter__(self) -> Iterator[tuple[MapKey, Arrays]]:
        """Each map's charges, and its variables as a survey has them."""
        allowed = self.counts[:, ALLOWED].copy()
        valid = allowed + self.counts[:, VALID]
        flat = dict(zip(COUNTS, (valid + self.counts[:, INVALID], valid, allowed), strict=True))
        for name, each in zip(self.names, self.statistics, strict=True):
            number = np.where(each[:, NUMBER] > 0, each[:, NUMBER], np.nan)
            found = each[:, MIN], each[:, MAX], each[:, SUM] / number
            for statistic, values in zip(STATISTICS, found, strict=True):
                flat[f"{name}_{statistic}"] = np.where(np.isnan(number), np.nan, values)
        for (charges, shape), start in zip(self._shapes.items(), self._starts, strict=True):
            own = slice(start, start + math.prod(shape))
            yield charges, {name: values[own].reshape(shape) for name, values in flat.items()}


class _Filler:
    """The record and the tables by which the stage fills the maps, for blocks up to a size."""

    def __init__(
        self, cells: Mapping[str, Cells], maps: list[MapKey], starts: list[int], capacity: int
    ) -> None:
        self.capacity, self._cells, self._record = capacity, cells, RecordMemory(stage.Histograms)
        self._run = stage_at(addresses([STAGE])[STAGE])
        self._numbers = np.zeros((len(cells) + 1, capacity), np.uint16)  # the last row stays 0
        *own, zeros = map(address_of, self._numbers)
        numbers = dict(zip(cells, own, strict=True))
        self._edges = [_evened(each.edges, each) for each in cells.values()]
        charges = [
            (0, address_of(edges), numbers[name], len(cells[name]))
            for name, edges in zip(cells, self._edges, strict=True)
        ]
        table = []
        for (x, *y), first in zip(maps, starts, strict=True):
            second = (numbers[y[0]], len(cells[y[0]])) if y else (zeros, 1)
            table.append((numbers[x], *second, first))
        self._charges, self._maps = np.append(charges, 0), np.append(table, 0)
        self._record.set(charges=address_of(self._charges), maps=address_of(self._maps))

    def locate(self, charges: Mapping[str, Floats], points: int) -> None:
        values = [_evened(charges[name], each) for name, each in self._cells.items()]
        self._charges[:-1:4] = list(map(address_of, values))
        self._record.set(points=points)
        self._run(stage.LOCATE, self._record.address)

    def add(self, mode: int, values: Any, table: Any) -> None:
        self._record.set(values=address_of(values), table=address_of(table))
        self._run(mode, self._record.address)


def _evened(values: Floats, cells: Cells) -> Floats:
    """The values on the ascending scale on which the cells are equal."""
    if cells.log:
        values = np.log(values) if cells.edges[0] > 0 else -np.log(-values)
    return np.ascontiguousarray(values, float)
