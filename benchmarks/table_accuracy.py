"""The errors of tables that are written with fewer and fewer digits, beside their estimates.

Each table is compared with the same metric as a formula or a solved star.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import rzscan

GROUPS = {
    "mass": ("mass",),
    "low": ("epsilon", "a0", "a1", "b0", "b1"),
    "high": ("a2", "a3", "a4", "b2", "b3", "b4"),
    "orbits": ("r_ps", "xi_ps", "r_isco", "omega_isco"),
    "deflection": ("deflection_isco",),
}


def tables() -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Columns of 1500 rows, evenly spaced in ln r out to 1000 masses; and the exact results."""
    r = np.geomspace(1, 1000, 1500)
    f = 1 - 2 * r**2 / (r**2 + 0.75**2) ** 1.5
    yield {"r": r, "f": f, "g": 1 / f}, rzscan.evaluate("bardeen", {"q": 0.75})
    r = np.geomspace(1.001 * 2 / 0.8, 1000, 1500)
    x = 1 - 2 / (0.8 * r)
    columns = {"r": r * x**0.1, "f": x**0.8, "B2": x**1.8 / (0.1 + 0.9 * x) ** 2}
    yield columns, rzscan.evaluate("jnw", {"nu": 0.8})
    path = Path(__file__).parents[1] / "tests/reference/boson_b.csv"
    r, f, B2 = np.loadtxt(path, delimiter=",", skiprows=1).T
    yield {"r": r, "f": f, "B2": B2}, rzscan.evaluate("boson-star-b")


def main() -> None:
    """Print the worst error and the worst estimate of each group, as a Markdown table."""
    print("| digits |", " | ".join(GROUPS), "|")
    for digits in (16, 10, 8, 6):
        worst = {group: np.zeros(2) for group in GROUPS}
        for columns, exact in tables():
            written: dict[str, Any] = {
                key: [float(f"{value:.{digits - 1}e}") for value in column]
                for key, column in columns.items()
            }
            found = rzscan.evaluate(rzscan.Metric.from_table(**written))
            for group, names in GROUPS.items():
                for name in names:
                    size = max(abs(exact[name]), group in ("low", "high"))
                    pair = abs(found[name] - exact[name]) / size, found[f"table_error_{group}"]
                    worst[group] = np.fmax(worst[group], pair)
        print(f"| {digits} |", " | ".join(f"{e:.0e} ({s:.0e})" for e, s in worst.values()), "|")


if __name__ == "__main__":
    main()
