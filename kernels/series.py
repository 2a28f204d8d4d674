"""Arithmetic on truncated Laurent series, with a running error for every term.

Valuations differ from lane to lane and need not be integers. What is no power series (a
fractional power beside a whole one, log t, exp(-1/t)) is kept only as the bound O(t^known).
"""

from math import inf

from rzscan.kernels.jit import inline, kernel
from rzscan.kernels.lanes import any_lane, every, full, minimum, where
from rzscan.kernels.metric import Series
from rzscan.kernels.record import EPS, Lanes, Mask

SAME = 1e-9  # exponents this close are equal: (mu/nu) nu is not exactly mu
ZERO = 1e7  # the valuation of an exact zero


@inline
def has(a: Series, k: int) -> bool:
    """Whether term k is there in any lane."""
    return (a.nonzero >> k) & 1 == 1


@inline
def negligible(value: Lanes, error: Lanes) -> Mask:
    """Whether a value is within its estimated error of zero."""
    return abs(value) <= 2 * error


@kernel
def clear(out: Series, valuation: Lanes, n: int) -> None:
    """out = 0, with room for n terms from t^valuation on."""
    for k in range(n):
        out.value[k] = 0
        out.error[k] = 0
    out.valuation = valuation
    out.known = valuation + n
    out.analytic = every(True)
    out.nonzero = 0


@kernel
def accumulate(out: Series, a: Series, n: int) -> None:
    """out += a. Terms between those of `out` become a bound, and terms before them are lost."""
    offset = a.valuation - out.valuation
    waiting = ~(offset >= n - SAME)
    for shift in range(1 - n if any_lane(offset < -SAME) else 0, n):
        if not any_lane(waiting):
            break
        here = abs(offset - shift) < SAME
        if any_lane(here):
            waiting &= ~here
            for k in range(max(-shift, 0), min(n - shift, n)):
                if has(a, k):
                    total = out.value[k + shift] + where(here, a.value[k], 0)
                    out.error[k + shift] += where(here, a.error[k] + EPS * abs(total), 0)
                    out.value[k + shift] = total
            out.nonzero |= a.nonzero << shift if shift >= 0 else -1
    out.known = minimum(out.known, where(waiting, minimum(a.known, a.valuation), a.known))
    out.analytic &= (a.analytic & ~waiting) | (a.valuation > ZERO / 100)


@kernel
def trim(a: Series, below: float, n: int) -> None:
    """Drop leading terms that are only rounding, while their exponent is under `below`.

    This is also l'Hôpital's rule, for a ratio that is 0/0 on the horizon.
    """
    for _ in range(n):
        drop = negligible(a.value[0], a.error[0]) & (a.valuation < minimum(a.known, below) - SAME)
        if not any_lane(drop):
            break
        for k in range(n):
            last = k == n - 1
            a.value[k] = where(drop, full(0) if last else a.value[k + 1], a.value[k])
            a.error[k] = where(drop, full(0) if last else a.error[k + 1], a.error[k])
        a.valuation = minimum(a.valuation + where(drop, 1, 0), where(drop, a.known, inf))
        a.nonzero |= a.nonzero >> 1


@kernel
def convolve(out: Series, k: int, a: Series, b: Series, first: int, p: Lanes, q: Lanes) -> None:
    """Term k of out = the sum over j >= first of (p j + q (k - j)) a[j] b[k - j].

    Every recurrence of Taylor arithmetic has this form.
    """
    value, error = full(0), full(0)
    for j in range(first, k + 1):
        if has(a, j) and has(b, k - j):
            weight = p * j + q * (k - j)
            value += weight * a.value[j] * b.value[k - j]
            error += abs(weight) * (
                abs(a.value[j]) * b.error[k - j] + a.error[j] * abs(b.value[k - j])
            )
            out.nonzero |= 1 << k
    out.value[k] = value
    out.error[k] = error + EPS * abs(value)


@kernel
def multiply(out: Series, a: Series, b: Series, n: int) -> None:
    """out = a b."""
    nonzero = 0
    for k in range(n):
        value, error = full(0), full(0)
        for j in range(k + 1):
            if has(a, j) and has(b, k - j):
                value += a.value[j] * b.value[k - j]
                error += abs(a.value[j]) * b.error[k - j] + a.error[j] * abs(b.value[k - j])
                nonzero |= 1 << k
        out.value[k] = value
        out.error[k] = error + EPS * abs(value)
    out.nonzero = nonzero
    out.valuation = a.valuation + b.valuation
    out.known = minimum(
        a.known + minimum(b.valuation, b.known), b.known + minimum(a.valuation, a.known)
    )
    out.analytic = a.analytic & b.analytic
