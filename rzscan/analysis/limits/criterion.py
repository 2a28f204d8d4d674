"""Whether points obey a set of bounds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rzscan.analysis.limits.bounds import Band, Bound
from rzscan.analysis.results import Result, has
from rzscan.api import Metric, evaluate
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.metrics.definition import within
from rzscan.sweep.points.values import Arrays, Floats

BELOW, WITHIN, ABOVE, UNDEFINED = -1, 0, 1, 2


@dataclass(frozen=True, eq=False)
class Reading:
    """The observables at some points. The first axis runs over the bands."""

    bands: tuple[Band, ...]
    values: Floats
    status: Any

    @property
    def sides(self) -> Any:
        """Where each value lies with respect to its band."""
        return np.array(
            [
                np.select([v < b.low, v > b.high, np.isnan(v)], [BELOW, ABOVE, UNDEFINED], WITHIN)
                for b, v in zip(self.bands, self.values, strict=True)
            ],
            np.int8,
        )

    @property
    def allowed(self) -> Any:
        return (self.sides == WITHIN).all(axis=0)

    def of(self, observable: str) -> Floats:
        """The values of one observable."""
        values: Floats = self.values[[band.observable for band in self.bands].index(observable)]
        return values


class Criterion:
    """Bounds that must all hold for one metric.

    The shadow is measured in `mass`: a number, or a formula in the charges. By default that is the
    quantity `mass`.
    """

    def __init__(self, metric: Metric, bounds: tuple[Bound, ...], mass: object = None) -> None:
        self.metric, self.bounds = metric, bounds
        self.bands = tuple(band for bound in bounds for band in bound.bands)
        self.owners = tuple(bound for bound in bounds for _ in bound.bands)
        self.observables = tuple(dict.fromkeys(band.observable for band in self.bands))
        self.mass = "mass" if mass is None else str(mass).strip()
        self._scale: Metric | None = None
        if self.mass != "mass":
            if "shadow" not in self.observables:
                raise InputError("a mass applies only to a bound on the shadow")
            with within(f"the mass {self.mass!r:.60}"):
                self._scale = _schwarzschild_of(self.mass, metric)
        self.quantities = ["xi_ps", "mass"] * ("shadow" in self.observables)
        self.quantities += ["ppn_beta", "ppn_gamma"] * (self.observables != ("shadow",))

    def at(self, charges: Mapping[str, Any], threads: int | None = None) -> Reading:
        """The reading at loose points."""
        values = evaluate(self.metric, charges, quantities=self.quantities, threads=threads)
        return self._read(values, charges)

    def over(self, result: Result) -> Reading:
        """The reading at the points of a result."""
        return self._read(result.values(self.quantities), result.charges())

    def _read(self, values: Arrays, charges: Mapping[str, Any]) -> Reading:
        found = {}
        with np.errstate(all="ignore"):
            if "xi_ps" in values:
                mass = values["mass"]
                if self._scale:
                    used = {name: charges[name] for name in self._scale.charges}
                    mass = evaluate(self._scale, used, quantities="mass")["mass"]
                lost = has(values["status"], Flag.no_shadow)
                found["shadow"] = np.where(lost, np.nan, values["xi_ps"] / mass)
            if "ppn_beta" in values:
                beta, gamma = values["ppn_beta"], values["ppn_gamma"]
                found |= {"beta": beta - 1, "gamma": gamma - 1}
                found["precession"] = (2 + 2 * gamma - beta) / 3
        rows = np.array([found[band.observable] for band in self.bands])
        return Reading(self.bands, rows, values["status"])


def _schwarzschild_of(mass: str, metric: Metric) -> Metric:
    """The metric whose mass is this formula, so that `evaluate` works the formula out."""
    from rzscan.formula.text.parse import Scope, names_in
    from rzscan.formula.text.printing import to_text

    expression = Scope().formula(mass, "mass")
    for name in names_in(expression):
        if name not in metric.charges:
            charges = ", ".join(metric.charges) or "none"
            raise InputError(f"{name} is not among the metric's charges ({charges})")
    scale = Metric(f"1 - 2*({to_text(expression)})/r")
    if not scale.charges and not evaluate(scale, quantities="mass")["mass"] > 0:
        raise InputError("it must be positive")
    return scale
