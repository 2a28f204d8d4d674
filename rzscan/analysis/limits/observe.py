"""A spacetime at the mass and distance of a real source."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from rzscan.analysis.limits.bounds import source_named
from rzscan.analysis.limits.masses import NOT_M, Mass
from rzscan.api import MetricLike, evaluate, get_metric
from rzscan.errors import InputWarning
from rzscan.kernels.flags import Flag
from rzscan.sweep.points.grid import by_charge, pairs
from rzscan.values import Arrays, as_floats

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MICROARCSECONDS = 648_000e6 / math.pi  # in a radian

MEANINGS = {
    "shadow_diameter_uas": "angular diameter of the shadow, in µas",
    "theta_infinity_uas": "where the relativistic images crowd: its radius, in µas",
    "separation_uas": "s, from there to the outermost such image, in µas",
    "r_mag": "by how many magnitudes that image outshines the others",
    "delay_s": "delay of the second such image behind the first, in s",
    "isco_frequency_hz": "orbital frequency at the ISCO, omega_isco/2π, in Hz",
}
FREQUENCIES = ("kepler_frequency", "radial_frequency", "qnm_re", "qnm_im")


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
    body, metric = source_named(source), get_metric(metric, **metric_options)
    values = evaluate(metric, charges, quantities="mass,xi_ps,omega_isco,strong")
    given = {k: as_floats(v) for k, v in by_charge(metric.definition, pairs(charges)).items()}
    scale = Mass(metric, mass)
    if scale.is_not_M(values, given):
        warnings.warn(NOT_M, InputWarning, stacklevel=2)
    unit = scale.of(values, given)
    distance = body.distance * np.nan_to_num(unit, nan=1)
    radius = evaluate(metric, charges, quantities="observer", observer=distance)["shadow_radius"]
    lost = values["status"] & Flag.no_shadow.value
    angle = np.where(lost, np.nan, radius) / (unit * body.distance) * _MICROARCSECONDS
    a, b, hertz = values["strong_a"], values["strong_b"], unit / (2 * math.pi * body.seconds)
    return {
        "shadow_diameter_uas": 2 * angle,
        "theta_infinity_uas": angle,
        "separation_uas": angle * np.exp((b - 2 * math.pi) / a),
        "r_mag": np.where(lost, np.nan, 5 * math.pi / (a * math.log(10))),
        "delay_s": np.where(lost, np.nan, values["xi_ps"] / hertz),
        "isco_frequency_hz": values["omega_isco"] * hertz,
        "hertz": hertz,
        "status": values["status"],
    }
