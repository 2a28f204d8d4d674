"""The accuracy promise, as a check of results against expected values."""

import json
import math
from pathlib import Path

import numpy as np

import rzscan
from rzscan.kernels.flags import Flag

REFERENCE = Path(__file__).parents[1] / "reference"
IMPRECISE = Flag.imprecise_coefficients | Flag.imprecise_orbits | Flag.imprecise_approximant
EXTERIOR_AND_ORBITS = Flag(511)  # bits 0 to 8
RELATIVE = dict.fromkeys(("epsilon", "a0", "a1", "b0", "b1"), 1e-9) | dict.fromkeys(
    ("mass", "r0", "r_ps", "xi_ps", "r_isco", "omega_isco", "deflection_isco"), 1e-10
)


def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text(encoding="utf-8"))


def metric_of(description):
    return rzscan.Metric(**description) if isinstance(description, dict) else description


def at(metric, charges=None, **options):
    """The results at one point as floats, and "flags"."""
    values = rzscan.evaluate(metric_of(metric), charges or {}, **options)
    return point(values, ())


def point(values, index):
    found = {name: float(array[index]) for name, array in values.items()}
    return found | {"flags": Flag(int(found["status"]))}


def flags(names):
    return Flag(sum(Flag[name] for name in names))


def flag_of(name):
    """The flag that withdraws the promise from a quantity."""
    if name.startswith("rz_"):
        return Flag.imprecise_approximant
    return Flag.imprecise_orbits if name.endswith(("_ps", "_isco")) else Flag.imprecise_coefficients


def miss(name, value, expected):
    """The error, in units of what the promise allows."""
    if expected is None or math.isnan(expected):
        return 0 if math.isnan(value) else math.inf
    allowed = RELATIVE[name] * abs(expected) if name in RELATIVE else 1e-9 * max(1, abs(expected))
    if value == expected:
        return 0
    return abs(value - expected) / allowed if allowed and not math.isnan(value) else math.inf


def broken(found, expected, if_flagged=1):
    """The quantities that break the promise, which a flag loosens by the factor `if_flagged`."""
    return {
        name: (found[name], value)
        for name, value in expected.items()
        if name in found and name not in ("flags", "status")
        if miss(name, found[name], value) > (if_flagged if flag_of(name) in found["flags"] else 1)
    }


def swept(name):
    """A catalogue entry's ranges, by charge."""
    charges = rzscan.get_metric(name).definition.charges.values()
    return {charge.name: charge.range for charge in charges if charge.default is None}


def random_charges(name, count, seed):
    """Charges all over the default ranges, and crowded towards both of their ends."""
    random = np.random.default_rng(seed)
    charges = {}
    for charge, interval in swept(name).items():
        even, small = random.random(count), 10 ** random.uniform(-5, 0, count)
        share = np.choose(np.arange(count) % 3, [even, small, 1 - small])
        charges[charge] = interval.low + (interval.high - interval.low) * share
    return charges
