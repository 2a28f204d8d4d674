"""A sampled function as panels: Taylor series, each from the fit that is surest of it there."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from numpy.polynomial import polynomial

from rzscan.kernels.metric.table.layout import KNOWN
from rzscan.metrics.table.window import Array, Samples, Window

FEWEST_ROWS = 7
PANEL = math.log(1.25)  # a panel's width in ln u, at most
SHRINK = 0.7  # from one window to the next
SAFETY = 2.0  # of many estimates the smallest is chosen, which flatters it
MUCH = 30  # a ratio of two errors that is no accident
# A metric is a series in u far away, in r^2 at a centre, and in the root of the distance from a
# lopsided throat. These are the powers.
IN_U, IN_R2, IN_ROOT = 1.0, -2.0, 0.5
_BEYOND = (1.002, 1.01, 1.03, 1.07, 1.13, 1.2, 1.3)  # the ends of panels past the last row
_SPLITS = 10
_FAR_APART = 5  # times the next gap in ln u


@dataclass(frozen=True)
class FittedPanel:
    """A series in t for u = centre + length t, on outer <= u <= inner.

    `errors` are those of the series about each end.
    """

    outer: float
    inner: float
    centre: float
    length: float
    series: Array
    errors: Array
    window: Window

    def at(self, u: float) -> float:
        """The function's value."""
        return float(polynomial.polyval((u - self.centre) / self.length, self.series))


@dataclass(frozen=True)
class _Choice:
    """The two fits that are surest of an interval."""

    outer: float
    inner: float
    best: Window
    second: Window
    cramped: bool  # a narrower interval would allow a better fit

    @property
    def error(self) -> float:
        """The standard error of the function's value."""
        ends = self.outer, self.inner
        return float(max(self.best.errors(u, u, 1)[0] for u in ends)) * self.best.strain(*ends)


