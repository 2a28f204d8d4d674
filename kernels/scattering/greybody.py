"""The stage for the greybody factor Γ = |2ω/w|².

w is the Wronskian of two waves of unit amplitude: one falls through the horizon, and one leaves at
the outer end. Each is followed from its end to the light ring. That is the way in which it grows
under the barrier, so a tiny Γ keeps its digits.
"""

from math import inf, nan
from typing import Any, NamedTuple

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.exterior.joins import is_join
from rzscan.kernels.metric.contract import JOIN
from rzscan.kernels.metric.local import noisy_values
from rzscan.kernels.modes.ends import outer_end
from rzscan.kernels.numerics.complexes import real
from rzscan.kernels.numerics.noisy import relative
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.scattering.panel import NODES, across_panel, momentum
from rzscan.kernels.scattering.steps import Greybody
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, maximum, minimum, where
from rzscan.kernels.simd.record import Lanes, Mask
from rzscan.kernels.status import record_error

PROMISE, _SMALLEST = 1e-6, 1e-8  # of Γ, or of the second number if Γ is smaller

_TOLERANCE = 1e-7  # of a panel's highest terms
_UNSEEN = 0.01  # of those: the error at the panel's end, where the rule has twice their degree
_CAUTION, _SHRINK, _GROW = 0.8, 0.1, 3  # on the width that would just do; the limits of a change
_FAR_ZONE = 0.2  # of ω: the 1/R up to which a wave from infinity is one polynomial
_WALK_STEPS = 3  # a panel spans no more of them, so that it sees each feature
_MOST_PANELS = 10_000  # a wave takes about one for each unit of its multipole
_UNDERFLOW = 1e-300
_SENSITIVITY = 10  # of Γ to an error of the metric, for each unit of l + 1


class Followed(NamedTuple):
    """A wave on the light ring, scaled to the size 1."""

    a: Any
    p: Any  # iω a + b
    flux: Lanes  # that then leaves at its end, over ω
    error: Lanes  # of its size; inf if it did not get there
    mixing: Lanes  # how much of the other wave those errors have added, as a Wronskian


@kernel
def next_stop(s: SpacetimeRecord, u: Lanes, way: int) -> Lanes:
    """How far in u a panel may reach: a few of the walk's steps, to a join, or to the light ring.

    `way` is 1 for inward, and -1 for outward.
    """
    stop, passed = s.u_ps, full(0)
    for j in range(1, s.count):
        k = j if way > 0 else s.count - j
        outer, inner = s.nodes[k - 1], s.nodes[k]
        near = outer.u if way > 0 else inner.u
        ahead = (way * (near - u) > JOIN * u) & (inner.u > outer.u)
        passed += where(ahead, 1, 0)
        ends = ahead & ((passed >= _WALK_STEPS) | is_join(outer, inner))
        stop = where(ends & (way * (stop - near) > 0), near, stop)
    return stop


@inline
def next_width(width: Lanes, error: Lanes, behind: Lanes) -> Lanes:
    """The width after a panel with this error, which started so far from the wave's end.

    The end is a singular point, so panels can grow with their distance from it.
    """
    change = maximum(_CAUTION * (_TOLERANCE / error) ** (1 / NODES), _SHRINK)
    change *= where((error <= _TOLERANCE) & (behind > 0), 1 + width / behind, 1)
    return width * minimum(change, _GROW)


@kernel
def follow(out: Greybody, end: Lanes, width: Lanes, way: int, lanes: Mask) -> Followed:
    """The wave that leaves at u = `end`, followed to the light ring from a panel of this width."""
    s, u, active = out.point.exact, end, lanes
    a, b, flux, error, mixing = real(1), real(0), full(1), full(0), full(0)
    for _ in range(_MOST_PANELS):
        if not any_lane(active):
            break
        stop = next_stop(s, u, way)
        cut = width >= way * (stop - u)
        step = where(cut, stop, u + way * width) - u
        wave = across_panel(out, u, step, a, b)
        good, scale = active & (wave.error <= _TOLERANCE), 1 / wave.size
        a, b = where(good, scale * wave.a, a), where(good, scale * wave.b, b)
        flux = where(good, flux * scale * scale, flux)
        error = where(good, error + _UNSEEN * wave.error, error)
        mixing = where(good, mixing * scale * scale + _UNSEEN * wave.error * wave.k, mixing)
        wanted = next_width(abs(step), wave.error, abs(u - end))
        width = where(good & cut, maximum(wanted, width), wanted)
        u = where(good, where(cut, stop, u + step), u)
        active &= (u != s.u_ps) & (flux > _UNDERFLOW) & (u + way * width != u)
    error = where((u == s.u_ps) | (flux <= _UNDERFLOW), error, inf)
    return Followed(a, momentum(out.frequency, a, b), flux, error, mixing)


def find_greybody(_: int, out: Greybody) -> None:
    """Γ of the wave with the record's spin, multipole and frequency."""
    p, s, omega = out.point, out.point.exact, out.frequency
    y_outer = outer_end(p)
    exists, u_outer = finite(y_outer), where(y_outer == 0, 0, u_of(s, y_outer))
    lanes = exists & finite(s.u_ps + u_outer)
    inner = follow(out, s.u_inner, s.u_inner - s.u_ps, -1, lanes)
    opaque = inner.flux <= _UNDERFLOW
    outer = follow(out, u_outer, _FAR_ZONE * omega * s.u_ps / s.y_ps, 1, lanes & ~opaque)
    opaque |= outer.flux <= _UNDERFLOW

    wronskian = abs(inner.a * outer.p + outer.a * inner.p)
    share = minimum(1, (2 * omega / wronskian) ** 2 * inner.flux * outer.flux)
    error = 2 * (inner.error + outer.error + (inner.mixing + outer.mixing) / wronskian)
    out.greybody = where(opaque, 0, where(lanes & finite(error), share, nan))
    error += _SENSITIVITY * (1 + out.multipole) * relative(noisy_values(s.metric, s.u_ps).f[0])
    record_error(p, exists & ~opaque, error * minimum(1, out.greybody / _SMALLEST), PROMISE)
