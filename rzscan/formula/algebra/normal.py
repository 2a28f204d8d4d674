"""Rewrite a graph in u = 1/r so that it is regular at infinity and does not cancel.

Powers of u leave their brackets, (r^2 + q^2)^(3/2) = u^-3 (1 + q^2 u^2)^(3/2); equal factors
meet, so that f g is not 0/0 on a horizon; and 1 - sqrt(1 + z) becomes -z/(1 + sqrt(1 + z)).
"""

from fractions import Fraction
from itertools import permutations
from math import prod

from rzscan.formula.algebra.calculus import has_function
from rzscan.formula.algebra.graph import ONE, ZERO, Node, U, call, linear, memoised, rebuild, total
from rzscan.formula.algebra.remainder import combine, leading, looks_negative, split, value

Factors = tuple[Node, dict[Node, Node]]  # a constant, and the exponent of each base
_MOST_CANCELLATIONS = 3


def summands(node: Node) -> list[Node]:
    """The terms of a sum; anything else is its own only term."""
    if node.op != "add" or node.constant:
        return [node]
    return summands(node.args[0]) + summands(node.args[1])


def normal(node: Node) -> Node:
    """The same function, rewritten so that it is regular at infinity and does not cancel."""
    return total(_terms(node)) if node.op == "add" else _factored(node)


def power_of_u(node: Node) -> Node:
    """The exponent of the u that leaves all brackets."""
    return _factors(node)[1].get(U, ZERO)


def _factored(node: Node) -> Node:
    """The node as one product, even if it is a sum."""
    return _product(*_factors(node))


def _product(c: Node, bases: dict[Node, Node]) -> Node:
    # A division comes last, where its derivatives are shortest.
    order = sorted(bases, key=lambda base: (bases[base].number == -1, base.key))
    return c * prod((base ** bases[base] for base in order), start=ONE)


def _merge(*all_bases: dict[Node, Node]) -> dict[Node, Node]:
    merged: dict[Node, Node] = {}
    for bases in all_bases:
        for base, p in bases.items():
            merged[base] = merged.get(base, ZERO) + p
    return {base: p for base, p in merged.items() if p is not ZERO}


@memoised
def _factors(node: Node) -> Factors:
    if node.constant:
        return node, {}
    if node is U:
        return ONE, {U: ONE}
    if node.op == "mul":
        (c, left), (d, right) = map(_factors, node.args)
        return _cancel(c * d, _merge(left, right))
    if node.op == "pow":
        return _raise(*_factors(node.args[0]), node.args[1])
    if node.op == "add":
        return _bracket(_terms(node))
    if node.op == "hyp2f1" and _has_two_series(node) and (turned := _at_small_argument(*node.args)):
        return _factors(turned)
    if node.op == "log":
        return ONE, {_logarithm(node.args[0]): ONE}
    return ONE, {call(node.op, *map(normal, node.args)): ONE}


def _has_two_series(hyp2f1: Node) -> bool:
    """Whether b - a is no whole number, whatever the charges."""
    return ((hyp2f1.args[1] - hyp2f1.args[2]).number or Fraction(0)).denominator > 1


@memoised
def for_series_at_infinity(node: Node) -> Node:
    """The function with no 2F1 of a growing argument. At some charges this form has no value."""
    if node.constant:
        return node
    node = rebuild(node, *map(for_series_at_infinity, node.args))
    return (node.op == "hyp2f1" and _at_small_argument(*node.args)) or node


def _at_small_argument(z: Node, a: Node, b: Node, c: Node) -> Node | None:
    """2F1 of a z that tends to minus infinity, by those of 1/z (DLMF 15.8.2)."""
    size, v = leading(z := normal(z))
    grows = v < 0 or power_of_u(z).number is None
    if not grows or not looks_negative(size):
        return None

    def factor(a: Node, b: Node) -> Node:
        gammas = call("rgamma", b) * call("rgamma", c - a) / call("rgamma", b - a)
        return gammas / call("rgamma", c) * (-z) ** -a

    def series(a: Node, b: Node) -> Node:
        return call("hyp2f1", 1 / z, a, a - c + 1, a - b + 1)

    for p, q in (a, b), (b, a):
        if not linear(c - p - 1):  # a halo's mass: the poles at whole q - p cancel
            return factor(p, q) + p / (p - q) * (-z) ** -q * series(q, p)
    return factor(a, b) * series(a, b) + factor(b, a) * series(b, a)


