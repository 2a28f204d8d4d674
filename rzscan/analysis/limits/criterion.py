"""Whether points obey a set of bounds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import groupby
from typing import Any, Protocol

import numpy as np

from rzscan.analysis.limits.bounds import Band, Bound
from rzscan.analysis.limits.masses import Mass
from rzscan.analysis.results import Result, has
from rzscan.api import Metric, evaluate
from rzscan.compute.derived import DeriveLike, Formula, formula_of, formulas_of, named_texts
from rzscan.compute.quantities import QUANTITIES, options_of, steps_of, stored_by_steps
from rzscan.compute.steps import AXES, STEPS, steps_for
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.system.forking import cached_property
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
    "a precise value",  # the search gave up
)
SHADOW, MASS, OBSERVER, ORBIT, PPN, PHOTONS, VALUE, PRECISION = range(len(LACKS))

_COSTLY = 2e-7  # seconds: a step that takes longer costs more than finding the exterior again
_SAME_MASS = 1e-9  # moves an observer at 1e9 masses by too little to change a shadow's last digit


@dataclass(frozen=True, eq=False)
class Reading:
    """The observables at some points. The first axis runs over the bands."""

    bands: tuple[Band, ...]
    values: Floats
    lacks: Any  # for a value that is NaN
    status: Any
    quantities: Arrays = field(default_factory=dict)  # from which the values were read

    @cached_property
    def sides(self) -> Any:
        """Where each value lies with respect to its band."""
        sides = np.int8(UNDEFINED) * np.isnan(self.values)
        for k, band in enumerate(self.bands):
            sides[k] += self.values[k] > band.high
            sides[k] -= self.values[k] < band.low
        return sides

    @property
    def allowed(self) -> Any:
        return (self.sides == WITHIN).all(axis=0)

    def of(self, observable: str) -> Floats:
        """The values of one observable."""
        values: Floats = self.values[[band.observable for band in self.bands].index(observable)]
        return values


class Swept(Protocol):
    """A result, or the points of a reduction, as far as is needed to compute between them."""

    @property
    def swept(self) -> tuple[str, ...]: ...

    @property
    def fixed(self) -> dict[str, float]: ...

    def options(self, names: Iterable[str]) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Viewing:
    """How bounds are laid on a metric: the options that `constrain` and `plot` share."""

    mass: object = None
    observer: float | str | None = None
    photons: str | None = None
    derive: DeriveLike = None

    def restricted_to(self, bounds: Iterable[Bound]) -> Viewing:
        """The viewing without the options for which these bounds have no use."""
        unused = {"mass", "observer", "photons"} - viewing_options(bounds)
        return replace(self, **dict.fromkeys(unused))


def viewing_options(bounds: Iterable[Bound]) -> set[str]:
    """The options of a `Viewing` on which these bounds' observables depend."""
    observables = {band.observable for bound in bounds for band in bound.bands}
    if "shadow" in observables:
        return {"mass", "observer", "photons"}
    return {"mass"} if "precession" in observables else set()


