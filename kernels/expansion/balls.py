"""One point in Π in Arb's ball arithmetic, whose precision is raised until the balls are tight.

The kernels have found what bounds the exterior, and roughly where. Here their answer is only made
exact, so the equations are the paper's as they stand: nothing is arranged to avoid cancellation.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from math import nan
from typing import Any

from flint import arb, arb_series, ctx

from rzscan.kernels.point import MAX_ORDER
from rzscan.system.forking import lock

# What `series(u, *which)` gives: a metric's functions of the kernels' u, the same of u = 1/r, and
# the user's r0, or zero.
F, B2, Y, FAR_F, FAR_B2, FAR_Y, SURFACE = range(7)

# Balls cannot prove a zero. One that holds zero is taken for it when it holds no other double;
# or much sooner, for a coefficient that vanishes whatever the charges.
_TINY, _SMALL = arb((1, -1075)), arb((1, -150))
_TIGHT = 60  # bits: a few more than a double has
_BITS = (320, 1408, 5632)  # the second is the first that reaches _TINY
_SPARE = 100  # bits that the limits at infinity may lose
_DEEP = 2**50  # at u = 2^-_DEEP even a power u^1e-9 has vanished
_CANCELS = 6  # two derivatives, beside a term in r^2, cancel up to so many powers of u
_MOST_STEPS = 16  # of Newton's method, each of which should double the digits
_TERMS = 4 * (MAX_ORDER + 2)  # the longest series
_STRAYS, _CLOSE = 8, 1e-9  # u0 may move by so many of its error bars, or by this share


@contextmanager
def _precision(bits: int) -> Iterator[None]:
    """Set python-flint's precision for a block, and restore it: it is the user's too."""
    before = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = bits, _TERMS
    try:
        yield
    finally:
        ctx.prec, ctx.cap = before


def _settled(ball: Any, vanishes: bool = False) -> float:
    if ball.rel_accuracy_bits() >= _TIGHT and ball.is_finite():
        return float(ball)
    if abs(ball) < (_SMALL if vanishes else _TINY):
        return 0.0
    raise ValueError("the ball is not tight")


def _in_powers_of(X: Any, functions: list[Any], folded: bool = False) -> list[Any]:
    """Series in t as series in X, whose first term is dropped. If `folded`, X starts with t^2."""
    terms = X.coeffs()
    if folded:
        terms = [0, *arb_series(terms[2:], prec=X.prec - 2).sqrt().coeffs()]
    if len(terms) < 2 or not abs(terms[1]) > 0:  # FLINT would end the process
        raise ValueError("the coordinate stands still")
    t = arb_series([0, *terms[1:]], prec=X.prec - int(folded)).reversion()
    found = [function(t) for function in functions]
    return [arb_series(s.coeffs()[::2], prec=(s.prec + 1) // 2) if folded else s for s in found]


def _terms_at(series: Any, depth: int, r0: float) -> list[Any]:
    """f to (r0/R)^2 and B to r0/R, at u = 2^-depth."""
    f, b2, y = series(
        arb_series([arb((1, -depth)) / r0, 1 / arb(r0)], prec=3), FAR_F, FAR_B2, FAR_Y
    )
    f, B = _in_powers_of(y * r0, [f, b2.sqrt()])
    return [f[0], f[1], f[2], B[0], B[1]]


def _limits(series: Any, r0: float, depths: tuple[int, int]) -> list[Any]:
    """The terms of f and B at infinity, with their change between two far places as their error."""
    outer, outermost = (_terms_at(series, depth, r0) for depth in depths)
    return [c + arb(0, 2 * (c - d).abs_upper()) for c, d in zip(outermost, outer, strict=True)]


def _find_limits(metric: Callable[[], Any], series: Any, r0: float, bits: int) -> list[Any]:
    """The terms of f and B at infinity, with more bits for a formula that cancels there."""
    with suppress(ValueError, ZeroDivisionError):
        c = _limits(series, r0, (_DEEP, 2 * _DEEP))
        if all(each.rad() < c[0] * arb((1, _SPARE - bits)) for each in c):
            return c
    with _precision(_CANCELS * bits):
        return _limits(metric(), r0, (bits, bits + bits // 8))


def _root(condition: Callable[[Any], tuple[Any, Any]], u: Any) -> Any:
    """The root near u of a condition with a negative slope, by Newton's method."""
    for _ in range(_MOST_STEPS):
        value, slope = condition(u := u.mid())
        if not slope < 0:
            break
        step = value / slope
        u -= step
        if not abs(step) > 4 * u.rad():
            return u + arb(0, step.abs_upper())
    raise ValueError("no root")


