"""The rings' edges and a few rays, held to a brute-force quadrature in the areal radius.

The angle must pass its value within the promise of an edge, and on no ray between the edge and
xi_ps. Those rays crowd towards every light ring, join and bump.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.hunt.comparison import crowded
from benchmarks.hunt.oracle import LARGEST, RING, Oracle
from benchmarks.hunt.spacetimes import Array, Family
from rzscan import Flag, evaluate

# The angle over pi, and the side of xi_ps.
EDGES = {"xi_inner_shadow": (0.5, -1), "xi_ring1_in": (1.5, -1), "xi_ring1_out": (1.5, 1)}
EDGES |= {"xi_ring2_in": (2.5, -1), "xi_ring2_out": (2.5, 1)}
PROMISE, IMAGE_PROMISE = 1e-9, 1e-7
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_TOLERANCE, _ROUNDING, _LEVELS = 1e-12, 1e-15, 40  # of a panel; of V; halvings of a panel
_MOST_PANELS = 256  # a ray that needs more at once is lost in rounding. Each bump starts with 24
_FROM_RING = np.concatenate([[-8, -6, -4.5], np.linspace(-3.5, 0.5, 13), [1, 2]])  # log10 of log xi
_BESIDE = np.array([-0.03, -1e-3, -1e-6, 1e-6, 1e-3, 0.03])  # in log xi
_IN_BUMP = np.array([-14, -6, -3, -1.5, -0.7, 0, 0.7, 1.5, 3, 6, 14])  # widths, with the tails
_SMALLEST = 1e-6  # of xi: the oracle's exterior ends a little further in
_FLAG = Flag.imprecise_orbits.value
_CONTINUOUS = 1e-3  # the angle changes by less across a root that is narrowed down to rounding


class Rays:
    """Rays from infinity in the spacetimes of an oracle. Each is in the spacetime `rows[k]`."""

    def __init__(self, oracle: Oracle) -> None:
        self.oracle, rows, charges = oracle, oracle.rows, oracle.charges
        self.throat = charges.get("b", np.zeros(len(rows)))
        rings = np.fmax(oracle.roots[RING].r, oracle.inner)
        far = np.full_like(oracle.inner, 1e3 * LARGEST)
        self.extremes = np.column_stack([far, rings, oracle.inner])  # V is monotonic between them
        self.V = self.f(rows, self.extremes) / self.extremes**2
        bumps = [
            a[:, None] * (1 + charges[f"w{name[1:]}"][:, None] * _IN_BUMP)
            for name, a in charges.items()
            if name[0] == "a"
        ]
        self.features = np.fmax(np.column_stack([rings, *oracle.joins, *bumps]), oracle.inner)
        r_ps = oracle.radii["r_ps"][:, None]
        self.xi_ps = (r_ps / np.sqrt(self.f(rows, r_ps)))[:, 0]

    def f(self, rows: Any, r: Array) -> Array:
        return np.asarray(1 + self.oracle.derivatives(rows, r, 1)[0])

    def deepest(self, rows: Any, xi: Array) -> tuple[Array, Any]:
        """The radius at which each ray turns or ends, and whether it turns."""
        above = self.V[rows] * xi[:, None] ** 2 >= 1
        first, turns = above.argmax(axis=1), above.any(axis=1)
        outer, inner = self.extremes[rows, first - 1], self.extremes[rows, first]
        for _ in range(60):
            r = np.sqrt(outer * inner)
            within = self.f(rows, r[:, None])[:, 0] * xi**2 >= r**2
            outer, inner = np.where(within, outer, r), np.where(within, r, inner)
        return np.where(turns, outer, self.extremes[rows, -1]), turns

    def integral(
        self, rows: Any, xi: Array, weight: Callable[[Array, Array], Any] = lambda r, f: 1
    ) -> tuple[Array, Array]:
        """∫ weight(r, f) dphi along each ray, and its error; in t = sqrt(1 - r_min/r)."""
        r_min, turns = self.deepest(rows, xi)

        def panels(k: Any, a: Array, b: Array) -> tuple[Array, Array]:
            t = (a + b)[:, None] / 2 + (b - a)[:, None] / 2 * _NODES
            r_k, xi_k, throat = r_min[k, None], xi[k, None], self.throat[rows[k], None]
            r = r_k / ((1 - t) * (1 + t))
            f = self.f(rows[k], r)
            w2 = 1 - f * (xi_k / r) ** 2
            B2 = r * r / ((r_k - throat + r * t * t) * (r + throat))
            terms = weight(r, f) * xi_k / r_k * np.sqrt(B2 / abs(w2)) * t * (b - a)[:, None]
            noise = _ROUNDING * (xi_k / r) ** 2 / abs(w2) + _ROUNDING / abs(f)
            return terms @ _WEIGHTS, (terms * np.minimum(noise, 1)) @ _WEIGHTS

        cuts = np.sqrt(np.maximum(1 - r_min[:, None] / self.features[rows], 0))
        cuts = np.sort(np.column_stack([cuts, np.tile([0, 0.7, 1], (len(xi), 1))]), axis=1)
        k, column = np.nonzero(np.diff(cuts, axis=1) > 0)
        a, b = cuts[k, column], cuts[k, column + 1]
        (whole, noise), total, error = panels(k, a, b), np.zeros(len(xi)), np.zeros(len(xi))
        for level in range(_LEVELS):
            k, a, b = np.tile(k, 2), np.append(a, (a + b) / 2), np.append((a + b) / 2, b)
            halves, noises = (each.reshape(2, -1) for each in panels(k, a, b))
            change, noise = abs(halves.sum(axis=0) - whole), noises.sum(axis=0)
            done = np.tile(~(change > _TOLERANCE * abs(whole) + noise) | (level == _LEVELS - 1), 2)
            done |= np.bincount(k)[k] > _MOST_PANELS
            np.add.at(total, k[done], halves.ravel()[done])
            np.add.at(error, k[done], np.tile(change + noise, 2)[done] / 2)
            k, a, b, whole = (each[~done] for each in (k, a, b, halves.ravel()))
            if not k.size:
                break
        return total * (1 + turns), error * (1 + turns)

    def samples(self, side: int) -> Array:
        """Impact parameters on one side of xi_ps; inside, those of any spacetime without it."""
        rows, start = self.oracle.rows, np.nan_to_num(self.xi_ps, nan=300 if side < 0 else np.nan)
        grazing = self.features / np.sqrt(self.f(rows, self.features))
        beside = (grazing[..., None] * np.exp(_BESIDE)).reshape(len(rows), -1)
        steps = np.append(10 ** _FROM_RING[:-2], np.linspace(3.5, 9, 8) * (side < 0))
        xi = np.column_stack([start[:, None] * np.exp(side * steps), beside])
        xi[xi < _SMALLEST] = np.nan
        xi = np.sort(np.where(side * np.log(xi / start[:, None]) > PROMISE, xi, np.nan) * side)
        return np.where(np.diff(xi, prepend=np.nan) == 0, np.nan, xi * side)


def _edge(rays: Rays, name: str, found: Array, xi: Array, angles: Any) -> Array:
    """For each wrong edge, a ray that is nearer to xi_ps and sweeps less, or else the edge."""
    (turns, side), (angle, error) = EDGES[name], angles
    target, rows = turns * np.pi, np.flatnonzero(found > 0)
    below = (angle + error < target) & ~(side * (xi / found[:, None] - 1) > -PROMISE)
    witness = np.where(below.any(axis=1), xi[rays.oracle.rows, below.argmax(axis=1)], np.nan)
    for past in (-1, 1):
        beside = found[rows] * (1 + past * side * PROMISE)
        value, doubt = rays.integral(rows, beside)
        wrong = (past * (value - target) > doubt) & ~(side * (beside - rays.xi_ps[rows]) < 0)
        witness[rows[wrong]] = beside[wrong]

    # Where no edge is claimed, the angle may only jump past its value.
    rows = np.flatnonzero(np.isnan(found) & (witness > 0))
    before = np.where((angle > target) & (side * (xi - witness[:, None]) < 0), side * xi, -np.inf)
    near, far = side * before.max(axis=1)[rows], witness[rows]
    near = np.where(np.isfinite(near), near, rays.xi_ps[rows] * (1 + side * 1e-13))
    for _ in range(40 if rows.size else 0):
        middle = (near + far) / 2
        value = rays.integral(rows, middle)[0]
        near, far = np.where(value > target, middle, near), np.where(value > target, far, middle)
    ends = np.array([rays.integral(rows, each)[0] for each in (near, far)])
    witness[rows] = np.where(abs(ends - target).max(axis=0) < _CONTINUOUS, far, np.nan)
    return witness


def _angles(rays: Rays, xi: Array) -> Array:
    """The angle and its error, for each impact parameter of a table that is not NaN."""
    found, given = np.full((2, *xi.shape), np.nan), xi > 0
    found[:, given] = rays.integral(np.nonzero(given)[0], xi[given])
    return found


def ring_faults(
    family: Family, random: np.random.Generator, count: int
) -> tuple[Counter[str], list[str]]:
    """The counts for so many crowded spacetimes, and an example of each kind of fault."""
    parts = [each.charges for each in crowded(family, random, 2 * count)]
    drawn = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    chosen = random.permutation(len(next(iter(drawn.values()))))[:count]
    oracle = Oracle(family, {name: values[chosen] for name, values in drawn.items()})
    metric, charges, rows = family.metric(), oracle.charges, oracle.rows
    counts, lines = Counter(rings=len(rows)), []

    def report(name: str, wrong: Any, found: dict[str, Any], right: Array) -> None:
        if (wrong := wrong & ~oracle.undecided & (found["status"] & _FLAG == 0)).any():
            counts["silent"] += int(wrong.sum())
            k, values = int(np.argmax(wrong)), found[name].ravel()
            at = {key: float(each[k]) for key, each in charges.items()}
            lines.append(f"silent {name}, {wrong.sum()} times: {values[k]} for {right[k]} at {at}")

    found = evaluate(metric, charges, quantities="rings", threads=1)
    counts["flagged rings"] = int((found["status"] & _FLAG > 0).sum())
    with np.errstate(all="ignore"):
        rays = Rays(oracle)
        if not (abs(rays.f(rows, rays.extremes[:, :1]) - 1) < 0.01).all():  # no observer is so far
            for name in EDGES:
                report(name, found[name] > 0, found, np.full(len(rows), np.nan))
            return counts, lines
        for side, last in (-1, "xi_inner_shadow"), (1, "xi_ring1_out"):
            xi = rays.samples(side)
            xi[side * (xi - found[last][:, None]) > 0] = np.nan
            angles = _angles(rays, xi)
            for name in (name for name in EDGES if EDGES[name][1] == side):
                exists = np.isfinite(rays.xi_ps) | (name == "xi_inner_shadow")
                own = np.where(exists[:, None], xi, np.nan)
                witness = _edge(rays, name, found[name], own, angles)
                report(name, (witness > 0) | (~exists & (found[name] > 0)), found, witness)

        for impact in np.exp(random.uniform(np.log(0.5), np.log(30), 3)):
            for name, promise, weight in (
                ("swept_angle", PROMISE, lambda r, f: 1),
                (
                    "intensity_static",
                    IMAGE_PROMISE,
                    lambda r, f, xi=impact: abs(f) ** 1.5 / (r * r * xi),
                ),
            ):
                found = evaluate(metric, charges, quantities=name, impacts=[impact], threads=1)
                right, error = rays.integral(rows, np.full(len(rows), impact), weight)
                wrong = ~(abs(found[name][:, 0] - right) <= promise * right + error)
                report(name, wrong & np.isfinite(error), found, right)
    return counts, lines
