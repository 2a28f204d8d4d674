"""The stage that finds the point in Π: epsilon, a0..aN and b0..bN."""

from rzscan.kernels.expansion.fraction import continued_fraction, linearised_error, maybe_nonzero
from rzscan.kernels.expansion.taylor import from_r0, from_tail
from rzscan.kernels.flags import COEFFICIENTS_PROMISE
from rzscan.kernels.metric.contract import TAIL, TAILS
from rzscan.kernels.metric.series import expand_far, expand_near
from rzscan.kernels.numerics.noisy import max_error
from rzscan.kernels.numerics.series import knows, negligible
from rzscan.kernels.point import MAX_ORDER, Expansion, Point
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import EPS, Lanes, Mask
from rzscan.kernels.status import exceeds

_BEYOND_RECOVERY = 1e-5  # beyond this error, the sharper estimate would not keep the promise either
_ZERO_OVER_ZERO = 1e-8  # a larger error of B at r0 comes from a 0/0 that was not resolved
_OF_A, _OF_B = 3, 2  # the power m of Y that stands before T


@kernel
def in_units_of_r0(p: Point, e: Expansion) -> None:
    """Convert the terms at infinity from powers of 1/R to powers of Y = r0/R."""
    y0, factor, far = 1 / p.r0, full(1), e.far
    for k in range(3):
        e.c[k], e.rest[k] = far.c[k] * factor, far.rest[k] * factor
        e.c_error[k] = far.c_error[k] * factor + k * p.r0_mismatch * abs(e.c[k])
        e.rest_error[k] = far.rest_error[k] * factor + k * p.r0_mismatch * abs(e.rest[k])
        factor *= y0
    e.confirmed = every(False)


@kernel
def expand_at_r0(p: Point) -> None:
    """Fill the Taylor terms T of both functions from the metric's series at r0."""
    m, count = p.exact.metric, p.order + 2
    y0, waiting = 1 / p.r0, p.expandable
    y2 = y0 * y0
    top_A, top_B = m.F_polynomial[3] * y2 * y0, m.B_polynomial[2] * y2
    error_A = m.F_polynomial_error[3] * y2 * y0 + 3 * p.r0_mismatch * abs(top_A)
    error_B = m.B_polynomial_error[2] * y2 + 2 * p.r0_mismatch * abs(top_B)
    # A fold shortens the series. So does 0/0 on the horizon, which shows once u0's error counts.
    for terms in (count, 2 * count + 6):
        if not any_lane(waiting):
            break
        expand_near(p, terms, full(0) if terms == count else p.u0_error)
        from_r0(p.A, m.F, _OF_A, count, top_A, error_A, waiting)
        if not m.constant_B:
            from_r0(p.B, m.B, _OF_B, count - 1, top_B, error_B, waiting)
        known = knows(m.F, count - 1) & knows(m.B, count - 2)
        known &= finite(p.A.T_error[count - 1])
        waiting &= ~(known & (p.B.T_error[0] < _ZERO_OVER_ZERO * (1 + abs(p.B.T[0]))))


@inline
def relative_error(value: Lanes, error: Lanes, needs_proof: bool) -> Lanes:
    """The relative error; for a zero that is exact or needs no proof, its absolute one."""
    return where((value == 0) & ((error == 0) | every(not needs_proof)), error, error / abs(value))


@kernel
def find_epsilon(p: Point) -> Lanes:
    """Set epsilon, and return its relative error.

    a0 + T(0), from Eq. (7), does not cancel at small charge; nor does Eq. (17) at large charge.
    """
    A = p.A
    epsilon, error = A.c[2] + A.T[0], A.c_error[2] + A.T_error[0] + EPS * abs(A.T[0])
    defined_error = A.c_error[1] + 2 * EPS
    defined = p.exact.horizon & (defined_error < error)
    epsilon, error = where(defined, -A.c[1] - 1, epsilon), where(defined, defined_error, error)
    p.epsilon_error = error
    error += p.r0_error * abs(2 * A.c[2] + 3 * A.T[0] - A.T[1])
    p.epsilon = where(negligible(epsilon, error), 0, epsilon)
    return relative_error(p.epsilon, error, p.epsilon_maybe_nonzero != 0)


@kernel
def assemble(p: Point, e: Expansion, m: int, linearise: bool) -> Mask:
    """One function's coefficients from T. Returns where the tail might improve on them."""
    first, errors = m - 2, scratch(MAX_ORDER)
    for j in range(first, first + p.order):
        drift = (m + j) * e.T[j] - (j + 1) * e.T[j + 1]  # -dT/dlog r0 = m T + Y dT/dY
        errors[j - first] = e.T_error[j] + p.r0_error * abs(drift)
    worst = continued_fraction(e, e.T + first, errors, p.order)
    uncertain = (
        p.expandable & exceeds(p, worst, COEFFICIENTS_PROMISE) & (abs(e.fraction[p.order]) > 0)
    )
    uncertain &= worst < _BEYOND_RECOVERY
    if linearise and any_lane(uncertain):
        worst = where(
            uncertain, linearised_error(e, e.T + first, errors, p.order, uncertain), worst
        )
    if m == _OF_A:
        worst = max_error(worst, find_epsilon(p))
    e.fraction[0], e.fraction_error[0] = e.c[m - 1], e.c_error[m - 1]
    e.error = max_error(
        worst, relative_error(e.fraction[0], e.fraction_error[0], maybe_nonzero(e, 0))
    )
    return (e.rounded_off & ~e.confirmed) | exceeds(p, worst, COEFFICIENTS_PROMISE)


@inline
def set_to_zero(e: Expansion, order: int) -> None:
    """Set the coefficients of a constant function to zero.

    Nothing writes its T, its P or its errors, so they are zero too.
    """
    for k in range(order + 1):
        e.fraction[k] = 0
    e.Q[0], e.ends = 1, every(True)


def find_coefficients(_: int, p: Point) -> None:
    """Find epsilon, a0..aN and b0..bN with their errors.

    The series at r0 comes first, then ever longer tails for the points that miss the promise.
    """
    m = p.exact.metric
    in_units_of_r0(p, p.A)
    if m.constant_B:
        set_to_zero(p.B, p.order)
    else:
        in_units_of_r0(p, p.B)
    expand_at_r0(p)
    linearise = not m.areal  # otherwise the first tail is nearly as quick, and gains digits too
    wants_A = p.expandable & assemble(p, p.A, _OF_A, linearise)
    wants_B = every(False) if m.constant_B else p.expandable & assemble(p, p.B, _OF_B, linearise)
    for terms in TAILS:
        if not any_lane(wants_A | wants_B):
            break
        expand_far(p, TAIL, terms, p.r0)
        if any_lane(wants_A):
            wants_A = from_tail(p.A, m.F, _OF_A, p.order + 2, terms - 2, wants_A)
            wants_A &= assemble(p, p.A, _OF_A, True)
        if any_lane(wants_B):
            wants_B = from_tail(p.B, m.B, _OF_B, p.order + 1, terms - 2, wants_B)
            wants_B &= assemble(p, p.B, _OF_B, True)
    p.coefficients_error = where(p.expandable, max_error(p.A.error, p.B.error), 0)
