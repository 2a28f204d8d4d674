"""An expression as a graph, which has fewer kinds of operation."""

import operator
from collections.abc import Callable

from rzscan.formula.algebra.graph import (
    HALF,
    ONE,
    PI,
    PIECES,
    Node,
    U,
    call,
    lift,
    memoised,
    scaled,
    symbol,
    total,
    walk,
    where,
)
from rzscan.formula.algebra.logarithms import call_without_logarithms
from rzscan.formula.text.expression import RECIPROCALS, SPECIAL, Expression, apply

_MOST_CHEBYSHEV = 200


def charge(name: str) -> Node:
    """The node of a charge, which no name can confuse with the graph's own symbols."""
    return symbol(f"charge {name}")


def translate(expression: Expression) -> Node:
    """The graph, with u standing for r itself."""
    value = expression.value
    if isinstance(value, str):
        return {"r": U, "pi": PI}.get(value) or charge(value)
    if value is not None:
        return lift(value)
    if expression.op == "where_closed":
        return _where_closed(*expression.args)
    operation, args = _OPERATORS.get(expression.op), [*map(translate, expression.args)]
    return operation(*args) if operation else _function(expression.op, *args)


def _where_closed(z: Expression, *sides: Expression) -> Node:
    """The first side where z >= 0. The test is -z > 0, so that r < 4 and r >= 4 are one join."""
    opposite = translate(apply("sub", *z.args[::-1]) if z.op == "sub" else apply("neg", z))
    inside, outside = map(translate, sides)
    if not all(map(_is_rational, walk([opposite]))):  # where z has no value, z >= 0 must fail too
        inside = where(1 - opposite, inside, outside)
    return where(opposite, outside, inside)


def _is_rational(node: Node) -> bool:
    return node.args[1].is_whole if node.op == "pow" else not node.args or node.op in ("add", "mul")


def _times(a: Node, b: Node) -> Node:
    """a b. A piece takes the other factor in, which may have no value where the piece is 0."""
    for piece, other in (a, b), (b, a):
        if piece.op in PIECES:
            return call(piece.op, piece.args[0] * other, piece.args[1])
    return a * b


def _over(a: Node, b: Node) -> Node:
    """a/b, where a piece a takes b in likewise."""
    return call(a.op, a.args[0] / b, a.args[1]) if a.op in PIECES else a / b


@memoised
def _power(base: Node, p: Node) -> Node:
    """base^p. A root goes inside the pieces of one join: it has no slope where they are 0."""
    terms = base.args if base.op == "add" else (base,)
    joins = {term.args[1] if term.op in PIECES else None for term in terms}
    if not p.constant or p.is_whole or len(joins) > 1 or (z := joins.pop()) is None:
        return base**p
    sides = (total(term.args[0] for term in terms if term.op == side) for side in PIECES)
    return where(z, *(_power(side, p) for side in sides))


_OPERATORS: dict[str, Callable[..., Node]] = {
    "add": operator.add,
    "sub": operator.sub,
    "neg": operator.neg,
    "mul": _times,
    "div": _over,
    "pow": _power,
    "sqrt": lambda z: _power(z, HALF),
    "where": where,
}


def _function(name: str, *args: Node) -> Node:
    *parameters, z = args
    if name in SPECIAL:  # a graph has a function's argument before its parameters
        return 1 / call("rgamma", z) if name == "tgamma" else call(name, z, *parameters)
    if name == "cos":
        n, angle = scaled(z)
        if angle.op == "acos" and n.denominator == 1 and abs(n) <= _MOST_CHEBYSHEV:
            return _chebyshev(angle.args[0], abs(int(n)))
    if name in RECIPROCALS:
        return 1 / call_without_logarithms(RECIPROCALS[name], z)
    if name[1:] in RECIPROCALS:
        return call("a" + RECIPROCALS[name[1:]], 1 / z)
    return call_without_logarithms(name, z)


@memoised
def _chebyshev(x: Node, n: int) -> Node:
    """cos(n acos x) as the polynomial that it is, which goes on past the ends of acos."""
    if n < 2:
        return x if n else ONE
    return 2 * _chebyshev(x, n // 2) * _chebyshev(x, n - n // 2) - _chebyshev(x, n % 2)
