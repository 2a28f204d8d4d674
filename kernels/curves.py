"""The stage for what is local: the metric functions, the Kepler frequency and the curvature."""

from math import nan

from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import finite, sqrt, where
from rzscan.kernels.memory import call, scratch
from rzscan.kernels.metric import FAR
from rzscan.kernels.places import place, store
from rzscan.kernels.point import Spacetime
from rzscan.kernels.probe import B2, N2, ROWS, mend_near_horizon, probe
from rzscan.kernels.radius import EDGE, u_of
from rzscan.kernels.record import WIDTH, Lanes, Rows
from rzscan.kernels.study import Curves

_FUNCTIONS = 7  # N2, B2, dN2, dB2, kepler_frequency, ricci, kretschmann
_RICCI = 5


@kernel
def curvature(s: Spacetime, u: Lanes, y: Lanes, F: Rows, G: Rows) -> tuple[Lanes, Lanes]:
    """The Ricci and Kretschmann scalars for F = N^2 and G = B^2, with derivatives in y.

    The K are the curvatures of the planes (t, r), (t, theta), (r, theta) and (theta, phi).
    """
    m = s.metric
    m.u = u
    call(m.evaluate, FAR, m)
    gap = ((m.B2[1] - m.f[1]) + (m.B2[0] - m.f[0])) / s.f_infinity  # G - F cancels far away
    gap = where((abs(G[0] - F[0]) < 0.02 * G[0]) & (u < m.u_far), gap, G[0] - F[0])
    scale, dF, dG = y * y / G[0], y * F[1], y * G[1] / G[0]
    K1 = scale * (0.25 * dF * dG - dF - 0.5 * y * y * F[2])
    K2, K3, K4 = 0.5 * scale * dF, 0.5 * scale * (dF - F[0] * dG), scale * gap
    return 2 * (K1 + K4) + 4 * (K2 + K3), 4 * (K1 * K1 + K4 * K4) + 8 * (K2 * K2 + K3 * K3)


def local_functions(_: int, c: Curves) -> None:
    """A metric in the areal radius is also evaluated inside its horizon or surface."""
    p, s, rows, out = c.point, c.point.exact, scratch(ROWS), scratch(_FUNCTIONS)
    F, G = rows + N2, rows + B2
    c.horizon.ready = 0
    for k in range(c.count):
        y = place(c, k)
        u = y if s.metric.areal else u_of(s, y)
        probe(s, u, rows)
        mend_near_horizon(p, c.horizon, where(finite(u), y, nan), rows)
        out[0], out[1], out[2], out[3] = F[0], G[0], -y * y * F[1], -y * y * G[1]
        # Omega^2 = (N^2)'/2R, where an orbit of that frequency is no faster than light.
        timelike = (y <= s.y_inner * EDGE) & (-y * F[1] <= 2 * F[0] * (1 + 1e-12))
        out[4] = where(timelike & (F[0] > 0), y * sqrt(0 - 0.5 * y * F[1]), nan)
        if c.outputs[_RICCI] or c.outputs[_RICCI + 1]:
            out[_RICCI], out[_RICCI + 1] = curvature(s, u, y, F, G)
        for j in range(_FUNCTIONS):
            store(c, j, k, where(y == 0, where(s.flat, 1 if j < 2 else 0, nan), out[j]))
    c.first += WIDTH
