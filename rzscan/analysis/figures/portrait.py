"""Results without a swept charge: the functions and coefficients of single spacetimes."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.curves import draw_bands, draw_profile
from rzscan.analysis.figures.style import line_style
from rzscan.analysis.figures.view import View, axis_label
from rzscan.api import radial

_X = np.linspace(0, 1, 201)
_MARKERS = "os^Dv"


def draw_portrait(views: list[View], named: list[str] | None, title: str) -> Figure:
    """N²(x), B²(x), the coefficients and the profiles; or else the quantities that are named."""
    names = named or [n for n in views[0].result.stored if all(n in v.result.stored for v in views)]
    profiles = [name for name in names if views[0].result.is_profile(name)]
    numbers = [name for name in names if name not in profiles]
    if not named:
        numbers = [n for n in numbers if n == "epsilon" or (n[0] in "ab" and n[1:].isdigit())]
    functions = () if named else ("N2", "B2")
    figure, all_axes = canvas.panels(len(functions) + bool(numbers) + len(profiles))
    free = iter(all_axes)
    entries: dict[str, Any] = {}
    for function, axes in zip(functions, free, strict=False):
        for index, view in enumerate(views):
            values = radial(view.result.metric, view.result.fixed, x=_X, functions=function)
            (entries[view.label],) = axes.plot(_X, values[function], **line_style(index))
        axes.set(xlabel="$x = 1 - r_0/r$", ylabel=f"${function[0]}^2$", xlim=(0, 1))
    if numbers:
        _draw_numbers(next(free), views, numbers, entries)
    for name, axes in zip(profiles, free, strict=True):
        draw_profile(axes, views, name)
    if len(views) == 1:
        entries.pop(views[0].label, None)
    return canvas.finish(figure, title, entries)


def _draw_numbers(axes: Axes, views: list[View], names: list[str], entries: dict[str, Any]) -> None:
    for index, view in enumerate(views):
        values, marker = [float(view[name]) for name in names], _MARKERS[index % len(_MARKERS)]
        look = {"color": line_style(index)["color"], "markersize": 4, "fillstyle": "none"}
        (line,) = axes.plot(values, marker, **look)
        entries.setdefault(view.label, line)
    if len(names) == 1:
        span = canvas.readable([np.array([view[names[0]] for view in views])]) or ()
        ends = [
            *span,
            *filter(np.isfinite, draw_bands(axes, views[0].criterion, names[0], entries)),
        ]
        if ends:
            axes.set_ylim(canvas.padded((min(ends), max(ends))))
    axes.set_xticks(range(len(names)), [axis_label(name, views) for name in names])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlim(-0.6, len(names) - 0.4)
    if len(names) > 1:
        axes.axhline(0, color="0.7", linewidth=0.5, zorder=0)
