"""Where a formula changes its behaviour: its overall scales, and its features near a point.

The search for horizons and orbits takes its range and its steps from these, so it needs no
unit of length and does not step over a narrow bump.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from itertools import combinations, product
from typing import NamedTuple

from rzscan.formula.algebra.calculus import SLOPES, is_singular, parts, taylor, with_slopes
from rzscan.formula.algebra.graph import (
    LINEAR_AT_ZERO,
    ONE,
    PIECES,
    ZERO,
    Node,
    U,
    call,
    lift,
    memoised,
    substitute,
    walk,
    where,
)
from rzscan.formula.algebra.normal import summands
from rzscan.formula.algebra.rounding import never_negative
from rzscan.kernels.metric.contract import JOIN


class Size(NamedTuple):
    """The power law c u^v, which a part of a formula follows in some range."""

    log_c: Node
    v: Node
    counts: Node = ONE  # it is 0 where the part is in a piece that is not in force


_UNIT = Size(ZERO, ZERO)
_EXPONENTIAL = ("exp", "sinh", "cosh", "tanh")
_FADED = Size(lift(2.5), ZERO)  # an exponential has died out well beyond an argument of e^2.5
_MOST_SIZES = 4
_MOST_TERMS = 12
_FURTHEST = lift(80)  # the eighth power of a scale e^80 is still a double
_BESIDE_JOIN = 4 * JOIN  # of u: within this, a singularity is the end of a piece
_NO_SCALE = lift(1000)  # the log of a scale is smaller than this


@memoised
def _sizes(node: Node) -> list[Size]:
    """The power laws that the node follows in one range or another."""
    if node.constant or node is U:
        return [Size(ZERO, ONE) if node is U else Size(_log(node), ZERO)]
    if node.op == "add":
        sizes = [size for term in summands(node) for size in _sizes(term)]
        whole = [size for size in sizes if size.counts is ONE]
        outermost = sorted(whole, key=lambda size: size.v.number or 0)[:1]
        sizes = outermost + [size for size in sizes if size == _UNIT or size not in whole]
    elif node.op == "mul":
        pairs = product(*map(_sizes, node.args))
        sizes = [Size(a.log_c + b.log_c, a.v + b.v, a.counts * b.counts) for a, b in pairs]
    elif node.op in PIECES:
        piece, z = node.args
        sizes = [Size(a.log_c, a.v, call(node.op, a.counts, z)) for a in _sizes(piece)]
    elif node.op in ("pow", "abs", "cbrt"):
        p = node.args[1] if node.op == "pow" else lift(Fraction(1, 3) if node.op == "cbrt" else 1)
        sizes = [Size(a.log_c * p, a.v * p, a.counts) for a in _sizes(node.args[0])]
    else:
        sizes = [_UNIT, *(_sizes(node.args[0]) if node.op in LINEAR_AT_ZERO else ())]
    return list(dict.fromkeys(sizes))[:_MOST_SIZES]


def _log(c: Node) -> Node:
    return ZERO if abs(c) is ONE else call("rough_log", abs(c))


def _crossings(node: Node) -> Iterable[tuple[Size, Size]]:
    """The pairs of power laws at whose crossing the node changes its behaviour."""
    if node.op == "add":
        for left, right in combinations(summands(node)[:_MOST_TERMS], 2):
            yield from product(_sizes(left), _sizes(right))
    elif node.op in SLOPES and node.op not in ("abs", "sign", "cbrt"):
        fades = node.op in (*_EXPONENTIAL, "expm1", "gammainc", "gammaincc")
        for size in _sizes(node.args[0]):
            yield size, _UNIT
            if fades:
                yield size, _FADED


def _log_of_crossing(a: Size, b: Size, counts: Node) -> Node:
    """The logarithm of the u at which two power laws are equal; NaN if they do not count there.

    Powers that a charge makes nearly equal may cross where no formula can be evaluated.
    """
    power, counts = b.v - a.v, a.counts * b.counts * counts
    log = call("finite", (a.log_c - b.log_c) / power)
    log = log if power.number else call("max", -_FURTHEST, call("min", _FURTHEST, log))
    if counts.constant:
        return log
    return call("finite", log / substitute(counts, call("rough_exp", log)))


def outermost_and_innermost(functions: list[Node]) -> tuple[Node, Node]:
    """The least and the largest u at which two terms are equal or a function's argument is 1."""
    counts = _in_force(functions)
    logs = dict.fromkeys(
        _log_of_crossing(a, b, counts.get(node, ONE))
        for node in walk(functions)
        if not node.constant
        for a, b in _crossings(node)
        if b.v - a.v is not ZERO
    )

    def extreme(choice: str, start: Node) -> Node:
        best = reduce(lambda known, log: call(choice, log, known), logs, start)
        return call("rough_exp", call("less", abs(best), _NO_SCALE) * best)  # 1 without a scale

    return extreme("min", _NO_SCALE), extreme("max", -_NO_SCALE)


