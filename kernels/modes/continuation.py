"""The stage that follows the light ring's modes, overtone by overtone, on ever finer grids.

Each overtone is predicted by those before it. One that is found elsewhere is given up, since it
may be a neighbour, an artefact of the grid, or a sign of another family of modes.
"""

from math import inf, nan
from typing import Any

import numpy as np

from rzscan.kernels.metric.local import derivatives_and_scale, noisy_values
from rzscan.kernels.modes import ordering
from rzscan.kernels.modes.ends import outer_end
from rzscan.kernels.modes.equation import PROMISE, Problem, error_weight, least_frequency
from rzscan.kernels.modes.newton import newton_step
from rzscan.kernels.modes.resolution import has_narrow_feature, interpolation_error, missed_shift
from rzscan.kernels.modes.sampling import sample
from rzscan.kernels.modes.steps import GRID_SIZES, ModeSolve, Sampled
from rzscan.kernels.numerics.complexes import Complex, get, put, real
from rzscan.kernels.numerics.noisy import relative
from rzscan.kernels.point import Point, SpacetimeRecord
from rzscan.kernels.simd.deferring import unless_few
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes, Mask

# Shares of the distance between two overtones.
_MOST_SHIFT = 0.4  # a mode's damping lies within this of what was predicted
_LOCATED = 0.05  # a step this small ends the search for one that only leads to the next

_FIRST_LEVEL = np.array([0, 2, 3, 4, 5, 5, 6, 6])  # by overtone: coarser grids do not show it
_COARSER = 2  # levels: the check of its order needs less precision than the mode
_SECOND_START = 3  # for a fundamental mode that the coarsest grid misplaces
_QUICKEST = 0.02  # of the last step: a step that is smaller still may be an accident
_SLOW_LEVELS, _QUICKEST_IF_SLOW = 6, 0.3  # a mode that has needed so many grids converges slowly
_GAIN = 0.1  # of the error, for each fine level: a mode that needs more than that is given up
_SLOW_TAIL = 4  # with a logarithm or an exponential far away, many more steps are still to come
_ROUNDINGS = 10  # times the estimate of one rounding, which is no bound
_LEAST_SLOPE = 0.02  # a singularity beside a horizon crowds the nodes, to this slope at least
_FAR, _LEAST_OUTER_SLOPE = (
    0.4,
    0.1,
)  # so does one this near to infinity, where the path heads for it
_ON_HORIZON = 1e-6  # one that is this near the horizon is the formula's own 0/0
_THROUGH_H = 20  # what H, a root that vanishes on the ring, makes of the noise of a sample
_NEGLIGIBLE = 1e-5  # a feature that is this low, and fits between the nodes, does not move a mode


@inline
def end_slope(distance: Lanes) -> Lanes:
    """The slope of Y(t) at a horizon for which Y turns back about this far beyond it.

    A singularity there then lies at about the square root of its distance, and a square root's
    branch point is gone.
    """
    return maximum(16 / (7 + sqrt(81 + 32 / distance)), _LEAST_SLOPE)


@inline
def distance_to_feature(p: Point, u: Lanes) -> Lanes:
    """The distance in Y to the metric's nearest feature."""
    at = derivatives_and_scale(p.exact.metric, u)
    return at.y[1] * p.r0 / sqrt(at.inverse_scale2)


@inline
def problem(out: ModeSolve) -> Problem:
    """The parameters of the wave equation; NaN where there are no modes."""
    p, s = out.point, out.point.exact
    Y_outer, xi = outer_end(p) * p.r0, s.xi_ps / p.r0
    span, near, far = (
        1 - Y_outer,
        distance_to_feature(p, s.u_inner),
        distance_to_feature(p, s.nodes[0].u),
    )
    inner = where(near > _ON_HORIZON, end_slope(near / span), 1)
    outer = where(
        s.conical, maximum(minimum(far / _FAR, 1), _LEAST_OUTER_SLOPE), end_slope(Y_outer / span)
    )
    infinite = where(s.conical, 1, 0)
    return Problem(out.spin, out.multipole, Y_outer, infinite, outer, inner, s.y_ps * p.r0, xi * xi)


@inline
def first_guess(e: Sampled, level: int) -> Any:
    """A guess at the fundamental mode's s.

    A constant φ needs q − s H' + s² w = 0. That is asked of the mean around the light ring, with
    the weight (1 − H²)², since a wave of a low multipole feels more than the potential's top.
    """
    q: Any = real(0)
    dH, w = q, q
    for i in range(GRID_SIZES[level]):
        H = get(e.phase, i)
        p = H / get(e.H, i)
        weight = p * (1 - H * H) * (1 - H * H)
        q, dH, w = q + weight * get(e.q, i), dH + weight * get(e.dH, i), w + weight * get(e.w, i)
    half = 0.5 * dH / w
    frequency = sqrt(q / w - half * half)
    return half + Complex(frequency.im, -frequency.re)


