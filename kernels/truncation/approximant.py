"""The stage that makes the truncated continued fraction a metric of its own."""

from math import inf, nan

from rzscan.kernels.expansion.pade import convergent, pade, square_terms
from rzscan.kernels.exterior.r0 import x_of
from rzscan.kernels.flags import COEFFICIENTS_PROMISE, Flag
from rzscan.kernels.metric.local import set_up
from rzscan.kernels.numerics.noisy import max_error
from rzscan.kernels.numerics.polynomials import horner, reaches_zero
from rzscan.kernels.orbits.geodesics import ISCO, LIGHT_RING
from rzscan.kernels.point import MAX_ORDER, PADE_TERMS, Expansion, Point
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, maximum, sqrt, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import Lanes, Rows
from rzscan.kernels.status import record_error, set_flag
from rzscan.kernels.truncation.steps import OrbitErrors

_LARGE = 100  # beyond this, the coefficients' recurrence would cancel
_EDGE = 1e-13  # of its terms: a smaller Q(1) has a sign that rounding decides
_X_LEAST = 0.1  # N^2 is exact at r0, but its slope is not
_X_PS, _X_ISCO = 0.2, 0.4  # where to take the errors if the exact metric has no such orbit


@kernel
def truncate(p: Point, e: Expansion, t: Rows) -> None:
    """Find P/Q of the fraction cut after p.order, and whether it has a pole."""
    convergent(e, p.order)
    largest = full(0)
    for k in range(2, p.order + 1):
        largest = maximum(abs(e.fraction[k]), largest)
    direct = p.expandable & ~e.ends & (e.rounded_off | e.infinite | (largest > _LARGE))
    if any_lane(direct):
        pade(e, t, p.order, direct)
    e.pole = reaches_zero(e.Q, p.order // 2, p.expandable)


@kernel
def inherited_error(p: Point, e: Expansion, Q2: Rows, t_error: Rows, x: Lanes) -> Lanes:
    """How far the errors of t can move P/Q at x: d(P/Q) = (Q^2 dt, cut below x^order)/Q^2."""
    cut, total, power = full(0), full(0), full(1)
    for j in range(p.order - 1, -1, -1):
        cut += Q2[p.order - 1 - j] * power
        power *= x
        # What follows the end of a fraction is exactly zero.
        error = where(e.ends & (e.fraction[j] == 0), 0, t_error[j]) if j else t_error[0]
        total = total * x + abs(cut) * error
    Q = horner(e.Q, p.order // 2, x)[0]
    return total / (Q * Q)


@inline
def error_of_N2(p: Point, Q2: Rows, x: Lanes) -> Lanes:
    """What the coefficients' errors do to the approximant's N^2 near x."""
    Y = 1 - x
    fraction = Y * inherited_error(p, p.A, Q2, p.A.T_error + 1, x)
    return (
        (x + _X_LEAST) * Y * (p.epsilon_error + Y * (p.A.c_error[2] + p.epsilon_error + fraction))
    )


@inline
def outermost_scale(p: Point, size: Lanes, order: int) -> Lanes:
    """`size`, or the radius of a pole of Ã that lies further out, just off the real axis."""
    size, (Q, _slope, terms) = maximum(size, p.r0), horner(p.A.Q, order // 2, full(1))
    square = (0.5 * p.r0) ** 2 * terms  # such a pole has Y^2 = Q(1)/terms, roughly
    further = (square > size * size * Q) & ~p.A.pole
    return where(further, sqrt(square / Q), size) if any_lane(further) else size


@kernel
def write_parameters(p: Point, state: Rows, size: Lanes, order: int) -> None:
    """Write the approximant's charges, in the order of metrics/rz/approximant.py."""
    state[0], state[1], state[2], state[3] = outermost_scale(p, size, order), p.r0, p.n0, p.epsilon
    for function in range(1 if p.exact.metric.constant_B else 2):
        e, rows = p.A[function], state + (4 + function * (2 * PADE_TERMS - 1))
        rows[0] = e.fraction[0]
        for k in range((order + 1) // 2):  # a pole of B̃ must not stop the search for orbits
            rows[1 + k] = where(e.pole, 0, e.P[k])
            rows[PADE_TERMS + k] = where(e.pole, 0, e.Q[k + 1])


@inline
def certify(p: Point) -> None:
    """Mark where the approximant's certificate holds, and start its orbits from the exact ones."""
    rz, m = p.rz, p.rz.metric
    rz.certified = rz.valid & (m.certificate[0] > 0) & (p.n0 >= 0) & ~p.exact.extremal
    for kind in (LIGHT_RING, ISCO):
        at_r0, y = m.certificate[1 + kind], p.exact.y_ps if kind == LIGHT_RING else p.exact.y_isco
        rz.certified &= (at_r0 > 0) | ((at_r0 < 0) & (x_of(p, y) > 0))
        rz.guess[kind] = where(at_r0 < 0, y, nan)


def set_up_approximant(_: int, p: Point) -> None:
    """Make p.rz the metric of p's coefficients, cut after p.order."""
    rz, with_B, Q2 = p.rz, not p.exact.metric.constant_B, scratch(MAX_ORDER)
    truncate(p, p.A, p.A.T + 1)
    if with_B:
        truncate(p, p.B, p.B.T)
    write_parameters(p, rz.metric.state, 1 / p.exact.metric.u_far, p.order)
    rz.max_inverse_scale2 = set_up(
        rz.metric, 0.5 * p.exact.y_isco
    )  # half way along the ray that turns there
    rz.valid = p.expandable & ~p.A.pole & (rz.metric.valid > 0)
    rz.flat, rz.f_infinity, rz.mass = every(True), full(1), p.exact.mass
    rz.conical = rz.flat
    certify(p)
    # The approximant's orbits lie near the exact ones.
    x_ps, x_isco = p.exact.x_ps, p.exact.x_isco
    x_ps, x_isco = where(x_ps > 0, x_ps, _X_PS), where(x_isco > 0, x_isco, _X_ISCO)
    square_terms(p.A.Q, p.order // 2, Q2, p.order)
    rz.light_ring_fit_error, rz.fit_error = error_of_N2(p, Q2, x_ps), error_of_N2(p, Q2, x_isco)
    if with_B:
        square_terms(p.B.Q, p.order // 2, Q2, p.order)
        B_error = p.B.c_error[1] + inherited_error(p, p.B, Q2, p.B.T_error, x_isco)
        rz.B_fit_error = where(p.B.pole, 0, (1 - x_isco) * B_error)


def flag_approximant(_: int, p: Point) -> None:
    """Set the approximant's flags, once its orbits and its deflection are known."""
    s, rz = p.exact, p.rz
    rz.deflection_isco = where(p.B.pole, nan, rz.deflection_isco)
    usable, pole = p.expandable & ~p.A.pole, p.expandable & (p.A.pole | p.B.pole)
    lacks = (finite(s.r_ps) & ~finite(rz.r_ps)) | (finite(s.r_isco) & ~finite(rz.r_isco))
    error = max_error(where(p.B.pole, 0, rz.deflection_error), rz.orbits_error + 2 * p.r0_error)
    error = where(usable, error, 0)
    if any_lane(pole):
        error = where(pole, max_error(error, p.coefficients_error), error)
    for function in range(1 if s.metric.constant_B else 2):  # a pole may be just at infinity
        Q, _slope, size = horner(p.A[function].Q, p.order // 2, full(1))
        error = where(abs(Q) < _EDGE * size, inf, error)
    record_error(p, p.expandable, error, COEFFICIENTS_PROMISE)
    set_flag(p, pole, Flag.approximant_pole.value)
    set_flag(p, usable & lacks, Flag.approximant_no_orbit.value)


def find_orbit_errors(_: int, out: OrbitErrors) -> None:
    """The relative errors of the approximant's shadow and ISCO frequency."""
    s, rz = out.point.exact, out.point.rz
    out.error_xi_ps = where(rz.valid, abs(1 - rz.xi_ps / s.xi_ps), nan)
    out.error_omega_isco = where(rz.valid, abs(1 - rz.omega_isco / s.omega_isco), nan)
