"""The stage that makes the user's emissivity ready for the rays of a point.

Its code is called as a metric's is, with y = 1/R in place of u. It gives j as f[0], the number of
the piece that is in force as f[1], and the part of `inverse_scale2` that is due to joins as f[2].
"""

from math import inf

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.exterior.stepping import CLOSEST, REACH, STEP
from rzscan.kernels.imaging.path import STEPS_IN_PANEL
from rzscan.kernels.imaging.steps import MOST_STOPS, Emission
from rzscan.kernels.metric.contract import MARGIN
from rzscan.kernels.metric.local import derivatives_and_scale, set_up
from rzscan.kernels.point import MAX_NODES
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import any_lane, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.memory import rows_at
from rzscan.kernels.simd.record import Lanes, Mask


@inline
def add_stop(out: Emission, u: Lanes, number: Lanes, lanes: Mask) -> None:
    """Make u the stop of this `number` in these lanes."""
    if any_lane(lanes & (number == out.count)):
        out.stops[out.count] = full(0)
        out.count += 1
    for k in range(out.count):
        out.stops[k] = where(lanes & (number == k), u, out.stops[k])


def find_stops(_: int, out: Emission) -> None:
    """Find where panels must end: on each join of the emissivity, and between its features.

    The steps follow its scales, as the walk's follow the metric's.
    """
    s, j, k = out.point.exact, out.emissivity, 0
    while j.data[k]:  # the addresses of the quantities in the formula
        j.state[k] = rows_at(j.data[k])[0]
        k += 1
    set_up(j, full(0))
    at, end = derivatives_and_scale(j, j.u_far / MARGIN), minimum(MARGIN * j.u_core, s.y_inner)
    active, steps, stops = s.valid & (j.valid > 0) & (at.u < end), full(0), full(0)
    out.count = 0
    for _step in range(MAX_NODES):
        if not any_lane(active):
            break
        y, piece = at.u, at.f[1]
        step = maximum(minimum(REACH / sqrt(at.inverse_scale2), STEP * y), CLOSEST * y)
        steps += where(finite(at.f[2]) & (at.f[2] >= at.inverse_scale2) & (step < STEP * y), 0, 1)
        at = derivatives_and_scale(j, y + step)
        stop = active & (~(at.f[1] == piece) | (steps == STEPS_IN_PANEL))
        if any_lane(stop):
            add_stop(out, u_of(s, where(stop, y + 0.5 * step, inf)), stops, stop)
            steps, stops = where(stop, 0, steps), stops + where(stop, 1, 0)
        active &= (at.u < end) & (stops < MOST_STOPS)
    out.unresolved = active | (stops == MOST_STOPS)
