"""The tables and figures of a paper on a black hole in a Dehnen halo of mass m and size a."""

import rzscan

halo = rzscan.Metric("1 - 2M/r - 2m r^2/(r + a)^3")
derive = {"entropy": "pi r_horizon^2", "qpo_ratio": "kepler_frequency/radial_frequency"}
groups = "default,boundary,disc,disc_profiles,strong"
result = rzscan.scan(
    halo, {"m": "0:2:41", "a": 10}, quantities=groups, radii="6:60:55", derive=derive
)

table = "r_horizon,temperature,entropy,xi_ps,r_isco,r_mb,efficiency,strong_a,strong_b"
rzscan.export(result, "halo.tex", quantities=table, rows=5)
rzscan.plot(result, out="halo.pdf", quantities="temperature,efficiency,disc_flux,qpo_ratio")

# The hole's own mass is M. The quantity `mass` would count the halo too.
lensing = rzscan.observe(halo, {"m": [0, 1, 2], "a": 10}, source="sgra", mass="M")
print(lensing["shadow_diameter_uas"], lensing["separation_uas"], lensing["delay_s"])

grid = {"m": "0:2:60", "a": "5:50:60"}
limit = rzscan.constrain(halo, grid, bound="sgra-2sigma", mass="M", out="halo-limit.pdf")
print(limit)
