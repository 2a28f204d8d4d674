"""The equation of `equation.py` as dense matrices, for the points that the lanes cannot vouch for.

Every array has one row for each point, and no row affects another.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rzscan.kernels.modes.equation import OSCILLATES, RINGS, Problem, terms
from rzscan.kernels.modes.grids import ROUNDING, Array, Grid

# Shares of |s|.
AGREE = 0.02  # two coarse grids agree so well on a mode
_SURELY = 2e-3  # and so well on each one that an overtone is counted from
_SETTLED = 1e-3  # a last step of Newton's: it leaves its square, which the next grid takes up
_NEARBY = 2  # times |s|: further out, a grid has artefacts of any damping

_MOST_STEPS = 9


def _times(matrix: Array, vectors: Array) -> Array:
    """Each vector times its matrix, without BLAS, where last bits depend on neighbouring rows."""
    return np.array([np.einsum("ij,j", matrix, row) for row in vectors]).reshape(vectors.shape)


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
        """The s near each guess; NaN where there is none."""
        s = np.array([_newton(*row) for row in zip(self.A, self.B, self.w, guess, strict=True)])
        return np.asarray(s.real - 1j * abs(s.imag))  # modes come in pairs


def _newton(A: Array, B: Array, w: Array, s: complex) -> complex:
    """One point's eigenvalue near s, by Newton's method on s and φ; NaN if that does not settle."""
    from scipy.linalg.lapack import zgetrf, zgetrs

    phi = np.exp(np.linspace(0, 1, len(w)))  # a constant has no part of an overtone
    A, B = np.asfortranarray(A, complex), np.asfortranarray(B, complex)
    for attempt in range(_MOST_STEPS):
        matrix = s * B + A
        matrix.flat[:: len(w) + 1] -= s * s * w
        LU, pivots, _ = zgetrf(matrix, overwrite_a=True)
        for _ in range(1 if attempt else 2):  # the first round only finds φ
            new = zgetrs(LU, pivots, np.einsum("ij,j", B, phi) - 2 * s * w * phi)[0]
            step, phi = 1 / (phi.conj() * new).sum(), new / np.sqrt((abs(new) ** 2).sum())
        s -= step
        if not abs(step / s) > _SETTLED:
            return s
    return np.nan


def slowest(spectrum: Array, size: Array, but: Array | None = None) -> Array:
    """Each row's least damped eigenvalue among those that ring, up to about this size; or NaN.

    The one that is nearest to `but` does not count.
    """
    rings = (-spectrum.imag > RINGS * abs(spectrum)) & (abs(spectrum) < _NEARBY * size)
    rows = np.arange(len(spectrum))
    if but is not None:
        rings[rows, np.nan_to_num(abs(spectrum - but[:, None]), nan=np.inf).argmin(axis=1)] = False
    best = np.where(rings, spectrum.real, -np.inf).argmax(axis=1)
    return np.where(rings[rows, best], spectrum[rows, best], np.nan)


def ranked(coarse: Array, fine: Array, overtone: int, error_weight: float) -> Array:
    """The overtone's s among the oscillating eigenvalues on which two spectra agree, or NaN.

    An overtone's number is a count, so every eigenvalue that is less damped must be accounted for.
    """
    drift = np.nan_to_num(abs(fine[:, :, None] - coarse[:, None, :]), nan=np.inf).min(axis=2)
    size, rows = abs(fine), np.arange(len(fine))
    steady = (drift * error_weight < AGREE * size) & (fine.real < drift)
    rings = -fine.imag > RINGS * size
    fundamental = np.where(steady & rings, fine.real, -np.inf).max(axis=1, keepdims=True)
    oscillates = rings | ((-fine.imag > OSCILLATES * size) & (fine.real < fundamental))
    true = oscillates & steady
    best = np.argsort(np.where(true, -fine.real, np.inf), kind="stable")[:, overtone]
    s, sure = fine[rows, best], true[rows, best]
    if overtone:
        before = oscillates & (size < _NEARBY * abs(s)[:, None])
        before &= fine.real > (s.real - 2 * drift[rows, best])[:, None]
        before[rows, best] = False
        counted = before & true & (drift * error_weight < _SURELY * size)
        sure &= (before.sum(axis=1) == overtone) & (counted.sum(axis=1) == overtone)
    return np.where(sure, s, np.nan)
