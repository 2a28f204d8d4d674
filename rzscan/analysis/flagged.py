"""Select a result's points by their flags."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
import xarray as xr

from rzscan.analysis.dimensions import point_dims
from rzscan.analysis.results import Result, has, has_own_flags, is_masked
from rzscan.compute.steps import flag_named
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag


def flagged(result: xr.Dataset | Mapping[str, Any], *flags: str | Flag) -> Any:
    """True at the points that have any of these flags, given by name or as a `Flag`.

    `result.where(~flagged(result, "no_horizon"))` keeps the black holes. Unlike a test of the
    bits of `status`, this also works after `where`, `interp` or a choice of variables. A masked
    point has no flag. A Dataset gives a DataArray, and what `evaluate` returns an array.
    """
    wanted = reduce(or_, (f if isinstance(f, Flag) else flag_named(f) for f in flags or [""]))
    if not isinstance(result, xr.Dataset):
        if isinstance(result, Mapping) and "status" in result:
            return has(result["status"], wanted)
        raise InputError(f"expected a Dataset from scan or load, not {type(result).__name__}")
    if has_own_flags(result):
        found: xr.DataArray = has(result["status"], wanted)
        return found.drop_attrs(deep=False).rename("flagged")
    whole = Result.of(result)
    parts = [has(b.status, wanted) & ~is_masked(b.status) for b in whole.blocks()]
    values = np.concatenate([each.ravel() for each in parts])
    dims = point_dims(result, whole.keys)  # with those of one point, which a Result drops
    coordinates = {k: v for k, v in result.coords.items() if {*v.dims} <= {*dims}}
    return xr.DataArray(
        values.reshape([result.sizes[d] for d in dims]), coordinates, dims, "flagged"
    )
