"""The graph's functions as vector code. The common ones are polynomials, good to 3 ulp."""

from collections.abc import Callable
from functools import partial
from itertools import zip_longest
from math import e, factorial, inf, nan, pi, sqrt

from rzscan.formula.emit.special import from_libm, from_scipy, hyp2f1, hyp2f1_loss
from rzscan.formula.emit.vector import Vector, where

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # k * high is exact
_ROUNDER = 1.5 * 2.0**52  # adding it leaves a whole number in the lowest bits
_ROOT_HALF = 0x3FE6A09E667F3BCD  # the bits of sqrt(1/2)
_MANTISSA = (1 << 52) - 1
_HALLEY_STEPS = 4  # for Lambert's W: from a guess within 2%, three reach the last digit


def _polynomial(x: Vector, coefficients: list[float]) -> Vector:
    """A polynomial's value by Estrin's scheme, whose chain of dependent steps is short."""
    terms = [x.writer.number(c) for c in coefficients]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [a + b * x for a, b in pairs] + terms[len(terms) // 2 * 2 :]
        x = x * x
    return terms[0]


def _clip(x: Vector, low: float, high: float) -> Vector:
    x = where(x < low, low, x)
    return where(x > high, high, x)


def _round(x: Vector) -> Vector:
    return (x + _ROUNDER) - _ROUNDER


def _two_to(rounded: Vector, more: int = 0) -> Vector:
    """2^(k + more), from k + _ROUNDER."""
    return rounded.bits(("add", 1023 + more), ("shl", 52))


def _reduce(x: Vector) -> tuple[Vector, Vector]:
    """(k + _ROUNDER, p) such that exp x = 2^k (1 + p)."""
    rounded = x * (1 / (_LN2_HIGH + _LN2_LOW)) + _ROUNDER
    k = rounded - _ROUNDER
    z = x - k * _LN2_HIGH - k * _LN2_LOW
    return rounded, z + z * z * _polynomial(z, [1 / factorial(n) for n in range(2, 14)])


def _exp(x: Vector) -> Vector:
    rounded, p = _reduce(where(x > 710, 710, x))
    value = (2 + 2 * p) * _two_to(rounded, -1)  # 2^k alone may overflow too soon
    return where(x < -650, 0, value)  # subnormal numbers are slow, in what follows too


def _moderate_expm1(x: Vector) -> Vector:
    rounded, p = _reduce(x)
    scale = _two_to(rounded)
    return scale * p + (scale - 1)


def _expm1(x: Vector) -> Vector:
    return where(x > 709, inf, _moderate_expm1(_clip(x, -40, 709)))


def _small_tanh_rest(z: Vector, depth: int) -> Vector:
    """-z w/(w + K), for w = z^2 and the continued fraction K = 3 + w/(5 + w/(7 + ... depth))."""
    top, bottom = [float(depth)], [1.0]
    for n in range(depth - 2, 1, -2):
        top, bottom = [n * a + b for a, b in zip_longest(top, [0, *bottom], fillvalue=0)], top
    K_top, K_bottom = _polynomial(z * z, top), _polynomial(z * z, bottom)
    part = z * z * K_bottom
    return -z * part / (part + K_top)


def _large_tanh(z: Vector) -> Vector:
    grown = _moderate_expm1(_clip(z, -20, 20) * 2)
    return grown / (grown + 2)


# These depths make the fraction exact to rounding, up to these sizes.
def _tanh(z: Vector) -> Vector:
    return z.unless_small(1, z + _small_tanh_rest(z, 17), lambda: _large_tanh(z))


def _tanh_rest(z: Vector) -> Vector:
    """tanh z - z."""
    return z.unless_small(2, _small_tanh_rest(z, 25), lambda: _large_tanh(z) - z)


def _exponent_bits(x: Vector) -> Vector:
    """2^52 + 1023 + k, for a positive x = 2^k (1 + z)."""
    return x.bits(("lshr", 52), ("or", 0x433 << 52))


def _rough_log(x: Vector) -> Vector:
    """log x to within 0.01, enough for a scale. NaN unless x is a normal, positive number."""
    k = _exponent_bits(x) - (2.0**52 + 1023)
    z = x.bits(("and", _MANTISSA), ("or", 1023 << 52)) - 1
    value = (k + z * (1.3466 - 0.3466 * z)) * _LN2_HIGH
    return where(abs(k) < 1023, value, nan)


def _rough_exp(x: Vector) -> Vector:
    """exp x to within 1%."""
    x = _clip(x * (1 / _LN2_HIGH), -1000, 1000)
    z = x - _round(x)
    return (1 + z * (0.7071 + 0.2426 * z)) * _two_to(x + _ROUNDER)


def _log(x: Vector) -> Vector:
    tiny = 2.0**-1000
    scaled = x * where(x < tiny, 2.0**100, 1)
    # x = 2^k (1 + z), where 1 + z lies within a factor sqrt(2) of 1.
    carried = scaled.bits(("add", (1023 << 52) - _ROOT_HALF))
    k = _exponent_bits(carried) - where(x < tiny, 2.0**52 + 1123, 2.0**52 + 1023)
    z = carried.bits(("and", _MANTISSA), ("add", _ROOT_HALF)) - 1
    s = z / (z + 2)  # log(1 + z) = 2 atanh s, and 2 s = z - s z
    tail = s * s * _polynomial(s * s, [2 / n for n in range(3, 23, 2)])
    value = k * _LN2_HIGH + (z - (s * (z - tail) - k * _LN2_LOW))
    return where(x > 0, where(x.equals(inf), inf, value), where(x.equals(0), -inf, nan))


def _log1p(z: Vector) -> Vector:
    x = z + 1
    lost = (z - (x - 1)) / x
    return _log(x) + where(abs(lost) < 1, lost, 0)


def _angle(y: Vector, x: Vector) -> Vector:
    """atan(y/x) for y, x >= 0."""
    low, high = where(y > x, x, y), where(y > x, y, x)
    limit = (sqrt(2) - 1) * high
    t = where(low > limit, low - high, low) / where(low > limit, low + high, high)
    series = t + t * t * t * _polynomial(t * t, [(-1) ** n / (2 * n + 1) for n in range(1, 21)])
    angle = series + where(low > limit, pi / 4, 0)
    return where(y > x, pi / 2 - angle, angle)


def _coatan(z: Vector) -> Vector:
    angle = _angle(z.writer.number(1), abs(z))
    return where(z < 0, pi - angle, angle)


def _lambertw(z: Vector) -> Vector:
    """The principal branch, by Halley's method on w - z exp(-w)."""
    p, L = ((z * e + 1) * 2).intrinsic("sqrt"), _log1p(z)
    near_branch_point = p * (1 + p * (p * (11 / 72) - 1 / 3)) - 1
    w = where(z < -0.25, near_branch_point, L * (1 - _log1p(L) / (2 + L)))
    for _ in range(_HALLEY_STEPS):
        miss = w - z * _exp(-w)
        w = w - miss / (w + 1 - (w + 2) * miss / (w * 2 + 2))
    return w


def _parity(p: Vector) -> Vector:
    """(-1)^p; NaN unless p is whole."""
    return where(_round(p).equals(p), where(_round(p * 0.5).equals(p * 0.5), 1, -1), nan)


def _real_power(x: Vector, p: Vector, parity: Vector) -> Vector:
    """x^p for any p. A negative x needs a whole p."""
    exponent = where(p.equals(0), 0, p * _log(abs(x)))
    return _exp(exponent) * where(x < 0, parity, 1)


_LIBM = "sin cos tan sinh cosh asin acos asinh acosh atanh erf erfc cbrt"

FUNCTIONS: dict[str, Callable[..., Vector]] = {
    "add": Vector.__add__,
    "mul": Vector.__mul__,
    "pow": _real_power,  # `codegen` makes products of whole and half powers
    "abs": abs,
    "exp": _exp,
    "expm1": _expm1,
    "tanh": _tanh,
    "tanh_rest": _tanh_rest,
    "log": _log,
    "log1p": _log1p,
    "atan": lambda z: _angle(abs(z), z.writer.number(1)).intrinsic("copysign", z),
    "coatan": _coatan,
    **{name: partial(from_libm, name) for name in _LIBM.split()},
    **{name: partial(from_scipy, name) for name in ("rgamma", "gammainc", "gammaincc")},
    "hyp2f1": hyp2f1,
    "lambertw": _lambertw,
    "when": lambda value, z: where(z > 0, value, 0),
    "unless": lambda value, z: where(z > 0, 0, value),
    # Book-keeping, which is never differentiated. Beside a NaN, max and min give their second.
    "parity": _parity,
    "hyp2f1_loss": hyp2f1_loss,
    "rough_log": _rough_log,
    "rough_exp": _rough_exp,
    "sign": lambda z: where(z < 0, -1, 1),
    "max": lambda a, b: where(a > b, a, b),
    "min": lambda a, b: where(a < b, a, b),
    "less": lambda a, b: where(a < b, 1, 0),
    "at_most": lambda a, b: where(a <= b, 1, 0),
    "sloped_as": lambda value, _: value,
    "unless_huge": lambda value, z: where(abs(z) > 1e150, 0, value),
    "finite": lambda z: where(abs(z) < inf, z, nan),
    "carry": lambda error, slope: where(error.equals(0), 0, error * abs(slope)),
}
