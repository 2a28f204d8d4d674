"""The kind of a figure, which follows from what is named and how many charges are swept."""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rzscan.analysis import captions, labels
from rzscan.analysis.figures import overview
from rzscan.analysis.figures.canvas import add_title
from rzscan.analysis.figures.corner import draw_corner
from rzscan.analysis.figures.curves import draw_curves
from rzscan.analysis.figures.images import Sky, draw_images, intensities
from rzscan.analysis.figures.maps import draw_maps
from rzscan.analysis.figures.profiles import with_axes
from rzscan.analysis.figures.scatter import draw_loci, draw_scatter
from rzscan.analysis.figures.single_spacetime import draw_single_spacetimes
from rzscan.analysis.figures.style import style
from rzscan.analysis.figures.view import View, held_by_all
from rzscan.analysis.limits.bounds import Bound
from rzscan.analysis.limits.criterion import Criterion, Viewing
from rzscan.analysis.limits.masses import NOT_M
from rzscan.analysis.reduction.points import Computed, Points
from rzscan.analysis.results import Result
from rzscan.compute.quantities import PROFILES
from rzscan.errors import InputError, InputWarning
from rzscan.sweep.file.tree import SURVEY
from rzscan.sweep.points.grid import by_charge

_CURVE, _MAP, _CLOUD = 4000, 1 << 18, 1 << 15  # the most points that are drawn of a result
_FAMILY = 5  # a charge with no more values than this gives a curve for each


def draw(
    results: list[Result],
    bounds: tuple[Bound, ...],
    viewing: Viewing,
    *,
    quantities: list[str] | None = None,
    against: Sequence[str] = (),
    title: str | None = None,
    label: str | Sequence[str] | None = None,
    places: Mapping[str, object] | None = None,
    statistic: str | None = None,
    source: xr.DataTree | Computed | None = None,
    normalize: bool = False,
    sky: Sky | None = None,
) -> Figure:
    """The figure of open results. One may be part of a `source`: a survey, or more points."""
    first = results[0]
    if quantities is not None:
        each = [_named(result, quantities) for result in results]
        named = [name for name in each[0] if all(name in names for names in each)]
    else:
        named = [] if bounds else list(first.derived)
    if sky and not named:
        named = intensities(first)
    along = [w for w in against if w not in first.metric.charges and first.is_profile(w)]
    criteria = [Criterion(r.metric, bounds, viewing, r.added) if bounds else None for r in results]
    judged = criteria[0].quantities if criteria[0] else []
    results = with_axes(results, [*named, *along, *judged], places or {})
    views, survey = [], source if isinstance(source, xr.DataTree) else None
    for result, criterion in zip(results, criteria, strict=True):
        few = result.thinned(_most_points(result, may_be_map=len(results) == 1 and not against))
        whole = source if isinstance(source, Computed) else result
        views.append(View(_in_order(few), "", criterion, whole, survey, _remark(few, whole.size)))
    texts = captions.names_of([view.result for view in views], label)
    views = [replace(view, label=text) for view, text in zip(views, texts, strict=True)]
    if any(view.measures_no_M for view in views):
        warnings.warn(NOT_M, InputWarning, stacklevel=3)
    with style():
        if sky:
            figure = draw_images(views, named, sky)
        elif normalize:
            figure = _normalized(views, named, bool(against or statistic))
        elif statistic or _is_of_maps(views[0], named, against):
            figure = _projections(views, named, against, statistic)
        elif along:
            figure = _against_profile(views, named, against)
        else:
            figure = _figure(views, named, against)
        heading = views[0].label if len(views) == 1 else ""
        return add_title(figure, heading if title is None else labels.for_figure(title))


def draw_points(points: Points, criterion: Criterion) -> Figure:
    """The figure of a limit."""
    if isinstance(points, Computed):
        few = points.thinned(_MAP if points.is_grid else _CLOUD, criterion.quantities)
        return draw([few], criterion.bounds, criterion.viewing, source=points)
    return draw([points.result], criterion.bounds, criterion.viewing)


def _most_points(result: Result, may_be_map: bool) -> int:
    if len(result.swept) < 2:
        return _CURVE
    return _MAP if may_be_map and len(result.swept) == 2 and result.is_grid else _CLOUD


