"""Arithmetic on truncated Laurent series, with a running error for every term.

Valuations differ from lane to lane and need not be integers. What is no power series (a
fractional power beside a whole one, log t, exp(-1/t)) is kept only as the bound O(t^known).
Most terms of most series are absent, and then their rows are not written; term 0's always is.
"""

from math import nan

from rzscan.kernels.metric.contract import Series
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, full, minimum, where
from rzscan.kernels.simd.memory import trailing_zeros
from rzscan.kernels.simd.record import EPS, Lanes, Mask

SAME = 1e-9  # exponents this close are equal: (mu/nu) nu is not exactly mu
ZERO = 1e7  # the valuation of an exact zero


@inline
def has(a: Series, k: int) -> bool:
    """Whether term k is there in any lane."""
    return (a.nonzero >> k) & 1 == 1


@inline
def knows(a: Series, k: int) -> Mask:
    """Whether the series is known as far as its term in t^k."""
    return a.known > k + SAME


@inline
def negligible(value: Lanes, error: Lanes) -> Mask:
    """Whether a value is within its estimated error of zero. An infinite one never is."""
    return abs(value) - 2 * error <= 0


@kernel
def term(a: Series, k: int, exact: Lanes) -> Lanes:
    """Term k plus `exact`: zero if that is only rounding, and NaN if there is no such term."""
    value, error = (a.value[k] + exact, a.error[k]) if has(a, k) or k == 0 else (exact, full(0))
    return where(knows(a, k), where(negligible(value, error), 0, value), nan)


@inline
def clear(out: Series, valuation: Lanes, n: int) -> None:
    """out = 0, as a series of n terms from t^valuation on."""
    out.value[0], out.error[0], out.nonzero = full(0), full(0), 0
    out.valuation, out.known, out.analytic = valuation, valuation + n, every(True)


@kernel
def fill(a: Series, n: int) -> None:
    """Write out the terms that are absent."""
    for k in range(1, n):
        if not has(a, k):
            a.value[k], a.error[k] = full(0), full(0)


@kernel
def accumulate(out: Series, a: Series, n: int) -> None:
    """out += a. Terms between those of `out` become a bound, and terms before them are lost."""
    offset = a.valuation - out.valuation
    waiting = ~(offset >= n - SAME)
    shift = 1 - n if any_lane(offset < -SAME) else 0
    while shift < n and any_lane(waiting):
        here = abs(offset - shift) < SAME
        waiting &= ~here
        terms = a.nonzero if any_lane(here) else 0
        while terms:
            j = trailing_zeros(terms)
            k, terms = j + shift, terms & (terms - 1)
            if k >= 0 and k < n:
                value, error = where(here, a.value[j], 0), where(here, a.error[j], 0)
                if has(out, k):
                    total = out.value[k] + value
                    # Adding zero rounds nothing, so a lane does not feel its neighbours' terms.
                    rounding = minimum(EPS * abs(total), minimum(abs(value), abs(out.value[k])))
                    value, error = total, out.error[k] + error + rounding
                out.value[k], out.error[k] = value, error
                out.nonzero |= 1 << k
        shift += 1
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
        fill(a, n)
        for k in range(n):
            last = k == n - 1
            a.value[k] = where(drop, full(0) if last else a.value[k + 1], a.value[k])
            a.error[k] = where(drop, full(0) if last else a.error[k + 1], a.error[k])
        a.valuation = where(drop, minimum(a.valuation + 1, a.known), a.valuation)
        a.nonzero |= a.nonzero >> 1


@inline
def product_error(a: Series, j: int, b: Series, k: int) -> Lanes:
    """The error that a[j] b[k] has from its factors."""
    return abs(a.value[j]) * b.error[k] + a.error[j] * abs(b.value[k])


@inline
def convolve(
    out: Series, k: int, a: Series, b: Series, factor: Lanes, p: Noisy, q: float, first: int
) -> None:
    """Term k of out = factor times the sum over j >= first of (p j + q (k - j)) a[j] b[k - j].

    Every recurrence of Taylor arithmetic has this form.
    """
    value, error, terms = full(0), full(0), a.nonzero >> first << first
    terms &= (2 << k) - 1
    while terms:
        j = trailing_zeros(terms)
        terms &= terms - 1
        if has(b, k - j):
            weight, product = p.value * j + q * (k - j), a.value[j] * b.value[k - j]
            value += weight * product
            error += abs(weight) * product_error(a, j, b, k - j) + p.error * j * abs(product)
            out.nonzero |= 1 << k
    if has(out, k):
        out.value[k], out.error[k] = factor * value, abs(factor) * (error + EPS * abs(value))


@kernel
def multiply(out: Series, a: Series, b: Series, n: int) -> None:
    """out = a b."""
    wanted, terms = 1, a.nonzero
    while terms:
        wanted |= b.nonzero << trailing_zeros(terms)
        terms &= terms - 1
    out.nonzero = wanted = wanted & ((2 << (n - 1)) - 1)
    while wanted:
        k = trailing_zeros(wanted)
        wanted &= wanted - 1
        value, error, terms = full(0), full(0), a.nonzero & ((2 << k) - 1)
        while terms:
            j = trailing_zeros(terms)
            terms &= terms - 1
            if has(b, k - j):
                value += a.value[j] * b.value[k - j]
                error += product_error(a, j, b, k - j)
        out.value[k], out.error[k] = value, error + EPS * abs(value)
    out.valuation = a.valuation + b.valuation
    a_starts, b_starts = minimum(a.valuation, a.known), minimum(b.valuation, b.known)
    out.known = minimum(a.known + b_starts, b.known + a_starts)
    out.analytic = a.analytic & b.analytic
