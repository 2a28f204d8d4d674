"""The charges that observations allow."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rzscan.analysis import files
from rzscan.analysis.csv_file import csv_bytes
from rzscan.analysis.limits.bounds import BandLike, Bound, bounds, choose, observations
from rzscan.analysis.limits.criterion import LACKS, MASS, SHADOW, UNDEFINED, Criterion, Viewing
from rzscan.analysis.limits.edges import find_edges
from rzscan.analysis.limits.intervals import Interval, find_intervals, outside_mask
from rzscan.analysis.limits.masses import NOT_M
from rzscan.analysis.opening import opened
from rzscan.analysis.results import Result, has, is_masked
from rzscan.api import Metric, MetricLike, get_metric, scan
from rzscan.compute.derived import DeriveLike
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.sweep.points.grid import by_charge, make_grid, pairs
from rzscan.sweep.run import preflight
from rzscan.values import Floats

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_LONGEST_JSON_MASK = 100_000
_MOST_NODES = 100_000
_NOT_FLAT = (
    "Some points have the flag no_expansion. If the metric is not asymptotically flat, xi_ps "
    "need not be the shadow that an observer sees: give --observer."
)
_FEWER = "Use fewer points or --sample, or constrain a file from `rzscan scan`"
_NO_MASS = " Give the mass with --mass, as in --mass M."


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """What a set of bounds leaves of a metric's charges. Print it for the limit in words."""

    metric: Metric
    bounds: tuple[Bound, ...]
    mass: str  # what the shadow is measured in
    fixed: dict[str, float]
    swept: tuple[str, ...]
    mask: xr.DataArray  # true at the allowed points of the grid
    intervals: list[Interval] | None  # only for one swept charge
    extent: dict[str, tuple[float, float]]  # of the allowed points, for each swept charge
    counts: dict[str, int]  # of points: allowed, excluded, undefined, invalid, unfinished, masked
    flat: bool  # whether every shadow that was judged without an observer has an expansion
    lacks: tuple[str, ...] = ()  # what the undefined points lack
    boundary: list[Floats] | None = None  # curves of [x, y], only for a grid of two charges
    differs: bool = False  # whether `mass` was used, and is not the formula's M

    @property
    def verdict(self) -> str:
        """One of `unconstrained`, `constrained`, `excluded` and `undefined`.

        Of the things that a point may lack, only a shadow counts against it.
        """
        unknown = bool({*self.lacks} - {LACKS[SHADOW]})
        if self.intervals:
            ends = [end for each in self.intervals for end in (each.low_end, each.high_end)]
            if {*ends} <= {"range", "undefined"} and not self.counts["excluded"] and unknown:
                return "undefined"
            cut = "masked" in self.counts and not self.counts["excluded"]
            whole = {*ends} == {"range"} and (len(ends) == 2 or cut)
            return "unconstrained" if whole else "constrained"
        if self.counts["allowed"] and not self.counts["excluded"] and not unknown:
            return "constrained" if self.counts["undefined"] else "unconstrained"
        if self.counts["excluded"]:
            return "constrained" if self.counts["allowed"] else "excluded"
        return "undefined"

    @property
    def notes(self) -> list[str]:
        """What a reader of the limit must know."""
        cited = any(bound.reference for bound in self.bounds)
        notes = [self.metric.definition.note, _NOT_FLAT * (not self.flat), NOT_M * self.differs]
        return list(filter(None, [*notes, observations()["caveat"] * cited]))

    def statement(self) -> list[str]:
        """The result in words, a line at a time. It always names the bounds."""
        names = " and ".join(bound.name for bound in self.bounds)
        subject = ", ".join(self.swept) or "this spacetime"
        if self.verdict == "undefined":
            lack = f"lacks {self._needs()}" if self.counts["undefined"] else "is invalid"
            allowed, cure = self.counts["allowed"], _NO_MASS * (LACKS[MASS] in self.lacks)
            but = f" but {allowed:,} allowed one{'s' * (allowed > 1)}" * bool(allowed)
            return [f"{names}: no limit, because every point{but} {lack}{'.' * bool(cure)}{cure}"]
        if self.verdict == "excluded":
            return [
                f"{names}: excluded" + f" for all {subject} that were scanned" * bool(self.swept)
            ]
        if not self.swept:
            return [f"{names}: allowed"]
        lines = [f"{names}: {subject} unconstrained"] * (self.verdict == "unconstrained")
        if self.intervals is not None:
            return lines + [line for each in self.intervals for line in _say(each, subject, names)]
        share = self.counts["allowed"] / self.mask.size
        words = {"undefined": f"without {self._needs()}"}
        others = [
            f"{n:,} {words.get(k, k)}" for k, n in self.counts.items() if n and k != "allowed"
        ]
        return [
            *lines,
            f"{names}: {self.counts['allowed']:,} of {self.mask.size:,} points allowed "
            f"({100 * share:.4g}%){'; ' * bool(others)}{', '.join(others)}",
            *(
                f"  {name} from {low:.6g} to {high:.6g}"
                for name, (low, high) in self.extent.items()
            ),
        ]

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, which `--json` prints."""
        keys, small = ("low", "high", "low_end", "high_end"), self.mask.size <= _LONGEST_JSON_MASK
        listed = self.intervals is None and small
        return {
            "metric": self.metric.name or self.metric.definition.understood(),
            "bounds": [asdict(bound) for bound in self.bounds],
            "mass": self.mass,
            "fixed": self.fixed,
            "swept": self.swept,
            "verdict": self.verdict,
            "intervals": self.intervals
            and [{k: getattr(i, k) for k in keys} for i in self.intervals],
            "points": self.mask.size,
            "counts": self.counts,
            "extent": self.extent,
            "boundary": self.boundary and [curve.tolist() for curve in self.boundary],
            "coordinates": {k: v.values.tolist() for k, v in self.mask.coords.items() if v.ndim}
            if listed
            else None,
            "mask": self.mask.values.tolist() if listed else None,
            "statement": self.statement(),
            "notes": self.notes,
        }

    def _needs(self) -> str:
        """What an undefined point lacks."""
        return " or ".join(self.lacks)

    def __repr__(self) -> str:
        return "\n".join(self.statement())


def constrain(
    metric: MetricLike,
    grid: Mapping[str, ArrayLike | str] | None = None,
    *,
    bound: str | Iterable[str] | None = None,
    band: BandLike | Iterable[BandLike] | None = None,
    mass: float | str | None = None,
    sample: int | str | None = None,
    seed: int = 0,
    threads: int | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    without: str | Iterable[str] | None = None,
    derive: DeriveLike = None,
    observer: float | str | None = None,
    photons: str | None = None,
    **metric_options: Any,
) -> Constraint:
    """The charges that obey every `bound` (by name) and every `band`, `without` these flags.

    `metric`, `grid`, `sample` and `seed` are those of `scan`; a result without a `grid` brings its
    own points. `mass` is a number or a formula in the charges, to measure lengths in. A band
    lies on xi_ps/mass, or is "FORMULA=LOW:HIGH", which may use what you `derive`. `observer` and
    `photons="nled"` choose the shadow. `out` takes the mask as HDF5 or CSV, or a figure.
    """
    chosen, viewing = choose(bound, band, without), Viewing(mass, observer, photons, derive)
    if not chosen:
        raise InputError(f"name a --bound ({', '.join(bounds())}), or give --band or --without")
    kinds = (*files.MAPS, *files.FIGURES)
    output = None if out is None else files.checked(out, kinds, overwrite, [metric])
    options = {"sample": sample, "seed": seed, "threads": threads}
    with _points(metric, grid, chosen, viewing, options, metric_options) as (
        result,
        criterion,
        own,
    ):
        constraint = _constrain(result, criterion, own, threads)
        if output and output.suffix in files.FIGURES:
            from rzscan.analysis.figures.plot import draw

            figure = draw([result], bounds=chosen, viewing=viewing)
            files.save({output: files.of_figure(figure, output)})
        elif output:
            _save_mask(constraint, output, metric)
    return constraint


@contextmanager
def _points(
    metric: Any,
    grid: Any,
    chosen: tuple[Bound, ...],
    viewing: Viewing,
    options: dict[str, Any],
    metric_options: dict[str, Any],
) -> Iterator[tuple[Result, Criterion, Iterable[str]]]:
    """The points to judge, their criterion, and the charges whose values were given."""
    fresh = bool(pairs(grid)) or options["sample"] is not None
    if isinstance(metric, xr.Dataset) or files.is_result(metric):
        with opened(metric, judged=not fresh) as result:
            metric = get_metric(result.metric, **metric_options)
            if not fresh:
                yield result, Criterion(metric, chosen, viewing, result.added), metric.charges
                return
            grid = result.fixed | by_charge(metric.definition, pairs(grid))
    else:
        metric = get_metric(metric, **metric_options)
    criterion = Criterion(metric, chosen, viewing)
    points = make_grid(metric.definition, pairs(grid), options["sample"], options["seed"])
    plan = preflight.plan_for(metric.definition, points, criterion.quantities)
    preflight.check_in_memory(plan, _FEWER)
    data = scan(metric, grid, quantities=criterion.quantities, **options)
    yield Result.of(data), criterion, by_charge(metric.definition, pairs(grid))


def _constrain(
    result: Result, criterion: Criterion, given: Iterable[str], threads: int | None
) -> Constraint:
    masks, swept, flat, differs, lacks = [], result.swept, True, False, set()
    kinds = "allowed", "excluded", "undefined", "invalid", "unfinished", "masked"
    tally, blanks = np.zeros(len(kinds), int), []
    extent: dict[str, tuple[float, float]] = {}
    for block in result.blocks():
        reading = criterion.over(block)
        masks.append((allowed := reading.allowed).ravel())
        blanks.append((blank := has(reading.status, Flag.unfinished)).ravel())
        cases = [allowed, is_masked(reading.status), blank, has(reading.status, Flag.invalid)]
        cases.append((reading.sides == UNDEFINED).any(axis=0))
        tally += np.bincount(np.select(cases, [0, 5, 4, 3, 2], 1).ravel(), minlength=len(kinds))
        exists = ~has(reading.status, Flag.invalid | Flag.unfinished)
        lacks |= {*np.unique(reading.lacks[(reading.sides == UNDEFINED) & exists]).tolist()}
        for band, values in zip(criterion.bands, reading.values, strict=True):
            if band.observable == "shadow" and not (band.distance or criterion.viewing.observer):
                flat &= np.isnan(values[has(reading.status, Flag.no_expansion)]).all()
        differs |= criterion.measures_no_M(block)
        charges = block.charges()
        for name in swept if allowed.any() else ():
            values = np.append(charges[name][allowed], extent.get(name, ()))
            extent[name] = float(values.min()), float(values.max())
    counts = {k: n for k, n in zip(kinds, tally.tolist(), strict=True) if n or k != "masked"}
    if counts.get("masked") == result.size:
        raise InputError("every point of the result is masked")
    mask = result.on_points({"allowed": np.concatenate(masks)})["allowed"]
    mask.attrs = {"bounds": "; ".join(map(str, criterion.bounds)), "mass": criterion.scale.text}

    intervals, boundary = None, None
    read, axes = criterion.between(result, threads), [result.coordinate(n).values for n in swept]
    if len(swept) == 1:
        span = None if swept[0] in given else result.metric.definition.charges[swept[0]].range
        nodes, known = _nodes(axes[0]), None
        if not criterion.is_computable:
            kept = np.flatnonzero(~is_masked(result.status))
            nodes, first = np.unique(axes[0][kept], return_index=True)
            known = criterion.over(result.part({result.dims[0]: kept[first]}))
        intervals = find_intervals(criterion, read, nodes, span, known)
        if "masked" in counts:
            intervals = outside_mask(intervals, axes[0], is_masked(result.status))
    elif len(swept) == 2 and result.is_grid and criterion.is_computable:
        blank = np.concatenate(blanks).reshape(result.shape)
        boundary = find_edges(read, axes[0], axes[1], mask.values, blank)
    return Constraint(
        result.metric,
        criterion.bounds,
        criterion.scale.text,
        result.fixed,
        swept,
        mask,
        intervals,
        extent,
        counts,
        bool(flat),
        tuple(LACKS[each] for each in sorted(lacks)),
        boundary,
        differs,
    )


def _save_mask(constraint: Constraint, output: files.Output, source: object) -> None:
    """Save the mask. A CSV file has no place for the boundary, which goes into one beside it."""
    contents = {output: files.of_map(constraint.mask.to_dataset(), output)}
    if (curves := constraint.boundary) and output.suffix == ".csv":
        path = output.path.with_stem(f"{output.path.stem}-boundary")
        names = [f"charge_{n}" if n == "boundary_curve" else n for n in constraint.swept]
        columns = dict(zip(names, np.concatenate(curves).T, strict=True))
        columns["boundary_curve"] = np.repeat(range(len(curves)), [len(each) for each in curves])
        contents[files.checked(path, files.MAPS, output.overwrite, [source])] = csv_bytes([columns])
    files.save(contents)


def _nodes(values: Any) -> Any:
    values = np.unique(values[np.isfinite(values)])
    if len(values) < 2:
        raise InputError("a swept charge needs at least two different, finite values")
    return np.append(values[:: -(-len(values) // _MOST_NODES)], values[-1])


def _say(interval: Interval, name: str, bounds: str) -> list[str]:
    below, above = ("<" if each else "≤" for each in (interval.low_open, interval.high_open))
    return [
        f"{bounds}: {interval.low:.10g} {below} {name} {above} {interval.high:.10g}",
        f"  the lower end is set by {interval.low_cause}",
        f"  the upper end is set by {interval.high_cause}",
    ]
