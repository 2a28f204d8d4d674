"""Functions of r as functions of the areal radius R, where h = R^2 is quadratic in r.

With h = alpha (r + c)^2 + least, the outer sheet has r + c = sqrt((R^2 - least)/alpha). If
`least` is positive, it ends in a throat, where B diverges.
"""

from functools import cache
from itertools import zip_longest
from math import prod

from rzscan.formula.algebra.graph import HALF, ONE, ZERO, Node, U, convolved, memoised, rebuild


def in_areal_radius(h: Node, f: Node, fg: Node) -> tuple[Node, Node] | None:
    """f and B2, with u standing for R. None unless h can be inverted."""
    terms = _polynomial(h)
    if terms is None or len(terms) != 3:
        return None
    gamma, beta, alpha = terms
    c = beta / (2 * alpha)
    least = _simplified(gamma - alpha * c * c)
    square = (U**2 - least) / alpha  # of r + c
    root = U / alpha**HALF if least is ZERO else square**HALF

    @cache
    def rewritten(node: Node) -> Node:
        if node.constant:
            return node
        match _polynomial(node):  # so that r^2 + a^2 becomes R^2, and nothing cancels in it
            case [p, q]:
                return q * root + _simplified(p - q * c)
            case [p, q, s] if _simplified(q * alpha - s * beta) is ZERO:
                return s / alpha * U**2 + _simplified(p - s / alpha * gamma)
        if node.op == "pow" and node.args[0] is U and (n := node.args[1].number) and n % 2 == 0:
            return rewritten(U**2) ** (n / 2) if n != 2 else (root - c) ** 2
        return rebuild(node, *map(rewritten, node.args))

    return rewritten(f), rewritten(fg) * U**2 / (alpha * alpha * square)


@memoised
def _polynomial(node: Node) -> list[Node] | None:
    """The terms in u^0, u^1 and u^2, as far as there are any; None if it has others."""
    if node.constant or node is U:
        return [node] if node.constant else [ZERO, ONE]
    square = node.op == "pow" and node.args[1].number == 2
    if node.op not in ("add", "mul") and not square:
        return None
    a, b = _polynomial(node.args[0]), _polynomial(node.args[0 if square else 1])
    if a is None or b is None:
        return None
    if node.op == "add":
        return [p + q for p, q in zip_longest(a, b, fillvalue=ZERO)]
    terms = convolved(a, b)
    return terms if len(terms) <= 3 else None


def _simplified(constant: Node) -> Node:
    """ZERO if the constant vanishes whatever the charges, and else itself."""
    return constant if _fingerprint(constant) else ZERO


_PRIME = 2**127 - 1


@memoised
def _fingerprint(node: Node) -> int:
    """The value modulo a large prime, with an arbitrary number for each charge and function."""
    if (x := node.number) is not None:
        return x.numerator * pow(x.denominator, _PRIME - 2, _PRIME) % _PRIME
    if node.op in ("add", "mul"):
        return (sum if node.op == "add" else prod)(map(_fingerprint, node.args)) % _PRIME
    if node.op == "pow" and (p := node.args[1].number) and p.denominator == 1:
        return pow(_fingerprint(node.args[0]), int(p) % (_PRIME - 1), _PRIME)
    return node.key % _PRIME
