"""The same value in fewer slow operations, for code that runs often and estimates no error."""

from fractions import Fraction
from itertools import product

from rzscan.formula.algebra.calculus import has_function
from rzscan.formula.algebra.graph import (
    ARITHMETIC,
    GATES,
    ONE,
    Node,
    linear,
    memoised,
    rebuild,
    walk,
)

_MULTIPLES = tuple(map(Fraction, (1, -1, 2, -2)))  # of an exponent; these add a rounding or two


def real_powers(functions: list[Node]) -> tuple[Node, ...]:
    """The powers to a charge that have a value wherever these functions do."""
    parts = walk(functions, lambda node: () if node.constant or node.op in GATES else node.args)
    return tuple(n for n in parts if n.is_symbolic_power and not n.constant)


@memoised
def with_powers(node: Node, known: tuple[Node, ...]) -> Node:
    """z^(k p) as (z^p)^k, where z^p is known: that saves an exponential."""
    if node.constant or node in known or not known:
        return node
    if node.op == "pow":
        for power, k in product(known, _MULTIPLES):
            if power.args[0] is node.args[0] and linear(power.args[1], k) == linear(node.args[1]):
                return power**k
    return rebuild(node, *(with_powers(arg, known) for arg in node.args))


def with_one_division(node: Node) -> Node:
    """Each quotient over one denominator: a division costs eight products."""
    top, bottom = _quotient(node)
    return top / bottom


@memoised
def _quotient(node: Node) -> tuple[Node, Node]:
    if node.constant or node.op not in ARITHMETIC:
        return node, ONE
    if node.op == "pow":
        base, p = node.args
        if p.number is None or p.number.denominator > 2 or has_function(base):  # may overflow
            return node, ONE
        top, bottom = _quotient(base) if p.is_whole else (with_one_division(base), ONE)
        return (top**p, bottom**p) if p.number > 0 else (bottom**-p, top**-p)
    (a, b), (c, d) = map(_quotient, node.args)
    if node.op == "mul":
        return a * c, b * d
    return (a + c, b) if b is d else (a * d + c * b, b * d)
