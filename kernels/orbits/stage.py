"""The stage that finds both orbits, of the exact metric or of its approximant."""

from math import inf

from rzscan.kernels.exterior.r0 import x_of
from rzscan.kernels.flags import ORBITS_PROMISE, Flag
from rzscan.kernels.orbits.isco import find_isco
from rzscan.kernels.orbits.photon_sphere import find_photon_sphere
from rzscan.kernels.point import EXACT, Point
from rzscan.kernels.simd.lanes import every, finite, maximum, where
from rzscan.kernels.status import record_error, set_flag


def find_orbits(which: int, p: Point) -> None:
    """Find the photon sphere and the ISCO, of the exact metric or of its approximant.

    Only the exact metric's set flags here: the approximant has flags of its own.
    """
    s = p.exact[which]
    find_photon_sphere(s)
    find_isco(s)
    s.x_ps, s.x_isco = x_of(p, s.y_ps), x_of(p, s.y_isco)
    unknown = s.unresolved | ~finite(s.orbits_error)
    s.orbits_error = where(unknown, inf, maximum(s.orbits_error, s.isco_error))
    if which == EXACT:
        set_flag(p, ~finite(s.r_ps), Flag.no_photon_sphere.value)
        set_flag(p, ~finite(s.r_isco), Flag.no_isco.value)
        set_flag(p, finite(s.y_band + s.r_isco), Flag.inner_stable_band.value)
        set_flag(p, s.no_shadow, Flag.no_shadow.value)
        record_error(p, every(True), s.orbits_error, ORBITS_PROMISE)
