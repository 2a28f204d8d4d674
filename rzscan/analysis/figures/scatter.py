"""Quantities against each of many charges, or against each other."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, NullLocator

from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.flags import draw_flag_rows
from rzscan.analysis.figures.marks import draw_bands, mark_schwarzschild, tint
from rzscan.analysis.figures.projections import Projections, project
from rzscan.analysis.figures.style import (
    COLOURS,
    COLUMN,
    PAGE,
    SURFACE_COLOURS,
    StyledFigure,
    line_style,
)
from rzscan.analysis.figures.view import UNSETTLED, View, axis_label, setting_notes, split_all
from rzscan.values import Floats

_FEW = 50  # points, of a curve too coarse to tell a pole from a step
_LEAP = 2.5  # on a wide scale, a longer step crosses a pole
_WIDEST = 50  # coefficients beyond this are near a pole


def draw_scatter(view: View, charges: list[str], names: list[str], statistic: str | None) -> Figure:
    """Each quantity and mode against each charge: as dots, or as a statistic over all points.

    Dots that are only some of the points lie between the min and the max of all.
    """
    rows = [(name, part) for name in names for part in view.split(name)]
    width = COLUMN if len(charges) == 1 else PAGE
    figure = StyledFigure(width, 0.7 + len(rows) * np.clip(0.75 * width / len(charges), 1.3, 1.9))
    grid = figure.subplots(len(rows), len(charges), sharex="col", sharey="row", squeeze=False)
    entries: dict[str, Any] = {}
    remarks = [] if statistic else [view.remark]
    for (name, part), row in zip(rows, grid, strict=True):
        if name == "status":
            for charge, axes in zip(charges, row, strict=True):
                draw_flag_rows(axes, [view], [charge], entries)
            continue
        series = []
        if not statistic:
            _draw_points(row, part, charges, name, entries)
        if statistic or (view.remark and not view.is_observable(name)):
            maps = project(part, charges, [name])
            shown = [statistic] if statistic else ["min", "max"]
            series = _draw_statistics(row, maps, charges, name, shown, entries)
            remarks.append(maps.remark)
        for axes in row:
            _fit_scale(axes, "y", name, [part], entries, series)
            axes.set_ylabel(axes.get_ylabel() + f"\n{part.label}" * (part is not view))
    for (_, charge), axes in zip(product(rows, charges), grid.flat, strict=True):
        canvas.label_charge(axes, "x", view.symbol(charge), np.unique(view.charge(charge)))
        axes.label_outer()
    entries.pop("", None)
    return canvas.add_legend(figure, entries, setting_notes([view], names, remarks))


def _draw_points(
    row: Any, view: View, charges: list[str], name: str, entries: dict[str, Any]
) -> None:
    groups = {"": (COLOURS[0], view.exists)}
    if view.criterion:
        groups = {"excluded": ("0.7", view.excluded), "allowed": (COLOURS[0], view.reading.allowed)}
        if (view.unsettled & np.isfinite(view[name])).any():
            groups[UNSETTLED] = COLOURS[4], view.unsettled
    points = view.result.charges()
    for charge, axes in zip(charges, row, strict=True):
        for label, (colour, mask) in groups.items():
            entries[label] = _dots(axes, points[charge][mask], view[name][mask], colour)


def _draw_statistics(
    row: Any,
    maps: Projections,
    charges: list[str],
    name: str,
    statistics: list[str],
    entries: dict[str, Any],
) -> list[Floats]:
    """Draw each statistic as steps over each charge, and give its values."""
    which = "all allowed" if maps.bounds else "all"
    if maps.remark:
        which = "the kept"
    label, series = f"{' and '.join(statistics)} of {which} points", []
    for (charge, axes), statistic in product(zip(charges, row, strict=True), statistics):
        series.append(values := maps.of(f"{name}_{statistic}", charge))
        x, y = np.repeat(maps.cells[charge].edges, 2)[1:-1], np.repeat(values, 2)
        (entries[label],) = axes.plot(x, y, color=COLOURS[1], linewidth=0.9)
    return series


def draw_loci(views: list[View], pairs: list[tuple[str, str]], wide: bool) -> Figure:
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
                handle = _dots(axes, x, y, SURFACE_COLOURS[clouds % len(SURFACE_COLOURS)], 0.25)
                clouds += 1
            else:
                look = line_style(curves)
                look |= {} if swept else {"marker": "o", "linestyle": ""}
                cuts = view.cuts(across) | view.cuts(up)
                if wide and x.size > _FEW:  # a pole between two nodes
                    cuts |= (abs(np.diff(np.arcsinh(10 * np.array([x, y])))) > _LEAP).any(axis=0)
                (handle,) = axes.plot(*canvas.broken(x, y, cuts), markersize=4, **look)
                curves += 1
            if len(parts) > 1:
                entries[view.label] = handle
        for axis, name in zip("xy", (across, up), strict=True):
            if wide:
                _wide_scale(axes, axis, name, views)
            else:
                _fit_scale(axes, axis, name, parts, entries)
        mark_schwarzschild(axes, (across, up), entries)
    return canvas.add_legend(figure, entries, setting_notes(views, sum(pairs, ())))


def _fade_excluded(axes: Axes, view: View, x: Floats, y: Floats, entries: dict[str, Any]) -> None:
    """Draw the points that each bound excludes in its tint; the least excluding lies on top."""
    for title, colour, alone in view.by_bound:
        out = alone.excluded.ravel()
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


def _fit_scale(
    axes: Axes,
    axis: str,
    name: str,
    views: list[View],
    entries: dict[str, Any],
    extremes: Sequence[Floats] = (),
) -> None:
    """Fit an axis to the bulk of the views' values, and to all of these."""
    series = [*(view[name] for view in views), *extremes]
    settings: dict[str, Any] = {"label": axis_label(name, views)}
    if canvas.wants_log(name, series):
        settings["scale"] = "log"
    elif span := canvas.readable(series):
        ends = [*span, *draw_bands(axes, views[0], name, entries, upright=axis == "x")]
        ends += [value for each in extremes for value in each[np.isfinite(each)].tolist()]
        settings["lim"] = canvas.padded(ends)
    axes.set(**{axis + key: value for key, value in settings.items()})


def _wide_scale(axes: Axes, axis: str, name: str, views: list[View]) -> None:
    """Give an axis a scale that is linear near zero, and logarithmic beyond 0.1."""
    values = np.nan_to_num(np.concatenate([view[name].ravel() for view in views]))
    span = np.clip([min(values.min(), -0.1), max(values.max(), 0.1)], -_WIDEST, _WIDEST)
    ends = np.arcsinh(10 * span)
    getattr(axes, f"set_{axis}scale")("asinh", linear_width=0.1)
    ticks, line = [-10, -1, -0.1, 0, 0.1, 1, 10], getattr(axes, f"{axis}axis")
    if np.ptp(ends) > 7.5:  # the inner labels would touch
        ticks = [-10, -1, 0, 1, 10]
    line.set_major_locator(FixedLocator(ticks))
    line.set_major_formatter(lambda value, _: f"${value:g}$")
    line.set_minor_locator(NullLocator())
    limits = np.sinh(canvas.padded(ends)) / 10
    axes.set(**{f"{axis}lim": limits, f"{axis}label": axis_label(name, views)})
