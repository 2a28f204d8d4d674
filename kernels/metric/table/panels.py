"""A fitted table as a metric: f and B^2 are Taylor series on panels in u = 1/R.

Where the table says nothing the metric is NaN, which ends the exterior.
"""

from math import inf, nan
from typing import Any

from rzscan.kernels.metric.contract import FAR, LOCAL, MARGIN, SETUP, MetricRecord, Series
from rzscan.kernels.metric.table.layout import (
    AHEAD,
    CENTRE,
    COUNT,
    ERRORS,
    FUNCTIONS,
    INNER,
    KNOWN,
    LENGTH,
    LIMIT,
    NOISE,
    OUTER,
    PANEL_SIZE,
    PANELS,
    PASSED,
    POWER,
    REACH,
    SCATTER,
    SERIES,
    SURFACE,
    TERMS,
    TOLERANCE_FACTOR,
    U_END,
    U_FAR,
    U_LAST,
)
from rzscan.kernels.numerics.polynomials import raise_to, recentre
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import every, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.memory import doubles_at, scratch
from rzscan.kernels.simd.record import EPS, WIDTH, Lanes, Rows

_F, _B = range(2)
_AT_THROAT = 1e-9  # of a panel: so near the zero of 1/B^2, a place is the throat
_AT_END = 1e-5  # of u: a node this near the end of a panel stands for that end


@inline
def limit_of(data: Any, function: int) -> float:
    """A function's value at infinity."""
    return float(data[int(data[FUNCTIONS + function]) + LIMIT])


@kernel
def look_up(m: MetricRecord, function: int, u: Lanes, less: float, n: int, panel: Rows) -> None:
    """Copy each lane's panel, with the first n terms about u of the function minus `less`."""
    data, target = doubles_at(m.data), doubles_at(panel)
    start = int(data[FUNCTIONS + function])
    panel[OUTER] = u
    for lane in range(WIDTH):
        here, low, high = target[OUTER * WIDTH + lane], 0, int(data[start + COUNT]) - 1
        while low < high:
            middle = (low + high) // 2
            if here > data[start + PANELS + middle * PANEL_SIZE + INNER]:
                low = middle + 1
            else:
                high = middle
        for k in range(PANEL_SIZE):
            target[k * WIDTH + lane] = data[start + PANELS + low * PANEL_SIZE + k]

    a, errors, outer, length = panel + SERIES, panel + ERRORS, panel[OUTER], panel[LENGTH]
    t = where((u >= outer) & (u <= panel[INNER]), (u - panel[CENTRE]) / length, nan)
    part = (u - outer) / (panel[INNER] - outer)
    a[0] -= less
    recentre(a, TERMS - 1, t, n)
    for j in range(n):
        errors[j] += where(part > 0, part * (errors[KNOWN + j] - errors[j]), 0)
        errors[j] += 2 * EPS * abs(a[j])


@kernel
def set_up(m: MetricRecord) -> None:
    """Set the scales, so that the walk starts on the outermost row and takes no strides."""
    data = doubles_at(m.data)
    m.valid, m.surface, m.tolerance_factor = full(1), full(data[SURFACE]), full(TOLERANCE_FACTOR)
    m.u_far = full(MARGIN * data[U_FAR])
    m.u_core, m.u_end = full(data[U_LAST]), full(data[U_END])
    m.state[SCATTER] = data[NOISE]


