"""The stage for the impact parameters at which a ray sweeps pi/2, 3 pi/2 and 5 pi/2.

Those bound the images of a face-on disc (Gralla, Holz & Wald 2019, arXiv:1906.00873). The angle
diverges on each light ring, as the logarithm of the distance in xi. So the search moves away from
xi_ps in such a logarithm z, from one ring to the next. Where the angle is convex in z, the
secant method comes to the nearest root without passing it. Elsewhere the metric has a feature, and
the rays' turning points follow the walk's steps through it.
"""

from math import inf, nan, pi
from typing import NamedTuple

from rzscan.kernels.imaging.path import innermost_ray, swept_angle
from rzscan.kernels.imaging.steps import RAYS_PROMISE, Rings
from rzscan.kernels.lensing.rays import potential_at
from rzscan.kernels.orbits.brackets import next_ring
from rzscan.kernels.orbits.geodesics import potential
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import (
    any_lane,
    exp,
    finite,
    full,
    log,
    maximum,
    minimum,
    sqrt,
    where,
)
from rzscan.kernels.simd.record import Lanes, Mask
from rzscan.kernels.status import record_error

_START = -7.0  # z of the first ray beside a ring: just inside Schwarzschild's photon ring
_STRIDE = 1.5  # the longest step in z, until the rays are close to a ring or far from all
_MOST_NODES = 3  # of the walk, between the turning points of one ray and the next
_TINY = 1e-4  # of u: a shorter step of the walk only closes in on a join
_BEYOND = 1e7  # the last ray is so many times further out, or in, than the walk went
_CLOSEST = 1e-11  # of xi: no ray is nearer to a ring, and a root within ten times this is found
_TOLERANCE = 2e-10  # of xi, for each panel of an angle
_ROUGHEST = 1e-5  # the tolerance of an angle, however little it moves xi
_MET = 1e-3  # an angle that misses by more is no root, however little the next step moves xi
_JUMP = 1e-9  # in z: so narrow a bracket holds the root, or a jump, as at the rim of a surface
_MOST_RAYS, _MOST_HALVINGS = 200, 6  # for one root, and of one step


class Search(NamedTuple):
    """The rays with x = far + (near - far)/(1 + e^z), where x is xi inside xi_ps and else 1/xi."""

    near: Lanes  # NaN once the search has ended
    far: Lanes  # the next light ring, or 0
    z: Lanes  # of the last ray, or NaN before the first
    angle: Lanes
    slope: Lanes  # of the angle in z


@kernel
def ring_beyond(s: SpacetimeRecord, inverse_xi: Lanes) -> Lanes:
    """1/xi of the light ring with the next larger impact parameter, or 0."""
    found, after = full(0), where(finite(inverse_xi), 0, nan)
    while any_lane(finite(after)):
        root, after = next_ring(s, after, full(inf), s.valid & finite(after))
        ring = sqrt(potential_at(s.metric, root.u)[0] / s.f_infinity)
        found = where((ring > found) & (ring < inverse_xi * (1 - 10 * _CLOSEST)), ring, found)
    return found


@inline
def place(near: Lanes, far: Lanes, z: Lanes, outside: bool) -> tuple[Lanes, Lanes]:
    """xi, and |d log xi/dz|."""
    ratio = exp(z)
    x = far + (near - far) / (1 + ratio)
    return 1 / x if outside else x, (x - far) * ratio / ((1 + ratio) * x)


@inline
def z_limit(near: Lanes, far: Lanes) -> Lanes:
    """The largest |z| that keeps a ray off the rings at both ends."""
    return log((1 - far / near) / _CLOSEST)


@inline
def last_z(s: SpacetimeRecord, near: Lanes, outside: bool) -> Lanes:
    """The z of the last ray, where no ring lies ahead. Past it the metric is a power law."""
    innermost = maximum(innermost_ray(s)[0], 1 / (_BEYOND * s.y_inner))
    return log(near * _BEYOND / s.nodes[0].y if outside else near / innermost)


@inline
def next_z(z: Lanes, secant: Lanes, low: Lanes, high: Lanes) -> tuple[Lanes, Mask]:
    """The secant's z where it lies within the bracket and the stride; and where it does."""
    furthest = z + maximum(_STRIDE, 0.5 * abs(z))
    trusted = (secant >= low) & (secant <= minimum(high, furthest))
    return where(trusted, secant, where(finite(high), 0.5 * (low + high), furthest)), trusted


