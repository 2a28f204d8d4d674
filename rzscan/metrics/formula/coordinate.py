"""A metric's three scalars (f, B2, y), in a coordinate r that grows like the areal radius."""

from rzscan.formula.algebra.calculus import taylor
from rzscan.formula.algebra.graph import (
    HALF,
    ONE,
    ZERO,
    Node,
    U,
    lift,
    memoised,
    rebuild,
    substitute,
    total,
    walk,
)
from rzscan.formula.algebra.logarithms import first_rate, in_exponential
from rzscan.formula.algebra.normal import normal, power_of_u, summands
from rzscan.formula.algebra.remainder import leading, may_grow, power_may_vanish
from rzscan.formula.algebra.translate import translate
from rzscan.formula.text.expression import Formulas
from rzscan.kernels.metric.contract import REWRITTEN, TYPED
from rzscan.metrics.formula.areal import in_areal_radius


def scalars(formulas: Formulas) -> tuple[int, list[Node]]:
    """What the metric's field `areal` is to be, and f, B2 and y as functions of r."""
    f = translate(formulas.f)
    fg = translate(formulas.B2) if formulas.B2 else f * translate(formulas.g) if formulas.g else ONE
    h = translate(formulas.h) if formulas.h else U**2
    if at_infinity(h) is U**-2:
        return TYPED, [f, fg, 1 / U]
    if _power_of_r(h)[0] is ZERO:
        f, fg, h = map(_without_poles, (f, fg, h))
    if rewritten := in_areal_radius(h, f, fg):
        return REWRITTEN, [*rewritten, 1 / U]
    functions = [f, fg * 4 * h / taylor(h, 1) ** 2, h**-HALF]
    if _growth(h) is ZERO and (c := first_rate(h)) and _growth(in_exponential(h, c)).is_negative:
        h, *functions = (in_exponential(function, c) for function in (h, *functions))
    r = _bring_to_infinity(h)
    v = _growth(substitute(h, r))
    r = substitute(r, U if v is ZERO else U ** (-2 / v))
    return 0, [substitute(function, r) for function in functions]


def _growth(h: Node) -> Node:
    """The v for which h goes as r^-v far away. It may depend on the charges."""
    far = at_infinity(h)
    v = power_of_u(far)
    return v if v.number is None else lift(leading(far)[1])


def _bring_to_infinity(h: Node) -> Node:
    """The typed coordinate in a new one, if h diverges at a finite place as 1/(1 - x)^2 does."""
    v = _growth(h).number
    if v is not None and (v > 0 or (v == 0 and not may_grow(at_infinity(h)))):
        for node in walk([normal(h)]):
            if node.op == "pow" and not node.constant and node.args[1].is_negative:
                base = node.args[0]
                if taylor(base, 1).constant:
                    return (1 / U - substitute(base, ZERO)) / taylor(base, 1)
    return U


def at_infinity(function: Node) -> Node:
    """A function of r as one of u = 1/r."""
    return normal(substitute(function, 1 / U))


def reaches_r_zero(y: Node) -> bool:
    """Whether the areal radius may be finite at r = 0, so that the spacetime goes on there."""
    depends_on_charges = _power_of_r(y)[0].number is None and not power_may_vanish(y)
    return leading(y)[1] == 0 or depends_on_charges


def shifted(function: Node, s: Node) -> Node:
    """A function of r as one of u = 1/(r + s), which is finite at r = 0."""
    return normal(substitute(_without_poles(function), (1 - s * U) / U))


def _without_poles(node: Node) -> Node:
    """1 + M/r as (r + M)/r, so that the r can cancel against one outside the bracket or root."""
    v, rest = _power_of_r(node)
    return U**v * rest


@memoised
def _power_of_r(node: Node) -> tuple[Node, Node]:
    """(v, rest) for r^v rest, where no sum in the rest has a pole at r = 0."""
    if node.constant or node is U:
        return (ZERO, node) if node.constant else (ONE, ONE)
    if node.op == "mul":
        (v, a), (w, b) = map(_power_of_r, node.args)
        return v + w, a * b
    if node.op == "pow":
        (v, base), p = _power_of_r(node.args[0]), node.args[1]
        return v * p, base**p
    if node.op != "add":
        return ZERO, rebuild(node, *map(_without_poles, node.args))
    terms = [_power_of_r(term) for term in summands(node)]
    v = lift(min(0, *(w.number or 0 for w, _ in terms)))
    return v, total(U ** (w - v) * rest for w, rest in terms)