class Criterion:
    """Bounds that must all hold for one metric. A result may have `stored` more for them to use."""

    stored: Any = ()  # released pickles lack it

    def __init__(
        self, metric: Metric, bounds: tuple[Bound, ...], viewing: Viewing, stored: Any = ()
    ) -> None:
        self.metric, self.bounds, self.viewing, self.stored = metric, bounds, viewing, stored
        self.bands = tuple(band for bound in bounds for band in bound.bands)
        self.owners = tuple(bound for bound in bounds for _ in bound.bands)
        self.observables = tuple(dict.fromkeys(band.observable for band in self.bands))
        self.scale = Mass(metric, viewing.mass)
        self.uses_mass = "mass" in viewing_options(bounds)
        if viewing.photons not in (None, "nled", "geodesic"):
            raise InputError(f"photons are geodesic or nled, not {viewing.photons!r:.60}")
        texts, definition = named_texts(viewing.derive), metric.definition
        formulas_of(texts, definition)  # for its errors
        self.formulas: dict[str, Formula] = {
            band.observable: formula_of(band.formula, texts, definition, stored)
            for band in self.bands
            if band.formula
        }
        self.quantities = self._needed()
        if self.scale.is_given and not self.measures_in_mass:
            raise InputError("a mass applies only to a bound on the shadow or the precession")
        serves_band = "observer" in options_of(self._registered)
        needs_shadow = viewing.photons or (viewing.observer is not None and not serves_band)
        if needs_shadow and "shadow" not in self.observables:
            raise InputError("--observer and --photons apply only to a bound on the shadow")

    def _needed(self) -> list[str]:
        """The quantities from which the bands are read."""
        names = ["mass"] * self.uses_mass + ["xi_ps"] * ("shadow" in self.observables)
        names += ["nled_xi_ps"] * (self.viewing.photons == "nled")
        names += ["ppn_beta", "ppn_gamma"] * ("beta" in self.observables)
        names += [name for each in self.formulas.values() for name in each.quantities.values()]
        for flag in (Flag[band.flag] for band in self.bands if band.flag):
            groups = [g for g, step in STEPS.items() if flag in step.flags | step.imprecise]
            names += [name for name, q in QUANTITIES.items() if q.group in groups][:1]
        if "mass" in options_of(names):  # which may not be the formula's M
            names.append("mass")
        for name in (name for each in self.formulas.values() for name in each.variables):
            raise InputError(f"a band is taken at one {name}: write that value in its place")
        return list(dict.fromkeys(names)) or ["mass"]

    @property
    def _registered(self) -> list[str]:
        """Those of its quantities that are not the user's own variables."""
        return [name for name in self.quantities if name in QUANTITIES and name not in self.stored]

    def part(self, *bounds: Bound) -> Criterion:
        """The criterion of some of its bounds, with the options that apply to them."""
        return Criterion(self.metric, bounds, self.viewing.restricted_to(bounds), self.stored)

    def by_cost(self) -> list[Criterion]:
        """Its bounds in groups, the cheapest first. Each need only judge what the others allow."""

        def cost(bound: Bound) -> float:
            alone = self.part(bound)
            names = alone._registered + ["precession"] * ("precession" in alone.observables)
            steps = steps_for(step.name for step in steps_of(stored_by_steps(names)))
            return sum(step.cost for step in steps if step.cost >= _COSTLY)

        groups = groupby(sorted(self.bounds, key=cost), cost)
        return [self.part(*bounds) for _, bounds in groups]

    @property
    def is_computable(self) -> bool:
        """Whether it can be read between a result's points too."""
        return self._registered == self.quantities

    @cached_property
    def imprecise(self) -> Flag:
        """The flags that put its values in doubt."""
        return imprecise_flags(self._registered)

    @cached_property
    def measures_in_mass(self) -> bool:
        """Whether a bound depends on the mass in which lengths are measured."""
        return self.uses_mass or "mass" in options_of(self._registered)

    def at(self, charges: Mapping[str, Any], threads: int | None = None, **options: Any) -> Reading:
        """The reading at these charges, which broadcast as in `evaluate`."""
        compute, names = partial(evaluate, self.metric, charges, threads=threads), self.quantities
        distances = [band.distance for band in self.bands if band.observable == "shadow"]
        if not any(distances) or "observer" in options or self.viewing.observer is not None:
            return self.read(compute(quantities=",".join(names), **options), charges, compute)
        # The mass is most often 1, and then one pass finds the shadow from that distance too.
        distance = next(filter(None, distances))
        words = ",".join([*names, "shadow_radius"])
        values = compute(quantities=words, observer=distance, **options)
        return self.read(values, charges, compute, {distance: values["shadow_radius"]})

    def between(self, result: Swept, threads: int | None = None) -> Callable[..., Reading]:
        """A function that gives the reading at other values of a result's swept charges."""
        options = result.options(self.quantities)
        return lambda *x: self.at(
            result.fixed | dict(zip(result.swept, x, strict=True)), threads, **options
        )

    def check_single(self, result: Result) -> None:
        """Raise unless the result has one value of each of the `quantities` at a point."""
        if lists := result.axes.lists(self.quantities):
            raise InputError(
                f"a bound needs one mode, and the result has a list of {min(lists)}s: scan one, "
                f"give plot --at {min(lists)}=..., or in Python take result.sel({min(lists)}=...)"
            )
        for name in self.quantities:
            refuse_lists(result.axes.of(name))

    def over(self, result: Result) -> Reading:
        """The reading at the points of a result."""
        self.check_single(result)
        charges = result.charges()
        values = result.values(self.quantities, result.is_reworked or bool(self.formulas))
        return self.read(values, charges, partial(evaluate, self.metric, charges))

    def read(
        self,
        values: Arrays,
        charges: Mapping[str, Any],
        compute: Any,
        seen: Mapping[float, Floats] | None = None,
    ) -> Reading:
        """The reading from the `quantities`. `compute` is `evaluate` at the same points.

        `seen` may have the `shadow_radius` for observers at some radii.
        """
        status = values["status"]
        quantities = {name: values[name].reshape(status.shape) for name in self.quantities}
        values = values | quantities
        mass = self.scale.of(values, charges) if self.uses_mass else None
        found = np.empty((len(self.bands), *status.shape))
        lacks = np.empty(found.shape, np.int8)
        with np.errstate(all="ignore"):
            for k, band in enumerate(self.bands):
                if band.observable == "shadow":
                    row = self._shadow(band, values, mass, compute, seen or {})
                elif band.observable == "precession":
                    row = _precession(band, mass, compute)
                elif band.flag:
                    row = has(status, Flag[band.flag]), VALUE
                elif band.formula:
                    row = self.formulas[band.observable].of(values, charges, status.shape), VALUE
                else:
                    row = values[f"ppn_{band.observable}"] - 1, PPN
                found[k], lacks[k] = row
        no_spacetime = has(status, Flag.invalid | Flag.unfinished)
        np.copyto(found, np.nan, where=no_spacetime & ~np.isnan(found))
        np.copyto(lacks, PRECISION, where=has(status, self.imprecise))
        return Reading(self.bands, found, lacks, status, quantities)

    def _shadow(
        self, band: Band, values: Arrays, mass: Any, compute: Any, seen: Mapping[float, Floats]
    ) -> tuple[Any, Any]:
        """R sin α for a static observer, or without one xi_ps; over the mass."""
        xi = radius = values["xi_ps"]
        observer = self.viewing.observer
        if observer is not None:
            radius = compute(quantities="observer", observer=observer)["shadow_radius"]
        elif band.distance:  # the band counts Schwarzschild's shadow as 3 sqrt(3) from there too
            other = abs(mass - 1) > _SAME_MASS
            if band.distance in seen and not other.any():
                radius = seen[band.distance]
            else:
                far = band.distance * np.where(other, mass, 1.0)
                radius = compute(quantities="observer", observer=far)["shadow_radius"]
            radius = radius / (1 - 2 / band.distance) ** 0.5
        # Masks are slow unless they are rare, so these leave out the invalid points.
        lack, valid = np.full(xi.shape, VALUE, np.int8), ~has(values["status"], Flag.invalid)
        lack[valid & np.isnan(radius)] = OBSERVER
        lack[valid & np.isnan(mass)] = MASS
        if self.viewing.photons == "nled":
            own = values["nled_xi_ps"]
            lapse = np.where(np.isnan(xi), 1, radius / xi)
            return own * lapse / mass, np.where(np.isnan(own), PHOTONS, lack)
        shadow = np.asarray(radius / mass)
        lost = valid & (has(values["status"], Flag.no_shadow) | np.isnan(xi))
        shadow[lost], lack[lost] = np.nan, SHADOW
        return shadow, lack


