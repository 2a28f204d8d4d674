"""Spacetimes that crowd towards the changes of a family's roots, and rzscan's faults on them."""

from collections import Counter
from typing import Any

import numpy as np

from benchmarks.hunt.forms import APPROXIMANT, Form, FormOracle
from benchmarks.hunt.oracle import Oracle
from benchmarks.hunt.spacetimes import Array, Charges, Family
from rzscan import Flag, evaluate

# Each group is asked for alone, so that the flag of one does not excuse another.
GROUPS = {
    "boundary": ("r_cosmological", "r_horizon", "r_throat", "r_inner"),
    "orbits": ("r_ps", "xi_ps", "r_isco"),
    "disc": ("r_osco", "r_isco_inner", "r_mb"),
    "nled": ("nled_r_ps", "nled_xi_ps"),
}
PROMISES = {"orbits": 1e-10}
_HALVINGS = 24  # a pair of roots is then about 1e-4 of its radius apart
_APPROXIMANTS = 5  # one in so many is checked
_COEFFICIENTS = ("r0", "n0", "epsilon", "a0", "a1", "a2", "a3", "a4")  # `APPROXIMANT`'s charges
_UNDECIDED = 1e-2  # the oracle's grid may miss so low a barrier to an eccentric orbit


def crowded(family: Family, random: np.random.Generator, count: int) -> list[Oracle]:
    """About `count` spacetimes: pairs at random, and the bisections of those that differ."""
    found: list[Oracle] = []
    oracle = FormOracle if isinstance(family, Form) else Oracle
    while (missing := count - sum(len(each.rows) for each in found)) > 0:
        a, b = (family.draw(random, max(missing // 8, 12)) for _ in range(2))
        found += [oracle(family, a), oracle(family, b)]
        pattern = found[-2].pattern()
        differ = np.nonzero((pattern != found[-1].pattern()).any(axis=1))[0]
        differ = differ[: (missing - 2 * len(pattern)) // _HALVINGS + 1 if missing > 24 else 0]
        a, b = ({name: v[differ] for name, v in each.items()} for each in (a, b))
        for _ in range(_HALVINGS if len(differ) else 0):
            middle = {name: np.sqrt(a[name] * b[name]) for name in a}
            found.append(oracle(family, middle))
            same = (found[-1].pattern() == pattern[differ]).all(axis=1)
            a = {name: np.where(same, middle[name], a[name]) for name in a}
            b = {name: np.where(same, b[name], middle[name]) for name in a}
    return found


def _differ(found: Array, expected: Array, promise: float) -> Any:
    absent = np.isnan(expected) & np.isnan(found)
    return ~absent & ~(np.abs(found / expected - 1) <= promise)


class Comparison:
    """rzscan's results for the spacetimes of some oracles, typed in a unit of `length`."""

    def __init__(self, oracles: list[Oracle], length: float) -> None:
        self.oracles, self.length, self.metric = oracles, length, oracles[0].family.metric(length)
        self.charges: Charges = {
            k: self.joined(lambda o, k=k: o.charges[k]) for k in oracles[0].charges
        }
        self.decided = ~self.joined(lambda o: o.undecided)
        self.ends = np.cumsum([len(oracle.rows) for oracle in oracles])[:-1]
        self.flagged = np.zeros_like(self.decided)
        self.counts, self.lines = Counter[str](), list[str]()

    def joined(self, part: Any) -> Any:
        """The same part of each oracle, end to end."""
        return np.concatenate([part(oracle) for oracle in self.oracles])

    def evaluate(self, group: str, **options: Any) -> tuple[Any, Any]:
        """A group's values, and where they are flagged."""
        found = evaluate(self.metric, self.charges, quantities=group, threads=1, **options)
        return found, found["status"] & Flag.imprecise_orbits > 0

    def report(self, kind: str, name: str, wrong: Any, found: Any, right: Any) -> None:
        """Count the faults of a kind, and keep the first as an example."""
        if (wrong := wrong & self.decided).any():
            self.counts[kind] += int(wrong.sum())
            k = int(np.argmax(wrong))
            at = {key: float(values[k]) for key, values in self.charges.items()}
            example = f"{found[k]} for {right[k]} at {at}"
            self.lines.append(f"{kind} {name}, {wrong.sum()} times: {example}")

    def check_radii(self, group: str) -> None:
        """Each radius of one of the `GROUPS`, and each claim that there is none."""
        (found, flagged), throat = self.evaluate(group), self.joined(lambda o: o.radii["r_throat"])
        self.flagged |= flagged
        unseen = self.joined(lambda o: o.unseen())
        for name in GROUPS[group]:
            values, right = found[name] / self.length, self.joined(lambda o, k=name: o.radii[k])
            values[np.isnan(right) & (values < unseen)] = np.nan
            wrong = _differ(values, right, PROMISES.get(group, 1e-9))
            self.report("silent", name, wrong & ~flagged, values, right)
            # Beside a throat or a join, rounding may leave it open whether a root is on this side.
            doubtful = flagged & ~(values < throat * (1 + 1e-4)) & name.startswith(("r_", "nled_r"))
            parts = zip(self.oracles, np.split(values, self.ends), strict=True)
            doubtful &= ~np.concatenate([oracle.on_join(part) for oracle, part in parts])
            self.report("spurious", name, np.isnan(right) & (values > 0) & doubtful, values, right)
        if group == "orbits":
            band = found["status"] & Flag.inner_stable_band > 0
            right = self.joined(lambda o: (o.bands > 1) & np.isfinite(o.radii["r_isco"]))
            self.report("silent", "inner_stable_band", (band != right) & ~flagged, band, right)

    def check_shadow(self, observer: float) -> None:
        """The shadow's radius for a static observer, which rests on `xi_ps` and its flag."""
        found, flagged = self.evaluate("observer,xi_ps", observer=observer * self.length)
        values = found["shadow_radius"] / self.length
        right = self.joined(lambda o: o.shadow_radius(observer))
        wrong = _differ(values, right, 1e-9) & ~flagged
        self.report("silent", f"shadow_radius at {observer}", wrong, values, right)

    def check_precession(self, A: float, E: float) -> None:
        """That an orbit has a precession just if it exists."""
        margin = self.joined(lambda o: o.orbit_margin(A * (1 + E), A * (1 - E)))
        found, flagged = self.evaluate("precession", orbit=(A * self.length, E))
        advance, name = found["precession"], f"precession of {A},{E}"
        lost, made_up = (margin > _UNDECIDED) & np.isnan(advance), (margin < 0) & (advance**2 >= 0)
        self.report("silent", name, (lost | made_up) & ~flagged, advance, margin)
        self.report("spurious", name, made_up & flagged, advance, margin)

    def check_approximant(self) -> None:
        """The approximant's orbits, against the oracle's for the coefficients that rzscan gives."""
        found, _ = self.evaluate("coefficients,approximant")
        excuses = Flag.no_expansion | Flag.coefficient_pole | Flag.approximant_pole | Flag.invalid
        excuses |= Flag.imprecise_coefficients | Flag.imprecise_approximant
        rows = np.flatnonzero((found["status"] & excuses == 0) & (found["b1"] == 0))
        if not len(rows := rows[::_APPROXIMANTS]):
            return
        values = [found[name][rows] for name in _COEFFICIENTS]
        values[0] = r0 = values[0] / self.length
        names = [f"{name}0" for name in APPROXIMANT.terms[0].ranges]
        radii = FormOracle(APPROXIMANT, dict(zip(names, values, strict=True))).radii
        self.counts["approximants"] += len(rows)
        for orbit in ("ps", "isco"):
            x, right = found[f"rz_x_{orbit}"], found[f"rz_x_{orbit}"].copy()
            right[rows] = 1 - r0 / radii[f"r_{orbit}"]
            self.report("silent", f"rz_x_{orbit}", _differ(1 + x, 1 + right, 1e-9), x, right)


def faults(
    family: Family, random: np.random.Generator, count: int, length: float = 1
) -> tuple[Counter[str], list[str]]:
    """The counts for so many spacetimes of a family, and an example of each kind of fault."""
    each = Comparison(crowded(family, random, count), length)
    each.counts.update(spacetimes=int(each.decided.sum()), undecided=int((~each.decided).sum()))
    for group in GROUPS:
        if group != "nled" or family.has_nled:
            each.check_radii(group)
    each.check_shadow(random.uniform(2, 30))
    each.check_precession(random.uniform(4, 20), random.uniform(0.1, 0.7))
    each.check_approximant()
    each.counts["flagged"] = int((each.flagged & each.decided).sum())
    return each.counts, each.lines
