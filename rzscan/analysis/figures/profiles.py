"""Profiles, such as functions of the radius, at a few points of each result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rzscan.analysis import labels
from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.style import line_style
from rzscan.analysis.figures.view import View, axis_label, split_all
from rzscan.analysis.results import Result, evenly
from rzscan.analysis.slices import along
from rzscan.compute.quantities import QUANTITIES
from rzscan.compute.settings import PROFILE_AXES, checked
from rzscan.compute.steps import AXES
from rzscan.errors import InputError
from rzscan.kernels.step import LENGTH
from rzscan.values import Floats

_ALL, _SOME = 8, 5  # curves: every point if there are no more than the first, or else so many
_TRIED = 21  # points, among which those with values are chosen
_RADII, _REACH = 600, 6  # by default so many radii, out to so many times r0


def with_axes(results: list[Result], names: list[str], given: Mapping[str, Any]) -> list[Result]:
    """The results with the values of each axis along which these quantities are drawn.

    Those are the user's, or else a result's own, or else the axis's default. For the radius and
    the impact that default covers the strong field.
    """
    used = {dim for name in names for dim in results[0].axes.dims(name)}
    for keyword, axis in PROFILE_AXES.items():
        chosen = given.get(keyword) is not None
        if axis.name in used:
            lacking = [each for each in results if chosen or each.axes.value(keyword) is None]
            if lacking and axis.units == LENGTH and not chosen:
                values = np.array([*filter(axis.valid, _strong_field(results))])
            else:
                values = np.array(checked(given).get(keyword, ()))
            results = [along(r, axis, values, names) if r in lacking else r for r in results]
        elif chosen:
            example = next(name for name, q in QUANTITIES.items() if axis.name in q.dims)
            raise InputError(
                f"{axis.flag} needs a function of the {axis.name}, such as --quantities {example}"
            )
    return results


def _strong_field(results: list[Result]) -> Floats:
    """Lengths from 0 to a few times the results' r0."""
    r0 = np.concatenate([each.thinned(_RADII).values(["r0"])["r0"].ravel() for each in results])
    r0 = r0[np.isfinite(r0) & (r0 > 0)]
    outer = _REACH * (np.quantile(r0, 0.9) if r0.size else 2)
    return np.linspace(0, outer, _RADII + 1)


def draw_profile(axes: Axes, views: list[View], name: str, across: str | None = None) -> None:
    """Draw a curve for each of a few points, along the profile's axis or `across` another one."""
    axis, *others = (AXES[dim] for dim in views[0].result.axes.of(name) if not AXES[dim].whole)
    for other in others:
        if views[0].result.axes.value(other.keyword).size > 1:
            raise InputError(f"{name} is drawn along one axis: give --at {other.name}=VALUE")
    series: list[Floats] = []
    outside, reach, views = [], [], split_all(views, name)
    for view in views:
        x = view.result.axes.value(axis.keyword)
        order = np.argsort(x)
        for point in points_with(view, name, len(views)):
            parts = [view.label * (len(views) > 1), point.label]
            look = line_style(len(series))
            look |= {"marker": "o", "markersize": 2.5} if x.size < 9 else {}
            reach.append(np.ravel(point[across])[order] if across else x[order])
            series.append(np.where(np.isnan(reach[-1]), np.nan, np.ravel(point[name])[order]))
            r0 = point["r0"] if axis.name == "radius" else -np.inf
            outside.append(series[-1][~(x[order] < r0)])
            curve = canvas.broken(reach[-1], series[-1], canvas.jumps(series[-1]))
            axes.plot(*curve, label=", ".join(filter(None, parts)), **look)
    falls = _fall_by_decades(series)
    if falls:
        axes.set_yscale("log")
    else:
        canvas.set_height(axes, _span(series, outside))
    if across:
        axes.set_xlim(_shared_reach(reach))
    elif reach and all(canvas.is_geometric(r) or (falls and r[-1] > 10 * r[0]) for r in reach):
        axes.set_xscale("log")
    axes.set_xmargin(0)
    own = labels.with_units(axis.latex, axis.units, all(view.unit_mass for view in views))
    axes.set_xlabel(axis_label(across, views) if across else own)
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
    """The limits of the vertical axis. What lies within r0 must not flatten what lies outside."""
    whole, outer = canvas.readable(series), canvas.readable(outside)
    if whole is None or outer is None:
        return whole
    (least, most), (low, high) = whole, outer
    width = high - low
    return (
        least if low - least < 2 * width else low - width / 2,
        most if most - high < 2 * width else high + width / 4,
    )


def _shared_reach(reach: list[Floats]) -> tuple[float, float] | None:
    """Horizontal limits that one long curve does not set, as an extremal hole's r* would."""
    ends = [(np.nanmin(each), np.nanmax(each)) for each in reach if np.isfinite(each).sum() > 1]
    if not ends:
        return None
    low, high = np.median(ends, axis=0)
    return max(np.min(ends), low - (high - low) / 2), min(np.max(ends), high + (high - low) / 2)


def points_with(view: View, name: str, results: int) -> list[View]:
    """Single points at which the profile has values, labelled with their first swept charges.

    Only these are read or computed.
    """
    result, tried = view.result, []
    existing = np.flatnonzero(view.exists)
    for k in existing[evenly(existing.size, _TRIED)]:
        indices = np.unravel_index(k, result.shape)
        point = view.part(dict(zip(result.dims, indices, strict=True)), "")
        charges = {key: point.result.fixed[key] for key in result.swept[:3]}
        tried.append(replace(point, label=view.assignments(charges, 3)))
    found = [point for point in tried if np.isfinite(point[name]).any()]
    if len(found) * results <= _ALL:
        return found
    return [found[k] for k in evenly(len(found), max(_SOME // results, 1))]


def _fall_by_decades(series: list[Floats]) -> bool:
    """Whether the curves fall as a power of r does, with no peak for a logarithm to flatten."""
    known = [each[np.isfinite(each)] for each in series if np.isfinite(each).any()]
    falling = all(each.min() > 0 and each[0] > 0.5 * each.max() for each in known)
    return falling and any(each[0] > 10 * each[-1] for each in known)
