"""The stage for one ray: its angle, its crossings of a face-on disc, and the light it brings."""

from math import inf, nan, pi
from typing import Any

from rzscan.kernels.imaging.intensity import gas_intensities, power
from rzscan.kernels.imaging.path import sweep_rate, swept_angle, u_at
from rzscan.kernels.imaging.steps import CROSSINGS, IMAGE_PROMISE, RAYS_PROMISE, Path, Ray
from rzscan.kernels.lensing.integral import any_panel
from rzscan.kernels.metric.local import values
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.numerics.roots import Bracket, cubic_root, solve
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, maximum, sqrt, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import EPS, Lanes, Mask
from rzscan.kernels.status import record_error

_TOLERANCE = 3e-11  # of the angle: a crossing at 30 xi needs a thirtieth of the promise
_DIVERGENT = 0.1  # an intensity with such an error only tells where its integral was cut off
_GRAZING, _FINE = 0.03, 1e-14  # the tolerance of a ray that ends within this angle of the disc
_CLOSE = 3e-7  # Newton's method ends on a step of this share of a panel, which leaves its square
_OFF_END = 1e-4  # in t: nearer to the deepest point, dphi/dt is 0/0 to rounding


@kernel
def rate_in_t(s: SpacetimeRecord, path: Path, t: Lanes) -> Lanes:
    """dphi/dt on the path."""
    t = maximum(_OFF_END, t)
    return 2 * path.end.u * t * sweep_rate(s, path, u_at(path.end, t))


@inline
def _angle_to_edge(panel: Any, t: Lanes) -> tuple[Lanes, Lanes]:
    s, path, edge = panel
    angle = any_panel((s, path.end), maximum(EPS, t), edge, finite(t)).value
    return angle, -rate_in_t(s, path, t)


@kernel
def crossing(s: SpacetimeRecord, path: Path, swept: Noisy, angle: float) -> Noisy:
    """The u at which a ray that has `swept` so much in all has swept `angle`. NaN if nowhere."""
    from_end = where(swept.value > angle, abs(path.angle[path.count] - angle), nan)
    doubt = where(abs(swept.value - angle) <= swept.error, inf, 0)
    if not any_lane(finite(from_end)):
        return Noisy(from_end, doubt)
    a, b, before, after, deeper = full(nan), full(nan), full(0), full(0), full(0)
    for k in range(path.count):
        here = (path.angle[k] <= from_end) & (from_end < path.angle[k + 1])
        a, b = where(here, path.t[k], a), where(here, path.t[k + 1], b)
        before = where(here, from_end - path.angle[k], before)
        after = where(here, path.angle[k + 1] - from_end, after)
        deeper = where(here, path.error[k], deeper)
    rate_a, rate_b = rate_in_t(s, path, a), rate_in_t(s, path, b - _CLOSE * (b - a))
    guess = a + cubic_root(b - a, -before, rate_a, after, rate_b)
    t = solve(_angle_to_edge, (s, path, b), after, Bracket(a, b, guess), _CLOSE).u
    u = u_at(path.end, t)
    doubt = where(from_end < path.angle[0], inf, doubt)  # it lies past the walk's last node
    # On the way in, the panels that lie deeper do not count.
    error = where(angle < path.angle[path.count], path.error[path.count] - deeper, swept.error)
    error = (error + 4 * EPS * swept.value) * 2 * path.end.u * t / rate_in_t(s, path, t)
    return Noisy(u, where(finite(u), error, 0) + doubt)


@inline
def lay_path(s: SpacetimeRecord, path: Path, xi: Lanes) -> Noisy:
    """The swept angle. It is taken more finely if the ray crosses the disc far away."""
    grazing = every(False)
    for _attempt in range(2):
        swept = swept_angle(s, path, xi, where(grazing, _FINE, _TOLERANCE))
        for k in range(1, CROSSINGS):
            grazing |= abs(swept.value - (k + 0.5) * pi) < _GRAZING
        if not any_lane(grazing):
            break
    return swept


@inline
def disc_light(out: Ray, u: Noisy) -> Noisy:
    """j N^p where the ray crosses the disc, or 0 if it does not."""
    s, j, p = out.point.exact, out.image.emissivity, out.image.redshift_power
    light = scratch(2)
    for k in range(2):  # the second is as far off as the crossing may be
        at = values(s.metric, u.value - k * u.error)
        N = sqrt(at.f[0] / s.f_infinity)
        light[k] = values(j, where(out.impact == 0, inf, at.y[0])).f[0] * N * power(N, p - 1)
    error = where(light[0] == light[1], 0, abs(light[0] - light[1]))
    return Noisy(where(finite(u.value), light[0], 0), where(finite(u.value), error, u.error))


@inline
def checked(out: Ray, intensity: Noisy, lanes: Mask, wanted: int) -> Lanes:
    """An intensity in these lanes, whose error is recorded if it is wanted."""
    error = where((intensity.error == 0) & (abs(intensity.value) >= 0), 0, relative(intensity))
    error = where(out.image.unresolved, inf, error)
    record_error(out.point, lanes & every(wanted > 0), error, IMAGE_PROMISE)
    return where(lanes & (error < _DIVERGENT), intensity.value, nan)


def trace_ray(_: int, out: Ray) -> None:
    """Find the swept angle, the crossings and the intensities of the ray with this impact."""
    p, s, path, wanted = out.point, out.point.exact, out.path, out.wanted
    swept = lay_path(s, path, out.impact)
    # A radial ray sweeps nothing unless it passes a centre. Others so near it are not resolved.
    exists, radial = finite(path.end.u), out.impact == 0
    unresolved = where((path.central & ~radial) | ~finite(swept.value), inf, 0)
    out.swept_angle = where(radial & exists, where(path.central, pi, 0), swept.value)
    if wanted.swept_angle:
        record_error(p, exists & ~radial, relative(swept) + unresolved, RAYS_PROMISE)

    swept = Noisy(swept.value, where(radial, 0, swept.error))
    disc = Noisy(0 * swept.value, unresolved)
    for k in range(CROSSINGS):
        own = (wanted.r_crossing1, wanted.r_crossing2, wanted.r_crossing3)[k]
        if own or wanted.intensity_disc:
            u = crossing(s, path, swept, (k + 0.5) * pi)
            out.r_crossing[k], error = full(nan), u.error
            if any_lane(finite(u.value)):
                y = values(s.metric, u.value).y
                out.r_crossing[k] = where(finite(u.value), where(radial, 0, 1 / y[0]), nan)
                error = where(finite(u.value), u.error * y[1] / y[0], error)
            record_error(p, exists & ~radial & every(own > 0), error + unresolved, RAYS_PROMISE)
            if wanted.intensity_disc and any_lane(finite(u.value) | ~(u.error == 0)):
                light = disc_light(out, u)
                disc = Noisy(disc.value + light.value, disc.error + light.error)
    if wanted.intensity_disc:
        out.intensity_disc = checked(out, disc, exists & (out.image.emissivity.valid > 0), 1)

    if wanted.intensity_static or wanted.intensity_infall:
        shines = exists & (out.image.emissivity.valid > 0)
        static, infall = gas_intensities(out, shines & finite(swept.value))
        out.intensity_static = checked(out, static, shines, wanted.intensity_static)
        out.intensity_infall = checked(out, infall, shines & ~out.repelled, wanted.intensity_infall)