def evaluate(mode: int, m: MetricRecord) -> None:
    """f and B2 at u with their derivatives and errors; or, in the mode SETUP, the scales."""
    if mode == SETUP:
        set_up(m)
        return
    data, f, B, u = doubles_at(m.data), scratch(PANEL_SIZE), scratch(PANEL_SIZE), m.u
    power, f_limit, B_limit = data[POWER], 0.0, 0.0
    if mode == FAR and limit_of(data, _F) + limit_of(data, _B) > 0:
        f_limit, B_limit = limit_of(data, _F), limit_of(data, _B)
    look_up(m, _F, u, f_limit, 4, f)
    look_up(m, _B, u, B_limit, 3, B)
    b, whole = B + SERIES, B[SERIES] + B_limit
    B2 = scratch(3)
    if power < 0:
        raise_to(b, power, 1 / whole, 3, B2)
    else:
        B2[0], B2[1], B2[2] = b[0], b[1], b[2]
    f_factor, B_factor = full(1), full(1)
    for k in range(4):
        m.f[k] = f[SERIES + k] * f_factor
        if k < 3:
            m.f_error[k], m.B2[k] = f[ERRORS + k] * f_factor, B2[k] * B_factor
        f_factor, B_factor = f_factor * (k + 1) / f[LENGTH], B_factor * (k + 1) / B[LENGTH]
    m.y[0], m.y[1], m.y[2], m.y[3] = u, full(1), full(0), full(0)
    # An integral along a ray asks for this error only at its turning point.
    m.B2_error = maximum(B[ERRORS] / abs(whole), B[PASSED]) * abs(B2[0])
    # A throat is where the fitted 1/B^2 vanishes, and its radius is as uncertain as that zero.
    m.y_error[0] = where(abs(whole) < -_AT_THROAT * b[1], -B[ERRORS] * B[LENGTH] / b[1], 0)
    reach = minimum(minimum(f[REACH], B[REACH]), f[INNER] - u + f[AHEAD])
    reach = minimum(reach, B[INNER] - u + B[AHEAD])
    # f'' may jump where its panel ends, as on a star's surface, so put a node just outside that.
    left = f[INNER] - u
    reach = where(left > _AT_END * u, minimum(left, reach), reach)
    m.inverse_scale2 = 1 / (reach * reach)
    if mode == FAR:
        m.f_rest, m.f_limit, m.B2_rest, m.B2_limit = m.f[0], full(f_limit), B2[0], full(B_limit)
        if power < 0 and B_limit > 0:
            m.B2_rest, m.B2_limit = -b[0] / (whole * B_limit), full(1 / B_limit)


@kernel
def rescale(panel: Rows, step: Lanes, n: int, out: Series) -> None:
    """The panel's series and errors, for the argument u + step t."""
    ratio, factor = step / panel[LENGTH], full(1)
    for k in range(n):
        out.value[k], out.error[k] = panel[SERIES + k] * factor, panel[ERRORS + k] * abs(factor)
        factor *= ratio
    out.known = where(finite(out.value[0]), n, 0)


def expand(mode: int, m: MetricRecord) -> None:
    """The series of f and B at u, or at infinity.

    Data cannot show that a tail is a power series, so only its first terms are given.
    """
    data, panel, fitted = doubles_at(m.data), scratch(PANEL_SIZE), m.slots[0]
    local, power = mode == LOCAL, data[POWER]
    u, step = (m.u, -m.u) if local else (full(0), m.u)
    n = min(m.terms, KNOWN - 1 if local else 4)
    for series in (m.F, m.B):
        for k in range(m.terms):
            series.value[k], series.error[k] = full(0), full(inf)
        series.analytic, series.nonzero = every(local), -1
    look_up(m, _F, u, 0.0, n + 1, panel)
    rescale(panel, step, n + 1, fitted)
    blur = m.u_error / m.u if local else full(0)
    for k in range(n):
        m.F.value[k] = fitted.value[k]
        m.F.error[k] = fitted.error[k] + (k + 1) * blur * abs(fitted.value[k + 1])
    m.F.known = minimum(fitted.known, n)

    look_up(m, _B, u, 0.0, n + 1, panel)
    rescale(panel, step, n + 1, fitted)
    b, slope = fitted.value, scratch(KNOWN)  # slope is dB/db, over power/2
    first = sqrt(b[0] if power > 0 else 1 / b[0])
    raise_to(b, 0.5 * power, first, n, m.B.value)
    raise_to(b, 0.5 * power - 1, first / b[0], n, slope)
    for k in range(n):
        error = full(0)
        for j in range(k + 1):
            error += abs(slope[k - j]) * (fitted.error[j] + (j + 1) * blur * abs(b[j + 1]))
        m.B.error[k] = 0.5 * error
    m.B.known = minimum(fitted.known, n)
