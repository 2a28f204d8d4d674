"""From a table's columns to f and B^2 as functions of u = 1/R, with the noise of each row."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from rzscan.errors import InputError
from rzscan.kernels.simd.record import EPS
from rzscan.metrics.definition import Table
from rzscan.metrics.table.panels import FEWEST_ROWS, FittedPanel, Fitter
from rzscan.metrics.table.window import Array, Samples

_LEVEL = 1e-6  # a function that is this near its innermost value has levelled off
_DEEP = 10  # times further in than that, a row says no more than one at r = 0


def _rounding(column: Array) -> Array:
    """The standard error of each value, going by the digits with which the column was written."""
    size = np.abs(column)
    some = np.unique(size[size > 0])
    noise = np.maximum(EPS * size, 1e-300)
    if len(some) < 4:  # a constant such as 1 is meant exactly
        return noise
    some = some[:: len(some) // 500 + 1]

    def place(units: Array) -> float:
        """The largest 10^-k such that each value is a multiple of 10^-k units; or 0."""
        for k in range(3, 16):
            multiple = some / units * 10.0**k
            if multiple.max() > 3e14:
                break
            if np.all(abs(multiple - multiple.round()) <= 8 * EPS * multiple):
                return 10.0**-k
        return 0.0

    def decade(values: Array) -> Array:
        return 10.0 ** np.floor(np.log10(values))

    step = np.maximum(place(decade(some)) * decade(size + 1e-300), place(np.ones(1)))
    return np.asarray(np.maximum(noise, step / np.sqrt(12)))


def _samples(u: Array, value: Array, sigma: Array, blur: float, name: str) -> Samples:
    """The usable rows in order of u. A relative error `blur` of u adds to their noise."""
    rows = np.flatnonzero(np.isfinite(u + value + sigma) & (u > 0))
    rows = rows[np.argsort(u[rows], kind="stable")]
    u, value, sigma = u[rows], value[rows], sigma[rows]
    if len(np.unique(u)) < FEWEST_ROWS:
        raise InputError(
            f"the table has too few rows to fit {name}: it needs {FEWEST_ROWS} with a positive "
            "areal radius that grows outward, and values that do not overflow"
        )
    z = np.log(u)
    low, high = np.maximum(z - 0.02, z[0]), np.minimum(z + 0.02, z[-1])
    slope = (np.interp(high, z, value) - np.interp(low, z, value)) / (high - low)
    least = 1e-6 * EPS * np.median(abs(value))
    return Samples(u, value, np.maximum(np.hypot(sigma, blur * slope), least))


def _precision(column: Array) -> float:
    """A column's typical relative rounding."""
    return float(np.median((_rounding(column) / abs(column))[column != 0]))


def _maximum_near(panel: FittedPanel, u: float) -> float:
    """The function's maximum near u, by Newton's method; NaN if there is none."""
    slope, t = polynomial.polyder(panel.series), (u - panel.centre) / panel.length
    for _ in range(8):
        t -= polynomial.polyval(t, slope) / polynomial.polyval(t, polynomial.polyder(slope))
    top = panel.centre + t * panel.length
    is_maximum = abs(top / u - 1) < 0.1 and panel.at(top) >= panel.at(u) * 0.999
    return panel.at(top) if is_maximum else np.nan


