"""The equation of `equation.py` as dense matrices, for the points that the lanes cannot vouch for.

Every array has one row for each point, and no row affects another.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rzscan.kernels.modes.equation import OSCILLATES, Problem, terms
from rzscan.kernels.modes.grids import ROUNDING, Array, Grid

# Shares of |s|.
AGREE = 0.02  # two coarse grids agree so well on a mode
_SURELY = 2e-3  # and so well on each one that an overtone is counted from
_RINGS = 0.1  # a fundamental mode's frequency is larger than this
_SETTLED, _UNSETTLED = 1e-7, 1e-3  # a last step of Newton's: it leaves its square, or no mode
_NEARBY = 2  # times |s|: further out, a grid has artefacts of any damping


def _times(matrix: Array, vectors: Array) -> Array:
    """Each vector times its matrix, without BLAS, where last bits depend on neighbouring rows."""
    product: Array = (matrix * vectors[:, None, :]).sum(axis=2)
    return product


def _series(grid: Grid, samples: Array) -> Array:
    c = _times(grid.to_series, samples)
    matters = abs(c) >= ROUNDING * abs(c[:, :1])
    kept: Array = c * np.logical_or.accumulate(matters[:, ::-1], axis=1)[:, ::-1]
    return kept


@dataclass(frozen=True)
class Pencil:
    """The equation as (A + s B − s² diag(w)) φ = 0."""

    A: Array
    B: Array
    w: Array

    @classmethod
    def of(cls, it: Problem, grid: Grid, G: Array, C: Array) -> "Pencil":
        """The matrices on a grid, from the metric's samples there."""
        G, C, one = _series(grid, G), _series(grid, C), np.eye(len(grid.t))
        along = (_times(basis, series) for series in (G, C) for basis in (grid.T, grid.dT))
        p, dp, q, H, dH, w = terms(it, grid.t, *along)
        A = p[..., None] * grid.D2 + dp[..., None] * grid.D - q[..., None] * one
        return cls(A, 2 * H[..., None] * grid.D + dH[..., None] * one, w)

    def spectrum(self) -> Array:
        """Every s of each point. Most are artefacts of the grid."""
        points, count = self.w.shape
        matrix = np.zeros((points, 2 * count, 2 * count), self.A.dtype)
        matrix[:, :count, count:] = np.eye(count)
        matrix[:, count:] = np.concatenate([self.A, self.B], axis=2) / self.w[..., None]
        s = np.full((points, 2 * count), np.nan, complex)
        for k in range(points):
            with suppress(np.linalg.LinAlgError):
                s[k] = np.linalg.eigvals(matrix[k])
        return s

    def refine(self, guess: Array) -> Array:
        """The s near each guess, by Newton's method on s and φ; NaN if that does not settle."""
        s, phi = guess.copy(), np.zeros(self.w.shape, complex)
        phi += np.exp(np.linspace(0, 1, len(self.w.T)))  # a constant has no part of an overtone
        active, moved = np.flatnonzero(np.isfinite(s)), np.full(len(s), np.inf)
        diagonal = np.arange(self.w.shape[1])
        for attempt in range(10):
            z, B, w, old = s[active, None], self.B[active], self.w[active], phi[active]
            matrix = self.A[active] + z[..., None] * B
            matrix[:, diagonal, diagonal] -= z * z * w
            new = _solve(matrix, _times(B, old) - 2 * z * w * old)
            phi[active] = new / np.linalg.norm(new, axis=1, keepdims=True)
            if attempt:  # the first round only finds φ
                step = 1 / (old.conj() * new).sum(axis=1)
                s[active] -= step
                moved[active] = abs(step / s[active])
                active = active[moved[active] > _SETTLED]
            if not active.size:
                break
        s = s.real - 1j * abs(s.imag)  # modes come in pairs
        return np.where(moved < _UNSETTLED, s, np.nan)


def _solve(matrices: Array, sides: Array) -> Array:
    try:
        return np.linalg.solve(matrices, sides[..., None])[..., 0]
    except np.linalg.LinAlgError:  # one singular matrix must not spoil the others
        if len(sides) == 1:
            return sides * np.nan
        each = zip(matrices, sides, strict=True)
        return np.concatenate([_solve(matrix[None], side[None]) for matrix, side in each])


def ranked(coarse: Array, fine: Array, overtone: int, error_weight: float) -> Array:
    """The overtone's s among the oscillating eigenvalues on which two spectra agree, or NaN.

    An overtone's number is a count, so every eigenvalue that is less damped must be accounted for.
    """
    drift = np.nan_to_num(abs(fine[:, :, None] - coarse[:, None, :]), nan=np.inf).min(axis=2)
    size, rows = abs(fine), np.arange(len(fine))
    oscillates = -fine.imag > (OSCILLATES if overtone else _RINGS) * size
    true = oscillates & (drift * error_weight < AGREE * size) & (fine.real < drift)
    best = np.argsort(np.where(true, -fine.real, np.inf), kind="stable")[:, overtone]
    s, sure = fine[rows, best], true[rows, best]
    if overtone:
        before = oscillates & (size < _NEARBY * abs(s)[:, None])
        before &= fine.real > (s.real - 2 * drift[rows, best])[:, None]
        before[rows, best] = False
        counted = before & true & (drift * error_weight < _SURELY * size)
        sure &= (before.sum(axis=1) == overtone) & (counted.sum(axis=1) == overtone)
    return np.where(sure, s, np.nan)
