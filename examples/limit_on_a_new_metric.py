"""A limit on the charge of a metric that is not in the catalogue."""

import rzscan

# A regular black hole with a core of length l, pasted as LaTeX.
metric = rzscan.Metric(r"1 - \frac{2 M r^2}{(r + \ell)^3}")
grid = {"l": "0:8/27"}  # the horizon is lost at 8/27

# The limit depends much on the bound, so always quote the two together.
for bound in ("sgra-1sigma", "eht-sgra-keck", "eht-m87", "s2"):
    limit = rzscan.constrain(metric, grid, bound=bound)
    print(f"{bound}: l < {limit.intervals[0].high:.6f}")

rzscan.plot(rzscan.scan(metric, grid), bound="eht-m87", out="limit.pdf")