def refuse_lists(axes: Mapping[str, Any], needing: str = "a bound") -> None:
    """Raise if one of a quantity's axes has several values."""
    for dim, values in axes.items():
        if len(values) > 1:
            raise InputError(
                f"{needing} needs one value of each quantity at a point, and not one for each "
                f"{dim}: give {AXES[dim].flag} one value"
            )


def imprecise_flags(names: Iterable[str]) -> Flag:
    """The flags that put these quantities in doubt. That of the coefficients is too broad."""
    flags = Flag.imprecise_orbits
    for name in names:
        flags |= QUANTITIES[name].imprecise
    return flags & ~Flag.imprecise_coefficients


def _positive(length: Any) -> Any:
    """The length, or 1 where there is none: an option must be a length even without a mass."""
    return np.where(length > 0, length, 1.0)


def _precession(band: Band, mass: Any, compute: Any) -> tuple[Any, Any]:
    """The precession of the real orbit, over that of the same orbit around a Schwarzschild hole."""
    assert band.orbit
    A, E = band.orbit
    found = compute(quantities="precession", orbit=(_positive(A * mass), E))["precession"]
    ratio = found / _schwarzschild_precession(A, E)
    return np.where(mass > 0, ratio, np.nan), np.where(mass > 0, ORBIT, MASS)


@cache
def _schwarzschild_precession(A: float, E: float) -> float:
    return float(evaluate("schwarzschild", quantities="precession", orbit=(A, E))["precession"])
