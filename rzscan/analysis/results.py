"""A scan's result as the analyses see it: a metric and points, read a little at a time."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from rzscan.analysis.dimensions import INNER, point_dims, tidied
from rzscan.analysis.result_axes import ResultAxes
from rzscan.api import Metric, evaluate, get_metric
from rzscan.compute.derived import DeriveLike, Formula, formulas_of, named_texts
from rzscan.compute.options import refuse_both, resolve
from rzscan.compute.quantities import GROUPS, QUANTITIES
from rzscan.compute.settings import OPTIONS
from rzscan.compute.steps import AXES
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.sweep.file.layout import inner_dims, stored_name
from rzscan.sweep.points.blocks import thinning
from rzscan.system.forking import cached_property
from rzscan.values import Arrays, Floats
from rzscan.words import words_of

BLOCK = 1 << 18  # points that are read at once
# The status of a point that the user has masked. Like an unfinished one, it is never judged.
_MASKED = np.uint32(1 << 31 | Flag.unfinished.value)


@dataclass(frozen=True, eq=False)
class Result:
    """A Dataset from `scan` or `load`, or a selection from one."""

    data: xr.Dataset
    metric: Metric
    name: str = ""  # of its file
    derived: Mapping[str, Formula] = field(default_factory=dict)  # beyond what it stores

    @classmethod
    def of(cls, data: xr.Dataset, name: str = "") -> Result:
        """Check a Dataset. A charge with only one value counts as fixed."""
        whole = cls(data, metric := get_metric(data))
        return cls(tidied(data, whole.keys, whole.request), metric, name)

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """The names of the charges' coordinates."""
        return tuple(map(self.key, self.metric.charges))

    @cached_property
    def dims(self) -> tuple[str, ...]:
        """The dimensions of its points, which the `INNER` ones are not among."""
        return point_dims(self.data, self.keys)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.data.sizes[dim] for dim in self.dims)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def swept(self) -> tuple[str, ...]:
        """The charges that vary, in the order in which they were named."""
        named = [*self.request["swept"], *self.metric.charges]
        varying = [name for name in dict.fromkeys(named) if self.coordinate(name).ndim]
        return tuple(sorted(varying, key=lambda n: self.dims.index(self.coordinate(n).dims[0])))

    @property
    def fixed(self) -> dict[str, float]:
        """The value of each charge that does not vary."""
        coordinates = {name: self.coordinate(name) for name in self.metric.charges}
        return {name: float(each.values) for name, each in coordinates.items() if not each.ndim}

    @property
    def is_grid(self) -> bool:
        """Whether each swept charge has a dimension of its own."""
        return self.dims == tuple(map(self.key, self.swept))

    @property
    def is_reworked(self) -> bool:
        """Whether its values may have been masked or interpolated."""
        return not has_own_flags(self.data)

    @cached_property
    def request(self) -> dict[str, Any]:
        request: dict[str, Any] = json.loads(self.data.attrs["request"])
        return request

    @property
    def stored(self) -> list[str]:
        """The quantities that it holds, in the order of the register, and then the user's."""
        held = [name for name in QUANTITIES if name in self.data.data_vars]
        return [*filter(self.axes.quantity, held), *self.added, *self.derived]

    @property
    def added(self) -> list[str]:
        """The variables that are the user's own, and have a number for each point."""
        return [
            str(name)
            for name, each in self.data.data_vars.items()
            if name != "status" and not self.axes.quantity(str(name)) and each.dtype.kind in "fiub"
            if {*each.dims} <= {*self.dims, *INNER}
        ]

    def deriving(self, derive: DeriveLike) -> Result:
        """The result with these further quantities."""
        formulas = formulas_of(named_texts(derive), self.metric.definition, self.added)
        used = [name for each in formulas.values() for name in each.quantities.values()]
        refuse_both(formulas, [*map(str, self.data.variables), *used])
        return replace(self, derived=formulas)

    @cached_property
    def axes(self) -> ResultAxes:
        """What its variables depend on beside the charges."""
        stored = formulas_of(self.request.get("derive", {}), self.metric.definition)
        return ResultAxes(self.data, self.request, self.keys, self.derived, stored)

    def is_profile(self, name: str) -> bool:
        """Whether a variable runs along an axis of real values, such as the radius."""
        return self.axes.profile_axis(name) is not None

    def formula(self, name: str) -> Formula | None:
        """The formula of a derived quantity, whether or not it is stored."""
        return self.derived.get(name) or self.axes.stored_formulas.get(name)

    def options(self, names: Iterable[str]) -> dict[str, Any]:
        """The keywords with which `evaluate` gives these quantities as the result has them."""
        settings = self.axes.settings(names)
        for option in (OPTIONS[key] for key, value in settings.items() if value is None):
            if option.name in AXES:
                raise InputError(
                    f"the result has no {option.keyword} for a profile: scan with {option.flag}"
                )
        return {k: v for k, v in self.request.items() if k in ("order", "refine")} | settings

    def key(self, charge: str) -> str:
        """The name of a charge's coordinate."""
        if charge not in QUANTITIES and charge not in AXES:
            return stored_name(charge, ())
        return stored_name(charge, [*self.request["quantities"], *inner_dims(self.request)])

    def coordinate(self, charge: str) -> Any:
        return self.data.variables[self.key(charge)]

    def charges(self) -> dict[str, Floats]:
        """Every charge, with the shape of the points."""
        return {name: self._broadcast(self.coordinate(name)) for name in self.metric.charges}

    def values(self, names: Iterable[str], double: bool = False) -> Arrays:
        """These quantities and `status`, computed if they are not stored.

        With `double`, also if they are stored in single precision or may be interpolated. A formula
        is never worked out from single precision.
        """
        names = list(names)
        stored = {k: v for k, v in self.data.variables.items() if k not in self.keys}
        single = {name for name in stored if stored[name].dtype == np.float32}
        anew = [name for name in names if name in self.derived or (double and name in single)]
        if formulas := {name: formula for name in anew if (formula := self.formula(name))}:
            needed = [name for each in formulas.values() for name in each.quantities.values()]
            known = self.values(needed, double or not single.isdisjoint(needed))
            found = self.values([name for name in names if name not in formulas], double)
            axes = {name: self.axes.of(name) for name in needed}
            for name, formula in formulas.items():
                found[name] = formula.of(known, self.charges(), self.shape, axes)
            status = found["status"] | known["status"]
            return {name: found[name] for name in names} | {"status": status}
        inexact = stored.keys() if self.is_reworked else single
        rough = [name for name in names if double and name in inexact and self.axes.quantity(name)]
        found = {n: self._broadcast(stored[n]) for n in names if n in stored and n not in rough}
        status = self.status
        if missing := [name for name in names if name not in found]:
            blank, fresh = has(status, Flag.unfinished), self._computed(missing)
            found |= {name: np.where(blank.T, np.nan, fresh[name].T).T for name in missing}
            status = with_flags(status, fresh["status"])
        return found | {"status": status}

    @cached_property
    def status(self) -> Any:
        """The flags. Once xarray has dropped them or made floats of them, they are computed anew.

        Half way between no flag and `no_horizon`, `interp` gives the bit of `unfinished`.
        """
        stored = self.data.variables
        if not self.is_reworked:
            return self._broadcast(stored["status"]).astype(np.uint32, copy=False)
        along = {name: self.axes.profile_axis(name) for name in self.request["quantities"]}
        names = [n for n, axis in along.items() if not axis or axis.name in self.data.coords]
        fresh = self._computed(names or ["mass"])
        numbers = [n for n in names if n in self.data.data_vars and not QUANTITIES[n].is_boolean]
        empty = self._all_nan(self._broadcast(stored[name]) for name in numbers)
        if "status" not in stored:
            masked = empty & ~self._all_nan(fresh[name] for name in numbers)
            return np.where(masked, _MASKED, fresh["status"])
        marks, unfinished = self._broadcast(stored["status"]), np.uint32(Flag.unfinished.value)
        cases = [np.isnan(marks), empty & (marks == unfinished)]
        return np.select(cases, [_MASKED, unfinished], fresh["status"])

    def named(self, quantities: str | Iterable[str]) -> list[str]:
        """The stored quantities that these names and groups stand for, in the order given."""
        names = []
        for word in words_of(quantities) or [""]:
            if word in self.stored and not (word in GROUPS and self.axes.quantity(word)):
                known: tuple[str, ...] = (word,)
            else:
                known = resolve(word, self.request["order"], self.metric.definition.kind)
            held = [name for name in known if name in self.stored]
            if not held:
                what = "nothing of the group " if word.lower() in GROUPS else "no "
                raise InputError(
                    f"{self.name or 'the result'} holds {what}{word}: scan with --quantities "
                    f"{word}. It holds {', '.join(self.stored)}"
                )
            names += held
        return list(dict.fromkeys(names))

    def part(self, indices: Mapping[str, Any]) -> Result:
        """The points at these indices, by dimension."""
        return replace(self, data=self.data.isel(indices))

    def thinned(self, points: int) -> Result:
        """At most this many points, evenly spread. The rest is never read."""
        if self.size <= points:
            return self
        if "sample" in self.request and not self.is_grid:
            # A Sobol sequence is even from its start, and not in strides.
            return self.part({self.dims[0]: slice(points)})
        strides = zip(self.dims, thinning(self.shape, points), strict=True)
        return self.part({dim: slice(None, None, stride) for dim, stride in strides})

    def blocks(self, points: int = BLOCK) -> Iterator[Result]:
        """Parts of at most this many points, which follow each other in C order."""
        shape = self.shape
        if self.size <= points:
            yield self
            return
        axis = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= points)
        rows = points // math.prod(shape[axis + 1 :])
        for outer in np.ndindex(shape[:axis]):
            for start in range(0, shape[axis], rows):
                slices = [*(slice(k, k + 1) for k in outer), slice(start, start + rows)]
                yield self.part(dict(zip(self.dims, slices, strict=False)))

    def on_points(self, arrays: Arrays) -> xr.Dataset:
        """A Dataset with these arrays, which may be flat, on the same coordinates.

        A charge that is named like one of them becomes charge_<name>, as in a result.
        """
        keys = dict(zip(self.keys, self.keys, strict=True))
        for key in keys:
            while keys[key] in arrays or (keys[key] != key and keys[key] in keys):
                keys[key] = f"charge_{keys[key]}"
        dims = [keys.get(dim, dim) for dim in self.dims]
        coordinates = {}
        for key, name in keys.items():
            old = self.data.variables[key]
            coordinates[name] = [keys.get(str(d), d) for d in old.dims], old.values, old.attrs
        variables = {name: (dims, each.reshape(self.shape)) for name, each in arrays.items()}
        return xr.Dataset(variables, coordinates)

    def _computed(self, names: list[str]) -> Arrays:
        return evaluate(self.metric, self.charges(), quantities=names, **self.options(names))

    def _all_nan(self, arrays: Iterable[Any]) -> Any:
        """The points at which none of the arrays has a value."""
        empty = np.ones(self.size, bool)
        for each in arrays:
            empty &= np.isnan(each).reshape(self.size, -1).all(axis=1)
        return empty.reshape(self.shape)

    def _broadcast(self, variable: Any) -> Any:
        """A variable's values with the shape of the points, followed by its own axes."""
        sizes = dict(zip(self.dims, self.shape, strict=True))
        sizes |= {dim: variable.sizes[dim] for dim in INNER if dim in variable.dims}
        return variable.to_base_variable().compute().set_dims(sizes).values


def evenly(size: int, count: int) -> Any:
    """At most `count` of so many indices, evenly spread: the last, and of two or more the first."""
    return np.linspace(size - 1, 0, min(count, size)).round().astype(int)[::-1]


def has(status: Any, flags: Flag) -> Any:
    """Where any of these flags is set."""
    return (status & flags.value) != 0


def with_flags(status: Any, more: Any) -> Any:
    """A status with further flags. A point that was not finished, or is masked, gains none."""
    return np.where(has(status, Flag.unfinished), status, status | more)


def is_masked(status: Any) -> Any:
    """Where a Result's status says that the user has masked the point."""
    return status == _MASKED


def has_own_flags(data: xr.Dataset) -> bool:
    """Whether its `status` is still the scan's."""
    return "status" in data.data_vars and data["status"].dtype.kind in "iu"
