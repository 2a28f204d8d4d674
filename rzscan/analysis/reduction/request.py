"""From a user's metric or result, values and options to the points of a reduction."""

from __future__ import annotations

import json
import warnings
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rzscan.analysis import files
from rzscan.analysis.limits.criterion import Viewing
from rzscan.analysis.opening import opened
from rzscan.analysis.reduction.points import Computed, Points, Stored
from rzscan.analysis.results import Result
from rzscan.analysis.slices import along
from rzscan.api import METRIC_KEYWORDS, get_metric
from rzscan.compute.derived import DeriveLike, named_texts
from rzscan.compute.options import groups_with
from rzscan.compute.quantities import options_of
from rzscan.compute.settings import OPTIONS, PROFILE_AXES, checked
from rzscan.errors import InputError, InputWarning
from rzscan.sweep.points.grid import Grid, Product, by_charge, make_grid, pairs

# These also serve a bound on the shadow, which is computed anew: they may differ from a result's.
_OF_BOUNDS = "mass", "observer"


def _split(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The metric's keywords; and the steps' options that are given, with `order` and `refine`."""
    for name in keywords.keys() - {*METRIC_KEYWORDS, *OPTIONS, "order", "refine"}:
        raise TypeError(f"unknown keyword {name!r}")
    own = {name: value for name, value in keywords.items() if name in METRIC_KEYWORDS}
    return own, {k: v for k, v in keywords.items() if k not in own and v is not None}


@contextmanager
def points_of(
    metric: Any,
    grid: Any,
    sample: int | str | None,
    seed: int,
    derive: DeriveLike,
    keywords: Mapping[str, Any],
) -> Iterator[Points]:
    """The points that `scan` would have. A result brings its own, unless values are given."""
    metric_options, settings = _split(keywords)
    if isinstance(metric, xr.Dataset | xr.DataTree) or files.is_result(metric):
        fresh = bool(pairs(grid)) or sample is not None
        with opened(metric, judged=not fresh) as result:
            metric = get_metric(result.metric, **metric_options)
            if not fresh:
                yield Stored(_with_settings(result, settings), derive)
                return
            grid = result.fixed | by_charge(metric.definition, pairs(grid))
    else:
        metric = get_metric(metric, **metric_options)
    drawn = make_grid(metric.definition, pairs(grid), sample, seed)
    yield Computed(metric, _squeezed(drawn), settings, named_texts(derive))


def _squeezed(grid: Grid) -> Grid:
    """The same points, in which a charge with only one value is fixed, as it is in a Result."""
    if not isinstance(grid, Product) and grid.size > 1:
        return grid
    axes = {n: a for n, a in grid.axes.items() if a.size > 1} if isinstance(grid, Product) else {}
    first = grid.swept(range(1))
    single = {name: float(values[0]) for name, values in first.items() if name not in axes}
    return Product(single | grid.fixed, axes)


def _with_settings(result: Result, settings: Mapping[str, Any]) -> Result:
    """The result with options for what it lacks. Of those for what it holds, only places change."""
    given = _as_in_request(settings)
    for keyword in given.keys() & PROFILE_AXES.keys():
        places = np.array(given.pop(keyword))
        result = along(result, PROFILE_AXES[keyword], places, result.axes.stored_formulas)
    held = "order", "refine", *options_of(result.request["quantities"])
    _refuse_changed(result, {k: v for k, v in given.items() if k in held and k not in _OF_BOUNDS})
    request = json.dumps({k: v for k, v in given.items() if k not in held} | result.request)
    return replace(result, data=result.data.assign_attrs(request=request))


def _as_in_request(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, checked, in the form that a result's request has them."""
    values = {**settings} | checked({k: v for k, v in settings.items() if k in OPTIONS})
    plain: dict[str, Any] = json.loads(json.dumps({key: values[key] for key in settings}))
    return plain


def _refuse_changed(result: Result, given: Mapping[str, Any], serving: Container[str] = ()) -> None:
    for keyword, value in given.items():
        own = result.axes.value(keyword) if keyword in OPTIONS else result.request.get(keyword)
        if value == own:
            continue
        scanned = f"without {keyword}" if own is None else f"with {keyword} {own}"
        fact = f"{result.name or 'the result'} was scanned {scanned}, and not with {value}"
        if keyword not in serving:
            raise InputError(f"{fact}: leave the option out, or give values to scan anew")
        warnings.warn(f"{fact}: bands on its variables take them as they are", InputWarning, 4)


def refuse_other_viewing(
    points: Points, viewing: Viewing, names: Iterable[str], serving: Container[str] = ()
) -> None:
    """Raise if a result has these variables for another mass or observer than is asked for.

    For the options that are `serving` a bound beside them, it only warns.
    """
    if isinstance(points, Stored):
        used = points.result.axes.settings(names)
        asked = {keyword: getattr(viewing, keyword) for keyword in _OF_BOUNDS if keyword in used}
        given = {keyword: value for keyword, value in asked.items() if value is not None}
        _refuse_changed(points.result, _as_in_request(given), serving)


def refuse_unused(given: Iterable[str], names: Iterable[str]) -> None:
    """Raise if none of these quantities has a use for one of the steps' options that are given."""
    for keyword in ({*given} & OPTIONS.keys()) - options_of(names).keys():
        option = OPTIONS[keyword]
        raise InputError(f"{option.flag} applies only to a band on {groups_with(option)[0]}")


def refuse_too_many(points: Points, most: int, advice: str) -> None:
    """Raise if there are more points than a mistake would explain."""
    if points.size > most:
        raise InputError(
            f"there are 10^{len(str(points.size)) - 1} points or more, and the limit is "
            f"2^{most.bit_length() - 1}. {advice}"
        )