class Fitter:
    """Fits windows of one function as panels ask for them, each only once.

    `throat` is the u of a lopsided throat, at which the panels end.
    """

    def __init__(self, samples: Samples, throat: float = math.inf) -> None:
        self.samples, self.throat = samples, throat
        # A row at u = 0 pins the limit. So does one far beyond the others, and no panel lies there.
        finite = samples.u[samples.u > 0]
        gaps = np.diff(np.log(finite[: min(FEWEST_ROWS, len(finite) - FEWEST_ROWS + 1) + 1]))
        apart = np.flatnonzero(gaps[:-1] > np.maximum(_FAR_APART * gaps[1:], PANEL))
        self._finite = finite[apart[-1] + 1 if len(apart) else 0 :]
        self.outermost = float(self._finite[0])
        self._z = np.log(self._finite)
        self._fits: dict[tuple[int, int, float], Window | None] = {}

    def _rows(self, low: float, high: float, width: float, lean: int) -> tuple[int, int]:
        """A window about an interval of ln u, snapped so that panels share it; or to one side."""
        z, pinned = self._z, len(self.samples.u) - len(self._z)
        centred = z[0] + round(((low + high - width) / 2 - z[0]) * 4 / width) * width / 4
        start = max(min((high - width, centred, low)[lean + 1], z[-1] - width), z[0])
        first = int(np.searchsorted(z, start))
        end = int(np.searchsorted(z, start + width * (1 + 1e-9), "right"))
        return first + pinned if first else 0, end + pinned

    def _window(self, first: int, end: int, power: float) -> Window | None:
        u = self.samples.u
        if power == IN_R2:
            first = max(first, len(u) - len(self._finite))
        key = first, end, power
        if key not in self._fits:
            self._fits[key] = None
            if end - first >= FEWEST_ROWS and u[first] < u[end - 1]:
                origin = self.throat if power == IN_ROOT else 0.0
                with suppress(np.linalg.LinAlgError):
                    self._fits[key] = Window(self.samples, first, end, power, origin)
        return self._fits[key]

    def _length(self, outer: float, inner: float) -> float:
        centre = (outer + inner) / 2
        return min(centre, self.throat - centre) if outer else inner

    def _uncertainty(self, window: Window, outer: float, inner: float) -> float:
        """One number for the errors of a fit's first terms on an interval."""
        length = self._length(outer, inner)
        if outer:
            errors = window.errors(outer, length, 4) + window.errors(inner, length, 4)
        else:
            errors = window.errors(0.0, length, 3)
        total = polynomial.polyval(0.2 if outer else 1e3, errors)
        return float(total) * window.strain(outer, inner)

    def _choose(self, outer: float, inner: float, leans: tuple[int, ...] = (0,)) -> _Choice:
        z = self._z
        low, high = np.clip(np.log([outer or inner, inner]), z[0], z[-1])
        powers = [IN_U] + [IN_R2] * (outer > 0) + [IN_ROOT] * (inner > 0.3 * self.throat)
        uncertainties: dict[Window, float] = {}
        narrowest: list[Window | None] = []
        for power, lean in product(powers, leans):
            least, width, window = math.inf, z[-1] - z[0], None
            for _ in range(80):
                if width < 1.4 * (high - low) and uncertainties:
                    narrowest.append(window)
                    break
                first, end = self._rows(low, high, width, lean)
                width *= SHRINK if outer else math.sqrt(SHRINK)
                if power == IN_R2 and width > 2 and end < len(self.samples.u):
                    continue
                if (window := self._window(first, end, power)) is None:
                    break
                if window not in uncertainties:
                    uncertainties[window] = self._uncertainty(window, outer, inner)
                if (
                    window.count < 12 and uncertainties[window] > MUCH * least
                ):  # resolved, and worsening
                    break
                least = min(least, uncertainties[window])
        # A wide fit in r^2 is nearly constant at its inner end, so it seems sure even if it misses.
        scatter = MUCH * min(window.scatter for window in uncertainties)
        fair = [
            window for window in uncertainties if window.power != IN_R2 or window.scatter < scatter
        ]
        best, second = (sorted(fair, key=uncertainties.__getitem__) * 2)[:2]
        cramped = best in narrowest and best.rows >= 3 * FEWEST_ROWS
        return _Choice(outer, inner, best, second, cramped)

    def _panel(self, choice: _Choice) -> FittedPanel:
        outer, inner, best, second = choice.outer, choice.inner, choice.best, choice.second
        centre, length = (outer + inner) / 2 if outer else 0.0, self._length(outer, inner)
        errors, factor = [], SAFETY * best.strain(outer, inner)
        for u in outer, inner:
            gap = abs(best.series(u, length, KNOWN) - second.series(u, length, KNOWN))
            errors.append(np.fmax(factor * best.errors(u, length), gap - second.errors(u, length)))
        series = best.series(centre, length)
        return FittedPanel(outer, inner, centre, length, series, np.array(errors), best)

    def panel(self, outer: float, inner: float) -> FittedPanel:
        """The panel of this interval."""
        return self._panel(self._choose(outer, inner))

    def far(self) -> FittedPanel:
        """The panel from infinity to the outermost row."""
        return self.panel(0.0, self.outermost)

    def _refined(self, choice: _Choice, scatter: float, splits: int) -> Iterator[FittedPanel]:
        """Halve an interval while that helps. `scatter` is the table's usual one."""
        outer, inner = choice.outer, choice.inner
        leans: tuple[int, ...] = (0,)
        if choice.best.scatter > MUCH * scatter:  # a kink, as at a star's surface
            leans = (0, -1, 1)
            choice = self._choose(outer, inner, leans)
        if splits and (choice.cramped or choice.best.scatter > 3 * scatter):
            middle = (outer + inner) / 2
            halves = self._choose(outer, middle, leans), self._choose(middle, inner, leans)
            if choice.cramped or MUCH * min(half.error for half in halves) < choice.error:
                for half in halves:
                    yield from self._refined(half, scatter, splits - 1)
                return
        yield self._panel(choice)

    def within(self) -> Iterator[FittedPanel]:
        """The panels from the outermost row to the innermost, or to the throat."""
        first, last = self._finite[0], min(self._finite[-1], 0.75 * self.throat)
        edges = np.geomspace(first, last, math.ceil(math.log(last / first) / PANEL) + 1).tolist()
        while self.throat < math.inf and edges[-1] < (1 - 1e-12) * self.throat:
            edges.append((edges[-1] + self.throat) / 2)
        choices = [self._choose(outer, inner) for outer, inner in pairwise(edges)]
        scatter = float(np.median([choice.best.scatter for choice in choices]))
        for choice in choices:
            yield from self._refined(choice, scatter, _SPLITS)

    def beyond(self, centre: float = 0.0) -> Iterator[FittedPanel]:
        """The panels a little further in than the innermost row, or as far as u = centre."""
        edges = [float(self._finite[-1]) * factor for factor in (1, *_BEYOND)]
        while edges[-1] < centre:
            edges.append(edges[-1] * math.exp(PANEL))
        return (self.panel(outer, inner) for outer, inner in pairwise(edges))
