"""Quasinormal modes: on lanes where those can vouch for them, and otherwise with LAPACK."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from rzscan.compute.family import make_program
from rzscan.compute.options import Options
from rzscan.compute.program import Charges, Program, part_of
from rzscan.kernels.modes.collocation import AGREE, Pencil, ranked
from rzscan.kernels.modes.equation import PROMISE, ROUGH, G_of, Problem, Y_of, error_weight
from rzscan.kernels.modes.grids import Array, grid
from rzscan.kernels.modes.steps import MOST_OVERTONE
from rzscan.kernels.step import BY_X
from rzscan.metrics.definition import Definition
from rzscan.system.forking import cached_property


class _Attempt(NamedTuple):
    bent: bool  # its path leaves the real axis
    worth: float  # a larger error than this makes it worth trying
    coarse: tuple[int, int]  # the grids on which to pick out the mode
    fine: tuple[int, ...]  # and those on which to refine it


_ATTEMPTS = (
    _Attempt(False, PROMISE, (14, 20), (28, 36, 48)),
    _Attempt(True, PROMISE, (30, 38), (44, 52, 62, 76)),
    _Attempt(False, PROMISE, (36, 48), (64, 80, 100, 128, 160, 200)),
    _Attempt(False, ROUGH, (80, 100), (128, 160, 200)),
)
_FOR_OVERTONES = _ATTEMPTS[1:3]  # the first is too coarse to show them, and the last too noisy
_FASTER = 0.05  # of |s|: an eigenvalue that decays faster by this is another mode
_ENOUGH = 0.3 * PROMISE
_QUICKEST, _BY_FAR = 0.1, 100  # a step may be small by accident, unless by this much to spare
_BATCH = 64  # points whose matrices are held at once
_FIELDS = ("s_re", "s_im", "error", "final", *Problem._fields[2:])


class Modes:
    """The modes that the options ask for, at any charges."""

    def __init__(
        self, definition: Definition, options: Options, on_compile: Callable[[], None] | None
    ) -> None:
        self._definition, self._spin, self._on_compile = definition, options.spin, on_compile
        # A search takes some 20 ms, and seldom finds a higher overtone that the lanes have lost.
        self._most_searched = MOST_OVERTONE if options.refine else 1
        self._shape = tuple(map(len, options.mode_axes.values()))
        self._modes = list(product(*map(np.ravel, (options.multipole, options.overtone))))
        names = ("r0", *(f"ringing.{field}" for field in _FIELDS))
        self._lanes = make_program(definition, 1, ("ringing",), names, (), on_compile)
        self.cost = sum(self._lanes.cost * (1 + n) ** 2 for _, n in self._modes)

    @cached_property
    def _sampler(self) -> Program:
        return make_program(self._definition, 1, (), (), ("N2", "B2"), self._on_compile)

    def run(self, charges: Charges, size: int) -> tuple[dict[str, Array], Array]:
        """The quantities, and where any mode is imprecise."""
        found = [self._one(charges, size, int(ell), int(n)) for ell, n in self._modes]
        omega, error = (np.stack(parts, axis=1) for parts in zip(*found, strict=True))
        values = {"qnm_re": omega.real, "qnm_im": omega.imag, "uncertainty_qnm": error}
        shaped = {name: each.reshape(size, *self._shape) for name, each in values.items()}
        return shaped, np.asarray((error > PROMISE).any(axis=1))

    def _one(self, charges: Charges, size: int, multipole: int, overtone: int) -> tuple[Array, ...]:
        """The frequencies and their relative errors, which are NaN where there are no modes."""
        mode = {"spin": self._spin, "multipole": multipole, "overtone": overtone}
        given = {f"ringing.{name}": float(value) for name, value in mode.items()}
        found = self._lanes.run({**charges, **given}, size)
        re, im, error, final, *problem = (found[f"ringing.{field}"] for field in _FIELDS)
        s, has_modes = re + 1j * im, np.isfinite(problem[0])
        error = np.where(has_modes, np.where(np.isnan(re), np.inf, error), np.nan)
        hard = np.flatnonzero(has_modes & (final == 0) & (overtone <= self._most_searched))
        for first in range(0, len(hard), _BATCH):
            rows = hard[first : first + _BATCH]
            it = Problem(self._spin, float(multipole), *(each[rows, None] for each in problem))
            search = _Search(self._sampler, part_of(charges, rows), it, overtone)
            with np.errstate(all="ignore"):
                s[rows], error[rows] = search.improve(s[rows], error[rows])
        if overtone:  # one that is so far off may be its neighbour
            s[error > ROUGH] = complex(np.nan, np.nan)
        s[np.isnan(s)] = complex(np.nan, np.nan)
        return -s.imag / found["r0"] + 1j * (s.real / found["r0"]), error


class _Search:
    """For one mode of a few points. s = −iω r0."""

    def __init__(self, sampler: Program, charges: Charges, it: Problem, overtone: int) -> None:
        self._sampler, self._charges, self._it, self._overtone = sampler, charges, it, overtone
        self._error_weight = error_weight(it.multipole)

    def improve(self, s: Array, error: Array) -> tuple[Array, Array]:
        """A better s and its relative error, where those can be had."""
        known = np.where(error < ROUGH, s, np.nan)
        s, error = known.copy(), np.where(np.isnan(known), np.inf, error)
        for bent, worth, coarse, fine in _FOR_OVERTONES if self._overtone else _ATTEMPTS:
            (pending,) = np.nonzero(error > worth)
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
        at = self._sampler.run(part_of(self._charges, rows), len(rows), x, BY_X)
        return Pencil.of(it, nodes, G_of(it, nodes.z, at["N2"]), at["B2"] ** -0.5)

    def _converge(
        self, rows: Array, guess: Array, counts: tuple[int, ...], bent: bool
    ) -> tuple[Array, Array]:
        """Refine the grid until two steps in a row leave s alone, or one does so by far."""
        best, error = guess.copy(), np.full(len(rows), np.inf)
        s, change = guess.copy(), error.copy()
        for count in counts:
            (pending,) = np.nonzero(np.isfinite(s) & (error > _ENOUGH))
            if not pending.size:
                break
            new = self._pencil(rows[pending], count, bent).refine(s[pending])
            step = abs(new / s[pending] - 1) * self._error_weight
            estimate = np.minimum(np.maximum(2 * step, _QUICKEST * change[pending]), _BY_FAR * step)
            if self._overtone:  # its rounding is so large that one step may be small by accident
                estimate = np.maximum(2 * step, change[pending])
                new[abs(new / guess[pending] - 1) * self._error_weight > AGREE] = np.nan
            better = (estimate < error[pending]) & np.isfinite(new)
            best[pending[better]], error[pending[better]] = new[better], estimate[better]
            s[pending], change[pending] = new, step
        return best, error
