"""The stage for stable bands other than the ISCO's own."""

from math import inf, nan

from rzscan.kernels.orbits.brackets import end_of_stable_band
from rzscan.kernels.orbits.geodesics import has_stable_orbit
from rzscan.kernels.orbits.isco import marginal_orbit
from rzscan.kernels.orbits.steps import Disc
from rzscan.kernels.simd.lanes import any_lane, finite, full, where
from rzscan.kernels.status import FUNCTIONS_PROMISE, ORBITS, doubt


def find_inner_band(_: int, out: Disc) -> None:
    """The inner edge of the innermost band, if that is marginally stable and not the outermost."""
    s = out.point.exact
    after = end_of_stable_band(s, full(0))[1]
    out.r_isco_inner, error = full(nan), full(0)
    while any_lane(finite(after)):
        root, after = end_of_stable_band(s, after)
        at, _near, found = marginal_orbit(s, root)
        here, y = finite(after), at.y[0]
        out.r_isco_inner = where(here, where(found, 1 / y.value, nan), out.r_isco_inner)
        error = where(here, where(found, y.error / y.value, 0), error)
    out.r_isco_inner = where(has_stable_orbit(s.nodes[s.count - 1]), nan, out.r_isco_inner)
    doubt(out.point, ORBITS, s.valid, where(s.unresolved, inf, error), FUNCTIONS_PROMISE)
