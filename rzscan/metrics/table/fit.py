"""Fit a numerical table, and lay the fit out for the kernels."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

from rzscan.formula.text.parse import constant
from rzscan.kernels.metric.compiled import Compiled
from rzscan.kernels.metric.contract import TYPED
from rzscan.kernels.metric.table import layout
from rzscan.metrics.definition import Definition
from rzscan.metrics.table.panels import FEWEST_ROWS, IN_R2, IN_ROOT, FittedPanel, Fitter
from rzscan.metrics.table.samples import ArealTable, areal_table
from rzscan.metrics.table.vacuum import f_at_infinity, vacuum_panel
from rzscan.metrics.table.window import Array, Samples
from rzscan.system.forking import lock

_CENTRE = 1e5  # the panels go this far inside the first row and the mass, to a regular centre
_LARGEST_ERROR = 0.02  # relative, of a limit or an extrapolated value that is used
_NEARLY_FLAT = 1e-4  # a solver's g may miss 1 at infinity by this much
_START = 1e-4  # of a star's u: where the walk through its vacuum starts


def _pinned(fitter: Fitter, u: float, value: float) -> Fitter:
    """The fitter with one more row, at infinity or on the throat, that outweighs the others."""
    s = fitter.samples
    place, sigma = (len(s.u), 1e-3 * s.sigma.min()) if u else (0, 1e-3 * s.sigma[0])
    row = zip((s.u, s.value, s.sigma), (u, value, sigma), strict=True)
    return Fitter(Samples(*(np.insert(column, place, new) for column, new in row)), fitter.throat)


def _outside_throat(samples: Samples, throat: float) -> Fitter:
    """The samples outside a lopsided throat, with more noise near it.

    Near a lopsided throat a function is steep in u, so that the rounding of u counts more.
    """
    rows = samples.u < throat * (1 - 1e-10)
    u, value, sigma = samples.u[rows], samples.value[rows], samples.sigma[rows]
    return Fitter(Samples(u, value, sigma * np.maximum(0.1 / np.sqrt(1 - u / throat), 1)), throat)


def _fitters(table: ArealTable) -> tuple[Fitter, Fitter]:
    """The fitters of f and B. At a lopsided throat, both use series in a square root."""
    throat = table.throat
    if min(np.count_nonzero(each.u < 0.7 * throat) for each in (table.f, table.B)) >= FEWEST_ROWS:
        f, B = _outside_throat(table.f, throat), _outside_throat(table.B, throat)
        if any(each.panel(0.98 * throat, 0.99 * throat).window.power == IN_ROOT for each in (f, B)):
            return f, _pinned(B, throat, 0.0)
    return Fitter(table.f), Fitter(table.B)


@dataclass(frozen=True)
class _Function:
    """A function's rows, its value at infinity (NaN without one), and its relative error."""

    fitter: Fitter
    limit: float
    uncertainty: float
    vacuum: FittedPanel | None = None

    def far(self) -> FittedPanel:
        """The panel that reaches infinity."""
        return self.vacuum or self.fitter.far()


def _with_limit(fitter: Fitter) -> _Function:
    """A function with its limit at infinity, if the outer rows settle towards one."""
    far = fitter.far()
    limit, error = far.series[0], far.errors[0, 0]
    if error < _LARGEST_ERROR * limit and abs(fitter.samples.value[0] / limit - 1) < 0.75:
        return _Function(fitter, limit, error / limit)
    return _Function(fitter, math.nan, 0.0)


def _flattened(f: _Function, B: _Function, power: int) -> tuple[_Function, _Function]:
    """f and B with the limits of flat space, if they have those within their errors.

    That fixes M, a0 and b0 far better.
    """
    g_last = B.fitter.samples.value[0] / f.fitter.samples.value[0] ** power
    if abs(f.limit - 1) < 3 * f.uncertainty:
        f = _Function(_pinned(f.fitter, 0.0, 1.0), 1.0, 0.0)
    flat = f.limit**power
    g = B.limit / flat
    miss = abs(g - 1)
    if miss < 3 * (B.uncertainty + f.uncertainty):
        fitter = B.fitter if f.uncertainty else _pinned(B.fitter, 0.0, flat)
        return f, _Function(fitter, flat, f.uncertainty)
    if miss < _NEARLY_FLAT + 0.1 * abs(g - g_last):  # the fit or the table is about so far off
        rows = B.fitter.samples
        fitter = Fitter(replace(rows, value=rows.value / g), B.fitter.throat)
        f = replace(f, uncertainty=f.uncertainty + miss)
        B = _Function(fitter, flat, B.uncertainty + miss)
    return f, B


def _functions(table: ArealTable, vacuum: bool) -> tuple[_Function, _Function]:
    """f and B, continued to infinity by their outer rows or by Schwarzschild's metric."""
    f, B = _fitters(table)
    if not vacuum:
        return _flattened(_with_limit(f), _with_limit(B), table.power)
    f_limit, B_limit = f_at_infinity(table), float(table.B.value[0])
    error = table.f.value[0] * table.B.sigma[0] / B_limit
    return (
        _Function(f, f_limit, 0.0, vacuum_panel(f, f_limit, error)),
        _Function(B, B_limit, 0.0, vacuum_panel(B, B_limit, 0.0)),
    )


def _panels_to(function: _Function, end: float) -> list[FittedPanel]:
    """The panels from infinity to u = end, to the innermost row, or past a zero of the function."""
    fitter, panels = function.fitter, []
    if math.isfinite(function.limit):
        panels.append(function.far())
        panels[0].series[0] = function.limit
    positive = False
    for panel in fitter.within(function.vacuum.length if function.vacuum else None):
        if panel.outer > end or (positive and panels[-1].at(panels[-1].outer) < 0):
            break
        panels.append(panel)
        positive |= panel.series[0] > 0
    return panels