def _find_r0(series: Any, start: Any, r0: Any) -> tuple[Any, Any]:
    """u0 and r0. Without a horizon, r0 is given."""

    def condition(u: Any) -> tuple[Any, Any]:
        (s,) = series(arb_series([u, 1], prec=3 if start.double else 2), F if start.horizon else Y)
        if start.double:
            return -s[1], -2 * s[2]
        return (s[0], s[1]) if start.horizon else (1 / r0 - s[0], -s[1])

    u0 = _root(condition, arb(start.u0))
    if not abs(u0 - start.u0) < max(_STRAYS * start.u0_error, _CLOSE * start.u0):
        raise ValueError("another root")
    return u0, 1 / series(arb_series([u0], prec=1), Y)[0][0] if start.horizon else r0


def _near_r0(series: Any, start: Any, u0: Any, r0: Any, count: int) -> list[Any]:
    """f and B in powers of x = 1 - r0/R: Eq. (4). A fold, or 0/0 at r0, shortens a series."""
    for terms in count, 2 * count + 2, _TERMS:
        f, b2, y = series(arb_series([u0, -u0], prec=terms), F, B2, Y)
        found = _in_powers_of(1 - r0 * y, [f, b2.sqrt()], start.folded)
        if all(each.prec >= count for each in found):
            return found
    raise ValueError("no series")


def _fraction(t: list[Any], vanishes: list[bool]) -> list[float]:
    """a1, a2, ... of t = a1/(1 + a2 x/(1 + ...)): Eq. (9). After a pole they are NaN."""
    found: list[float] = []
    for zero in vanishes:
        found.append(_settled(t[0], zero))
        if 0 in t[0]:
            return found + [nan if any(_settled(c, zero) for c in t) else 0.0] * (len(t) - 1)
        rest = t[0] / arb_series(t, prec=len(t))
        t = [rest[k] for k in range(1, len(t))]
    return found


def _coefficients(f: Any, B: Any, c: list[Any], n0: Any, order: int, zeros: Any) -> Any:
    """epsilon and both fractions, from N^2 and B in powers of x and their c1, a0 and b0 in Y."""
    (c1, a0, b0), Y = c, arb_series([1, -1])
    T = (f - (1 + c1 * Y + a0 * Y * Y)) / (Y * Y * Y)  # Eqs. (5) and (7)
    tilde_B = (B - (1 + b0 * Y)) / (Y * Y)  # Eq. (8)
    found = {"epsilon": _settled(-c1 - (1 - n0), "epsilon" in zeros), "refined.n0": _settled(n0)}
    for e, first, series, count in ("A", a0, T, order + 1), ("B", b0, tilde_B, order):
        names, terms = (
            [f"{e}.fraction.{k}" for k in range(order + 1)],
            [series[k] for k in range(count)],
        )
        vanishes = [name in zeros for name in names]
        fraction = _settled(first, vanishes[0]), *_fraction(terms[-order:], vanishes[1:])
        found |= zip(names, fraction, strict=True)
        found |= {f"{e}.T.{k}": float(term) if term != 0 else 0.0 for k, term in enumerate(terms)}
    return found


def _attempt(metric: Callable[[], Any], start: Any, order: int, zeros: Any, bits: int) -> Any:
    series, r0 = metric(), None
    if start.expandable:
        f_limit, c1, c2, B_limit, d1 = _find_limits(metric, series, start.r0, bits)
        mass, surface = -c1 / f_limit * start.r0 / 2, series(arb_series([0]), SURFACE)[0][0]
        r0 = surface if surface > 0 else 2 * mass
    u0, r0 = _find_r0(series, start, r0)
    found = {"refined.r0": _settled(r0), "refined.u0": _settled(u0)}
    if not start.expandable:
        return found
    f, B = _near_r0(series, start, u0, r0, order + 1)
    c = [-2 * mass / r0, c2 / f_limit * (start.r0 / r0) ** 2, d1 / B_limit * start.r0 / r0]
    found["refined.mass"] = float(mass) if _settled(c[0], "exact.mass" in zeros) else 0.0
    n0 = arb(0) if start.horizon else f[0] / f_limit
    return found | _coefficients(f / f_limit, B / B_limit, c, n0, order, zeros)


def refine(
    metric: Callable[[], Any], start: Any, order: int, zeros: frozenset[str]
) -> Mapping[str, float] | None:
    """The Point's fields for a `Start`, right to their last bit. None if no precision helps.

    `metric()` gives `series` at the precision in force. The fields `zeros` vanish at all charges.
    """
    for bits in _BITS if start.u0 > 0 else ():
        with lock, _precision(bits), suppress(ValueError, ZeroDivisionError):
            found: Mapping[str, float] = _attempt(metric, start, order, zeros, bits)
            return found
    return None
