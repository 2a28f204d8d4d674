"""The ground state of a mini boson star: the one W(0) for which phi decays without a node."""

from math import inf, nan

from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import any_lane, every, full, minimum, sqrt, where
from rzscan.kernels.memory import doubles_at, scratch
from rzscan.kernels.record import EPS, WIDTH, Lanes, Mask, Rows
from rzscan.kernels.star_equations import move, recur, value_at
from rzscan.kernels.star_state import (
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

# The range of phi0. Above it N^2 at the centre, which falls as exp(-2 phi0^2), is lost in rounding.
SMALLEST, LARGEST = 1e-12, 4.0
_SHRINK = 0.9


@kernel
def stride(step: Rows) -> Lanes:
    """The largest t, up to 1, at which the last terms of the series are only rounding."""
    excess = full(0)
    for first in range(MU, PSI, TERMS):
        a = step + first
        excess += (abs(a[ORDER]) + abs(a[ORDER - 1])) / (abs(a[0]) + abs(a[1]) + abs(a[2]))
    t = full(1)
    for _ in range(100):
        long = excess > 0.1 * EPS
        if not any_lane(long):
            break
        t, excess = where(long, _SHRINK * t, t), excess * _SHRINK ** (ORDER - 1)
    return t


@kernel
def shoot(state: Rows, w0: Lanes, active: Mask, spacing: int) -> Mask:
    """Step outward until phi turns up or crosses zero. Returns where it turned: w0 is too small.

    Steps lie `spacing` rows apart. The state gets the values at the step's end with the least phi.
    """
    step, phi0 = state + STEPS, state[PHI0]
    step[START], step[MU], step[PSI] = full(0), full(0), full(0)
    step[W_LESS_1], step[PHI] = w0, phi0
    step[SCALE] = 1 / sqrt(w0 * (2 + w0) + phi0 * phi0 * (1 + w0) * (1 + w0))
    turned, least = every(False), phi0
    for count in range(MAX_STEPS):
        recur(step, count == 0)
        t = stride(step)
        length, after = t * step[SCALE], step + spacing
        move(step, t, after)
        step = after
        r, phi = step[START], step[PHI]
        step[SCALE] = minimum(1.5 * length, 0.5 * r)

        lower = active & (abs(phi) < least)
        least = where(lower, abs(phi), least)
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
    state[ERROR] = 40 * EPS + 2 * beyond / state[MASS]
    return turned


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
    for _ in range(53):
        r = step[START] + (t + half) * step[SCALE]
        t = where(0.5 * r * value_at(step + MU, t + half) < mass, t + half, t)
        half *= 0.5
    return mass / (step[START] + t * step[SCALE])


@kernel
def solve_star(state: Rows) -> Mask:
    """Bisect on w(0), and keep the steps of the last shot. Returns where there is a star."""
    phi0 = state[PHI0]
    valid = (phi0 >= SMALLEST) & (phi0 <= LARGEST)
    low, high = 0.1 * phi0, phi0 * where(phi0 < 1, 10, where(phi0 < 2.5, 1e4, 1e10))
    for _ in range(80):
        w0 = where(high > 2 * low, sqrt(low * high), 0.5 * (low + high))
        active = valid & (w0 > low) & (w0 < high)
        if not any_lane(active):
            break
        turned = shoot(state, w0, active, 0)
        low, high = where(turned, w0, low), where(active & ~turned, w0, high)
    state[EDGE] = nan
    valid &= shoot(state, low, valid, STEP_ROWS)
    state[FREQUENCY], state[C99] = 1 + state[W_FAR], compactness(state)
    return valid & (state[ERROR] < 1e-8)
