"""Many charges, or many metrics, seen two dimensions at a time."""

from __future__ import annotations

from itertools import combinations, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator

from rzscan.analysis import labels
from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.canvas import BLANK
from rzscan.analysis.figures.flags import draw_flag_rows
from rzscan.analysis.figures.marks import draw_bands, mark_schwarzschild, tint
from rzscan.analysis.figures.style import COLOURS, COLUMN, PAGE, StyledFigure, line_style
from rzscan.analysis.figures.view import View, axis_label, setting_notes, split_all
from rzscan.values import Floats

_DOTS = 20_000
_FEW, _LEAP = 50, 2.5
_ENOUGH = 10  # valid points in a cell, or a third of all its points; fewer are mostly chance
_GAP = 0.08  # of an axis
_SPARSE = "0.68"
_WIDEST = 50  # coefficients beyond this are near a pole
_SURFACES = ("#9E9AC8", "#E3CFA0", "#C4C4C4", "#A6DBC5", "#F0B5B0")  # pale, under the curves


def draw_corner(view: View, charges: list[str], name: str | None, title: str) -> Figure:
    """Each pair of charges, coloured by a quantity's median or by the share that is allowed."""
    view = view.split(name or "")[0]
    count = len(charges) - 1
    width = COLUMN if count == 1 else min(PAGE, 1.3 + 1.7 * count)
    figure = StyledFigure(width, 0.84 * width)
    grid = figure.add_gridspec(count, count)
    values = (view[name] if name else np.where(view.exists, view.reading.allowed, np.nan)).ravel()
    if name:
        label = f"median of {axis_label(name, [view])}"
    else:
        assert view.criterion is not None
        titles = " and ".join(labels.for_figure(bound.title) for bound in view.criterion.bounds)
        label = f"share allowed by {titles}"

    points = {k: v.ravel() for k, v in view.result.charges().items() if k in charges}
    bins = {charge: _bins(view, charge) for charge in charges}
    means, sparse = {}, {}
    for pair in combinations(charges, 2):
        where, edges = np.column_stack([points[k] for k in pair]), [bins[k][0] for k in pair]
        means[pair], sparse[pair] = _cells(where, values, edges, "median" if name else "mean")
    every = np.concatenate([each.ravel() for each in means.values()])
    if name:
        scale, beyond = canvas.colour_scale(name, every)
    else:
        scale = {"cmap": "YlGnBu", "norm": Normalize(0, np.nan_to_num(every).max() or 1)}
        beyond = "neither"

    entries: dict[str, Any] = {}
    bounds = view.by_bound if len(view.by_bound) > 1 else []
    for (across, up), mean in means.items():
        row, column = charges.index(up) - 1, charges.index(across)
        axes = figure.add_subplot(grid[row, column], facecolor=BLANK)
        edges = [bins[across][0], bins[up][0]]
        mesh = axes.pcolormesh(*edges, mean.T, rasterized=True, **scale)
        if (np.isnan(mean) & ~(few := sparse[across, up])).any():
            entries["no value" if name else "no valid spacetime"] = Patch(color=BLANK)
        if few.any():
            grey, cells = ListedColormap([_SPARSE]), np.where(few, 1, np.nan).T
            axes.pcolormesh(*edges, cells, cmap=grey, rasterized=True)
            entries["too few valid points"] = Patch(color=_SPARSE)
        for bound, colour, alone in bounds:
            allowed = [points[key][alone.reading.allowed.ravel()] for key in (across, up)]
            reached = _reach(allowed, edges, view.result.is_grid)
            entries[f"reach of {bound}"] = _outline(axes, reached, edges, colour)
        if view.result.metric.definition.kind == "rz":
            mark_schwarzschild(axes, (across, up), entries)
        axes.set(xlabel=view.symbol(across), ylabel=view.symbol(up))
        for axis, charge in ((axes.xaxis, across), (axes.yaxis, up)):
            if bins[charge][1]:
                axes.set(**{f"{axis.axis_name}scale": "log"})
            elif count > 2:
                axis.set_major_locator(MaxNLocator(4 if count < 6 else 3, prune="both"))
        axes.label_outer()
    canvas.colour_bar(
        figure, mesh, ax=figure.axes, label=label, extend=beyond, aspect=20 + 4 * count
    )
    return canvas.finish(figure, title, entries, setting_notes([view], [name or ""]))


