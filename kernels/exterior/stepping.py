"""What limits the steps of every search along the radius, and what may stop one too soon."""

from math import inf

from rzscan.kernels.metric.contract import MetricRecord
from rzscan.kernels.metric.local import Local, values
from rzscan.kernels.point import MAX_NODES
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, minimum, sqrt, where
from rzscan.kernels.simd.record import Lanes, Mask

STEP = 0.5  # of u, and of 1/R
REACH = 0.85  # of the distance to the nearest feature
DEEP = 3  # so many times inside its innermost scale, a metric is a power law
BESIDE = 0.02  # of u: so near a throat or a singularity, conditions are powers of the distance
RESOLUTION = 1e-9  # of u: a pair of roots that is closer is not told apart
CLOSEST = 1e-12  # of u: a search ends where its steps must be shorter
_ACROSS, _CONTINUOUS = 1e-5, 1e-3  # of u, and of a value: 0/0 keeps its digits from that far off
SMOOTH_STEPS = 2000  # a metric in one piece that needs more oscillates without end


@inline
def most_steps(m: MetricRecord) -> int:
    """The number of steps after which a search gives up."""
    return MAX_NODES if m.has_joins or m.has_panels else SMOOTH_STEPS


@inline
def way_to_minimum(at: Local) -> Lanes:
    """Roughly how far inward R has a minimum, where every condition has one more root."""
    inverse = -1 / at.y[2]
    width = minimum(sqrt(at.y[0] * inverse), at.u)  # over which R changes, there
    return where(at.y[2] < 0, BESIDE * width + at.y[1] * inverse, inf)


@inline
def stride(m: MetricRecord, at: Local) -> Lanes:
    """The longest step in u where the metric has no feature.

    It is a share of u, and of 1/R: near the end of a coordinate, R may change much faster than u.
    It is also a share of the `way_to_minimum`.
    """
    if m.areal:
        return STEP * at.u
    free = where(at.y[1] * at.u > at.y[0], at.y[0] / at.y[1], at.u)
    return STEP * minimum(way_to_minimum(at), free)


@kernel
def goes_on(m: MetricRecord, u: Lanes, lanes: Mask) -> Mask:
    """Whether the metric goes on past the singularity of its formula that stopped a search at u.

    So it does at a 0/0, such as (r^2 - 16)/(r - 4). No search crosses that, so it has given up.
    """
    beyond = values(m, u * (1 + _ACROSS))
    lanes &= minimum(beyond.B2, beyond.y[1]) > 0
    if any_lane(lanes):
        near, far = values(m, u * (1 - _ACROSS)), values(m, u * (1 - 3 * _ACROSS))
        lanes &= _in_line(far.f[0], near.f[0], beyond.f[0]) & _in_line(far.B2, near.B2, beyond.B2)
        lanes &= _in_line(far.y[0], near.y[0], beyond.y[0])
    return lanes


@inline
def _in_line(a: Lanes, b: Lanes, c: Lanes) -> Mask:
    return abs(a - 2 * b + c) < _CONTINUOUS * abs(b)
