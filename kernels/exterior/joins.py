"""Where the pieces of a metric meet. The walk crosses each join in tiny steps."""

from rzscan.kernels.metric.contract import JOIN
from rzscan.kernels.point import SpacetimeRecord, WalkNode
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import full, where
from rzscan.kernels.simd.record import Lanes, Mask

_PAST = 1 - 20 * JOIN  # the tiny steps about one join lie within this of each other


@inline
def is_join(outer: WalkNode, inner: WalkNode) -> Mask:
    """Whether these two neighbours may lie on different pieces."""
    return (inner.u > outer.u) & (inner.u - outer.u < JOIN * outer.u)


@inline
def is_jump(u: Lanes, width: Lanes, c0: Lanes, slope0: Lanes, c1: Lanes, slope1: Lanes) -> Mask:
    """Whether a step from u crosses a join, where a function changes more than its slopes say."""
    return (abs(width) < JOIN * u) & (abs(c1 - c0) > abs(width) * (abs(slope0) + abs(slope1)))


@kernel
def join_outside(s: SpacetimeRecord, u: Lanes) -> Lanes:
    """The u of the next join further out, or 0."""
    found = full(0)
    for k in range(1, s.count if s.metric.has_joins else 0):
        outer, inner = s.nodes[k - 1], s.nodes[k]
        found = where(is_join(outer, inner) & (inner.u < _PAST * u), outer.u, found)
    return found
