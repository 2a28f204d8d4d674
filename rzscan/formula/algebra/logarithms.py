"""exp(n log z) as z^n, which has a series at infinity where the logarithm has none."""

from collections.abc import Callable

from rzscan.formula.algebra.graph import ONE, ZERO, Node, call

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
