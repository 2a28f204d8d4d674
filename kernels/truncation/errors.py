"""The stage that finds the approximant's largest relative errors.

A walk from infinity inward follows the scales of both metrics, and slows down where an exact
function nears zero. Each error's two highest peaks are then refined. An error has no bound if the
exact function changes sign, unless the two metrics agree to rounding.
"""

from math import inf, nan

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.metric.local import derivatives_and_scale
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, maximum, minimum, sqrt, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import Lanes, Mask, Rows
from rzscan.kernels.truncation.differences import (
    DEFLECTION,
    FUNCTIONS,
    KEPLER,
    OF_B,
    compare,
    compare_at_infinity,
)
from rzscan.kernels.truncation.steps import Errors

# The rows of one function's search.
_SIZE, _POSITIVE, _NEGATIVE = range(3)  # its last exact value, and the signs seen
_LAST, _PEAK, _SECOND_PEAK, _TRACK = (
    3,
    10,
    17,
    24,
)  # the last nodes, and those of the two best peaks
_ERROR, _HEIGHT = 3, 6  # each of these has three u, their errors, and then its estimated height
_TRACKS = FUNCTIONS * _TRACK
_START = 1e-4  # of the range
_LEAST_STEP, _LEAST_U = 5e-4, 1e-300  # each step gains this fraction of u, so the walk ends
_STEPS = 20, 16, 9  # at least, for N and B, Kepler's frequency and the deflection: ever smoother
_RAY_GROWTH = 6  # of u in one step; the other functions' is 2
_APPROACH, _TO_END = 0.9, 0.85  # of the way to a zero of the exact function, and to the end
_LAST_STEP, _LAST_STEP_TO_ISCO = 1e-5, 0.01  # of the range: errors change fast only near r0
_WORTH = 0.9  # of the largest error so far: a lower peak is not refined
_GAIN, _NO_GAIN, _MOST_REFINEMENTS = (
    1e-5,
    1e-15,
    12,
)  # a refinement ends on so small a share, amount or count
_OFF_HORIZON = 1e-6  # in x; on the horizon itself, N and its slopes give 0/0


@inline
def vertex(n: Rows) -> tuple[Lanes, Lanes]:
    """The top of the parabola through three nodes."""
    u, e = n, n + _ERROR
    left, right = (e[1] - e[0]) / (u[1] - u[0]), (e[2] - e[1]) / (u[2] - u[1])
    curvature = (right - left) / (u[2] - u[0])
    slope = left + curvature * (u[1] - u[0])
    return u[1] - 0.5 * slope / curvature, e[1] - 0.25 * slope * slope / curvature


@kernel
def record_sign(track: Rows, size: Lanes, lanes: Mask) -> None:
    """Keep the sign of an exact value. Where there is none, its function has diverged."""
    track[_POSITIVE] = where(lanes & ~(size <= 0), 1, track[_POSITIVE])
    track[_NEGATIVE] = where(lanes & ~(size >= 0), 1, track[_NEGATIVE])


@kernel
def add_node(track: Rows, u: Lanes, size: Lanes, error: Lanes, lanes: Mask) -> Lanes:
    """Take in one more node. Returns how far off the exact function may reach zero."""
    last, peak, second_peak = track + _LAST, track + _PEAK, track + _SECOND_PEAK
    for first, new in ((0, u), (_ERROR, error)):
        last[first], last[first + 1], last[first + 2] = last[first + 1], last[first + 2], new
    _, last[_HEIGHT] = vertex(last)
    e = last + _ERROR
    second = lanes & (last[0] > 0) & (e[1] > e[0]) & (e[1] >= e[2])
    second &= last[_HEIGHT] > second_peak[_HEIGHT]
    if any_lane(second):
        best = second & (last[_HEIGHT] > peak[_HEIGHT])
        for k in range(_HEIGHT + 1):
            second_peak[k] = where(best, peak[k], where(second, last[k], second_peak[k]))
            peak[k] = where(best, last[k], peak[k])
    record_sign(track, size, lanes)
    distance = (u - last[1]) * size / (track[_SIZE] - size)
    track[_SIZE] = size
    return where((distance > 0) & (track[_POSITIVE] + track[_NEGATIVE] < 2), distance, inf)


@kernel
def resolving_step(p: Point, u: Lanes, spacing: Lanes) -> Lanes:
    """A step in u that resolves both metrics, and is at most `spacing` in 1/R."""
    at = derivatives_and_scale(p.exact.metric, u)
    in_y = minimum(0.5 / sqrt(derivatives_and_scale(p.rz.metric, at.y[0]).inverse_scale2), spacing)
    return minimum(0.5 / sqrt(at.inverse_scale2), in_y / at.y[1])


