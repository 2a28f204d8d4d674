"""What is laid over the data: bands, limits, the horizonless range, and Schwarzschild's place."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from rzscan.analysis.figures.view import UNSETTLED, View
from rzscan.analysis.limits.intervals import Interval, find_intervals, runs

_FAR = 1e6  # stands for the open end of a band
_NAMED = 3  # intervals; the ends of more would cover each other
_HATCHES = {"excluded": "////", UNSETTLED: "...."}
_NO_LIMIT = ("undefined", "imprecise")  # kinds of end


def tint(colour: str) -> tuple[float, ...]:
    """The colour, pale enough to lie under data."""
    return tuple(0.78 + 0.22 * np.array(to_rgb(colour)))


def draw_bands(
    axes: Axes, view: View, name: str, entries: dict[str, Any], upright: bool = False
) -> list[float]:
    """Shade the bands on this observable, and give their finite edges.

    They are opaque, the narrowest on top, so that each has the colour of its legend.
    """
    bands = [
        (title, colour, np.clip([band.low, band.high], -_FAR, _FAR))
        for title, colour, alone in view.by_bound
        for band in (alone.criterion.bands if alone.criterion else ())
        if band.observable == name
    ]
    span = axes.axvspan if upright else axes.axhspan
    for title, colour, ends in bands:
        wider = sum(np.ptp(other) > np.ptp(ends) for *_, other in bands)
        look: dict[str, Any] = {"facecolor": tint(colour), "edgecolor": colour}
        entries[title] = span(*ends, zorder=0.5 + wider / 100, **look)
        if len(bands) > 1:  # an edge may lie under another band
            span(*ends, fill=False, edgecolor=colour, zorder=0.65)
    return [float(end) for *_, ends in bands for end in ends if abs(end) < _FAR]


def mark_regions(panels: list[Axes], view: View, entries: dict[str, Any]) -> None:
    """Shade the charges without a horizon, hatch what is excluded, and mark each bound's limits."""
    (x,) = view.grid
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    horizonless = edges[runs(view.horizonless)].tolist()
    if view.horizonless.all():
        entries["no horizon throughout"], horizonless = Patch(visible=False), []
    for axes in panels:
        for low, high in horizonless:
            entries["no horizon"] = axes.axvspan(low, high, color="0.91", linewidth=0, zorder=0)
    if view.criterion is None:
        return
    allowed = _limits(view)
    for low, high, label in _gaps(view, allowed):
        look: dict[str, Any] = {"hatch": _HATCHES[label], "edgecolor": "0.65", "linewidth": 0}
        for axes in panels:
            entries[label] = axes.axvspan(low, high, fill=False, zorder=0.7, **look)
    named: list[tuple[float, str]] = []
    near = 0.06 * np.ptp(x) * (1 if len(panels) == 1 else 3)  # the width of two texts
    for title, colour, alone in view.by_bound:
        limits = allowed if alone is view else _limits(alone)
        for value, text, side in _ends(view, limits):
            for axes in panels:
                line = axes.vlines(value, 0, 1, colour, transform=axes.get_xaxis_transform())
                line.set(linewidth=0.9, zorder=0.8)
                entries.setdefault(title, line)
            if len(limits) <= _NAMED:
                crowded = any(abs(value - at) < near for at, other in named if other != title)
                _name_limit(panels[0], value, text, colour, side, crowded)
                named.append((value, title))


def _limits(view: View) -> list[Interval]:
    criterion = view.criterion
    assert criterion is not None
    known = None if criterion.is_computable else view.reading
    (x,) = view.grid
    return find_intervals(criterion, criterion.between(view.result), x, None, known)


def _gaps(view: View, allowed: list[Interval]) -> Iterable[tuple[float, float, str]]:
    """The stretches outside the intervals, each either excluded or without a value to judge."""
    (x,), unsettled = view.grid, view.unsettled
    starts = [(x[0], "range"), *((each.high, each.high_end) for each in allowed)]
    stops = [*((each.low, each.low_end) for each in allowed), (x[-1], "range")]
    for (low, before), (high, after) in zip(starts, stops, strict=True):
        inside = (low <= x) & (x <= high) & ~view.reading.allowed
        own = x[inside]
        states = unsettled[inside] if own.size else [before in _NO_LIMIT or after in _NO_LIMIT]
        changes = np.flatnonzero(np.diff(states))
        borders = [low, *(own[changes] + own[changes + 1]) / 2, high]
        for first, (start, stop) in zip([0, *changes + 1], pairwise(borders), strict=True):
            if start < stop:
                yield start, stop, UNSETTLED if states[first] else "excluded"


def _ends(view: View, limits: list[Interval]) -> Iterable[tuple[float, str, int]]:
    """Each end that is a limit, its text, and the side on which that has room."""
    (name,) = view.result.swept
    x = view.charge(name)
    for each in limits:
        narrowness = max(abs(each.low), abs(each.high)) / (each.high - each.low or np.inf)
        digits = 3 + int(np.log10(max(narrowness, 10)))  # enough to tell the ends apart
        way = 1 if each.high - each.low > 0.1 * (x[-1] - x[0]) else -1  # inside, if there is room
        for value, kind, side in ((each.low, each.low_end, way), (each.high, each.high_end, -way)):
            if kind not in ("range", *_NO_LIMIT):
                yield value, view.assignments({name: value}, digits), side


def _name_limit(axes: Axes, value: float, text: str, colour: str, side: int, crowded: bool) -> None:
    """Write a limit's value at the end of its line that is further from the curve, if free."""
    heights = [np.interp(value, *np.transpose(line.get_xydata())) for line in axes.lines[:1]]
    at_top = any(height < np.mean(axes.get_ylim()) for height in heights) != crowded
    axes.annotate(
        text,
        (value, 0.96 if at_top else 0.04),
        (2.5 * side, 0),
        axes.get_xaxis_transform(),
        "offset points",
        color=tuple(0.75 * np.array(to_rgb(colour))),
        bbox={"facecolor": "w", "alpha": 0.8, "linewidth": 0, "pad": 0.6},
        rotation=90,
        fontsize=7,
        ha="left" if side > 0 else "right",
        va="top" if at_top else "bottom",
    )


def mark_schwarzschild(axes: Axes, names: Iterable[str], entries: dict[str, Any]) -> None:
    """Mark Schwarzschild, the origin of Π, if these are coordinates of Π and it is in sight."""
    limits = axes.get_xlim(), axes.get_ylim()
    if all(re.fullmatch(r"epsilon|n0|[ab]\d", name) for name in names) and all(
        low <= 0 <= high for low, high in limits
    ):
        look: dict[str, Any] = {"facecolor": "w", "edgecolor": "k", "linewidth": 0.6}
        entries["Schwarzschild"] = axes.scatter(0, 0, 45, marker="*", zorder=4, **look)
        entries["Schwarzschild"].set_clip_on(False)
        axes.set(xlim=limits[0], ylim=limits[1])
