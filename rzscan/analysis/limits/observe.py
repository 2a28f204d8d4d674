"""A spacetime at the mass and distance of a real source."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rzscan.analysis.limits.masses import NOT_M, Mass
from rzscan.api import MetricLike, evaluate, get_metric
from rzscan.compute.settings import OPTIONS
from rzscan.errors import InputWarning
from rzscan.sweep.points.grid import by_charge, pairs
from rzscan.values import Arrays, as_floats

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def observe(
    metric: MetricLike,
    charges: Mapping[str, ArrayLike | str] | None = None,
    *,
    source: str,
    mass: float | str | None = None,
    **metric_options: Any,
) -> Arrays:
    """The shadow, strong lensing after Bozza (2002) and the ISCO's frequency, for `sgra` or `m87`.

    `mass`, a number or a formula in the charges, is set to the source's; by default the quantity
    `mass` is. `hertz` turns any angular frequency into Hz. The charges broadcast as in `evaluate`.
    """
    metric = get_metric(metric, **metric_options)
    names = [*OPTIONS["source"].implies.split(","), "hertz"]
    needed = [*names, "mass", "xi_ps"]
    values = evaluate(metric, charges, quantities=needed, source=source, mass=mass)
    given = {k: as_floats(v) for k, v in by_charge(metric.definition, pairs(charges)).items()}
    if Mass(metric, mass).is_not_M(values["mass"], given):
        warnings.warn(NOT_M, InputWarning, stacklevel=2)
    return {name: values[name] for name in (*names, "status")}
