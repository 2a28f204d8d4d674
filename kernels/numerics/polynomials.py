"""Polynomials and plain Taylor series, as rows of their terms."""

from typing import Any

from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, minimum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes, Mask, Rows

_CLEARLY = 0.01  # of its first term: a polynomial whose negative terms leave this much is positive
_MOST_STEPS = 2000  # towards a double zero, each step gains only a share of the way


@inline
def horner(c: Rows, degree: int, x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A polynomial's value, its slope, and the sum of its terms' sizes."""
    value, slope, size = c[degree], full(0), abs(c[degree])
    for k in range(degree - 1, -1, -1):
        value, slope, size = value * x + c[k], slope * x + value, size * x + abs(c[k])
    return value, slope, size


@inline
def recentre(c: Rows, degree: int, x: Lanes, count: int) -> None:
    """Make the first `count` terms those of the same polynomial about x."""
    for j in range(count):
        for k in range(degree - 1, j - 1, -1):
            c[k] += x * c[k + 1]


@kernel
def product(a: Rows, b: Rows, k: int) -> Lanes:
    """Term k of a b."""
    value = full(0)
    for j in range(k + 1):
        value += a[j] * b[k - j]
    return value


@kernel
def square(a: Rows, k: int) -> Lanes:
    """Term k of a^2, in half the time."""
    value = full(0)
    for j in range((k + 1) // 2):
        value += a[j] * a[k - j]
    return 2 * value if k & 1 else 2 * value + a[k // 2] * a[k // 2]


@inline
def power_weight(p: Any, j: int, k: int) -> Any:
    """The weight of z[j] y[k - j] in k z[0] y[k], for y = z^p. It follows from z y' = p y z'."""
    return p * j - (k - j)


@kernel
def raise_to(z: Rows, p: float, first: Lanes, count: int, y: Rows) -> None:
    """y = z^p, whose first term is given."""
    y[0] = first
    for k in range(1, count):
        value = full(0)
        for j in range(1, k + 1):
            value += power_weight(p, j, k) * z[j] * y[k - j]
        y[k] = value / (k * z[0])


@kernel
def reaches_zero(c: Rows, degree: int, lanes: Mask) -> Mask:
    """Whether a polynomial fails to stay positive on 0 <= x <= 1.

    Each step goes as far as a parabola that surely lies below the polynomial stays positive.
    """
    least, bend, x, fails = c[0], full(0), full(0), every(False)
    for k in range(1, degree + 1):
        least += minimum(0, c[k])
    lanes &= ~(least > _CLEARLY * abs(c[0]))
    if not any_lane(lanes):
        return fails
    for k in range(2, degree + 1):
        bend += where(c[k] < 0, -k * (k - 1) * c[k], 0)
    for _ in range(_MOST_STEPS):
        value, slope, size = horner(c, degree, x)
        fails |= lanes & ~((value > 4 * EPS * size) & finite(value))
        fall = sqrt(slope * slope + 2 * bend * value) - slope
        step = 2 * value / fall
        lanes &= ~fails & (x < 1) & (fall > 0) & (x + step <= 1 + 4 * EPS)
        if not any_lane(lanes):
            break
        x = where(x + step < 1, x + step, 1)
    return fails | lanes
