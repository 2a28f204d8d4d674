"""An expression as a graph, which has fewer kinds of operation."""

import operator
from collections.abc import Callable

from rzscan.formula.algebra.graph import HALF, PI, Node, U, call, lift, symbol
from rzscan.formula.algebra.logarithms import call_without_logarithms
from rzscan.formula.text.expression import Expression

_OPERATORS: dict[str, Callable[..., Node]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "neg": operator.neg,
    "sqrt": lambda z: z**HALF,
}
_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin"}
_RECIPROCALS |= {f"{name}h": f"{other}h" for name, other in _RECIPROCALS.items()}


def charge(name: str) -> Node:
    """The node of a charge, which no name can confuse with the graph's own symbols."""
    return symbol(f"charge {name}")


def translate(expression: Expression, known: dict[Expression, Node] | None = None) -> Node:
    """The graph, with u standing for r itself."""
    known = {} if known is None else known
    if expression not in known:
        known[expression] = _node(expression, [translate(arg, known) for arg in expression.args])
    return known[expression]


def _node(expression: Expression, args: list[Node]) -> Node:
    op, value = expression.op, expression.value
    if isinstance(value, str):
        return {"r": U, "pi": PI}.get(value) or charge(value)
    if value is not None:
        return lift(value)
    if op in _OPERATORS:
        return _OPERATORS[op](*args)
    if op in _RECIPROCALS:
        return 1 / call_without_logarithms(_RECIPROCALS[op], *args)
    if op[1:] in _RECIPROCALS:
        return call("a" + _RECIPROCALS[op[1:]], 1 / args[0])
    return call_without_logarithms(op, *args)
