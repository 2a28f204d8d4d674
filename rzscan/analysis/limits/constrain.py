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
from rzscan.analysis.limits.bounds import BandLike, Bound, bounds, choose, observations
from rzscan.analysis.limits.criterion import UNDEFINED, Criterion
from rzscan.analysis.limits.intervals import Interval, find_intervals
from rzscan.analysis.results import Result, has, opened
from rzscan.api import Metric, MetricLike, get_metric, scan
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.sweep.points.grid import by_charge, pairs

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_LONGEST_JSON_MASK = 100_000
_MOST_NODES = 100_000
_NOT_FLAT = (
    "Some points have the flag no_expansion. If the metric is not asymptotically flat, xi_ps "
    "depends on the scale of t, and is not the shadow that a distant observer sees."
)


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
    counts: dict[str, int]  # of the points: allowed, excluded, undefined, invalid, unfinished
    flat: bool  # whether every shadow that was judged has an expansion at infinity

    @property
    def verdict(self) -> str:
        """One of `unconstrained`, `constrained`, `excluded` and `undefined`."""
        if self.intervals:
            ends = [end for each in self.intervals for end in (each.low_end, each.high_end)]
            return "unconstrained" if ends == ["range", "range"] else "constrained"
        if self.counts["allowed"]:
            lost = self.counts["excluded"] + self.counts["undefined"]
            return "constrained" if lost else "unconstrained"
        return "excluded" if self.counts["excluded"] else "undefined"

    @property
    def notes(self) -> list[str]:
        """What a reader of the limit must know."""
        cited = any(bound.reference for bound in self.bounds)
        notes = [self.metric.definition.note, _NOT_FLAT * (not self.flat)]
        return list(filter(None, [*notes, observations()["caveat"] * cited]))

    def statement(self) -> list[str]:
        """The result in words, a line at a time. It always names the bounds."""
        names = " and ".join(bound.name for bound in self.bounds)
        subject = ", ".join(self.swept) or "this spacetime"
        if self.verdict == "undefined":
            lack = f"lacks {self._needs()}" if self.counts["undefined"] else "is invalid"
            return [f"{names}: no limit, because every point {lack}"]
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
            "coordinates": {k: v.values.tolist() for k, v in self.mask.coords.items() if v.ndim}
            if listed
            else None,
            "mask": self.mask.values.tolist() if listed else None,
            "statement": self.statement(),
            "notes": self.notes,
        }

    def _needs(self) -> str:
        """What an undefined point lacks."""
        shadows = {band.observable == "shadow" for bound in self.bounds for band in bound.bands}
        return " or ".join("a shadow" if each else "PPN parameters" for each in sorted(shadows))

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
    **metric_options: Any,
) -> Constraint:
    """The charges that obey every `bound` (by name) and every `band` on xi_ps/mass.

    `metric`, `grid`, `sample` and `seed` are those of `scan`; a result without a `grid` brings its
    own points. `mass` is a number or a formula in the charges, to measure the shadow in. `out`
    takes the mask as HDF5 or CSV, or a figure.
    """
    chosen = choose(bound, band)
    if not chosen:
        raise InputError(f"name a --bound ({', '.join(bounds())}), or give --band LOW:HIGH")
    path = None if out is None else files.checked(out, (*files.MAPS, *files.FIGURES), overwrite)
    options = {"sample": sample, "seed": seed, "threads": threads}
    with _points(metric, grid, chosen, mass, options, metric_options) as (result, criterion, own):
        constraint = _constrain(result, criterion, own, threads)
        if path and path.suffix.lower() in files.FIGURES:
            from rzscan.analysis.figures.plot import draw

            files.save_figure(draw([result], bounds=chosen, mass=mass), path)
        elif path:
            files.save_map(constraint.mask.to_dataset(), path)
    return constraint


@contextmanager
def _points(
    metric: Any,
    grid: Any,
    chosen: tuple[Bound, ...],
    mass: object,
    options: dict[str, Any],
    metric_options: dict[str, Any],
) -> Iterator[tuple[Result, Criterion, Iterable[str]]]:
    """The points to judge, their criterion, and the charges whose values were given."""
    fresh = bool(pairs(grid)) or options["sample"] is not None
    if isinstance(metric, xr.Dataset) or files.is_result(metric):
        with opened(metric) as result:
            metric = get_metric(result.metric, **metric_options)
            if not fresh:
                yield result, Criterion(metric, chosen, mass), metric.charges
                return
            grid = result.fixed | by_charge(metric.definition, pairs(grid))
    else:
        metric = get_metric(metric, **metric_options)
    criterion = Criterion(metric, chosen, mass)
    data = scan(metric, grid, quantities=criterion.quantities, **options)
    yield Result.of(data), criterion, by_charge(metric.definition, pairs(grid))


def _constrain(
    result: Result, criterion: Criterion, given: Iterable[str], threads: int | None
) -> Constraint:
    masks, swept, flat = [], result.swept, True
    counts = dict.fromkeys(("allowed", "excluded", "undefined", "invalid", "unfinished"), 0)
    extent: dict[str, tuple[float, float]] = {}
    for block in result.blocks():
        reading = criterion.over(block)
        masks.append((allowed := reading.allowed).ravel())
        kinds = [allowed, has(reading.status, Flag.unfinished), has(reading.status, Flag.invalid)]
        kinds.append((reading.sides == UNDEFINED).any(axis=0))
        tally = np.bincount(np.select(kinds, [0, 4, 3, 2], 1).ravel(), minlength=5).tolist()
        counts = {what: n + more for (what, n), more in zip(counts.items(), tally, strict=True)}
        if "shadow" in criterion.observables:
            flat &= np.isnan(reading.of("shadow")[has(reading.status, Flag.no_expansion)]).all()
        charges = block.charges()
        for name in swept if allowed.any() else ():
            values = np.append(charges[name][allowed], extent.get(name, ()))
            extent[name] = float(values.min()), float(values.max())
    mask = result.on_points({"allowed": np.concatenate(masks)})["allowed"]
    mask.attrs = {"bounds": "; ".join(map(str, criterion.bounds)), "mass": criterion.mass}

    intervals, fixed = None, result.fixed
    if len(swept) == 1:
        (name,) = swept
        nodes = _nodes(result.coordinate(name).values)
        span = None if name in given else result.metric.definition.charges[name].range
        intervals = find_intervals(
            criterion, lambda x: criterion.at(fixed | {name: x}, threads), nodes, span
        )
    return Constraint(
        result.metric,
        criterion.bounds,
        criterion.mass,
        fixed,
        swept,
        mask,
        intervals,
        extent,
        counts,
        bool(flat),
    )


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
