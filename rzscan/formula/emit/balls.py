"""A graph's series in Arb's ball arithmetic, at the precision that python-flint is set to.

A value is a ball, a series of balls, or a `_Pole`. What is undefined is NaN.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, arb_series, fmpq

from rzscan.formula.algebra.graph import PI, Node, U, walk


@dataclass(frozen=True)
class _Pole:
    """series/t^order. It lives until a zero cancels it, as in a g whose f is 0 on the horizon."""

    series: Any
    order: int

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, _Pole):
            return _over(self.series * other.series, self.order + other.order)
        return _over(self.series * other, self.order)

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, _Pole):
            other = _Pole(other, 0)
        if other.order > self.order:
            return other + self
        shift = arb_series([0, 1]) ** (self.order - other.order)
        return _over(self.series + other.series * shift, self.order)

    __rmul__, __radd__ = __mul__, __add__


def _without_zeros(z: Any, most: int) -> tuple[Any, int]:
    """z/t^k and k, for as many of the first terms as may be zero."""
    k = 0
    while k < min(most, z.prec - 1) and z[k].is_finite() and 0 in z[k]:
        k += 1
    return (arb_series(z.coeffs()[k:], prec=z.prec - k) if k else z), k


def _over(z: Any, order: int) -> Any:
    z, k = _without_zeros(z, order)
    return _Pole(z, order - k) if k < order else z


def _power(z: Any, p: Any) -> Any:
    order = 0
    if isinstance(z, _Pole):
        z, order = z.series, z.order
    elif p.is_integer() and p > 0:  # a base that may be zero does not trouble products
        return z**p if isinstance(z, arb_series) or z != 0 else arb(0, z.abs_upper() ** p)
    elif isinstance(z, arb_series) and not (z[0] != 0 or p == 0):
        z, zeros = _without_zeros(z, z.prec)
        order = -zeros
    if not order:
        return z**p
    if (whole := (order * p).unique_fmpz()) is None:
        raise ValueError("a branch point")
    return _Pole(z**p, int(whole)) if whole > 0 else z**p * arb_series([0, 1]) ** int(-whole)


def _sign(z: Any) -> Any:
    first = z[0] if isinstance(z, arb_series) else z
    return arb(-1) if first < 0 else arb(1) if first >= 0 else arb(0, 1)


def _tanh(z: Any) -> Any:
    sign = 1 if _sign(z) > 0 else -1  # so that the exponential does not overflow
    small = (-2 * sign * z).exp()
    return sign * (1 - small) / (1 + small)


def _asinh(z: Any) -> Any:
    sign = 1 if _sign(z) > 0 else -1
    return sign * (sign * z + (z * z + 1).sqrt()).log()


def _is_positive(z: Any) -> bool:
    z = z.series if isinstance(z, _Pole) else z
    first = z[0] if isinstance(z, arb_series) else z
    if not (first > 0 or first <= 0):
        raise ValueError("on a join")
    return bool(first > 0)


def _upper_gamma(z: Any, a: Any) -> Any:
    if isinstance(z, arb_series):
        return arb_series.gamma_upper(a, z, regularized=1)
    return z.gamma_upper(a, regularized=1)


def _hyp2f1(z: Any, a: Any, b: Any, c: Any) -> Any:
    if not isinstance(z, arb_series):
        return z.hypgeom_2f1(a, b, c)
    terms, factor = [], arb(1)
    for k in range(z.prec):
        terms.append(factor * z[0].hypgeom_2f1(a + k, b + k, c + k))
        factor *= (a + k) * (b + k) / ((c + k) * (k + 1))
    return arb_series(terms, prec=z.prec)(arb_series([0, *z.coeffs()[1:]], prec=z.prec))


_METHODS = "exp log sin cos tan asin acos atan erf erfc rgamma lambertw"
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "mul": operator.mul,
    "pow": _power,
    **{name: operator.methodcaller(name) for name in _METHODS.split()},
    "unless_huge": lambda value, _: value,  # balls do not overflow
    "sloped_as": lambda value, _: value,
    "sign": _sign,
    "abs": lambda z: _sign(z) * z,
    "cbrt": lambda z: _sign(z) * (_sign(z) * z) ** (arb(1) / 3),
    "expm1": lambda z: z.exp() - 1,
    "log1p": lambda z: (1 + z).log(),
    "sinh": lambda z: (z.exp() - (-z).exp()) / 2,
    "cosh": lambda z: (z.exp() + (-z).exp()) / 2,
    "tanh": _tanh,
    "tanh_rest": lambda z: _tanh(z) - z,
    "coatan": lambda z: arb.pi() / 2 - z.atan(),
    "asinh": _asinh,
    "acosh": lambda z: (z + (z * z - 1).sqrt()).log(),
    "atanh": lambda z: ((1 + z) / (1 - z)).log() / 2,
    "gammainc": lambda z, a: 1 - _upper_gamma(z, a),
    "gammaincc": _upper_gamma,
    "hyp2f1": _hyp2f1,
    "when": lambda value, z: value if _is_positive(z) else arb(0),
    "unless": lambda value, z: arb(0) if _is_positive(z) else value,
}


class Balls:
    """Functions of u and of some inputs, whose constants are worked out once for all series."""

    def __init__(self, functions: Sequence[Node]) -> None:
        self._functions = functions
        self._leaves = [node for node in walk(functions) if node.constant and not node.args]
        self._constant = [node for node in walk(functions) if node.constant and node.args]
        self._varying = [[node for node in walk([f]) if not node.constant] for f in functions]

    def given(self, inputs: Mapping[Node, float]) -> Callable[..., list[Any]]:
        """`series(u, *which)`: those of the functions, for the series u."""
        constants = {node: _leaf(node, inputs) for node in self._leaves}
        _evaluate(self._constant, constants)

        def series(u: Any, *which: int) -> list[Any]:
            values, zero = constants | {U: u}, 0 * u
            for k in which:
                _evaluate(self._varying[k], values)
            return [zero + _regular(values[self._functions[k]]) for k in which]

        return series


def _leaf(node: Node, inputs: Mapping[Node, float]) -> Any:
    if (x := node.number) is not None:
        return arb(fmpq(x.numerator, x.denominator))
    return arb.pi() if node is PI else arb(inputs[node])


def _regular(z: Any) -> Any:
    if isinstance(z, _Pole):
        raise ValueError("a pole is left")
    return z


def _evaluate(nodes: list[Node], values: dict[Node, Any]) -> None:
    """Add the values of these nodes, which stand after their arguments."""
    for node in nodes:
        if node not in values:
            function = _FUNCTIONS[node.op]
            try:
                values[node] = function(*[values[arg] for arg in node.args])
            except (AttributeError, TypeError, ValueError):  # a piece that does not count may fail
                values[node] = arb.nan()
