"""One spacetime: its quantities, its functions of the radius, and its approximants."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rzscan import approximants
from rzscan.approximant_text import as_formulas, dialect_named
from rzscan.compute.options import Options
from rzscan.compute.quantities import DEFAULT_GROUPS, FUNCTIONS, MAX_ORDER, QUANTITIES, options_of
from rzscan.compute.settings import whole_number
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.kernels.modes.steps import MULTIPOLE, OVERTONE, SPIN
from rzscan.kernels.point import BY_IMPACT, BY_RADIUS
from rzscan.kernels.step import Quantity
from rzscan.metrics.definition import Definition
from rzscan.sweep.run import evaluating, radial
from rzscan.values import Floats

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_IMPRECISE = Flag.imprecise_orbits | Flag.imprecise_qnm | Flag.imprecise_greybody
_LONGEST_SERIES = 60


class Spacetime:
    """A metric at one set of charges. `Metric.at` makes it.

    Every quantity that needs no `source` is an attribute, computed when first asked for. Every
    function of the radius is a method. It takes a number or an array, and is NaN without a value.
    """

    refine = True  # for one that was pickled without it

    def __init__(
        self,
        definition: Definition,
        charges: Iterable[tuple[str, object]],
        order: int = 4,
        refine: bool = True,
    ) -> None:
        self.refine = refine
        self.definition, self.order = definition, whole_number("order", order, 1, MAX_ORDER)
        self.charges, shape = evaluating.broadcast(definition, charges)
        if shape:
            raise InputError("a spacetime has one value of each charge; `evaluate` takes arrays")
        values = (f"{name}={value:.12g}" for name, value in self.charges.items())
        self._label = " ".join([definition.name or definition.f or definition.kind, *values])
        self._known: dict[str, Any] = {}
        self._inherited = 0  # the flags that an approximant has from its making

    def __getattr__(self, name: str) -> Any:
        quantity = QUANTITIES.get(name)
        if quantity is None or quantity.kind not in (None, self.definition.kind):
            raise AttributeError(f"this spacetime has no quantity or method {name!r}")
        if needed := _options_needed(name):
            raise AttributeError(
                f"{name} needs a {needed[0]}, which a spacetime does not have: call "
                f'rzscan.evaluate(metric, charges, quantities="{name}", {needed[0]}=...)'
            )
        if name not in self._known:
            if quantity.order > self.order:
                self._known[name] = self._compute(name, order=quantity.order)[name]
            else:
                group = "default" if quantity.group in DEFAULT_GROUPS else quantity.group
                self._known = self._compute(name if quantity.dims else group) | self._known
        return self._known[name]

    def __dir__(self) -> list[str]:
        kinds = (None, self.definition.kind)
        names = (q.name for q in QUANTITIES.values() if q.kind in kinds)
        return sorted({*super().__dir__(), *(n for n in names if not _options_needed(n))})

    def __repr__(self) -> str:
        return f"<Spacetime {self._label}>"

    def _compute(self, quantities: str, order: int | None = None, **given: Any) -> dict[str, Any]:
        order = order or self.order
        options = Options.create(self.definition, order, quantities, refine=self.refine, **given)
        arrays = evaluating.job_for(self.definition, options).run(self.charges, 1)
        values = {
            name: array[0] if array.ndim > 1 else array.item() for name, array in arrays.items()
        }
        if quantities != "default":  # `flags` would not tell of these
            status = values.pop("status") & _IMPRECISE
            if status and (new := Flag(status & ~self.status)):
                warnings.warn(f"{self!r} sets the flag {new.name}", RuntimeWarning, stacklevel=3)
        return values

    @property
    def status(self) -> int:
        """The bits of `flags`."""
        if "status" not in self._known:
            self._known |= self._compute("default")
        return int(self._known["status"] | self._inherited)

    @property
    def flags(self) -> list[str]:
        """The names of the flags that the default groups set."""
        return [name for name, flag in Flag.__members__.items() if self.status & flag]

    def _along(self, function: str, values: object, measure: int = BY_RADIUS) -> Any:
        places = radial.as_places("r" if measure == BY_RADIUS else "xi", values)
        result = radial.of_one(self.definition, self.charges, function, places, measure)
        return result if result.ndim else float(result)

    def deflection(self, r: ArrayLike | None = None, *, xi: ArrayLike | None = None) -> Any:
        """The bending of the ray that turns at r, or that has the impact parameter xi.

        In radians; NaN if no ray from infinity turns there, or if the ray is captured.
        """
        if (r is None) == (xi is None):
            raise InputError("give either the turning point r, or the impact parameter xi")
        if xi is None:
            return self._along("deflection", r)
        return self._along("deflection", xi, BY_IMPACT)

    def qnm(
        self,
        multipole: int = MULTIPOLE.default,
        spin: int = SPIN.default,
        overtone: int = OVERTONE.default,
    ) -> complex:
        """A mode of a scalar (spin 0) or electromagnetic (1) test field, or an axial one (2).

        Spin 2 assumes Einstein's equations and an unperturbed anisotropic fluid.
        The field goes as exp(−iωt). NaN without a horizon; warns if the mode has not converged.
        """
        multipole = whole_number("multipole", multipole, 0)  # `evaluate` takes lists
        overtone = whole_number("overtone", overtone, 0)
        values = self._compute("qnm", spin=spin, multipole=multipole, overtone=overtone)
        return complex(values["qnm_re"], values["qnm_im"])

    def greybody(
        self, frequency: ArrayLike, multipole: int = MULTIPOLE.default, spin: int = SPIN.default
    ) -> Any:
        """The share of a wave's flux that passes the potential, at the angular frequency ω.

        The waves are those of `qnm`. NaN without a horizon; warns if a value is imprecise.
        """
        omega = radial.as_places("frequency", frequency)
        multipole = whole_number("multipole", multipole, 0)
        result = np.full(omega.shape, np.nan)
        if (exists := (omega > 0) & (omega < np.inf)).any():
            distinct, which = np.unique(omega[exists], return_inverse=True)
            values = self._compute("greybody", spin=spin, multipole=multipole, frequencies=distinct)
            result[exists] = values["greybody"][which]
        return result if result.ndim else float(result)

    def wave_potential(
        self, r: ArrayLike, multipole: int = MULTIPOLE.default, spin: int = SPIN.default
    ) -> Any:
        """At the areal radius r: U in d²Ψ/dr*² + (ω² − U) Ψ = 0, for the waves of `qnm`."""
        wave = {"multipole": whole_number("multipole", multipole, 0), "spin": spin}
        name, charges = "wave_potential", self.charges.items()
        result = radial.along(self.definition, charges, r, None, name, 1, wave)[name]
        return result if result.ndim else float(result)

    def precession(self, A: float, E: float) -> float:
        """Radians per orbit between the radii A (1 − E) and A (1 + E); NaN without that orbit."""
        return float(self._compute("precession", orbit=(A, E))["precession"])

    def shadow_radius(self, observer: float) -> float:
        """R sin α of the shadow, for a static observer at the radius R."""
        return float(self._compute("observer", observer=observer)["shadow_radius"])

    def formula(self, dialect: str = "python") -> dict[str, str]:
        """The approximant's f and B2 as text in r: python, latex, mathematica or c.

        Without a horizon it has r0 too. `Metric(**it)` reads the Python one back.
        """
        dialect_named(dialect)  # for its error
        approximant = self.approximant()
        charges = {name: float(value) for name, value in approximant.charges.items()}
        if not np.isfinite(list(charges.values())).all():
            raise InputError(f"{self._label} has no approximant: {', '.join(self.flags)}")
        if approximant._inherited:
            warnings.warn(f"the {approximant._label} has a pole", RuntimeWarning, stacklevel=2)
        return as_formulas(charges, dialect)

    def approximant(self, order: int | None = None, *, repair: bool = False) -> Spacetime:
        """The metric of the coefficients up to `order`, by default this spacetime's order.

        If a fraction has a pole on 0 ≤ x ≤ 1, the result has the flag `approximant_pole`.
        `repair` then sets that fraction's next coefficient to 1, and warns if the pole stays.
        """
        order = self.order if order is None else whole_number("order", order, 1, MAX_ORDER)
        metric, charges, poles = approximants.truncated(
            self.definition, self.charges, order, repair, self.refine
        )
        result = Spacetime(metric, charges.items(), max(order, self.order), self.refine)
        result._label = f"order-{order} approximant of {self._label}"
        result._inherited = Flag.approximant_pole.value if poles else 0
        if repair and poles:
            message = f"the repair does not help: the {result._label} keeps its pole in "
            warnings.warn(message + " and ".join(poles), RuntimeWarning, stacklevel=2)
        return result

    def carson_yagi(self, order: int) -> CarsonYagi:
        """The expansion of Carson & Yagi (2020), up to (M/r)^order."""
        count = whole_number("order", order, 1, _LONGEST_SERIES) + 1
        tails = approximants.tails(self.definition, self.charges, count)
        alphas = approximants.carson_yagi_series(*tails)
        return CarsonYagi(self.mass, *alphas)


def _options_needed(quantity: str) -> list[str]:
    """The options of a quantity that have no default, such as `source`."""
    return [key for key, option in options_of([quantity]).items() if option.default is None]


def _method(function: Quantity) -> Callable[[Spacetime, ArrayLike], Any]:
    def method(self: Spacetime, r: ArrayLike) -> Any:
        return self._along(function.name, r)

    method.__name__, method.__qualname__ = function.name, f"Spacetime.{function.name}"
    method.__doc__ = f"At the areal radius r: {function.meaning}."
    return method


for _function in FUNCTIONS.values():
    if _function.name not in vars(Spacetime):
        setattr(Spacetime, _function.name, _method(_function))


class CarsonYagi(NamedTuple):
    """ds² = −(1 − 2M/r) dt²/A1² + dr²/((1 − 2M/r) A5) + r² dΩ², with A_i = Σ alpha_i[n] (M/r)^n.

    A term that the metric's series at infinity lacks is NaN.
    """

    mass: float
    alpha1: Floats
    alpha5: Floats

    def spacetime(self) -> Spacetime:
        """The metric of these terms."""
        order = len(self.alpha1) - 1
        series = {1: self.alpha1, 5: self.alpha5}
        charges = [(f"alpha{i}_{n}", series[i][n]) for i in series for n in range(1, order + 1)]
        result = Spacetime(approximants.carson_yagi_metric(order), [("M", self.mass), *charges])
        result._label = f"Carson-Yagi series up to (M/r)^{order}"
        return result
