"""Spacetimes in a coordinate of their own, which the oracle turns into the areal radius."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.hunt.oracle import LARGEST, F, Oracle, differentiated
from benchmarks.hunt.spacetimes import Array, Family, Term, numbered

_NEAREST = 1e-7  # to the edge, in the form's own coordinate
_TINY_F = 1e-6  # beside a singularity


@dataclass(frozen=True)
class Form(Family):
    """One term, with its own h and f g. The areal radius rises from r = `edge` on."""

    h: str
    fg: str
    edge: str
    throat: bool  # is what the edge is

    def formulas(self) -> tuple[str, str, str]:
        """f, f g and h."""
        f, fg, h = (numbered(text, 0) for text in (self.terms[0].text, self.fg, self.h))
        return f.removesuffix(" - 1"), fg, h


def form(
    f: str,
    h: str = "r**2",
    fg: str = "1",
    edge: str = "0",
    throat: bool = False,
    **ranges: tuple[float, float],
) -> Form:
    """A family from its formulas, and the range of each charge."""
    return Form((Term(f"{f} - 1", ranges),), "as typed", h, fg, edge, throat)


class FormOracle(Oracle):
    """The radii of some spacetimes of a `Form`."""

    family: Form

    def _values(self, text: str, rows: Any, r: Array, count: int = 1) -> list[Any]:
        names = tuple(self.family.terms[0].ranges)
        charges = [self.charges[f"{name}0"][rows, None] for name in names]
        return [value + 0 * r for value in differentiated(text, names, count)(r, *charges)]

    def _edge(self, rows: Any) -> Array:
        return np.asarray(self._values(self.family.edge, rows, np.zeros((len(rows), 1)))[0])

    def _radius(self, rows: Any, r: Array, count: int = 1) -> list[Any]:
        return self._values(f"sqrt({self.family.h})", rows, r, count)

    def _throat(self) -> Array:
        if not self.family.throat:
            return np.zeros(len(self.rows))
        return np.asarray(self._radius(self.rows, self._edge(self.rows))[0][:, 0])

    def _grid(self) -> Array:
        """The usual grid, from the edge's radius on, with more of it beside the edge."""
        beside = self._edge(self.rows) + np.geomspace(_NEAREST, 0.3, 50)
        beside = self._radius(self.rows, beside)[0]
        grid = np.column_stack([np.maximum(super()._grid(), beside[:, :1]), beside])
        return np.sort(grid, axis=1)[:, ::-1]

    def _radii(self) -> dict[str, Array]:
        """The radii. The oracle holds f - 1, so it cannot place an orbit where f is tiny."""
        radii = super()._radii()
        orbits = np.column_stack([radii["r_ps"], radii["r_isco_inner"]])
        self.undecided |= (self.conditions(self.rows, orbits)[F] < _TINY_F).any(axis=1)
        return radii

    def unseen(self) -> Array:
        """The radius up to which the oracle cannot follow a coordinate to its edge."""
        return super().unseen() if self.family.h == "r**2" else self.grid[:, -1]

    def _coordinate(self, rows: Any, R: Array) -> Array:
        """The r at which the areal radius is R: by bisection, and then Newton's method."""
        edge, low, high = self._edge(rows), np.full_like(R, _NEAREST), np.full_like(R, 9 * LARGEST)
        for _ in range(14):
            middle = np.sqrt(low * high)
            inside = self._radius(rows, edge + middle)[0] < R
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
        r = edge + low
        for _ in range(3):
            value, slope = self._radius(rows, r, 2)
            r = np.clip(r - (value - R) / slope, edge + low, edge + high)
        return r

    def derivatives(self, rows: Any, r: Array, count: int) -> Array:
        """f - 1 and two derivatives in the areal radius."""
        if self.family.h == "r**2":
            return super().derivatives(rows, r, count)
        own = self._coordinate(rows, r)
        f, R = super().derivatives(rows, own, 3), self._radius(rows, own, 3)
        slope = f[1] / R[1]
        return np.array([f[0], slope, (f[2] - slope * R[2]) / R[1] ** 2])


# Where the formula is singular and the spacetime is not.
SINGULAR_FORMS = (
    form("(1 - 2/r)**n*(1 - q/r)**n", n=(1, 1), q=(0.3, 3)),
    form("(1 - 2/r)**n", "r**2*(1 - 2/r)**(1 - n)", n=(1, 1)),
    form("(1 - m/r)/(1 + q/r)**2", "r**2*(1 + q/r)**2", edge="-q", m=(0.01, 2), q=(0.1, 2)),
    form("(1 + q/r)**-2*(1 - m**2/r**2)", "(r + q)**2", edge="-q", m=(0.01, 2), q=(0.1, 2)),
)

# The parametrisation at order 4, with r0 = c, n0 = n, epsilon = e, a0 = d and a1 to a4 = i to l.
_N2 = "n + x*(1 - n - e*c/r + (d - e)*(c/r)**2 + (c/r)**3*i/(1 + j*x/(1 + k*x/(1 + l*x))))"
APPROXIMANT = form(
    _N2.replace("x", "(1 - c/r)"), "r**2", "1", "c", False, **dict.fromkeys("cnedijkl", (1, 1))
)
