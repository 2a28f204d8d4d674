"""A node as an exact polynomial in u plus a remainder that is computed without cancellation.

Every rule is an identity, so a poor guess at what is small costs digits and nothing else.
"""

from fractions import Fraction

from rzscan.formula.algebra.calculus import has_function, is_natural
from rzscan.formula.algebra.graph import (
    HALF,
    LINEAR_AT_ZERO,
    ONE,
    PI,
    ZERO,
    Node,
    U,
    call,
    lift,
    memoised,
    total,
    walk,
)

Polynomial = dict[Fraction, Node]  # by power of u, which may be negative or a fraction
Split = tuple[Polynomial, Node]

CONSTANT = Fraction(0)
_MOST_TERMS = 8


def value(polynomial: Polynomial) -> Node:
    """The polynomial as a node."""
    return total(c * U**k for k, c in sorted(polynomial.items(), reverse=True))


@memoised
def leading(node: Node) -> tuple[Node, Fraction]:
    """A guess at (c, v) such that the node is c u^v far away. Only c's sign is to be trusted."""
    if node.constant or node is U:
        return (node, CONSTANT) if node.constant else (ONE, Fraction(1))
    c, v = leading(node.args[0])
    if node.op == "mul":
        d, w = leading(node.args[1])
        return c * d, v + w
    if node.op == "add":
        d, w = leading(node.args[1])
        if v == w:
            return c + d, v
        return (c, v) if v < w else (d, w)
    if node.op == "pow":
        p = node.args[1]
        return c**p if p.is_whole else ONE, v * (p.number or 1)  # a charge counts as 1
    if node.op == "sloped_as":
        return c, v
    if node.op == "abs":
        return ONE, v
    return (c, max(v, CONSTANT)) if node.op in LINEAR_AT_ZERO else (ONE, CONSTANT)


def combine(*polynomials: Polynomial) -> Polynomial:
    """The sum, without the terms that cancel exactly."""
    result: Polynomial = {}
    for polynomial in polynomials:
        for k, c in polynomial.items():
            result[k] = result.get(k, ZERO) + c
    return {k: c for k, c in result.items() if c is not ZERO}


def keep(parts: Split, powers: list[Fraction]) -> Split:
    """Move every term but those of these powers into the remainder."""
    polynomial, remainder = parts
    moved = {k: c for k, c in polynomial.items() if k not in powers}
    return {k: c for k, c in polynomial.items() if k in powers}, value(moved) + remainder


@memoised
def split(node: Node, far: bool) -> Split:
    """A node as an exact polynomial in u and a remainder.

    With `far`, the remainder is what is small at large r; without, what stands beside a 1.
    """
    if node.constant:
        return combine({CONSTANT: node}), ZERO
    if node is U:
        return {Fraction(1): ONE}, ZERO
    if node.op == "add":
        (P, R), (Q, S) = (split(arg, far) for arg in node.args)
        parts = combine(P, Q), R + S
        return parts if far else keep(parts, [CONSTANT])
    if node.op == "mul":
        a, b = sorted(node.args, key=has_function)  # r^2 exp(-r) is then not r^2 expm1(-r) + r^2
        return _product(split(a, far), split(b, far), b)
    if node.op == "pow":
        return _power(node, far)
    return _function(node, far)


def _product(left: Split, right: Split, whole_right: Node) -> Split:
    """(P + R)(Q + S) = P Q + R (Q + S) + P S."""
    (P, R), (Q, S) = left, right
    polynomial = combine(*({j + k: c * d for k, d in Q.items()} for j, c in P.items()))
    return keep((polynomial, R * whole_right + value(P) * S), sorted(polynomial)[:_MOST_TERMS])