@inline
def rounding_factor(s: SpacetimeRecord) -> Lanes:
    """The roundings in a sample of the metric: more if it cancels, as between close horizons."""
    m = s.metric
    return maximum(relative(noisy_values(m, s.u_ps).f[0]) / (EPS * m.tolerance_factor), _ROUNDINGS)


@inline
def errors_of_step(
    s: Any, step: Lanes, least_step: Lanes, rounding: Lanes, roundings: Lanes
) -> tuple[Lanes, Lanes]:
    """The estimated error of s after a step of this size, and the part that is noise."""
    noise = roundings * (rounding + _THROUGH_H * EPS * abs(s))
    return maximum(maximum(2 * step, least_step), noise), noise


@inline
def record_missed(out: ModeSolve, it: Problem, level: int, s: Any, lanes: Mask) -> None:
    """Record the error of s from the narrow features that this level's samples miss."""
    if any_lane(lanes & out.narrow):
        shift = error_weight(it.multipole) * missed_shift(out.point, it, level, out.grid, s)
        out.missed = where(lanes & out.narrow, minimum(shift, inf), out.missed)


@inline
def resolves_metric(out: ModeSolve, it: Problem, level: int, s: Any, lanes: Mask) -> Mask:
    """Those of the lanes in which this level's samples miss no feature that would move s."""
    if any_lane(lanes):
        record_missed(out, it, level, s, lanes)
        lanes &= interpolation_error(out.point, it, level, out.grid) < _NEGLIGIBLE
    return lanes & (out.missed < PROMISE)


@inline
def out_of_reach(error: Lanes, level: int) -> Mask:
    """Where even the finest grid will not bring an error down to the promise."""
    return error * _GAIN ** float(len(GRID_SIZES) - 1 - level) > PROMISE


@inline
def is_expected_mode(s: Any, overtone: int, guess: Any, gap: Lanes) -> Mask:
    """Where s oscillates and has about the damping of its guess, and so is no other mode."""
    return (abs(s.re - guess.re) < _MOST_SHIFT * gap) & (-s.im > least_frequency(overtone) * abs(s))


@kernel
def refine_mode(
    out: ModeSolve, it: Problem, overtone: int, first: int, guess: Any, gap: Lanes, lanes: Mask
) -> Any:
    """The s near a guess, by one Newton step on each grid from the level `first`; else NaN.

    That level has been sampled. The overtone that was asked for leaves its error in `out`. One that
    only leads to the next is refined just until it is located.
    """
    p, wanted = out.point, lanes & (out.overtone == overtone)
    s, best, least_error, last_step = guess, guess, full(inf), full(inf)
    active, located, under_resolved, final = lanes, every(False), every(False), every(False)
    roundings = rounding_factor(p.exact)
    for level in range(first, len(GRID_SIZES)):
        active = unless_few(p.status, active, 1 + level)
        if not any_lane(active):
            break
        if level > first:
            sample(p, it, level, out.grid)
        step, rounding = newton_step(out.grid, level, overtone, s)
        s, weight = s + step, out.caution * error_weight(it.multipole) / abs(s)
        quickest = _QUICKEST if level < _FIRST_LEVEL[overtone] + _SLOW_LEVELS else _QUICKEST_IF_SLOW
        error, noise = errors_of_step(s, abs(step), quickest * last_step, rounding, roundings)
        error, noise, last_step = weight * error, weight * noise, abs(step)

        # Keep the best s, until a finer grid only adds noise or s strays from the guess.
        noise_limited = active & located & (noise > maximum(0.5 * least_error, PROMISE))
        active &= ~noise_limited & (abs(s - guess) < gap)
        was_located = located
        located |= active & (last_step < _LOCATED * gap)
        better = active & ((error <= least_error) | under_resolved)
        best, least_error = where(better, s, best), where(better, error, least_error)
        out.level = where(better, level, out.level)

        # A small error counts only if the grid sees the whole metric.
        converged = active & wanted & (error < PROMISE)
        settled = resolves_metric(out, it, level, s, converged)
        under_resolved = (under_resolved | converged) & ~settled
        final |= settled | noise_limited
        active &= ~(settled | (located & ~wanted))
        if level > first + 2:  # the first steps mostly mend the guess
            active &= ~(was_located & out_of_reach(error, level))

    found = located & is_expected_mode(best, overtone, guess, gap) & ~p.status.deferred
    out.error = where(wanted, where(under_resolved, inf, least_error), out.error)
    out.final = where(wanted & found & (under_resolved | final), 1, out.final)
    return where(found, best, Complex(full(nan), full(nan)))


