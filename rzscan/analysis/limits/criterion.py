"""Whether points obey a set of bounds."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from rzscan.analysis.limits.bounds import Band, Bound
from rzscan.analysis.limits.masses import Mass
from rzscan.analysis.results import Result, has
from rzscan.api import Metric, evaluate
from rzscan.compute.derived import DeriveLike, Formula, formula_of, formulas_of, named_texts
from rzscan.compute.quantities import PROFILES, QUANTITIES
from rzscan.compute.steps import STEPS
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.values import Arrays, Floats

BELOW, WITHIN, ABOVE, UNDEFINED = -1, 0, 1, 2

# What a point without a value may lack. Only a missing shadow is evidence against it.
LACKS = (
    "a shadow",
    "a positive mass",
    "a static observer",
    "a bound orbit",
    "PPN parameters",
    "a light ring of its photons",
    "a value",
)
SHADOW, MASS, OBSERVER, ORBIT, PPN, PHOTONS, VALUE = range(len(LACKS))


@dataclass(frozen=True, eq=False)
class Reading:
    """The observables at some points. The first axis runs over the bands."""

    bands: tuple[Band, ...]
    values: Floats
    lacks: Any  # for a value that is NaN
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


@dataclass(frozen=True)
class Viewing:
    """How bounds are laid on a metric: the options that `constrain` and `plot` share."""

    mass: object = None
    observer: float | str | None = None
    photons: str | None = None
    derive: DeriveLike = None


class Criterion:
    """Bounds that must all hold for one metric. A result may have `stored` more for them to use."""

    def __init__(
        self, metric: Metric, bounds: tuple[Bound, ...], viewing: Viewing, stored: Any = ()
    ) -> None:
        self.metric, self.bounds, self.viewing = metric, bounds, viewing
        self.bands = tuple(band for bound in bounds for band in bound.bands)
        self.owners = tuple(bound for bound in bounds for _ in bound.bands)
        self.observables = tuple(dict.fromkeys(band.observable for band in self.bands))
        self.scale = Mass(metric, viewing.mass)
        self.uses_mass = bool({"shadow", "precession"} & {*self.observables})
        if self.scale.is_given and not self.uses_mass:
            raise InputError("a mass applies only to a bound on the shadow or the precession")
        if viewing.photons not in (None, "nled", "geodesic"):
            raise InputError(f"photons are geodesic or nled, not {viewing.photons!r:.60}")
        if (viewing.photons or viewing.observer is not None) and "shadow" not in self.observables:
            raise InputError("--observer and --photons apply only to a bound on the shadow")
        texts, definition = named_texts(viewing.derive), metric.definition
        formulas_of(texts, definition)
        self.formulas: dict[str, Formula] = {
            band.observable: formula_of(band.formula, texts, definition, stored)
            for band in self.bands
            if band.formula
        }
        self.quantities = self._needed()

    def _needed(self) -> list[str]:
        names = ["mass"] * self.uses_mass + ["xi_ps"] * ("shadow" in self.observables)
        names += ["nled_xi_ps"] * (self.viewing.photons == "nled")
        names += ["ppn_beta", "ppn_gamma"] * ("beta" in self.observables)
        names += [name for each in self.formulas.values() for name in each.quantities.values()]
        for flag in (Flag[band.flag] for band in self.bands if band.flag):
            groups = [g for g, step in STEPS.items() if flag in step.flags | step.imprecise]
            names += [name for name, q in QUANTITIES.items() if q.group in groups][:1]
        if PROFILES & {*names}:
            raise InputError("a bound needs one value for each point, and a profile has many")
        return list(dict.fromkeys(names)) or ["mass"]

    def alone(self, bound: Bound, stored: Any = ()) -> Criterion:
        """The criterion of one of its bounds, with the options that apply to it."""
        observables, viewing = {band.observable for band in bound.bands}, self.viewing
        if "shadow" not in observables:
            mass = viewing.mass if "precession" in observables else None
            viewing = replace(viewing, mass=mass, observer=None, photons=None)
        return Criterion(self.metric, (bound,), viewing, stored)

    @property
    def is_computable(self) -> bool:
        """Whether it can be read between a result's points too."""
        return all(name in QUANTITIES for name in self.quantities)

    def measures_no_M(self, result: Result) -> bool:
        """Whether a length is measured in a `mass` that is not the formula's M."""
        return self.uses_mass and self.scale.is_not_M(result.values(["mass"]), result.charges())

    def at(self, charges: Mapping[str, Any], threads: int | None = None, **options: Any) -> Reading:
        """The reading at loose points."""
        compute = partial(evaluate, self.metric, charges, threads=threads)
        return self.read(compute(quantities=self.quantities, **options), charges, compute)

    def between(self, result: Result, threads: int | None = None) -> Callable[..., Reading]:
        """The reading at other values of a result's swept charges."""
        options = result.options(self.quantities)
        return lambda *x: self.at(
            result.fixed | dict(zip(result.swept, x, strict=True)), threads, **options
        )

    def over(self, result: Result) -> Reading:
        """The reading at the points of a result."""
        if lists := {dim for name in self.quantities for dim in result.axes.of(name)}:
            raise InputError(
                f"a bound needs one mode, and the result has a list of {min(lists)}s: scan one, "
                f"give plot --at {min(lists)}=..., or in Python take result.sel({min(lists)}=...)"
            )
        charges = result.charges()
        compute = partial(evaluate, self.metric, charges)
        return self.read(result.values(self.quantities, result.is_reworked), charges, compute)

    def read(self, values: Arrays, charges: Mapping[str, Any], compute: Any) -> Reading:
        """The reading from the `quantities`. `compute` is `evaluate` at the same points."""
        status, rows = values["status"], []
        mass = self.scale.of(values, charges) if self.uses_mass else None
        with np.errstate(all="ignore"):
            for band in self.bands:
                if band.observable == "shadow":
                    row = self._shadow(band, values, mass, compute)
                elif band.observable == "precession":
                    row = _precession(band, mass, compute)
                elif band.flag:
                    row = has(status, Flag[band.flag]) * 1.0, VALUE
                elif band.formula:
                    row = self.formulas[band.observable].of(values, charges, status.shape), VALUE
                else:
                    row = values[f"ppn_{band.observable}"] - 1, PPN
                rows.append(np.broadcast_arrays(*row))
        found, lacks = (np.array(each) for each in zip(*rows, strict=True))
        missing = has(status, Flag.invalid | Flag.unfinished)
        return Reading(self.bands, np.where(missing, np.nan, found), lacks, status)

    def _shadow(self, band: Band, values: Arrays, mass: Any, compute: Any) -> tuple[Any, Any]:
        """R sin α for a static observer, or without one xi_ps; over the mass."""
        xi = radius = values["xi_ps"]
        observer = self.viewing.observer
        if observer is not None:
            radius = compute(quantities="observer", observer=observer)["shadow_radius"]
        elif band.distance:  # the band counts Schwarzschild's shadow as 3 sqrt(3) from there too
            seen = compute(quantities="observer", observer=_positive(band.distance * mass))
            radius = seen["shadow_radius"] / (1 - 2 / band.distance) ** 0.5
        lack = np.select([np.isnan(mass), np.isnan(radius)], [MASS, OBSERVER], VALUE)
        if self.viewing.photons == "nled":
            own = values["nled_xi_ps"]
            lapse = np.where(np.isnan(xi), 1, radius / xi)
            return own * lapse / mass, np.where(np.isnan(own), PHOTONS, lack)
        lost = has(values["status"], Flag.no_shadow) | np.isnan(xi)
        return np.where(lost, np.nan, radius / mass), np.where(lost, SHADOW, lack)


def _positive(length: Any) -> Any:
    """The length, or 1 where there is none: an option must be a length even without a mass."""
    return np.where(length > 0, length, 1.0)


def _precession(band: Band, mass: Any, compute: Any) -> tuple[Any, Any]:
    """The precession of the real orbit, over that of the same orbit around a Schwarzschild hole."""
    assert band.orbit
    A, E = band.orbit
    found = compute(quantities="precession", orbit=(_positive(A * mass), E))["precession"]
    return np.where(mass > 0, found / _usual(A, E), np.nan), np.where(mass > 0, ORBIT, MASS)


@cache
def _usual(A: float, E: float) -> float:
    return float(evaluate("schwarzschild", quantities="precession", orbit=(A, E))["precession"])
