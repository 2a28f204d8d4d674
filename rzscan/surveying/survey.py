"""The public function `survey`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import xarray as xr

from rzscan.analysis.limits.bounds import BandLike, choose
from rzscan.analysis.limits.criterion import Viewing
from rzscan.analysis.reduction.request import points_of
from rzscan.api import MetricLike
from rzscan.compute.derived import DeriveLike
from rzscan.compute.settings import OPTIONS, showing
from rzscan.surveying.request import Survey
from rzscan.surveying.running import Run
from rzscan.sweep.file.destination import output_path
from rzscan.sweep.file.paths import partial_path, refuse_input
from rzscan.sweep.run.choosing import runner_for
from rzscan.sweep.run.progress import Progress

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@showing(OPTIONS)
def survey(
    metric: MetricLike,
    grid: Mapping[str, ArrayLike | str] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    quantities: str | Iterable[str] | None = None,
    bins: int = 64,
    keep: int = 10_000,
    sample: int | str | None = None,
    seed: int = 0,
    bound: str | Iterable[str] | None = None,
    band: BandLike | Iterable[BandLike] | None = None,
    without: str | Iterable[str] | None = None,
    mass: float | str | None = None,
    observer: float | str | None = None,
    photons: str | None = None,
    derive: DeriveLike = None,
    order: int | None = None,
    refine: bool = False,
    float32: bool = False,
    threads: int | None = None,
    client: Any = None,
    overwrite: bool = False,
    progress: bool | None = None,
    command: str = "rzscan.survey",
    **keywords: Any,
) -> xr.DataTree:
    """Reduce the points of a scan, or of a result, to maps over each charge and each pair.

    A map counts the `points`, the `valid` and the `allowed` ones in `bins` cells along a charge,
    and has the min, max and mean of the `quantities` (xi_ps by default) where they are allowed.
    The root holds an even share of the allowed points, at most `keep`, as an ordinary result. Its
    attribute "survey" has the counts and the extremes, as JSON.

    The bounds are those of `constrain`; without one, every valid point is allowed. The other
    keywords are those of `scan`. With `out`, the same call resumes a survey that was cut short, and
    `command` goes into its history.
    """
    bounds, viewing = choose(bound, band, without), Viewing(mass, observer, photons, derive)
    path = None if out is None else output_path(out)
    for own in (path, partial_path(path)) if path else ():
        refuse_input(own, [metric], "this survey's input")
    reporter = Progress(progress)
    keywords |= {"mass": mass, "observer": observer, "order": order, "refine": refine or None}
    with points_of(metric, grid, sample, seed, derive, keywords) as points:
        request = Survey.create(points, bounds, viewing, quantities, bins, keep, float32)
        with runner_for(request.reduction.plan(), threads, client, reporter) as runner:
            run = Run(request, runner, reporter, command)
            return run.into(path, overwrite) if path else run.complete()
