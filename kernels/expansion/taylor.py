"""Two routes to the Taylor coefficients T of the functions that the fractions stand for.

The series at r0 always exists, but cancels at small charge. The tail at infinity does not
cancel, but converges only at small charge. Each coefficient keeps the better of the two.
"""

from math import comb, inf

import numpy as np

from rzscan.kernels.expansion.fraction import maybe_nonzero
from rzscan.kernels.flags import COEFFICIENTS_PROMISE
from rzscan.kernels.metric.contract import MAX_TERMS, Series
from rzscan.kernels.numerics.series import has, knows, negligible
from rzscan.kernels.point import MAX_ORDER, Expansion
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import every, finite, full, sqrt, where
from rzscan.kernels.simd.memory import scratch, trailing_zeros
from rzscan.kernels.simd.record import EPS, Lanes, Mask

_BINOMIAL = np.array([[comb(k, j) for k in range(MAX_TERMS)] for j in range(MAX_ORDER + 2)], float)
BLOCK = 6  # a tail is judged on blocks of terms: some series have only every third or sixth
_CONVERGES = 0.9  # the largest rate at which blocks may fall
_NOISE_LIMIT = 1e-11  # a term with a larger error may hide more than a zero


@inline
def from_r0(
    e: Expansion, rest: Series, m: int, count: int, top: Lanes, top_error: Lanes, lanes: Mask
) -> None:
    """T = (rest(x) - its terms below Y^m)/Y^m + top, where `top` is the polynomial's Y^m term."""
    sums, errors, inverse = scratch(3), scratch(3), 1 / e.far.scale
    for j in range(m):
        sums[j], errors[j] = -e.rest[j], e.rest_error[j]
    for k in range(count):
        value, error = full(0), full(0)
        if has(rest, k):
            value, error = rest.value[k] * inverse, rest.error[k] * inverse
        for j in range(m):  # dividing by Y = 1 - x makes partial sums
            value = sums[j] = sums[j] + value
            error = errors[j] = errors[j] + error + EPS * abs(value)
        if k == 0:
            value, error = value + top * inverse, error + top_error * inverse
        good = knows(rest, k) & finite(value + error)
        e.T[k] = where(lanes, value, e.T[k])
        e.T_error[k] = where(lanes, where(good, error, inf), e.T_error[k])


@kernel
def from_tail(e: Expansion, tail: Series, m: int, count: int, n: int, lanes: Mask) -> Mask:
    """T_j = (-1)^j sum_k C(k - m, j) c_k over n terms. Returns where more terms might help."""
    lanes &= tail.analytic & knows(tail, n - 1)
    ends, last_clear = lanes & every(not maybe_nonzero(e, 1)), full(0)
    terms = present = (tail.nonzero & ((1 << n) - 1)) >> m << m
    while terms:
        k, terms = trailing_zeros(terms), terms & (terms - 1)
        lost = negligible(tail.value[k], tail.error[k])
        ends &= lost | every(k == 3 and m == 3)  # Ã leaves out that term
        last_clear = where(lost, last_clear, k)
    terms = present
    while terms:
        k, terms = trailing_zeros(terms), terms & (terms - 1)
        # A term that cancels to rounding is absent, unless rounding has swamped the series, or
        # the series has fallen below its rounding: those terms are small, and not zero.
        absent = negligible(tail.value[k], tail.error[k]) & (ends | (last_clear > k))
        tail.value[k] = where(absent, 0, tail.value[k])
        error = tail.error[k] + EPS * abs(tail.value[k])
        tail.error[k] = where(absent & (error < _NOISE_LIMIT), 0, error)
    e.confirmed |= ends
    converges, has_digits, inverse = lanes, every(False), 1 / e.far.scale
    for j in range(count):
        value, error, before, last = full(0), full(0), full(0), full(0)
        terms = present >> (m + j) << (m + j)
        while terms:
            k, terms = trailing_zeros(terms), terms & (terms - 1)
            weight = _BINOMIAL[j, k - m]
            term = weight * tail.value[k]
            value += term
            error += weight * tail.error[k]
            if k >= n - BLOCK:
                last += abs(term)
            elif k >= n - 2 * BLOCK:
                before += abs(term)
        has_digits |= error * inverse < e.T_error[j]  # more terms only add to the rounding
        # Twice the geometric series that goes on from the last two blocks, at half their rate:
        # a slower part of the series may only just have come to the fore.
        rate = sqrt(last / before)
        beyond = where(rate < _CONVERGES, 2 * last * rate / (1 - rate), inf)
        error += where(last > 0, beyond, before)
        value, error = value * inverse * (1 - 2 * (j & 1)), error * inverse
        agrees = lanes & finite(error) & ~(abs(value - e.T[j]) > 2 * (error + e.T_error[j]))
        better = agrees & (error < e.T_error[j])
        e.T[j], e.T_error[j] = where(better, value, e.T[j]), where(better, error, e.T_error[j])
        if j == 0:
            # Even if it went on to fall twice as fast, the longest tail must be able to help.
            left, ratio = last * inverse, last / before
            for _ in range(2 * (MAX_TERMS - n) // BLOCK):
                left *= ratio
            converges &= ((ratio < 1) & (left < e.T_error[count - 1])) | (last == 0)
            e.confirmed |= agrees & (error < COEFFICIENTS_PROMISE)
    return converges & has_digits
