"""The variables of a result, format 1: the same in a file and in memory."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rzscan.compute.names import RESERVED
from rzscan.compute.options import Options
from rzscan.compute.quantities import QUANTITIES, options_of
from rzscan.compute.settings import labels_of, named_choices, named_entries
from rzscan.compute.steps import AXES
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.kernels.step import RATE
from rzscan.metrics.definition import Definition
from rzscan.metrics.sanity_checks import rescaling_note
from rzscan.sweep.points.grid import Grid, Product
from rzscan.values import AxisValues

FORMAT, FORMAT_VERSION = "rzscan", 1

# No charge has a hyphen in its name, so none can collide with these groups.
TABLE, PROGRESS = "metric-table", "scan-progress"
MARKS, TOKEN = f"{PROGRESS}/done", f"{PROGRESS}/token"  # of a scan
TODO = f"{PROGRESS}/todo"  # the runs of points that a partial survey lacks
COMPUTED_BY = "computed_by"  # an attribute of the progress group


def stored_name(charge: str, quantities: Collection[str]) -> str:
    """The name of a charge's coordinate in a result that uses these names itself."""
    return f"charge_{charge}" if charge in RESERVED or charge in quantities else charge


def inner_dims(request: Mapping[str, Any]) -> list[str]:
    """The dimensions that the steps' axes add to the result of this request."""
    return [dim for dim, axis in AXES.items() if isinstance(request.get(axis.keyword), list)]


@dataclass(frozen=True, eq=False)
class Variable:
    """One array of a result."""

    name: str
    dims: tuple[str, ...]
    attrs: dict[str, Any]
    dtype: str = "<f8"
    values: float | AxisValues | None = None  # unless they come block by block


@dataclass(frozen=True, eq=False)
class Layout:
    """The dimensions, coordinates and quantities of a result."""

    sizes: dict[str, int]
    coordinates: list[Variable]
    quantities: list[Variable]  # status is the last

    @classmethod
    def create(cls, definition: Definition, options: Options, grid: Grid) -> Layout:
        """The layout for a scan."""
        keys = {name: stored_name(name, options.taken) for name in definition.charges}
        coordinates = _charges(definition, grid, keys)
        dims = tuple(keys[name] for name in grid.axes) if isinstance(grid, Product) else ("sample",)
        sizes = dict(zip(dims, grid.shape, strict=True))
        sizes |= {dim: len(values) for dim, values in options.dims.items()}
        rescaled = rescaling_note(definition)
        coordinates += [_axis(dim, values, rescaled) for dim, values in options.dims.items()]
        axes = options.axes(definition)
        quantities = [
            _quantity(name, (*dims, *axes[name]), options, rescaled) for name in options.quantities
        ]
        for name, text in options.derive:
            own = (*dims, *axes[name])
            quantities.append(Variable(name, own, {"long_name": text}, options.real.str))
        return cls(sizes, coordinates, [*quantities, _status(dims)])

    @property
    def variables(self) -> list[Variable]:
        return self.coordinates + self.quantities

    @property
    def streamed(self) -> list[Variable]:
        """The variables that each block has a part of."""
        return [variable for variable in self.variables if variable.values is None]

    def shape(self, variable: Variable) -> tuple[int, ...]:
        return tuple(self.sizes[dim] for dim in variable.dims)

    def nbytes(self, variables: list[Variable]) -> int:
        """The bytes that these variables take."""
        return sum(math.prod(self.shape(v)) * np.dtype(v.dtype).itemsize for v in variables)


def _charges(definition: Definition, grid: Grid, keys: dict[str, str]) -> list[Variable]:
    def coordinate(name: str, dims: tuple[str, ...], values: float | AxisValues | None) -> Variable:
        if keys[name] != name and keys[name] in definition.charges:
            raise InputError(f"the charge {name} is stored as {keys[name]}: rename one")
        attrs = {"long_name": definition.charges[name].description or name}
        return Variable(keys[name], dims, attrs, values=values)

    if isinstance(grid, Product):
        swept = [coordinate(name, (keys[name],), axis) for name, axis in grid.axes.items()]
    else:
        swept = [coordinate(name, ("sample",), None) for name in grid.axes]
    return swept + [coordinate(name, (), value) for name, value in grid.fixed.items()]


def _axis(dim: str, values: tuple[float, ...], rescaled: str) -> Variable:
    axis = AXES[dim]
    attrs = {"long_name": axis.meaning} | ({} if axis.whole else {"units": axis.units})
    attrs |= {"comment": rescaled} if rescaled and axis.units == RATE else {}
    return Variable(dim, (dim,), attrs, "<i8" if axis.whole else "<f8", np.array(values))


def _quantity(name: str, dims: tuple[str, ...], options: Options, rescaled: str) -> Variable:
    quantity = QUANTITIES[name]
    attrs: dict[str, Any] = {"long_name": quantity.meaning, "units": quantity.units}
    settings = {keyword: options.settings[keyword] for keyword in options_of([name])}
    attrs |= labels_of(settings)
    comments = [named_choices(settings), *named_entries(settings)]
    if rescaled and quantity.units == RATE:
        comments.append(f"{rescaled} Times time_scale they are in the formula's own.")
    if comment := "; ".join(filter(None, comments)):
        attrs["comment"] = comment
    return Variable(name, dims, attrs, "?" if quantity.is_boolean else options.real.str)


def _status(dims: tuple[str, ...]) -> Variable:
    attrs = {
        "long_name": "status flags",
        "units": "1",
        "flag_masks": np.array([flag.value for flag in Flag], np.uint32),
        "flag_meanings": " ".join(Flag.__members__),
    }
    return Variable("status", dims, attrs, "<u4")
