"""Roots within a bracket. A condition is positive on the side of smaller u."""

from typing import Any, NamedTuple

from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, full, maximum, minimum, where
from rzscan.kernels.simd.record import Lanes, Mask

# Newton's method ends on a step of this share of the root's scale, which leaves its square.
FULLY = 1e-9
NEARLY = 1e-4  # for a root that takes a `last_step`, together with its error estimate
_ROUNDING = 4e-16  # of u: a smaller step moves nothing
_VAGUE = 0.01  # of u: a root with a larger error is a change of sign in the rounding
_POWER_LAW = 2  # (1 + n s)/(1 + s)^n stays below this over a step, but for long ones with n < 1
_MOST_STEPS = 100  # bisection alone needs fewer


class Bracket(NamedTuple):
    """An interval from `outer` to `inner` that holds a root. If `inner` is NaN there is none."""

    outer: Lanes
    inner: Lanes
    guess: Lanes


class Root(NamedTuple):
    """Where a search ended, and the size of the step that led there."""

    u: Lanes
    step: Lanes


@kernel
def solve(condition: Any, context: Any, target: Lanes, bracket: Bracket, close: float) -> Root:
    """Where `condition(context, u)`, a value and its slope, falls to `target`.

    Newton's method, kept within the bracket. A lane without one stays at its guess.
    """
    outer, inner, u = bracket
    active, last = outer < inner, full(0)
    enough = maximum(minimum(u, 2 * (inner - outer)) * close, _ROUNDING * u)
    for _ in range(_MOST_STEPS):
        if not any_lane(active):
            break
        value, slope = condition(context, u)
        value -= target
        outer, inner = where(value > 0, u, outer), where(value > 0, inner, u)
        newton = u - value / slope
        inside = (newton >= outer) & (newton <= inner)
        better = where(inside, newton, 0.5 * (outer + inner))
        last = where(active, abs(better - u), last)
        u = where(active, better, u)
        active &= last > where(inside, enough, _ROUNDING * u)
    return Root(u, last)


@inline
def last_step(root: Root, condition: Noisy, slope: Lanes) -> Noisy:
    """One more Newton step. Its error is the root's: from noise, and from what it leaves."""
    inverse = 1 / slope
    step = -condition.value * inverse
    gain = 2 * step / root.step  # 1 beside a double root, where steps only halve
    return Noisy(step, condition.error * abs(inverse) + abs(step) * minimum(gain * gain, 1))


@inline
def is_rounding(u: Noisy) -> Mask:
    """Whether a root is only rounding, as near a regular centre, where conditions cancel."""
    return ~(u.error < _VAGUE * u.value)


@inline
def cubic_root(width: Lanes, c0: Lanes, slope0: Lanes, c1: Lanes, slope1: Lanes) -> Lanes:
    """Roughly how far into an interval the cubic with these ends crosses zero."""
    t = c0 / (c0 - c1)
    d0, d1 = width * slope0 - (c1 - c0), width * slope1 - (c1 - c0)
    bend = (1 - t) * d0 - t * d1
    better = t - t * (1 - t) * bend / (c1 - c0 + (1 - 2 * t) * bend - t * (1 - t) * (d0 + d1))
    return width * where((better > 0) & (better < 1), better, t)


@inline
def clearance(half: Lanes, c0: Lanes, slope0: Lanes, c1: Lanes, slope1: Lanes) -> Lanes:
    """A number that is negative if a function with these ends may cross zero twice between them.

    That is judged by its two tangents, half way. Products, maxima and minima stand for tests
    of sign, "and" and "or", which are slower.
    """
    left, right, ends = c0 * (c0 + half * slope0), c1 * (c1 - half * slope1), c0 * c1
    return minimum(maximum(-ends, minimum(left, right)), maximum(ends, maximum(left, right)))


@inline
def far_clearance(half: Lanes, c0: Lanes, slope0: Lanes, c1: Lanes, slope1: Lanes) -> Lanes:
    """`clearance` over a long stretch of a power law, whose tangents cross zero though it does not.

    There is a dip only if, from the end that is nearer to zero, the function moves nearer still;
    or if it is steeper at the other end than a power law with these values could be.
    """
    grows = abs(c0) < abs(c1)
    turns = where(grows, c0 * slope0, -c1 * slope1)
    small, large = minimum(abs(c0), abs(c1)), maximum(abs(c0), abs(c1))
    change = 2 * half * abs(where(grows, slope1, slope0))
    steep = _POWER_LAW * large * large - small * (large + change)
    doubt = minimum(minimum(turns, steep), c0 * c1)
    return maximum(doubt, clearance(half, c0, slope0, c1, slope1))
