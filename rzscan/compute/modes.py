"""The group `qnm`: the fundamental quasinormal mode of a test field around a black hole."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from rzscan.compute.collocation import Array, Pencil, grid, least_damped
from rzscan.compute.program import Program
from rzscan.kernels.flags import Flag
from rzscan.kernels.study import BY_X
from rzscan.metrics.definition import Definition

PROMISE = 1e-6
_SEARCHES = (14, 20), (36, 48), (80, 100)  # pairs of grids on which to pick out the mode
_GRIDS = (20, 28, 36, 48, 64, 80, 100, 128, 160, 200)  # on which to refine it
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
        self._program = Program(definition, 1, ("orbits",), names, functions, on_compile)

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
        for counts in _SEARCHES:
            (todo,) = np.nonzero(~(error < 1e-3))
            if not todo.size:
                break
            guess = least_damped(*(self._pencil(charges, rows[todo], n).spectrum() for n in counts))
            found, found_error = self._converge(charges, rows[todo], guess, counts[1])
            better = (found_error < error[todo]) | np.isnan(s[todo])
            s[todo[better]], error[todo[better]] = found[better], found_error[better]
        # A mode so long-lived that rounding decides the sign of its damping is no result.
        return s, np.where(s.real < 0, error, np.inf)

    def _converge(
        self, charges: Mapping[str, Any], rows: Array, guess: Array, count: int
    ) -> tuple[Array, Array]:
        """Refine the grid until two steps in a row leave s alone, or one does so by far."""
        best, error = guess.copy(), np.full(len(rows), np.inf)
        s, change = guess.copy(), error.copy()
        for coarse, fine in pairwise(_GRIDS):
            (todo,) = np.nonzero(np.isfinite(s) & (error > 0.3 * PROMISE))
            if coarse < count or not todo.size:
                continue
            new = self._pencil(charges, rows[todo], fine).refine(s[todo])
            step = abs(new / s[todo] - 1)
            estimate = np.minimum(np.maximum(2 * step, 0.1 * change[todo]), 100 * step)
            better = estimate < error[todo]
            best[todo[better]], error[todo[better]] = new[better], estimate[better]
            s[todo], change[todo] = new, step
        return best, error

    def _pencil(self, charges: Mapping[str, Any], rows: Array, count: int) -> Pencil:
        """In units of r0, for V = N² l(l + 1)/r² + (1 − spin) F F'/r with F = N²/B."""
        chosen = {name: np.ravel(v)[rows] if np.size(v) > 1 else v for name, v in charges.items()}
        Y, _ = grid(count)
        at = self._program.run(chosen, len(rows), 1 - Y, BY_X)
        r0, N2, B = at["r0"][:, None], at["N2"], np.sqrt(at["B2"])
        F, dF = N2 / B, -r0 / Y**2 * (at["dN2"] - 0.5 * N2 * at["dB2"] / at["B2"]) / B
        q = self._multipole * (self._multipole + 1.0) * B - (1 - self._spin) * Y * dF
        # The phase of a ray that winds onto the light ring keeps φ smooth at any
        # multipole, and on an extremal horizon.
        xi2 = (at["xi_ps"][:, None] / r0) ** 2
        H = np.sign(r0 / at["r_ps"][:, None] - Y) * np.sqrt(np.maximum(1 - xi2 * N2 * Y**2, 0))
        return Pencil.of(F * Y**2, dF * Y**2 + 2 * F * Y, q, H, xi2 * B)
