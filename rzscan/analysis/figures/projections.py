"""The maps that a figure shows: those of a survey, or of a pass over every point of a result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rzscan.analysis.figures.view import View
from rzscan.analysis.reduction.points import Computed, Points, Stored, cells_of
from rzscan.analysis.reduction.tally import Reduction
from rzscan.errors import InputError
from rzscan.sweep.file.tree import MAPS, SURVEY, dim_of
from rzscan.sweep.reduce.cells import Cells
from rzscan.sweep.reduce.maps import MapKey
from rzscan.values import Arrays

_PIXELS = 512  # the cells of a grid along a figure's side, at most


@dataclass(frozen=True, eq=False)
class Projections:
    """Counts and statistics over some charges, and over their pairs."""

    cells: Mapping[str, Cells]
    maps: Mapping[MapKey, Arrays]
    bounds: list[str]  # the titles of those that decide what is allowed
    is_grid: bool
    remark: str = ""  # unless they are of every point

    def of(self, variable: str, *charges: str) -> Any:
        """A variable of the map over these charges, with its axes in that order."""
        if charges in self.maps:
            return self.maps[charges][variable]
        return self.maps[charges[::-1]][variable].T


def project(view: View, charges: Sequence[str], names: Sequence[str] = ()) -> Projections:
    """The maps over these charges, with the statistics of these quantities."""
    mapped = view.result.request.get(SURVEY, {}).get("quantities", ())
    if view.survey is not None and not view.criterion and {*names} <= {*mapped}:
        return _of_survey(view, view.survey)
    points = view.whole if isinstance(view.whole, Computed) else Stored(view.whole)
    if not points.size:
        raise InputError("the survey has kept no point, so only its own maps can be drawn")
    bins = _PIXELS // max(len(charges) - 1, 1) if points.is_grid else _bins_of_sample(points)
    cells = {charge: cells_of(points, charge, bins) for charge in charges}
    maps = dict(Reduction(points, view.criterion, cells, names).run().maps)
    titles = [bound.title for bound in view.criterion.bounds] if view.criterion else []
    remark = view.remark * (SURVEY in view.result.request)
    return Projections(cells, maps, titles, points.is_grid, remark)


def _bins_of_sample(points: Points) -> int:
    """A power of two, which Sobol points fill evenly."""
    each = min(2 * 8 ** (len(points.swept) - 2), 128)  # points in a cell: more for a hidden charge
    return int(2 ** np.clip(np.log2(points.size / each) // 2, 2, 7))


def _of_survey(view: View, tree: xr.DataTree) -> Projections:
    request, cells, maps = view.result.request, {}, {}
    for key, node in tree[MAPS].children.items():
        charges = tuple(key.split("-"))
        dims = [dim_of(charge, node.data_vars) for charge in charges]
        maps[charges] = {str(k): v.transpose(*dims).values for k, v in node.dataset.items()}
        for charge, centres in zip(charges, (node.dataset[dim] for dim in dims), strict=True):
            if len(edges := centres.attrs.get("edges", ())) != centres.size + 1:
                raise InputError(f"the survey's map {key} has been changed: plot the original")
            cells[charge] = Cells(edges, centres.values, bool(centres.attrs["log"]))
    titles = [bound["title"] for bound in request[SURVEY]["bounds"]]
    return Projections(cells, maps, titles, "sample" not in request)
