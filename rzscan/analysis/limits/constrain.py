"""The charges that observations allow."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rzscan.analysis import files
from rzscan.analysis.csv_file import csv_bytes
from rzscan.analysis.limits.bounds import BandLike, bounds, choose
from rzscan.analysis.limits.constraint import Constraint as Constraint
from rzscan.analysis.limits.constraint import from_findings
from rzscan.analysis.limits.criterion import PRECISION, Criterion, Viewing, viewing_options
from rzscan.analysis.limits.edges import find_edges, open_cells
from rzscan.analysis.limits.intervals import Interval, find_intervals, outside_mask
from rzscan.analysis.reduction.findings import ALLOWED, MASKED, UNFINISHED, Findings
from rzscan.analysis.reduction.points import Computed, Points, Stored
from rzscan.analysis.reduction.request import (
    points_of,
    refuse_other_viewing,
    refuse_too_many,
    refuse_unused,
)
from rzscan.analysis.reduction.tally import Reduction, Verdicts
from rzscan.analysis.results import is_masked
from rzscan.api import MetricLike
from rzscan.compute.derived import DeriveLike
from rzscan.errors import InputError
from rzscan.sweep.points.grid import by_charge, pairs
from rzscan.sweep.run import preflight
from rzscan.sweep.run.progress import Progress

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_POINTS = 1 << 36  # some hours' work, which only a survey could resume
_MOST_NODES = 100_000  # of one charge
_LARGEST_GRID, _LARGEST_SAMPLE = 1 << 22, 1 << 18  # of which each point's verdict is kept
_FEWER = "Use fewer points or --sample, or `rzscan survey`"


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
    progress: bool | None = None,
    **keywords: Any,
) -> Constraint:
    """The charges that obey every `bound` (by name) and every `band`, `without` these flags.

    `metric`, `grid`, `sample` and `seed` are those of `scan`; a result without a `grid` brings its
    own points. `mass` is a number or a formula in the charges, to measure lengths in. A band
    lies on xi_ps/mass, or is "FORMULA=LOW:HIGH", which may use what you `derive`. `observer` and
    `photons="nled"` choose the shadow. `out` takes the mask as HDF5 or CSV, or a figure. Other
    keywords are those of `evaluate`, such as the `source` of a band's quantity.
    """
    chosen, viewing = choose(bound, band, without), Viewing(mass, observer, photons, derive)
    if not chosen:
        raise InputError(f"name a --bound ({', '.join(bounds())}), or give --band or --without")
    kinds = (*files.MAPS, *files.FIGURES)
    output = None if out is None else files.checked(out, kinds, overwrite, [metric])
    wants_figure = output is not None and output.suffix in files.FIGURES
    settings = keywords | {"mass": mass, "observer": observer}
    with points_of(metric, grid, sample, seed, None, settings) as points:
        criterion = points.criterion(chosen, viewing)
        refuse_unused((k for k, v in keywords.items() if v is not None), criterion.quantities)
        refuse_other_viewing(points, viewing, criterion.quantities, viewing_options(chosen))
        refuse_too_many(points, _MOST_POINTS, _FEWER)
        is_small = points.size <= (_LARGEST_GRID if points.is_grid else _LARGEST_SAMPLE)
        reduction = Reduction(points, criterion, each_point=is_small)
        if output and not wants_figure:
            reduction = _with_each_point(reduction)
        given = by_charge(points.metric.definition, pairs(grid))
        constraint = _constrain(reduction, given, threads, Progress(progress))
        if output and wants_figure:
            from rzscan.analysis.figures.choosing import draw_points

            files.save({output: files.of_figure(draw_points(points, criterion), output)})
        elif output:
            _save_mask(constraint, output, metric)
    return constraint


def _constrain(
    reduction: Reduction, given: Iterable[str], threads: int | None, progress: Progress
) -> Constraint:
    points, criterion = reduction.points, reduction.criterion
    assert criterion is not None
    tally = reduction.run(threads, progress)
    findings, verdicts = tally.findings, None
    if reduction.each_point:
        verdicts = tally.each_point()
        constraint = from_findings(points, criterion, findings, _mask(reduction, verdicts.kinds))
    else:
        make_mask = partial(_mask_anew, reduction, threads)
        constraint = from_findings(points, criterion, findings, make_mask=make_mask)
    if len(points.swept) == 1:
        intervals = _intervals(points, criterion, given, threads, bool(findings.counts[MASKED]))
        is_solved = criterion.is_computable and not findings.lacks[PRECISION]
        advice = "" if is_solved else constraint.advice
        return _replaced(constraint, intervals=intervals, advice=advice)
    if points.is_grid and len(points.swept) == 2 and criterion.is_computable:
        constraint = _with_boundary(constraint, points, criterion, verdicts, threads)
    is_open = constraint.verdict == "unresolved" and not findings.lacks[PRECISION]
    if points.is_grid and verdicts and is_open:
        constraint = _with_cells(constraint, points, criterion, findings, threads)
    return constraint


def _replaced(constraint: Constraint, **fields: Any) -> Constraint:
    """The constraint with these fields. `replace` alone would compute its mask."""
    fields["mask"] = vars(constraint).get("mask")
    return replace(constraint, **fields)


def _intervals(
    points: Points, criterion: Criterion, given: Iterable[str], threads: int | None, masked: bool
) -> list[Interval]:
    """The intervals of the one swept charge: within its values, or else within its own range."""
    (name,), known = points.swept, None
    own_range = isinstance(points, Computed) and name not in given
    span = points.metric.definition.charges[name].range if own_range else None
    values = points.values(name, _MOST_NODES)
    nodes = np.unique(values[np.isfinite(values)])
    if len(nodes) < 2:
        raise InputError("a swept charge needs at least two different, finite values")
    read = criterion.between(points, threads)
    if isinstance(points, Computed) or (criterion.is_computable and not masked):
        return find_intervals(criterion, read, nodes, span)
    result = points.result
    values, hidden = result.coordinate(name).values, is_masked(result.status)
    if not criterion.is_computable:
        kept = np.flatnonzero(~hidden)
        nodes, first = np.unique(values[kept], return_index=True)
        known = criterion.over(result.part({result.dims[0]: kept[first]}))
    intervals = find_intervals(criterion, read, nodes, span, known)
    return outside_mask(intervals, values, hidden) if masked else intervals


def _with_boundary(
    constraint: Constraint,
    points: Points,
    criterion: Criterion,
    verdicts: Verdicts | None,
    threads: int | None,
) -> Constraint:
    """The constraint with the edges of its region, solved along the lines of its grid."""
    if verdicts is None:  # along fewer lines
        points = Stored(points.thinned(_LARGEST_GRID, criterion.quantities))
        verdicts = Reduction(points, criterion, each_point=True).run(threads).each_point()
    x, y = (points.values(name, points.size) for name in points.swept)
    read, blank = criterion.between(points, threads), verdicts.kinds >= UNFINISHED
    edges, strips = find_edges(read, x, y, verdicts.sides, blank)
    extent = dict(constraint.extent)
    if strips:
        for name, values in zip(points.swept, np.concatenate(strips).T, strict=True):
            values = np.append(values, extent.get(name, ()))
            extent[name] = float(values.min()), float(values.max())
    return _replaced(constraint, boundary=edges + strips, extent=extent)


def _with_cells(
    constraint: Constraint,
    points: Points,
    criterion: Criterion,
    findings: Findings,
    threads: int | None,
) -> Constraint:
    """An unresolved constraint, once each cell of its grid has been judged by its corners."""
    in_turn = [band for each in criterion.by_cost() for band in each.bands]
    _, narrowly_excluding = findings.excluding()
    narrow = [in_turn[k] for k in narrowly_excluding]
    sure = [k for k, band in enumerate(criterion.bands) if band not in narrow]
    if not sure:
        return constraint
    at_once = Reduction(points, criterion, each_point=True, in_turn=False)
    sides = at_once.run(threads).each_point().sides
    ranges = open_cells([points.values(name, points.size) for name in points.swept], sides[sure])
    if not ranges:
        return _replaced(constraint, advice="")
    words = [f"{name}={a:.6g}:{b:.6g}" for name, (a, b) in zip(points.swept, ranges, strict=True)]
    return _replaced(constraint, advice=f"look closer, at {' '.join(words)}")


def _with_each_point(reduction: Reduction) -> Reduction:
    """The reduction that gives a mask, if memory can hold one with its coordinates."""
    if isinstance(points := reduction.points, Computed):
        plan = preflight.plan_for(points.metric.definition, points.grid, ["mass"])
        preflight.check_in_memory(plan, _FEWER)
    return replace(reduction, each_point=True)


def _mask_anew(reduction: Reduction, threads: int | None) -> xr.DataArray:
    return _mask(reduction, _with_each_point(reduction).run(threads).each_point().kinds)


def _mask(reduction: Reduction, kinds: Any) -> xr.DataArray:
    criterion = reduction.criterion
    assert criterion is not None
    mask = reduction.points.on_points({"allowed": kinds == ALLOWED})["allowed"]
    mask.attrs = {"bounds": "; ".join(map(str, criterion.bounds)), "mass": criterion.scale.text}
    return mask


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
