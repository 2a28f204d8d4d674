"""A metric's series in the areal radius, reverted from those in its own coordinate."""

from rzscan.kernels.metric.contract import LOCAL, MetricRecord, Series
from rzscan.kernels.numerics.series import fill, multiply
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import every, full, minimum, where
from rzscan.kernels.simd.memory import call
from rzscan.kernels.simd.record import EPS, Lanes, Mask


@kernel
def take_out(F: Series, power: Series, j: int, folded: Mask, n: int) -> None:
    """Subtract from F the multiple of X^j that has F's lowest term, and keep the factor in F[j]."""
    k = min(2 * j, n - 1)
    inverse = 1 / where(folded, power.value[k], power.value[j])
    c = where(folded, F.value[k], F.value[j]) * inverse
    error = where(folded, F.error[k], F.error[j])
    error = (error + abs(c) * where(folded, power.error[k], power.error[j])) * abs(inverse)
    for k in range(j + 1, n):
        value = F.value[k] = F.value[k] - c * power.value[k]
        F.error[k] += abs(c) * power.error[k] + error * abs(power.value[k]) + EPS * abs(value)
    F.value[j], F.error[j] = c, error


@kernel
def revert(m: MetricRecord, work: Series, factor: Lanes, folded: Mask) -> None:
    """Rewrite F and B in powers of X = factor (y - y(0)). Where `folded`, X starts with t^2."""
    n, X, power, spare = m.terms, m.Y, work[0], work[1]
    for series in (m.F, m.B):
        fill(series, n)
        series.nonzero = -1
    for k in range(n):
        absent = folded if k == 1 else every(k == 0)
        X.value[k] = power.value[k] = where(absent, 0, factor * X.value[k])
        X.error[k] = power.error[k] = where(absent, 0, abs(factor) * X.error[k])
    X.nonzero = power.nonzero = ((2 << (n - 1)) - 1) & ~1
    for j in range(1, n):
        take_out(m.F, power, j, folded, n)
        if not m.constant_B:
            take_out(m.B, power, j, folded, n)
        multiply(spare, power, X, n)
        power, spare = spare, power
    for F in (m.F, m.B):
        F.known = minimum(F.known, X.known) * where(folded, 0.5, 1)
        F.analytic &= X.analytic


@inline
def expand(m: MetricRecord, mode: int, terms: int, u: Lanes, u_error: Lanes) -> None:
    """Fill F, B and Y in the metric's own variable."""
    m.terms, m.u, m.u_error = terms, u, u_error
    call(m.expand, mode, m)
    if not m.areal:
        fill(m.Y, terms)


@inline
def expand_far(p: Point, mode: int, terms: int, length: Lanes) -> None:
    """Fill the exact metric's F and B in powers of length/R."""
    m = p.exact.metric
    expand(m, mode, terms, 1 / length, full(0))
    if not m.areal:
        revert(m, p.work, length, every(False))


@inline
def expand_near(p: Point, terms: int, u0_error: Lanes) -> None:
    """Fill the exact metric's F and B in powers of x = 1 - r0/R."""
    m = p.exact.metric
    expand(m, LOCAL, terms, p.u0, u0_error)
    if not m.areal:
        revert(m, p.work, -p.r0, p.exact.folded)
