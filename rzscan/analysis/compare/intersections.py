"""Where two families meet. Their grids seldom share a point, so the charges move between nodes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from rzscan.analysis.compare.distances import Measure
from rzscan.analysis.results import Result
from rzscan.values import Floats, ends_of

Extent = dict[str, tuple[float, float]]

_BATCH, _SEEDS, _STEPS = 1 << 13, 64, 50


@dataclass(frozen=True)
class Meeting:
    """A point or a stretch that two families share, with each one's charges from low to high."""

    a: Extent
    b: Extent
    points: int  # of a's own; none for a crossing between them
    distance: float  # the largest on it


class SweptCharges:
    """The swept charges of a result, as rows, and the box in which they may move."""

    def __init__(self, result: Result, measure: Measure, threads: int | None) -> None:
        self.result, self.measure, self.threads = result, measure, threads
        self.names, self.fixed = result.swept, result.fixed
        self._values = [np.asarray(result.coordinate(name), float) for name in self.names]
        self.low, self.high = np.reshape([*map(ends_of, self._values)], (-1, 2)).T
        steps = (
            np.array(result.shape) - 1 if result.is_grid else result.size ** (1 / len(self.names))
        )
        self.cell = (self.high - self.low) / steps

    def charges(self, index: Any) -> Floats:
        """The rows at these flat indices."""
        rows = np.empty((len(index), len(self.names)))
        for axis, values in enumerate(self._values):
            stride = math.prod(self.result.shape[axis + 1 :]) if self.result.is_grid else 1
            rows[:, axis] = values[index // stride % len(values)]
        return rows

    def vectors(self, rows: Floats) -> Floats:
        charges = self.fixed | dict(zip(self.names, rows.T, strict=True))
        vectors: Floats = self.measure.at(self.result.metric, charges, self.threads)
        return vectors if self.names else vectors.repeat(len(rows), axis=0)

    def extent(self, rows: Floats) -> Extent:
        ends = zip(self.names, rows.min(axis=0).tolist(), rows.max(axis=0).tolist(), strict=True)
        return {name: (low, high) for name, low, high in ends}


def find_intersections(
    a: SweptCharges, b: SweptCharges, distance: Floats, index: Any, tolerance: float
) -> tuple[Any, list[Meeting]]:
    """Which points of a lie on b; and those as stretches, with the crossings between a's points."""
    order = np.argsort(distance)[: np.count_nonzero(index >= 0)]
    gap, partner = distance.copy(), b.charges(np.maximum(index, 0))
    pending = order[distance[order] > tolerance] if b.names else order[:0]
    for start in range(0, len(pending), _BATCH):  # the nearest first, until no more of them meet
        batch = pending[start : start + _BATCH]
        own = a.vectors(a.charges(batch))

        def residual(rows: Floats, which: Any, own: Floats = own) -> Floats:
            difference: Floats = b.vectors(rows) - own[which]
            return difference

        partner[batch], gap[batch] = _gauss_newton(residual, partner[batch], [b], tolerance)
        if not (gap[batch] <= tolerance).any():
            break
    meets = gap <= tolerance

    meetings = []
    for points in _stretches(meets, a.result):
        extents = a.extent(a.charges(points)), b.extent(partner[points])
        meetings.append(Meeting(*extents, len(points), float(gap[points].max())))
    return meets, meetings + _crossings(a, b, gap, partner, meets, tolerance)


def _stretches(meets: Any, result: Result) -> list[Any]:
    """The flat indices of each connected part of a mask."""
    if not (result.is_grid and 0 < len(result.dims) <= 4):
        return [np.flatnonzero(meets)] if meets.any() else []
    numbers = ndimage.label(meets.reshape(result.shape), np.ones((3,) * len(result.dims)))[0]
    return [each for (each,) in ndimage.value_indices(numbers.ravel(), ignore_value=0).values()]


def _crossings(
    a: SweptCharges, b: SweptCharges, gap: Floats, partner: Floats, meets: Any, tolerance: float
) -> list[Meeting]:
    """The meetings between a's points, by moving both families from their closest points."""
    field = np.nan_to_num(gap, nan=np.inf, posinf=np.inf)
    seeds = np.isfinite(field) & ~meets
    if a.result.is_grid and a.names:
        seeds &= field == ndimage.minimum_filter(field.reshape(a.result.shape), 3).ravel()
    chosen = np.flatnonzero(seeds)[np.argsort(field[seeds])[:_SEEDS]]
    if not (a.names and chosen.size):
        return []
    split = len(a.names)
    rows, left = _gauss_newton(
        lambda rows, _: a.vectors(rows[:, :split]) - b.vectors(rows[:, split:]),
        np.hstack([a.charges(chosen), partner[chosen]]),
        [a, b],
        tolerance,
    )
    known, found = a.charges(np.flatnonzero(meets)), []
    for row, distance in zip(rows[left <= tolerance], left[left <= tolerance], strict=True):
        if not (abs(known - row[:split]) <= a.cell).all(axis=1).any():
            known = np.vstack([known, row[:split]])
            extents = a.extent(row[None, :split]), b.extent(row[None, split:])
            found.append(Meeting(*extents, 0, float(distance)))
    return found


def _gauss_newton(
    residual: Callable[[Floats, Any], Floats],
    rows: Floats,
    moving: list[SweptCharges],
    tolerance: float,
) -> tuple[Floats, Floats]:
    """Gauss-Newton on each row, for as long as it gains much. Gives the rows and their distances.

    The slopes are secants as long as the last step, which also works where a charge enters squared.
    """
    low = np.concatenate([each.low for each in moving])
    high = np.concatenate([each.high for each in moving])
    cell = np.concatenate([each.cell for each in moving])
    length = moving[0].measure.length
    rows, active = rows.copy(), np.arange(len(rows))
    r = np.array(residual(rows, active))
    reach = np.tile(cell / 2, (len(rows), 1))
    for attempt in range(_STEPS):
        if not active.size:
            break
        here, old = rows[active], r[active]
        h = np.where(here + reach[active] > high, -reach[active], reach[active])
        slopes = np.stack([residual(here + h * unit, active) - old for unit in np.eye(len(low))], 1)
        slopes = np.nan_to_num(slopes)
        sizes = np.linalg.norm(slopes, axis=2) + 1e-300
        slopes /= sizes[..., None]
        normal = slopes @ slopes.transpose(0, 2, 1) + 1e-13 * np.eye(len(low))
        step = -np.linalg.solve(normal, slopes @ np.nan_to_num(old)[..., None])[..., 0] * h / sizes
        there = np.clip(here + step, low, high)
        new = residual(there, active)
        before, after = np.linalg.norm(old, axis=1), np.linalg.norm(new, axis=1)
        better = after < before
        rows[active[better]], r[active[better]] = there[better], new[better]
        reach[active] = np.clip(abs(there - here), 1e-6 * cell, reach[active] / 2 + 1e-6 * cell)
        gaining = (after < 0.8 * before) | (attempt < 2)  # a first secant can be far off
        active = active[gaining & (length(r[active]) > 1e-4 * tolerance)]

    # There a charge is found only to the root of the tolerance: prefer 0 to 1e-6.
    edges = np.select([rows - low < cell / 10, high - rows < cell / 10], [low, high], rows)
    trial = np.flatnonzero((length(r) <= tolerance) & (edges != rows).any(axis=1))
    if trial.size:
        new = residual(edges[trial], trial)
        allowed = np.maximum(10 * length(r[trial]), 1e-3 * tolerance).clip(max=tolerance)
        good = length(new) <= allowed
        rows[trial[good]], r[trial[good]] = edges[trial[good]], new[good]
    return rows, length(r)
