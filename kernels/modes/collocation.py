"""The fundamental mode of Ψ'' + (ω² − V) Ψ = 0, by Chebyshev collocation in Y = r0/r.

A prime on Ψ is d/dr* = −p d/dY. Writing Ψ = exp(iω ∫ H dr*) φ, where H runs from 1 at infinity
to −1 on the horizon, leaves a φ that is regular at both ends just if Ψ is a quasinormal mode:

    (p φ')' − q φ + s (2 H φ' + H' φ) − s² w φ = 0,    s = −iω,  q = V/p,  w = (1 − H²)/p.

Every array has one row for each point, and no row affects another.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

Array = np.ndarray[Any, Any]


@cache
def grid(count: int) -> tuple[Array, Array]:
    """Chebyshev's nodes inside 0 < Y < 1, and the matrix of d/dY on them."""
    angle = np.pi * (np.arange(count) + 0.5) / count
    Y, weight = np.sin(angle / 2) ** 2, (-1) ** np.arange(count) * np.sin(angle)
    gaps = np.sin((angle[:, None] + angle) / 2) * np.sin((angle[:, None] - angle) / 2)
    D = weight / weight[:, None] / (gaps + np.eye(count))
    return Y, D - np.diag(D.sum(axis=1))


@cache
def bent_grid(count: int) -> tuple[Array, Array]:
    """The same on a path that leaves Y = 0 at an angle to the real axis.

    On the real axis, the incoming wave of a strongly damped mode looks regular at infinity too.
    """
    z, D = grid(count)
    return z - 0.6j * z * (1 - z) ** 3, D / (1 - 0.6j * (1 - z) ** 2 * (1 - 4 * z))[:, None]


def continued(values: Array, Y: Array) -> tuple[Array, Array]:
    """A function and its slope at complex Y, from its values on a real grid."""
    count = values.shape[1]
    basis = chebyshev.chebvander(2 * grid(count)[0] - 1, count - 1).T
    c = (basis * values[:, None, :]).sum(axis=2) * np.where(np.arange(count), 2, 1) / count
    matters = abs(c) > 3e-14 * abs(c).max(axis=1, keepdims=True)  # rounding grows off the axis
    c *= np.logical_or.accumulate(matters[:, ::-1], axis=1)[:, ::-1]
    value, slope = (chebyshev.chebval(2 * Y - 1, d) for d in (c.T, chebyshev.chebder(c.T, scl=2)))
    return value, slope


@dataclass(frozen=True)
class Pencil:
    """The equation as (A + s B − s² diag(w)) φ = 0."""

    A: Array
    B: Array
    w: Array

    @classmethod
    def of(cls, D: Array, p: Array, dp: Array, q: Array, H: Array, w: Array) -> "Pencil":
        """From the functions at the nodes of the matrix D."""
        one, dH = np.eye(len(D)), (D * H[:, None, :]).sum(axis=2)
        A = p[..., None] * (D @ D) + dp[..., None] * D - q[..., None] * one
        return cls(A, 2 * H[..., None] * D + dH[..., None] * one, w)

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
        s, phi = guess.copy(), np.ones(self.w.shape, complex)
        active, moved = np.flatnonzero(np.isfinite(s)), np.full(len(s), np.inf)
        diagonal = np.arange(self.w.shape[1])
        for attempt in range(10):
            z, B, w, old = s[active, None], self.B[active], self.w[active], phi[active]
            matrix = self.A[active] + z[..., None] * B
            matrix[:, diagonal, diagonal] -= z * z * w
            new = _solve(matrix, (B * old[:, None, :]).sum(axis=2) - 2 * z * w * old)
            phi[active] = new / np.linalg.norm(new, axis=1, keepdims=True)
            if attempt:  # the first round only finds φ
                step = 1 / (old.conj() * new).sum(axis=1)
                s[active] -= step
                moved[active] = abs(step / s[active])
                active = active[moved[active] > 1e-7]
            if not active.size:
                break
        return np.where(moved < 1e-3, s.real - 1j * abs(s.imag), np.nan)  # modes come in pairs


def _solve(matrices: Array, sides: Array) -> Array:
    try:
        return np.linalg.solve(matrices, sides[..., None])[..., 0]
    except np.linalg.LinAlgError:  # one singular matrix must not spoil the others
        if len(sides) == 1:
            return sides * np.nan
        each = zip(matrices, sides, strict=True)
        return np.concatenate([_solve(matrix[None], side[None]) for matrix, side in each])


def least_damped(coarse: Array, fine: Array) -> Array:
    """Of the oscillating s on which two spectra agree, the one that decays most slowly."""
    drift = np.nan_to_num(abs(fine[:, :, None] - coarse[:, None, :]), nan=np.inf).min(axis=2)
    true = (drift < 0.02 * abs(fine)) & (-fine.imag > 0.1 * abs(fine)) & (fine.real < drift)
    best = np.where(true, fine.real, -np.inf).argmax(axis=1)
    return np.where(true.any(axis=1), fine[np.arange(len(fine)), best], np.nan)
