"""The worst errors of each family against the mpmath oracle: python -m benchmarks.accuracy [N]"""

import sys

import numpy as np

import rzscan
from rzscan.metrics.sources import catalogue
from tests.support.oracle import oracle
from tests.support.promise import IMPRECISE, RELATIVE, flag_of, miss, point, random_charges, swept

COLUMNS = {
    "mass, r0, orbits, deflection": [name for name in RELATIVE if RELATIVE[name] == 1e-10],
    "epsilon, a0, a1, b0, b1": [name for name in RELATIVE if RELATIVE[name] == 1e-9],
    "a2…a4, b2…b4": [f"{letter}{k}" for letter in "ab" for k in (2, 3, 4)],
    "rz_ quantities": ["rz_x_ps", "rz_xi_ps", "rz_x_isco", "rz_omega_isco", "rz_deflection_isco"],
}


def worst_errors(name: str, count: int) -> list[float]:
    """For each column, the largest error of an unflagged value, in the promise's measure."""
    charges = random_charges(name, count, seed=0)
    values = rzscan.evaluate(name, charges)
    worst = [0.0] * len(COLUMNS)
    for k in range(count):
        found = point(values, k)
        expected = oracle(name, {charge: array[k] for charge, array in charges.items()})
        underflows = 0 < abs(expected["a1"]) < 1e-270 or (found["a1"] == 0 and expected["a2"] != 0)
        for column, quantities in enumerate(COLUMNS.values()):
            for quantity in quantities:
                if flag_of(quantity) not in found["flags"] and not (
                    underflows and column in (1, 2)
                ):
                    error = miss(quantity, found[quantity], expected[quantity])
                    worst[column] = max(worst[column], error * RELATIVE.get(quantity, 1e-9))
    return worst


def main(count: int) -> None:
    """Print a Markdown table."""
    print("| Family |", " | ".join(COLUMNS), "| Flagged on the default grid |")
    print("|---" * (len(COLUMNS) + 2) + "|")
    for name, entry in catalogue().items():
        if entry.kind == "formula" and swept(name):
            status = rzscan.scan(name, progress=False).status.values
            cells = [f"{error:.0e}" if error else "0" for error in worst_errors(name, count)]
            print(f"| `{name}` |", " | ".join(cells), f"| {np.mean(status & IMPRECISE != 0):.2%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 90)
