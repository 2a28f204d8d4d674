"""The stage that finds the photon sphere and the ISCO between the exterior's nodes."""

from math import inf, nan

from rzscan.kernels.boundary import GAP
from rzscan.kernels.geodesics import (
    RING,
    STABILITY,
    cubic_root,
    has_stable_orbit,
    ring,
    solve,
    stability,
    turn_here,
)
from rzscan.kernels.jit import inline, kernel
from rzscan.kernels.lanes import any_lane, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.memory import call, rows_at, scratch
from rzscan.kernels.metric import NOISE, Metric
from rzscan.kernels.point import Node, Spacetime
from rzscan.kernels.record import EPS, ROW, Lanes, Mask

_ROWS = (Node.offset("ring") // ROW, Node.offset("stability") // ROW)  # by RING and STABILITY


@kernel
def measure(s: Spacetime, u: Lanes, fit_error: Lanes) -> None:
    """Evaluate the metric at u, with errors that include those of a fit."""
    m = s.metric
    m.u = u
    call(m.evaluate, NOISE, m)
    error, steeper = fit_error, 4 / u
    for k in range(3):
        m.f_error[k] += error
        error *= steeper


@inline
def settle(m: Metric, value: Lanes, slope: Lanes) -> Lanes:
    """Take a last Newton step, along the metric's tangents. Returns what it may leave in u."""
    step = -value / slope
    m.u += step
    for k in range(2):
        m.f[k] += m.f[k + 1] * step
        m.y[k] += m.y[k + 1] * step
    return abs(step) * minimum(1e7 * abs(step) / m.u, 1)


@kernel
def next_root(s: Spacetime, kind: int, after: Lanes, lanes: Mask) -> tuple[Lanes, Lanes]:
    """The outermost ring, or end of a stable band, inside u = after; and the next node's u."""
    ends = scratch(6)  # u, the condition and its slope, outside and inside the root
    for k in range(6):
        ends[k] = nan
    for k in range(1, s.count):
        outer, inner = s.nodes[k - 1], s.nodes[k]
        if kind == RING:
            here = lanes & (outer.ring > 0) & (inner.ring <= 0) & (outer.u >= after)
        else:
            here = lanes & has_stable_orbit(outer) & ~has_stable_orbit(inner)
        if any_lane(here):
            for side in range(2):
                node = outer[side]
                condition = rows_at(node) + _ROWS[kind]
                ends[side] = where(here, node.u, ends[side])
                ends[2 + side] = where(here, condition[0], ends[2 + side])
                ends[4 + side] = where(here, condition[1], ends[4 + side])
            lanes &= ~here
            if not any_lane(lanes):
                break
    inner_u = where(ends[3] <= 0, ends[1], nan)  # a stable band may also end where gravity does
    guess = ends[0] + cubic_root(inner_u - ends[0], ends[2], ends[4], ends[3], ends[5])
    return solve(s.metric, kind, full(0), ends[0], inner_u, guess), ends[1]


@kernel
def consider_ring(s: Spacetime, u: Lanes, on_throat: bool) -> None:
    """Keep this ring if it has the smallest impact parameter, xi = R/N, so far."""
    measure(s, u, s.ring_fit_error)
    f, y, df, dy = s.metric.f, s.metric.y, s.metric.f_error, s.metric.y_error
    value, slope = ring(s.metric)
    noise = df[1] * y[0] + abs(f[1]) * dy[0] + 2 * (df[0] * y[1] + f[0] * dy[1])
    du = GAP * u if on_throat else noise / abs(slope) + settle(s.metric, value, slope)
    r = 1 / y[0]
    xi = r * sqrt(s.f_infinity / f[0])
    error = (abs(y[1]) * du + dy[0]) * r + (df[0] + abs(value) * r * du) / f[0]
    better = xi < where(finite(s.xi_ps), s.xi_ps, inf)
    s.u_ps, s.r_ps = where(better, s.metric.u, s.u_ps), where(better, r, s.r_ps)
    s.xi_ps, s.orbits_error = where(better, xi, s.xi_ps), where(better, error, s.orbits_error)


@kernel
def find_photon_sphere(s: Spacetime) -> None:
    """Of the maxima of V = f/R^2, the highest."""
    s.u_ps, s.r_ps, s.xi_ps, s.orbits_error = full(nan), full(nan), full(nan), full(0)
    after, last = full(0), s.nodes[s.count - 1]
    while True:
        u, after = next_root(s, RING, after, s.valid & finite(after))
        if any_lane(finite(u)):
            consider_ring(s, u, False)
        if not any_lane(after < last.u):
            break
    rising = last.ring > 0
    if any_lane(s.throat & rising):
        # Past a throat V falls again, unless R merely turns there while f still rises.
        measure(s, last.u, s.ring_fit_error)
        turns = s.metric.y[1] * last.u < 1e-6 * last.y
        lopsided = turns & (last.ring * last.u > 1e-6 * last.f * last.y)
        consider_ring(s, where(s.throat & rising & ~lopsided, last.u, nan), True)
    higher = last.f * last.y * last.y * s.xi_ps * s.xi_ps > s.f_infinity * (1 + 1e-12)
    diverges = ~s.throat & (last.ring * last.u * GAP > 1e-4 * last.f * last.y)
    s.no_shadow = finite(s.xi_ps) & ~s.horizon & (higher | diverges)


@kernel
def find_isco(s: Spacetime) -> None:
    """The inner edge of the outermost stable band, and Omega^2 = f'/(R^2)' there."""
    m = s.metric
    f, y, df, dy = m.f, m.y, m.f_error, m.y_error
    u, _ = next_root(s, STABILITY, full(0), s.valid)
    measure(s, u, s.fit_error)
    value, _ = stability(m)
    H1, H2 = y[0] * abs(y[1]), y[1] * y[1] + y[0] * abs(y[2])
    dH1 = dy[0] * abs(y[1]) + y[0] * dy[1] + 2 * EPS * H1
    dH2 = 2 * abs(y[1]) * dy[1] + dy[0] * abs(y[2]) + y[0] * dy[2] + 2 * EPS * H2
    noise = df[0] * (abs(f[2]) * H1 - f[1] * H2) - 2 * f[1] * (2 * df[1] * H1 - f[1] * dH1)
    noise += f[0] * (df[2] * H1 + abs(f[2]) * dH1 + df[1] * H2 - f[1] * dH2)
    du = noise / abs(m.root_slope) + settle(m, value, m.root_slope)
    # Where the condition's slope underflows, that last step may land anywhere.
    exists = (f[1] < 0) & (minimum(y[0], y[1]) > 0)
    # At a throat the condition vanishes anyway, and rounding makes a root of that.
    exists &= ~(s.throat & (s.u_inner - u < 10 * du + abs(m.u - u)))
    # So it does near a regular centre, where f' is a small difference of large terms.
    exists &= (u < m.u_core) | (du < 0.01 * u)
    m.u = where(exists, m.u, nan)
    f[0] = where(exists, f[0], nan)
    turn_here(m, s.at_isco, s.fit_error)
    r = 1 / y[0]
    s.u_isco, s.r_isco = m.u, where(exists, r, nan)
    s.omega_isco = where(exists, sqrt(-f[1] * y[0] * y[0] * y[0] / (2 * y[1] * s.f_infinity)), nan)
    error = 1.5 * (y[1] * du + dy[0]) * r
    df1, dy1 = df[1] + abs(f[2]) * du, dy[1] + abs(y[2]) * du
    error += 0.5 * (df1 * y[1] - dy1 * f[1]) / (-f[1] * y[1])
    s.isco_error = where(exists, error, 0)
    unknown = s.unresolved | ~finite(s.orbits_error)
    s.orbits_error = where(unknown, inf, maximum(s.orbits_error, s.isco_error))


def find_orbits(_: int, s: Spacetime) -> None:
    """The photon sphere and the ISCO, with their estimated errors."""
    find_photon_sphere(s)
    find_isco(s)
    s.deflection_error = full(0)
