"""From Taylor coefficients to the fraction a1/(1 + a2 x/(1 + ...)): Eqs. (9) to (11)."""

from math import inf, nan

from rzscan.kernels.expansion.pade import next_order, square_terms
from rzscan.kernels.flags import COEFFICIENTS_PROMISE
from rzscan.kernels.numerics.noisy import max_error
from rzscan.kernels.numerics.series import negligible
from rzscan.kernels.point import MAX_ORDER, Expansion
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, full, maximum, minimum, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import EPS, Lanes, Mask, Rows

_ROWS = MAX_ORDER + 1


@inline
def maybe_nonzero(e: Expansion, k: int) -> bool:
    """Whether coefficient k is nonzero at some charges, so that a zero of it needs proof."""
    return (e.maybe_nonzero >> k) & 1 == 1


@kernel
def continued_fraction(e: Expansion, t: Rows, t_error: Rows, order: int) -> Lanes:
    """Fill e.fraction[1..order] from the series t. Returns its error in the promise's measure.

    Viskovatov's scheme: with U = 1 and V = t/t[0], each level is (U - V)/x = a W, W(0) = 1, and
    then U, V = V, W. Unlike inverting the series, it subtracts no O(1) terms at small charge.
    """
    U, dU, W, dW = scratch(_ROWS), scratch(_ROWS), scratch(_ROWS), scratch(_ROWS)
    for j in range(order):
        U[j], dU[j], W[j], dW[j] = full(0), full(0), t[j], t_error[j]
    running, e.infinite, worst = every(True), every(False), full(0)
    e.rounded_off = e.ends = every(False)
    for k in range(1, order + 1):
        length, a, error = order - k + 1, W[0], dW[0]
        vanishes = running & negligible(a, error)
        running &= ~vanishes
        e.fraction[k] = where(running, a, where(e.infinite, nan, 0))
        e.fraction_error[k] = where(running | vanishes, error, 0)
        inverse = 1 / a
        relative = error * abs(inverse)
        promised = relative if k == 1 else where(abs(a) > 1, relative, error)
        worst = max_error(worst, where(running, promised, 0))
        if any_lane(vanishes):
            e.rounded_off |= vanishes & (error > 0)
            # The fraction ends, unless the series goes on: then the next coefficient is infinite.
            further = full(0)
            for j in range(1, length):
                further = maximum(where(negligible(W[j], dW[j]), 0, abs(W[j])), further)
            e.infinite |= vanishes & (further > 0)
            e.ends |= vanishes & (further == 0) & (error < COEFFICIENTS_PROMISE)
            # What is lost in rounding may be small and not zero, and be followed by large ones.
            # At small charge a later coefficient can be as small as the square of the first.
            credible = e.confirmed if k == 1 else (error < t[0] * t[0]) | every(k == order)
            credible &= every(not maybe_nonzero(e, k) or (k == order and k > 1))
            ends = where(credible | (error == 0), error if k > 1 else full(0), inf)
            worst = max_error(worst, where(vanishes, where(further > 0, error / further, ends), 0))
        if not any_lane(running) and k < order:
            for j in range(k + 1, order + 1):
                e.fraction[j], e.fraction_error[j] = where(e.infinite, nan, 0), full(0)
            break
        for j in range(1, length):
            V = W[j] * inverse
            dV = dW[j] * abs(inverse) + (relative + EPS) * abs(V)
            W[j - 1], dW[j - 1] = U[j] - V, dU[j] + dV
            U[j], dU[j] = V, dV
    return worst


@kernel
def linearised_error(e: Expansion, t: Rows, t_error: Rows, order: int, lanes: Mask) -> Lanes:
    """The fraction's error, with t's share from exact derivatives. No a_k may be 0.

    It is several times less than the running bound of `continued_fraction`.

    With Q the denominator at order k - 1, d(a1 ... ak) is +-the term in x^(k-1) of Q^2 dt. The
    scheme's own rounding is no change of t, so that keeps its running bound.
    """
    others = scratch(_ROWS)
    for j in range(order):
        others[j] = where(lanes, 0, t_error[j])
    continued_fraction(e, t, others, order)
    Q, earlier, Q2, before = scratch(_ROWS), scratch(_ROWS), scratch(_ROWS), scratch(_ROWS)
    for j in range(order):
        Q[j], earlier[j], before[j] = full(1 if j == 0 else 0), full(0), full(0)
    worst, inverse = full(0), full(-1)
    for k in range(1, order + 1):
        a = e.fraction[k]
        inverse, relative = -inverse / a, e.fraction_error[k] / abs(a)
        square_terms(Q, k // 2, Q2, k)
        for j in range(k):
            slope = Q2[k - 1 - j] * inverse  # of log(a1 ... ak) in t[j]
            relative += abs(slope - before[j]) * t_error[j]
            before[j] = slope
        e.fraction_error[k] = where(lanes, relative * abs(a), e.fraction_error[k])
        worst = max_error(worst, relative if k == 1 else relative * minimum(abs(a), 1))
        next_order(Q, earlier, k, a)
    return worst
