"""The Einstein-Klein-Gordon equations of a mini boson star, as a recurrence for Taylor series.

Lengths are in 1/(boson mass). With F = N^2/B^2 = 1 - mu, W = omega/B = 1 + w and psi = phi',

    mu'  + mu/r    = r (F E + phi^2),    where E = (W phi/F)^2 + psi^2
    w'             = -r W E
    psi' + 2 psi/r = ((F - W^2) phi/F - (mu/r - r phi^2) psi)/F

mu and w are the unknowns, rather than F and W, so that a dilute star keeps its digits.
"""

from rzscan.kernels.metric.boson_star.state import (
    MU,
    ORDER,
    PHI,
    PSI,
    SCALE,
    START,
    TERMS,
    W_LESS_1,
)
from rzscan.kernels.numerics.polynomials import horner, product, square
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import Lanes, Rows

_WORK = 11 * TERMS


@inline
def times_r(step: Rows, a: Rows, k: int) -> Lanes:
    """Term k of r a."""
    return step[START] * a[k] + step[SCALE] * a[k - 1] if k else step[START] * a[0]


@kernel
def advance(
    step: Rows, y: Rows, over_r: Rows, c: float, source: Lanes, k: int, centre: bool
) -> None:
    """Term k + 1 of y and term k of y/r, from y' + c y/r = source."""
    H = step[SCALE]
    if centre:
        over_r[k] = source * (1 / (k + 1 + c))
        y[k + 1] = H * over_r[k]
    else:
        over_r[k] = (y[k] - H * over_r[k - 1] if k else y[0]) / step[START]
        y[k + 1] = H * (source - c * over_r[k]) * (1 / (k + 1))


@kernel
def recur(step: Rows, centre: bool) -> None:
    """Fill a step's Taylor series from their first terms, by the field equations."""
    mu, w, phi, psi = step + MU, step + W_LESS_1, step + PHI, step + PSI
    work = scratch(_WORK)
    phi_F, W_phi_F, phi2, E = work, work + TERMS, work + 2 * TERMS, work + 3 * TERMS
    density, WE, gap, drag = work + 4 * TERMS, work + 5 * TERMS, work + 6 * TERMS, work + 7 * TERMS
    force, mu_r, psi_r = work + 8 * TERMS, work + 9 * TERMS, work + 10 * TERMS
    H, inverse = step[SCALE], 1 / (1 - mu[0])
    for k in range(ORDER):
        phi_F[k] = (phi[k] + product(mu + 1, phi_F, k - 1)) * inverse
        W_phi_F[k] = phi_F[k] + product(w, phi_F, k)
        phi2[k] = square(phi, k)
        E[k] = square(W_phi_F, k) + square(psi, k)
        density[k] = E[k] - product(mu, E, k) + phi2[k]
        WE[k] = E[k] + product(w, E, k)
        advance(step, mu, mu_r, 1.0, times_r(step, density, k), k, centre)

        gap[k] = -(mu[k] + 2 * w[k] + square(w, k))  # F - W^2
        drag[k] = mu_r[k] - times_r(step, phi2, k)
        pull = product(gap, phi_F, k) - product(drag, psi, k)
        force[k] = (pull + product(mu + 1, force, k - 1)) * inverse  # pull/F
        advance(step, psi, psi_r, 2.0, force[k], k, centre)
        w[k + 1] = -H * times_r(step, WE, k) * (1 / (k + 1))
        phi[k + 1] = H * psi[k] * (1 / (k + 1))


@kernel
def move(step: Rows, t: Lanes, to: Rows) -> None:
    """Start the step `to` at the place t of `step`. The two may be one."""
    to[START] = step[START] + t * step[SCALE]
    for first in range(MU, PSI + 1, TERMS):
        to[first] = horner(step + first, ORDER, t)[0]
