"""The coefficients of a metric that is known only as the numerical solution of an equation."""

import numpy as np
from scipy.integrate import solve_ivp

import rzscan

# Einstein's equation m' = 4π r² ρ with f = 1 - 2m/r. This density gives Bardeen's black hole,
# so that there is something to check against.
q = 0.5
r = np.geomspace(1.5, 1e4, 600)


def slope(u, m):
    """dm/du, with u = 1/r: the integration starts at infinity, where m = 1."""
    return [-3 * q**2 * u / (1 + (q * u) ** 2) ** 2.5]


u = 1 / r[::-1]
m = solve_ivp(slope, (0, u[-1]), [1.0], "DOP853", u, rtol=1e-13, atol=1e-15).y[0][::-1]

numerical = rzscan.Metric.from_table(r, 1 - 2 * m / r).at()
exact = rzscan.get_metric("bardeen").at(q=q)

print(f"{'':8}{'table':>14}{'formula':>14}")
for name in ("r0", "epsilon", "a0", "a1", "a2", "xi_ps", "r_isco"):
    print(f"{name:8}{getattr(numerical, name):14.8f}{getattr(exact, name):14.8f}")
print("flags:", numerical.flags)
