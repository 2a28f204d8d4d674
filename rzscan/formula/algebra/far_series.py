"""A graph's series at u = 0, as more graph, with like terms collected exactly.

For the argument u t, a term is a sum of monomials in u and the constants. Most are absent, and
each of the others costs one multiplication, of two monomials that came before it.
"""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cache

from rzscan.formula.algebra.calculus import is_singular, slope, with_slopes
from rzscan.formula.algebra.graph import ONE, PIECES, ZERO, Node, U, substitute, total
from rzscan.kernels.numerics.polynomials import power_weight

Monomial = frozenset[tuple[Node, int]]  # factors and their powers
Term = dict[Monomial, Fraction]
_UNIT: Monomial = frozenset()
_MOST_MONOMIALS = 250  # beyond this the tape is as fast, and needs no compiling


class _TooLong(Exception):
    pass


def far_series(node: Node, count: int) -> list[Node] | None:
    """A graph's first terms at u = 0; None unless it has a short series at all charges."""
    parts = with_slopes([node])
    if any(part.op in (*PIECES, "hyp2f1", "gammainc", "gammaincc") for part in parts):
        return None
    bases = [part.args[0] for part in parts if is_singular(part) or part.op == "sign"]
    if not all(substitute(base, ZERO).number for base in bases):
        return None
    series = _Series()
    try:
        return [series.node(series.term(node, k)) for k in range(count)]
    except _TooLong:
        return None


class _Series:
    """The terms of one graph's parts, and the node of each monomial that has come up."""

    def __init__(self) -> None:
        self.monomials: dict[Monomial, Node] = {_UNIT: ONE}
        self.term = cache(self._term)

    def node(self, term: Term) -> Node:
        return total(number * self.monomials[monomial] for monomial, number in term.items())

    def _factors(self, node: Node) -> Term:
        """The factors of u or of a constant. A sum stays one: expanding it could lose digits."""
        if node.number is not None:
            return {_UNIT: node.number} if node.number else {}
        if node.op == "mul":
            return self._product(*map(self._factors, node.args))
        self.monomials[frozenset({(node, 1)})] = node
        return {frozenset({(node, 1)}): Fraction(1)}

    def _times(self, a: Monomial, b: Monomial) -> Monomial:
        product = frozenset((Counter(dict(a)) + Counter(dict(b))).items())
        if product not in self.monomials:
            if len(self.monomials) > _MOST_MONOMIALS:
                raise _TooLong
            self.monomials[product] = self.monomials[a] * self.monomials[b]
        return product

    def _product(self, left: Term, right: Term) -> Term:
        return self._products([(1, left, right)])

    def _products(self, products: Iterable[tuple[Fraction | int, Term, Term]]) -> Term:
        """The sum of weight * left * right."""
        term: Term = {}
        for weight, left, right in products:
            for a, m in left.items():
                for b, n in right.items():
                    monomial = self._times(a, b)
                    term[monomial] = term.get(monomial, 0) + weight * m * n
        return {monomial: number for monomial, number in term.items() if number}

    def _term(self, node: Node, k: int) -> Term:
        """The k-th term, by the recurrences of `calculus.taylor`."""
        if k == 0:
            return self._factors(substitute(node, ZERO))
        if node.constant or node is U:
            return self._factors(U) if node is U and k == 1 else {}
        z, w, term = node.args[0], node.args[-1], self.term
        if node.op in ("sloped_as", "unless_huge"):
            return term(w if node.op == "sloped_as" else z, k)
        if node.op == "add":
            return self._products((1, term(part, k), self._factors(ONE)) for part in node.args)
        if node.op == "mul":
            return self._products((1, term(z, j), term(w, k - j)) for j in range(k + 1))
        steps = [j for j in range(1, k + 1) if term(z, j)]
        if not is_singular(node):  # y' = slope z'
            rate = slope(node)
            return self._products((Fraction(j, k), term(z, j), term(rate, k - j)) for j in steps)
        factor = 1 / (k * term(z, 0)[_UNIT])  # z y' = w y z', where z starts with a plain number
        weighted = {
            j: self._product(self._factors(power_weight(w, j, k)), term(z, j)) for j in steps
        }
        return self._products((factor, weighted[j], term(node, k - j)) for j in steps)
