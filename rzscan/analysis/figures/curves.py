"""Quantities against one charge, or against the radius."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from rzscan.analysis import labels
from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.style import line_style
from rzscan.analysis.figures.view import View, axis_label
from rzscan.analysis.limits.criterion import Criterion
from rzscan.analysis.limits.intervals import Interval, find_intervals
from rzscan.compute.quantities import QUANTITIES
from rzscan.sweep.points.values import Floats

Panel = tuple[str, ...]  # the quantities that share a pair of axes

BAND_COLOURS = ("#E69F00", "#009E73", "#CC79A7", "#56B4E9")
_PROFILES = 5  # curves of one result


def draw_curves(views: list[View], panels: list[Panel], title: str) -> Figure:
    """A result without a swept charge is a level line."""
    figure, all_axes = canvas.panels(len(panels), 0.86 if len(panels[0]) > 1 else 0.76)
    entries: dict[str, Any] = {}
    swept = [view for view in views if view.result.swept]
    limits = _limits(views[0]) if len(views) == 1 and swept else None
    for axes, panel in zip(all_axes, panels, strict=True):
        if views[0].result.is_profile(panel[0]):
            draw_profile(axes, views, panel[0])
            continue
        _draw_panel(axes, views, panel, entries)
        names = dict.fromkeys(view.result.swept[0] for view in swept)
        axes.set_xlabel(", ".join(f"${labels.symbol(name)}$" for name in names))
        xs = [view.charge(view.result.swept[0]) for view in swept]
        if all(map(canvas.is_geometric, xs)):
            axes.set_xscale("log")
        low, high = min(x[0] for x in xs), max(x[-1] for x in xs)
        if axes.get_xscale() == "linear" and 0 < low < 0.011 * high:
            low = 0  # an open end
        axes.set_xlim(low, high)
        if len(views) == 1:
            _mark_regions(axes, views[0], limits, entries, annotate=axes is all_axes[0])
    return canvas.finish(figure, title, entries)


def _draw_panel(axes: Axes, views: list[View], panel: Panel, entries: dict[str, Any]) -> None:
    for index, (view, name) in enumerate(product(views, panel)):
        y, look = view[name], line_style(index)
        if view.result.swept:
            x = view.charge(view.result.swept[0])
            look |= {"marker": "o", "markersize": 2.5} if x.size <= 20 else {}
            (line,) = axes.plot(*canvas.broken(x, y, view.cuts(name)), **look)
        else:
            line = axes.axhline(float(y), color="k", linewidth=0.7, linestyle=look["linestyle"])
        line.set_label(view.label if len(panel) == 1 else f"${QUANTITIES[name].latex}$")
        if len(views) > 1:
            entries[view.label] = line
    series = [view[name] for view in views for name in panel]
    if canvas.wants_log(panel[0], series):
        axes.set_yscale("log", nonpositive="mask")
    elif span := canvas.readable(series):
        edges = draw_bands(axes, views[0].criterion, panel[0], entries)
        near = [edge for edge in edges if np.isfinite(edge)]
        axes.set_ylim(canvas.padded((min(span[0], *near, span[0]), max(span[1], *near, span[1]))))
    else:
        axes.text(0.5, 0.5, "no values", transform=axes.transAxes, ha="center", color="0.4")
    axes.set_ylabel(axis_label(panel[0], views) if len(panel) == 1 else _shared(panel, views))
    if len(panel) > 1:
        axes.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=len(panel) if len(panel) <= 3 else -(-len(panel) // 2),
            borderpad=0,
            borderaxespad=0.3,
            columnspacing=0.9,
            handlelength=1.8,
            handletextpad=0.4,
            labelspacing=0.1,
        )


def _shared(panel: Panel, views: list[View]) -> str:
    quantity = QUANTITIES[panel[0]]
    if quantity.name.startswith("r"):
        return "$r/M$" if views[0].unit_mass else "$r$"
    return {"errors": "relative error", "deviations": "deviation"}.get(
        quantity.group, "coefficient"
    )


def draw_bands(
    axes: Axes,
    criterion: Criterion | None,
    name: str,
    entries: dict[str, Any],
    upright: bool = False,
) -> list[float]:
    """Shade the bands on this observable, and give their edges."""
    edges: list[float] = []
    for index, bound in enumerate(criterion.bounds if criterion else ()):
        for band in (band for band in bound.bands if band.observable == name):
            colour = BAND_COLOURS[index % len(BAND_COLOURS)]
            entries[labels.for_figure(bound.title)] = (axes.axvspan if upright else axes.axhspan)(
                max(band.low, -1e6),
                min(band.high, 1e6),
                facecolor=(colour, 0.2),
                edgecolor=colour,
                zorder=0.6,
            )
            edges += [band.low, band.high]
    return edges


def _limits(view: View) -> list[Interval] | None:
    if (criterion := view.criterion) is None:
        return None
    known = None if criterion.is_computable else view.reading
    x = view.charge(view.result.swept[0])
    return find_intervals(criterion, criterion.between(view.result), x, None, known)


def _mark_regions(
    axes: Axes, view: View, limits: list[Interval] | None, entries: dict[str, Any], annotate: bool
) -> None:
    """Shade the charges without a horizon, and hatch those that the bounds rule out."""
    (name,) = view.result.swept
    x = view.charge(name)
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    changes = np.flatnonzero(np.diff(view.horizonless, prepend=False, append=False))
    if view.horizonless.all():
        entries["no horizon throughout"], changes = Patch(visible=False), changes[:0]
    for low, high in edges[changes].reshape(-1, 2):
        entries["no horizon"] = axes.axvspan(low, high, color="0.91", linewidth=0, zorder=0)
    if limits is None:
        return
    ends = [x[0], *(end for each in limits for end in (each.low, each.high)), x[-1]]
    for low, high in np.reshape(ends, (-1, 2)):
        if low < high:
            entries["excluded"] = axes.axvspan(
                low, high, fill=False, hatch="////", edgecolor="0.55", linewidth=0.6, zorder=0.7
            )
    for each in limits if annotate and len(limits) <= 3 else ():
        narrowness = max(abs(each.low), abs(each.high)) / (each.high - each.low or np.inf)
        digits = 3 + int(np.log10(max(narrowness, 10)))  # enough to tell the ends apart
        way = 1 if each.high - each.low > 0.1 * (x[-1] - x[0]) else -1  # inside, if there is room
        for value, kind, side in ((each.low, each.low_end, way), (each.high, each.high_end, -way)):
            if kind not in ("range", "undefined"):
                axes.annotate(
                    labels.assignments({name: value}, digits),
                    (value, 0.04),
                    (2 * side, 0),
                    axes.get_xaxis_transform(),
                    "offset points",
                    rotation=90,
                    fontsize=7,
                    ha="left" if side > 0 else "right",
                    va="bottom",
                )


def draw_profile(axes: Axes, views: list[View], name: str) -> None:
    """A profile against the radius, at a few points of each result."""
    series: list[Floats] = []
    for view in views:
        radii = view.result.data["radius"].values.reshape(-1)
        order, charges = np.argsort(radii), view.result.charges()
        values = view[name].reshape(-1, radii.size)
        drawn = np.flatnonzero(np.isfinite(values).any(axis=1))
        count = min(drawn.size, max(_PROFILES // len(views), 1))
        for point in drawn[np.linspace(drawn.size - 1, 0, count).round().astype(int)[::-1]]:
            where = {k: float(charges[k].flat[point]) for k in view.result.swept[:3]}
            parts = [view.label] * (len(views) > 1) + [labels.assignments(where, 3)]
            look: dict[str, Any] = line_style(len(series)) | (
                {"marker": "o", "markersize": 2.5} if radii.size < 9 else {}
            )
            axes.plot(
                radii[order], values[point, order], label=", ".join(filter(None, parts)), **look
            )
            series.append(values[point])
    positive = np.concatenate([each[np.isfinite(each)] for each in series] or [np.zeros(0)])
    if positive.size and positive.min() > 0 and positive.max() > 10 * positive.min():
        axes.set_yscale("log")
    if radii.max() > 10 * radii.min():
        axes.set_xscale("log")
    axes.set_xlabel("$r/M$" if all(view.unit_mass for view in views) else "$r$")
    axes.set_ylabel(axis_label(name, views))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=7, labelspacing=0.2)
