"""A formula as it was understood: a tree whose equal branches are one object."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from weakref import WeakValueDictionary

CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
HYPERBOLIC = tuple(f"{name}h" for name in CIRCULAR)
INVERSE = tuple(f"a{name}" for name in CIRCULAR + HYPERBOLIC)
FUNCTIONS = ("sqrt", "cbrt", "exp", "log", "abs", "erf", *CIRCULAR, *HYPERBOLIC, *INVERSE)
RECIPROCALS = {
    "cot": "tan",
    "sec": "cos",
    "csc": "sin",
    "coth": "tanh",
    "sech": "cosh",
    "csch": "sinh",
}
# As in SciPy, with their numbers of arguments. r may stand only in the last, and not in tgamma.
SPECIAL = {"tgamma": 1, "gammainc": 2, "gammaincc": 2, "lambertw": 1, "hyp2f1": 4}
# Each is its second argument where its first compares so with 0, and else its third.
WHERE = {"where": ">", "where_closed": ">="}


@dataclass(frozen=True, eq=False)
class Expression:
    """One operation. Build it with `number`, `symbol` or `apply`, and compare by identity.

    `op` is "number" (`value` is a Fraction), "symbol" (`value` is "r", "pi" or a charge's
    name), "add", "sub", "mul", "div", "pow", "neg", or one of FUNCTIONS, SPECIAL or WHERE.
    """

    op: str
    args: tuple[Expression, ...] = ()
    value: Fraction | str | None = None


_known: WeakValueDictionary[tuple[object, ...], Expression] = WeakValueDictionary()


def _shared(op: str, args: tuple[Expression, ...], value: Fraction | str | None) -> Expression:
    return _known.setdefault((op, args, value), Expression(op, args, value))


def number(value: Fraction | int) -> Expression:
    """An exact number."""
    return _shared("number", (), Fraction(value))


def symbol(name: str) -> Expression:
    """The radius, pi or a charge."""
    return _shared("symbol", (), name)


def apply(op: str, *args: Expression) -> Expression:
    """An operator or a function, applied to its arguments."""
    return _shared(op, args, None)


@dataclass(frozen=True)
class Formulas:
    """A metric's formulas, with every helper definition written out.

    At most one of `g` and `B2` is given. `valid` holds (left, "<" or "<=", right).
    """

    f: Expression
    g: Expression | None = None
    B2: Expression | None = None
    h: Expression | None = None
    r0: Expression | None = None
    valid: tuple[tuple[Expression, str, Expression], ...] = ()
