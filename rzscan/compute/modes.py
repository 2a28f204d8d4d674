"""The group `qnm`: the fundamental quasinormal mode of a test field around a black hole."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rzscan.compute.family import make_program
from rzscan.kernels.flags import Flag
from rzscan.kernels.modes.collocation import Array, Pencil, bent_grid, continued, grid, least_damped
from rzscan.kernels.step import BY_X
from rzscan.metrics.definition import Definition

PROMISE = 1e-6
_ROUGH = 1e-2  # with a larger error, the mode has not been found at all


class _Attempt(NamedTuple):
    bent: bool  # its path leaves the real axis
    worth: float  # a larger error than this makes it worth trying
    coarse: tuple[int, int]  # the grids on which to pick out the mode
    fine: tuple[int, ...]  # and those on which to refine it


_ATTEMPTS = (
    _Attempt(False, 0, (14, 20), (28, 36, 48)),
    _Attempt(True, PROMISE, (20, 28), (36, 48, 64, 80)),
    _Attempt(False, PROMISE, (36, 48), (64, 80, 100, 128, 160, 200)),
    _Attempt(False, _ROUGH, (80, 100), (128, 160, 200)),
)
_BATCH = 64  # points whose matrices are held at once


class Modes:
    """The mode of one spin and multipole, at any charges."""

    cost = 1e-3  # seconds per point, roughly

    def __init__(
        self,
        definition: Definition,
        spin: int,
        multipole: int,
        on_compile: Callable[[], None] | None,
    ) -> None:
        self._spin, self._multipole = spin, multipole
        names, functions = ("r0", "r_ps", "xi_ps"), ("N2", "B2", "dN2", "dB2")
        self._program = make_program(definition, 1, ("orbits",), names, functions, on_compile)

    def run(self, charges: Mapping[str, Any], size: int) -> tuple[Array, Array]:
        """The frequencies, and `imprecise_qnm` as a status."""
        at_infinity = self._program.run(charges, size, [1.0], BY_X)
        flat, status = np.isfinite(at_infinity["N2"][:, 0]), at_infinity["status"]
        holes = np.flatnonzero(flat & (status & Flag.no_horizon.value == 0))
        omega, flags = np.full(size, complex(np.nan, np.nan)), np.zeros(size, np.uint32)
        for first in range(0, len(holes), _BATCH):
            rows = holes[first : first + _BATCH]
            with np.errstate(all="ignore"):
                s, error = self._find(charges, rows)
                omega[rows] = 1j * s / at_infinity["r0"][rows]
            flags[rows[~(error <= PROMISE)]] = Flag.imprecise_qnm.value
        return omega, flags

    def _find(self, charges: Mapping[str, Any], rows: Array) -> tuple[Array, Array]:
        """s = −iω r0, and its relative error."""
        s, error = np.full(len(rows), np.nan, complex), np.full(len(rows), np.inf)
        for bent, worth, coarse, fine in _ATTEMPTS:
            (pending,) = np.nonzero(error > worth)
            if not pending.size:
                continue
            pencil = partial(self._bent_pencil if bent else self._pencil, charges)
            guess = least_damped(*(pencil(rows[pending], count).spectrum() for count in coarse))
            found, found_error = _converge(pencil, rows[pending], guess, fine)
            better = (found_error < error[pending]) | np.isnan(s[pending])
            # An overtone that converges must not oust a fundamental mode that nearly does.
            better &= ~(
                (error[pending] < _ROUGH) & (found.real < s[pending].real - 0.05 * abs(s[pending]))
            )
            s[pending[better]], error[pending[better]] = found[better], found_error[better]
        # A mode so long-lived that rounding decides the sign of its damping is no result.
        return s, np.where(s.real < 0, error, np.inf)

    def _sample(self, charges: Mapping[str, Any], rows: Array, count: int) -> dict[str, Array]:
        chosen = {name: np.ravel(v)[rows] if np.size(v) > 1 else v for name, v in charges.items()}
        return self._program.run(chosen, len(rows), 1 - grid(count)[0], BY_X)

    def _equation(
        self, Y: Array, D: Array, F: Array, dF: Array, B: Array, H: Array, w: Array
    ) -> Pencil:
        """In units of r0, for V = N² l(l + 1)/r² + (1 − spin) F F'/r with F = N²/B."""
        q = self._multipole * (self._multipole + 1.0) * B - (1 - self._spin) * Y * dF
        return Pencil.of(D, F * Y**2, dF * Y**2 + 2 * F * Y, q, H, w)

    def _pencil(self, charges: Mapping[str, Any], rows: Array, count: int) -> Pencil:
        """H is the phase of a ray that winds onto the light ring.

        That keeps φ smooth at any multipole, and on an extremal horizon.
        """
        (Y, D), at = grid(count), self._sample(charges, rows, count)
        r0, N2, B = at["r0"][:, None], at["N2"], np.sqrt(at["B2"])
        dF = -r0 / Y**2 * (at["dN2"] - 0.5 * N2 * at["dB2"] / at["B2"]) / B
        xi2 = (at["xi_ps"][:, None] / r0) ** 2
        H = np.sign(r0 / at["r_ps"][:, None] - Y) * np.sqrt(np.maximum(1 - xi2 * N2 * Y**2, 0))
        return self._equation(Y, D, N2 / B, dF, B, H, xi2 * B)

    def _bent_pencil(self, charges: Mapping[str, Any], rows: Array, count: int) -> Pencil:
        """Each grid continues other samples, so a poor continuation does not seem to converge."""
        (Y, D), at = bent_grid(count), self._sample(charges, rows, count + 48)
        B = np.sqrt(at["B2"])
        F, dF = continued(at["N2"] / B, Y)
        H = np.broadcast_to(1 - 2 * Y**2, F.shape)
        return self._equation(Y, D, F, dF, continued(B, Y)[0], H, 4 * (1 - Y**2) / F)


def _converge(
    pencil: Callable[[Array, int], Pencil], rows: Array, guess: Array, counts: tuple[int, ...]
) -> tuple[Array, Array]:
    """Refine the grid until two steps in a row leave s alone, or one does so by far."""
    best, error = guess.copy(), np.full(len(rows), np.inf)
    s, change = guess.copy(), error.copy()
    for count in counts:
        (pending,) = np.nonzero(np.isfinite(s) & (error > 0.3 * PROMISE))
        if not pending.size:
            break
        new = pencil(rows[pending], count).refine(s[pending])
        step = abs(new / s[pending] - 1)
        estimate = np.minimum(np.maximum(2 * step, 0.1 * change[pending]), 100 * step)
        better = estimate < error[pending]
        best[pending[better]], error[pending[better]] = new[better], estimate[better]
        s[pending], change[pending] = new, step
    return best, error
