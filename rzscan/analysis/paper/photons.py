"""The cells that the paper crosses out: the shadow of photons in non-linear electrodynamics."""

import math

from rzscan.api import get_metric

_ROWS = (
    ("bronnikov", {"q": 0.5}),
    ("bronnikov", {"q": 1.05}),
    ("euler-heisenberg", {"q": 1.0, "alpha": 0.05}),
    ("euler-heisenberg", {"q": 1.0, "alpha": 1.0}),
)
_ORDERS = (2, 4)
HEADER = ["Spacetime", "nled_r_ps", "nled_xi_ps", "deviation_xi_ps"]
HEADER += [f"error_xi_ps_order{order}" for order in _ORDERS]


def rows() -> list[list[str]]:
    """The deviation from Schwarzschild's shadow, and the errors of the approximants."""
    found = []
    for name, charges in _ROWS:
        hole = get_metric(name).at(charges)
        xi = hole.nled_xi_ps
        errors = [hole.approximant(order).nled_xi_ps / xi - 1 for order in _ORDERS]
        label = " ".join([name, *(f"{key}={value:g}" for key, value in charges.items())])
        numbers = [f"{each:.7g}" for each in (hole.nled_r_ps, xi, 1 - xi / math.sqrt(27))]
        found.append([label, *numbers, *(f"{abs(each):.3g}" for each in errors)])
    return found
