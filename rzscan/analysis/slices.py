"""The part of a result that `--at` names, or the result at other values of an axis."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rzscan.analysis.results import Result
from rzscan.api import evaluate
from rzscan.compute.steps import AXES
from rzscan.errors import InputError, within
from rzscan.kernels.options import Axis
from rzscan.sweep.points.grid import by_charge, pairs
from rzscan.values import Floats, ends_of, points, read_values

_LONGEST = 10_000  # of a list


def sliced(result: Result, values: Mapping[str, object] | None) -> Result:
    """The result nearest to each single value, and at the very values of each list."""
    given = list(pairs(values))
    own = (AXES.keys() & result.data.dims) - {*result.keys}
    axes = {name: text for name, text in given if name in own}
    texts = dict(axes)
    charges = [pair for pair in given if pair[0] not in axes]
    for name, text in by_charge(result.metric.definition, charges).items():
        if name not in result.swept or not result.is_grid:
            raise InputError(f"{name}: a slice takes values of a charge that a grid sweeps")
        texts[result.key(name)] = text
    indices: dict[str, Any] = {}
    between = {}
    for key, text in texts.items():
        held = result.data[key].values
        with within(key):
            value = read_values(text)
            if not isinstance(value, float) and value.size > _LONGEST:
                raise InputError(f"a slice takes at most {_LONGEST:,} values")
            wanted = np.array([value]) if isinstance(value, float) else points(value)
            if key in axes and AXES[key].whole and not np.isin(wanted, held).all():
                raise InputError(
                    f"the result's {key}s are {held.tolist()}, and a slice takes those"
                )
            nearest = [_nearest(held, each) for each in wanted]
            if not (isinstance(value, float) or np.allclose(held[nearest], wanted, 1e-14, 0)):
                if key not in axes and result.metric.definition.members:
                    raise InputError("a family of tables has no values between its members")
                between[key] = wanted
        indices[key] = nearest if len(nearest) > 1 else nearest[0]
    part = result.part(indices)
    return _recomputed(part, between) if between else part


def along(result: Result, axis: Axis, values: Floats, names: Collection[str]) -> Result:
    """The result with other values of an axis. What it holds along that is computed anew."""
    if not values.size:
        raise InputError(f"the result has no {axis.keyword}: give {axis.flag}")
    if axis.name in result.keys:
        raise InputError(f"the result has a charge named {axis.name}: scan with {axis.flag}")
    old = [name for name in result.stored if axis.name in result.axes.dims(name)]
    formulas = {name: f for name in names if name in old and (f := result.formula(name))}
    for name in {*names} & {*old} & {*result.added} - formulas.keys():
        raise InputError(
            f"{name} is known only at the result's own {axis.keyword}: leave out {axis.flag}"
        )
    data = result.data.drop_vars([axis.name, *old], errors="ignore")
    derived = {**result.derived, **formulas}
    return replace(result, data=data.assign_coords({axis.name: values}), derived=derived)


def _nearest(values: Floats, value: float) -> int:
    """The index of the nearest of a grid's values, which must reach to within a step of it."""
    low, high = ends_of(values)
    step = (high - low) / max(values.size - 1, 1)
    if not low - step <= value <= high + step:
        raise InputError(f"it was swept from {low:g} to {high:g} only")
    return int(np.nanargmin(abs(values - value)))


def _recomputed(result: Result, places: Mapping[str, Floats]) -> Result:
    """The result computed anew at other coordinates, without the variables that have no formula."""
    old, derive = result.data, result.request.get("derive", {})
    coordinates = {k: old[k].copy(data=v.reshape(old[k].shape)).variable for k, v in places.items()}
    data = old.assign_coords(coordinates)
    moved = replace(result, data=data)
    names = [name for name in result.stored if result.axes.quantity(name) or name in derive]
    derive = derive if derive.keys() & names else None
    options = moved.options([*names, *(derive or ())])
    fresh = evaluate(result.metric, moved.charges(), quantities=names, derive=derive, **options)
    variables = {}
    for name in (*names, "status"):
        dims = [*moved.dims, *(dim for dim in moved.axes.dims(name) if dim in data.dims)]
        variables[name] = dims, fresh[name].reshape([data.sizes[dim] for dim in dims])
    return replace(result, data=data.drop_vars(list(data.data_vars)).assign(variables))
