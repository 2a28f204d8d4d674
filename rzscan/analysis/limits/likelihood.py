"""A log-likelihood of a metric's charges, for any sampler."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rzscan.analysis.limits.bounds import choose
from rzscan.analysis.limits.criterion import Criterion, Viewing, imprecise_flags, viewing_options
from rzscan.api import METRIC_KEYWORDS, Metric, MetricLike, evaluate, get_metric
from rzscan.compute.derived import DeriveLike, Formula, formula_of, named_texts
from rzscan.compute.quantities import QUANTITIES, options_of, stored_by_steps
from rzscan.compute.settings import OPTIONS, PROFILE_AXES, axes_of, checked
from rzscan.errors import InputError, InputWarning, within
from rzscan.kernels.flags import Flag
from rzscan.sweep.points.grid import by_charge, pairs
from rzscan.system.forking import cached_property
from rzscan.values import Floats, as_floats
from rzscan.words import words_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_LOST = 1e-2  # a mode with a larger error is no value to weigh against data
_SHADOWS = ("xi_ps", "deviation_xi_ps", "shadow_radius")  # a ring that casts none has these too
_IMPRECISE = (
    "the likelihood has met points that are flagged as imprecise. It is −inf where a search gave "
    "up, which is no evidence against them; rzscan.evaluate gives their flags"
)


@dataclass(frozen=True, eq=False)
class _Datum:
    text: str
    formula: Formula
    mean: Floats
    sigma: Floats


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A log-likelihood, to be called with points in the order of `parameters`."""

    metric: Metric
    parameters: tuple[str, ...]
    fixed: dict[str, float]
    criterion: Criterion
    data: tuple[_Datum, ...]
    options: dict[str, Any]  # of `evaluate`

    def __call__(self, points: ArrayLike) -> Any:
        """−χ²/2, with the shape of the points less their last axis."""
        array, count = np.atleast_1d(as_floats(points)), len(self.parameters)
        if array.shape[-1] != count:
            raise InputError(
                f"a point has {count} number{'s' * (count > 1)} ({', '.join(self.parameters)}), so "
                f"points have the shape (n, {count}), and not {array.shape}"
            )
        columns = array.reshape(-1, count).T
        with np.errstate(all="ignore"):
            chi2 = self._chi2(self.fixed | dict(zip(self.parameters, columns, strict=True)))
        found = np.where(np.isnan(chi2), -np.inf, -0.5 * chi2).reshape(array.shape[:-1])
        return found if found.ndim else float(found)

    def __repr__(self) -> str:
        terms = [*(each.name for each in self.criterion.bounds), *(d.text for d in self.data)]
        return f"<Likelihood of {', '.join(self.parameters)} from {', '.join(terms)}>"

    @cached_property
    def _axes(self) -> dict[str, Any]:
        """The dimensions of each quantity that the data use, beside those of the points."""
        settings = checked({key: value for key, value in self.options.items() if key in OPTIONS})
        used = {name for datum in self.data for name in datum.formula.quantities.values()}
        return {name: axes_of(QUANTITIES[name].dims, settings) for name in used}

    @cached_property
    def _imprecise(self) -> int:
        """The flags that put its values in doubt."""
        used = [name for datum in self.data for name in datum.formula.quantities.values()]
        return (self.criterion.imprecise | imprecise_flags(used)).value

    def _chi2(self, charges: dict[str, Any]) -> Any:
        """χ² at these charges; NaN where a point is vetoed."""
        values = evaluate(self.metric, charges, **self.options)
        status = values["status"]
        chi2 = np.where(status & Flag.invalid.value, np.nan, 0)
        if (status & self._imprecise).any() and "_warned" not in vars(self):
            vars(self)["_warned"] = True
            warnings.warn(_IMPRECISE, InputWarning, stacklevel=3)
        if "uncertainty_qnm" in values:
            chi2 += _per_point(np.where(values["uncertainty_qnm"] > _LOST, np.nan, 0))
        if bands := self.criterion.bands:
            compute = partial(evaluate, self.metric, charges, threads=self.options.get("threads"))
            readings = self.criterion.read(values, charges, compute).values
            for band, value in zip(bands, readings, strict=True):
                chi2 += np.where(value == 0, 0, np.nan) if band.flag else band.misfit(value) ** 2
        for name in values.keys() & _SHADOWS:
            values[name] = np.where(status & Flag.no_shadow.value, np.nan, values[name])
        for datum in self.data:
            value = datum.formula.of(values, charges, status.shape, self._axes)
            if not {datum.mean.shape, datum.sigma.shape} <= {(), value.shape[1:]}:
                raise InputError(
                    f"{datum.text!r:.60} has the shape {value.shape[1:]} at a point, and its mean "
                    "and σ must have that too"
                )
            chi2 += _per_point(((value - datum.mean) / datum.sigma) ** 2)
        return chi2


