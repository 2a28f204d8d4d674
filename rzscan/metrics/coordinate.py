"""A metric's three scalars (f, B2, y), in a coordinate r that grows like the areal radius."""

from rzscan.formula.calculus import taylor
from rzscan.formula.expression import Formulas
from rzscan.formula.graph import (
    HALF,
    ONE,
    ZERO,
    Node,
    U,
    memoised,
    rebuild,
    substitute,
    total,
    walk,
)
from rzscan.formula.normal import normal, summands
from rzscan.formula.remainder import leading
from rzscan.formula.translate import translate


def scalars(formulas: Formulas) -> tuple[bool, list[Node]]:
    """Whether r is the areal radius, and f, B2 and y as functions of r."""
    f = translate(formulas.f)
    fg = translate(formulas.B2) if formulas.B2 else f * translate(formulas.g) if formulas.g else ONE
    h = translate(formulas.h) if formulas.h else U**2
    if at_infinity(h) is U**-2:
        return True, [f, fg, 1 / U]
    functions = [f, fg * 4 * h / taylor(h, 1) ** 2, h**-HALF]
    r = _bring_to_infinity(h)
    v = leading(at_infinity(substitute(h, r)))[1]
    r = substitute(r, U ** (-2 / v if v else 1))
    return False, [substitute(function, r) for function in functions]


def _bring_to_infinity(h: Node) -> Node:
    """The typed coordinate in a new one, if h diverges at a finite place as 1/(1 - x)^2 does."""
    if leading(at_infinity(h))[1] > 0:
        for node in walk([normal(h)]):
            if node.op == "pow" and not node.constant and (node.args[1].number or 0) < 0:
                base = node.args[0]
                if taylor(base, 1).constant:
                    return (1 / U - substitute(base, ZERO)) / taylor(base, 1)
    return U


def at_infinity(function: Node) -> Node:
    """A function of r as one of u = 1/r."""
    return normal(substitute(function, 1 / U))


def reaches_r_zero(y: Node) -> bool:
    """Whether the areal radius is finite at r = 0, so that the spacetime may go on there."""
    return leading(y)[1] == 0


def shifted(function: Node, s: Node) -> Node:
    """A function of r as one of u = 1/(r + s), which is finite at r = 0."""
    return normal(substitute(_without_poles(function), (1 - s * U) / U))


@memoised
def _without_poles(node: Node) -> Node:
    """1 + M/r as (r + M)/r, so that the r can cancel against one outside the bracket."""
    if node.constant or node is U:
        return node
    if node.op != "add":
        return rebuild(node, *map(_without_poles, node.args))
    v = min(int(leading(node)[1]), 0)
    return U**v * total(_without_poles(term) * U**-v for term in summands(node))
