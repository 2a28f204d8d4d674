"""One spacetime, typed in many ways, must give one answer.

The ways are other radial coordinates, other units, a rescaled t and algebraic rewritings.
"""

import re
from typing import NamedTuple

import numpy as np
import sympy

import rzscan
from rzscan import Flag
from tests.support.promise import IMPRECISE, RELATIVE, flag_of, reference

# By name: the formulas, and for each charge its power of length and its range at M = 1.
ZOO = reference("zoo")

# The old r in the new one, its slope, and the least old r that the new r > 0 reaches.
COORDINATES = {
    "r+c": ("r+0.7*M", "1", 0.7),
    "r-c": ("r-1.3*M", "1", 0),
    "3r": ("3*r", "3", 0),
    "isotropic": ("r*(1+M/(20*r))**2", "1-M**2/(400*r**2)", 0.2),
    "r^2": ("r**2/M", "2*r/M", 0),
    "sqrt(r)": ("sqrt(M*r)", "sqrt(M/r)/2", 0),
    "hypot": ("sqrt(r**2+M**2/16)", "r/sqrt(r**2+M**2/16)", 0.25),
    "rational": ("r**2/(r+M)", "r*(r+2*M)/(r+M)**2", 0),
    "atan": ("r+M*atan(r/M)", "1+M**2/(r**2+M**2)", 0),
    "tortoise": ("r+M*log(1+r/M)", "1+M/(r+M)", 0),
    "1/r": ("M**2/r", "M**2/r**2", 0),
}
UNITS = {"M=1e-6": 1e-6, "M=1477": 1476.625, "M=1e12": 1e12}
TIMES = {"t*7": 49, "t/1e6": 1e-12}
WAYS = [*COORDINATES, *UNITS, *TIMES, "B2", "expand", "together", "exp(log)"]

_HORIZON_NEAR_ZERO = ("charged-bounce", "peltola", "bronnikov-fabris")
# h grows at both ends of these, so 1/r shows them from their other infinity.
_TWO_ENDED = ("modesto", "conformal")
_LENGTHS = dict.fromkeys(("mass", "r0", "r_ps", "xi_ps", "r_isco", "rz_xi_ps"), 1)
_LENGTHS |= dict.fromkeys(("omega_isco", "rz_omega_isco", "lyapunov"), -1)


def _rewritten(text, way):
    if way == "exp(log)":
        return re.sub(r"\br\*\*(\d+)", r"exp(\1*log(r))", text)
    names = set(re.findall(r"[A-Za-z]\w*(?!\w|\()", text)) - {"pi"}
    symbols = {name: sympy.Symbol(name, positive=name in ("r", "M")) for name in names}
    return str(getattr(sympy, way)(sympy.sympify(text, locals=symbols, rational=True)))


def retyped(metric, way):
    """The formulas of the same spacetime."""
    f, g, h = metric["f"], metric.get("g", f"1/({metric['f']})"), metric.get("h", "r**2")
    if way in COORDINATES:
        old, slope, _ = COORDINATES[way]
        f, g, h = (re.sub(r"\br\b", f"({old})", text) for text in (f, g, h))
        return {"f": f, "g": f"({g})*({slope})**2", "h": h}
    if way in TIMES:
        return metric | {"f": f"{TIMES[way]}*({f})", "g": g}
    if way == "B2":
        return {"f": f, "B2": f"({f})*({g})", "h": h}
    return metric if way in UNITS else {key: _rewritten(t, way) for key, t in metric.items()}


def draw(name, count, seed):
    """Half of the points are spread evenly, and the rest crowd towards the ends."""
    random, charges = np.random.default_rng(seed), {}
    for charge, (_, low, high) in ZOO[name]["charges"].items():
        kind, near = random.random(count), 10 ** random.uniform(-5, 0, count)
        share = np.where(kind < 0.5, random.random(count), np.where(kind < 0.85, near, 1 - near))
        charges[charge] = np.array([float(f"{v:.7g}") for v in low + (high - low) * share])
    return charges


def typed(name, way, charges):
    """A metric that is typed in this way, or as it stands; and its charges in that way's unit."""
    formulas, unit = ZOO[name]["metric"], UNITS.get(way, 1.0)
    metric = rzscan.Metric(**(retyped(formulas, way) if way else formulas))
    given = {key: value * unit ** ZOO[name]["charges"][key][0] for key, value in charges.items()}
    given["M"] = unit
    return metric, {key: value for key, value in given.items() if key in metric.charges}


def compute(name, way, charges, **options):
    """The results of a metric that is typed in this way, or as it stands, in units of M."""
    (metric, given), unit = typed(name, way, charges), UNITS.get(way, 1.0)
    found = rzscan.evaluate(metric, given, quantities="default,strong", threads=1, **options)
    return found | {key: found[key] / unit**power for key, power in _LENGTHS.items()}


def _promise(name):
    """A quantity's flag, its tolerance and the floor of its scale; None if it has no promise."""
    if name in RELATIVE:
        return flag_of(name), RELATIVE[name], 0
    if re.fullmatch(r"[ab]\d|rz_.*", name):
        return flag_of(name), 1e-9, 1
    if name in ("strong_a", "strong_b", "lyapunov"):
        return Flag.imprecise_orbits, 1e-8, name == "strong_b"
    return None


def same_spacetime(name, way, base):
    """Where this way describes the same exterior and t as the metric with these results does."""
    status = base["status"].astype(int)
    pairs = np.ones(len(status), bool)
    if reach := way in COORDINATES and COORDINATES[way][2]:
        pairs = (status & Flag.no_horizon == 0) & (base["r0"] > 1.5 * reach + 0.2)
        pairs &= name not in _HORIZON_NEAR_ZERO
    if way == "1/r":
        pairs &= name not in _TWO_ENDED
    if way in TIMES:  # an f that grows has no preferred t
        pairs &= status & Flag.no_expansion == 0
    return pairs


class Agreement(NamedTuple):
    """For each point. All are false or zero where the two forms need not agree."""

    pairs: np.ndarray
    silent: np.ndarray  # unflagged values differ by more than twice the promise
    unequal: np.ndarray  # the flags differ, and neither form is imprecise
    flagged: np.ndarray  # the retyped form is imprecise
    miss: np.ndarray  # the largest difference of unflagged values, in promises
    which: np.ndarray  # and its quantity


def compare(name, way, base, other):
    """Of the results as the metric stands, and as it was retyped."""
    first, second = base["status"].astype(int), other["status"].astype(int)
    worst, which = np.zeros(len(first)), np.full(len(first), "", object)
    for quantity in filter(_promise, base):
        (flag, tolerance, floor), a, b = _promise(quantity), base[quantity], other[quantity]
        with np.errstate(all="ignore"):
            miss = abs(a - b) / np.maximum(floor, np.maximum(abs(a), abs(b))) / tolerance
        miss = np.where((first | second) & flag, 0, np.nan_to_num(miss))
        which[miss > worst] = quantity
        worst = np.maximum(worst, miss)

    pairs = same_spacetime(name, way, base)
    unequal = (first != second) & ((first | second) & IMPRECISE == 0)
    flagged = second & IMPRECISE != 0
    return Agreement(
        pairs, pairs & (worst > 2), pairs & unequal, pairs & flagged, pairs * worst, which
    )