def _near_zero2(z: Node) -> Node:
    """1/distance^2 to a zero of z. -(log z)'' sums that over the zeros, but complex ones cancel."""
    slope2, bend = (taylor(z, 1) / z) ** 2, 2 * taylor(z, 2) / z
    inverse_scale2 = slope2
    if bend is not ZERO:
        inverse_scale2 = call("max", abs(slope2 - bend), 0.3 * (slope2 + abs(bend)))
    if any(node.op in _EXPONENTIAL for node in with_slopes([z])):
        # Where an exponential is large, it grows fast with no zero near.
        return call("unless_huge", inverse_scale2 / (1 + call("log1p", abs(z)) / 2) ** 2, z)
    return inverse_scale2


def is_join(node: Node) -> bool:
    """Whether this changes from one formula to another, where its last argument is zero."""
    return node.op in (*PIECES, "abs") and not node.args[-1].constant


def _inverse_scale2(node: Node) -> Node:
    """1/distance^2 over which a power or a function changes."""
    z = node.args[0]
    if node.op == "pow":
        return _near_zero2(z)
    # An exponential matters only where its argument is small; tanh and 1/cosh have poles there.
    width = ONE
    if node.op in _EXPONENTIAL:
        width = 2 + abs(z) if node.op == "exp" else 0.8 + abs(z) / 2
    return (taylor(z, 1) / width) ** 2 + abs(2 * taylor(z, 2)) / width


def _in_force(functions: list[Node]) -> dict[Node, Node]:
    """For each part of the functions, what is 1 where it counts and 0 where it does not.

    It does not in a piece that ends elsewhere, or beside a factor that the charges make zero.
    """
    counts = dict.fromkeys(functions, ONE)
    nodes = with_slopes(functions)
    for node in reversed(nodes):
        for k, part in enumerate(parts(node)):
            here, factor = counts[node], node.args[0]
            if node.op in PIECES and k == 0:
                here = call(node.op, here, node.args[1])
            elif node.op == "mul" and factor.constant and factor.number is None:
                here = here * call("less", ZERO, abs(factor))
            known = counts.setdefault(part, here)
            if known is not here:
                counts[part] = ONE if ONE in (known, here) else call("max", known, here)
    return {node: counts[node] for node in nodes}


def _largest(rates: Iterable[Node], start: Node) -> Node:
    return reduce(lambda most, rate: call("max", rate, most), dict.fromkeys(rates), start)


def feature_inverse_scale2(functions: list[Node], B2: Node) -> Node:
    """1/distance^2, in u, to the nearest place where some part of these functions changes."""
    features, joins = [], []
    for node, counts in _in_force([*functions, B2]).items():
        if counts.constant and is_singular(node) and never_negative(node.args[0]):
            counts = ONE  # it stops no search, so the test would only take time
        if node.is_symbolic_power:  # a charge may make it whole
            p = node.args[1]
            counts = counts * (1 - call("at_most", ZERO, p * abs(call("parity", p))))
        if is_join(node):
            joins.append(_only_if(counts, _near_zero2(node.args[-1])))
        elif node.op in (*_EXPONENTIAL, "sin", "cos", "tan") or is_singular(node):
            features.append(_only_if(counts, _inverse_scale2(node)))
    diverging = (taylor(B2, 1) / B2 / 2) ** 2
    if not joins:
        return _largest(features, diverging)
    # A search closes in on a join, and gets across unless the metric itself diverges there.
    join, f = _largest(joins, ZERO), functions[0]
    beside = join - (_BESIDE_JOIN * U) ** -2  # positive next to a join
    nearest = where(beside, (JOIN * U) ** -2, _largest(features, join))
    rising = call("when", call("max", taylor(f, 1) / f, ZERO) ** 2, f)
    return _largest([diverging, call("when", rising, beside)], nearest)


def _only_if(counts: Node, rate: Node) -> Node:
    return rate if counts is ONE else call("when", rate, counts)