@inline
def is_in_order(out: ModeSolve, it: Problem, overtone: int, lanes: Mask) -> Mask:
    """Whether no other mode comes before this one. A grid that is a little coarser shows that."""
    sure = lanes & ordering.has_one_ring(out.point.exact)
    own = maximum(out.level - _COARSER, ordering.FIRST_LEVEL[overtone])
    for level in range(len(GRID_SIZES)):
        here = sure & (own == level)
        if any_lane(here):
            sample(out.point, it, level, out.grid)
            sure &= ~(here & ordering.has_slower_neighbour(out, level, overtone))
    here = unless_few(out.point.status, sure & finite(out.shoulder), 1 + ordering.SHOULDER_LEVEL)
    if any_lane(here):
        sample(out.point, it, ordering.SHOULDER_LEVEL, out.grid)
        sure &= ~(here & ordering.has_slower_shoulder(out, overtone))
    return sure


@kernel
def fundamental_mode(out: ModeSolve, it: Problem) -> Any:
    """The s of the light ring's fundamental mode, or NaN."""
    s: Any = Complex(full(nan), full(nan))
    for level in (0, _SECOND_START):
        lost = unless_few(out.point.status, finite(it.Y_outer) & ~finite(s.re), 1 + level)
        if any_lane(lost):
            sample(out.point, it, level, out.grid)
            guess = first_guess(out.grid, level)
            s = where(lost, refine_mode(out, it, 0, level, guess, -2 * guess.re, lost), s)
    return s


@kernel
def next_overtone(out: ModeSolve, it: Problem, overtone: int) -> Any:
    """The s of an overtone, guessed from those before it; or NaN.

    They lie nearly evenly, and the one before the first would be its mirror image.
    """
    last = get(out.modes, overtone - 1)
    rise: Any = Complex(2 * out.modes[0], full(0))
    bend = 0 * rise
    for k in range(1, overtone):
        step = get(out.modes, k) - get(out.modes, k - 1)
        rise, bend = step, step - rise
    if not any_lane(finite(last.re)):
        return last
    level = _FIRST_LEVEL[overtone]
    sample(out.point, it, level, out.grid)
    return refine_mode(out, it, overtone, level, last + rise + bend, abs(rise), finite(last.re))


@inline
def record_missed_by_finest_grid(out: ModeSolve, it: Problem, overtone: int, lanes: Mask) -> None:
    """Record `missed` for a search with LAPACK, at about the damping that it may find."""
    if any_lane(lanes & out.narrow):
        sample(out.point, it, len(GRID_SIZES) - 1, out.grid)
        guess = first_guess(out.grid, len(GRID_SIZES) - 1)
        s = Complex((2 * overtone + 1) * guess.re, guess.im)
        record_missed(out, it, len(GRID_SIZES) - 1, s, lanes)


def find_mode(_: int, out: ModeSolve) -> None:
    """Find s of the mode with the record's spin, multipole and overtone, and its error.

    A list of overtones comes highest first. That one locates the others on its way, and its check
    of the order holds for them too.
    """
    it, out.r0, overtone, first = problem(out), out.point.r0, 0, 0
    while any_lane(out.overtone > overtone):
        overtone += 1
    out.error, out.final, out.level, out.missed = full(inf), full(0), full(0), full(0)
    out.Y_outer, out.infinite, out.outer_slope, out.inner_slope, out.Y_ps, out.xi2 = it[2:]
    if overtone + 1 < out.previous:
        first = overtone
    else:
        exact, out.in_order = out.point.exact, every(False)
        is_power_series = exact.metric.F.analytic & ~exact.metric.has_log
        out.caution = where(exact.conical & ~is_power_series, _SLOW_TAIL, 1)
        out.shoulder = ordering.find_shoulder(exact) / out.r0
        out.narrow = finite(it.Y_outer) & has_narrow_feature(out.point, it)
    out.previous = overtone + 1
    for n in range(first, overtone + 1):
        put(out.modes, n, next_overtone(out, it, n) if n else fundamental_mode(out, it))

    s = get(out.modes, overtone)
    out.in_order |= is_in_order(out, it, overtone, finite(s.re) & ~out.in_order)
    sure = finite(s.re) & out.in_order
    sure |= (out.final > 0) & ~finite(out.error)  # no grid sees the whole metric
    out.s_re, out.s_im = s.re, s.im
    out.error, out.final = where(sure, out.error, inf), where(sure, out.final, 0)
    record_missed_by_finest_grid(out, it, overtone, (out.final == 0) & ~out.point.status.deferred)
