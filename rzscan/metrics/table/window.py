"""One Chebyshev least-squares fit to neighbouring rows, and the errors of its Taylor series."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from rzscan.kernels.metric.table.layout import KNOWN, TERMS
from rzscan.kernels.simd.record import EPS

Array: TypeAlias = NDArray[np.float64]

SPARE = 2  # terms beyond the chosen degree, which stand for what the fit leaves out
MOST_ROWS = 1500  # of one fit; more would add time and little accuracy
_WITHIN = 4  # standard errors: a smaller miss may be the row's own noise


@dataclass(frozen=True)
class Samples:
    """A function at ascending u. `sigma` is the least noise that each value can have."""

    u: Array
    value: Array
    sigma: Array

    def around(self, outer: float, inner: float) -> slice:
        """The rows in an interval, and the next on each side if none lies on that end."""
        first = int(self.u.searchsorted(outer, "right")) - 1
        return slice(max(first, 0), min(int(self.u.searchsorted(inner)) + 1, len(self.u)))


@cache
def _derivatives() -> Array:
    """[j, i, k]: the part of T_i in the j-th derivative of T_k, over j!."""
    step = np.vstack([chebyshev.chebder(np.eye(TERMS)), np.zeros(TERMS)])
    matrices = [np.eye(TERMS)]
    for j in range(1, TERMS):
        matrices.append(step @ matrices[-1] / j)
    return np.array(matrices)


@cache
def _composition(power: float) -> Array:
    """[n, j]: the term t^n of ((1 + t)^power - 1)^j."""
    n = np.arange(1, TERMS)
    inner = np.concatenate([[0], np.cumprod((power + 1 - n) / n)])
    columns = [np.eye(TERMS)[0]]
    for _ in n:
        columns.append(np.convolve(columns[-1], inner)[:TERMS])
    return np.array(columns).T


def _chebyshev_at(x: float) -> list[float]:
    values = [1.0, x]
    for _ in range(TERMS - 2):
        values.append(2 * x * values[-1] - values[-2])
    return values


class Window:
    """A polynomial in |u - origin|^power. The Bayesian information criterion picks its degree.

    The rows are taken to scatter by at least `floor` times their sigma.
    """

    def __init__(
        self, samples: Samples, first: int, end: int, power: float, origin: float, floor: float
    ) -> None:
        rows = np.linspace(first, end - 1, min(end - first, MOST_ROWS)).round().astype(int)
        u, value, sigma = samples.u[rows], samples.value[rows], samples.sigma[rows]
        self.power, self.rows, self.origin, self.unit = power, end - first, origin, float(u[-1])
        self._samples, self._last_miss = samples, ((0.0, 0.0), 0.0)
        v = abs((u - origin) / self.unit) ** power
        self.middle, self.half = float(v[0] + v[-1]) / 2, float(abs(v[-1] - v[0])) / 2
        n, self.offset = len(u), float(value[np.argmin(sigma)])
        self.size = size = min(TERMS, n - 1)

        design = chebyshev.chebvander((v - self.middle) / self.half, size - 1) / sigma[:, None]
        target = (value - self.offset) / sigma
        Q, R = np.linalg.qr(design)
        self._inverse = np.linalg.inv(R)
        # The parts of the data along the orthogonal polynomials, refined once for 16-digit tables.
        parts = Q.T @ target
        rough = self._inverse[:, : size - SPARE] @ parts[: size - SPARE]
        if np.abs(rough).sum() > 100 * np.abs(value - self.offset).max():  # would add rounding
            rough[:] = 0
        residual = target - design @ rough
        correction = Q.T @ residual
        parts, residual = R @ rough + correction, residual - Q @ correction

        count = np.arange(1, size - SPARE + 1)
        squares = (residual @ residual + np.cumsum(parts[::-1] ** 2)[::-1])[count]
        penalty = count * np.log(n) * n / (n - count - 1)
        criterion = n * np.log(squares + 0.1 * n * floor**2) + penalty
        self.count = kept = int(count[np.argmin(criterion)])
        self._coefficients = self._inverse[:, :kept] @ parts[:kept]

        residual += Q[:, kept:] @ parts[kept:]
        scatter = np.sqrt(squares[kept - 1] / (n - kept))
        self.scatter = float(max(scatter, floor))  # in units of sigma
        self.noise = self.scatter * float(np.median(sigma))
        self._u, self._misfit = u, np.append(0, np.cumsum((residual / self.scatter) ** 2))
        # Residuals that follow each other do not average out.
        alike = np.clip(residual[1:] @ residual[:-1] / (squares[kept - 1] + 1e-300), 0, 1 - 2 / n)
        spread = np.full(size, max(scatter * np.sqrt((1 + alike) / (1 - alike)), floor))
        spread[kept:] = np.hypot(spread[kept:], parts[kept:])
        # Term j of a series is as uncertain as a fit that has such a term, and one more.
        counted = np.maximum(kept + SPARE, np.arange(KNOWN) + 2)
        self._spread = spread * (np.arange(size) < counted[:, None])

    def _basis(self, u: float, length: float, terms: int) -> Array:
        """[n, k]: the term t^n of T_k at u + length t."""
        v, n = self._variable(u), np.arange(terms)[:, None]
        T = _chebyshev_at((v - self.middle) / self.half)
        in_x: Array = T @ _derivatives()[:terms, :, : self.size]
        if self.power == 1:
            return in_x * (length / self.unit / self.half) ** n
        in_v = in_x * (v / self.half) ** n
        in_distance: Array = _composition(self.power)[:terms, :terms] @ in_v
        return in_distance * (length / (u - self.origin)) ** n

    def _variable(self, u: float) -> float:
        return float(np.abs((u - self.origin) / self.unit) ** self.power)

    def series(self, u: float, length: float, terms: int = TERMS) -> Array:
        """The Taylor series in t at u + length t."""
        series: Array = self._basis(u, length, terms) @ self._coefficients
        series[0] += self.offset
        return series

    def errors(self, u: float, length: float, terms: int = KNOWN) -> Array:
        """The standard error of each of its terms."""
        parts = self._basis(u, length, terms) @ self._inverse * self._spread[:terms]
        errors: Array = np.sqrt(np.einsum("ij,ij->i", parts, parts))
        errors[0] += EPS * abs(self.offset)
        errors[self.size - 1 :] = np.inf
        errors[np.isnan(errors)] = np.inf
        return errors

    def local_misfit(self, outer: float, inner: float) -> float:
        """By how much the rows about this interval miss the fit more than all its rows do."""
        first, end = self._u.searchsorted((outer, inner))
        first, end = max(first - 2, 0), min(end + 2, len(self._u))
        return max(float(self._misfit[end] - self._misfit[first]) / (end - first) / 3, 1.0)

    def miss(self, outer: float, inner: float) -> float:
        """The most by which the fit may be off in an interval.

        On the rows that is its distance from them, beyond their digits. Halfway between them it is
        the standard error, which is huge where a high degree swings between sparse rows. The
        last term of the interval's Taylor series stands for those that a panel cuts off.
        """
        if self._last_miss[0] != (outer, inner):
            s, rows = self._samples, self._samples.around(outer, inner)
            rows = slice(rows.start, rows.stop, (rows.stop - rows.start) // MOST_ROWS + 1)
            u, ends = s.u[rows], s.u[rows].clip(outer, inner)
            v = abs((np.append(u, (ends[1:] + ends[:-1]) / 2) - self.origin) / self.unit)
            T = chebyshev.chebvander((v**self.power - self.middle) / self.half, self.size - 1)
            on = abs(T[: len(u)] @ self._coefficients - (s.value[rows] - self.offset))
            between = np.linalg.norm(T[len(u) :] @ self._inverse * self._spread[0], axis=1)
            cut = abs(self.series((outer + inner) / 2, (inner - outer) / 2)[-1])
            most = float(np.concatenate([on - _WITHIN * s.sigma[rows], between, [cut]]).max())
            self._last_miss = (outer, inner), most if most >= 0 else np.inf
        return self._last_miss[1]

    def detail(self, u: float) -> float:
        """The size in u of the finest feature that the polynomial can have."""
        return 6 * self.half / self.count * abs((u - self.origin) / self.power / self._variable(u))
