"""Hold the modes of seeded random spacetimes to an independent spectrum.

A mode without a flag is `silent` if it misses the promise, or if more modes outlive it than its
overtone's number. The exit status is 1 if there is one.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import sympy

from benchmarks.hunt.spacetimes import Family, random_family
from rzscan import evaluate, flagged
from tests.support.oracle_waves import modes

PROMISE = 1e-6
WAVES = (0, 0), (0, 1), (0, 2), (0, 5), (1, 1), (1, 2), (2, 2), (2, 3)  # spin and multipole
_ACROSS_BUMP = np.array([-20, -6.5, -3, -1, 0, 1, 3, 6.5, 20])  # in widths
_FROM_HORIZON = np.array([1, 1.04, 1.2, 1.6, 2.5, 5])
_SAME = 1e-3  # of |ω|: modes that are this close are one
_GONE = -36  # an exponent


@cache
def _continued(text: str, names: tuple[str, ...]) -> Callable[..., Any]:
    """A term as a function of complex r, of x = Re r, and of its charges.

    An exponential that has died away at x is left out, since it would grow again off the axis.
    """
    r, x, *charges = symbols = sympy.symbols(["r", "x", *names])
    where = {"where": lambda test, a, b: sympy.Piecewise((a, test.subs(r, x)), (b, True))}
    value = sympy.sympify(text, {str(each): each for each in symbols} | where).replace(
        sympy.exp, lambda z: sympy.Piecewise((0, z.subs(r, x) < _GONE), (sympy.exp(z), True))
    )
    return sympy.lambdify([r, x, *charges], value, "numpy")  # type: ignore[no-any-return]


def _knots(charges: dict[str, float], r_horizon: float, r_outer: float) -> list[float]:
    """Ends of panels on the real axis, from the horizon to beyond the last bump or join."""
    radii = [*r_horizon * _FROM_HORIZON, *(R for name, R in charges.items() if name[0] == "R")]
    for name, a in charges.items():
        if name[0] == "a":
            offsets = charges[f"w{name[1:]}"] * _ACROSS_BUMP
            radii += [*a * (1 + offsets[(abs(_ACROSS_BUMP) < 7) | (abs(offsets) < 0.5)])]
    radii += [*np.geomspace(r_horizon, max(radii), int(np.log2(max(radii) / r_horizon)) + 1)[3:-1]]
    return sorted({r for r in radii if r_horizon <= r < r_horizon + 0.7 * (r_outer - r_horizon)})


def spectrum(
    family: Family, charges: dict[str, float], ends: tuple[float, float], spin: int, multipole: int
) -> tuple[Any, Any]:
    """The oracle's modes of one black hole by rising damping, and their relative errors."""

    def N2(r: Any) -> Any:
        return 1 + sum(
            _continued(term.text, (*term.ranges,))(
                r, r.real, *(charges[f"{name}{k}"] for name in term.ranges)
            )
            for k, term in enumerate(family.terms)
        )

    def B(r: Any) -> Any:
        return (1 - (charges.get("b", 0) / r) ** 2) ** -0.5

    with np.errstate(all="ignore"):
        return modes(N2, B, _knots(charges, *ends), ends[1], multipole, spin, count=12)  # type: ignore[no-any-return]


def verdict(omega: complex, overtone: int, expected: Any, errors: Any) -> str:
    """Whether a mode is "right" or "silent"; "undecided" if the oracle is too rough to say."""
    misses = abs(expected / omega - 1)
    if ((expected.imag > omega.imag) & (misses > _SAME)).sum() > overtone:
        return "silent"
    if not (misses < _SAME).any():
        return "undecided"
    miss, error = misses.min(), errors[misses.argmin()]
    return "right" if miss < PROMISE else "silent" if miss > PROMISE + 3 * error else "undecided"


def faults(
    family: Family, random: np.random.Generator, count: int
) -> tuple[Counter[str], list[str]]:
    """The counts for the first two modes of up to so many black holes, and the faults."""
    charges, (spin, multipole) = family.draw(random, 8 * count), WAVES[random.integers(len(WAVES))]
    options: dict[str, Any] = {"threads": 1, "spin": spin, "multipole": multipole}
    metric, counts, lines = family.metric(), Counter[str](), []
    ends = evaluate(metric, charges, quantities="r_horizon,r_cosmological", threads=1)
    holes = np.flatnonzero(np.isfinite(ends["r_horizon"]))[:count]
    for k in holes if "L*r**2/3" not in (term.text for term in family.terms) else ():
        at = {name: float(values[k]) for name, values in charges.items()}
        span, known = (ends["r_horizon"][k], np.fmin(ends["r_cosmological"][k], np.inf)), None
        for n in 0, 1:
            found = evaluate(metric, at, quantities="qnm", overtone=n, **options)
            omega = complex(found["qnm_re"], found["qnm_im"])
            if flagged(found, "imprecise_qnm"):
                counts["flagged"] += 1
                continue
            known = known or spectrum(family, at, span, spin, multipole)
            kind = "silent" if np.isnan(omega) else verdict(omega, n, *known)
            counts[kind] += 1
            if kind == "silent":
                wave = f"spin {spin}, l = {multipole}, n = {n}"
                lines.append(f"{wave}: {omega} for {known[0][: n + 2]} at {at}")
    return counts, lines


def main() -> bool:
    """Whether anything is wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("-n", type=int, default=2000, help="modes in all")
    parser.add_argument("--each", type=int, default=6, help="black holes of one family")
    asked, total, number = parser.parse_args(), Counter[str](), 0
    while total.total() < asked.n:
        random = np.random.default_rng([asked.seed, number := number + 1])
        family = random_family(random)
        counts, lines = faults(family, random, asked.each)
        total += counts
        if lines:
            terms = [term.text for term in family.terms]
            print(f"family {number}, {family.coordinate}: {terms}", *lines, sep="\n  ", flush=True)
    kinds = "right", "flagged", "undecided", "silent"
    print(f"{number} families;", ", ".join(f"{total[kind]:,} {kind}" for kind in kinds))
    return bool(total["silent"])


if __name__ == "__main__":
    sys.exit(main())
