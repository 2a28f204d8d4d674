"""A proof, by Descartes' rule of signs, that an approximant needs no search for its orbits.

A polynomial is the list of its terms c[k] Y^k x^(n - k), where x = 1 - Y. It has no more zeros
in 0 < Y < 1 than the c have changes of sign.
"""

from __future__ import annotations

import operator
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise
from typing import Any

from rzscan.formula.algebra.graph import ONE, ZERO, Node, call, convolved, lift
from rzscan.formula.algebra.translate import charge
from rzscan.formula.text.expression import Expression
from rzscan.kernels.orbits.geodesics import isco_condition, light_ring_condition

Polynomial = list[Node]


def _plus(a: Polynomial, b: Polynomial) -> Polynomial:
    a, b = sorted((a, b), key=len)
    while len(a) < len(b):
        a = convolved(a, [ONE, ONE])  # x + Y = 1
    return [p + q for p, q in zip(a, b, strict=True)]


def _slope(a: Polynomial) -> Polynomial:
    n = len(a) - 1
    return [(k + 1) * a[k + 1] - (n - k) * a[k] for k in range(n)] or [ZERO]


@dataclass(frozen=True)
class Ratio:
    """top/Q^power, for one Q that is positive. Formulas and the kernels' equations run on these."""

    top: Polynomial
    Q: Polynomial = field(default_factory=list)
    power: int = 0

    def __add__(self, other: Ratio) -> Ratio:
        a, b = sorted((self, other), key=lambda ratio: ratio.power)
        top = reduce(convolved, [b.Q] * (b.power - a.power), a.top)
        return Ratio(_plus(top, b.top), b.Q, b.power)

    def __mul__(self, other: Ratio | int) -> Any:
        if isinstance(other, int):  # a product with 0 must not raise the degree of a sum
            return other and Ratio([other * c for c in self.top], self.Q, self.power)
        return Ratio(convolved(self.top, other.top), self.Q or other.Q, self.power + other.power)

    def __truediv__(self, Q: Ratio) -> Ratio:
        return self if Q.top == [ONE] else Ratio(self.top, Q.top, 1)

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Ratio) -> Any:
        return self + -other

    __rmul__ = __mul__

    def slope(self) -> Any:
        """d/dY."""
        slope = Ratio(_slope(self.top), self.Q, self.power)
        if not self.power:
            return slope
        of_Q = Ratio(convolved(self.top, _slope(self.Q)), self.Q, self.power + 1)
        return slope - self.power * of_Q


_COORDINATES = {"x": Ratio([ONE, ZERO]), "Y": Ratio([ZERO, ONE])}


def _ratio(expression: Expression) -> Any:
    """A formula in x, Y and the charges, which has one division."""
    op, value = expression.op, expression.value
    if isinstance(value, str):
        return _COORDINATES.get(value) or Ratio([charge(value)])
    if value is not None:
        return Ratio([lift(value)])
    return getattr(operator, "truediv" if op == "div" else op)(*map(_ratio, expression.args))


def _least(nodes: list[Node]) -> Node:
    while len(nodes) > 1:  # as a tree, which has less latency
        nodes = [*nodes[2:], call("min", *nodes[:2])]
    return nodes[0]


def certificate(N2: Expression) -> tuple[Node, ...]:
    """The proof for N^2, a formula in x and Y, and the two conditions for orbits at r0.

    The proof is positive if N^2 falls all the way to r0, and each condition starts out positive
    and changes its sign at most once.
    """
    f, y = _ratio(N2), (_COORDINATES["Y"], 1, 0)
    df = f.slope()
    derivatives = f, df, df.slope()
    conditions = light_ring_condition(derivatives, y).top, isco_condition(derivatives, y).top
    tests = [-c for c in df.top]
    for c in conditions:
        tests += [c[0], *(call("max", a, -b) for a, b in pairwise(c))]
    return _least(tests), *(c[-1] for c in conditions)
