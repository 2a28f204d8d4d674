"""An expression as a graph, which has fewer kinds of operation."""

import operator
from collections.abc import Callable

from rzscan.formula.algebra.graph import (
    HALF,
    ONE,
    PI,
    Node,
    U,
    call,
    lift,
    memoised,
    scaled,
    symbol,
)
from rzscan.formula.algebra.logarithms import call_without_logarithms
from rzscan.formula.text.expression import RECIPROCALS, SPECIAL, Expression

_OPERATORS: dict[str, Callable[..., Node]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "neg": operator.neg,
    "sqrt": lambda z: z**HALF,
}
_MOST_CHEBYSHEV = 200


def charge(name: str) -> Node:
    """The node of a charge, which no name can confuse with the graph's own symbols."""
    return symbol(f"charge {name}")


def translate(expression: Expression, known: dict[Expression, Node] | None = None) -> Node:
    """The graph, with u standing for r itself."""
    known = {} if known is None else known
    if expression not in known:
        known[expression] = _node(expression, [translate(arg, known) for arg in expression.args])
    return known[expression]


@memoised
def _chebyshev(x: Node, n: int) -> Node:
    """cos(n acos x) as the polynomial that it is, which goes on past the ends of acos."""
    if n < 2:
        return x if n else ONE
    return 2 * _chebyshev(x, n // 2) * _chebyshev(x, n - n // 2) - _chebyshev(x, n % 2)


def _node(expression: Expression, args: list[Node]) -> Node:
    op, value = expression.op, expression.value
    if isinstance(value, str):
        return {"r": U, "pi": PI}.get(value) or charge(value)
    if value is not None:
        return lift(value)
    if op in _OPERATORS:
        return _OPERATORS[op](*args)
    if op == "where":
        return call("when", args[1], args[0]) + call("unless", args[2], args[0])
    if op in SPECIAL:  # a graph has a function's argument before its parameters
        return 1 / call("rgamma", *args) if op == "tgamma" else call(op, args[-1], *args[:-1])
    if op == "cos":
        n, angle = scaled(args[0])
        if angle.op == "acos" and n.denominator == 1 and abs(n) <= _MOST_CHEBYSHEV:
            return _chebyshev(angle.args[0], abs(int(n)))
    if op in RECIPROCALS:
        return 1 / call_without_logarithms(RECIPROCALS[op], *args)
    if op[1:] in RECIPROCALS:
        return call("a" + RECIPROCALS[op[1:]], 1 / args[0])
    return call_without_logarithms(op, *args)
