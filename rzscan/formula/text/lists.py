"""The functions that take conditions or lists: piecewise ones, and Chebyshev sums."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from rzscan.errors import InputError
from rzscan.formula.text.build import build, facts
from rzscan.formula.text.expression import Expression, number, symbol


@dataclass(frozen=True)
class Condition:
    """A condition that holds where all of its expressions are positive."""

    tests: tuple[Expression, ...] = ()
    closed: tuple[bool, ...] = ()  # whether each also holds at zero, if the condition is a factor

    def also(self, left: Expression, sign: str, right: Expression) -> Condition:
        """This condition and one more comparison."""
        low, high = (left, right) if "<" in sign else (right, left)
        test = high if low is number(0) else build("sub", high, low)
        # Pieces must share no radius and leave none out: the outer one gets the join.
        closed = "r" not in facts(low).names if "r" in facts(test).names else "=" in sign
        return Condition((*self.tests, test), (*self.closed, closed))


def as_factor(condition: Condition) -> Expression:
    """1 where a condition holds and 0 elsewhere, as in `(r < 4)*inside`."""
    value, zero = number(1), number(0)
    for test, closed in zip(condition.tests, condition.closed, strict=True):
        negative = build("sub", *test.args[::-1]) if test.op == "sub" else build("neg", test)
        value = build("where", *((negative, zero, value) if closed else (test, value, zero)))
    return value


def pieces(name: str, items: list[Any]) -> Expression:
    """A piecewise expression, from the arguments of NumPy's `where` or its like in any dialect."""
    if name == "piecewise" and isinstance(items[0], list):
        listed = all(isinstance(each, list) for each in items[0])  # as Mathematica has them
        pairs, rest = (items[0], items[1:]) if listed else (items, [])
        items = [x for pair in pairs for x in (pair[::-1] if isinstance(pair, list) else [None])]
        items += rest
        if items[-2:-1] == [symbol("True")]:
            del items[-2]
    if name == "piecewise" and len(items) % 2 == 0:  # as in Mathematica and Maple
        items = [*items, number(0)]
    *items, result = items
    conditions, values = items[::2], items[1::2]
    sound = len(conditions) == len(values) and all(isinstance(c, Condition) for c in conditions)
    if not (items and sound and all(isinstance(v, Expression) for v in (*values, result))):
        raise InputError("expected conditions and values, as in where(r < 4, inside, outside)")
    for condition, value in zip(conditions[::-1], values[::-1], strict=True):
        for test in condition.tests:
            value = build("where", test, value, result)
        result = value
    found: Expression = result
    return found


def chebyshev_sum(items: list[Any]) -> Expression:
    """NumPy's chebval(x, [c0, c1, ...])."""
    x, terms = items if len(items) == 2 and isinstance(items[1], list) else (None, [])
    if not all(isinstance(each, Expression) for each in (x, *terms)):
        raise InputError("expected chebval(x, [c0, c1, ...])")
    total: Expression = terms[0]
    for n, c in enumerate(terms[1:], 1):
        T = build("cos", build("mul", number(n), build("acos", x)))
        total = build("add", total, build("mul", c, T))
    return total