def _in_order(result: Result) -> Result:
    """The result with ascending, distinct axes. A sample of one charge becomes a curve."""
    if result.size < 2 or (not result.is_grid and len(result.swept) > 1):
        return result
    result, indices = replace(result, data=result.data.compute()), {}
    for name in result.swept:
        axis = result.coordinate(name)
        values, first = np.unique(axis.values, return_index=True)
        if not (first := first[np.isfinite(values)]).size:
            raise InputError(f"the charge {name} has no finite value, so there is nothing to draw")
        indices[axis.dims[0]] = first.squeeze()  # a single value, if repeated, is a fixed charge
    return result.part(indices)


def _remark(few: Result, points: int) -> str:
    """What a figure says if it draws only some of the points."""
    if SURVEY in few.data.attrs:
        allowed = json.loads(few.data.attrs[SURVEY])["counts"]["allowed"]
        return f"Points: {few.size:,} of the survey's {allowed:,} allowed ones."
    return f"Points: {few.size:,} of {points:,}, evenly spread." * (few.size < points)


def _is_of_maps(view: View, named: list[str], against: Sequence[str]) -> bool:
    """Whether a survey's figure is of its maps, and not of the points that it has kept."""
    if view.survey is None or not all(_is_swept(view, word) for word in against):
        return False
    return view.result.size < 2 or (len(against or view.result.swept) > 1 and not named)


def _projections(
    views: list[View], named: list[str], against: Sequence[str], statistic: str | None
) -> Figure:
    """A statistic of quantities, or else the share that is allowed, over every point."""
    view, result = views[0], views[0].result
    if len(views) > 1 or not result.swept:
        raise InputError("a statistic is drawn for one result, over its swept charges")
    charges, request = _charges(view, against), result.request.get(SURVEY, {})
    for name in named:
        if name == "status" or result.is_profile(name):
            raise InputError(f"{name} has no statistic: that needs one number at each point")
    names = view.flat(named or request.get("quantities") or overview.singles(views))
    if not names:
        raise InputError("a statistic needs a quantity with one value at each point")
    if len(charges) == 1:
        return draw_scatter(view, charges, names, statistic or "mean")
    if not (statistic or named) and (view.criterion or request.get("bounds")):
        names = []
    elif not named and (len(charges) > 2 or not request):
        has_shadow = "xi_ps" in names or (not request and "xi_ps" in result.stored)
        names = ["xi_ps"] if has_shadow else names[:1]
    return draw_corner(view, charges, names, statistic or "mean")


def _charges(view: View, against: Sequence[str]) -> list[str]:
    """The swept charges that these words name; by default all."""
    for word in against:
        if not _is_swept(view, word):
            swept = ", ".join(view.result.swept) or "nothing"
            raise InputError(f"{word} is not swept: the result sweeps {swept}")
    named = by_charge(view.result.metric.definition, ((word, 0) for word in against))
    return list(named or view.result.swept)


def _named(result: Result, words: list[str]) -> list[str]:
    """The variables that these words name. Any result has the flags and every profile."""
    names = []
    for word in words or [""]:
        names += [word] if word == "status" or word in PROFILES else result.named(word)
    return list(dict.fromkeys(names))


def _names(views: list[View], named: list[str]) -> list[str]:
    """What is drawn: the user's choice, or else what the bounds measure, or else an overview."""
    names = named or _observables(views) or overview.singles(views)
    if not names:
        raise InputError("the results have no quantity in common")
    return [_as_judged(views[0], name) for name in names]


def _as_judged(view: View, name: str) -> str:
    """The name, but for xi_ps the bounds' shadow if there is one: their bands lie on that."""
    return "shadow" if name == "xi_ps" and view.is_observable("shadow") else name


def _normalized(views: list[View], named: list[str], projected: bool) -> Figure:
    """Curves of several families, each against its charge over the largest."""
    most = max(len(view.result.swept) for view in views)
    if len(views) < 2 or most != 1 or projected or "status" in named:
        raise InputError(
            "--normalize is for the curves of several results that sweep one charge each"
        )
    return draw_curves(views, overview.apart(*_names(views, named)), normalize=True)


