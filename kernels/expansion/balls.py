"""One point in Π in Arb's ball arithmetic, whose precision is raised until the balls are tight.

The kernels have found what bounds the exterior, and roughly where. Here their answer is only made
exact, so the equations are the paper's as they stand: nothing is arranged to avoid cancellation.
"""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from math import nan
from typing import Any, NamedTuple

from flint import arb, arb_series, ctx

from rzscan.kernels.point import MAX_ORDER

F, B2, Y = range(3)  # a metric's functions of u, as kernels/metric/contract.py has them

# Balls cannot prove a zero. One that holds zero is taken for it when it holds no other double.
_UNDERFLOW = 1075
_TINY = arb((1, -_UNDERFLOW))
_TIGHT = 60  # bits: a few more than a double has
_BITS = (256, 1408, 5632)  # the second is the first that can tell a zero
_DEEP = 2**50  # at u = 2^-_DEEP even a power u^1e-9 has vanished
_CANCELS = 6  # two derivatives, beside a term in r^2, cancel up to so many powers of u
_MOST_STEPS = 16  # of Newton's method, each of which should double the digits
_TERMS = 4 * (MAX_ORDER + 2)  # the longest series
_STRAYS, _CLOSE = 8, 1e-9  # u0 may move by so many of its error bars, or by this share

_lock = threading.Lock()


class Functions(NamedTuple):
    """Each gives a `series(u, *which)` at the precision in force."""

    far: Callable[[], Any]  # for a u that is 1/r
    near: Callable[[], Any]  # for the kernels' own u
    surface: Callable[[], Any] | None  # the user's r0


@contextmanager
def _precision(bits: int) -> Iterator[None]:
    """python-flint has one precision for the whole process, which may be the user's too."""
    before = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = bits, _TERMS
    try:
        yield
    finally:
        ctx.prec, ctx.cap = before


def _settled(ball: Any) -> float:
    if ball.rel_accuracy_bits() >= _TIGHT and ball.is_finite():
        return float(ball)
    if abs(ball) < _TINY:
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
    f, b2, y = series(arb_series([arb((1, -depth)) / r0, 1 / arb(r0)], prec=3), F, B2, Y)
    f, B = _in_powers_of(y * r0, [f, b2.sqrt()])
    return [f[0], f[1], f[2], B[0], B[1]]


def _limits(functions: Functions, r0: float, bits: int) -> list[Any]:
    """The same at infinity. How they change from one far place to the next is their error.

    Most formulas can be taken as far out as one likes. One that cancels there needs more bits.
    """
    for depths, extra in ((_DEEP, 2 * _DEEP), 1), ((bits, bits + bits // 8), _CANCELS):
        with _precision(bits * extra), suppress(ValueError, ZeroDivisionError):
            series = functions.far()
            outer, outermost = (_terms_at(series, depth, r0) for depth in depths)
            found = [
                c + arb(0, 2 * (c - d).abs_upper()) for c, d in zip(outermost, outer, strict=True)
            ]
            if extra > 1 or all(c.rad() < _TINY * abs(found[0]) for c in found):
                return found
    raise ValueError("no limit at infinity")


def _root(condition: Callable[[Any], tuple[Any, Any]], u: Any) -> Any:
    """Newton's method, from a value and its slope, which must be negative."""
    for _ in range(_MOST_STEPS):
        value, slope = condition(u := u.mid())
        if not slope < 0:
            break
        step = value / slope
        u -= step
        if not abs(step) > 4 * u.rad():
            return u + arb(0, step.abs_upper())
    raise ValueError("no root")


def _find_r0(series: Any, start: Any, r0: Any, u: Any) -> tuple[Any, Any]:
    """u0 and r0. Without a horizon, r0 is given."""

    def condition(u: Any) -> tuple[Any, Any]:
        (s,) = series(arb_series([u, 1], prec=3 if start.double else 2), F if start.horizon else Y)
        if start.double:
            return -s[1], -2 * s[2]
        return (s[0], s[1]) if start.horizon else (1 / r0 - s[0], -s[1])

    u0 = _root(condition, u)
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


def _fraction(t: list[Any]) -> list[float]:
    """a1, a2, ... of t = a1/(1 + a2 x/(1 + ...)): Eq. (9). After a pole they are NaN."""
    found: list[float] = []
    while t:
        found.append(_settled(t[0]))
        if 0 in t[0]:
            return found + [nan if any(map(_settled, t)) else 0.0] * (len(t) - 1)
        rest = t[0] / arb_series(t, prec=len(t))
        t = [rest[k] for k in range(1, len(t))]
    return found


def _numbers(series: Any, start: Any, u0: Any, r0: Any, c: list[Any], order: int) -> Any:
    """The fields of the Point, from the limits c in units of start.r0."""
    f, B = _near_r0(series, start, u0, r0, order + 1)
    ratio, Y = start.r0 / r0, arb_series([1, -1])
    c1, a0, b0 = c[1] / c[0] * ratio, c[2] / c[0] * ratio * ratio, c[4] / c[3] * ratio
    n0 = arb(0) if start.horizon else f[0] / c[0]
    T = (f / c[0] - (1 + c1 * Y + a0 * Y * Y)) / (Y * Y * Y)  # Eqs. (5) and (7)
    tilde_B = (B / c[3] - (1 + b0 * Y)) / (Y * Y)  # Eq. (8)
    found = {"epsilon": _settled(-c1 - (1 - n0)), "refined.n0": _settled(n0)}
    found["refined.mass"] = float(-c1 * r0 / 2) if _settled(c1) else 0.0
    for name, first, terms in (
        ("A", a0, [T[k] for k in range(order + 1)]),
        ("B", b0, [tilde_B[k] for k in range(order)]),
    ):
        fraction = [_settled(first), *_fraction(terms[-order:])]
        found |= {f"{name}.fraction.{k}": a for k, a in enumerate(fraction)}
        found |= {f"{name}.T.{k}": float(term) for k, term in enumerate(terms)}
    return found


def refine(functions: Functions, start: Any, order: int) -> Mapping[str, float] | None:
    """From a `Start` to fields of the Point, right to their last bit. None if nothing helps."""
    if not start.u0 > 0:
        return None
    u, limits = arb(start.u0), dict[int, list[Any]]()
    with _lock:
        for bits in _BITS:
            with _precision(bits), suppress(ValueError, ZeroDivisionError):
                r0, far_bits = None, max(bits, _BITS[1])
                if start.expandable:
                    c = limits[far_bits] = limits.get(far_bits) or _limits(
                        functions, start.r0, far_bits
                    )
                    r0 = functions.surface() if functions.surface else -c[1] / c[0] * start.r0
                series = functions.near()
                u, r0 = _find_r0(series, start, r0, u)
                found = {"refined.r0": _settled(r0), "refined.u0": _settled(u)}
                return found | (
                    _numbers(series, start, u, r0, c, order) if start.expandable else {}
                )
    return None