@kernel
def nodes_between(s: SpacetimeRecord, xi: Lanes, other: Lanes) -> Lanes:
    """How many of the walk's nodes lie where the rays between these two turn."""
    count, V, other_V = full(0), potential(s.f_infinity, 1 / xi), potential(s.f_infinity, 1 / other)
    for k in range(1, s.count):
        node = s.nodes[k]
        turns = (node.light_ring_condition > 0) & (node.u - s.nodes[k - 1].u > _TINY * node.u)
        own = potential(node.f, node.y)
        count += where(turns & ((own - V) * (own - other_V) < 0), 1, 0)
    return count


@kernel
def without_skipping(s: SpacetimeRecord, search: Search, new: Lanes, outside: bool) -> Lanes:
    """The `new` z, or a nearer one if the step to it would skip a feature of the metric."""
    near, far, z = search.near, search.far, search.z
    xi = place(near, far, z, outside)[0]
    for _ in range(_MOST_HALVINGS):
        skips = nodes_between(s, xi, place(near, far, new, outside)[0]) > _MOST_NODES
        if not any_lane(skips):
            break
        new = where(skips, 0.5 * (z + new), new)
    return new


@kernel
def next_edge(out: Rings, search: Search, outside: bool, target: float) -> tuple[Lanes, Search]:
    """The next xi at which the angle falls to `target`, and the search from there on."""
    s, (near, far, z, angle, slope) = out.point.exact, search
    active, limit = finite(near), z_limit(near, far)
    low, high = where(angle > target, z, -limit), where(angle <= target, z, inf)  # the bracket
    root, error, last_step = full(nan), full(0), full(0)
    for _ in range(_MOST_RAYS):
        new, trusted = next_z(z, z - (angle - target) / slope, low, high)
        first = where(finite(s.xi_ps), maximum(_START, -limit), 0)
        new = minimum(where(finite(z), new, first), where(far > 0, limit, last_z(s, near, outside)))
        reached = where(active & (high == inf), z, nan)
        short = without_skipping(s, Search(near, far, reached, angle, slope), new, outside)
        new, trusted = short, trusted & (short == new)
        (xi, rate), step = place(near, far, new, outside), abs(new - z)

        # What that step leaves, of xi. The secant's slope is off by about its own length.
        left = step * minimum(maximum(step / last_step, last_step), 1) * rate
        settled = (trusted & (left < _CLOSEST)) | (high - low <= _JUMP)
        found = settled & (abs(angle - target) < _MET)
        found |= finite(s.xi_ps) & (high < 2 - limit)
        root = where(active & found, xi, root)
        active &= ~found & (high - low > _JUMP)
        passed = active & (step == 0)  # no root lies before the next ring
        if any_lane(passed):
            near = where(passed, where(far > 0, far, nan), near)
            far = where(passed, ring_beyond(s, where(passed, near, nan)), far)
            limit, z = z_limit(near, far), where(passed, nan, z)
            low, slope = where(passed, -limit, low), where(passed, -1, slope)
            active &= finite(near)
        if not any_lane(active):
            break

        moves = active & ~passed
        xi = where(moves, xi, nan)
        swept = swept_angle(s, out.path, xi, minimum(_TOLERANCE / rate, _ROUGHEST))
        slope = where(moves & finite(z), (swept.value - angle) / (new - z), slope)
        last_step = where(moves, where(finite(z), step, 0), last_step)
        z, angle = where(moves, new, z), where(moves, swept.value, angle)
        low = where(moves & (angle > target), z, low)
        high = where(moves & (angle <= target), z, high)
        error = where(moves, swept.error * rate / abs(slope), error)
        active &= ~moves | finite(angle)
    failed = active | (finite(z) & ~finite(angle))
    record_error(out.point, failed | finite(root), where(failed, inf, error), RAYS_PROMISE)
    return root, Search(where(failed, nan, near), far, z, angle, slope)


def find_rings(_: int, out: Rings) -> None:
    """Find the edges of both rings, and that of the inner shadow."""
    s = out.point.exact
    xi_ps, none, slope = where(s.conical, s.xi_ps, nan), full(nan), full(-1)
    search = Search(1 / xi_ps, ring_beyond(s, 1 / xi_ps), none, none, slope)
    out.xi_ring2_out, search = next_edge(out, search, True, 2.5 * pi)
    out.xi_ring1_out, search = next_edge(out, search, True, 1.5 * pi)
    search = Search(xi_ps, full(0), none, none, slope)
    out.xi_ring2_in, search = next_edge(out, search, False, 2.5 * pi)
    out.xi_ring1_in, search = next_edge(out, search, False, 1.5 * pi)
    # Without a photon sphere the search starts outside all the metric's scales.
    afar = where(s.valid & s.conical, 2 / s.nodes[0].y, nan)
    near = where(finite(xi_ps), search.near, afar)
    search = Search(near, search.far, search.z, search.angle, search.slope)
    out.xi_inner_shadow, search = next_edge(out, search, False, 0.5 * pi)
