"""A spacetime at the mass and distance of a real source."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rzscan.analysis.limits.bounds import observations
from rzscan.api import MetricLike, evaluate
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.sweep.points.values import Arrays

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# In SI units; all three are exact by the IAU's definitions.
_GM_SUN, _C, _PARSEC = 1.3271244e20, 299_792_458.0, 648_000 / math.pi * 149_597_870_700
_MICROARCSECONDS = 648_000e6 / math.pi  # in a radian

MEANINGS = {
    "shadow_diameter_uas": "angular diameter of the shadow, in µas",
    "isco_frequency_hz": "orbital frequency at the ISCO, omega_isco/2π, in Hz",
}


@dataclass(frozen=True)
class Source:
    """A black hole whose mass and distance have been measured."""

    title: str
    solar_masses: float
    parsecs: float
    reference: str

    def __str__(self) -> str:
        size = f"{self.solar_masses:.4g} solar masses at {self.parsecs:.4g} pc"
        return f"{self.title}: {size} ({self.reference})"


def source_named(name: str) -> Source:
    """`sgra` or `m87`, however it is spaced or starred."""
    known = observations()["sources"]
    key = "".join(filter(str.isalnum, str(name).lower()))
    if key not in known:
        raise InputError(f"unknown source {name!r:.80}. The sources are {', '.join(known)}")
    return Source(**known[key])


def observe(
    metric: MetricLike,
    charges: Mapping[str, ArrayLike | str] | None = None,
    *,
    source: str,
    **metric_options: Any,
) -> Arrays:
    """The shadow's diameter in µas and the ISCO's frequency in Hz, for `sgra` or `m87`.

    The quantity `mass` is set to the source's. The charges broadcast as in `evaluate`.
    """
    body = source_named(source)
    values = evaluate(metric, charges, quantities="mass,xi_ps,omega_isco", **metric_options)
    metres = _GM_SUN * body.solar_masses / _C**2
    mass = np.where(values["mass"] > 0, values["mass"], np.nan)
    radius = np.where(values["status"] & Flag.no_shadow.value, np.nan, values["xi_ps"]) / mass
    return {
        "shadow_diameter_uas": 2 * radius * metres / (body.parsecs * _PARSEC) * _MICROARCSECONDS,
        "isco_frequency_hz": values["omega_isco"] * mass * _C / metres / (2 * math.pi),
        "status": values["status"],
    }
