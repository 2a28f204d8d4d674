"""The dimensions of a result, which xarray may have changed since the scan."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import xarray as xr

from rzscan.compute.names import RELEASED
from rzscan.compute.quantities import dims_among
from rzscan.compute.steps import AXES
from rzscan.errors import InputError

# These follow the points' dimensions, and only some quantities have them.
INNER = tuple(AXES)

APART = (
    "A Dataset keeps only one metric, so give the original results one by one: plot takes "
    "several, and compare two"
)


def point_dims(data: xr.Dataset, charges: Collection[str]) -> tuple[str, ...]:
    """The dimensions along which the charges vary, in the order that the values have."""
    along = dict.fromkeys(str(dim) for key in charges for dim in data.variables[key].dims)
    orders = (data.variables[n].dims for n in ("status", *data.data_vars) if n in data.variables)
    order = next((each for each in orders if along.keys() <= {*each}), along)
    return tuple(str(dim) for dim in order if dim in along)


def tidied(data: xr.Dataset, charges: Collection[str], request: Mapping[str, Any]) -> xr.Dataset:
    """The data as a grid or as a list of points, or else an error."""
    for key in charges:
        if key not in data.coords:
            raise InputError(f"the result has lost its coordinate {key}")
    if 0 in data.sizes.values():
        raise InputError("the result has no points")
    inner = [dim for dim in INNER if dim not in charges]
    data = data.squeeze([dim for dim, n in data.sizes.items() if n == 1 and dim not in inner])
    dims = point_dims(data, charges)
    is_grid = all(data.variables[key].dims in ((), (key,)) for key in charges)
    foreign = [dim for dim in dims if dim not in charges and not is_grid and len(dims) > 1]
    derived = request.get("derive", ())
    known = (*RELEASED, *request["quantities"], *derived)
    ours = [str(name) for name in data.data_vars if name in known]
    foreign += [str(dim) for name in ours for dim in data[name].dims if dim not in (*dims, *inner)]
    if foreign:
        raise InputError(f"the result's dimension {foreign[0]!r:.60} is no charge. {APART}")
    if len(dims) > 1 and not is_grid:
        raise InputError("a charge varies along another's dimension: the result is not a grid")
    for name in ours:  # `where` spreads every variable over the dimensions of its condition
        extra = [dim for dim in data[name].dims if dim not in (*dims, *dims_among([name]))]
        if extra and name not in derived:
            data = data.assign({name: data[name].max(extra)})
    return data
