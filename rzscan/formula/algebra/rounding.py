"""A first-order bound on a graph's rounding error, as more graph. Inputs are exact.

Errors are in units of 2^-53. Products and powers only add up relative errors, which is done
here, once; code is needed where a sum may cancel.
"""

from fractions import Fraction

from rzscan.formula.algebra.calculus import SLOPES, slope, unless_overflow
from rzscan.formula.algebra.graph import ARITHMETIC, GATES, PI, ZERO, Node, U, call, memoised
from rzscan.kernels.simd.record import EPS

Error = tuple[Fraction, Node]  # (k, rest) for k |node| + rest; k needs no code
_SPECIAL = Fraction(100)  # of one of SciPy's functions, with the rounding of its parameters


@memoised
def never_negative(node: Node) -> bool:
    """Whether a node is positive or zero, whatever the charges."""
    if node.number is not None:
        return node.number >= 0
    if node.op in ("add", "mul"):
        return all(map(never_negative, node.args))
    if node.op == "pow":  # an even power, or a root
        p = node.args[1].number
        return (p is not None and p % 2 != 1) or never_negative(node.args[0])
    if node.op in ("tanh", "erf", "expm1", "log1p", "atan"):
        return never_negative(node.args[0])
    return node in (U, PI) or node.op in ("abs", "exp", "cosh", "erfc", "coatan")


def _size(node: Node) -> Node:
    return node if never_negative(node) else abs(node)


def _is_power_of_two(whole: int) -> bool:
    return whole & (whole - 1) == 0


@memoised
def _error(node: Node) -> Error:
    if (x := node.number) is not None:
        exact = _is_power_of_two(x.denominator) and abs(x.numerator) <= 2**53
        return Fraction(not exact), ZERO
    if node.op == "rgamma":
        return _SPECIAL, ZERO
    if node.op not in (*ARITHMETIC, "sloped_as", *GATES, *SLOPES) or node.op == "sign":
        return Fraction(node is PI), ZERO  # an input, or the shift of r, which may be any number
    z, w = node.args[0], node.args[-1]  # as in z + w, z w and z^w
    (j, z_rest), (k, w_rest) = _error(z), _error(w)
    if node.op == "add":
        if never_negative(node):
            return max(j, k) + 1, z_rest + w_rest
        return Fraction(1), roundings(z) + roundings(w)
    if node.op == "mul":
        x = z.number
        scales_exactly = x is not None and _is_power_of_two(abs(x.numerator) * x.denominator)
        return j + k + (not scales_exactly), _size(z) * w_rest + _size(w) * z_rest
    if node.op in ("abs", "sloped_as"):
        return j, z_rest
    if node.op in GATES:
        return j, call(node.op, z_rest, w)
    if node.op == "hyp2f1":
        lost = call("carry", call("hyp2f1_loss", *node.args), node)
        return _SPECIAL, _carried(roundings(z), node) + lost
    if node.op != "pow":
        own = _SPECIAL if len(node.args) > 1 else Fraction(2)
        return own, _carried(roundings(z), node)
    if w.number is not None and w.number.denominator <= 2:  # it is taken by products
        products = max(1, int(abs(w.number)) - 1)
        return products + abs(w.number) * j, unless_overflow(node, _carried(z_rest, node))
    slope_in_p = call("carry", _size(node), call("log", abs(z)))  # it is taken as exp(p log z)
    rest = call("carry", abs(w) + roundings(w), slope_in_p) + _carried(roundings(z), node)
    return Fraction(2), unless_overflow(node, rest)


def _carried(error: Node, function: Node) -> Node:
    return ZERO if error is ZERO else call("carry", error, slope(function))


def roundings(node: Node) -> Node:
    """A first-order bound on a node's rounding error, in units of one rounding."""
    k, rest = _error(node)
    return k * _size(node) + rest


def error_of(node: Node) -> Node:
    """That bound as an absolute error."""
    return EPS * roundings(node)
