"""An expression as a graph, which has fewer kinds of operation."""

import operator
from collections.abc import Callable
from functools import lru_cache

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


@lru_cache(maxsize=4096)
def _has_pieces(expression: Expression) -> bool:
    return expression.op == "where" or any(map(_has_pieces, expression.args))


def _within_pieces(op: str, args: list[Node]) -> Node | None:
    """A product with a step, or a root of pieces, taken inside the pieces.

    Where they are not in force, the other factor may have no value, and the root no slope.
    """
    first, last, operation = args[0], args[-1], _OPERATORS[op]
    if op in ("mul", "div"):
        if first.op in PIECES:
            return call(first.op, operation(first.args[0], last), first.args[1])
        return _within_pieces(op, [last, first]) if op == "mul" and last.op in PIECES else None
    is_whole = last.number is not None and last.number.denominator == 1
    if op == "pow" and (not last.constant or is_whole):
        return None
    pieces = first.args if first.op == "add" else (first,)
    z = pieces[0].args[-1] if pieces[0].op in PIECES else None
    if z is None or any(piece.op not in PIECES or piece.args[1] is not z for piece in pieces):
        return None
    sides = [total(piece.args[0] for piece in pieces if piece.op == side) for side in PIECES]
    roots = [_within_pieces(op, [side, *args[1:]]) or operation(side, *args[1:]) for side in sides]
    return total(call(side, root, z) for side, root in zip(PIECES, roots, strict=True))


def _node(expression: Expression, args: list[Node]) -> Node:
    op, value = expression.op, expression.value
    if isinstance(value, str):
        return {"r": U, "pi": PI}.get(value) or charge(value)
    if value is not None:
        return lift(value)
    if (
        op in ("mul", "div", "pow", "sqrt")
        and _has_pieces(expression)
        and (gated := _within_pieces(op, args))
    ):
        return gated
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
