"""The search for the roots of any condition along the radius, in order.

It steps as the walk does: by less than the metric's own scales, and by half as much wherever the
condition might cross zero twice. To take each root in turn, start again from `reached`.
"""

from math import nan
from typing import Any, NamedTuple

from rzscan.kernels.exterior.joins import is_jump
from rzscan.kernels.exterior.stepping import (
    CLOSEST,
    DEEP,
    REACH,
    RESOLUTION,
    goes_on,
    most_steps,
    stride,
)
from rzscan.kernels.metric.contract import JOIN, MetricRecord
from rzscan.kernels.metric.local import Local, derivatives_and_scale
from rzscan.kernels.numerics.roots import (
    FULLY,
    Bracket,
    Root,
    clearance,
    cubic_root,
    far_clearance,
    solve,
)
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import (
    any_lane,
    copysign,
    every,
    finite,
    full,
    maximum,
    minimum,
    sqrt,
    where,
)
from rzscan.kernels.simd.record import Lanes, Mask

_SHARE = 0.5  # of the walk's steps: a condition may hold higher derivatives than the walk's do
_BESIDE = 1 - 1e-14  # on the root itself, a form such as 0/(r - 4) may have no value
_GROWTH = 4  # times the last step


class Crossing(NamedTuple):
    """Where a condition next changes its sign, or touches zero."""

    root: Root  # NaN if there is none; `last_step` gives its last digits and its error
    falls: Mask  # the condition was positive before it
    jumps: Mask  # it is a join of two pieces, and no root
    reached: Lanes  # just past it; without one, the end or the singularity that stopped the search
    gave_up: Mask  # the steps ran out, or a 0/0 stopped them, so there may be a root after all


@inline
def _longest_step(m: MetricRecord, at: Local, direction: Lanes) -> Lanes:
    """Steps inward lengthen deep inside the metric's scales, where it is a power law."""
    free = stride(m, at) * maximum(direction * at.u / (DEEP * m.u_core), 1)
    return _SHARE * minimum(REACH / sqrt(at.inverse_scale2), free)


@inline
def _signed(problem: Any, u: Lanes) -> tuple[Lanes, Lanes]:
    context, condition, m, sign = problem
    value, slope = condition(context, derivatives_and_scale(m, u))
    return sign * value, sign * slope


@kernel
def next_root(condition: Any, context: Any, m: MetricRecord, start: Lanes, end: Lanes) -> Crossing:
    """The first root of `condition(context, at)`, a value and its slope in u, after `start`.

    `at` is the metric with three derivatives. The search runs inward or outward to `end`, as long
    as the metric is regular and R is monotonic. A lane that starts at NaN is left out.
    """
    u, direction, at = start, copysign(1, end - start), derivatives_and_scale(m, start)
    c, slope = condition(context, at)
    active, step = finite(start + end), _longest_step(m, at, direction)
    past, guess, falls, jumps, touches = full(nan), full(nan), c > 0, every(False), every(False)
    for _ in range(most_steps(m)):
        if not any_lane(active):
            break
        step = minimum(step, abs(end - u))
        width = direction * step
        at = derivatives_and_scale(m, u + width)
        new, new_slope = condition(context, at)
        regular = (minimum(at.B2, at.y[1]) > 0) & finite(new + new_slope)
        ahead, new_ahead = direction * slope, direction * new_slope
        dips = far_clearance(0.5 * step, c, ahead, new, new_ahead) < 0
        may_hide = clearance(0.5 * step, c, ahead, new, new_ahead) < 0
        may_hide &= dips | (u < DEEP * m.u_core)
        taken = active & regular & ~(may_hide & (step > RESOLUTION * u))
        crosses = taken & (falls ^ (new > 0))
        touches |= taken & ~crosses & dips & (step > JOIN * u)
        found = crosses | (taken & touches)
        if any_lane(found):
            past = where(found, at.u, past)
            guess = where(found, u + cubic_root(width, c, slope, new, new_slope), guess)
            guess = where(taken & touches, u + 0.5 * width, guess)
            jumps |= crosses & is_jump(u, width, c, slope, new, new_slope)
        taken &= ~found
        u, c, slope = where(taken, at.u, u), where(taken, new, c), where(taken, new_slope, slope)
        step = where(taken, minimum(_GROWTH * step, _longest_step(m, at, direction)), 0.5 * step)
        active &= ~found & (minimum(step, abs(end - u)) > _SHARE * CLOSEST * u)
    stopped = ~finite(past) & (abs(end - u) > RESOLUTION * u)
    if any_lane(stopped):
        active |= goes_on(m, u, stopped & (m.tolerance_factor == 1))
    inner = where(touches | ~finite(past), nan, maximum(u, past))
    problem = context, condition, m, where(falls, direction, -direction)
    root = solve(_signed, problem, full(0), Bracket(minimum(u, past), inner, guess), FULLY)
    root = Root(root.u * _BESIDE, root.step)
    return Crossing(root, falls, jumps, where(finite(past), past, u), active)
