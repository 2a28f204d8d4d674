"""Taylor coefficients of a graph, as more graph."""

from collections.abc import Callable
from fractions import Fraction
from math import factorial

from rzscan.formula.algebra.graph import (
    ARITHMETIC,
    GATES,
    HALF,
    ONE,
    PI,
    ZERO,
    Node,
    U,
    call,
    memoised,
    total,
    walk,
)
from rzscan.kernels.numerics.polynomials import power_weight

# dy/dz for y = function(z, parameters)
SLOPES: dict[str, Callable[..., Node]] = {
    "abs": lambda z, y: call("sign", z),
    "sign": lambda z, y: ZERO,
    "cbrt": lambda z, y: y / z / 3,
    "exp": lambda z, y: y,
    "expm1": lambda z, y: call("exp", z),
    "log": lambda z, y: 1 / z,
    "log1p": lambda z, y: 1 / (1 + z),
    "erf": lambda z, y: 2 / PI**HALF * call("exp", -(z**2)),
    "erfc": lambda z, y: -2 / PI**HALF * call("exp", -(z**2)),
    "sin": lambda z, y: call("cos", z),
    "cos": lambda z, y: -call("sin", z),
    "tan": lambda z, y: 1 + y**2,
    "sinh": lambda z, y: call("cosh", z),
    "cosh": lambda z, y: call("sinh", z),
    "tanh": lambda z, y: 1 - y**2,
    "tanh_rest": lambda z, y: -(call("tanh", z) ** 2),  # tanh z - z
    "asin": lambda z, y: (1 - z**2) ** -HALF,
    "acos": lambda z, y: -((1 - z**2) ** -HALF),
    "atan": lambda z, y: 1 / (1 + z**2),
    "coatan": lambda z, y: -1 / (1 + z**2),  # pi/2 - atan z
    "asinh": lambda z, y: (z**2 + 1) ** -HALF,
    "acosh": lambda z, y: (z**2 - 1) ** -HALF,
    "atanh": lambda z, y: 1 / (1 - z**2),
    "lambertw": lambda z, y: call("exp", -y) / (1 + y),
    "gammainc": lambda z, y, a: call("rgamma", a) * z ** (a - 1) * call("exp", -z),
    "gammaincc": lambda z, y, a: -SLOPES["gammainc"](z, y, a),
    "hyp2f1": lambda z, y, a, b, c: a * b / c * call("hyp2f1", z, a + 1, b + 1, c + 1),
}


def is_natural(p: Node) -> bool:
    """Whether an exponent, which is never 0, is a positive whole number."""
    return p.is_whole and not p.is_negative


def is_singular(node: Node) -> bool:
    """Whether this is a power with a pole or a branch point where its base is zero."""
    return node.op == "pow" and not is_natural(node.args[1])


@memoised
def has_function(node: Node) -> bool:
    """Whether u stands inside a function other than a power."""
    if node.constant or not node.args:
        return False
    return node.op not in ARITHMETIC or any(map(has_function, node.args))


def _is_inverse(node: Node) -> bool:
    """Whether this is 1/z, for a z that varies and cannot overflow as a function's value can."""
    is_inverse = node.op == "pow" and node.args[1].number == -1
    return is_inverse and not node.constant and node.args[0] is not U and not has_function(node)


def unless_overflow(power: Node, value: Node) -> Node:
    """The node, but 0 where a function in it overflows, as 1/cosh z does: not inf/inf."""
    base, p = power.args
    return call("unless_huge", value, base) if p.is_negative and has_function(base) else value


def slope(node: Node) -> Node:
    """The derivative of a power or a function with respect to its argument."""
    z = node.args[0]
    if node.op == "pow":
        p = node.args[1]
        return p * z ** (p - 1) if p.number is not None else p * node / z
    return SLOPES[node.op](z, node, *node.args[1:])


@memoised
def taylor(node: Node, k: int) -> Node:
    """The k-th Taylor coefficient in u."""
    if k == 0:
        return node
    if node.constant or node is U:
        return ONE if node is U and k == 1 else ZERO
    z = node.args[0]
    if node.op == "add":
        return taylor(z, k) + taylor(node.args[1], k)
    if node.op == "sloped_as":
        return taylor(node.args[1], k)
    if node.op in GATES:
        return call(node.op, taylor(z, k), node.args[1])
    steps = range(1, k + 1)
    if node.op == "mul":
        for top, inverse in node.args, node.args[::-1]:
            if _is_inverse(inverse) and not top.constant:  # from y bottom = top
                terms = [taylor(inverse.args[0], j) * taylor(node, k - j) for j in steps]
                return (taylor(top, k) - total(terms)) * inverse
        return total([taylor(z, j) * taylor(node.args[1], k - j) for j in range(k + 1)])
    if is_singular(node):  # from z y' = p y z'
        p = node.args[1]
        terms = [power_weight(p, j, k) / k * taylor(z, j) * taylor(node, k - j) for j in steps]
        return unless_overflow(node, total(terms) / z)
    # From y' = slope z'.
    return total([Fraction(j, k) * taylor(z, j) * taylor(slope(node), k - j) for j in steps])


def derivatives(node: Node, count: int) -> list[Node]:
    """The node and its first derivatives in u: `count` nodes in all."""
    return [factorial(k) * taylor(node, k) for k in range(count)]


def with_slopes(functions: list[Node]) -> list[Node]:
    """The nodes that vary with u in these functions and in their slopes.

    Every singularity then shows as a power: that of atan z as 1/(1 + z^2).
    """
    return [node for node in walk(functions, parts) if not node.constant]


def parts(node: Node) -> list[Node]:
    """The arguments of a node that varies, and its slope."""
    if node.constant:
        return []
    if node.op == "hyp2f1":  # its slopes have no end, and are all singular at 1
        return [node.args[0], 1 / (1 - node.args[0])]
    return [*node.args, slope(node)] if node.op in SLOPES else list(node.args)
