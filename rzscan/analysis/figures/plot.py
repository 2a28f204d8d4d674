"""A figure of one or more results. Its kind follows from how many charges they sweep."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from rzscan.analysis import files, labels
from rzscan.analysis.figures import overview
from rzscan.analysis.figures.curves import draw_curves
from rzscan.analysis.figures.maps import draw_maps
from rzscan.analysis.figures.profiles import with_axes
from rzscan.analysis.figures.projections import draw_corner, draw_loci, draw_scatter
from rzscan.analysis.figures.single_spacetime import draw_single_spacetimes
from rzscan.analysis.figures.style import style
from rzscan.analysis.figures.view import View
from rzscan.analysis.limits.bounds import BandLike, Bound, choose
from rzscan.analysis.limits.criterion import Criterion, Viewing
from rzscan.analysis.limits.masses import NOT_M
from rzscan.analysis.opening import ResultLike, opened
from rzscan.analysis.results import Result
from rzscan.compute.derived import DeriveLike
from rzscan.compute.quantities import PROFILES
from rzscan.compute.settings import PROFILE_AXES, showing
from rzscan.errors import InputError, InputWarning
from rzscan.sweep.points.grid import by_charge

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_CURVE, _MAP, _CLOUD = 4000, 1 << 18, 1 << 16  # the most points that are read of a result
_FAMILY = 5  # a charge with no more values than this gives a curve for each
_CORNER = 5  # charges, unless the user names more


@showing(PROFILE_AXES)
def plot(
    results: ResultLike | Iterable[ResultLike],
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
    **places: ArrayLike | str | None,
) -> Figure:
    """Draw result files or Datasets, and save the figure if there is an `out`.

    One swept charge gives curves, two give maps, and more give projections. `against` names a
    quantity for the horizontal axis, the charges to project on, or "Pi". `at` slices a grid.
    `title` and `label` are plain text, and the other keywords are those of `constrain`. What you
    `derive`, or have added to a Dataset, is drawn like any quantity. So are the flags, as
    "status", and any function of the radius, along `radii`, whether or not the result holds it.
    """
    for keyword in places.keys() - PROFILE_AXES.keys():
        raise TypeError(f"plot() got an unexpected keyword argument {keyword!r}")
    several = isinstance(results, Iterable) and not isinstance(results, str | Mapping)
    sources = [*(results if several else [results]), *more]  # type: ignore[misc]
    output = None if out is None else files.checked(out, files.FIGURES, overwrite, sources)
    chosen, viewing = choose(bound, band, without), Viewing(mass, observer, photons, derive)
    if not chosen and not (mass is observer is photons is None):
        raise InputError("a mass, an observer or photons apply only to a bound on the shadow")
    with ExitStack() as stack:
        parts = [stack.enter_context(opened(source)).at(at).deriving(derive) for source in sources]
        if not parts:
            raise InputError("there is no result to plot")
        figure = draw(parts, quantities, against, chosen, viewing, title, label, places)
    if output:
        files.save({output: files.of_figure(figure, output)})
    return figure


def draw(
    results: list[Result],
    quantities: str | Iterable[str] | None = None,
    against: str | Iterable[str] | None = None,
    bounds: tuple[Bound, ...] = (),
    viewing: Viewing | None = None,
    title: str | None = None,
    label: str | Sequence[str] | None = None,
    places: Mapping[str, object] | None = None,
) -> Figure:
    """`plot`, for results that are open."""
    named = None if bounds else list(results[0].derived) or None
    if quantities is not None:
        words = quantities if isinstance(quantities, str) else list(quantities)
        each = [_named(result, words) for result in results]
        named = [name for name in each[0] if all(name in names for names in each)]
    results = with_axes(results, named or [], places or {})
    views = []
    for result, text in zip(results, _labels(results, label), strict=True):
        points = _CURVE if len(result.swept) < 2 else _MAP if len(results) == 1 else _CLOUD
        criterion = (
            Criterion(result.metric, bounds, viewing or Viewing(), result.added) if bounds else None
        )
        views.append(View(result.thinned(points), text, criterion).in_order())
    if any(view.measures_no_M for view in views):
        warnings.warn(NOT_M, InputWarning, stacklevel=3)
    heading = views[0].label if len(views) == 1 else ""
    axes = (against if isinstance(against, str) else ",".join(against or ())).replace(",", " ")
    with style():
        return _figure(
            views, named, axes.split(), heading if title is None else labels.for_figure(title, 120)
        )


def _named(result: Result, quantities: str | list[str]) -> list[str]:
    """The variables that these words name. Any result has the flags and every profile."""
    text = quantities if isinstance(quantities, str) else ",".join(map(str, quantities))
    names = []
    for word in text.replace(",", " ").split() or [""]:
        names += [word] if word == "status" or word in PROFILES else result.named(word)
    return list(dict.fromkeys(names))


def _figure(views: list[View], named: list[str] | None, against: list[str], title: str) -> Figure:
    first, criterion = views[0], views[0].criterion
    names = named or (_observables(views) if criterion else overview.singles(views))
    if criterion and "shadow" in criterion.observables:
        names = ["shadow" if name == "xi_ps" else name for name in names]
    if not names:
        raise InputError("the results have no quantity in common")
    flat = [name for name in names if not first.result.is_profile(name)]
    if "status" in names and not _has_charges(views, against):
        raise InputError(
            "the flags are drawn against swept charges: those of one result, or one of each"
        )

    if against in (["Pi"], ["pi"], ["Π"]):
        if named or not overview.loci(views):
            raise InputError("--against Pi needs the coefficients, and takes no --quantities")
        return draw_loci(views, overview.loci(views), title, wide=True)
    if len(against) == 1 and not _is_swept(first, against[0]):
        (across, *others) = {name for view in views for name in view.result.named(against)}
        if others or first.result.is_profile(across) or (named and flat != names):
            raise InputError("--against takes one quantity or some charges, and no profile")
        across = (
            "shadow"
            if across == "xi_ps" and criterion and "shadow" in criterion.observables
            else across
        )
        ups = [name for name in flat if name != across] or [
            n for n in overview.singles(views) if not first.result.is_profile(n)
        ]
        return draw_loci(views, [(across, up) for up in ups], title, wide=False)

    for word in against:
        if not _is_swept(first, word):
            swept = ", ".join(first.result.swept) or "nothing"
            raise InputError(f"{word} is not swept: the result sweeps {swept}")

    curves = [curve for view in views for curve in _as_curves(view, len(views) > 1)]
    most = max(len(view.result.swept) for view in curves)
    if most == 0 and flat:
        return draw_single_spacetimes(views, names if named or criterion else None, title)
    if most <= 1 or not flat:
        plain = len(curves) == 1 and not named and not criterion
        return draw_curves(
            curves, overview.curve_panels(first) if plain else [(n,) for n in names], title
        )
    if len(views) > 1:
        if against or (named and len(flat) < 2) or not (named or overview.loci(views)):
            raise InputError(
                "results with several swept charges share axes only as one quantity against "
                "another: give --against QUANTITY, or take slices with --at"
            )
        pairs = [(flat[0], up) for up in flat[1:]] if named else overview.loci(views)
        return draw_loci(views, pairs, title, wide=not named)
    if most == 2 and first.result.is_grid and not against:
        return draw_maps(first, names, title)

    charges = list(by_charge(first.result.metric.definition, ((word, 0) for word in against)))
    charges = charges or list(first.result.swept[:_CORNER])
    if named or len(charges) == 1:
        return draw_scatter(first, charges, flat if named else flat[:3], title)
    colour = "xi_ps" if "xi_ps" in first.result.stored else flat[0]
    return draw_corner(first, charges, None if criterion else colour, title)


def _has_charges(views: list[View], against: list[str]) -> bool:
    """Whether the figure's axes are charges."""
    counts = {len(view.result.swept) for view in views}
    own = all(_is_swept(views[0], word) for word in against)
    return own and 0 not in counts and (len(views) == 1 or counts == {1})


