"""Quantities against one charge."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.flags import draw_flag_rows
from rzscan.analysis.figures.marks import draw_bands, mark_regions
from rzscan.analysis.figures.profiles import draw_profile, share_legend
from rzscan.analysis.figures.style import line_style
from rzscan.analysis.figures.view import View, axis_label, setting_notes, split_all
from rzscan.compute.quantities import QUANTITIES
from rzscan.values import Floats

PanelNames = tuple[str, ...]  # the quantities that share a pair of axes


def draw_curves(
    views: list[View], panels: list[PanelNames], across: str | None = None, normalize: bool = False
) -> Figure:
    """A figure of quantities against one charge. A result without one is a level line.

    Profiles may be drawn `across` another. With `normalize`, each charge is over its largest size.
    """
    if normalize:
        views = [_with_range(view) if view.result.swept else view for view in views]
    figure, all_axes = canvas.panels(len(panels), 0.86 if len(panels[0]) > 1 else 0.76)
    entries: dict[str, Any] = {}
    swept = [view for view in views if view.result.swept]
    symbols = ", ".join(dict.fromkeys(view.symbol(view.result.swept[0]) for view in swept))
    label = "charge over its largest value" if normalize else symbols
    marked = []
    for axes, panel in zip(all_axes, panels, strict=True):
        if views[0].result.is_profile(panel[0]):
            draw_profile(axes, views, panel[0], across)
            continue
        if panel == ("status",):
            draw_flag_rows(axes, swept, [view.result.swept[0] for view in swept], entries)
        else:
            _draw_panel(axes, views, panel, entries, normalize)
        marked.append(axes)
        xs = [_abscissa(view, normalize) for view in swept]
        canvas.label_charge(axes, "x", label, *xs)
        low, high = min(x[0] for x in xs), max(x[-1] for x in xs)
        if axes.get_xscale() == "linear" and 0 < low < 0.011 * high:
            low = 0  # an open end
        axes.set_xlim(low, high)
    if not marked:
        share_legend(all_axes, entries)
    elif len(views) == 1:
        mark_regions(marked, views[0], entries)
    return canvas.add_legend(figure, entries, setting_notes(views, sum(panels, ())))


def _abscissa(view: View, normalize: bool) -> Floats:
    (x,) = view.grid
    return x / abs(x).max() if normalize else x


def _with_range(view: View) -> View:
    """The view with a label that says which value of its charge is drawn at 1."""
    (name,) = view.result.swept
    largest = view.assignments({name: abs(view.charge(name)).max()}, 3)
    return replace(view, label=f"{view.label} ({largest} at 1)")


def _draw_panel(
    axes: Axes, views: list[View], panel: PanelNames, entries: dict[str, Any], normalize: bool
) -> None:
    curves = split_all(views, *panel)
    # The legend serves all panels, so a mode does not take the look of a result.
    first = len(views) * any(view.result.axes.of(panel[0]) for view in views)
    for index, (view, name) in enumerate(product(curves, panel), first):
        y, look = view[name], line_style(index)
        if view.result.swept:
            x = _abscissa(view, normalize)
            look |= {"marker": "o", "markersize": 2.5} if x.size <= 20 else {}
            (line,) = axes.plot(*canvas.broken(x, y, view.cuts(name)), **look)
        else:
            line = axes.axhline(float(y), color="k", linewidth=0.7, linestyle=look["linestyle"])
        line.set_label(view.label if len(panel) == 1 else f"${QUANTITIES[name].latex}$")
        if len(curves) > 1:
            entries[view.label] = line
    series = [view[name] for view in curves for name in panel]
    if canvas.wants_log(panel[0], series):
        axes.set_yscale("log", nonpositive="mask")
    elif span := canvas.readable(series):
        ends = [*span, *draw_bands(axes, views[0], panel[0], entries)]
        axes.set_ylim(canvas.padded(ends))
    else:
        canvas.say_empty(axes)
    axes.set_ylabel(axis_label(panel[0], views) if len(panel) == 1 else _shared_label(panel, views))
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


def _shared_label(panel: PanelNames, views: list[View]) -> str:
    """The label of an axis that several quantities share."""
    quantity = QUANTITIES[panel[0]]
    if quantity.name.startswith("r"):
        return "$r/M$" if views[0].unit_mass else "$r$"
    kinds = {"errors": "relative error", "deviations": "deviation", "rings": "impact parameter"}
    return kinds.get(quantity.group, "coefficient")