def _against_profile(views: list[View], named: list[str], against: Sequence[str]) -> Figure:
    """Profiles against another one, such as the tortoise coordinate."""
    axis_of = views[0].result.axes.profile_axis
    held = held_by_all(views)
    named = named or [n for n in held if n not in against and axis_of(n) == axis_of(against[0])]
    if not named or against[1:] or any(axis_of(name) != axis_of(against[0]) for name in named):
        raise InputError(
            f"--against {against[0]} is a profile, so it goes alone and with profiles along the "
            "same axis, such as --quantities N2"
        )
    return draw_curves(views, overview.apart(*named), across=against[0])


def _against_quantity(views: list[View], names: list[str], is_named: bool, against: str) -> Figure:
    """Quantities against another one, which has one value at each point."""
    first, flat = views[0], views[0].flat(names)
    across, *others = {name for view in views for name in view.result.named(against)}
    if others or first.result.is_profile(across) or (is_named and flat != names):
        raise InputError("--against takes one quantity or some charges, and no profile")
    across = _as_judged(first, across)
    ups = [name for name in flat if name != across] or first.flat(overview.singles(views))
    return draw_loci(views, [(across, up) for up in ups], wide=False)


def _figure(views: list[View], named: list[str], against: Sequence[str]) -> Figure:
    """Loci, single spacetimes, curves, maps or dots: whichever suits the swept charges."""
    first, criterion = views[0], views[0].criterion
    names = _names(views, named)
    flat = first.flat(names)
    if "status" in names and not _has_charges(views, against):
        raise InputError(
            "the flags are drawn against swept charges: those of one result, or one of each"
        )

    if against in (["Pi"], ["pi"], ["Π"]):
        if named or not overview.loci(views):
            raise InputError("--against Pi needs the coefficients, and takes no --quantities")
        return draw_loci(views, overview.loci(views), wide=True)
    if len(against) == 1 and not _is_swept(first, against[0]):
        return _against_quantity(views, names, bool(named), against[0])

    charges = _charges(first, against)
    curves = [curve for view in views for curve in _as_curves(view, len(views) > 1)]
    most = max(len(view.result.swept) for view in curves)
    if most == 0 and flat:
        return draw_single_spacetimes(views, names if named or criterion else [])
    if most <= 1 or not flat:
        is_overview = len(curves) == 1 and not named and not criterion
        panels = overview.curve_panels(first) if is_overview else overview.apart(*names)
        return draw_curves(curves, panels)
    if len(views) > 1:
        if against or (named and len(flat) < 2) or not (named or overview.loci(views)):
            raise InputError(
                "results with several swept charges share axes only as one quantity against "
                "another: give --against QUANTITY, or take slices with --at"
            )
        pairs = [(flat[0], up) for up in flat[1:]] if named else overview.loci(views)
        return draw_loci(views, pairs, wide=not named)
    if most == 2 and first.result.is_grid and not against:
        return draw_maps(first, names)

    if named or len(charges) == 1:
        return draw_scatter(first, charges, flat if named else flat[:3], None)
    return _projections(views, [], against, None)


def _has_charges(views: list[View], against: Sequence[str]) -> bool:
    """Whether the figure's axes are charges."""
    counts = {len(view.result.swept) for view in views}
    own = all(_is_swept(views[0], word) for word in against)
    return own and 0 not in counts and (len(views) == 1 or counts == {1})


def _is_swept(view: View, word: str) -> bool:
    return any(word in (name, view.result.key(name)) for name in view.result.swept)


def _observables(views: list[View]) -> list[str]:
    """What the bounds measure, without what is the same everywhere."""
    bands = views[0].criterion.bands if views[0].criterion else ()
    names = list(dict.fromkeys(band.observable for band in bands if not band.flag))
    return [name for name in names if any(view.varies(name) for view in views)] or names[:1]


def _as_curves(view: View, with_label: bool) -> list[View]:
    """A grid with few values of one of its two charges becomes a curve for each."""
    result = view.result
    if len(result.swept) != 2 or not result.is_grid:
        return [view]
    if min(result.shape) > _FAMILY or max(result.shape) < 4 * _FAMILY:
        return [view]
    name = result.swept[result.shape.index(min(result.shape))]
    prefix = f"{view.label}, " * with_label
    return [
        view.part({view.result.key(name): index}, prefix + view.assignments({name: value}))
        for index, value in enumerate(view.charge(name).tolist())
    ]
