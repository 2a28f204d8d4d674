"""Spacetimes that crowd towards the changes of a family's roots, and rzscan's faults on them."""

from collections import Counter
from typing import Any

import numpy as np

from benchmarks.hunt.oracle import Oracle
from benchmarks.hunt.spacetimes import Array, Charges, Family
from rzscan import Flag, evaluate

# Each group is asked for alone, so that the flag of one does not excuse another.
GROUPS = {
    "boundary": ("r_cosmological", "r_horizon", "r_throat", "r_inner"),
    "orbits": ("r_ps", "r_isco"),
    "disc": ("r_osco", "r_isco_inner", "r_mb"),
    "nled": ("nled_r_ps",),
}
PROMISES = {"orbits": 1e-10}
_HALVINGS = 24  # a pair of roots is then about 1e-4 of its radius apart
_UNDECIDED = 1e-2  # the oracle's grid may miss so low a barrier to an eccentric orbit


def crowded(family: Family, random: np.random.Generator, count: int) -> list[Oracle]:
    """About `count` spacetimes: pairs at random, and the bisections of those that differ."""
    found: list[Oracle] = []
    while (missing := count - sum(len(each.rows) for each in found)) > 0:
        a, b = (family.draw(random, max(missing // 8, 12)) for _ in range(2))
        found += [Oracle(family, a), Oracle(family, b)]
        pattern = found[-2].pattern()
        differ = np.nonzero((pattern != found[-1].pattern()).any(axis=1))[0]
        differ = differ[: (missing - 2 * len(pattern)) // _HALVINGS + 1 if missing > 24 else 0]
        a, b = ({name: v[differ] for name, v in each.items()} for each in (a, b))
        for _ in range(_HALVINGS if len(differ) else 0):
            middle = {name: np.sqrt(a[name] * b[name]) for name in a}
            found.append(Oracle(family, middle))
            same = (found[-1].pattern() == pattern[differ]).all(axis=1)
            a = {name: np.where(same, middle[name], a[name]) for name in a}
            b = {name: np.where(same, b[name], middle[name]) for name in a}
    return found


def _differ(found: Array, expected: Array, promise: float) -> Any:
    absent = np.isnan(expected) & np.isnan(found)
    return ~absent & ~(np.abs(found / expected - 1) <= promise)


def faults(
    family: Family, random: np.random.Generator, count: int
) -> tuple[Counter[str], list[str]]:
    """The counts for so many spacetimes of a family, and an example of each kind of fault."""
    oracles, metric = crowded(family, random, count), family.metric()

    def joined(parts: Any) -> Any:
        return np.concatenate([parts(oracle) for oracle in oracles])

    charges: Charges = {k: joined(lambda o, k=k: o.charges[k]) for k in oracles[0].charges}
    expected = {k: joined(lambda o, k=k: o.radii[k]) for k in oracles[0].radii}
    decided = ~joined(lambda o: o.undecided)
    counts, lines = Counter(spacetimes=int(decided.sum()), undecided=int((~decided).sum())), []

    def report(kind: str, name: str, wrong: Any, found: Any, right: Any) -> None:
        if (wrong := wrong & decided).any():
            counts[kind] += int(wrong.sum())
            k = int(np.argmax(wrong))
            at = {key: float(values[k]) for key, values in charges.items()}
            lines.append(f"{kind} {name}, {wrong.sum()} times: {found[k]} for {right[k]} at {at}")

    any_flag = np.zeros_like(decided)
    for group, names in GROUPS.items():
        if names[0] not in expected:
            continue
        found = evaluate(metric, charges, quantities=group, threads=1)
        flagged = found["status"] & Flag.imprecise_orbits > 0
        any_flag |= flagged
        for name in names:
            values, right = found[name], expected[name]
            wrong = _differ(values, right, PROMISES.get(group, 1e-9))
            report("silent", name, wrong & ~flagged, values, right)
            # Beside a throat, rounding may leave it open whether a root is on this side.
            doubtful = flagged & ~(values < expected["r_throat"] * (1 + 1e-4))
            report("spurious", name, np.isnan(right) & (values > 0) & doubtful, values, right)
        if group == "orbits":
            band = found["status"] & Flag.inner_stable_band > 0
            right = (joined(lambda o: o.bands) > 1) & np.isfinite(expected["r_isco"])
            report("silent", "inner_stable_band", (band != right) & ~flagged, band, right)
    counts["flagged"] = int((any_flag & decided).sum())

    A, E = random.uniform(4, 20), random.uniform(0.1, 0.7)
    margin = joined(lambda o: o.orbit_margin(A * (1 + E), A * (1 - E)))
    found = evaluate(metric, charges, quantities="precession", orbit=(A, E), threads=1)
    advance, flagged = found["precession"], found["status"] & Flag.imprecise_orbits > 0
    name = f"precession of {A},{E}"
    report("silent", name, (margin > _UNDECIDED) & np.isnan(advance) & ~flagged, advance, margin)
    report("silent", name, (margin < 0) & np.isfinite(advance) & ~flagged, advance, margin)
    report("spurious", name, (margin < 0) & np.isfinite(advance) & flagged, advance, margin)
    return counts, lines
