"""The stage that makes the truncated continued fraction a metric of its own."""

from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import any_lane, every, full, maximum, where
from rzscan.kernels.memory import call, scratch
from rzscan.kernels.metric import SETUP
from rzscan.kernels.point import MAX_ORDER, Expansion, Point
from rzscan.kernels.rational import TERMS, convergent, horner, pade, reaches_zero, square
from rzscan.kernels.record import Lanes, Rows

_LARGE = 100  # beyond this, the coefficients' recurrence would cancel
_X_PS, _X_ISCO = 0.2, 0.4  # where to take the errors if the exact metric has no such orbit


@kernel
def truncate(p: Point, e: Expansion, t: Rows) -> None:
    """Fill e.P, e.Q and e.pole."""
    convergent(e, p.order)
    e.pole = every(False)
    if not any_lane(~e.ends | (abs(e.fraction[1]) > 0)):  # as B̃ often is, it is zero
        return
    largest = full(0)
    for k in range(2, p.order + 1):
        largest = maximum(abs(e.fraction[k]), largest)
    direct = p.expandable & ~e.ends & (e.rounded_off | e.infinite | (largest > _LARGE))
    if any_lane(direct):
        pade(e, t, p.order, direct)
    e.pole = reaches_zero(e.Q, p.order // 2, p.expandable)


@kernel
def inherited_error(p: Point, e: Expansion, t_error: Rows, x: Lanes) -> Lanes:
    """How far the errors of t can move P/Q at x: d(P/Q) = (Q^2 dt, cut below x^order)/Q^2."""
    if not any_lane(~(e.ends & (e.fraction[1] == 0))):
        return t_error[0]
    Q2, cut, total = scratch(MAX_ORDER), full(0), full(0)
    square(e.Q, p.order // 2, Q2, p.order)
    power = full(1)
    for j in range(p.order - 1, -1, -1):
        cut += Q2[p.order - 1 - j] * power
        power *= x
        # What follows the end of a fraction is exactly zero.
        error = where(e.ends & (e.fraction[j] == 0), 0, t_error[j]) if j else t_error[0]
        total = total * x + abs(cut) * error
    Q = horner(e.Q, p.order // 2, x)[0]
    return total / (Q * Q)


@kernel
def error_of_N2(p: Point, x: Lanes) -> Lanes:
    """What the coefficients' errors do to the approximant's N^2 near x."""
    Y = 1 - x
    fraction = Y * inherited_error(p, p.A, p.A.T_error + 1, x)
    return (x + 0.1) * Y * (p.epsilon_error + Y * (p.A.c_error[2] + p.epsilon_error + fraction))


@kernel
def hand_over(p: Point, state: Rows, size: Lanes) -> None:
    """Write the charges of the approximant's formula, in the order of metrics/approximant.py."""
    state[0], state[1], state[2], state[3] = maximum(size, p.r0), p.r0, p.n0, p.epsilon
    state = state + 4
    for e in (p.A, p.B):
        state[0] = e.fraction[0]
        for k in range(TERMS - 1):  # a pole of B̃ must not stop the search for orbits
            state[1 + k] = where(e.pole, 0, e.P[k])
            state[TERMS + k] = where(e.pole, 0, e.Q[k + 1])
        state = state + (2 * TERMS - 1)


def set_up_approximant(_: int, p: Point) -> None:
    """p.rz becomes the metric of p's coefficients, cut after p.order."""
    rz = p.rz
    truncate(p, p.A, p.A.T + 1)
    truncate(p, p.B, p.B.T)
    hand_over(p, rz.metric.state, 1 / p.exact.metric.u_far)
    call(rz.metric.evaluate, SETUP, rz.metric)
    rz.valid = p.expandable & ~p.A.pole & (rz.metric.valid > 0)
    rz.flat, rz.f_infinity, rz.mass = every(True), full(1), p.exact.mass
    # The approximant's orbits lie near the exact ones.
    x_ps, x_isco = 1 - p.r0 / p.exact.r_ps, 1 - p.r0 / p.exact.r_isco
    x_ps, x_isco = where(x_ps > 0, x_ps, _X_PS), where(x_isco > 0, x_isco, _X_ISCO)
    B_error = (1 - x_isco) * (p.B.c_error[1] + inherited_error(p, p.B, p.B.T_error, x_isco))
    rz.ring_fit_error = error_of_N2(p, x_ps)
    rz.fit_error = error_of_N2(p, x_isco)
    rz.B_fit_error = where(p.B.pole, 0, B_error)