def _areal_slope(r: Array, h: Array, blur: float) -> tuple[Array, Array, float]:
    """|dR/dr| and its relative error at each row outside the outermost minimum of R, and 1/R there.

    What does not exist is NaN.
    """
    R = np.sqrt(h)
    if R[-1] < 1.5 * np.nanmin(R) and R[0] > R[-1]:  # r runs inward
        slope, error, most = _areal_slope(-r[::-1], h[::-1], blur)
        return slope[::-1], error[::-1], most
    past = np.flatnonzero(~(R / np.fmin.accumulate(R[::-1])[::-1] <= 1.001))
    first = past[-1] if len(past) else 0
    narrowest = first + int(np.argmin(np.nan_to_num(R[first:], nan=np.inf)))
    # Any variable will do that is smooth from somewhat inside the minimum out to infinity.
    doubled = narrowest + int(np.searchsorted(R[narrowest:], 2 * R[narrowest], "right"))
    length = r[min(doubled, len(r) - 1)] - r[narrowest]
    shift = 0.0 if 0.1 * length < r[narrowest] < 10 * length else length - r[narrowest]
    v = np.where(r + shift > 0.5 * (r[narrowest] + shift), 1 / (r + shift), np.nan)
    noise = np.hypot(0.5 * _rounding(h) / h / R, blur * abs(r * np.gradient(1 / R, r)))

    slope, error = np.full(len(r), np.nan), np.full(len(r), np.nan)
    fitter, most = Fitter(_samples(v, 1 / R, noise, EPS, "h")), np.nan
    for panel in fitter.within():
        if panel.outer < v[narrowest] * (1 + 1e-12) and v[narrowest] < panel.inner * (1 + 1e-12):
            most = _maximum_near(panel, v[narrowest])
        here = (v >= panel.outer * (1 - 1e-12)) & (v <= panel.inner * (1 + 1e-12))
        t = v[here] / panel.centre - 1
        dy = polynomial.polyval(t, polynomial.polyder(panel.series)) * v[here] / panel.centre
        slope[here] = dy * v[here] * h[here]
        # These errors are smooth, so that a later fit must not count on averaging them out.
        shared = np.sqrt(panel.window.rows / panel.window.count)
        ends = panel.outer, panel.inner
        error[here] = shared * np.interp(v[here], ends, panel.errors[:, 1]) / abs(dy)
    slope[:narrowest] = np.nan
    slope[narrowest] = slope[narrowest] if slope[narrowest] > 0 else np.nan
    return slope, error, most


def _off_centre(u: Array, f: Array, B2: Array) -> Array:
    """u, with NaN for the first rows of a solver that starts very near a regular centre."""
    rows = np.isfinite(u + f + B2) & (u > 0)
    first = np.argmax(np.where(rows, u, 0))
    varies = rows & ~(np.isclose(f, f[first], _LEVEL, 0) & np.isclose(B2, B2[first], _LEVEL, 0))
    enough = np.count_nonzero(varies) >= FEWEST_ROWS
    return np.where(u > _DEEP * u[varies].max(), np.nan, u) if enough else u


@dataclass(frozen=True)
class ArealTable:
    """f and (B^2)^power. The power is -1 where B^2 grows inward, as it does at a throat."""

    f: Samples
    B: Samples
    power: int
    throat: float  # its u, if h shows one; else NaN


def areal_table(table: Table, surface: float) -> ArealTable:
    """A table's f and B^2 as functions of 1/R.

    Rows inside a surface are left out, since a star's metric has a kink there.
    """
    r, f = table["r"], table["f"]
    # A round r is usually exact, so the other columns say how many digits it has.
    blur = min(_precision(r), max(_precision(table[key]) for key in table if key != "r"))
    B2, noise = np.ones(len(r)), np.full(len(r), EPS)
    if "B2" in table:
        B2, noise = table["B2"], _rounding(table["B2"]) / abs(table["B2"])
    elif "g" in table:
        B2 = f * table["g"]
        # Near a horizon a solver's f is a difference, whose last digits mean nothing.
        f_noise = _rounding(f) + EPS * np.median(abs(f))
        noise = np.hypot(f_noise / f, _rounding(table["g"]) / table["g"])

    u, h, throat = 1 / r, table.get("h"), np.nan
    if h is not None and np.any(abs(h - r * r) > 4 * _rounding(h) + 40 * blur * h):
        slope, error, throat = _areal_slope(r, h, blur)
        u = np.where(np.isnan(slope), np.nan, 1 / np.sqrt(h))
        B2, noise, blur = B2 / slope**2, np.hypot(noise, 2 * error), _precision(h)

    u = _off_centre(u, f, B2)
    if np.count_nonzero(u * surface <= 1) >= FEWEST_ROWS:
        u = np.where(u * surface <= 1 + 4 * EPS, u, np.nan)
    sure = np.flatnonzero((noise < 0.01) & (f > 0) & (u > 0) & np.isfinite(u + B2))
    grows = len(sure) and B2[sure].max() > 2 * B2[sure[np.argmin(u[sure])]]
    power = -1 if grows else 1
    value = B2**power
    noise = np.where(noise < 0.3, noise, np.nan)
    return ArealTable(
        _samples(u, f, _rounding(f), blur, "f"),
        _samples(u, value, noise * abs(value), blur, "g"),
        power,
        throat if grows and not throat * surface > 1 else np.nan,
    )
