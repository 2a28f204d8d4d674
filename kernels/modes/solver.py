"""Quasinormal modes: on lanes where those can vouch for them, and otherwise with LAPACK."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rzscan.kernels.modes.collocation import AGREE, Pencil, ranked, slowest
from rzscan.kernels.modes.equation import (
    PROMISE,
    ROUGH,
    G_of,
    Problem,
    Y_of,
    error_weight,
    least_frequency,
)
from rzscan.kernels.modes.grids import Array, grid
from rzscan.kernels.modes.steps import MOST_OVERTONE
from rzscan.system.blas import without_blas_threads

# From the indices of some points and a row of x for each, to their N2 and B2 there.
Sampler = Callable[[Array, Array], dict[str, Array]]


class _Attempt(NamedTuple):
    bent: bool  # its path leaves the real axis
    worth: float  # a larger error than this makes it worth trying
    coarse: tuple[int, int]  # the grids on which to pick out the mode
    fine: tuple[int, ...]  # and those on which to refine it


_ATTEMPTS = (
    _Attempt(False, PROMISE, (14, 20), (28, 36, 48)),
    _Attempt(True, PROMISE, (30, 38), (44, 52, 62, 76)),
    _Attempt(False, PROMISE, (36, 48), (64, 80, 100, 128, 160, 200)),
)
_FOR_OVERTONES = _ATTEMPTS[1:]  # the first is too coarse to show them
_LAST_RESORT = _Attempt(False, ROUGH, (80, 100), (128, 160, 200))  # it gives only a rough value
_FOR_SHOULDERS = _Attempt(False, PROMISE, (0, 0), (64, 84, 108, 136))  # its guess is given
_ROUGH_GRID = 36  # nodes on the path show a shoulder's slowest modes; no attempt may refine on them
_FASTER = 0.05  # of |s|: an eigenvalue that decays faster by this is another mode
_ENOUGH = 0.3 * PROMISE
_QUICKEST, _BY_FAR = 0.1, 100  # a step may be small by accident, unless by this much to spare
_GAIN = 0.03  # of a step, for each finer grid: a mode that needs more than that is given up
_BATCH = 64  # points whose matrices are held at once


def solve_modes(fields: dict[str, Array], sample: Sampler, refine: bool) -> dict[str, Array]:
    """The quantities of the step `qnm`, and where they are "imprecise", from its record's fields.

    Each array has an axis for the points, and then one for each list of modes.
    """
    solve = partial(_solve_one_mode, sample=sample, refine=refine)
    r0 = fields["r0"]
    s, error = np.empty(r0.shape, complex), np.empty(r0.shape)
    for mode in np.ndindex(r0.shape[1:]):
        s[:, *mode], error[:, *mode] = solve({k: v[:, *mode] for k, v in fields.items()})
    return {
        "qnm_re": -s.imag / r0,
        "qnm_im": s.real / r0,
        "uncertainty_qnm": error,
        "imprecise": error > PROMISE,
    }


def _solve_one_mode(fields: dict[str, Array], sample: Sampler, refine: bool) -> tuple[Array, Array]:
    """s = −iω r0 and its relative error, which are NaN where there are no modes."""
    s, overtone = fields["s_re"] + 1j * fields["s_im"], fields["overtone"]
    has_modes = np.isfinite(fields["Y_outer"])
    error = np.where(has_modes, fields["error"], np.nan)
    # A search takes some 20 ms, and seldom finds a higher overtone that the lanes have lost.
    most_searched = MOST_OVERTONE if refine else 1
    hard = np.flatnonzero(has_modes & (fields["final"] == 0) & (overtone <= most_searched))
    for first in range(0, len(hard), _BATCH):
        rows = hard[first : first + _BATCH]
        spin, multipole = (float(fields[name][rows[0]]) for name in Problem._fields[:2])
        it = Problem(spin, multipole, *(fields[name][rows, None] for name in Problem._fields[2:]))
        search = _Search(sample, rows, it, int(overtone[rows[0]]), fields["caution"][rows], refine)
        with np.errstate(all="ignore"), without_blas_threads():
            s[rows], error[rows] = search.run(s[rows], error[rows], fields["shoulder"][rows] > 0)
    error = np.maximum(error, fields["missed"])
    # An overtone that is so far off may be its neighbour.
    s[np.isnan(s) | ((overtone > 0) & (error > ROUGH))] = complex(np.nan, np.nan)
    return s, error


class _Search:
    """The search with LAPACK for one mode of a few points. s = −iω r0."""

    def __init__(
        self,
        sample: Sampler,
        points: Array,
        it: Problem,
        overtone: int,
        caution: Array,
        refine: bool,
    ) -> None:
        self._sample, self._points, self._it, self._overtone = sample, points, it, overtone
        self._error_weight, self._caution = error_weight(it.multipole), caution
        self._refine = refine

    def run(self, s: Array, error: Array, shoulder: Array) -> tuple[Array, Array]:
        """A better s and its relative error, where those can be had.

        A shoulder's modes converge late, so two coarse grids would agree only on the light ring's.
        There the slowest eigenvalue of one grid is the guess, and no other may outlive the result.
        """
        known, error = np.where(error < ROUGH, s, np.nan), np.where(error < ROUGH, error, np.inf)
        if self._overtone:  # `ranked` accounts for every eigenvalue before it
            return self._improve(known, error, [(each, True) for each in _FOR_OVERTONES])
        rows = np.flatnonzero(shoulder)
        spectrum = self._pencil(rows, _ROUGH_GRID, True).spectrum()
        on_ring = (self._it.multipole + 1) / np.sqrt(self._it.xi2[rows])
        known[rows], error[rows] = slowest(spectrum, on_ring), np.inf
        attempts: list[tuple[_Attempt, Array | bool]] = [
            (_FOR_SHOULDERS, shoulder & np.isfinite(known)),
            *((each, ~shoulder | self._refine) for each in _ATTEMPTS),
            (_LAST_RESORT, self._refine),
        ]
        found, error = self._improve(known, error, attempts)
        error[rows[slowest(spectrum, on_ring, but=found[rows]).real > found[rows].real]] = np.inf
        # Where nothing is found, the light ring's mode says more than an artefact of a grid does.
        lost = (error > ROUGH) & np.isfinite(s)
        return np.where(lost, s, found), np.where(lost, np.inf, error)

    def _improve(
        self, known: Array, error: Array, attempts: list[tuple[_Attempt, Array | bool]]
    ) -> tuple[Array, Array]:
        """Make each attempt on the points to which it applies, while their error is too large."""
        s = known.copy()
        for (bent, worth, coarse, fine), applies in attempts:
            (pending,) = np.nonzero(applies & (error > worth))
            guess = known[pending]
            if (lost := pending[np.isnan(guess)]).size:
                one, other = (self._pencil(lost, count, bent).spectrum() for count in coarse)
                guess[np.isnan(guess)] = ranked(one, other, self._overtone, self._error_weight)
            found, found_error = self._converge(pending, guess, fine, bent)
            better = (found_error < error[pending]) | np.isnan(s[pending])
            # An overtone that converges must not oust a fundamental mode that nearly does.
            better &= ~(
                (error[pending] < ROUGH)
                & (found.real < s[pending].real - _FASTER * abs(s[pending]))
            )
            s[pending[better]], error[pending[better]] = found[better], found_error[better]
        # A mode so long-lived that rounding decides the sign of its damping is no result.
        return s, np.where(s.real < 0, error, np.inf)

    def _pencil(self, rows: Array, count: int, bent: bool) -> Pencil:
        nodes = grid(count, bent)
        it = Problem(*(field[rows] if np.ndim(field) else field for field in self._it))
        x = 1 - Y_of(it, nodes.z)[0]
        at = self._sample(self._points[rows], x)
        return Pencil.of(it, nodes, G_of(it, nodes.z, at["N2"]), at["B2"] ** -0.5)

    def _converge(
        self, rows: Array, guess: Array, counts: tuple[int, ...], bent: bool
    ) -> tuple[Array, Array]:
        """Refine the grid until two steps in a row leave s alone, or one does so by far."""
        best, error = guess.copy(), np.full(len(rows), np.inf)
        s, change = guess.copy(), error.copy()
        for k, count in enumerate(counts):
            (pending,) = np.nonzero(np.isfinite(s) & (error > _ENOUGH))
            if not pending.size:
                break
            new = self._pencil(rows[pending], count, bent).refine(s[pending])
            new[-new.imag < least_frequency(self._overtone) * abs(new)] = np.nan
            step = abs(new / s[pending] - 1) * self._error_weight * self._caution[rows[pending]]
            estimate = np.minimum(np.maximum(2 * step, _QUICKEST * change[pending]), _BY_FAR * step)
            if self._overtone:  # its rounding is so large that one step may be small by accident
                estimate = np.maximum(2 * step, change[pending])
                new[abs(new / guess[pending] - 1) * self._error_weight > AGREE] = np.nan
            better = (estimate < error[pending]) & np.isfinite(new)
            best[pending[better]], error[pending[better]] = new[better], estimate[better]
            if k and not self._refine:  # the first step mostly mends the guess
                new[step * _GAIN ** (len(counts) - 1 - k) > PROMISE] = np.nan
            s[pending], change[pending] = new, step
        return best, error
