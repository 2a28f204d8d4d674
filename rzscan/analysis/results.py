"""A scan's result as the analyses see it: a metric and points, read a little at a time."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from rzscan.api import Metric, evaluate, get_metric, load
from rzscan.compute.derived import DeriveLike, Formula, formulas_of, named_texts
from rzscan.compute.options import resolve
from rzscan.compute.quantities import GROUPS, QUANTITIES
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.metrics.definition import within
from rzscan.sweep.file.layout import stored_name
from rzscan.sweep.points.grid import by_charge, pairs
from rzscan.sweep.points.values import Arrays, Floats, read_values

ResultLike: TypeAlias = "xr.Dataset | str | os.PathLike[str]"

_OPTIONS = {"precession": ("orbit",), "observer": ("observer",), "qnm": ("spin", "multipole")}
BLOCK = 1 << 18  # points that are read at once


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
        for key in map(whole.key, metric.charges):
            if key not in data.coords:
                raise InputError(f"the result has lost its coordinate {key}")
        if 0 in data.sizes.values():
            raise InputError("the result has no points")
        single = [dim for dim, size in data.sizes.items() if size == 1 and dim != "radius"]
        return cls(data.squeeze(single), metric, name)

    @property
    def dims(self) -> tuple[str, ...]:
        """The dimensions of its points, which `radius` is not among."""
        dims = self.data["status"].dims if "status" in self.data else self.data.dims
        return tuple(str(dim) for dim in dims if dim != "radius")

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
        coordinates = {name: self.coordinate(name) for name in self.metric.charges}
        return {name: float(each.values) for name, each in coordinates.items() if not each.ndim}

    @property
    def is_grid(self) -> bool:
        """Whether each swept charge has a dimension of its own."""
        return self.dims == tuple(map(self.key, self.swept))

    @property
    def request(self) -> dict[str, Any]:
        request: dict[str, Any] = json.loads(self.data.attrs["request"])
        return request

    @property
    def stored(self) -> list[str]:
        """The quantities that it holds, in the order of the register, and then the user's."""
        return [
            *(name for name in QUANTITIES if name in self.data.data_vars),
            *self.added,
            *self.derived,
        ]

    @property
    def added(self) -> list[str]:
        """The variables that are the user's own, and have a number for each point."""
        return [
            str(name)
            for name, each in self.data.data_vars.items()
            if name not in (*QUANTITIES, "status") and each.dtype.kind in "fiub"
            if {*each.dims} <= {*self.dims, "radius"}
        ]

    def deriving(self, derive: DeriveLike) -> Result:
        """With these further quantities."""
        return replace(
            self, derived=formulas_of(named_texts(derive), self.metric.definition, self.added)
        )

    def is_profile(self, name: str) -> bool:
        """Whether this has a value for each radius."""
        if name in self.derived:
            return any(map(self.is_profile, self.derived[name].quantities.values()))
        if name in QUANTITIES:
            return QUANTITIES[name].is_profile
        return name in self.data.data_vars and "radius" in self.data[name].dims

    def options(self, names: Iterable[str]) -> dict[str, Any]:
        """The keywords with which `evaluate` gives these quantities as the result has them."""
        groups = {QUANTITIES[name].group for name in names if name in QUANTITIES}
        keys = ["order", "refine", *(key for group in groups for key in _OPTIONS.get(group, ()))]
        found = {key: self.request[key] for key in keys if key in self.request}
        if any(map(self.is_profile, names)):
            if "radius" not in self.data.coords:
                raise InputError("the result has no radii for a profile: scan with --radii")
            found["radii"] = self.data["radius"].values
        return found

    def key(self, charge: str) -> str:
        """The name of a charge's coordinate."""
        return stored_name(charge, self.request["quantities"] if charge in QUANTITIES else ())

    def coordinate(self, charge: str) -> Any:
        return self.data.variables[self.key(charge)]

    def charges(self) -> dict[str, Floats]:
        """Every charge, with the shape of the points."""
        return {name: self._spread(self.coordinate(name)) for name in self.metric.charges}

    def values(self, names: Iterable[str], double: bool = False) -> Arrays:
        """These quantities and `status`, computed if they are not stored, or not as `double`."""
        names, stored = list(names), self.data.variables
        if formulas := {name: self.derived[name] for name in names if name in self.derived}:
            needed = [name for each in formulas.values() for name in each.quantities.values()]
            known = self.values([*needed, *(name for name in names if name not in formulas)])
            known |= {"radius": stored["radius"].values} if "radius" in stored else {}
            known |= {k: each.of(known, self.charges(), self.shape) for k, each in formulas.items()}
            return {name: known[name] for name in (*names, "status")}
        found = {
            name: self._spread(stored[name])
            for name in names
            if name in stored and not (double and stored[name].dtype == np.float32)
        }
        status = np.zeros(self.shape, np.uint32)
        if "status" in self.data:  # `where` leaves NaN in it
            marks = self._spread(self.data.variables["status"])
            status |= np.nan_to_num(marks, nan=Flag.unfinished.value).astype(np.uint32)
        missing = [name for name in names if name not in found]
        if missing or "status" not in self.data:
            blank = has(status, Flag.unfinished)
            wanted = missing or [name for name in names if name in QUANTITIES] or ["mass"]
            fresh = evaluate(self.metric, self.charges(), quantities=wanted, **self.options(wanted))
            found |= {name: np.where(blank.T, np.nan, fresh[name].T).T for name in missing}
            status |= np.where(blank, np.uint32(0), fresh["status"])
        return found | {"status": status}

    def named(self, quantities: str | Iterable[str]) -> list[str]:
        """The stored quantities that these names and groups stand for, in the order given."""
        if not isinstance(quantities, Iterable):
            raise InputError(f"quantities must be names or groups, not {quantities!r}")
        text = quantities if isinstance(quantities, str) else ",".join(map(str, quantities))
        names = []
        for word in text.replace(",", " ").split() or [""]:
            own = word in self.stored and word not in GROUPS
            known = (
                (word,)
                if own
                else resolve(word, self.request["order"], self.metric.definition.kind)[0]
            )
            held = [name for name in known if name in self.stored]
            if not held:
                what = "nothing of the group " if word.lower() in GROUPS else "no "
                raise InputError(
                    f"{self.name or 'the result'} holds {what}{word}: scan with --quantities "
                    f"{word}. It holds {', '.join(self.stored)}"
                )
            names += held
        return list(dict.fromkeys(names))

    def at(self, values: Mapping[str, object] | None) -> Result:
        """The slice of a grid that is nearest to these values of its charges."""
        chosen = {}
        for name, text in by_charge(self.metric.definition, pairs(values)).items():
            with within(name):
                value = read_values(text)
                if name not in self.swept or not self.is_grid or not isinstance(value, float):
                    raise InputError("a slice takes one value of a charge that a grid sweeps")
                axis = self.coordinate(name).values
                if (
                    not np.nanmin(axis) - (step := np.ptp(axis) / (axis.size - 1))
                    <= value
                    <= (np.nanmax(axis) + step)
                ):
                    raise InputError(f"it was swept from {axis.min():g} to {axis.max():g} only")
            chosen[self.key(name)] = int(np.nanargmin(abs(axis - value)))
        return self.part(chosen)

    def part(self, indices: Mapping[str, Any]) -> Result:
        return replace(self, data=self.data.isel(indices))

    def thinned(self, points: int) -> Result:
        """At most this many points, evenly spread. The rest is never read."""
        if not self.is_grid:  # a Sobol sequence is even from its start, and not in strides
            return self.part({self.dims[0]: slice(points)})
        slices, room = {}, float(points)
        for done, dim in enumerate(sorted(self.dims, key=self.data.sizes.__getitem__)):
            size = self.data.sizes[dim]
            step = math.ceil(size / max(int(room ** (1 / (len(self.dims) - done)) + 1e-9), 2))
            slices[dim] = slice(None, None, step)
            room /= math.ceil(size / step)
        return self.part(slices)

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
        """A Dataset with these arrays, which may be flat, on the same coordinates."""
        coordinates = {self.key(name): self.coordinate(name) for name in self.metric.charges}
        variables = {name: (self.dims, each.reshape(self.shape)) for name, each in arrays.items()}
        return xr.Dataset(variables, coordinates).compute()

    def _spread(self, variable: Any) -> Any:
        sizes = dict(zip(self.dims, self.shape, strict=True))
        if "radius" in variable.dims:
            sizes["radius"] = variable.sizes["radius"]
        return variable.to_base_variable().compute().set_dims(sizes).values


@contextmanager
def opened(source: ResultLike) -> Iterator[Result]:
    """A Dataset, or a file that is closed again afterwards."""
    if isinstance(source, xr.Dataset):
        yield Result.of(source)
        return
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a result file or a Dataset, not {type(source).__name__}")
    with load(source) as data:
        yield Result.of(data, Path(source).name)


def has(status: Any, flags: Flag) -> Any:
    """Where any of these flags is set."""
    return (status & flags.value) != 0
