"""Where a coefficient of a family passes through infinity."""

from __future__ import annotations

from typing import Any

import numpy as np

from rzscan.analysis.results import BLOCK, Result, has
from rzscan.api import evaluate
from rzscan.kernels.flags import Flag
from rzscan.values import Floats

_HALVINGS = 20
_GROWTH = 1e3  # at a simple pole, a coefficient grows 2^20 times over these halvings


def find_poles(result: Result) -> Floats:
    """A row of swept charges for each pole on the lines of a grid, to 1e-6 of the grid's step.

    A coefficient changes sign at a zero, at a jump or at a pole. Only the last grows as the
    bracket shrinks.
    """
    length = result.shape[0]
    rows = max(BLOCK * length // result.size, 1)
    # Strips share a row, so that no step is left out.
    strips = ({result.dims[0]: slice(k, k + rows + 1)} for k in range(0, length - 1, rows))
    return np.unique(np.concatenate([_poles(result.part(each)) for each in strips]), axis=0)


def _poles(result: Result) -> Floats:
    names = [name for name in result.stored if name[0] in "ab" and name[1:].isdigit()]
    charges, values = result.charges(), result.values(names)
    points = np.stack([charges[name] for name in result.swept], axis=-1)
    found = [points[has(values["status"], Flag.coefficient_pole)]]
    for axis in range(len(result.dims)):
        lines = np.moveaxis(points, axis, 0)
        taken = np.zeros(lines[1:].shape[:-1], bool)  # coefficients have their poles in pairs
        for name in names:
            along = np.moveaxis(values[name], axis, 0)
            along = np.where(np.isfinite(along), along, np.nan)
            flips = (np.sign(along[:-1]) * np.sign(along[1:]) < 0) & ~taken
            if flips.any():
                ends = [lines[:-1][flips], lines[1:][flips]], [along[:-1][flips], along[1:][flips]]
                where, is_pole = _bisect(result, name, np.array(ends[0]), np.array(ends[1]))
                taken[flips] = is_pole
                found.append(where[is_pole])
    return np.concatenate(found)


def _bisect(result: Result, name: str, ends: Floats, values: Floats) -> tuple[Floats, Any]:
    """The middle of each bracket once it has shrunk, and whether it holds a pole."""
    order, fixed, swept = result.request["order"], result.fixed, result.swept
    start, every = abs(values).min(axis=0), np.arange(values.shape[1])
    for _ in range(_HALVINGS):
        middle = ends.mean(axis=0)
        charges = fixed | dict(zip(swept, middle.T, strict=True))
        value = evaluate(result.metric, charges, order=order, quantities=name)[name]
        side = (np.sign(value) != np.sign(values[0])).astype(int)
        ends[side, every], values[side, every] = middle, value
        hit = np.isinf(value)  # within rounding of the pole itself
        ends[:, hit], values[:, hit] = middle[hit], np.inf
    return ends.mean(axis=0), abs(values).min(axis=0) > _GROWTH * start
