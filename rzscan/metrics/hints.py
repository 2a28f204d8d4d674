"""Guesses at the slips that people make in a formula and in the names of its charges."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection
from fractions import Fraction

from rzscan.errors import InputError
from rzscan.formula.text.build import facts, substitute
from rzscan.formula.text.expression import FUNCTIONS, Expression, number
from rzscan.formula.text.lexer import is_latex
from rzscan.formula.text.names import GREEK_NAMES
from rzscan.metrics.definition import Definition

_CALLS_GAMMA = re.compile(r"(?i)(gamma|γ)\s*(\\left)?\(")


def missing_charge(name: str, definition: Definition) -> InputError:
    """The error for a charge that has no values, with a guess at what was meant."""
    texts = " ".join(definition.texts().values())
    if name == "O" and re.search(r"O\}?\s*(?:\\left)?[(\[]", texts):
        return InputError("O(...) stands for terms that are not known: leave it out, or give them")
    if name[0] == "d" and name not in GREEK_NAMES and _holds_differentials(definition, texts):
        return InputError(
            f"{name} looks like a differential, which f, g and h do not hold. Leave it out, or "
            "give the whole line element in place of f: ds^2 = -f dt^2 + g dr^2 + h dOmega^2"
        )
    message = f"the charge {name} has no values: give {name}=0.5, say, or {name}=0:1"
    hint = _slip_behind(name, definition)
    return InputError(f"{message}. {hint}" if hint else message)


def _holds_differentials(definition: Definition, texts: str) -> bool:
    if is_latex(texts):
        return bool(re.search(r"d\}?\s*(?:[tr]|\\Omega)\s*\^", texts))
    return any(re.fullmatch("d(?:[trR]|Omega|theta|phi)2?", name) for name in definition.charges)


def _slip_behind(name: str, definition: Definition) -> str:
    """A sentence on what may have been meant by the charge `name`, or nothing."""
    texts = [definition.definitions, *definition.texts().values()]
    for key in definition.expressions.keys() - {"r0"}:
        names = facts(definition.expressions[key]).names
        if name in names and "r" not in names and name not in ("G", "c"):
            meant = next((each for each in names if each not in ("e", "E")), name)
            return f"But if {meant} is a function of r, define it, as in {meant}(r) = ..."
    if name in ("e", "E"):
        return f"{name} is Euler's number only when its exponent holds r; otherwise write exp(1)."
    if name in ("G", "c"):
        return f"For geometric units, give {name}=1."
    if name in ("gamma", "Gamma") and any(map(_CALLS_GAMMA.search, texts)):
        return "If the gamma function is meant, write tgamma(x) or Gamma[x]."
    if name == "d0":
        return "If this is Fortran, write its numbers with a point, as in 2.d0."
    if len(name) == 1:
        words = [word for text in texts if is_latex(text) for word in _spelled_out(text)]
        word = next((word for word in words if name in word), None)
        return f"In LaTeX each letter is a name: write \\{word} for {word}." if word else ""
    if name in GREEK_NAMES:
        return ""
    if power := re.fullmatch(r"(r|M)([2-9])", name):
        return f"Did you mean {power[1]}^{power[2]}?"
    for function in FUNCTIONS:
        if name.startswith(function) and name[len(function) :] in ("r", *definition.charges):
            return f"Did you mean {function}({name[len(function) :]})?"
    factors = _factors(name, {"r", "M", "pi", *definition.charges} - {name})
    return f"Did you mean {'*'.join(factors)}?" if factors else ""


def instead_of(name: str, definition: Definition) -> str:
    """A sentence on what may have been meant by `name`, which is no charge; or nothing."""
    known = list(definition.charges)
    near = [each for each in known if each.lower() == name.lower()]
    if not near and not definition.name:  # it may have fused with its neighbour in the formula
        for charge in known:
            factors = _factors(charge, {"r", "M", name})
            if name in factors and set(factors) <= {"r", "M", name}:
                return f"In the formula {charge} is one name: did you mean {'*'.join(factors)}?"
    near = near or difflib.get_close_matches(name, known, 1)
    return f"Did you mean {near[0]}?" if near else ""


def is_g_tt(f: Expression) -> bool:
    """Whether f tends to −1 far away, at two unremarkable sets of charges."""
    for charge in (Fraction(3, 11), Fraction(17, 13)):
        values = dict.fromkeys(facts(f).names, number(charge)) | {"r": number(10**12)}
        try:
            far = facts(substitute(f, values)).value
        except InputError:
            return False
        if far is None or abs(far + 1) > 1e-6:
            return False
    return True


def _spelled_out(text: str) -> list[str]:
    words = re.findall(r"(?<![\\A-Za-z])[A-Za-z]+", text)
    return [word for word in words if word in GREEK_NAMES]


def _factors(name: str, known: Collection[str]) -> list[str]:
    """`name` cut into known names, Greek ones and at most one other letter; or nothing."""
    words = sorted({*known, *GREEK_NAMES}, key=len, reverse=True)
    factors = re.findall("|".join([*map(re.escape, words), "."]), name)
    unknown = [factor for factor in factors if factor not in words]
    plausible = len(unknown) <= 1 and all(factor.isalpha() for factor in unknown)
    return factors if plausible and len(factors) > 1 else []
