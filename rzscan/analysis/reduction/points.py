"""The points of a reduction, a block at a time: computed as in a scan, or read from one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from rzscan.analysis.limits.bounds import Bound
from rzscan.analysis.limits.criterion import Criterion, Reading, Viewing, refuse_lists
from rzscan.analysis.results import BLOCK, Result, with_flags
from rzscan.api import Metric, evaluate, scan
from rzscan.compute.derived import DeriveLike, formulas_of, named_texts
from rzscan.compute.quantities import dims_among, flags_of, options_of
from rzscan.compute.settings import OPTIONS, axes_of, checked
from rzscan.errors import InputError
from rzscan.sweep.file.dataset import from_arrays
from rzscan.sweep.file.layout import stored_name
from rzscan.sweep.file.reading import slabs
from rzscan.sweep.points.blocks import cut, thinning
from rzscan.sweep.points.grid import Grid, Product
from rzscan.sweep.reduce.cells import Cells
from rzscan.sweep.run import preflight
from rzscan.values import Arrays, AxisValues, Floats, Spaced, Span, points


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive points from the flat index `start`, or those at some of their `rows`."""

    source: Points
    start: int
    size: int
    charges: dict[str, Any]  # each is one number, or flat
    stored: Result | None = None  # all of the consecutive points
    rows: Any = None
    known: Arrays = field(default_factory=dict)  # what was computed here, with `status`

    @property
    def selection(self) -> Any:
        """The index that picks these points from the consecutive ones."""
        return slice(None) if self.rows is None else self.rows

    @property
    def indices(self) -> Any:
        """The flat indices of the points."""
        return self.start + (np.arange(self.size) if self.rows is None else self.rows)

    def part(self, rows: Any) -> Block:
        """The points at these ascending positions."""
        if len(rows) == self.size:
            return self
        charges = self.charges | {name: self.charges[name].take(rows) for name in self.source.swept}
        known = {name: each.take(rows) for name, each in self.known.items()}
        rows = rows if self.rows is None else self.rows[rows]
        return Block(self.source, self.start, len(rows), charges, self.stored, rows, known)

    def knowing(self, reading: Reading) -> Block:
        """These points, at which a reading's quantities need not be computed again."""
        if self.stored is not None or self._knows(reading.quantities):
            return self
        status = reading.status | self.known["status"] if self.known else reading.status
        return replace(self, known=self.known | reading.quantities | {"status": status})

    def _knows(self, names: Iterable[str]) -> bool:
        return all(name in self.known for name in names)

    def values(self, names: list[str], double: bool = False) -> Arrays:
        """These quantities and `status`. With `double`, none comes from single precision."""
        if self._knows(names):
            status = self.known["status"] & flags_of(tuple(names)).value
            return {name: self.known[name] for name in names} | {"status": status}
        missing, found = self.source.missing(names), {}
        if self.stored is not None:
            whole = self.stored.values([name for name in names if name not in missing], double)
            found = {name: each.reshape(-1)[self.selection] for name, each in whole.items()}
        if missing:
            fresh = self._evaluate(quantities=",".join(missing), **self.source.options(missing))
            # A profile has an axis, with one value.
            fresh = {name: each.reshape(-1) for name, each in fresh.items()}
            status = fresh["status"]
            if "status" in found:
                status = with_flags(found["status"], status)
            found = fresh | found | {"status": status}
        return found

    def read(self, criterion: Criterion) -> Reading:
        """The observables of a criterion at these points."""
        names = criterion.quantities
        if self.stored is None and not self._knows(names):
            return criterion.at(self._flat, 1, **self.source.options(names))
        double = bool(criterion.formulas or (self.stored is not None and self.stored.is_reworked))
        return criterion.read(self.values(names, double), self._flat, self._evaluate)

    @property
    def _flat(self) -> dict[str, Any]:
        """The charges, of which one at least has the points' shape."""
        if self.source.swept:
            return self.charges
        return {name: np.full(self.size, value) for name, value in self.charges.items()}

    @property
    def _evaluate(self) -> Any:
        return partial(evaluate, self.source.metric, self._flat, threads=1)


