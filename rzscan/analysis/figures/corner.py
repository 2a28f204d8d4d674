"""Each pair of charges, coloured by the share that is allowed or by a quantity's statistic."""

from __future__ import annotations

from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.marks import mark_schwarzschild
from rzscan.analysis.figures.projections import Projections, project
from rzscan.analysis.figures.style import COLUMN, PAGE, StyledFigure
from rzscan.analysis.figures.view import View, axis_label, bounds_note, setting_notes
from rzscan.errors import InputError
from rzscan.values import Floats

Pair: TypeAlias = tuple[str, str]

_ENOUGH = 10  # points in a cell, or a third of all its points; a mean of fewer is mostly chance
_GAP = 0.08  # of an axis: an outline closes the narrower gaps of a sample
_SPARSE = "0.68"  # the grey of a cell without enough points


def draw_corner(view: View, charges: list[str], names: list[str], statistic: str) -> Figure:
    """A panel for each pair; or for each of several quantities, if there is one pair."""
    view, count = view.split(*names)[0], len(charges) - 1
    if count > 1 and len(names) > 1:
        raise InputError("projections on more than two charges show one quantity: name it alone")
    maps, pairs = project(view, charges, names), list(combinations(charges, 2))
    if len(names) > 1:
        figure, all_axes = canvas.panels(len(names), aspect=0.8, most=2)
        panels = [{pairs[0]: axes} for axes in all_axes]
    else:
        width = COLUMN if count == 1 else min(PAGE, 1.3 + 1.7 * count)
        figure = StyledFigure(width, 0.84 * width)
        grid = figure.add_gridspec(count, count, wspace=0.01, hspace=0.01)
        places = {(x, y): grid[charges.index(y) - 1, charges.index(x)] for x, y in pairs}
        panels = [{pair: figure.add_subplot(place) for pair, place in places.items()}]
    entries: dict[str, Any] = {}
    for name, own in zip(names or [""], panels, strict=True):
        _paint(figure, own, view, maps, name, statistic, entries)
    every_panel = [each for own in panels for each in own.items()]
    if len(view.by_bound) > 1:
        for bound, colour, alone in view.by_bound:
            reach = project(alone, charges)
            for pair, axes in every_panel:
                entries[f"reach of {bound}"] = _outline(axes, reach, pair, colour)
    for pair, axes in every_panel:
        if view.result.metric.definition.kind == "rz":
            mark_schwarzschild(axes, pair, entries)
        _label(axes, view, maps, pair, count)
    remarks = [bounds_note(maps.bounds) if maps.bounds else "", maps.remark]
    if maps.bounds and not maps.of("allowed", *pairs[0]).any():
        remarks.append("No point is allowed. The values between them were not judged.")
    return canvas.add_legend(figure, entries, setting_notes([view], names, remarks))


def _paint(
    figure: Figure,
    panels: dict[Pair, Axes],
    view: View,
    maps: Projections,
    name: str,
    statistic: str,
    entries: dict[str, Any],
) -> None:
    """Colour the panels on one scale, and add its bar."""
    cells = {pair: _cells(maps, pair, name, statistic) for pair in panels}
    every = np.concatenate([values.ravel() for values, _ in cells.values()])
    scale, beyond = _scale(name, statistic, every)
    for pair, axes in panels.items():
        (values, few), edges = cells[pair], [maps.cells[charge].edges for charge in pair]
        axes.set_facecolor(canvas.BLANK)
        mesh = axes.pcolormesh(*edges, values.T, rasterized=True, **scale)
        if (is_empty := maps.of("points", *pair) == 0).any():
            _fill(axes, edges, is_empty, "w")
            entries["no point in the cell"] = Patch(facecolor="w", edgecolor="0.4")
        if (np.isnan(values) & ~few & ~is_empty).any():
            lacks = "no allowed point with a value" if maps.bounds else "no value"
            entries[lacks if name else "no valid spacetime"] = Patch(color=canvas.BLANK)
        if few.any():
            _fill(axes, edges, few, _SPARSE)
            kind = "allowed" if name and maps.bounds else "valid"
            entries[f"too few {kind} points"] = Patch(color=_SPARSE)
    label = "share allowed, of the valid points"
    if name:
        label = f"{statistic} of {axis_label(name, [view])}" + " where allowed" * bool(maps.bounds)
    aspect = 20 + 4 * int(np.sqrt(2 * len(panels)))
    bar = {"ax": list(panels.values()), "label": label, "extend": beyond, "aspect": aspect}
    canvas.colour_bar(figure, mesh, **bar)


