"""Exponentials as powers, which have a series at infinity: exp(n log z) is z^n."""

from collections.abc import Callable

from rzscan.formula.algebra.calculus import taylor
from rzscan.formula.algebra.graph import (
    ONE,
    ZERO,
    Node,
    U,
    call,
    memoised,
    rebuild,
    scaled,
    substitute,
    walk,
)

_BY_EXP: dict[str, Callable[[Node], Node]] = {
    "exp": lambda w: w,
    "expm1": lambda w: w - 1,
    "cosh": lambda w: (w + 1 / w) / 2,
    "sinh": lambda w: (w - 1 / w) / 2,
    "tanh": lambda w: 1 - 2 / (1 + w**2),
}


def _as_power(z: Node, factor: Node) -> tuple[Node, Node]:
    """(P, rest), such that factor z = log P + rest."""
    if z.op == "add" and not z.constant:
        (P, a), (Q, b) = (_as_power(arg, factor) for arg in z.args)
        return P * Q, a + b
    if z.op == "mul" and z.args[0].constant:
        return _as_power(z.args[1], factor * z.args[0])
    if z.op == "log" and not z.constant:
        return z.args[0] ** factor, ZERO
    return ONE, factor * z


def call_without_logarithms(name: str, z: Node) -> Node:
    """The function of z; in powers, if it is made of exponentials and z has a term n log."""
    if name in _BY_EXP:
        P, rest = _as_power(z, ONE)
        if P is not ONE:
            return _BY_EXP[name](P * call("exp", rest))
    return call(name, z)


def first_rate(node: Node) -> Node | None:
    """The c of the first exponential of c u + d in a node."""
    rates = (taylor(n.args[0], 1) for n in walk([node]) if n.op in _BY_EXP and not n.constant)
    return next((rate for rate in rates if rate.constant), None)


@memoised
def in_exponential(node: Node, c: Node) -> Node:
    """A function of r as one of exp(c r), which u then stands for."""
    if node.constant:
        return node
    if node is U:
        return call("log", U) / c
    if node.op in _BY_EXP and (rate := taylor(node.args[0], 1)).constant:
        (m, x), (n, y) = scaled(rate), scaled(c)
        power = U ** (m / n if x is y else rate / c)
        return _BY_EXP[node.op](power * call("exp", substitute(node.args[0], ZERO)))
    return rebuild(node, *(in_exponential(arg, c) for arg in node.args))
