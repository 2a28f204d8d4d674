"""Whether a grid's samples miss a feature of the metric. The walk's nodes follow every feature."""

from math import comb, nan
from typing import Any

import numpy as np

from rzscan.kernels.metric.contract import MetricRecord
from rzscan.kernels.metric.local import derivatives_and_scale, noisy_values, values
from rzscan.kernels.modes.equation import Problem, Y_of, angular_term
from rzscan.kernels.modes.sampling import interpolate, metric_at, spans
from rzscan.kernels.modes.steps import GRID_SIZES, Sampled
from rzscan.kernels.numerics.noisy import relative
from rzscan.kernels.numerics.roots import FULLY, Bracket, solve
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, exp, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes, Mask

# (distance to the nearer end / a feature's scale)^2. A singularity beyond an end, or a plain
# exponential, stays below this; the path of `grids.py` can go round those.
_NARROW = 3
_ORDER = 12  # of the difference that tells a bump from a smooth tail
_DIFFERENCE = np.array([(-1) ** j * comb(_ORDER, j) / 2**_ORDER for j in range(_ORDER + 1)])
_QUARTER_WAVE = 1.5  # the phase between its points, at most: a feature of that period reflects
_CAUTION = 20  # the walk's nodes see as little as a tenth of what a weak join does to a mode


@inline
def _minus_Y(it: Problem, t: Lanes) -> tuple[Lanes, Lanes]:
    Y, dY, _ = Y_of(it, t)
    return -Y, -dY


@kernel
def miss_at(p: Point, it: Problem, level: int, sampled: Sampled, k: int) -> tuple[Lanes, ...]:
    """The t of the walk's node k, and G there; what the samples miss of G, and relatively of C."""
    node = p.exact.nodes[k]
    Y = node.y * p.r0
    guess = (Y - it.Y_outer) / (1 - it.Y_outer)
    t = solve(_minus_Y, it, -Y, Bracket(full(0), where(Y < 1, 1, nan), guess), FULLY).u
    (G, C), (true_G, true_C) = interpolate(sampled, level, t), metric_at(p, it, t, node.u)
    return t, true_G, abs(G - true_G), abs(C / true_C - 1)


@kernel
def interpolation_error(p: Point, it: Problem, level: int, sampled: Sampled) -> Lanes:
    """By what share the samples miss the metric between them. The ends count little."""
    most, size = full(0), full(0)
    for j in range(GRID_SIZES[level]):
        size = maximum(sampled.G[j], size)
    for k in range(p.exact.count):
        t, _, G_miss, C_miss = miss_at(p, it, level, sampled, k)
        miss = 4 * t * (1 - t) * (G_miss / size + C_miss)
        most = maximum(where(spans(level, t), miss, 0), most)
    return most


@inline
def room_at(p: Point, it: Problem, k: int) -> tuple[Lanes, Mask]:
    """The distance in u from the walk's node k to the nearer end, and where a feature is narrow."""
    at = derivatives_and_scale(p.exact.metric, p.exact.nodes[k].u)
    room = minimum((at.y[0] - it.Y_outer / p.r0) / at.y[1], p.exact.u_inner - at.u)
    return room, at.inverse_scale2 * room * room > _NARROW


@kernel
def has_narrow_feature(p: Point, it: Problem) -> Mask:
    """Whether the exterior has a bump, a step or a join."""
    found = every(False)
    for k in range(p.exact.count):
        found |= room_at(p, it, k)[1]
    return found


@kernel
def roughness(m: MetricRecord, u: Lanes, room: Lanes, wavenumber: Lanes) -> Lanes:
    """The share of the metric near u that varies fast enough to reflect a wave, beyond rounding.

    The difference multiplies a term in exp(2i wavenumber u) by sin(phase)^_ORDER.
    """
    step = minimum(_QUARTER_WAVE / wavenumber, room / _ORDER)
    f, B2, dy = full(0), full(0), full(0)
    for j in range(_ORDER + 1):
        at, weight = values(m, u + (j - _ORDER // 2) * step), _DIFFERENCE[j]
        f, B2, dy = f + weight * at.f[0], B2 + weight * at.B2, dy + weight * at.y[1]
    here, phase = noisy_values(m, u), wavenumber * step
    share = abs(f / here.f[0].value) + abs(B2 / here.B2.value) + abs(dy / here.y[1].value)
    noise = relative(here.f[0]) + relative(here.B2) + _ORDER * EPS
    return maximum(share - noise, 0) / (phase - phase**3 / 6) ** _ORDER


@kernel
def missed_shift(p: Point, it: Problem, level: int, sampled: Sampled, s: Any) -> Lanes:
    """Roughly the share by which narrow features that the samples miss would move the mode s.

    A feature reflects a share ∫ δU dr*/2ω of the wave, and that moves ω by its damping γ times so
    much. But the mode's square grows like exp(2γ |r*|) away from the light ring, so that faint
    matter far away can count for much.
    """
    exact, omega, gamma = p.exact, abs(s) / p.r0, -s.re / p.r0
    total, growth, last_y, last_rate = full(0), full(1), exact.nodes[0].y, full(1)
    for k in range(exact.count):
        at = values(exact.metric, exact.nodes[k].u)
        y, B = at.y[0], sqrt(at.B2 / exact.f_infinity)
        rate = B * exact.f_infinity / at.f[0]  # dr*/dr
        gain = exp(2 * gamma * (1 / last_y - 1 / y) * sqrt(rate * last_rate))
        outside = last_y < exact.y_ps
        total = where(outside & (total > 0), total * gain, total)
        growth = where(outside, 1, growth * gain)
        room, narrow = room_at(p, it, k)
        narrow &= y > last_y
        if any_lane(narrow):
            _, G, G_miss, C_miss = miss_at(p, it, level, sampled, k)
            rough = roughness(exact.metric, at.u, room, omega * rate * at.y[1] / (y * y))
            coupling = (1 / y + angular_term(it.spin, it.multipole) * B / omega) * (y - last_y)
            total += where(narrow, growth * coupling * minimum(G_miss / G + C_miss, rough), 0)
        last_y, last_rate = y, rate
    return _CAUTION * total * gamma / omega