def _cancel(c: Node, bases: dict[Node, Node]) -> Factors:
    """A product without two factors that would each hide the series at infinity, or overflow."""
    for (a, p), (b, q) in permutations(bases.items(), 2):
        joined = _joined(a, p, b, q)
        if b.op == "add" and q.number in (1, -1) and _stands_in(a, p * q, b):
            factor = call("exp", p * q * a.args[0]) if a.op == "exp" else a ** (p * q)
            joined = total(term * factor for term in summands(b)) ** q
        if joined:
            others = {base: s for base, s in bases.items() if base not in (a, b)}
            return _factors(_product(c, others) * joined)
    return c, bases


def _joined(a: Node, p: Node, b: Node, q: Node) -> Node | None:
    """a^p b^q, if what grows in the one cancels in the other."""
    if a.op == "exp" and b.op in ("exp", "expm1") and normal(p * a.args[0] + q * b.args[0]) is ZERO:
        if b.op == "exp":
            return ONE
        return None if _fades(b.args[0]) else (-call("expm1", -b.args[0])) ** q
    if p + q is not ZERO:
        return None
    if (a.op, b.op) == ("sinh", "cosh") and a.args == b.args:
        return call("tanh", *a.args) ** p
    return ONE if a is b and a is not U and p.number is None else None


def _fades(z: Node) -> bool:
    return looks_negative(leading(z)[0])


def _stands_in(a: Node, p: Node, bracket: Node) -> bool:
    """Whether a term holds 1/a^p, as in exp(-r) (1 + exp(r)). An exponential there must grow."""
    if a.op == "exp" and not _fades(p * a.args[0]):
        return False
    for term in summands(bracket):
        for b, q in _factors(term)[1].items():
            if _joined(a, p, b, q) or (b.op == "add" and q is ONE and _stands_in(a, p, b)):
                return True
    return False


def _raise(c: Node, bases: dict[Node, Node], p: Node) -> Factors:
    """The factors of a product's power."""
    if p.is_whole:
        return c**p, {base: q * p for base, q in bases.items()}
    # Only what is positive may leave a root.
    outside = c if c.number and c.number > 0 else ONE
    inside = {base: q for base, q in bases.items() if base is not U}
    raised = {U: bases[U] * p} if U in bases else {}
    if not inside:
        return c**p, raised
    (base, q), *others = inside.items()
    if not others and outside is c and (q.number is None or q.number % 2):
        return c**p, raised | {base: q * p}
    return outside**p, raised | {_product(c / outside, inside): p}


def _logarithm(z: Node) -> Node:
    """log z, by log1p where z is 1 + something, or a product of such."""
    c, bases = (ONE, {normal(z): ONE}) if z.op == "add" else _factors(z)
    if c is ONE and bases and all(ONE in summands(base) for base in bases):
        return total(p * call("log1p", _less_one(base)) for base, p in bases.items())
    return call("log", normal(z))


def _less_one(node: Node) -> Node:
    terms = summands(node)
    terms.remove(ONE)
    return total(terms)


@memoised
def _terms(node: Node, depth: int = 0) -> list[Node]:
    """The terms of a sum, each in normal form, without leading parts that cancel exactly."""
    terms = [_factored(term) for term in summands(node)]
    constant = total(term for term in terms if term.constant)
    terms = [term for term in terms if not term.constant] + [constant]
    parts = [split(term, False) for term in terms]
    polynomials = [polynomial for polynomial, _ in parts]
    cancelled = set().union(*polynomials) - combine(*polynomials).keys()
    if not cancelled or depth == _MOST_CANCELLATIONS:
        return sorted((term for term in terms if term is not ZERO), key=lambda term: term.key)
    for k, (polynomial, remainder) in enumerate(parts):
        if cancelled & polynomial.keys():
            terms[k] = (
                value({v: c for v, c in polynomial.items() if v not in cancelled}) + remainder
            )
    return _terms(total(terms), depth + 1)


def _bracket(terms: list[Node]) -> Factors:
    """A sum as c u^v (1 + ...), where the 1 is the outermost term with a plain number in front."""
    if len(terms) < 2:
        return _factors(total(terms))

    def rank(term: Node) -> tuple[bool, Fraction, int, int]:
        c, bases = _factors(term)
        v = bases.get(U, ZERO).number
        return c.number is None or has_function(term), v or Fraction(0), len(bases), term.key

    c, bases = _factors(min(terms, key=rank))
    c, v = ONE if c.number is None else abs(c), bases.get(U, ZERO)
    scaled = [_factored(term / c * U**-v) for term in terms]
    return c, _merge({U: v}, {total(sorted(scaled, key=lambda term: term.key)): ONE})