def _inner_end(fitter: Fitter, mass: float) -> tuple[bool, float]:
    """Whether f is falling to a zero where the rows end; and the u of a regular centre, or 0."""
    if fitter.throat < math.inf:
        return False, 0.0
    first = next(fitter.beyond())
    f, slope, half_bend = first.series[:3]
    if first.window.power == IN_R2 and abs(slope) < 0.1 * f and slope * half_bend <= 0:
        return False, _CENTRE * min(
            max(first.outer, 1 / mass if mass > 0 else 0), 1e12 * first.outer
        )
    falls = slope < -first.errors[0, 1] and 2 * f * (half_bend + first.errors[0, 2]) < slope**2
    return falls, 0.0


def _extended(
    fitter: Fitter, panels: list[FittedPanel], centre: float, to_zero: bool
) -> list[FittedPanel]:
    """The panels, and those past the innermost row for as long as they can be trusted."""
    more: list[FittedPanel] = []
    if panels[-1].inner >= fitter.samples.u[-1] and fitter.throat == math.inf:
        size = abs(fitter.samples.value[0]) if to_zero else 0
        for panel in fitter.beyond(centre):
            if not panel.errors[1, 0] < _LARGEST_ERROR * max(size, abs(panel.series[0])):
                break
            more.append(panel)
    return panels + more


def _with_uncertainty(panels: list[FittedPanel], uncertainty: float) -> list[FittedPanel]:
    """The panels with the relative `uncertainty` of the function's scale added to their errors."""
    for before, panel in pairwise(panels):
        # A zero must not fall into the small step between two panels, as on a horizon's own row.
        outside, inside = before.at(panel.outer), panel.at(panel.outer)
        if outside > 0 >= inside:
            panel.series[0] += outside - inside
    return [
        replace(p, errors=p.errors + uncertainty * abs(p.series[: layout.KNOWN])) for p in panels
    ]


def _errors_along_rays(panels: list[FittedPanel]) -> list[float]:
    """For each panel, the mean relative error along a straight ray that turns where it begins."""
    edges = np.array([p.outer for p in panels])
    errors = np.array([p.errors[:, 0].mean() / abs(p.series[0]) for p in panels])
    shares = (np.diff(np.arcsin(edges[: k + 1] / u)) * 2 / np.pi for k, u in enumerate(edges))
    return [float(share @ errors[: len(share)]) for share in shares]


def _packed(panels: list[FittedPanel], limit: float) -> Array:
    """A function's words, as `layout` describes them."""
    words, ahead = [], math.inf
    for p, passed in zip(reversed(panels), reversed(_errors_along_rays(panels)), strict=True):
        width = p.inner - p.outer
        reach = min(2 * width, p.window.detail(p.centre)) if p.outer else math.inf
        head = p.outer, p.inner, p.centre, p.length, reach, ahead, passed
        words.append([*head, *p.series, *p.errors.flat])
        ahead = min(reach, ahead + width)
    return np.concatenate([[len(panels), limit], *reversed(words)])


def _fit(definition: Definition) -> Array:
    assert definition.table is not None
    surface = constant(definition.r0) if definition.r0 else 0.0
    table = areal_table(definition.table, surface)
    f, B = _functions(table, definition.vacuum)
    far = f.far()
    falls, centre = _inner_end(f.fitter, -far.series[1] / far.length / (2 * f.limit))
    f_panels = _extended(f.fitter, _panels_to(f, math.inf), centre, falls)
    B_panels = _extended(B.fitter, _panels_to(B, f_panels[-1].inner), centre, True)
    f_panels = _with_uncertainty(f_panels, f.uncertainty)
    B_panels = _with_uncertainty(B_panels, B.uncertainty)
    f_samples, B_samples = f.fitter.samples, B.fitter.samples
    f_words, B_words = _packed(f_panels, f.limit), _packed(B_panels, B.limit)

    header = np.zeros(layout.HEADER)
    header[layout.POWER], header[layout.FALLS] = table.power, falls
    header[layout.U_FAR] = max(f.fitter.outermost, B.fitter.outermost) * (_START if f.vacuum else 1)
    header[layout.U_ROW] = min(f_samples.u[-1], B_samples.u[-1])
    last = header[layout.U_LAST] = min(f_panels[-1].inner, B_panels[-1].inner)
    header[layout.U_END] = last / 2 if 0 < centre <= last else 2 * last
    header[layout.SURFACE] = surface
    header[layout.NOISE] = max(
        np.median([p.window.noise for p in panels]) / np.median(abs(samples.value))
        for panels, samples in ((f_panels, f_samples), (B_panels, B_samples))
    )
    header[layout.FUNCTIONS :] = layout.HEADER, layout.HEADER + len(f_words)
    return np.concatenate([header, f_words, B_words])


@lru_cache(maxsize=16)
def compile_table(definition: Definition) -> Compiled:
    """Fit the table of this definition."""
    # Rows and fits that overflow are left out, or lose. On matrices this small, the threads of
    # BLAS only wait for each other; their limit is the whole process's, so fits take turns.
    with np.errstate(all="ignore"), lock, threadpool_limits(1, "blas"):
        data = _fit(definition)
    return Compiled(
        evaluate="metric.table.panels.evaluate",
        expand="metric.table.panels.expand",
        areal=TYPED,
        charges=(),
        state_rows=layout.STATE_ROWS,
        data=data.view(np.int64),
        slots=1,
        has_panels=True,
        cost=2e-5,
    )