@kernel
def sample_errors(
    out: Errors, first: int, stop: int, y_end: Lanes, steps: int, tracks: Rows
) -> None:
    """Follow the functions from `first` to before `stop`, from infinity to 1/R = y_end."""
    p, size, errors = out.point, scratch(FUNCTIONS), scratch(FUNCTIONS)
    end, spacing = u_of(p.exact, y_end), y_end / steps
    u, active = minimum(p.exact.nodes[0].u, _START * end), finite(end)
    active &= u > _LEAST_U
    gap = end * (_LAST_STEP if first == 0 else _LAST_STEP_TO_ISCO)
    while any_lane(active):  # it must not give up: the largest errors lie at the end
        u = where(active, u, nan)
        compare(p, first, u, size, errors)
        step = resolving_step(p, u, spacing)
        for k in range(first, stop):
            distance = add_node(tracks + k * _TRACK, u, size[k], errors[k], active)
            step = minimum(_APPROACH * distance, step)
            out.error[k] = maximum(where(active, errors[k], 0), out.error[k])
        unknown = active & ~(errors[first] >= 0)
        out.error[first], active = where(unknown, nan, out.error[first]), active & ~unknown
        step = minimum(
            maximum(step, _LEAST_STEP * u), u * (_RAY_GROWTH if first == DEFLECTION else 2)
        )
        active &= u < end
        u = where(end - u < gap, end, u + minimum(step, _TO_END * (end - u)))


@kernel
def refine_peak(out: Errors, k: int, track: Rows, n: Rows) -> None:
    """Refine the peak of the nodes n by parabolas, which fall back on bisecting the wider side."""
    size, errors = scratch(FUNCTIONS), scratch(FUNCTIONS)
    active = (n[_HEIGHT] > _WORTH * out.error[k]) & (track[_POSITIVE] + track[_NEGATIVE] < 2)
    for attempt in range(_MOST_REFINEMENTS):
        u, height = vertex(n)
        active &= height > n[_ERROR + 1] * (1 + (_GAIN if attempt else 0)) + _NO_GAIN
        if not any_lane(active):
            break
        wider = where(n[2] - n[1] > n[1] - n[0], n[2], n[0])
        u = where(active, where((u > n[0]) & (u < n[2]), u, 0.5 * (n[1] + wider)), nan)
        compare(out.point, k, u, size, errors)
        record_sign(track, size[k], active)
        out.error[k] = maximum(where(active, errors[k], 0), out.error[k])
        higher, inside = errors[k] > n[_ERROR + 1], u > n[1]
        for j, new in ((0, u), (_ERROR, errors[k])):
            side = where(higher, n[j + 1], new)  # what becomes an end of the bracket
            n[j] = where(higher ^ inside, n[j], side)
            n[j + 2] = where(higher ^ inside, side, n[j + 2])
            n[j + 1] = where(higher, new, n[j + 1])


def find_errors(_: int, out: Errors) -> None:
    """Find the largest relative error of each of the approximant's functions.

    What depends on a fraction with a pole is NaN.
    """
    p, s, rz = out.point, out.point.exact, out.point.rz
    tracks, signs = scratch(_TRACKS), scratch(FUNCTIONS)
    compare_at_infinity(p, signs, out.error)
    for k in range(_TRACKS):
        tracks[k] = 0
    for k in range(FUNCTIONS):
        record_sign(tracks + k * _TRACK, signs[k], p.expandable)

    y0 = where(p.expandable, where(s.horizon, 1 - _OFF_HORIZON, 1) / p.r0, nan)
    y_isco = where(rz.valid, minimum(1 / s.r_isco, y0), nan)
    sample_errors(out, 0, KEPLER, y0, _STEPS[0], tracks)
    sample_errors(out, KEPLER, DEFLECTION, y_isco, _STEPS[1], tracks)
    sample_errors(out, DEFLECTION, FUNCTIONS, where(p.B.pole, nan, y_isco), _STEPS[2], tracks)
    for k in range(FUNCTIONS):
        track = tracks + k * _TRACK
        for peak in (_PEAK, _SECOND_PEAK):
            refine_peak(out, k, track, track + peak)
        crosses = (track[_POSITIVE] + track[_NEGATIVE] == 2) & (out.error[k] > 0)
        defined = p.expandable
        if k < OF_B or k >= KEPLER:
            defined &= rz.valid
        if k >= OF_B and k != KEPLER:
            defined &= ~p.B.pole
        if k == KEPLER:  # gravity may repel everywhere
            defined &= track[_POSITIVE] > 0
        out.error[k] = where(defined, where(crosses, inf, out.error[k]), nan)
