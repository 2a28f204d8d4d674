"""Functions of the radius, at a few points of each result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.style import line_style
from rzscan.analysis.figures.view import View, axis_label
from rzscan.analysis.results import Result
from rzscan.api import scan
from rzscan.errors import InputError
from rzscan.sweep.points.values import Floats

_ALL, _SOME = 8, 5  # curves: every point if there are no more than the first, or else so many
_TRIED = 21  # points, among which those with values are chosen
_RADII, _REACH = 600, 6  # by default so many radii, out to so many times r0


def with_radii(results: list[Result], names: list[str], radii: Any) -> list[Result]:
    """The results with the radii along which these quantities are drawn.

    Those are the user's, or else a result's own, or else they cover the strong field.
    """
    if not any(map(results[0].is_profile, names)):
        if radii is not None:
            raise InputError("--radii needs a function of the radius, such as --quantities N2")
        return results
    if radii is not None:
        given = _as_a_scan_reads(radii, results[0])
        return [_along(result, given, names) for result in results]
    return [
        result if "radius" in result.data.coords else _along(result, _near(results), names)
        for result in results
    ]


def _as_a_scan_reads(radii: Any, result: Result) -> Floats:
    point = {name: each.flat[0] for name, each in result.thinned(1).charges().items()}
    found: Floats = scan(result.metric, point, quantities="N2", radii=radii)["radius"].values
    return found


def _near(results: list[Result]) -> Floats:
    r0 = np.concatenate([each.thinned(_RADII).values(["r0"])["r0"].ravel() for each in results])
    r0 = r0[np.isfinite(r0) & (r0 > 0)]
    outer = _REACH * (np.quantile(r0, 0.9) if r0.size else 2)
    return np.linspace(0, outer, _RADII + 1)[1:]


def _along(result: Result, radii: Floats, names: list[str]) -> Result:
    """What the result holds along other radii is computed anew."""
    for name in {*names} & {*result.added}:
        if result.is_profile(name) and not result.formula(name):
            raise InputError(f"{name} is known only at the result's own radii: leave out --radii")
    formulas = {
        name: f for name in names if result.is_profile(name) and (f := result.formula(name))
    }
    old = ["radius", *filter(result.is_profile, result.stored)]
    data = result.data.drop_vars(old, errors="ignore").assign_coords(radius=radii)
    return replace(result, data=data, derived={**result.derived, **formulas})


def draw_profile(axes: Axes, views: list[View], name: str) -> None:
    """A curve for each of a few points, with a legend of their charges."""
    series: list[Floats] = []
    outside, reach = [], []
    for view in views:
        radii = np.ravel(view.result.axes(name)["radius"])
        order = np.argsort(radii)
        for point in _points(view, name, len(views)):
            where = {key: point.result.fixed[key] for key in view.result.swept[:3]}
            parts = [view.label] * (len(views) > 1) + [view.assignments(where, 3)]
            look = line_style(len(series))
            look |= {"marker": "o", "markersize": 2.5} if radii.size < 9 else {}
            series.append(np.ravel(point[name])[order])
            outside.append(series[-1][~(radii[order] < point["r0"])])
            axes.plot(radii[order], series[-1], label=", ".join(filter(None, parts)), **look)
        reach.append(radii[order])
    falls = _fall_by_decades(series)
    if falls:
        axes.set_yscale("log")
    elif span := _span(series, outside):
        axes.set_ylim(canvas.padded(span))
    else:
        axes.text(0.5, 0.5, "no values", transform=axes.transAxes, ha="center", color="0.4")
    if all(canvas.is_geometric(r) or (falls and r[-1] > 10 * r[0]) for r in reach):
        axes.set_xscale("log")
    axes.set_xmargin(0)
    axes.set_xlabel("$r/M$" if all(view.unit_mass for view in views) else "$r$")
    axes.set_ylabel(axis_label(name, views))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=7, labelspacing=0.2)


def share_legend(panels: list[Axes], entries: dict[str, Any]) -> None:
    """If several profiles show the same points, one legend below them serves all."""
    legends = [axes.get_legend_handles_labels() for axes in panels]
    if len(panels) > 1 and all(texts == legends[0][1] for _, texts in legends):
        entries.update(zip(legends[0][1], legends[0][0], strict=True))
        for legend in filter(None, (axes.get_legend() for axes in panels)):
            legend.remove()


def _span(series: list[Floats], outside: list[Floats]) -> tuple[float, float] | None:
    """What lies within r0 often diverges, and must not flatten what lies outside."""
    whole, outer = canvas.readable(series), canvas.readable(outside)
    if whole is None or outer is None:
        return whole
    (least, most), (low, high) = whole, outer
    width = high - low
    return (
        least if low - least < 2 * width else low - width / 2,
        most if most - high < 2 * width else high + width / 4,
    )


def _points(view: View, name: str, results: int) -> list[View]:
    """Single points at which the profile has values. Only these are read or computed."""
    result = view.result
    tried = [
        view.part(dict(zip(result.dims, np.unravel_index(k, result.shape), strict=True)), "")
        for k in _spread(np.flatnonzero(view.exists).tolist(), _TRIED)
    ]
    found = [point for point in tried if np.isfinite(point[name]).any()]
    return found if len(found) * results <= _ALL else _spread(found, max(_SOME // results, 1))


def _spread(items: list[Any], count: int) -> list[Any]:
    """At most so many, evenly, with the last among them."""
    places = np.linspace(len(items) - 1, 0, min(count, len(items))).round().astype(int)
    return [items[k] for k in places[::-1]]


def _fall_by_decades(series: list[Floats]) -> bool:
    """As a power of r does. A potential or a flux has a peak, which a logarithm would flatten."""
    known = [each[np.isfinite(each)] for each in series]
    falling = all(each.min() > 0 and each[0] > 0.5 * each.max() for each in known)
    return falling and any(each[0] > 10 * each[-1] for each in known)
