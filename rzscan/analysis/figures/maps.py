"""Quantities over two charges."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rzscan.analysis import labels
from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.curves import draw_profile
from rzscan.analysis.figures.style import DASHES
from rzscan.analysis.figures.view import View, axis_label
from rzscan.sweep.points.values import Floats

BLANK = "0.87"  # where a quantity has no value
_PPN, _EDGES = "#D55E00", ("#000000", "#CC79A7", "#0072B2", "#D55E00")


def draw_maps(view: View, names: list[str], title: str) -> Figure:
    """A map of each quantity, with the horizonless and the PPN-allowed region, or the bounds."""
    figure, all_axes = canvas.panels(len(names), aspect=0.82 if len(names) > 1 else 0.74)
    x, y = map(view.charge, view.result.swept)
    entries: dict[str, Any] = {}
    for axes, name in zip(all_axes, names, strict=True):
        if view.result.is_profile(name):
            draw_profile(axes, [view], name)
            continue
        scale, beyond = canvas.colour_scale(name, view[name])
        mesh = axes.pcolormesh(x, y, view[name].T, rasterized=True, zorder=0.2, **scale)
        bar = canvas.colour_bar(figure, mesh, ax=axes, extend=beyond, aspect=18)
        (bar.set_label if len(names) == 1 else axes.set_title)(axis_label(name, [view]))
        axes.set_facecolor(BLANK)
        if np.isnan(view[name]).any():
            entries["no shadow" if names == ["shadow"] else "no value"] = Patch(color=BLANK)
        for axis, values, charge in zip("xy", (x, y), view.result.swept, strict=True):
            settings = {"scale": "log" if canvas.is_geometric(values) else "linear"}
            settings["label"] = f"${labels.symbol(charge)}$"
            axes.set(**{axis + key: value for key, value in settings.items()})
        axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
        if not any(map(view.result.is_profile, names)) and len(names) in (2, 3, 4, 6, 9):
            axes.label_outer()
        _region(axes, view, view.horizonless, "no horizon", "0.15", "\\\\\\\\", entries)
        if view.criterion:
            _bounds(axes, view, np.isfinite(view[name]), entries)
        elif "ppn_allowed" in view.result.stored:
            _ppn(axes, view, entries)
    return canvas.finish(figure, title, entries)


def _region(
    axes: Axes, view: View, mask: Any, label: str, colour: str, hatch: str, entries: dict[str, Any]
) -> None:
    """Hatch and outline a region. One that covers the map is only named."""
    if not mask.any():
        return
    if mask[view.exists].all():
        entries[f"{label} throughout"] = Patch(visible=False)
        return
    x, y = map(view.charge, view.result.swept)
    inside = axes.contourf(x, y, mask.T.astype(float), [0.5, 1.5], colors="none", hatches=[hatch])
    inside.set(edgecolor=colour, linewidth=0.6, zorder=0.4)
    entries[label] = Patch(fill=False, edgecolor=colour, hatch=hatch)


def _ppn(axes: Axes, view: View, entries: dict[str, Any]) -> None:
    """Hatch the smaller of the two regions, so that the map stays readable."""
    allowed = view["ppn_allowed"] == 1
    excluded = ~allowed & view.exists
    if 0 < excluded.sum() < allowed.sum():
        _region(axes, view, excluded, "not PPN-allowed", _PPN, "xxxxx", entries)
    else:
        _region(axes, view, allowed, "PPN-allowed", _PPN, "xxxxx", entries)


def _bounds(axes: Axes, view: View, coloured: Any, entries: dict[str, Any]) -> None:
    """Veil what is excluded, and draw the edges of each band."""
    assert view.criterion is not None
    x, y = map(view.charge, view.result.swept)
    excluded = ~view.reading.allowed & view.exists
    if (excluded & coloured).any():
        veil = (excluded & coloured).T.astype(float)
        axes.contourf(x, y, veil, [0.5, 1.5], colors=[(1, 1, 1, 0.62)], zorder=0.3)
        faded = Patch(facecolor="#aad5d3", edgecolor="0.4")
        entries["all excluded" if excluded[view.exists].all() else "excluded (faded)"] = faded
    for curve in view.edges:
        (entries["edge of the allowed region"],) = axes.plot(*curve.T, color="k", zorder=0.45)
    for index, bound in enumerate(view.criterion.bounds):
        if bound.bands[0].flag:
            continue
        colour, dashes, drawn = _EDGES[index % len(_EDGES)], DASHES[index % len(DASHES)], False
        for band in bound.bands:
            values = view[band.observable]
            if levels := [edge for edge in (band.low, band.high) if _crosses(values, edge)]:
                axes.contour(x, y, values.T, levels, colors=colour, linestyles=[dashes], zorder=0.5)
                drawn = True
        handle = Line2D([], [], color=colour, linestyle=dashes, visible=drawn)
        entries[labels.for_figure(bound.title) + " (no edge here)" * (not drawn)] = handle


def _crosses(values: Floats, level: float) -> bool:
    return bool((values < level).any() and (values > level).any())
