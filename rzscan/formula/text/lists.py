"""The functions that take conditions or lists: piecewise ones, and Chebyshev sums."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from rzscan.errors import InputError
from rzscan.formula.text.build import build, facts
from rzscan.formula.text.expression import Expression, number, symbol


class _Comparison(NamedTuple):
    difference: Expression  # the larger side less the smaller
    closed: bool  # whether it also holds where they are equal
    closed_as_factor: bool


@dataclass(frozen=True)
class Condition:
    """Comparisons that must all hold."""

    tests: tuple[_Comparison, ...] = ()

    def also(self, left: Expression, sign: str, right: Expression) -> Condition:
        """This condition and one more comparison."""
        low, high = (left, right) if "<" in sign else (right, left)
        difference = high if low is number(0) else build("sub", high, low)
        # Pieces that are added must share no radius and leave none out: the outer gets the join.
        as_factor = "r" not in facts(low).names if "r" in facts(difference).names else "=" in sign
        return Condition((*self.tests, _Comparison(difference, "=" in sign, as_factor)))


def as_factor(condition: Condition) -> Expression:
    """1 where a condition holds and 0 elsewhere, as in `(r < 4)*inside`."""
    value = number(1)
    for test in condition.tests:
        op = "where_closed" if test.closed_as_factor else "where"
        value = build(op, test.difference, value, number(0))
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
            value = build(
                "where_closed" if test.closed else "where", test.difference, value, result
            )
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