def _fill(axes: Axes, edges: list[Floats], cells: Any, colour: str) -> None:
    """Cover these cells with one colour."""
    values = np.where(cells, 1, np.nan).T
    axes.pcolormesh(*edges, values, cmap=ListedColormap([colour]), rasterized=True)


def _cells(maps: Projections, pair: Pair, name: str, statistic: str) -> tuple[Floats, Any]:
    """What each cell shows, and the cells that have points but too few to show it."""
    points, valid, allowed = (maps.of(count, *pair) for count in ("points", "valid", "allowed"))
    if name:
        values, basis = maps.of(f"{name}_{statistic}", *pair), allowed
    else:
        values, basis = allowed / np.where(valid, valid, np.nan), valid
    few = np.isfinite(values) & (basis < np.minimum(_ENOUGH, points / 3)) & (statistic == "mean")
    return np.where(few, np.nan, values), few


def _scale(name: str, statistic: str, values: Floats) -> tuple[dict[str, Any], str]:
    """The colours. Those of a min or a max reach it, however far it lies from the rest."""
    if not name:
        return {"cmap": "YlGnBu", "norm": Normalize(0, np.nan_to_num(values).max() or 1)}, "neither"
    scale, beyond = canvas.colour_scale(name, values)
    if statistic == "mean" or beyond == "neither":
        return scale, beyond
    low: Any = np.nanmin(values)
    high = np.nanmax(values)
    if isinstance(norm := scale["norm"], LogNorm):  # which cannot reach zero
        low = low if statistic == "min" and low > 0 else norm.vmin
        return scale | {"norm": LogNorm(low, high)}, "min" if (values < low).any() else "neither"
    return {"cmap": "viridis", "norm": (LogNorm if low > 0 else Normalize)(low, high)}, "neither"


def _label(axes: Axes, view: View, maps: Projections, pair: Pair, count: int) -> None:
    for key, axis, charge in zip("xy", (axes.xaxis, axes.yaxis), pair, strict=True):
        axis.set_label_text(view.symbol(charge))
        if maps.cells[charge].log and maps.cells[charge].edges[0] > 0:
            axes.set(**{f"{key}scale": "log"})
        elif count > 2:
            axis.set_major_locator(MaxNLocator(4 if count < 6 else 3, prune="both"))
    if count > 5:
        axes.tick_params(labelsize=5.5, length=1.5)
        axes.minorticks_off()
    axes.label_outer()


def _outline(axes: Axes, maps: Projections, pair: Pair, colour: str) -> Any:
    """Draw the border of the cells with an allowed point. A sample's gaps by chance are closed."""
    from scipy.ndimage import grey_closing

    cells, (x, y) = maps.of("allowed", *pair) > 0, (maps.cells[charge].edges for charge in pair)
    size = 1 if maps.is_grid else int(_GAP * len(cells)) | 1
    cells = grey_closing(np.pad(cells, size), size)[size:-size, size:-size]
    upright, level = (np.argwhere(np.diff(cells, axis=axis)) for axis in (0, 1))
    sides = [[(x[i + 1], y[j]), (x[i + 1], y[j + 1])] for i, j in upright]
    sides += [[(x[i], y[j + 1]), (x[i + 1], y[j + 1])] for i, j in level]
    lines = LineCollection(sides, colors=colour, linewidths=0.9, capstyle="projecting")
    return axes.add_collection(lines, autolim=False)