class Computed:
    """A grid or a sample that is computed as it is needed.

    The `settings` are `order`, `refine` and the steps' options.
    """

    def __init__(
        self, metric: Metric, grid: Grid, settings: Mapping[str, Any], derive: Mapping[str, str]
    ) -> None:
        self.metric, self.grid, self.settings, self.derive = metric, grid, settings, derive
        self.shape, self.size, self.is_grid = grid.shape, grid.size, isinstance(grid, Product)
        self.swept, self.fixed = tuple(grid.axes), grid.fixed
        self.step_options = {key: value for key, value in settings.items() if key in OPTIONS}

    def missing(self, names: list[str]) -> list[str]:
        """Those of these quantities that have to be computed."""
        return names

    def options(self, names: Iterable[str]) -> dict[str, Any]:
        """The keywords with which `evaluate` gives these quantities."""
        names, derive = list(names), {}
        if not self.derive.keys().isdisjoint(names):
            formulas = formulas_of(self.derive, self.metric.definition).values()
            names += [name for formula in formulas for name in formula.quantities.values()]
            derive = {"derive": self.derive}
        used = "order", "refine", *options_of(name for name in names if name not in self.derive)
        return {key: value for key, value in self.settings.items() if key in used} | derive

    def axis(self, charge: str) -> AxisValues | Span:
        """A grid's values of a swept charge, or a sample's range."""
        return self.grid.axes[charge]

    def values(self, charge: str, most: int) -> Floats:
        """About this many of a swept charge's values at most. Those of a grid keep their ends."""
        if isinstance(axis := self.axis(charge), Span):
            return self.grid.swept(range(min(self.size, most)))[charge]
        stride = -(-axis.size // most)
        return axis.take(np.union1d(np.arange(0, axis.size, stride), [axis.size - 1]))

    def criterion(self, bounds: tuple[Bound, ...], viewing: Viewing) -> Criterion:
        """The criterion of these bounds, if each has one value at a point."""
        criterion = Criterion(self.metric, bounds, viewing)
        refuse_lists(axes_of(dims_among(criterion.quantities), checked(self.step_options)))
        return criterion

    def on_points(self, arrays: Arrays) -> xr.Dataset:
        """A Dataset with these arrays on the coordinates that a scan would have."""
        plan = preflight.plan_for(self.metric.definition, self.grid, ["mass"])
        if isinstance(self.grid, Product):
            values = {name: points(axis) for name, axis in self.grid.axes.items()}
        else:
            values = self.grid.swept(range(self.size))
        found = {stored_name(name, ()): each for name, each in values.items()}
        found |= dict.fromkeys(["mass", "status"], np.broadcast_to(np.uint32(0), self.shape))
        return Result.of(from_arrays(plan, found, "")).on_points(arrays)

    def blocks(self, run: range) -> Iterator[Block]:
        """The points of a run of flat indices."""
        yield Block(self, run.start, len(run), self.fixed | self.grid.swept(run))

    def thinned(self, most: int, names: list[str]) -> Result:
        """At most this many points, evenly spread, with these quantities."""
        values: dict[str, Any] = {}
        if isinstance(grid := self.grid, Product):
            strides = thinning(self.shape, most)
            for (name, axis), stride in zip(grid.axes.items(), strides, strict=True):
                values[name] = axis.take(np.arange(0, axis.size, stride))
            drawing = {}
        else:
            values = {name: Spaced(span, 2) for name, span in grid.axes.items()}
            drawing = {"sample": min(most, self.size), "seed": grid.seed}
        options: dict[str, Any] = self.options(names) | drawing
        return Result.of(scan(self.metric, self.fixed | values, quantities=names, **options))


class Stored:
    """The points of a result. What it lacks is computed."""

    def __init__(self, result: Result, derive: DeriveLike = None) -> None:
        self.derive = named_texts(derive)
        result = result.deriving(derive) if derive else result
        self.result, self.metric, self.options = result, result.metric, result.options
        self.on_points = result.on_points
        self.shape, self.size, self.is_grid = result.shape, result.size, result.is_grid
        self.swept, self.fixed, self._held = result.swept, result.fixed, result.stored

    def missing(self, names: list[str]) -> list[str]:
        """Those of these quantities that have to be computed."""
        return [name for name in names if name not in self._held]

    def axis(self, charge: str) -> AxisValues | Span:
        """A grid's values of a swept charge, or a range that holds a sample's."""
        coordinate = self.result.coordinate(charge)
        if self.is_grid:
            return np.asarray(coordinate.values, float)
        low = high = np.nan
        for run in cut(range(self.size), BLOCK):
            values = coordinate[run.start : run.stop].values
            values = np.append(values[np.isfinite(values)], [low, high])
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        drawn = self.result.request["swept"].get(charge, {})
        ends = drawn.get("first", np.nan), drawn.get("last", np.nan)
        if min(ends) <= low and high <= max(ends):
            return Span(*ends, drawn.get("log", False))
        return Span(float(low), float(high))

    def values(self, charge: str, most: int) -> Floats:
        """About this many of a swept charge's values at most, with the first and the last."""
        coordinate = self.result.coordinate(charge)
        if coordinate.size <= most:
            return np.asarray(coordinate.values)
        return np.append(coordinate[:: -(-coordinate.size // most)].values, coordinate[-1].values)

    def criterion(self, bounds: tuple[Bound, ...], viewing: Viewing) -> Criterion:
        """The criterion of these bounds, if each has one value at a point."""
        criterion = Criterion(self.metric, bounds, viewing, self.result.added)
        criterion.check_single(self.result)
        return criterion

    def blocks(self, run: range) -> Iterator[Block]:
        """The points of a run of flat indices."""
        start = run.start
        for slab in slabs(self.shape, run.start, run.stop):
            part = self.result.part(dict(zip(self.result.dims, slab, strict=False)))
            charges = part.charges()
            swept = {name: np.asarray(charges[name], float).reshape(-1) for name in self.swept}
            yield Block(self, start, part.size, self.fixed | swept, part)
            start += part.size

    def thinned(self, most: int, names: list[str]) -> Result:
        """At most this many points, evenly spread."""
        return self.result.thinned(most)


Points: TypeAlias = Computed | Stored


def cells_of(source: Points, charge: str, bins: int) -> Cells:
    """The cells of a swept charge."""
    axis = source.axis(charge)
    if isinstance(axis, np.ndarray) and not np.isfinite(axis).any():
        raise InputError(f"{charge} has no finite value")
    return Cells.over(axis, bins) if isinstance(axis, Span) else Cells.of_grid(axis, bins)