def _reach(points: list[Floats], edges: list[Floats], is_grid: bool) -> Any:
    """The cells that hold any of these points. A sample leaves gaps by chance, which are closed."""
    from scipy.ndimage import grey_closing

    cells = np.histogramdd(points, edges)[0] > 0
    size = 1 if is_grid else int(_GAP * len(cells)) | 1
    return grey_closing(np.pad(cells, size), size)[size:-size, size:-size]


def _outline(axes: Axes, cells: Any, edges: list[Floats], colour: str) -> Any:
    """Draw the border between these cells and the others."""
    x, y = edges
    upright, level = (np.argwhere(np.diff(cells, axis=axis)) for axis in (0, 1))
    sides = [[(x[i + 1], y[j]), (x[i + 1], y[j + 1])] for i, j in upright]
    sides += [[(x[i], y[j + 1]), (x[i + 1], y[j + 1])] for i, j in level]
    lines = LineCollection(sides, colors=colour, linewidths=0.9, capstyle="projecting")
    return axes.add_collection(lines, autolim=False)


def _cells(where: Floats, values: Floats, edges: list[Floats], statistic: str) -> tuple[Any, Any]:
    """The statistic of each cell, and the cells that have values but too few to give one."""
    from scipy.stats import binned_statistic_dd

    known = np.isfinite(values)
    valid, total = (np.histogramdd(each, edges)[0] for each in (where[known], where))
    sparse = (valid > 0) & (valid < np.minimum(_ENOUGH, total / 3))
    if not known.any():
        return np.full(valid.shape, np.nan), sparse
    found = binned_statistic_dd(where[known], values[known], statistic, edges).statistic
    return np.where(sparse, np.nan, found), sparse


