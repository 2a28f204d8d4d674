"""N^2 and B^2 with two derivatives in y = 1/R, and the noise of each, anywhere in a spacetime."""

from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import any_lane, finite, full, where
from rzscan.kernels.memory import call
from rzscan.kernels.metric import DETAIL, NOISE, Metric, Series
from rzscan.kernels.point import Point, Spacetime
from rzscan.kernels.record import EPS, Lanes, Mask, Rows
from rzscan.kernels.reversion import expand_near
from rzscan.kernels.series import knows, multiply
from rzscan.kernels.study import Horizon

# The rows that a probe fills: from N2 and from B2 on, three derivatives and then their errors.
N2, B2, ERROR, ROWS = 0, 6, 3, 12
_TERMS = 10
_NEAR = 0.01  # in x


@kernel
def in_y(m: Metric, G: Rows, G_error: Rows, scale: Lanes, out: Rows) -> None:
    """From derivatives in u to derivatives in y, of G times `scale`."""
    y, dy, inverse = m.y, m.y_error, 1 / m.y[1]
    G1 = G[1] * inverse
    G2 = (G[2] - G1 * y[2]) * inverse * inverse
    dG1 = (G_error[1] + abs(G1) * dy[1]) * abs(inverse)
    dG2 = (G_error[2] + dG1 * abs(y[2]) + abs(G1) * dy[2]) * inverse * inverse
    dG2 += 2 * abs(G2 * inverse) * dy[1]
    out[0], out[1], out[2] = scale * G[0], scale * G1, scale * G2
    out[ERROR] = scale * (G_error[0] + abs(G1) * dy[0])
    out[ERROR + 1], out[ERROR + 2] = scale * dG1, scale * dG2


@kernel
def probe(s: Spacetime, u: Lanes, out: Rows) -> None:
    """Fill `out` from the metric's formulas. Leaves the metric's y at u."""
    m, scale = s.metric, 1 / s.f_infinity
    m.u = u
    call(m.evaluate, NOISE, m)
    in_y(m, m.f, m.f_error, scale, out + N2)
    # The metric estimates only the error of B2 itself. It grows towards a 0/0 at either end.
    error, noise = out + (B2 + ERROR), m.B2_error + EPS * abs(m.B2[0])
    rate = 3 / u + where(noise > 20 * EPS * abs(m.B2[0]), 2 * abs(m.f[1] / m.f[0]), 0)
    error[0], error[1], error[2] = noise, noise * rate, noise * rate * rate
    call(m.evaluate, DETAIL, m)
    in_y(m, m.B2, error, scale, out + B2)


@kernel
def add_polynomial(series: Series, c: Rows, degree: int, y0: Lanes, lanes: Mask) -> None:
    """Add the terms c[j] y^j, for y = y0 (1 - x)."""
    power = where(lanes, 1, 0)
    for j in range(degree + 1):
        term = c[j] * power
        for k in range(j + 1):
            series.value[k] += term
            series.error[k] += 2 * EPS * abs(term)
            term *= (k - j) / (k + 1)
        power *= y0


@kernel
def expand_at_horizon(p: Point, h: Horizon) -> None:
    """Fill h with the series of N^2 and B^2, and mark where they can be used."""
    s, m, square = p.exact, p.exact.metric, p.work[0]
    waiting = h.usable = s.horizon & ~s.irregular
    for terms in (_TERMS, 2 * _TERMS + 6):  # 0/0 on the horizon, or a fold, shortens the series
        if not any_lane(waiting):
            break
        expand_near(p, terms, p.u0_error)
        add_polynomial(m.F, m.F_polynomial, 3, s.y_inner, waiting)
        add_polynomial(m.B, m.B_polynomial, 2, s.y_inner, waiting)
        m.B.nonzero = -1
        multiply(square, m.B, m.B, _TERMS)
        for source, target in ((m.F, h.N2), (square, h.B2)):
            for k in range(_TERMS):
                target.value[k] = where(waiting, source.value[k] / s.f_infinity, target.value[k])
                target.error[k] = where(waiting, source.error[k] / s.f_infinity, target.error[k])
        waiting &= ~(knows(m.F, _TERMS - 1) & knows(m.B, _TERMS - 1))
    h.usable &= ~waiting
    h.N2.value[0], h.N2.value[1] = full(0), where(s.extremal, 0, h.N2.value[1])
    h.N2.error[0] = abs(h.N2.value[1]) * p.r0_error
    h.ready = 1


@kernel
def from_series(series: Series, r0: Lanes, x: Lanes, lanes: Mask, out: Rows) -> None:
    """Replace a function's rows where the series has converged at x."""
    c = series.value
    last = (abs(c[_TERMS - 1] * x) + abs(c[_TERMS - 2])) * abs(x)
    for _ in range(_TERMS - 5):
        last *= abs(x)
    lanes &= last <= 1e-13 * (abs(c[0]) + abs(c[1]) + abs(c[2]))
    for terms, rows, z in ((c, out, x), (series.error, out + ERROR, abs(x))):
        value, slope, half_bend = full(0), full(0), full(0)
        for k in range(_TERMS - 1, -1, -1):
            value, slope, half_bend = value * z + terms[k], slope * z + value, half_bend * z + slope
        rows[0], rows[1] = where(lanes, value, rows[0]), where(lanes, -r0 * slope, rows[1])
        rows[2] = where(lanes, 2 * r0 * r0 * half_bend, rows[2])
    out[ERROR + 1] = abs(out[ERROR + 1])


@kernel
def mend_near_horizon(p: Point, h: Horizon, y: Lanes, out: Rows) -> None:
    """After a probe of the exact metric at y, go by the horizon's series if that is close."""
    x = 1 - p.r0 * y
    near = p.exact.horizon & (abs(x) < _NEAR) & finite(y)
    if any_lane(near):
        if not h.ready:
            expand_at_horizon(p, h)
        x = where(abs(x) < 4 * EPS, 0, x)
        from_series(h.N2, p.r0, x, near & h.usable, out + N2)
        from_series(h.B2, p.r0, x, near & h.usable, out + B2)
