"""A sampled function as panels: Taylor series, each from the fit with the least error there."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np
from numpy.polynomial import polynomial

from rzscan.kernels.metric.table.layout import KNOWN
from rzscan.metrics.table.window import Array, Samples, Window

FEWEST_ROWS = 7
PANEL = math.log(1.25)  # a panel's width in ln u, at most
SHRINK = 0.7  # from one window to the next
SAFETY = 2.0  # of many estimates the smallest is chosen, which flatters it
SIGNIFICANT = 30  # a ratio of two errors that is no accident
# A metric is a series in u far away, in r^2 at a centre, and in the root of the distance from a
# lopsided throat. These are the powers.
IN_U, IN_R2, IN_ROOT = 1.0, -2.0, 0.5
_BEYOND = (1.002, 1.01, 1.03, 1.07, 1.13, 1.2, 1.3)  # the ends of panels past the last row
ROUGH = 10  # a ratio of two scatters that noise does not give
_PEAK = 3  # the largest of many residuals, over their scatter
_NOISE_ROWS = 14  # rows that measure the noise: a fit may pass through fewer by chance
_COUNTS = [round(FEWEST_ROWS * 2 ** (k / 2)) for k in range(16)]  # of the rows in a window
_NEGLIGIBLE = 1e-9  # of a value: a solver's own steps leave such kinks, which change no result
_NEIGHBOURS = 5  # panels that show the usual scatter; a solver's own errors change with the radius
_SPLITS = 10  # of a panel, at most
_FAR_APART = 5  # times the next gap in ln u: a row so far out only fixes the limit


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
    """The two fits with the least errors on an interval."""

    outer: float
    inner: float
    best: Window
    second: Window
    too_wide: bool  # a narrower interval would allow a better fit


def _misfit(window: Window, outer: float, inner: float) -> float:
    """How far a fit is from its own rows, or from those about an interval, in their least noise."""
    return window.scatter * max(1, window.miss(outer, inner) / window.noise / _PEAK)


def _best_two(uncertainties: dict[Window, float], outer: float, inner: float) -> list[Window]:
    """The two fits with the least uncertainty, of those that pass near the rows."""
    # A wide fit is stiff where its variable hardly changes, so it seems sure even if it misses.
    ranked = sorted(uncertainties, key=uncertainties.__getitem__)
    if outer and any(_misfit(window, outer, inner) > SIGNIFICANT for window in ranked[:2]):
        limit = SIGNIFICANT * min(_misfit(window, outer, inner) for window in ranked)
        ranked = [window for window in ranked if _misfit(window, outer, inner) <= limit]
    return (ranked * 2)[:2]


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
        self._fits: dict[tuple[int, int, float, float], Window | None] = {}
        self._wide: dict[tuple[float, float], tuple[dict[Window, float], list[Window]]] = {}

    def _rows(self, low: float, high: float, width: float) -> tuple[int, int]:
        """A window about an interval of ln u, snapped so that panels share it."""
        z, pinned = self._z, len(self.samples.u) - len(self._z)
        centred = z[0] + round(((low + high - width) / 2 - z[0]) * 4 / width) * width / 4
        start = max(min(centred, z[-1] - width), z[0])
        first = int(np.searchsorted(z, start))
        end = int(np.searchsorted(z, start + width * (1 + 1e-9), "right"))
        return first + pinned if first else 0, end + pinned

    def _window(self, first: int, end: int, power: float, floor: float = 1) -> Window | None:
        """The fit to these rows; None if they are too few, or it is singular."""
        u = self.samples.u
        if power == IN_R2:
            first = max(first, len(u) - len(self._finite))
        key = first, end, power, floor
        if key not in self._fits:
            self._fits[key] = None
            if end - first >= FEWEST_ROWS and u[first] < u[end - 1]:
                origin = self.throat if power == IN_ROOT else 0.0
                with suppress(np.linalg.LinAlgError):
                    self._fits[key] = Window(self.samples, first, end, power, origin, floor)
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
        return float(total) * window.local_misfit(outer, inner)

    def _powers(self, outer: float, inner: float) -> list[float]:
        """The variables that are tried on an interval."""
        return [IN_U] + [IN_R2] * (outer > 0) + [IN_ROOT] * (inner > 0.3 * self.throat)

    def _by_width(self, outer: float, inner: float) -> tuple[dict[Window, float], list[Window]]:
        """Windows that shrink around an interval, with their uncertainties; and the narrowest."""
        z = self._z
        low, high = np.clip(np.log([outer or inner, inner]), z[0], z[-1])
        uncertainties: dict[Window, float] = {}
        narrowest: list[Window] = []
        for power in self._powers(outer, inner):
            least, width, window = math.inf, z[-1] - z[0], None
            for _ in range(80):
                if width < 1.4 * (high - low) and uncertainties:
                    narrowest += [window] if window else []
                    break
                first, end = self._rows(low, high, width)
                width *= SHRINK if outer else math.sqrt(SHRINK)
                if power == IN_R2 and width > 2 and end < len(self.samples.u):
                    continue
                if (window := self._window(first, end, power)) is None:
                    break
                if window not in uncertainties:
                    uncertainties[window] = self._uncertainty(window, outer, inner)
                if window.count < 12 and uncertainties[window] > SIGNIFICANT * least:
                    break  # a low degree resolves the function, and fewer rows only add noise
                least = min(least, uncertainties[window])
        return uncertainties, narrowest

    def _by_count(
        self, outer: float, inner: float, counts: list[int], usual: float
    ) -> Iterator[Window]:
        """Windows that grow from each end of an interval and from its middle, up to a kink."""
        rows, total = self.samples.around(outer, inner), len(self.samples.u)
        for lean, power in product((0, 0.5, 1), self._powers(outer, inner)):
            least = math.inf
            for count in counts:
                first = rows.start + round(lean * (rows.stop - rows.start - count))
                first = max(min(first, total - count), 0)
                window = self._window(first, min(first + count, total), power, usual)
                if window is None or window.scatter > SIGNIFICANT * least:
                    break
                least = min(least, window.scatter)
                yield window

    def _is_rough(self, window: Window, outer: float, inner: float, usual: float) -> bool:
        """Whether the rows scatter about this fit far more than about that of a few of them.

        Noise is alike in both. A kink is not, nor are rows that this fit is too stiff for.
        """
        misfit = _misfit(window, outer, inner)
        error = max(misfit * window.noise / window.scatter, self._uncertainty(window, outer, inner))
        if misfit < ROUGH * usual or error < _NEGLIGIBLE * abs(window.offset):
            return False
        # From its ends alone, a window also reaches away from the interval.
        spans = (outer, inner), (outer, outer), (inner, inner)
        narrow = (each for span in spans for each in self._by_count(*span, [_NOISE_ROWS], usual))
        return any(misfit > ROUGH * each.scatter for each in narrow)

    def _choose(self, outer: float, inner: float, usual: float) -> _Choice:
        """The fits of an interval, near which the rows' usual scatter is given."""
        if (outer, inner) not in self._wide:
            self._wide[outer, inner] = self._by_width(outer, inner)
        wide, narrowest = self._wide[outer, inner]
        uncertainties = dict(wide)
        best, second = _best_two(uncertainties, outer, inner)
        rough = self._is_rough(best, outer, inner, usual)
        if rough:  # windows to one side stay clear of a kink, and a count of rows spans any gap
            rows = len(self.samples.u[self.samples.around(outer, inner)])
            for window in self._by_count(outer, inner, [n for n in _COUNTS if n >= rows], usual):
                uncertainties[window] = self._uncertainty(window, outer, inner)
            best, second = _best_two(uncertainties, outer, inner)
            rough = self._is_rough(best, outer, inner, usual)
        wants_narrower = best in narrowest and best.rows >= 3 * FEWEST_ROWS
        return _Choice(outer, inner, best, second, wants_narrower or rough)

    def _panel(self, choice: _Choice) -> FittedPanel:
        """The best fit's series, whose errors also cover its distance from the second's."""
        outer, inner, best, second = choice.outer, choice.inner, choice.best, choice.second
        centre, length = (outer + inner) / 2 if outer else 0.0, self._length(outer, inner)
        errors, factor = [], SAFETY * best.local_misfit(outer, inner)
        for u in outer, inner:
            gap = abs(best.series(u, length, KNOWN) - second.series(u, length, KNOWN))
            errors.append(np.fmax(factor * best.errors(u, length), gap - second.errors(u, length)))
            errors[-1][0] = max(errors[-1][0], best.miss(outer, inner) if outer else 0)
        series = best.series(centre, length)
        return FittedPanel(outer, inner, centre, length, series, np.array(errors), best)

    def panel(self, outer: float, inner: float, usual: float = math.inf) -> FittedPanel:
        """The best fit on an interval as one panel, however wide that is."""
        return self._panel(self._choose(outer, inner, usual))

    def far(self) -> FittedPanel:
        """The panel from infinity to the outermost row."""
        return self.panel(0.0, self.outermost)

    def _refined(
        self, outer: float, inner: float, usual: float, splits: int
    ) -> Iterator[FittedPanel]:
        """The panels of an interval, which is cut at its middle row while it is too wide."""
        choice = self._choose(outer, inner, usual)
        between = self.samples.u[self.samples.around(outer, inner)][1:-1]
        if splits and choice.too_wide and len(between):
            middle = float(between[len(between) // 2])
            yield from self._refined(outer, middle, usual, splits - 1)
            yield from self._refined(middle, inner, usual, splits - 1)
        else:
            yield self._panel(choice)

    def _intervals(self, start: float | None) -> list[tuple[float, float, float]]:
        """The ends of the widest panels, and the rows' usual scatter at each.

        A solver's interpolation has small kinks everywhere. They are noise, although a few rows
        between two of them look exact.
        """
        first, last = start or self.outermost, min(self._finite[-1], 0.75 * self.throat)
        edges = np.geomspace(first, last, math.ceil(math.log(last / first) / PANEL) + 1).tolist()
        while self.throat < math.inf and edges[-1] < (1 - 1e-12) * self.throat:
            edges.append((edges[-1] + self.throat) / 2)
        scatter = [self._choose(*ends, math.inf).best.scatter for ends in pairwise(edges)]
        further_in = (scatter[: k + _NEIGHBOURS + 1][-_NEIGHBOURS:] for k in range(len(scatter)))
        usual = [float(max(np.median(scatter), np.median(each))) for each in further_in]
        return list(zip(edges, edges[1:], usual, strict=False))

    def within(self, start: float | None = None) -> Iterator[FittedPanel]:
        """The panels from the outermost row, or u = start, to the innermost or to the throat."""
        for interval in self._intervals(start):
            yield from self._refined(*interval, _SPLITS)

    def beyond(self, centre: float = 0.0) -> Iterator[FittedPanel]:
        """The panels a little further in than the innermost row, or as far as u = centre."""
        usual = self._intervals(None)[-1][2]
        edges = [float(self._finite[-1]) * factor for factor in (1, *_BEYOND)]
        for outer, inner in pairwise(edges):
            choice = self._choose(outer, inner, usual)
            yield self._panel(choice)
        while choice.inner < centre:  # no row lies here that could change the choice
            choice = replace(choice, outer=choice.inner, inner=choice.inner * math.exp(PANEL))
            yield self._panel(choice)
