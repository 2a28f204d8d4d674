"""The ground state of a mini boson star: the one W(0) for which phi decays without a node."""

from math import inf, nan

from rzscan.kernels.metric.boson_star.equations import move, recur
from rzscan.kernels.metric.boson_star.state import (
    C99,
    EDGE,
    ERROR,
    FREQUENCY,
    MASS,
    MAX_STEPS,
    MU,
    ORDER,
    PHI,
    PHI0,
    PSI,
    SCALE,
    START,
    STEP_ROWS,
    STEPS,
    TERMS,
    W_FAR,
    W_LESS_1,
)
from rzscan.kernels.numerics.polynomials import horner
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.memory import doubles_at, scratch
from rzscan.kernels.simd.record import EPS, WIDTH, Lanes, Mask, Rows

# The range of phi0. Above it N^2 at the centre, which falls as exp(-2 phi0^2), is lost in rounding.
SMALLEST, LARGEST = 1e-12, 4.0
_SHRINK, _MOST_SHRINKS = 0.9, 100  # of a step, until its series' last terms are below _LAST_TERMS
_LAST_TERMS = 0.1 * EPS
_GROWTH = 1.5  # of one step's scale over the last step
_ROUNDING = 40 * EPS  # of a whole shot
_UNSOLVED = 1e-8  # with a larger error there is no star
_BISECTIONS = 80  # enough for the widest first bracket
_GUESSES = 60  # after so many shots only bisection is left, which is sure to end


@kernel
def stride(step: Rows) -> Lanes:
    """The largest t, up to 1, at which the last terms of the series are only rounding."""
    excess = full(0)
    for first in range(MU, PSI, TERMS):
        a = step + first
        excess += (abs(a[ORDER]) + abs(a[ORDER - 1])) / (abs(a[0]) + abs(a[1]) + abs(a[2]))
    t = full(1)
    for _ in range(_MOST_SHRINKS):
        long = excess > _LAST_TERMS
        if not any_lane(long):
            break
        t, excess = where(long, _SHRINK * t, t), excess * _SHRINK ** (ORDER - 1)
    return t


@inline
def growth(step: Rows) -> Lanes:
    """The product 4 kappa^2 A B, where r phi = A exp(-kappa r) + B exp(kappa r) far out.

    It does not depend on r, and so is nearly proportional to the error in w(0).
    """
    r, phi, mu, w = step[START], step[PHI], step[MU], step[W_LESS_1]
    kappa2, slope = -(mu + w * (2 + w)), (r * step[PSI] + phi) * (1 - mu)  # both in r*
    return kappa2 * r * r * phi * phi - slope * slope


@kernel
def shoot(state: Rows, w0: Lanes, active: Mask, spacing: int) -> tuple[Mask, Lanes]:
    """Step outward until phi turns up or crosses zero.

    Returns where it turned, so that w0 is too small; and the `growth` where phi is least.
    Steps lie `spacing` rows apart. The state gets the values at the step's end with the least phi.
    """
    step, phi0 = state + STEPS, state[PHI0]
    step[START], step[MU], step[PSI] = full(0), full(0), full(0)
    step[W_LESS_1], step[PHI] = w0, phi0
    step[SCALE] = 1 / sqrt(w0 * (2 + w0) + phi0 * phi0 * (1 + w0) * (1 + w0))
    turned, least, miss = every(False), phi0, full(nan)
    for count in range(MAX_STEPS):
        recur(step, count == 0)
        t = stride(step)
        length, after = t * step[SCALE], step + spacing
        move(step, t, after)
        step = after
        r, phi = step[START], step[PHI]
        step[SCALE] = minimum(_GROWTH * length, 0.5 * r)

        lower = active & (abs(phi) < least)
        least, miss = where(lower, abs(phi), least), where(lower, growth(step), miss)
        state[EDGE] = where(lower, r, state[EDGE])
        state[MASS] = where(lower, 0.5 * r * step[MU], state[MASS])
        state[W_FAR] = where(lower, step[W_LESS_1], state[W_FAR])
        turned |= active & (phi > 0) & (step[PSI] > 0)
        active &= (phi > 0) & (step[PSI] <= 0)
        step[START] = where(active, r, inf)
        if not any_lane(active):
            break
    step[START] = inf
    # The mass that lies further out, where phi falls by e within the length 1/sqrt(1 - omega^2).
    beyond = least * least * state[EDGE] * state[EDGE] / sqrt(-state[W_FAR] * (2 + state[W_FAR]))
    state[ERROR] = _ROUNDING + 2 * beyond / state[MASS]
    return turned, miss