def _bins(view: View, charge: str) -> tuple[Floats, bool]:
    """The edges, and whether they are even in the logarithm. A grid's values each get a bin."""
    values = np.unique(view.charge(charge))
    log = canvas.is_geometric(values)
    values = np.log(values) if log else values
    if view.result.is_grid:
        middles = (values[1:] + values[:-1]) / 2
        edges = np.concatenate(
            [2 * values[:1] - middles[:1], middles, 2 * values[-1:] - middles[-1:]]
        )
    else:  # Sobol points fill a power of two of bins evenly
        share = min(2 * 8 ** (len(view.result.swept) - 2), 128)  # more for each hidden charge
        count = 2 ** int(np.clip(np.log2(view.result.size / share) // 2, 2, 7))
        edges = np.linspace(
            values[0] - (slack := 1e-9 * np.ptp(values)), values[-1] + slack, count + 1
        )
    return np.exp(edges) if log else edges, log


def draw_scatter(view: View, charges: list[str], names: list[str], title: str) -> Figure:
    """Each quantity and mode against each charge, as dots."""
    rows = [(name, part) for name in names for part in view.split(name)]
    width = COLUMN if len(charges) == 1 else PAGE
    figure = StyledFigure(width, 0.7 + len(rows) * np.clip(0.75 * width / len(charges), 1.3, 1.9))
    grid = figure.subplots(len(rows), len(charges), sharex="col", sharey="row", squeeze=False)
    step = -(-view.result.size // _DOTS)
    few = slice(None, None, step | 1) if view.result.is_grid else slice(_DOTS)
    groups = {"": (COLOURS[0], view.exists)}
    if view.criterion:
        allowed = view.reading.allowed
        groups = {"excluded": ("0.7", ~allowed), "allowed": (COLOURS[0], allowed)}
    entries: dict[str, Any] = {}
    points = view.result.charges()
    for ((name, part), charge), axes in zip(product(rows, charges), grid.flat, strict=True):
        if name == "status":
            draw_flag_rows(axes, [view], [charge], entries)
        else:
            for label, (colour, mask) in groups.items():
                x, y = (v.ravel()[few][mask.ravel()[few]] for v in (points[charge], part[name]))
                entries[label] = _dots(axes, x, y, colour)
            _scale(axes, "y", name, [part], entries)
            axes.set_ylabel(axes.get_ylabel() + f"\n{part.label}" * (part is not view))
        axes.set(xlabel=view.symbol(charge))
        if _bins(view, charge)[1]:
            axes.set_xscale("log")
        axes.label_outer()
    entries.pop("", None)
    return canvas.finish(figure, title, entries, setting_notes([view], names))


def draw_loci(views: list[View], pairs: list[tuple[str, str]], title: str, wide: bool) -> Figure:
    """One quantity against another: a curve for one charge, and a cloud for more.

    `wide` scales are linear near zero and logarithmic further out, to hold unlike metrics.
    """
    figure, all_axes = canvas.panels(len(pairs), aspect=0.92 if wide else 0.76)
    entries: dict[str, Any] = {}
    for axes, (across, up) in zip(all_axes, pairs, strict=True):
        parts = split_all(views, across, up)
        # The legend serves all panels, so a mode does not take the look of a result.
        curves = clouds = len(views) * (len(parts) > len(views))
        for view in parts:
            x, y, swept = view[across].ravel(), view[up].ravel(), len(view.result.swept)
            if wide and view.criterion:  # no axis has a band to show
                allowed = view.reading.allowed.ravel()
                _fade_excluded(axes, view, x, y, entries)
                x, y = np.where(allowed, x, np.nan), np.where(allowed, y, np.nan)
            if swept > 1:
                handle = _dots(axes, x, y, _SURFACES[clouds % len(_SURFACES)], 0.25)
                clouds += 1
            else:
                look = line_style(curves)
                look |= {} if swept else {"marker": "o", "linestyle": ""}
                cuts = view.cuts(across) | view.cuts(up)
                if wide and x.size > _FEW:  # a pole between two nodes
                    cuts |= (abs(np.diff(np.arcsinh(10 * np.array([x, y])))) > _LEAP).any(axis=0)
                (handle,) = axes.plot(*canvas.broken(x, y, cuts), markersize=4, **look)
                curves += 1
            entries |= {view.label: handle} if len(parts) > 1 else {}
        for axis, name in zip("xy", (across, up), strict=True):
            if wide:
                _widen(axes, axis, name, views)
            else:
                _scale(axes, axis, name, parts, entries)
        mark_schwarzschild(axes, (across, up), entries)
    return canvas.finish(figure, title, entries, setting_notes(views, sum(pairs, ())))


def _fade_excluded(axes: Axes, view: View, x: Floats, y: Floats, entries: dict[str, Any]) -> None:
    """Draw the points that each bound excludes in its tint; the least excluding lies on top."""
    for title, colour, alone in view.by_bound:
        out = (view.exists & ~alone.reading.allowed).ravel()
        if out.any():
            pale = "0.9" if alone is view else tint(colour)
            faint = _dots(axes, x[out], y[out], pale, alpha=1, zorder=0.9 - out.mean() / 2)
            entries[f"excluded by {title}"] = faint


def _dots(
    axes: Axes, x: Floats, y: Floats, colour: Any, alpha: float = 0.5, zorder: float = 1
) -> Line2D:
    """Draw dots, and give a larger one for the legend."""
    look: dict[str, Any] = {"linestyle": "", "marker": "o", "markeredgewidth": 0, "color": colour}
    size = 1.2 if x.size > 2000 else 2.4
    axes.plot(x, y, markersize=size, alpha=alpha, rasterized=True, zorder=zorder, **look)
    return Line2D([], [], markersize=5, alpha=0.8, **look)


def _scale(axes: Axes, axis: str, name: str, views: list[View], entries: dict[str, Any]) -> None:
    series = [view[name] for view in views]
    settings: dict[str, Any] = {"label": axis_label(name, views)}
    if canvas.wants_log(name, series):
        settings["scale"] = "log"
    elif span := canvas.readable(series):
        ends = [*span, *draw_bands(axes, views[0], name, entries, upright=axis == "x")]
        settings["lim"] = canvas.padded((min(ends), max(ends)))
    axes.set(**{axis + key: value for key, value in settings.items()})


def _widen(axes: Axes, axis: str, name: str, views: list[View]) -> None:
    values = np.nan_to_num(np.concatenate([view[name].ravel() for view in views]))
    ends = np.arcsinh(
        10 * np.clip([min(values.min(), -0.1), max(values.max(), 0.1)], -_WIDEST, _WIDEST)
    )
    getattr(axes, f"set_{axis}scale")("asinh", linear_width=0.1)
    ticks, line = [-10, -1, -0.1, 0, 0.1, 1, 10], getattr(axes, f"{axis}axis")
    if np.ptp(ends) > 7.5:  # the inner labels would touch
        ticks = [-10, -1, 0, 1, 10]
    line.set_major_locator(FixedLocator(ticks))
    line.set_major_formatter(lambda value, _: f"${value:g}$")
    line.set_minor_locator(NullLocator())
    limits = np.sinh(canvas.padded((ends[0], ends[1]))) / 10
    axes.set(**{f"{axis}lim": limits, f"{axis}label": axis_label(name, views)})
