"""The stage for the potential U of the modes' wave equation."""

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.flags import FUNCTIONS_PROMISE
from rzscan.kernels.metric.contract import TYPED
from rzscan.kernels.modes.equation import angular_term, q_of
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.profiles.derivatives import exact_shapes
from rzscan.kernels.profiles.geometry import checked
from rzscan.kernels.profiles.places import inverse_radius
from rzscan.kernels.scattering.steps import WavePotential
from rzscan.kernels.simd.lanes import full, minimum, sqrt, where


def find_potential(_: int, out: WavePotential) -> None:
    """U = P q at one radius, for d/dr* = −P d/dy. It exists wherever N² and B² do."""
    p, s = out.point, out.point.exact
    wanted = inverse_radius(p, out.radius)
    y, F, G = exact_shapes(p, wanted if s.metric.areal == TYPED else u_of(s, wanted), wanted)
    B = sqrt(G[0])
    P = y * y * F[0] / B
    dP = y * (2 * F[0] + y * (F[1] - 0.5 * F[0] * G[1] / G[0])) / B
    U = P * q_of(out.spin, out.multipole, y, 1.0, B, P, dP)
    size = y * y * (angular_term(out.spin, out.multipole) + minimum(y * abs(F[1].value), 1))
    U = Noisy(U.value + 0, U.error)  # not -0
    value = checked(p, wanted, U, size, 0.0, FUNCTIONS_PROMISE)
    out.wave_potential = where((wanted == 0) & s.conical, full(0), value)
