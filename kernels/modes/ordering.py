"""Whether the modes that were followed are all that decay so slowly.

Structure beside the horizon brings modes of its own, between the light ring's, and a shoulder of
the potential brings some at its own height. They show among the eigenvalues nearest to a point σ
there. With s = σ + gap/μ, those are the largest μ of the map

    (u, v) → (−gap T⁻¹ (T' u − gap w v), u).
"""

from math import inf, nan
from typing import Any

import numpy as np

from rzscan.kernels.metric.local import values
from rzscan.kernels.modes.equation import least_frequency
from rzscan.kernels.modes.newton import dT_ds_times, factor
from rzscan.kernels.modes.sampling import VECTOR, differentiate, node
from rzscan.kernels.modes.steps import GRID_SIZES, MOST_STEPS, ModeSolve, Sampled
from rzscan.kernels.numerics.complexes import Complex, get, put
from rzscan.kernels.numerics.krylov import extend, find_roots, polynomial, root_near
from rzscan.kernels.numerics.linear import lu_solve
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import Lanes, Mask, Rows

# By overtone: the coarsest grid that shows other families, and the steps of Arnoldi's method there.
# A metric that needs a finer grid has more structure, and gets more steps.
FIRST_LEVEL = np.array([2, 4, 4, 5, 6, 7, 7, 7])
_STEPS = np.array([6, 12, 12, 14, 16, 18, 20, 20])
SHOULDER_LEVEL = 8  # a shoulder's modes do not follow the light ring's phase, and need a fine grid

_SHALLOW = 0.01  # a shoulder that takes less than this of the slope is too faint for any grid
_DEPTH = 0.6  # of the overtone's damping, at σ
_DROP = 0.35  # of its frequency, at most: σ keeps away from the artefacts around s = 0

# In gaps between overtones.
_BESIDE = 0.6  # σ lies so far below the overtones in frequency, where other families do
_SETTLED = 0.1  # an estimate that the last two steps moved further is no eigenvalue
_SAME = 0.2  # one that is this near to a known mode is that mode
_JUST_OVER = 1 + 1e-9  # of a distance that is worked out twice
_TIE = 0.02  # dampings that are this close cannot be ranked here
_RANGE = 2  # further from σ than this, and half a gap for each overtone, estimates are poor


@inline
def has_one_ring(s: SpacetimeRecord) -> Mask:
    """Whether the exterior has a single light ring.

    Between two, waves are trapped, and those outlive the modes of either.
    """
    passed, again = every(False), s.unresolved
    for k in range(s.count):
        again |= passed & (s.nodes[k].light_ring_condition > 0)
        passed |= s.nodes[k].light_ring_condition < 0
    return ~again


@kernel
def find_shoulder(s: SpacetimeRecord) -> Lanes:
    """ξ = r/N on the flattest shoulder of light's potential, or NaN.

    Around a single hump, dξ/dr* falls all the way inward. Where it rises instead, the potential
    has a second light ring, or nearly has one.
    """
    least, xi_least, deepest, found = full(inf), full(nan), full(_SHALLOW), full(nan)
    for k in range(s.count):
        at = values(s.metric, s.nodes[k].u)
        slope = s.nodes[k].light_ring_condition / (at.y[1] * sqrt(at.f[0] * at.B2))
        xi = sqrt(s.f_infinity / at.f[0]) / at.y[0]
        rise = (slope - least) / maximum(abs(slope), abs(least))
        found = where(rise > deepest, where(least > 0, xi_least, xi), found)
        xi_least = where(slope < least, xi, xi_least)
        least, deepest = minimum(slope, least), maximum(rise, deepest)
    return found


@inline
def apply_map(e: Sampled, level: int, sigma: Any, gap: Lanes, old: Rows, new: Rows) -> None:
    """Apply the shifted and inverted map to a vector, which is u and then v."""
    n = GRID_SIZES[level]
    differentiate(level, old, new)
    for i in range(n):
        u, v = get(old, i), get(old, n + i)
        put(new, i, gap * (gap * get(e.w, i) * v - dT_ds_times(e, i, sigma, u, get(new, i))))
        put(new, n + i, u)
    lu_solve(e.LU, n, new)


@kernel
def has_slower_mode(
    out: ModeSolve, level: int, overtone: int, sigma: Any, gap: Lanes, steps: int
) -> Mask:
    """Where a mode near σ, and outside `out.modes`, outlives this overtone on a sampled level."""
    e, size, s = out.grid, 2 * GRID_SIZES[level], get(out.modes, overtone)
    factor(e, level, sigma)
    for i in range(GRID_SIZES[level]):  # a smooth start that rises inward has a part of every mode
        u = 1 + (3 / 8) * node(level, i)  # its eighth power is about exp(3 t)
        for _ in range(3):
            u = u * u
        put(out.basis, i, u)
        put(out.basis, GRID_SIZES[level] + i, 0 * u)
    for j in range(steps + 1):
        if j:
            old = out.basis + 2 * size * (j - 1)
            apply_map(e, level, sigma, gap, old, old + 2 * size)
        extend(out.basis, size, j, out.polynomials)
    roots = scratch(VECTOR)
    find_roots(polynomial(out.polynomials, steps), steps, roots)

    nearest = scratch(VECTOR)  # a known mode explains only the estimate that is nearest to it
    for k in range(overtone + 1):
        nearest[k] = _SAME * gap
        for i in range(steps):
            nearest[k] = minimum(abs(sigma + gap / get(roots, i) - get(out.modes, k)), nearest[k])

    slower = every(False)
    for i in range(steps):
        mu = get(roots, i)
        z = sigma + gap / mu
        other = (
            (z.re > s.re - _TIE * gap) & (z.re < 0) & (-z.im > least_frequency(overtone) * abs(z))
        )
        other &= abs(mu) * (_RANGE + 0.5 * overtone) > 1
        for k in range(overtone + 1):
            other &= abs(z - get(out.modes, k)) > _JUST_OVER * nearest[k]
        for fewer in (1, 2):
            if any_lane(other):
                before = root_near(polynomial(out.polynomials, steps - fewer), steps - fewer, mu)
                other &= abs(1 / before - 1 / mu) < _SETTLED
        slower |= other
    return slower


@inline
def has_slower_neighbour(out: ModeSolve, level: int, overtone: int) -> Mask:
    """Where another mode beside the light ring's outlives this overtone."""
    steps = min(_STEPS[overtone] + level - FIRST_LEVEL[overtone], MOST_STEPS)
    s, gap = get(out.modes, overtone), -2 * out.modes[0]
    sigma = Complex(_DEPTH * s.re, s.im + minimum(_BESIDE * gap, -_DROP * s.im))
    return has_slower_mode(out, level, overtone, sigma, gap, steps)


@inline
def has_slower_shoulder(out: ModeSolve, overtone: int) -> Mask:
    """Where a mode of the shoulder outlives this overtone. Its frequency is near (l + 1/2)/ξ."""
    frequency = (out.multipole + 0.5) / out.shoulder
    sigma = Complex(maximum(_DEPTH * out.modes[2 * overtone], -_DROP * frequency), -frequency)
    return has_slower_mode(out, SHOULDER_LEVEL, overtone, sigma, frequency, MOST_STEPS)
