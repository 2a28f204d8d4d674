"""Two routes to the Taylor coefficients T of the functions that the fractions stand for.

The series at r0 always exists, but cancels at small charge. The tail at infinity does not
cancel, but converges only at small charge. Each coefficient keeps the better of the two.
"""

from math import inf

from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import every, finite, full, where
from rzscan.kernels.metric import Series
from rzscan.kernels.point import Expansion
from rzscan.kernels.record import EPS, Lanes, Mask
from rzscan.kernels.series import knows, negligible

BLOCK = 6  # a tail is judged on blocks of terms: some series have only every third or sixth
_CONVERGES = 0.8  # the largest ratio of one block to the one before
_SWAMPED = 1e-11  # a term with a larger error may hide more than a zero


@kernel
def from_r0(
    e: Expansion, rest: Series, m: int, count: int, top: Lanes, top_error: Lanes, lanes: Mask
) -> None:
    """T = (rest(x) - its terms below Y^m)/Y^m + top, where `top` is the polynomial's Y^m term."""
    value, error, inverse = rest.value, rest.error, 1 / e.scale
    for k in range(count):
        value[k] *= inverse
        error[k] *= inverse
    for j in range(m):
        value[0] -= e.rest[j]
        error[0] += e.rest_error[j] + EPS * abs(e.rest[j])
        for k in range(1, count):  # dividing by Y = 1 - x makes partial sums
            value[k] += value[k - 1]
            error[k] += error[k - 1] + EPS * abs(value[k])
    value[0] += top * inverse
    error[0] += top_error * inverse
    for k in range(count):
        good = knows(rest, k) & finite(value[k] + error[k])
        e.T[k] = where(lanes, value[k], e.T[k])
        e.T_error[k] = where(lanes, where(good, error[k], inf), e.T_error[k])


@kernel
def from_tail(e: Expansion, tail: Series, m: int, count: int, n: int, lanes: Mask) -> Mask:
    """T_j = (-1)^j sum_k C(k - m, j) c_k over n terms. Returns where more terms might help."""
    lanes &= tail.analytic & knows(tail, n - 1)
    ends = lanes
    for k in range(m, n):
        # A term that cancels to rounding is absent, unless rounding has swamped the series.
        absent = negligible(tail.value[k], tail.error[k])
        ends &= absent | every(k == 3 and m == 3)  # Ã leaves out that term
        tail.value[k] = where(absent, 0, tail.value[k])
        error = tail.error[k] + EPS * abs(tail.value[k])
        tail.error[k] = where(absent & (error < _SWAMPED), 0, error)
    e.confirmed |= ends
    converges, has_digits, inverse = lanes, every(False), 1 / e.scale
    for j in range(count):
        value, error, before, last = full(0), full(0), full(0), full(0)
        weight = 1.0
        for k in range(m + j, n):
            term = weight * tail.value[k]
            value += term
            error += weight * tail.error[k]
            if k >= n - BLOCK:
                last += abs(term)
            elif k >= n - 2 * BLOCK:
                before += abs(term)
            weight *= (k - m + 1) / (k - m + 1 - j)
        has_digits |= error * inverse < e.T_error[j]  # more terms only add to the rounding
        # Twice the geometric series that goes on from the last two blocks.
        beyond = where(last < _CONVERGES * before, 2 * last * last / (before - last), inf)
        error += where(last > 0, beyond, before)
        value, error = value * inverse * (1 - 2 * (j & 1)), error * inverse
        agrees = lanes & finite(error) & ~(abs(value - e.T[j]) > 2 * (error + e.T_error[j]))
        better = agrees & (error < e.T_error[j])
        e.T[j], e.T_error[j] = where(better, value, e.T[j]), where(better, error, e.T_error[j])
        if j == 0:
            converges &= (last < before) | (last == 0)
            e.confirmed |= agrees & (error < 1e-9)
    return converges & has_digits