def _is_swept(view: View, word: str) -> bool:
    return any(word in (name, view.result.key(name)) for name in view.result.swept)


def _observables(views: list[View]) -> list[str]:
    """What the bounds measure, without what is the same everywhere."""
    assert views[0].criterion is not None
    names = list(dict.fromkeys(b.observable for b in views[0].criterion.bands if not b.flag))
    if not names:
        return overview.singles(views)
    return [name for name in names if any(view.varies(name) for view in views)] or [names[0]]


def _as_curves(view: View, with_label: bool) -> list[View]:
    """A grid with few values of one of its two charges becomes a curve for each."""
    result = view.result
    if len(result.swept) != 2 or not result.is_grid:
        return [view]
    if min(result.shape) > _FAMILY or max(result.shape) < 4 * _FAMILY:
        return [view]
    name = result.swept[result.shape.index(min(result.shape))]
    prefix = f"{view.label}, " * with_label
    return [
        view.part({view.result.key(name): index}, prefix + view.assignments({name: value}))
        for index, value in enumerate(view.charge(name).tolist())
    ]


def _labels(results: list[Result], given: str | Sequence[str] | None) -> list[str]:
    """A different label for each result."""
    if given is not None:
        texts = [labels.for_figure(str(t)) for t in ([given] if isinstance(given, str) else given)]
        if len(texts) != len(results):
            raise InputError(f"there are {len(texts)} labels for {len(results)} results")
    else:
        texts = []
        modes = {r: labels.whole_numbers(r.axes.settings(r.stored)) for r in results}
        for result in results:
            definition = result.metric.definition
            values = list(labels.chosen_values(definition, result.fixed).items())
            parts = [
                labels.title_of(definition, labels.for_figure),
                labels.assignments(dict(values[:4]), definition),
                modes[result] * (len({*modes.values()} - {""}) > 1),
            ]
            texts.append(", ".join(filter(None, parts)) + ", …" * (len(values) > 4))
    counts, names = Counter(texts), Counter(result.name for result in results)
    return [
        text
        if counts[text] == 1
        else f"{text} ({labels.for_figure(r.name) if r.name and names[r.name] == 1 else number})"
        for number, (text, r) in enumerate(zip(texts, results, strict=True), 1)
    ]
