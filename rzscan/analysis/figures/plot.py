"""`plot`: open results, draw them, and save the figure."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import xarray as xr
from matplotlib.figure import Figure

from rzscan.analysis import files
from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.choosing import draw
from rzscan.analysis.figures.images import Sky
from rzscan.analysis.figures.reduced import draw_reduced, reduced_variables
from rzscan.analysis.limits.bounds import BandLike, choose
from rzscan.analysis.limits.criterion import Viewing
from rzscan.analysis.opening import ResultLike, opened
from rzscan.analysis.results import Result
from rzscan.analysis.slices import sliced
from rzscan.api import get_metric
from rzscan.compute.derived import DeriveLike
from rzscan.compute.settings import PROFILE_AXES, showing
from rzscan.errors import InputError
from rzscan.sweep.file.tree import tree_of
from rzscan.sweep.reduce.maps import STATISTICS
from rzscan.words import words_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@showing(PROFILE_AXES)
def plot(
    results: ResultLike | xr.DataArray | Iterable[ResultLike],
    *more: ResultLike,
    out: str | os.PathLike[str] | None = None,
    quantities: str | Iterable[str] | None = None,
    against: str | Iterable[str] | None = None,
    at: Mapping[str, float | str] | None = None,
    bound: str | Iterable[str] | None = None,
    band: BandLike | Iterable[BandLike] | None = None,
    mass: float | str | None = None,
    title: str | None = None,
    label: str | Sequence[str] | None = None,
    overwrite: bool = False,
    without: str | Iterable[str] | None = None,
    derive: DeriveLike = None,
    observer: float | str | None = None,
    photons: str | None = None,
    statistic: str | None = None,
    xlim: str | Sequence[float | None] | None = None,
    ylim: str | Sequence[float | None] | None = None,
    normalize: bool = False,
    image: bool = False,
    source: str | None = None,
    **places: ArrayLike | str | None,
) -> Figure:
    """Draw result files or Datasets, and save the figure if there is an `out`.

    One swept charge gives curves, two give maps, and more give projections. `against` names a
    quantity for the horizontal axis, the charges to project on, or "Pi". `at` slices a grid.
    A projection is of every point, or of a survey's maps, and shows the `statistic` "min", "max" or
    "mean" of a quantity. `xlim` and `ylim` hold for every panel, and `normalize` divides each
    result's charge by its largest value. A variable that xarray has reduced is drawn as it stands.
    With `image`, a function of the impact is drawn on the sky, in the angles of a `source`.

    `title` and `label` are plain text, and the other keywords are those of `constrain`. What you
    `derive`, or have added to a Dataset, is drawn like any quantity. So are the flags, as
    "status", and any function of the radius, along `radii`, whether or not the result holds it.
    """
    for keyword in places.keys() - PROFILE_AXES.keys():
        raise TypeError(f"plot() got an unexpected keyword argument {keyword!r}")
    sources = [*_listed(results), *more]
    names = None if quantities is None else words_of(quantities)
    axes = words_of(against or (), "against")
    output = None if out is None else files.checked(out, files.FIGURES, overwrite, sources)
    chosen, viewing = choose(bound, band, without), Viewing(mass, observer, photons, derive)
    sky = Sky(source, mass) if image else None
    if sky and (chosen or axes or statistic or normalize):
        raise InputError("an image takes no bound, --against, --statistic or --normalize")
    if source is not None and not sky:
        raise InputError("--source gives the angles of an image: add --image")
    if not chosen and not (observer is photons is None and (sky or mass is None)):
        raise InputError("a mass, an observer or photons apply only to a bound on the shadow")
    if statistic not in (None, *STATISTICS):
        raise InputError(f"the statistic is min, max or mean, not {statistic!r:.60}")
    if not sources:
        raise InputError("there is no result to plot")
    is_plain = not any([chosen, axes, at, derive, statistic, normalize, sky, sources[1:]])
    if variables := reduced_variables(sources[0], names or [], is_plain):
        figure = draw_reduced(sources[0], variables, title)
    else:
        with ExitStack() as stack:
            survey = tree_of(sources[0]) if len(sources) == 1 else None
            if survey is None:
                whole = [stack.enter_context(opened(each)) for each in sources]
            else:  # whose maps can be drawn however few points it has kept
                root = survey.to_dataset()
                whole = [Result(root, get_metric(root))]
            figure = draw(
                [sliced(result, at).deriving(derive) for result in whole],
                chosen,
                viewing,
                quantities=names,
                against=axes,
                title=title,
                label=label,
                places=places,
                statistic=statistic,
                source=survey,
                normalize=normalize,
                sky=sky,
            )
    canvas.set_limits(figure, xlim=xlim, ylim=ylim)
    if output:
        files.save({output: files.of_figure(figure, output)})
    return figure


def _listed(results: Any) -> list[Any]:
    """One result or several, as a list. A name, a Dataset and a DataArray are iterable too."""
    is_one = isinstance(results, str | Mapping | xr.DataArray) or not isinstance(results, Iterable)
    return [results] if is_one else list(results)
