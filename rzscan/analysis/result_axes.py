"""The inputs and axes of a result's variables, which xarray may have sliced since the scan."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rzscan.compute.derived import Formula, joint_axes
from rzscan.compute.names import RELEASED
from rzscan.compute.quantities import QUANTITIES, options_of, steps_with_options
from rzscan.compute.settings import OPTIONS
from rzscan.compute.steps import AXES
from rzscan.errors import InputError
from rzscan.kernels.options import Axis
from rzscan.kernels.step import Quantity
from rzscan.sweep.file.layout import inner_dims


@dataclass(frozen=True)
class ResultAxes:
    """Answers, for any variable of a result, what it depends on beside the charges."""

    data: xr.Dataset
    request: Mapping[str, Any]
    charges: tuple[str, ...]  # the names of their coordinates
    derived: Mapping[str, Formula]  # which the result does not store
    stored_formulas: Mapping[str, Formula]

    def quantity(self, name: str) -> Quantity | None:
        """The register's quantity of this name, unless the name is the user's own here."""
        is_added = name in self.data.data_vars and name not in self.request["quantities"]
        if name in self.derived or (is_added and name not in RELEASED):
            return None
        return QUANTITIES.get(name)

    def sources(self, name: str) -> list[str]:
        """The quantities of the register that a variable is, or is made from."""
        if self.quantity(name):
            return [name]
        if formula := self.derived.get(name) or self.stored_formulas.get(name):
            return [each for q in formula.quantities.values() for each in self.sources(q)]
        # Of the user's own variable, only its lists tell.
        lists = {dim for dim in self.dims(name) if AXES[dim].whole}
        return [q for q in self.request["quantities"] if lists & {*QUANTITIES[q].dims}]

    def dims(self, name: str) -> tuple[str, ...]:
        """The axes of a variable, whether or not each is a dimension here."""
        if quantity := self.quantity(name):
            return quantity.dims
        if name in self.derived:
            own = {dim for q in self.derived[name].quantities.values() for dim in self.dims(q)}
        else:
            own = {*map(str, self.data[name].dims)} if name in self.data.data_vars else set()
        return tuple(dim for dim in AXES if dim in own and dim not in self.charges)

    def profile_axis(self, name: str) -> Axis | None:
        """The axis of real values along which a variable runs, if it has one."""
        return next((AXES[dim] for dim in self.dims(name) if not AXES[dim].whole), None)

    def of(self, name: str) -> dict[str, Any]:
        """The dimensions that a variable has beside those of the points, with their values."""
        if name in self.derived:
            return joint_axes(name, map(self.of, self.derived[name].quantities.values()))
        values = {dim: self.value(AXES[dim].keyword) for dim in self.dims(name)}
        return {dim: each for dim, each in values.items() if np.ndim(each)}

    def lists(self, names: Iterable[str]) -> dict[str, list[int]]:
        """The dimensions of whole numbers that any of these variables has."""
        return {d: v for name in names for d, v in self.of(name).items() if AXES[d].whole}

    def value(self, keyword: str) -> Any:
        """An option's value as the result now has it; None if it has none."""
        option = OPTIONS[keyword]
        is_there = option.name in self.data.coords and option.name not in self.charges
        if isinstance(option, Axis) and not option.whole:
            return np.ravel(self.data[option.name].values) if is_there else None
        if option.name not in inner_dims(self.request):
            return self.request.get(keyword, option.default)
        if not is_there:
            raise InputError(f"the result has lost its coordinate {option.name}")
        return self.data[option.name].values.astype(int).tolist()

    def settings(self, names: Iterable[str]) -> dict[str, Any]:
        """The value of each option on which these variables depend, by keyword."""
        sources = [each for name in names for each in self.sources(name)]
        return {keyword: self.value(keyword) for keyword in options_of(sources)}

    def subjects(self, names: Iterable[str]) -> list[tuple[str, dict[str, Any]]]:
        """For each step behind these variables, its `subject` and its settings."""
        steps = steps_with_options(each for name in names for each in self.sources(name))
        return [(s.subject, {o.keyword: self.value(o.keyword) for o in s.options}) for s in steps]