@kernel
def gather(state: Rows, index: Lanes, out: Rows, count: int) -> None:
    """Copy the first `count` rows of each lane's own step."""
    place = scratch(1)
    place[0] = index
    source, target = doubles_at(state + STEPS), doubles_at(out)
    for lane in range(WIDTH):
        first = int(doubles_at(place)[lane]) * STEP_ROWS * WIDTH + lane
        for k in range(count):
            target[k * WIDTH + lane] = source[first + k * WIDTH]


@kernel
def locate(state: Rows, target: Lanes, by_mass: bool) -> Lanes:
    """The number of the step that holds this radius, or the radius that holds this mass."""
    index, step = full(0), state + STEPS
    going = step[START] < state[EDGE]
    while any_lane(going):
        step = step + STEP_ROWS
        here = 0.5 * step[START] * step[MU] if by_mass else step[START]
        going &= (step[START] < state[EDGE]) & (here <= target)
        index += where(going, 1, 0)
    return index


@kernel
def compactness(state: Rows) -> Lanes:
    """C99 = 0.99 M/R99."""
    step, mass = scratch(STEP_ROWS), 0.99 * state[MASS]
    gather(state, locate(state, mass, True), step, W_LESS_1)
    t, half = full(0), 0.5
    for _ in range(53):  # one for each bit
        r = step[START] + (t + half) * step[SCALE]
        t = where(0.5 * r * horner(step + MU, ORDER, t + half)[0] < mass, t + half, t)
        half *= 0.5
    return mass / (step[START] + t * step[SCALE])


@inline
def first_bracket(phi0: Lanes) -> tuple[Lanes, Lanes]:
    """Bounds on w(0), which is of the order of phi0 in a dilute star and grows as exp(phi0^2)."""
    return 0.1 * phi0, phi0 * where(phi0 < 1, 10, where(phi0 < 2.5, 1e4, 1e10))


@kernel
def solve_star(state: Rows) -> Mask:
    """Narrow w(0) down to its last bit, and keep the last shot's steps. Returns where it can.

    By regula falsi with Anderson and Björck's weights; by bisection where that has no footing.
    """
    phi0 = state[PHI0]
    valid = (phi0 >= SMALLEST) & (phi0 <= LARGEST)
    low, high = first_bracket(phi0)
    at_low, at_high, turned = full(nan), full(nan), every(False)
    for shot in range(_GUESSES + _BISECTIONS):
        w0 = where(high > 2 * low, sqrt(low * high), 0.5 * (low + high))
        active = valid & (w0 > low) & (w0 < high)
        if not any_lane(active):
            break
        guess = low + (high - low) * at_low / (at_low - at_high)
        guess = minimum(maximum(guess, low * (1 + 2 * EPS)), high * (1 - 2 * EPS))
        guided = (at_low > 0) & (at_high < 0) & (guess > low) & (guess < high)
        w0 = where(guided & (high < 2 * low) & every(shot < _GUESSES), guess, w0)
        before = turned
        turned, miss = shoot(state, w0, active, 0)
        gained = 1 - miss / where(turned, at_low, at_high)
        weight = where(turned ^ before, 1, where(gained > 0.5, gained, 0.5))
        at_low, at_high = (
            where(turned, miss, weight * at_low),
            where(turned, weight * at_high, miss),
        )
        low, high = where(turned, w0, low), where(active & ~turned, w0, high)
    state[EDGE] = nan
    valid &= shoot(state, low, valid, STEP_ROWS)[0]
    state[FREQUENCY], state[C99] = 1 + state[W_FAR], compactness(state)
    return valid & (state[ERROR] < _UNSOLVED)
