"""What lies between the points of a grid: the edge of the allowed region, and thin strips of it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from contourpy import contour_generator

from rzscan.analysis.limits.criterion import ABOVE, BELOW, UNDEFINED, WITHIN, Reading
from rzscan.analysis.limits.intervals import runs
from rzscan.values import Floats

Read: TypeAlias = Callable[[Floats, Floats], Reading]

_HALVINGS = 40  # of a cell


def find_edges(
    read: Read, x: Floats, y: Floats, sides: Any, blank: Any
) -> tuple[list[Floats], list[Floats]]:
    """Curves of points [x, y]: around the allowed points, and along strips that pass between them.

    One of the first ends on the rim of the grid, at `blank` points, of which nothing is known, or
    else where it began. `sides` are those of each band at the grid's points.
    """
    rows, columns = np.argsort(x), np.argsort(y)
    x, y, blank = x[rows], y[columns], blank[np.ix_(rows, columns)]
    sides = sides[:, rows][:, :, columns]
    allowed, edges, strips = (sides == WITHIN).all(axis=0), [], []

    def places(indices: Any) -> Floats:
        return np.array([x[indices[0]], y[indices[1]]])

    inside, outside, breaks = _crossings(allowed, blank)
    if inside.size:
        edges = np.split(_last_allowed(read, places(inside), places(outside)).T, breaks)

    # A strip lies along the curve on which one band is first met, if its other side is not allowed.
    for band in sides:
        for side in BELOW, ABOVE:
            here, there, breaks = _crossings(band == side, blank)
            wanted = band[*there] == -side if allowed.any() else ~allowed[*there]
            wanted &= ~_share_a_cause(sides[:, *here], sides[:, *there])
            if wanted.any():
                found, start = np.full(here.shape, np.nan), places(here[:, wanted])
                between = _first_allowed(read, start, places(there[:, wanted]))
                found[:, wanted] = _last_allowed(read, between, start)
                for curve in np.split(found.T, breaks):
                    strips += [curve[first:stop] for first, stop in runs(np.isfinite(curve[:, 0]))]
    return edges, strips


def _crossings(region: Any, blank: Any) -> tuple[Any, Any, Any]:
    """Along the region's outlines, the indices of a point in it and of its neighbour outside.

    The third array says where each further outline starts.
    """
    z = np.ma.masked_where(blank.T, region.T * 1.0)
    curves: Any = contour_generator(z=z, line_type="Separate", corner_mask=False).lines(0.5)
    middle = np.round(2 * np.concatenate([np.empty((0, 2)), *curves]).T) / 2
    low, high = np.floor(middle).astype(int), np.ceil(middle).astype(int)
    starts_inside = region[*low]
    breaks = np.cumsum([len(curve) for curve in curves[:-1]], dtype=int)
    return np.where(starts_inside, low, high), np.where(starts_inside, high, low), breaks


def _last_allowed(read: Read, inside: Floats, outside: Floats) -> Floats:
    """The edge between allowed places and others, by bisection. NaN stays NaN."""
    for _ in range(_HALVINGS):
        trial = 0.5 * (inside + outside)
        allowed = read(*trial).allowed
        inside, outside = np.where(allowed, trial, inside), np.where(allowed, outside, trial)
    return inside


def _first_allowed(read: Read, start: Floats, stop: Floats) -> Floats:
    """An allowed place between two that are not, by bisection; NaN where none is found."""
    found, first = np.full(start.shape, np.nan), read(*start).sides
    for _ in range(_HALVINGS):
        trial = 0.5 * (start + stop)
        reading = read(*trial)
        found = np.where(reading.allowed, trial, found)
        beyond = _share_a_cause(first, reading.sides)
        start, stop = np.where(beyond, trial, start), np.where(beyond, stop, trial)
        first = np.where(beyond, reading.sides, first)
    return found


def _share_a_cause(a: Any, b: Any) -> Any:
    """Whether one band rules out two points in the same way, and so presumably all between."""
    return ((a == b) & (a != WITHIN)).any(axis=0)


def open_cells(axes: list[Floats], sides: Any) -> list[tuple[float, float]]:
    """The range of each charge over the grid's cells that none of these bands rules out whole.

    A band rules out a cell if it has no corner within it, and none on both of its sides.
    """
    for k, axis in enumerate(axes):
        sides = sides.take(np.argsort(axis), axis=k + 1)
    low, high = (np.where(sides == UNDEFINED, side, sides) for side in (ABOVE, BELOW))
    for k in range(1, sides.ndim):
        first, second = ((slice(None),) * k + (part,) for part in (slice(-1), slice(1, None)))
        low, high = np.minimum(low[first], low[second]), np.maximum(high[first], high[second])
    cells = np.nonzero(((low <= WITHIN) & (high >= WITHIN)).all(axis=0))
    return [
        (float(axis[indices.min()]), float(axis[indices.max() + 1]))
        for axis, indices in zip(map(np.sort, axes), cells, strict=True)
        if indices.size
    ]