def _power(node: Node, far: bool) -> Split:
    """(c + c z)^p = c^p + c^p ((1 + z)^p - 1), unless it can be multiplied out."""
    base, p = node.args
    if base is U:
        return ({}, node) if p.number is None else ({p.number: ONE}, ZERO)
    parts = P, R = split(base, far)
    if is_natural(p) and p.number is not None and p.number <= _MOST_TERMS:
        return _product(split(base ** (p - 1), far), parts, base)
    c = P.get(CONSTANT, ZERO)
    if not c.number or min(P) < 0 or (c.number < 0 and not p.is_whole) or (far and may_grow(R)):
        return {}, node
    if _by_logarithm(p) and looks_negative(p) and _looks_large(R):
        return {}, node  # it fades, and the logarithm of what grows has no series at infinity
    z = (value({k: d for k, d in P.items() if k}) + R) / c
    rest = c**p * _power_minus_one(base / c, z, p)
    # Only the value cancels: the derivatives are those of the plain power, which are shorter.
    return {CONSTANT: c**p}, call("sloped_as", rest, node) if far else rest


def may_grow(node: Node) -> bool:
    """Whether a remainder may be large far away."""
    for part in walk([node]):
        if part.op in ("exp", "expm1", "sinh", "cosh", "log", "log1p") and not part.constant:
            c, v = leading(part.args[0])
            if v < 0 and not (part.op == "exp" and c.is_negative):
                return True
    return leading(node)[1] < 0


def _by_logarithm(p: Node) -> bool:
    """Whether a power is more than a few products and a square root."""
    return p.number is None or p.number.denominator > 2 or abs(p.number) > _MOST_TERMS


def looks_negative(c: Node) -> bool:
    """Whether a constant is negative, if its charges are positive."""
    if c.op == "mul":
        return looks_negative(c.args[0]) != looks_negative(c.args[1])
    return c.is_negative


def power_may_vanish(node: Node) -> bool:
    """Whether a part is like (1 - 2u)^n for a charge n, whose base has a zero."""
    bases = (part.args[0] for part in walk([node]) if part.is_symbolic_power)
    sums = (part for part in walk(bases) if part.op == "add" and not part.constant)
    return any(looks_negative(leading(term)[0]) for each in sums for term in each.args)


def _looks_large(node: Node) -> bool:
    """Whether a node grows far away, if the charges in its exponents are positive."""
    powers = (part for part in walk([node]) if part.is_symbolic_power and part.args[0] is U)
    return leading(node)[1] < 0 or any(looks_negative(power.args[1]) for power in powers)


def _power_minus_one(base: Node, z: Node, p: Node) -> Node:
    """base^p - 1, where base = 1 + z."""
    if _by_logarithm(p):
        return call("expm1", p * call("log1p", z))
    if p.is_negative:
        return -_power_minus_one(base, z, -p) * base**p
    if p is HALF:
        return z / (1 + base**HALF)
    return z if p is ONE else z + base * _power_minus_one(base, z, p - 1)


def _function(node: Node, far: bool) -> Split:
    z = node.args[0]
    c, v = leading(z)
    if far and v < 0:
        return _at_large_argument(node, call("sign", c))
    if node.op == "exp":
        constant, rest = keep(split(z, far), [CONSTANT]) if far else ({}, z)
        factor = call("exp", value(constant))
        return {CONSTANT: factor}, factor * call("expm1", rest)
    if node.op == "tanh" and far and v > 0:
        polynomial, rest = split(z, far)
        return polynomial, rest + call("tanh_rest", z)
    if node.op == "cos":
        return {CONSTANT: ONE}, -2 * call("sin", z / 2) ** 2
    if node.op == "cosh":
        return {CONSTANT: ONE}, 2 * call("sinh", z / 2) ** 2
    return {}, node


def _at_large_argument(node: Node, sign: Node) -> Split:
    z = node.args[0]
    if node.op == "expm1":
        return {CONSTANT: lift(-1)}, call("exp", z)
    if node.op == "erf":
        return {CONSTANT: sign}, -sign * call("erfc", sign * z)
    if node.op == "gammainc":
        return {CONSTANT: ONE}, -call("gammaincc", *node.args)
    if node.op == "atan":
        return {CONSTANT: sign * PI / 2}, -sign * call("coatan", sign * z)
    if node.op == "tanh":
        here = call("sign", z)  # z may have the other sign nearer in, and exp must not overflow
        small = call("exp", -2 * here * z)
        return {CONSTANT: sign}, (here - sign) - 2 * here * small / (1 + small)
    return {}, node
