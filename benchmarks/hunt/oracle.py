"""Every radius by brute force, in the areal radius and in NumPy. It shares no code with rzscan.

Each condition is sampled on a dense grid. Every dip towards zero is followed to its bottom, so that
a close pair of roots is seen, and every change of sign is narrowed down.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy.codegen.cfunctions import log1p

from benchmarks.hunt.spacetimes import Array, Charges, Family

F, RING, GRAVITY, STABILITY, BINDING, NLED, PHI = range(7)
SMALLEST, LARGEST = 1e-8, 1e5
_GRID = np.concatenate(
    [
        np.geomspace(SMALLEST, 1e-3, 30)[:-1],
        np.geomspace(1e-3, 0.2, 70)[:-1],
        np.geomspace(0.2, 60, 400),
        np.geomspace(62, LARGEST, 70),
    ]
)
_ACROSS_BUMP = np.sinh(np.linspace(-1, 1, 120) * 3.2)
_BESIDE_JOIN = np.outer([-1, 1], np.geomspace(1e-12, 0.1, 34)).ravel()
_NEAREST = np.outer([1e-12, 1e-14], [-1, 1])  # to a join: the grid, and a root that it cannot see
_WITHIN_PROMISE = np.outer([-1, 1], np.linspace(2e-10, 1e-9, 16)).ravel()
_DEEPEST = 100  # times what the grid sees of a dip; a parabola has a quarter
_CENTRE = 1e-6  # rzscan's searches end about ten times further in
_FLAT = 1e-12  # where f - 1 and r f' are smaller, doubles that hold f cannot place an orbit
_TWO_STEPS = 0.03  # of r, on the grid: three zeros of f within that may pass for one
_SECTIONS = np.linspace(0, 1, 17)


@cache
def differentiated(text: str, names: tuple[str, ...], count: int) -> Callable[..., list[Any]]:
    symbols = {name: sympy.Symbol(name) for name in ("r", *names)}
    where = {"where": lambda test, a, b: sympy.Piecewise((a, test), (b, True))}
    each = [sympy.sympify(text, symbols | where | {"log1p": log1p})]
    while len(each) < count:
        each.append(each[-1].diff(symbols["r"]))
    return sympy.lambdify(list(symbols.values()), each, ["scipy", "numpy"], cse=True)  # type: ignore[no-any-return]


class Roots(NamedTuple):
    """The changes of sign of one condition, from the outside in: a row for each spacetime."""

    r: Array  # padded with NaN
    falls: Any  # the condition is positive outside
    jumps: Any


def _nth(r: Array, chosen: Any, n: int = 0) -> Array:
    """The nth largest of the chosen radii in each row, or NaN."""
    return np.asarray(-np.sort(np.where(chosen, -r, np.nan), axis=1)[:, n])


class Oracle:
    """The radii of some spacetimes of a family."""

    def __init__(self, family: Family, charges: Charges) -> None:
        self.family, self.charges = family, charges
        self.rows = np.arange(len(next(iter(charges.values()))))
        self.joins = [v for name, v in charges.items() if name[0] == "R"]
        if any("R + s" in term.text for term in family.terms):
            self.joins.append(charges["R0"] + charges["s0"])
        self.undecided = np.zeros(len(self.rows), bool)
        with np.errstate(all="ignore"):
            self.throat, self.grid = self._throat(), self._grid()
            self.roots = self._roots()
            self.radii = self._radii()

    def _throat(self) -> Array:
        return self.charges.get("b", np.zeros(len(self.rows)))

    def _grid(self) -> Array:
        parts = [np.broadcast_to(_GRID, (len(self.rows), len(_GRID)))]
        parts += [R[:, None] * (1 + _BESIDE_JOIN) for R in self.joins]
        for name, a in self.charges.items():
            if name[0] == "a":
                w = self.charges[f"w{name[1:]}"]
                parts.append(a[:, None] * np.exp(np.minimum(w, 0.1)[:, None] * _ACROSS_BUMP))
        return np.sort(np.concatenate(parts, axis=1))[:, ::-1]

    def derivatives(self, rows: Any, r: Array, count: int) -> Array:
        """f - 1 and its derivatives, at the radii r[k, :] of the spacetime rows[k]."""
        d = np.zeros((count, *r.shape))
        for k, term in enumerate(self.family.terms):
            charges = [self.charges[f"{name}{k}"][rows, None] for name in term.ranges]
            function = differentiated(term.text, tuple(term.ranges), len(d))
            for total, part in zip(d, function(r, *charges), strict=True):
                total += part
        return d

    def conditions(self, rows: Any, r: Array) -> Array:
        """Each condition at such radii."""
        d = self.derivatives(rows, r, 5 if self.family.has_nled else 3)
        f, rf1 = 1 + d[0], r * d[1]
        # With L^2 = r^3 f'/(2f - r f') and E^2 = 2f^2/(2f - r f'): dL^2/dr, and 1 - E^2.
        found = [
            f,
            2 * f - rf1,
            rf1,
            f * (r * r * d[2] + 3 * rf1) - 2 * rf1**2,
            -2 * f * d[0] - rf1,
        ]
        if self.family.has_nled:
            m1, m2, m3, m4 = (-(k * d[k - 1] + r * d[k]) / 2 * r ** (k + 1) for k in range(1, 5))
            w, rw1, rrw2 = m2 - 2 * m1, m3 + m2 - 4 * m1, m4 + 4 * m3 - 2 * m2 - 4 * m1
            P = 2 * w - rw1  # Phi = P/2w, and V = f Phi/r^2 rises inward where the next is positive
            found += [(2 * f - rf1) * P * w - f * ((rw1 - rrw2) * w - P * rw1), P * w]
        return np.array(found)

    def _one(self, kinds: Any, rows: Any, r: Array) -> Array:
        return np.asarray(self.conditions(rows, r)[kinds, np.arange(len(rows))])

    def _brackets(self) -> tuple[Any, ...]:
        """The kind, the row, both ends and the outer sign of each change of sign."""
        r, c = self.grid, self.conditions(self.rows, self.grid)
        size, positive = np.abs(c), c > 0
        changes = positive[..., 1:] != positive[..., :-1]
        kind, row, k = np.nonzero(changes)
        found = [(kind, row, r[row, k], r[row, k + 1], positive[kind, row, k])]
        before, middle, after = size[..., :-2], size[..., 1:-1], size[..., 2:]
        dips = (middle < before) & (middle <= after) & ~changes[..., 1:] & ~changes[..., :-1]
        dips &= middle < _DEEPEST * (np.maximum(before, after) - middle)
        kind, row, k = np.nonzero(dips)
        outer, inner, side = r[row, k], r[row, k + 2], positive[kind, row, k]
        a, b, each = outer, inner, np.arange(len(row))
        for _ in range(8):
            places = a[:, None] + (b - a)[:, None] * _SECTIONS
            values = self._one(kind, row, places) * np.where(side, 1, -1)[:, None]
            least = values.argmin(axis=1)
            a, b = places[each, np.maximum(least - 1, 0)], places[each, np.minimum(least + 1, 16)]
        pair, bottom = values[each, least] < 0, places[each, least]
        for ends in (outer, bottom, side), (bottom, inner, ~side):
            found.append(tuple(x[pair] for x in (kind, row, *ends)))  # type: ignore[arg-type]
        return tuple(np.concatenate(x) for x in zip(*found, strict=True))

    def _roots(self) -> list[Roots]:
        kind, row, a, b, falls = self._brackets()
        each = np.arange(len(row))
        for _ in range(11):
            places = a[:, None] + (b - a)[:, None] * _SECTIONS
            past = (self._one(kind, row, places) > 0) != falls[:, None]
            past[:, 0], past[:, -1] = False, True
            a, b = places[each, past.argmax(axis=1) - 1], places[each, past.argmax(axis=1)]
        r, jumps = (a + b) / 2, np.zeros(len(row), bool)
        for R in self.joins:
            near = np.abs(r / R[row] - 1) < 1e-8
            c = self._one(kind, row, R[row, None] * (1 + np.array([1e-13, -1e-13, 1e-8, -1e-8])))
            clear = (c[:, :2] / c[:, 2:] > 0.9).all(axis=1)  # neither side tends to zero
            jumps |= near
            self.undecided[row[near & ~clear]] = True
            grid, nearer = (self.conditions(self.rows, R[:, None] * (1 + d)) > 0 for d in _NEAREST)
            self.undecided |= (grid != nearer)[:NLED].any(axis=(0, 2))
        lost = (kind >= NLED) & (r < 1e-5)  # these conditions cancel at a regular centre
        kind = np.where(lost, -1, kind)
        found = []
        for which in range(PHI + 1):
            order = np.lexsort((-r, row))
            order = order[kind[order] == which]
            column = np.arange(len(order)) - np.searchsorted(row[order], row[order])
            shape = len(self.rows), column.max(initial=0) + 3
            found.append(Roots(np.full(shape, np.nan), *np.zeros((2, *shape), bool)))
            for table, values in zip(found[-1], (r, falls, jumps), strict=True):
                table[row[order], column] = values[order]
        return found

    def _radii(self) -> dict[str, Array]:
        zeros, throat = self.roots[F], self.throat
        real = zeros.r > throat[:, None]
        de_sitter = self.conditions(self.rows, self.grid[:, :1])[F, :, 0] < 0
        cosmological = np.where(de_sitter, _nth(zeros.r, real), np.nan)
        real &= ~(zeros.r >= cosmological[:, None])
        horizon = _nth(zeros.r, real)
        self.static = ~de_sitter | (cosmological > 0)
        self.outer = np.where(de_sitter, cosmological, LARGEST)[:, None]
        self.inner = np.fmax(horizon, np.maximum(throat, self.grid[:, -1]))[:, None]
        on_throat = np.where(np.isnan(horizon) & (throat > 0) & self.static, throat, np.nan)
        radii = {"r_cosmological": cosmological, "r_horizon": horizon, "r_throat": on_throat}
        radii |= {"r_inner": _nth(zeros.r, real, 1)} | self._photon_sphere(on_throat) | self._disc()
        f, _, gravity = self.conditions(self.rows, radii["r_mb"][:, None])[:3, :, 0]
        self.undecided |= (abs(f - 1) + abs(gravity) < _FLAT) | (radii["r_inner"] < _CENTRE)
        _, slope, bend = self.derivatives(self.rows, horizon[:, None], 3)[..., 0]
        self.undecided |= np.isnan(radii["r_inner"]) & (
            2 * slope < _TWO_STEPS * horizon * abs(bend)
        )
        if self.family.has_nled:
            rings, walls = self.roots[NLED], self.roots[PHI]
            ring = _nth(rings.r, self._outside(rings.r) & rings.falls)
            outside = self.conditions(self.rows, ring[:, None] * (1 + _WITHIN_PROMISE))[NLED] > 0
            self.undecided |= (ring > 0) & (outside != (_WITHIN_PROMISE > 0)).any(axis=1)  # noise
            radii["nled_r_ps"] = np.where(walls.r[:, 0] > ring, np.nan, ring)
            radii["nled_xi_ps"] = self._nled_impact(radii["nled_r_ps"][:, None])[:, 0]
        return radii

    def _nled_impact(self, r: Array) -> Array:
        d = self.derivatives(self.rows, r, 5)
        m1, m2, m3 = (-(k * d[k - 1] + r * d[k]) / 2 * r ** (k + 1) for k in range(1, 4))
        Phi = 1 - (m3 + m2 - 4 * m1) / (2 * (m2 - 2 * m1))
        return np.asarray(r / np.sqrt((1 + d[0]) * Phi))

    def shadow_radius(self, observer: float) -> Array:
        """xi_ps N for a static observer at this radius."""
        r = np.full((len(self.rows), 1), observer)
        with np.errstate(all="ignore"):
            N = np.sqrt(np.where(self._outside(r), self.conditions(self.rows, r)[F], np.nan))
        return np.asarray(self.radii["xi_ps"] * N[:, 0])

    def on_join(self, r: Array) -> Any:
        """Whether these radii are nearer to a join than the grid comes."""
        return np.any([abs(r / R - 1) < 2e-12 for R in (*self.joins, np.inf)], axis=0)

    def unseen(self) -> Array:
        """The radius up to which the oracle cannot tell that there is no root."""
        return np.zeros(len(self.rows))

    def _outside(self, r: Array) -> Any:
        return (r > self.inner) & (r < self.outer)

    def _photon_sphere(self, throat: Array) -> dict[str, Array]:
        rings = self.roots[RING]
        r = np.where(self._outside(rings.r) & rings.falls & ~rings.jumps, rings.r, np.nan)
        peaks = self.conditions(self.rows, throat[:, None])[RING, :, 0] > 0
        r = np.column_stack([r, np.where(peaks, throat, np.nan)])
        V = np.nan_to_num(self.conditions(self.rows, r)[F] / r**2)
        r_ps = r[self.rows, V.argmax(axis=1)]
        return {"r_ps": r_ps, "xi_ps": np.where(r_ps > 0, V.max(axis=1) ** -0.5, np.nan)}

    def _disc(self) -> dict[str, Array]:
        """Cut the exterior at every root, and see which stretches have stable orbits."""
        roots = np.column_stack([self.roots[k].r for k in (RING, GRAVITY, STABILITY)])
        cuts = np.column_stack([self.outer, np.where(self._outside(roots), roots, np.nan)])
        cuts = -np.sort(-np.column_stack([cuts, self.inner]), axis=1)
        repeated = np.pad(cuts[:, 1:] > cuts[:, :-1] * (1 - 1e-13), ((0, 0), (1, 0)))  # on a join
        cuts = -np.sort(np.where(repeated, np.nan, -cuts), axis=1)
        outer, inner = cuts[:, :-1], cuts[:, 1:]
        c = self.conditions(self.rows, np.sqrt(outer * inner))
        stable = (c[RING : STABILITY + 1] > 0).all(axis=0) & self.static[:, None]
        starts = stable & ~np.pad(stable, ((0, 0), (1, 0)))[:, :-1]
        ends = stable & ~np.pad(stable, ((0, 0), (0, 1)))[:, 1:]
        marginal = np.where(self.roots[STABILITY].jumps, np.nan, self.roots[STABILITY].r)

        def if_marginal(r: Array) -> Array:
            return np.where((marginal == r[:, None]).any(axis=1), r, np.nan)

        isco, osco = if_marginal(_nth(inner, ends)), _nth(outer, starts)
        self.bands = ends.sum(axis=1)
        last = np.where(self.bands > 1, -_nth(-inner, ends), np.nan)
        bound, unit = self.conditions(self.rows, isco[:, None])[BINDING] > 0, self.roots[BINDING]
        orbits = self._outside(unit.r) & (self.conditions(self.rows, unit.r)[GRAVITY] > 0)
        return {
            "r_isco": isco,
            "r_osco": np.where(osco < LARGEST, osco, np.nan),
            "r_isco_inner": if_marginal(last),
            "r_mb": _nth(unit.r, orbits & bound & ~unit.jumps & (unit.r < isco[:, None])),
        }

    def pattern(self) -> Any:
        """A row of numbers that changes wherever a root appears, two merge or two swap roles."""
        counts = [(np.isfinite(each.r) & ~each.jumps).sum(axis=1) for each in self.roots]
        rank = (self.roots[RING].r > self.radii["r_ps"][:, None]).sum(axis=1)
        return np.column_stack([*counts, rank, self.bands, *map(np.isnan, self.radii.values())])

    def orbit_margin(self, apastron: float, periastron: float) -> Array:
        """A number that is positive if a bound orbit turns at these radii, and 1 for Newton's."""
        with np.errstate(all="ignore"):
            span = np.geomspace(apastron * (1 - 1e-5), periastron * (1 + 1e-5), 50)
            ends = np.tile([apastron, periastron, *span], (len(self.rows), 1))
            r = np.column_stack([ends, np.clip(self.grid, span[-1], span[0])])
            f = self.conditions(self.rows, r)[F]
            V = f / r**2
            k = (V[:, 1:2] - V[:, :1]) / (f[:, :1] - f[:, 1:2])  # 1/L^2
            W = k * f + V
            G = (W[:, :1] - W)[:, 2:] / ((1 / r - 1 / apastron) * (1 / periastron - 1 / r))[:, 2:]
        within = self._outside(ends[:, :2]).all(axis=1) & (k[:, 0] > 0)
        return np.where(within, G.min(axis=1), -1)
