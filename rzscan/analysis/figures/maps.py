"""Quantities over two charges."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke

from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.flags import draw_flag_map
from rzscan.analysis.figures.marks import mark_schwarzschild
from rzscan.analysis.figures.profiles import draw_profile
from rzscan.analysis.figures.style import DASHES
from rzscan.analysis.figures.view import View, axis_label, setting_notes
from rzscan.analysis.results import has
from rzscan.kernels.flags import Flag
from rzscan.values import Floats

_HATCH, _INK = "\\\\\\\\", "0.15"  # of the horizonless region
_VEIL = (1, 1, 1, 0.62)
_TRUE = (0.5, 1.5)  # the levels between which a mask is filled


def draw_maps(view: View, names: list[str]) -> Figure:
    """A map of each quantity and mode, with the horizonless region and the bounds."""
    shown = [
        (name, part)
        for name in names
        for part in ([view] if view.result.is_profile(name) else view.split(name))
    ]
    figure, all_axes = canvas.panels(len(shown), aspect=0.82 if len(shown) > 1 else 0.74)
    x, y = view.grid
    entries: dict[str, Any] = {}
    for axes, (name, part) in zip(all_axes, shown, strict=True):
        if view.result.is_profile(name):
            draw_profile(axes, [view], name)
            continue
        bar = None
        if name == "status":
            draw_flag_map(axes, view, entries)
            axes.set_title("flags" * (len(shown) > 1))
        else:
            label = axis_label(name, [view]) + f", {part.label}" * (part is not view)
            bar = _paint(figure, axes, part, name, entries)
            (bar.set_label if len(shown) == 1 else axes.set_title)(label)
            _horizonless(axes, view, entries)
        for axis, values, charge in zip("xy", (x, y), view.result.swept, strict=True):
            canvas.label_charge(axes, axis, view.symbol(charge), values)
        axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
        if not any(map(view.result.is_profile, names)) and len(shown) in (2, 3, 4, 6, 9, 12):
            axes.label_outer()
        if view.criterion:
            if bar:
                _fade(axes, bar, view, np.isfinite(part[name]), entries)
            _bounds(axes, view, entries)
        if view.result.metric.definition.kind == "rz":
            mark_schwarzschild(axes, view.result.swept, entries)
    return canvas.add_legend(figure, entries, setting_notes([view], names))


def _paint(figure: Figure, axes: Axes, view: View, name: str, entries: dict[str, Any]) -> Colorbar:
    values = np.ma.masked_where(_is_stand_in(view) & (name == "r0"), view[name])
    scale, beyond = canvas.colour_scale(name, values.filled(np.nan))
    mesh = axes.pcolormesh(*view.grid, values.T, rasterized=True, zorder=0.2, **scale)
    axes.set_facecolor(canvas.BLANK)
    if np.isnan(view[name]).any():
        lacks = "no shadow" if name == "shadow" and "no value" not in entries else "no value"
        entries.pop("no shadow", None)
        entries[lacks] = Patch(color=canvas.BLANK)
    return canvas.colour_bar(figure, mesh, ax=axes, extend=beyond, aspect=18)


def _is_stand_in(view: View) -> Any:
    """Where r0 is no surface, but twice the mass. Beside real radii, that would mislead."""
    bare = view.horizonless & ~has(view.result.status, Flag.throat)
    return bare & (view.result.metric.definition.r0 is None and not bare[view.exists].all())


def _horizonless(axes: Axes, view: View, entries: dict[str, Any]) -> None:
    """Hatch and outline that region. If it covers the map, it is only named."""
    mask = view.horizonless
    if not mask.any():
        return
    if mask[view.exists].all():
        entries["no horizon throughout"] = Patch(visible=False)
        return
    inside = axes.contourf(*view.grid, mask.T, _TRUE, colors="none", hatches=[_HATCH])
    inside.set(edgecolor=_INK, linewidth=0.6, zorder=0.4)
    entries["no horizon"] = Patch(fill=False, edgecolor=_INK, hatch=_HATCH)


def _fade(axes: Axes, bar: Colorbar, view: View, coloured: Any, entries: dict[str, Any]) -> None:
    """Fade what any bound excludes, and half of the colour bar alike, so that it can be read."""
    if (excluded := view.excluded & coloured).any():
        axes.contourf(*view.grid, excluded.T, _TRUE, colors=[_VEIL], zorder=0.3)
        left = 0.5 * (coloured & ~excluded).any()
        bar.ax.add_patch(
            Rectangle((left, 0), 1 - left, 1, color=_VEIL, linewidth=0, transform=bar.ax.transAxes)
        )
        label = "excluded (faded)"
        if not view.reading.allowed.any():  # which says nothing of the values between the points
            label = "excluded but for a strip" if view.edges else "no point of the grid is allowed"
        faded = _VEIL[3] + (1 - _VEIL[3]) * np.array(bar.cmap(0.25))
        entries[label] = Patch(facecolor=faded, edgecolor="0.4")


def _bounds(axes: Axes, view: View, entries: dict[str, Any]) -> None:
    """Draw the edge of the allowed region, and each bound's own line where a band ends."""
    x, y = view.grid
    for curve in view.edges:
        (entries["edge of the allowed region"],) = axes.plot(*curve.T, color="k", zorder=0.45)
    for index, (title, colour, alone) in enumerate(view.by_bound):
        bands = [band for band in alone.reading.bands if not band.flag]
        dashes, drawn = DASHES[index % len(DASHES)], False
        for band in bands:
            values = alone[band.observable]
            if levels := [edge for edge in (band.low, band.high) if _crosses(values, edge)]:
                line = axes.contour(x, y, values.T, levels, colors=colour, linestyles=[dashes])
                line.set(zorder=0.5, path_effects=[withStroke(linewidth=2.2, foreground="w")])
                drawn = True
        if bands:
            handle = Line2D([], [], color=colour, linestyle=dashes, visible=drawn)
            entries[title + " (no edge here)" * (not drawn)] = handle


def _crosses(values: Floats, level: float) -> bool:
    return bool((values < level).any() and (values > level).any())
