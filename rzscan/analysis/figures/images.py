"""The picture that a profile along the impact parameter makes on the sky."""

from __future__ import annotations

import matplotlib as mpl
import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from rzscan.analysis import labels
from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.profiles import _points
from rzscan.analysis.figures.style import PAGE, StyledFigure
from rzscan.analysis.figures.view import View, axis_label
from rzscan.analysis.limits.masses import Mass
from rzscan.compute.settings import OPTIONS, entry_named, named_entries
from rzscan.compute.steps import AXES
from rzscan.errors import InputError
from rzscan.kernels.options import Choice
from rzscan.values import Floats

_PIXELS, _ACROSS, _MOST = 500, 4, 24  # along a side; pictures in a row, and in a figure
_DIM = 30  # on a linear scale, a picture that is so many times dimmer than another is black
IMPACT = AXES["impact"]


def draw_images(
    views: list[View], names: list[str], title: str, source: str | None = None, mass: object = None
) -> Figure:
    """A picture of each quantity for a few points of each result, on one scale.

    With a `source` the axes are angles, and `mass` is the length that is set to the source's.
    """
    for name in names:
        if views[0].result.axes.dims(name) != (IMPACT.name,):
            raise InputError(f"an image needs a function of the impact, and {name} is none")
    if any(np.unique(view.result.axes.value(IMPACT.keyword)).size < 2 for view in views):
        raise InputError(f"an image needs several impacts: give {IMPACT.flag}, as in 0:15:601")
    points = [(view, point) for view in views for point in _points(view, names[0], len(views))]
    if not 0 < len(points) * len(names) <= _MOST:
        count = f"{len(points)} spacetimes that have {names[0]}, and {len(names)} quantities"
        raise InputError(f"a figure holds 1 to {_MOST} images, but there are {count}")
    notes = [named_entries(view.result.axes.settings(names)) for view in views]
    captions = [_caption(view, point, len(views) > 1) for view, point in points]
    radii = [point.result.axes.value(IMPACT.keyword) for _, point in points]
    unit = labels.with_units(IMPACT.latex, IMPACT.units, all(view.unit_mass for view in views))
    if source is not None:
        option = OPTIONS["source"]
        assert isinstance(option, Choice)
        body = option.entries()[entry_named(option, source)]
        masses = (_mass(point, mass) for _, point in points)
        radii = [
            np.degrees(xi / (body.distance * M)) * 3600e6
            for xi, M in zip(radii, masses, strict=True)
        ]
        unit, notes = r"angle [$\mu$as]", [*notes, [str(body)]]

    across = len(points) if len(points) <= _ACROSS + 1 else _ACROSS
    down, side = -(-len(points) // across), min(2.4, (PAGE - 1.1) / across)
    figure = StyledFigure(across * side + 1.1, len(names) * down * (side + 0.2) + 0.6)
    grid = figure.subplots(len(names) * down, across, sharex=True, sharey=True, squeeze=False)
    reach = min(each.max() for each in radii)
    for name, block in zip(names, np.split(grid, len(names)), strict=True):
        profiles = [np.ravel(point[name]) for _, point in points]
        norm = _scale(profiles)
        colours = {"cmap": mpl.colormaps["inferno"].with_extremes(bad=canvas.BLANK)}
        look = colours | {"norm": norm, "extent": (-reach, reach) * 2}
        for axes, radius, profile, text in zip(block.flat, radii, profiles, captions, strict=False):
            picture = axes.imshow(_on_sky(radius, profile, reach), origin="lower", **look)
            axes.set_title(text, fontsize=7, wrap=True)
            axes.tick_params(which="both", color="0.6")
        for axes in block.flat[len(points) :]:
            axes.set_axis_off()
        extend = "max" if np.nanmax(np.concatenate(profiles)) > picture.get_clim()[1] else "neither"
        canvas.colour_bar(figure, picture, ax=block, label=axis_label(name, views), extend=extend)
    for axes in grid[-1]:
        axes.set_xlabel(unit)
    for axes in grid[:, 0]:
        axes.set_ylabel(unit)
    said = dict.fromkeys(labels.for_figure("; ".join(each)) for each in notes if each)
    return canvas.finish(figure, title, {}, [f"{each[0].upper()}{each[1:]}." for each in said])


def _scale(profiles: list[Floats]) -> Normalize:
    """A linear scale that no pole spoils, or a logarithmic one if that would hide a picture."""
    low, high = canvas.readable(profiles, margin=3) or (0, 1)
    dimmest = min((each[each > 0].max() for each in profiles if (each > 0).any()), default=high)
    if low >= 0 and high > _DIM * dimmest:
        return LogNorm(dimmest / _DIM, high, clip=True)
    return Normalize(min(low, 0), high)


def _on_sky(radius: Floats, profile: Floats, reach: float) -> Floats:
    """The profile on a square of pixels, and NaN where it is not known."""
    order, x = np.argsort(radius), np.linspace(-reach, reach, _PIXELS)
    return np.interp(np.hypot(x, x[:, None]), radius[order], profile[order], np.nan, np.nan)


def _caption(view: View, point: View, with_label: bool) -> str:
    charges = {key: point.result.fixed[key] for key in view.result.swept[:3]}
    return "\n".join(filter(None, [view.label * with_label, view.assignments(charges, 3)]))


def _mass(point: View, given: object) -> float:
    result = point.result
    given = result.axes.value("mass") if given is None else given
    mass = Mass(result.metric, given).of(result.values(["mass"]), result.charges()).item()
    if not mass > 0:
        raise InputError(f"an angle needs a positive mass: give {OPTIONS['mass'].flag}")
    return float(mass)
