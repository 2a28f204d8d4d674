"""Results without a swept charge: the functions and coefficients of single spacetimes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.marks import draw_bands
from rzscan.analysis.figures.profiles import draw_profile
from rzscan.analysis.figures.style import line_style
from rzscan.analysis.figures.view import View, axis_label, held_by_all, setting_notes, split_all
from rzscan.api import radial

_X = np.linspace(0, 1, 201)
_MARKERS = "os^Dv"
_PLANE = ("qnm_re", "qnm_im")


def draw_single_spacetimes(views: list[View], named: list[str]) -> Figure:
    """N²(x), B²(x), the coefficients, modes and profiles; or else the quantities that are named."""
    names = named or held_by_all(views)
    profiles = [name for name in names if views[0].result.is_profile(name)]
    plane = _PLANE if {*_PLANE} <= {*names} else ()
    numbers = [name for name in names if name not in (*profiles, *plane)]
    if not named:
        numbers = [n for n in numbers if n == "epsilon" or (n[0] in "ab" and n[1:].isdigit())]
    functions = () if named else ("N2", "B2")
    figure, all_axes = canvas.panels(len(functions) + bool(numbers) + bool(plane) + len(profiles))
    free = iter(all_axes)
    entries: dict[str, Any] = {}
    for function, axes in zip(functions, free, strict=False):
        series = [
            radial(v.result.metric, v.result.fixed, x=_X, functions=function)[function]
            for v in views
        ]
        for index, (view, y) in enumerate(zip(views, series, strict=True)):
            curve = canvas.broken(_X, y, canvas.jumps(y))
            (entries[view.label],) = axes.plot(*curve, **line_style(index))
        canvas.set_height(axes, canvas.readable(series))
        axes.set(xlabel="$x = 1 - r_0/r$", ylabel=f"${function[0]}^2$", xlim=(0, 1))
    if numbers:
        _draw_numbers(next(free), views, numbers, entries)
    if plane:
        _draw_modes(next(free), views, entries)
    for name, axes in zip(profiles, free, strict=True):
        draw_profile(axes, views, name)
    if len(views) == 1:
        entries.pop(views[0].label, None)
    return canvas.add_legend(figure, entries, setting_notes(views, [*numbers, *plane]))


def _draw_modes(axes: Axes, views: list[View], entries: dict[str, Any]) -> None:
    """Draw the modes in the complex plane."""
    for view, look in _marked(views, _PLANE):
        (line,) = axes.plot(*(view[name] for name in _PLANE), **look)
        entries.setdefault(view.label, line)
    axes.set(xlabel=axis_label(_PLANE[0], views), ylabel=axis_label(_PLANE[1], views))


def _marked(views: list[View], names: Sequence[str]) -> Iterator[tuple[View, dict[str, Any]]]:
    """Each result, or each of its modes, with a marker of its own."""
    first = len(views) * any(view.result.axes.of(name) for view in views for name in names)
    for index, view in enumerate(split_all(views, *names), first):
        look = {"marker": _MARKERS[index % len(_MARKERS)], "markersize": 4, "fillstyle": "none"}
        yield view, line_style(index) | look | {"linestyle": ""}


def _draw_numbers(axes: Axes, views: list[View], names: list[str], entries: dict[str, Any]) -> None:
    rows = []
    for view, look in _marked(views, names):
        rows.append([float(view[name]) for name in names])
        entries.setdefault(view.label, axes.plot(rows[-1], **look)[0])
    if len(names) == 1:
        span = canvas.readable([np.ravel(rows)]) or ()
        if ends := [*span, *draw_bands(axes, views[0], names[0], entries)]:
            axes.set_ylim(canvas.padded(ends))
    axes.set_xticks(range(len(names)), [axis_label(name, views) for name in names])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlim(-0.6, len(names) - 0.4)
    if not np.isfinite(rows).any():
        canvas.say_empty(axes)
    elif len(names) > 1:
        axes.axhline(0, color="0.7", linewidth=0.5, zorder=0)
