"""Orbits beside a throat, in a coordinate in which R has its minimum there.

Every condition for an orbit then vanishes on the throat, as a power of the distance. So rounding
hides a root that lies very near it.
"""

from typing import Any

from rzscan.kernels.exterior.stepping import BESIDE, RESOLUTION
from rzscan.kernels.metric.local import near_orbit
from rzscan.kernels.numerics.noisy import relative
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.lanes import any_lane, full, where
from rzscan.kernels.simd.record import Mask

_CLEAR = 0.1  # the largest relative error of a value that is used
_TOO_FAST = 0.3  # of the power's own fall at half the distance; a root on the throat makes it 1/4


@kernel
def may_lie_on_throat(s: SpacetimeRecord, condition: Any, power: int, lanes: Mask) -> Mask:
    """Whether the Noisy `condition(s, at)` falls faster than its power, where it is last seen."""
    distance, far, ratio = BESIDE, full(0), full(1)
    while any_lane(lanes) and distance > RESOLUTION:
        near = condition(s, near_orbit(s.metric, s.u_inner * (1 - distance), 2, full(0)))
        lanes &= relative(near) < _CLEAR
        ratio = where(lanes & (abs(far) > 0), near.value / far, ratio)
        distance, far = 0.5 * distance, near.value
    return ratio < _TOO_FAST / 2**power
