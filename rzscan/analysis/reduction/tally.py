"""The reduction of points to counts, maps, extremes and an even share of the allowed ones."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rzscan.analysis.limits.criterion import Criterion
from rzscan.analysis.reduction.findings import ALLOWED, INVALID, Findings, kinds_of
from rzscan.analysis.reduction.points import Block, Points
from rzscan.compute.options import Options
from rzscan.sweep.points.grid import Product
from rzscan.sweep.reduce.cells import Cells
from rzscan.sweep.reduce.maps import Maps
from rzscan.sweep.reduce.selection import Selection
from rzscan.sweep.run.choosing import runner_for
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.progress import Progress
from rzscan.sweep.run.reducing import reduced
from rzscan.sweep.run.runner import Runner
from rzscan.system.forking import cached_property
from rzscan.values import Arrays

SIGNS = {"min": 1, "max": -1}  # that make each extreme a least value


class Verdicts(NamedTuple):
    """Each point's kind, and along a first axis its side of each band."""

    kinds: Any
    sides: Any


@dataclass(frozen=True, eq=False)
class Reduction:
    """What is asked of some points. It can be sent to another process."""

    points: Points
    criterion: Criterion | None = None
    cells: Mapping[str, Cells] = field(default_factory=dict)  # of the charges that get maps
    names: Sequence[str] = ()  # the quantities that get statistics
    kept: Sequence[str] = ()  # further ones, of the points that are kept
    keep: int = 0
    each_point: bool = False  # whether the `Verdicts` are wanted, which take memory
    in_turn: bool = True  # whether a costly bound sees only what the cheaper ones allow

    @cached_property
    def criteria(self) -> list[Criterion]:
        if self.criterion is None:
            return []
        return self.criterion.by_cost() if self.in_turn else [self.criterion]

    @property
    def columns(self) -> list[str]:
        """What is kept of a point beside its swept charges."""
        return [*self.names, *self.kept, "status"]

    def __call__(self, runs: Iterable[range]) -> Tally:
        """The tally of these points."""
        tally = Tally(self)
        for run in runs:
            for block in self.points.blocks(run):
                tally.add(block)
                del block  # before the next one is drawn
        return tally

    def plan(self) -> Plan:
        """One point with all that has to be computed, for a runner to compile and to time."""
        names = [*self.names, *self.kept]
        for criterion in self.criteria:
            names += criterion.quantities
        names = self.points.missing(names) or ["mass"]
        options = self.points.options(names)
        for band in self.criterion.bands if self.criterion else ():
            if band.orbit:
                names, options = [*names, "precession"], options | {"orbit": band.orbit}
            if band.distance:
                names, options = [*names, "shadow_radius"], options | {"observer": band.distance}
        definition = self.points.metric.definition
        charges = self.points.fixed | dict.fromkeys(self.points.swept, 0.0)
        chosen = Options.create(definition, quantities=names, **options)
        return Plan(definition, chosen, Product(charges, {}))

    def tallies(self, runner: Runner, todo: list[range]) -> Generator[tuple[range, Tally]]:
        """Runs that cover `todo` as they are finished, each with its tally."""
        return reduced(runner, self, todo, alone=bool(self.points.metric.definition.parameter))

    def run(self, threads: int | None = None, progress: Progress | None = None) -> Tally:
        """The tally of all points."""
        progress, tally = progress or Progress(), Tally(self)
        with (
            runner_for(self.plan(), threads, None, progress) as runner,
            closing(self.tallies(runner, [range(self.points.size)])) as results,
            progress.bar(self.points.size) as advance,
        ):
            for run, other in results:
                tally.merge(other)
                advance(len(run))
        return tally


class Tally:
    """What a reduction has found so far. Only its sums depend on the order, by rounding."""

    def __init__(self, reduction: Reduction) -> None:
        self._reduction, charges = reduction, len(reduction.points.swept)
        self.findings = Findings(charges, sum(len(each.bands) for each in reduction.criteria))
        self.maps = Maps(reduction.cells, reduction.names)
        self.kept = Selection(reduction.keep, charges + len(reduction.columns))
        # The value times its sign, then the point's index, which settles ties, and its charges.
        unknown = [np.inf] * (2 + charges)
        self.extremes = {(name, end): unknown for name in reduction.names for end in SIGNS}
        self._each: dict[int, Verdicts] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_reduction": None}  # whoever merges it has that

    def add(self, block: Block) -> None:
        """Judge the points of a block, and take in those that are allowed."""
        reduction = self._reduction
        names = [*reduction.names, *reduction.kept]
        if reduction.criteria:
            kinds, sides, allowed = self.findings.judge(block, reduction.criteria)
            values = allowed.values(names) if names and allowed.size else {}
        else:
            values = block.values(names or ["mass"])
            kinds, sides = kinds_of(values["status"]), None
            rows = np.flatnonzero(kinds == ALLOWED)
            allowed = block.part(rows)
            if allowed.size < block.size:
                values = {name: each[rows] for name, each in values.items()}
        self.findings.count(kinds)
        if reduction.each_point:
            self._each[block.start] = Verdicts(kinds, sides)
        rank = (kinds < INVALID).view(np.uint8) + (kinds == ALLOWED)  # 1 if valid, 2 if allowed
        self.maps.count(block.charges, rank)
        if allowed.size:
            self._add_allowed(allowed, values)

    def _add_allowed(self, allowed: Block, values: Arrays) -> None:
        reduction, indices = self._reduction, allowed.indices
        charges = [allowed.charges[name] for name in reduction.points.swept]
        self.maps.add_values(allowed.charges, [values[name] for name in reduction.names])
        for name in reduction.names:
            if (known := np.flatnonzero(np.isfinite(values[name]))).size:
                found = values[name][known]
                for end, k in ("min", known[found.argmin()]), ("max", known[found.argmax()]):
                    place = [float(each[k]) for each in (indices, *charges)]
                    row = [SIGNS[end] * float(values[name][k]), *place]
                    self.extremes[name, end] = min(self.extremes[name, end], row)
        if reduction.keep:
            columns = [*charges, *(values[name] for name in reduction.columns)]
            self.kept.add(indices, columns)

    def merge(self, other: Tally) -> None:
        """Take in the tally of other points."""
        self.findings.merge(other.findings)
        self.maps.merge(other.maps)
        self.kept.take(other.kept.rows)
        for key, row in other.extremes.items():
            self.extremes[key] = min(self.extremes[key], row)
        self._each |= other._each

    def each_point(self) -> Verdicts:
        """The verdicts on all points, in their shape."""
        kinds, sides = zip(*(self._each[start] for start in sorted(self._each)), strict=True)
        shape = self._reduction.points.shape
        return Verdicts(np.concatenate(kinds).reshape(shape), np.hstack(sides).reshape(-1, *shape))

    def state(self) -> Arrays:
        """All of it as arrays, from which `restore` makes it again."""
        points = {"kept": self.kept.rows, "extremes": np.array([*self.extremes.values()])}
        maps = {"map_counts": self.maps.counts, "map_statistics": self.maps.statistics}
        return vars(self.findings) | maps | points

    def restore(self, state: Mapping[str, Any]) -> None:
        """Fill a new tally from another one's `state`."""
        for name, array in vars(self.findings).items():
            array[...] = state[name]
        self.maps.counts[...] = state["map_counts"]
        self.maps.statistics[...] = state["map_statistics"]
        self.kept.take(state["kept"])
        self.extremes = dict(zip(self.extremes, state["extremes"].tolist(), strict=True))
