"""The photon sphere: of the maxima of V = f/R^2, the highest."""

from math import inf, nan

from rzscan.kernels.exterior.areal_radius import margin_to_boundary
from rzscan.kernels.exterior.boundary import GAP, r_turns
from rzscan.kernels.metric.local import moved, near_orbit, values
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.numerics.roots import Root, last_step
from rzscan.kernels.orbits.brackets import next_ring
from rzscan.kernels.orbits.geodesics import (
    impact_parameter,
    light_ring_condition,
    light_ring_slope,
    potential,
)
from rzscan.kernels.point import SpacetimeRecord, WalkNode
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, maximum, minimum, where
from rzscan.kernels.simd.record import Lanes, Mask

_LEVEL = 1e-6  # d log V/d log u below this is rounding, on a throat that is known to GAP
_STEEPENS = 0.01  # V' diverges if it changes by more than this share within GAP of the end
_DIVERGES = 1e-4  # and V does, if it changes so
_HIGHER = 1 + 1e-12  # by more than rounding


@kernel
def keep_highest_ring(s: SpacetimeRecord, root: Root, on_throat: bool) -> None:
    """Keep this ring if it has the smallest impact parameter so far."""
    near = near_orbit(s.metric, root.u, 1, s.light_ring_fit_error)
    condition = light_ring_condition(near.f, near.y)
    step = Noisy(full(0), GAP * root.u)
    if not on_throat:
        step = last_step(root, condition, light_ring_slope(near.f, near.y).value)
    at = moved(near, step)
    r, per_f = 1 / at.y[0].value, 1 / at.f[0].value
    xi = impact_parameter(r, s.f_infinity * per_f)
    # xi is stationary on a ring, so there the ring's own error hardly moves it.
    error = at.y[0].error * r + (near.f[0].error + abs(condition.value) * r * step.error) * per_f
    usable = minimum(margin_to_boundary(s, at), xi) > 0
    better = usable & (xi < minimum(s.xi_ps, inf))
    s.u_ps, s.y_ps = where(better, at.u.value, s.u_ps), where(better, at.y[0].value, s.y_ps)
    s.r_ps, s.xi_ps = where(better, r, s.r_ps), where(better, xi, s.xi_ps)
    s.orbits_error = where(better & (s.orbits_error < inf), error, s.orbits_error)
    if any_lane(~usable):  # a ring that is lost might have been the highest
        s.orbits_error = where(finite(root.u) & ~usable, inf, s.orbits_error)


@inline
def rises_by(last: WalkNode, share: Lanes) -> Mask:
    """Whether d log V/d log u exceeds this on the last node."""
    return last.light_ring_condition * last.u > share * last.f * last.y


@inline
def peaks_on_throat(s: SpacetimeRecord, last: WalkNode) -> Mask:
    """Whether V has a maximum on the throat.

    Past a throat V falls again, unless R merely turns there while f still rises.
    """
    turns = r_turns(last.u, last.y, values(s.metric, last.u).y[1])
    rise, change = last.light_ring_condition, last.light_ring_slope * GAP * last.u
    turns |= abs(change) > _STEEPENS * rise  # as that looks in R
    still_rises = rises_by(last, full(_LEVEL)) & (rise + change > 0)
    return s.throat & (rise > 0) & ~(turns & still_rises)


@inline
def rises_again(s: SpacetimeRecord, after: Lanes) -> Mask:
    """Whether V rises on a node past this u, so that it may have another maximum."""
    highest = full(0)
    for k in range(s.count - 1, -1, -1):
        past = s.nodes[k].u >= after
        if not any_lane(past):
            break
        highest = maximum(where(past, s.nodes[k].light_ring_condition, 0), highest)
    return highest > 0


@kernel
def find_photon_sphere(s: SpacetimeRecord) -> None:
    """Find the photon sphere, its impact parameter, and whether it casts a shadow.

    It casts none if V rises higher further in, with no horizon to end it.
    """
    s.u_ps = s.y_ps = s.r_ps = s.xi_ps = full(nan)
    s.orbits_error = full(0)
    after, last = full(0), s.nodes[s.count - 1]
    while True:
        root, after = next_ring(s, after, full(inf), s.valid & finite(after))
        if any_lane(finite(root.u)):
            keep_highest_ring(s, root, False)
        if not any_lane(rises_again(s, after)):
            break
    if any_lane(s.throat & (last.light_ring_condition > 0)):
        keep_highest_ring(s, Root(where(peaks_on_throat(s, last), last.u, nan), full(0)), True)
    s.no_shadow = finite(s.xi_ps) & ~s.horizon
    if any_lane(s.no_shadow):
        higher = potential(last.f, last.y) * s.xi_ps * s.xi_ps > s.f_infinity * _HIGHER
        s.no_shadow &= higher | (~s.throat & rises_by(last, full(_DIVERGES / GAP)))
