"""Schwarzschild's metric beyond the last row of a star."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rzscan.errors import InputError
from rzscan.metrics.table.samples import areal_slope, precision, rounding

if TYPE_CHECKING:
    from rzscan.metrics.definition import Table

_RADII = np.geomspace(1, 1e4, 500)[1:]  # of the star's


def with_vacuum(table: Table) -> Table:
    """The table with rows of Schwarzschild's metric beyond its last.

    The mass follows from g in the last row, and t keeps the scale that it has there.
    """
    R, f = table["r"], table["f"]
    with np.errstate(all="ignore"):
        g = table["g"] if "g" in table else table.get("B2", 1) / f
        if "h" in table and not np.allclose(table["h"], R * R):
            slope = areal_slope(R, table["h"], precision(R))[0]
            rows = np.flatnonzero(slope > 0)
            rows = rows[np.argsort(table["h"][rows])]
            R, f, g = np.sqrt(table["h"][rows]), f[rows], (g / slope**2)[rows]
    if not (len(R) and R[-1] > 0 and f[-1] > 0 and g[-1] >= 1):
        raise InputError("--vacuum needs a last row with f > 0 and g = 1/(1 - 2M/R) >= 1")
    outside = 1 - (1 - 1 / g[-1]) / _RADII
    added = {"f": f[-1] * g[-1] * outside, "g": 1 / outside}
    inside = {"f": f, "g": g}
    # The new rows get the digits of the old: that is how well they are known, and how a fit tells.
    steps = {key: rounding(column)[-1] * 12**0.5 for key, column in inside.items()}
    joined = {key: np.append(inside[key], np.round(added[key] / s) * s) for key, s in steps.items()}
    return {"r": np.append(R, R[-1] * _RADII), **joined}
