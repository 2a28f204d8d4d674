"""Which coefficients of a formula vanish whatever its charges.

No arithmetic tells a zero from a number that is lost in rounding. But what vanishes at many
unrelated sets of charges vanishes at all of them, and so may be reported as zero without a flag.
"""

from collections.abc import Callable

import numpy as np

from rzscan.compute.buffers import Array
from rzscan.metrics.definition import Charge, Definition

_TRIALS = 32  # sets of charges
_DECADES = (-3, 6)  # in which a quarter of the charges lie, for a formula in units of its own


def fields(order: int) -> list[str]:
    """The fields of the Point that are in question."""
    return ["exact.mass", "epsilon", *(f"{e}.fraction.{k}" for e in "AB" for k in range(order + 1))]


def maybe_nonzero(zeros: frozenset[str], order: int) -> dict[str, int]:
    """The integers of the Point that tell the kernels which zeros need proof."""
    found = {
        "mass_maybe_nonzero": int("exact.mass" not in zeros),
        "epsilon_maybe_nonzero": int("epsilon" not in zeros),
    }
    for e in "AB":
        orders = (k for k in range(order + 1) if f"{e}.fraction.{k}" not in zeros)
        found[f"{e}.maybe_nonzero"] = sum(1 << k for k in orders)
    return found


def _unrelated(charge: Charge, index: int) -> Array:
    """Values without a pattern: half are where the charge is meant to be, and half are not."""
    share = np.arange(1, _TRIALS + 1) * np.log(index + 2.5) % 1
    low, high = (charge.range.low, charge.range.high) if charge.range else (0, 1)
    usual = charge.default * (1 + share / 10) if charge.default else low + (high - low) * share
    wide = 10 ** np.interp(share, (0, 1), _DECADES)
    return np.choose(np.arange(_TRIALS) % 4, [usual, usual, 4 * share - 2, wide])


def zeros_of(definition: Definition, run: Callable[..., dict[str, Array]]) -> frozenset[str]:
    """The `fields` that vanish at all the trial charges. `run(charges, size)` computes them."""
    charges = {c.name: _unrelated(c, k) for k, c in enumerate(definition.charges.values())}
    found = run(charges, _TRIALS)
    return frozenset(name for name, v in found.items() if (v == 0).any() and not (abs(v) > 0).any())
