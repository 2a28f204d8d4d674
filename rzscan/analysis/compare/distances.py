"""Two ways to measure how far apart spacetimes are, and the nearest points by each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from rzscan.analysis.compare.boxes import BoxTree
from rzscan.analysis.results import Result, has
from rzscan.api import Metric, evaluate, radial
from rzscan.compute.options import thread_count
from rzscan.kernels.flags import Flag
from rzscan.values import Floats

# Closer together towards r0, where metrics change fastest. At x = 1 they all agree.
X = np.arange(48) / 48 * (1 + np.arange(48) / 48) / 2

_ROUNDING = 1e-14
_HUGE = 1e150  # the square of a larger number overflows
_FEW = 2000  # rows. SciPy's tree is the faster for fewer, and for a cloud of over two charges


@dataclass(frozen=True)
class Measure:
    """A distance, as a norm on vectors that stand for spacetimes."""

    name: str
    meaning: str
    norm: float
    order: int = 0  # of the coefficients; without one, the vector holds N² and B²

    @property
    def coefficients(self) -> list[str]:
        return ["epsilon", *(f"{letter}{k}" for letter in "ab" for k in range(self.order + 1))]

    def at(self, metric: Metric, charges: Mapping[str, Any], threads: int | None) -> Floats:
        """A row for each point of these charges."""
        if self.order:
            names = self.coefficients
            values = evaluate(metric, charges, order=self.order, quantities=names, threads=threads)
            return _rows([values[name][..., None] for name in names])
        values = radial(metric, charges, x=X, threads=threads)
        return _rows([values["N2"], values["B2"]])

    def over(self, result: Result, threads: int | None) -> Floats:
        """A row for each point of a result."""
        if self.order:
            values = result.values(self.coefficients, double=True)
            return _rows([values[name][..., None] for name in self.coefficients])
        rows = self.at(result.metric, result.charges(), threads)
        rows[has(result.status, Flag.unfinished).ravel()] = np.nan
        return rows

    def length(self, rows: Floats) -> Floats:
        lengths: Floats = np.linalg.norm(rows, self.norm, axis=-1)
        return lengths


def measures(order: int) -> tuple[Measure, Measure]:
    return (
        Measure("l2", f"L² in Π, to order {order}", 2, order),
        Measure("metric", "largest difference of N²(x) and B²(x)", np.inf),
    )


def nearest(measure: Measure, a: Result, b: Result, threads: int | None) -> tuple[Floats, Any]:
    """For each point of a, the distance to b and the flat index there; NaN and -1 without one."""
    distance, index = np.full(a.size, np.inf), np.full(a.size, -1)
    start = 0
    for known in b.blocks(1 << 20):
        rows = measure.over(known, threads)
        usable = np.flatnonzero(~np.isnan(rows[:, 0]))
        if usable.size:
            tree, done = _Tree(rows[usable], measure, len(b.swept)), 0
            del rows
            for block in a.blocks(1 << 16):
                here = slice(done, done + block.size)
                done += block.size
                found, where = tree.query(measure.over(block, threads), thread_count(threads))
                closer = found < distance[here]
                distance[here][closer] = found[closer]
                index[here][closer] = start + usable[where[closer]]
        start += known.size
    return np.where(index < 0, np.nan, distance), index


class _Tree:
    """A tree without the columns that are the same in every row, as B² = 1 often is.

    Where such a column holds the largest difference, all rows would tie and be visited.
    """

    def __init__(self, rows: Floats, measure: Measure, charges: int) -> None:
        self.measure, self.first = measure, rows[0].copy()
        self.varies = np.ptp(rows, axis=0) > _ROUNDING
        self.varies[0] |= not self.varies.any()
        rows = rows.compress(self.varies, axis=1)
        thin = len(rows) > _FEW and charges <= 2
        self.tree = BoxTree(rows, measure.norm) if thin else KDTree(rows, balanced_tree=False)

    def query(self, rows: Floats, threads: int) -> tuple[Floats, Any]:
        usable = ~np.isnan(rows[:, 0])
        distance, index = np.full(len(rows), np.inf), np.zeros(len(rows), np.int64)
        rows = rows[usable]
        points = rows.compress(self.varies, axis=1)
        if isinstance(self.tree, BoxTree):
            part, index[usable] = self.tree.query(points, threads)
        else:
            part, index[usable] = self.tree.query(points, p=self.measure.norm, workers=threads)
        rest = (rows - self.first)[:, ~self.varies]
        distance[usable] = self.measure.length(np.column_stack([part, rest]))
        return distance, index


def _rows(parts: list[Floats]) -> Floats:
    """The parts side by side. A row with a gap or a pole is NaN throughout."""
    rows: Floats = np.concatenate(parts, axis=-1).astype(float, copy=False)
    rows = rows.reshape(-1, rows.shape[-1])
    rows[~(abs(rows) < _HUGE).all(axis=1)] = np.nan
    return rows
