"""The picture that a profile along the impact parameter makes on the sky."""

from __future__ import annotations

from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from rzscan.analysis import labels
from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.profiles import points_with
from rzscan.analysis.figures.style import PAGE, StyledFigure
from rzscan.analysis.figures.view import View, axis_label, setting_notes
from rzscan.analysis.limits.masses import Mass
from rzscan.analysis.results import Result
from rzscan.compute.quantities import QUANTITIES
from rzscan.compute.settings import OPTIONS, checked
from rzscan.compute.steps import AXES
from rzscan.errors import InputError
from rzscan.kernels.source.bodies import Source, sources
from rzscan.values import Floats

_PIXELS, _ACROSS, _MOST = 700, 4, 24  # along a side; pictures in a row, and in a figure
_SAMPLES = 15  # of a profile, across a pixel
_ALL = 8  # if the results have no more points together, each is drawn
_DIM = 30  # on a linear scale, a picture that is so many times dimmer than another is black
_MICROARCSECONDS = 3600e6  # in a degree
IMPACT = AXES["impact"]


class Sky(NamedTuple):
    """The user's source, and the length that is set to its mass. By default a result's own."""

    source: str | None = None
    mass: object = None


def intensities(result: Result) -> list[str]:
    """What is drawn if nothing is named: those that it holds, or else that of gas at rest."""
    held = [name for name in result.stored if result.axes.quantity(name)]
    return [name for name in held if QUANTITIES[name].group == "image"] or ["intensity_static"]


def draw_images(views: list[View], names: list[str], sky: Sky) -> Figure:
    """A picture of each quantity for a few points of each result, on one scale."""
    points, captions = _spacetimes(views, names)
    radii = [point.result.axes.value(IMPACT.keyword) for point in points]
    unit = labels.with_units(IMPACT.latex, IMPACT.units, all(view.unit_mass for view in views))
    notes = setting_notes(views, names, ())
    if source := _source(views[0].result, sky):
        masses = (_mass(point.result, sky.mass) for point in points)
        radii = [_angle(xi / M, source) for xi, M in zip(radii, masses, strict=True)]
        unit, notes = r"angle [$\mu$as]", [*notes, f"{labels.for_figure(str(source))}."]

    across = len(points) if len(points) <= _ACROSS + 1 else _ACROSS
    down, side = -(-len(points) // across), min(2.4, (PAGE - 1.1) / across)
    figure = StyledFigure(across * side + 1.1, len(names) * down * (side + 0.4) + 0.5)
    grid = figure.subplots(len(names) * down, across, sharex=True, sharey=True, squeeze=False)
    reach = min(each.max() for each in radii)
    colours = mpl.colormaps["inferno"].with_extremes(bad=canvas.BLANK)
    for name, block in zip(names, np.split(grid, len(names)), strict=True):
        profiles = [np.ravel(point[name]) for point in points]
        look = {"cmap": colours, "norm": _scale(profiles), "extent": (-reach, reach) * 2}
        for axes, radius, profile, text in zip(block.flat, radii, profiles, captions, strict=False):
            picture = axes.imshow(_on_sky(radius, profile, reach), origin="lower", **look)
            axes.set_title(text, fontsize=7, wrap=True)
            axes.tick_params(which="both", color="0.6")
        for axes in block.flat[len(points) :]:
            axes.set_axis_off()
        is_clipped = any((each > picture.get_clim()[1]).any() for each in profiles)
        bar = {"label": axis_label(name, views), "extend": "max" if is_clipped else "neither"}
        canvas.colour_bar(figure, picture, ax=block, **bar)
    for axes in block.flat[max(len(points) - across, 0) : len(points)]:  # the lowest of each column
        axes.set_xlabel(unit)
        axes.tick_params(labelbottom=True)
    for axes in grid[:, 0]:
        axes.set_ylabel(unit)
    filled = -reach / np.sqrt(2), reach / np.sqrt(2)  # the largest square without blank corners
    grid[0, 0].set(xlim=filled, ylim=filled)
    return canvas.add_legend(figure, {}, notes)


def _spacetimes(views: list[View], names: list[str]) -> tuple[list[View], list[str]]:
    """The points that are drawn, and their captions."""
    for name in names:
        if views[0].result.axes.dims(name) != (IMPACT.name,):
            raise InputError(f"an image needs a function of the impact, and {name} is none")
    if any(np.unique(view.result.axes.value(IMPACT.keyword)).size < 2 for view in views):
        raise InputError(f"an image needs several impacts: give {IMPACT.flag}, as in 0:15:601")
    sharing = len(views) if sum(view.result.size for view in views) > _ALL else 1
    points, captions = [], []
    for view in views:
        for point in points_with(view, names[0], sharing):
            points.append(point)
            captions.append("\n".join(filter(None, [view.label * (len(views) > 1), point.label])))
    if not points:
        raise InputError(f"{names[0]} has no value at any point, so there is no image")
    if len(points) * len(names) > _MOST:
        count = f"{len(points)} spacetimes and {len(names)} quantities"
        raise InputError(f"a figure holds {_MOST} images, but there are {count}")
    return points, captions


def _scale(profiles: list[Floats]) -> Normalize:
    """A linear scale that no pole spoils, or a logarithmic one if that would hide a picture."""
    low, high = canvas.readable(profiles, margin=3) or (0, 1)
    dimmest = min((each[each > 0].max() for each in profiles if (each > 0).any()), default=high)
    if low >= 0 and high > _DIM * dimmest:
        return LogNorm(dimmest / _DIM, high, clip=True)
    return Normalize(min(low, 0), high)


def _on_sky(radius: Floats, profile: Floats, reach: float) -> Floats:
    """The profile's mean over each of a square of pixels, and NaN where it is not known.

    A single ray without a value, such as the critical one, is left out: it covers no area.
    """
    order = np.argsort(radius)
    known = np.pad(np.isfinite(profile[order]), 1, constant_values=True)
    order = order[known[1:-1] | ~(known[:-2] & known[2:])]
    middles = np.linspace(0, reach, _PIXELS)
    across = np.linspace(-1, 1, _SAMPLES) * reach / _PIXELS  # or a thin ring would be dotted
    places = np.minimum(abs(middles[:, None] + across), reach)
    means = np.interp(places, radius[order], profile[order]).mean(axis=1)
    means[middles < radius.min()] = np.nan
    x = np.linspace(-reach, reach, _PIXELS)
    return np.asarray(np.interp(np.hypot(x, x[:, None]), middles, means, right=np.nan))


def _source(result: Result, sky: Sky) -> Source | None:
    name = result.axes.value("source") if sky.source is None else sky.source
    if name is None and sky.mass is not None:
        raise InputError("the mass of an image is that of a source: give --source")
    return None if name is None else sources()[checked({"source": name})["source"]]


def _angle(impact: Floats, source: Source) -> Floats:
    """In µas, for an impact parameter in units of the source's mass."""
    return np.degrees(impact / source.distance) * _MICROARCSECONDS


def _mass(result: Result, given: object) -> float:
    given = result.axes.value("mass") if given is None else given
    mass = Mass(result.metric, given).of(result.values(["mass"]), result.charges()).item()
    if not mass > 0:
        raise InputError(f"an angle needs a positive mass: give {OPTIONS['mass'].flag}")
    return float(mass)
