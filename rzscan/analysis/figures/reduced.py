"""Variables that xarray has reduced over a charge, and that so belong to no single spacetime."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rzscan.analysis import labels
from rzscan.analysis.figures import canvas
from rzscan.analysis.figures.style import style
from rzscan.analysis.results import Result
from rzscan.api import get_metric
from rzscan.compute.quantities import QUANTITIES
from rzscan.errors import InputError
from rzscan.metrics.definition import Definition

_FEW = 6  # variables that are drawn by default


def reduced_variables(source: object, names: list[str], is_plain: bool) -> list[xr.DataArray]:
    """What is to be drawn of a DataArray, or of a Dataset if that lacks a charge; else nothing.

    `is_plain` says that the figure has no option which needs a result's points.
    """
    if not isinstance(source, xr.Dataset | xr.DataArray):
        return []
    keys = () if isinstance(source, xr.DataArray) else Result(source, get_metric(source)).keys
    is_reduced = isinstance(source, xr.DataArray) or any(key not in source.coords for key in keys)
    if is_reduced and not is_plain:
        raise InputError(
            "a reduced result has lost a coordinate, so it is drawn alone: without bounds, "
            "against, at, derive, statistic or normalize"
        )
    if isinstance(source, xr.DataArray):
        return [source]
    if is_reduced:
        held = [str(name) for name, each in source.data_vars.items() if each.dtype.kind == "f"]
        for name in {*names} - {*held}:
            raise InputError(f"the reduced result holds no {name}. It holds {', '.join(held)}")
        return [source[name] for name in names or (["xi_ps"] if "xi_ps" in held else held[:_FEW])]
    swept = {dim for key in keys for dim in source[key].dims if source.sizes[dim] > 1}
    found = [source[name] for name in names if name in source.data_vars]
    lack_one = all(set() < {*each.dims} < swept for each in found)
    return found if is_plain and lack_one and len(found) == len(names) else []


def draw_reduced(source: object, variables: list[xr.DataArray], title: str | None) -> Figure:
    """A curve or a map of each. Flags and bounds are those of points, so there are none."""
    definition = get_metric(source).definition if isinstance(source, xr.Dataset) else None
    variables, notes = [each.squeeze() for each in variables], []
    for each in variables:
        if each.ndim not in (1, 2) or each.dtype.kind not in "fiub":
            raise InputError(
                f"a variable needs numbers along one or two dimensions, not {each.dims}"
            )
    if definition is not None:
        kept = {str(key).removeprefix("charge_") for each in variables for key in each.coords}
        gone = [_symbol(charge, definition) for charge in definition.charges if charge not in kept]
        notes += [f"Reduced over {', '.join(gone)}."] * bool(gone)
    with style():
        figure, all_axes = canvas.panels(len(variables))
        for axes, each in zip(all_axes, variables, strict=True):
            _draw_variable(figure, axes, each, definition)
        canvas.add_legend(figure, {}, notes)
        heading = labels.title_of(definition, labels.for_figure) if definition else ""
        return canvas.add_title(figure, heading if title is None else labels.for_figure(title))


def _draw_variable(
    figure: Figure, axes: Axes, variable: xr.DataArray, definition: Definition | None
) -> None:
    for dim in variable.dims:
        variable = _in_order(variable, dim)
    name, values = str(variable.name or "value"), variable.values.astype(float)
    places = [variable[dim].values for dim in variable.dims]
    meaning = variable.attrs.get("long_name")
    is_own = name not in QUANTITIES or meaning not in (None, QUANTITIES[name].meaning)
    label = labels.quantity_label(name, is_own=is_own)
    if variable.ndim == 1:
        axes.set_ylabel(label)
        if places[0].dtype.kind in "fiub":
            axes.plot(*canvas.broken(places[0].astype(float), values, canvas.jumps(values)))
            axes.set_xmargin(0)
        else:  # such as the names of metrics
            axes.plot(places[0], values, "o")
    else:
        scale, beyond = canvas.colour_scale(name, np.where(np.isfinite(values), values, np.nan))
        mesh = axes.pcolormesh(*places, values.T, rasterized=True, **scale)
        canvas.colour_bar(figure, mesh, ax=axes, extend=beyond, label=label)
    for axis, dim, along in zip("xy", variable.dims, places, strict=False):
        canvas.label_charge(axes, axis, _symbol(dim, definition), along)


def _in_order(variable: xr.DataArray, dim: Hashable) -> xr.DataArray:
    """The variable along ascending values of a dimension. A bin stands at its middle."""
    index = variable.get_index(dim)
    if index.nlevels > 1:
        raise InputError(f"the dimension {dim} is stacked: unstack it to draw the variable")
    if hasattr(index, "mid"):
        variable = variable.assign_coords({dim: index.mid})
    return variable.isel({dim: index.notna()}).sortby(dim)


def _symbol(key: object, definition: Definition | None) -> str:
    return f"${labels.symbol(str(key).removeprefix('charge_'), definition)}$"