def _per_point(terms: Any) -> Any:
    return terms.sum(axis=tuple(range(1, terms.ndim)))


def likelihood(
    metric: MetricLike,
    parameters: str | Iterable[str],
    *,
    bound: str | Iterable[str] | None = None,
    data: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None,
    fixed: Mapping[str, float | str] | None = None,
    without: str | Iterable[str] | None = None,
    mass: object = None,
    photons: str | None = None,
    derive: DeriveLike = None,
    **options: Any,
) -> Likelihood:
    """The log-likelihood −χ²/2 of these charges, as a function that can be pickled.

    It takes points of the shape (n, len(parameters)), or one point. A named `bound` counts with its
    published error bars, and `data` maps a formula in quantities and charges to a Gaussian's mean
    and σ. The other charges are `fixed`, or take their defaults.

    It is −inf where the spacetime is invalid, has a flag of `without`, or lacks an observable that
    is used. `mass`, `photons` and `observer` are as in `constrain`; other keywords are those of
    `evaluate`.
    """
    if "quantities" in options:
        raise InputError("a likelihood computes the quantities that its bounds and data name")
    family = get_metric(metric, **{k: options.pop(k) for k in METRIC_KEYWORDS if k in options})
    names = words_of(parameters, "parameters")
    if not names:
        raise InputError("a likelihood needs a parameter: one of the metric's charges")
    given = by_charge(family.definition, [*((name, None) for name in names), *pairs(fixed)])
    free, held = tuple(given)[: len(names)], tuple(given)[len(names) :]

    bounds = choose(bound, None, without)
    used = viewing_options(bounds)
    if "source" in options and mass is not None:  # it serves the source's quantities too
        options["mass"] = mass
        mass = mass if "mass" in used else None
    observer = options.get("observer") if "observer" in used else None
    viewing = Viewing(mass, observer, photons, derive)
    criterion = Criterion(family, bounds, viewing)
    if not isinstance(data or {}, Mapping):
        raise InputError('data maps each formula to a mean and σ: {"xi_ps/mass": (5.2, 0.3)}')
    measured = tuple(_datum(family, *pair, derive) for pair in (data or {}).items())
    if not (measured or any(each.reference for each in bounds)):
        raise InputError("a likelihood needs a bound or data")

    needed = [*criterion.quantities, *(q for d in measured for q in d.formula.quantities.values())]
    if any(QUANTITIES[name].step == "qnm" for name in stored_by_steps(needed)):
        needed.append("uncertainty_qnm")
    if "observer" in used and "shadow_radius" not in needed:
        options.pop("observer", None)
    for keyword in PROFILE_AXES:
        if options.get(keyword) is not None:
            options[keyword] = np.ravel(as_floats(options[keyword]))
        elif keyword in options_of(needed):
            raise InputError(f"data on a profile need {keyword}=")
    options["quantities"] = ",".join(dict.fromkeys(needed))
    values = {name: _number(name, given[name]) for name in held}
    found = Likelihood(family, free, values, criterion, measured, options)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        # Whatever is wrong shows now, and not in a sampler. A copy keeps the one warning unspent.
        replace(found)(np.ones((1, len(free))))
    return found


def _number(name: str, value: object) -> float:
    with within(name):
        if (array := as_floats(value)).ndim or not np.isfinite(array):
            raise InputError("a fixed charge is one finite number")
    return float(array)


def _datum(metric: Metric, text: str, pair: Any, derive: DeriveLike) -> _Datum:
    formula = formula_of(str(text), named_texts(derive), metric.definition)
    with within(f"the datum {text!r:.60}"):
        if isinstance(pair, str) or not np.iterable(pair) or len(pair := [*pair]) != 2:
            raise InputError("it needs a mean and σ")
        mean, sigma = map(as_floats, pair)
        if not (np.isfinite(mean).all() and np.isfinite(sigma).all() and (sigma > 0).all()):
            raise InputError("its mean must be finite, and its σ positive and finite")
    return _Datum(str(text), formula, mean, sigma)
