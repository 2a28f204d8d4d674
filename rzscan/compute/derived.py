"""Users' formulas in quantities and charges. They go through our parser, and are never executed."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from rzscan.compute.names import KEYWORDS, RELEASED
from rzscan.compute.quantities import QUANTITIES, dims_among, options_of
from rzscan.compute.settings import OPTIONS, Settings
from rzscan.compute.steps import AXES
from rzscan.errors import InputError, within
from rzscan.formula.text.expression import Expression
from rzscan.formula.text.names import canonical_name, is_name
from rzscan.kernels.options import Axis, RadialFormula
from rzscan.metrics.definition import Definition
from rzscan.metrics.kinds import KINDS

DeriveLike = Mapping[str, str] | str | Iterable[str] | None


@dataclass(frozen=True)
class Formula:
    """A user's expression, with the quantity or the charge that each of its names stands for."""

    expression: Expression
    quantities: Mapping[str, str]
    charges: Mapping[str, str]
    variables: tuple[str, ...]  # its other names, such as r

    @property
    def dims(self) -> tuple[str, ...]:
        """The axes that it has from the register's quantities."""
        return dims_among(self.quantities.values())

    def of(
        self,
        values: Mapping[str, Any],
        charges: Mapping[str, Any],
        shape: tuple[int, ...],
        axes: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> Any:
        """Its values at points of this shape, and along the `axes` of its quantities."""
        from rzscan.formula.text.values import values_of

        own = {name: (axes or {}).get(quantity, {}) for name, quantity in self.quantities.items()}
        along = joint_axes("a formula", own.values())

        def aligned(array: Any, dims: Collection[str] = ()) -> Any:
            return array[..., *(slice(None) if dim in dims else None for dim in along)]

        given = {_variable(AXES[dim]): aligned(np.array(along[dim]), [dim]) for dim in along}
        given |= {
            name: aligned(np.asarray(values[q]), own[name]) for name, q in self.quantities.items()
        }
        given |= {n: aligned(np.broadcast_to(charges[c], shape)) for n, c in self.charges.items()}
        lengths = map(len, along.values())
        return np.broadcast_to(values_of(self.expression, given), (*shape, *lengths))


def joint_axes(name: str, axes: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The axes of a formula: those of one of its quantities, which must include all the others."""
    every = [dict(each) for each in axes]
    widest = max(every, key=len, default={})
    if missing := [dim for each in every for dim in each if dim not in widest]:
        pair = [AXES[each] for each in AXES if each in (missing[0], next(iter(widest)))]
        first, second = (f"a list of {a.name}s" if a.whole else "a profile" for a in pair)
        raise InputError(
            f"{name} cannot use both {first} and {second}: no quantity has the dimensions "
            f"{pair[0].name} and {pair[1].name}"
        )
    return widest


def _variable(axis: Axis) -> str:
    """The name by which a formula reads the values of an axis."""
    return canonical_name(axis.symbol)


def named_texts(derive: DeriveLike) -> dict[str, str]:
    """Each derived name's formula, from a dict or from texts such as "entropy = pi r_horizon^2"."""
    if isinstance(derive, Mapping):
        return {str(name): str(text) for name, text in derive.items()}
    found: dict[str, str] = {}
    for text in [derive] if isinstance(derive, str) else derive or ():
        name, equals, formula = map(str.strip, str(text).partition("="))
        if not (equals and formula) or name in found:
            raise InputError(f"derive each name once, as NAME = FORMULA; not {text!r:.80}")
        found[name] = formula
    return found


def formulas_of(
    derive: Mapping[str, str], definition: Definition, stored: Collection[str] = ()
) -> dict[str, Formula]:
    """The parsed formulas. Each may use the others, and what a result has `stored` beside them."""
    if not derive:
        return {}
    taken = {canonical_name(n) for n in (*RELEASED, *definition.charges, *stored)}
    for name in derive:
        plain = re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and is_name(canonical_name(name))
        if not plain or canonical_name(name) in taken or name.lower() in KEYWORDS:
            raise InputError(
                f"{name!r:.60} cannot name a derived quantity: it is taken, or no name"
            )
    return {name: formula_of(name, derive, definition, stored) for name in derive}


def formula_of(
    text: str,
    derive: Mapping[str, str],
    definition: Definition,
    stored: Collection[str] = (),
    radial: bool = False,
) -> Formula:
    """One parsed formula in quantities and charges, and if it is `radial` in r.

    A name that is both a charge and a quantity must be written charge_x or quantity_x, unless the
    quantity is one that gives way (`names.py`).
    """
    from rzscan.formula.text.parse import Scope, names_in

    scope = Scope()
    with within(f"the formula {text!r:.60}"):
        scope.define("\n".join(f"{name} = {body};" for name, body in derive.items()))
        expression = scope.formula(text, "value")
        known = [*(q for q in QUANTITIES if QUANTITIES[q].kind in (None, definition.kind)), *stored]
        quantities = {canonical_name(p + q): q for q in known for p in ("", "quantity_")}
        charges = {canonical_name(p + c): c for c in definition.charges for p in ("", "charge_")}
        for name in charges.keys() & quantities.keys():
            if quantities[name] not in (*RELEASED, *stored):
                del quantities[name]
        names = names_in(expression)
        used = {name: quantities[name] for name in names if name in quantities}
        dims = dims_among(used.values()) if {*stored}.isdisjoint(used.values()) else AXES
        variables = [_variable(AXES[dim]) for dim in dims if not AXES[dim].whole] + ["r"] * radial
        for name in names:
            if name in quantities and name in charges:
                if not KINDS[definition.kind].charges_are_quantities:
                    raise InputError(f"{name} is ambiguous: write charge_{name} or quantity_{name}")
            elif name == "r" and name not in variables:
                raise InputError("r has a value only beside a profile")
            elif name not in (*quantities, *charges, *variables):
                raise InputError(f"{name} is no quantity, and no charge of this metric")
    used_charges = {name: charges[name] for name in names if name in charges and name not in used}
    others = tuple(name for name in names if name not in (*quantities, *charges))
    return Formula(expression, used, used_charges, others)


def radial_formulas(settings: Settings, definition: Definition) -> dict[str, Formula]:
    """The parsed formula of each `RadialFormula` among these settings, by keyword."""
    found = {}
    for keyword in (each for each in settings if isinstance(OPTIONS[each], RadialFormula)):
        with within(f"the {keyword}"):
            found[keyword] = formula_of(settings[keyword], {}, definition, radial=True)
            for name in found[keyword].quantities.values():
                if options_of([name]) or QUANTITIES[name].function:
                    raise InputError(
                        f"it cannot use {name}, which depends on more than the charges"
                    )
    return found


@lru_cache(maxsize=64)
def positive_formula(
    name: str, text: str, definition: Definition
) -> Callable[[Mapping[str, Any]], Any]:
    """A number or a formula in the charges, as a function that is NaN where it is not positive."""
    from rzscan.formula.text.parse import Scope, names_in
    from rzscan.formula.text.values import values_of

    with within(f"the {name} {text!r:.60}"):
        expression = Scope().formula(text, name)
        if unknown := [each for each in names_in(expression) if each not in definition.charges]:
            charges = ", ".join(definition.charges) or "none"
            raise InputError(f"{unknown[0]} is not among the metric's charges ({charges})")
        if not names_in(expression) and not values_of(expression, {}) > 0:
            raise InputError("it must be positive")

    def at(charges: Mapping[str, Any]) -> Any:
        value = values_of(expression, charges)
        return np.where(value > 0, value, np.nan)

    return at
