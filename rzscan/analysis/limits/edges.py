"""The edge of the allowed region of two charges, solved where it crosses the grid's lines."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from contourpy import contour_generator

from rzscan.analysis.limits.criterion import Reading
from rzscan.values import Floats

_HALVINGS = 40  # of a cell


def find_edges(
    read: Callable[[Floats, Floats], Reading], x: Floats, y: Floats, allowed: Any, blank: Any
) -> list[Floats]:
    """Curves of points [x, y]. A curve ends on the rim of the grid, or else where it began.

    It also ends at `blank` points, of which nothing is known.
    """
    rows, columns = np.argsort(x), np.argsort(y)
    x, y, allowed = x[rows], y[columns], allowed[np.ix_(rows, columns)]
    z = np.ma.masked_where(blank[np.ix_(rows, columns)].T, allowed.T * 1.0)
    curves: Any = contour_generator(z=z, line_type="Separate", corner_mask=False).lines(0.5)
    if not curves:
        return []
    # Each vertex lies half way between an allowed point and one that is not.
    middle = np.round(2 * np.concatenate(curves)) / 2
    low, high = np.floor(middle).astype(int).T, np.ceil(middle).astype(int).T
    starts_allowed = allowed[low[0], low[1]]
    ends = [np.array([x[each[0]], y[each[1]]]) for each in (low, high)]
    for _ in range(_HALVINGS):
        trial = 0.5 * (ends[0] + ends[1])
        as_low = read(*trial).allowed == starts_allowed
        ends = [np.where(as_low, trial, ends[0]), np.where(as_low, ends[1], trial)]
    points = np.where(starts_allowed, *ends).T
    return np.split(points, np.cumsum([len(curve) for curve in curves])[:-1])
