"""Users' formulas in quantities and charges. They go through our parser, and are never executed."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rzscan.compute.quantities import GROUPS, QUANTITIES
from rzscan.errors import InputError, within
from rzscan.formula.text.expression import Expression
from rzscan.formula.text.names import canonical_name, is_name
from rzscan.metrics.definition import Definition
from rzscan.metrics.kinds import KINDS

DeriveLike = Mapping[str, str] | str | Iterable[str] | None
_TAKEN = ("status", "radius", "sample", "multipole", "overtone", "allowed", "default", "all")


@dataclass(frozen=True)
class Formula:
    """For each name in the expression, `quantities` or `charges` has what it stands for."""

    expression: Expression
    quantities: Mapping[str, str]
    charges: Mapping[str, str]

    @property
    def is_profile(self) -> bool:
        """Whether it uses a profile of the register."""
        return any(q in QUANTITIES and QUANTITIES[q].is_profile for q in self.quantities.values())

    @property
    def of_mode(self) -> bool:
        """Whether it uses a quantity of a mode."""
        return any(q in QUANTITIES and QUANTITIES[q].of_mode for q in self.quantities.values())

    def of(self, values: Mapping[str, Any], charges: Mapping[str, Any], shape: Any) -> Any:
        """At points of this shape. If a profile is among the values, it has their "radius" too."""
        from rzscan.formula.text.values import values_of

        given = {name: values[quantity] for name, quantity in self.quantities.items()}
        given |= {name: np.broadcast_to(charges[c], shape) for name, c in self.charges.items()}
        further = max((np.shape(each)[len(shape) :] for each in given.values()), default=())
        if further:  # those of a profile, or of lists of modes
            spread = (..., *[None] * len(further))
            given = {k: v if np.ndim(v) > len(shape) else v[spread] for k, v in given.items()}
            given["r"], shape = values.get("radius"), (*shape, *further)
        return np.broadcast_to(values_of(self.expression, given), shape)


def named_texts(derive: DeriveLike) -> dict[str, str]:
    """From a dict, or from texts such as "entropy = pi r_horizon^2"."""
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
    """Each may use the others, and the further variables that a result has `stored`."""
    taken = {canonical_name(n) for n in (*QUANTITIES, *definition.charges, *stored)}
    for name in derive:
        plain = re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and is_name(canonical_name(name))
        if not plain or canonical_name(name) in taken or name.lower() in (*_TAKEN, *GROUPS):
            raise InputError(
                f"{name!r:.60} cannot name a derived quantity: it is taken, or no name"
            )
    return {name: formula_of(name, derive, definition, stored) for name in derive}


def formula_of(
    text: str, derive: Mapping[str, str], definition: Definition, stored: Collection[str] = ()
) -> Formula:
    """A name that is both a charge and a quantity must be written charge_x or quantity_x."""
    from rzscan.formula.text.parse import Scope, names_in

    scope = Scope()
    with within(f"the formula {text!r:.60}"):
        scope.define("\n".join(f"{name} = {body};" for name, body in derive.items()))
        expression = scope.formula(text, "value")
        known = [*(q for q in QUANTITIES if QUANTITIES[q].kind in (None, definition.kind)), *stored]
        quantities = {canonical_name(p + q): q for q in known for p in ("", "quantity_")}
        charges = {canonical_name(p + c): c for c in definition.charges for p in ("", "charge_")}
        names = names_in(expression)
        for name in names:
            if name in quantities and name in charges:
                if not KINDS[definition.kind].charges_are_quantities:
                    raise InputError(f"{name} is ambiguous: write charge_{name} or quantity_{name}")
            elif name not in quantities and name not in charges and name != "r":
                raise InputError(f"{name} is no quantity, and no charge of this metric")
        used = {name: quantities[name] for name in names if name in quantities}
        along = [q not in QUANTITIES or QUANTITIES[q].is_profile for q in used.values()]
        if "r" in names and not any(along):
            raise InputError("r has a value only beside a profile")
    return Formula(
        expression, used, {n: charges[n] for n in names if n in charges and n not in used}
    )
