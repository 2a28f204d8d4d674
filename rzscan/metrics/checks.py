"""The last step for every Definition: parse it, check it as a whole, and list its charges."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from rzscan.errors import InputError, within
from rzscan.formula.text.line_element import is_line_element, read_line_element
from rzscan.formula.text.names import canonical_name, is_name
from rzscan.formula.text.parse import names_in
from rzscan.formula.text.printing import to_text
from rzscan.metrics.catalogue import catalogue
from rzscan.metrics.definition import Charge, Definition
from rzscan.metrics.hints import is_g_tt
from rzscan.metrics.kinds import KINDS

NOT_IN_A_NAME = re.compile(r"[/\\:\x00-\x1f]")


class NoRadiusError(InputError):
    """The formulas do not depend on r, so the text was probably meant as a name."""


def completed(definition: Definition) -> Definition:
    """The definition with every charge of its formulas, or an InputError."""
    if definition.f and is_line_element(definition.f, definition.charges):
        definition = _from_line_element(definition)
    _check_keys(definition)
    declared = _declared(definition)
    used = _used(definition)
    if KINDS[definition.kind].has_formulas:
        if is_g_tt(definition.expressions["f"]):
            raise InputError("f tends to -1, as g_tt does: change its sign, for f is -g_tt")
        for name in declared.keys() - used:
            raise InputError(f"the charge {name} is declared, but no formula uses it")
        charges = declared | {name: Charge(name) for name in used if name not in declared}
    else:
        charges = _own_charges(definition, declared)
        for name in used.keys() - (() if definition.table else charges.keys()):
            raise InputError(f"{name} is not a charge of this metric; r0 must be a number")
    mass = charges.get("M")
    if mass and mass.default is None and mass.range is None and not mass.values:
        charges["M"] = Charge("M", mass.description or "mass", 1.0)
    return replace(definition, charges=charges)


def _from_line_element(definition: Definition) -> Definition:
    if definition.g or definition.B2 or definition.h:
        raise InputError("a line element is the whole metric: give no g, B2 or h beside it")
    assert definition.f
    functions = read_line_element(definition.f, definition.definitions)
    texts: dict[str, Any] = {key: to_text(each) for key, each in functions.items()}
    helpers = definition.definitions if definition.r0 or definition.valid else ""  # for these only
    return replace(definition, **texts, definitions=helpers)


def _check_keys(definition: Definition) -> None:
    given, kind = definition.texts(), KINDS[definition.kind]
    if NOT_IN_A_NAME.search(definition.name):
        raise InputError(f"the name {definition.name!r} could not name a result file")
    if "g" in given and "B2" in given:
        raise InputError("give g or B2, not both: B2 is f*g")
    if kind.has_formulas and "f" not in given:
        raise InputError('there is no formula for f, such as f = "1 - 2*M/r"')
    if extra := [key for key in given if key not in kind.texts]:
        raise InputError(f"a metric of the kind {definition.kind!r} takes no {extra[0]}")
    if kind.has_rows != (definition.table is not None):
        raise InputError("a metric of the kind 'table', and no other, needs a table's rows")


def _declared(definition: Definition) -> dict[str, Charge]:
    charges: dict[str, Charge] = {}
    for charge in definition.charges.values():
        name = canonical_name(charge.name)
        if not is_name(name):
            raise InputError(f"{charge.name!r} cannot be the name of a charge")
        if name in charges:
            raise InputError(f"the charge {name} is declared twice")
        if charge.range is not None:
            with within(f"charge {name}"):
                _ = charge.range.ends
        charges[name] = replace(charge, name=name)
    return charges


def _used(definition: Definition) -> dict[str, None]:
    """The charges in the formulas, in order of appearance."""
    names = {key: names_in(expression) for key, expression in definition.expressions.items()}
    if "r" in names.get("r0", ()):
        raise InputError("r0 is a number or a formula in the charges; it cannot hold r")
    if KINDS[definition.kind].has_formulas and not any("r" in each for each in names.values()):
        raise NoRadiusError("a metric needs the radius r in f, g or h")
    used = dict.fromkeys(name for each in names.values() for name in each if name != "r")
    for left, _, right in definition.inequalities:
        for name in (*names_in(left), *names_in(right)):
            if name not in used and name not in definition.charges:
                raise InputError(f"valid: {name} is not a charge of this metric")
    return used


def _own_charges(definition: Definition, declared: dict[str, Charge]) -> dict[str, Charge]:
    """The fixed charges of a kind that is no formula: those of the entry named after it."""
    entry = catalogue().get(definition.kind)
    own = entry.charges if entry else {}
    if definition.members:
        name = canonical_name(definition.parameter)
        return {name: Charge(name, values=tuple(definition.members))}
    for name in declared.keys() - own.keys():
        raise InputError(f"a metric of the kind {definition.kind!r} has no charge {name}")
    return own | declared
