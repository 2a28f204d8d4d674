"""Which pairs of two charges the shadow of Sgr A* rules out."""

import rzscan

result = rzscan.scan("frolov", {"q": "0:1:301", "l": "0:0.77:301"}, quantities="mass,orbits")
limit = rzscan.constrain(result, bound="sgra-1sigma")
print(limit)

# The mask is a DataArray on the same grid.
largest_q = result.q.where(limit.mask).max("q")
for l in (0.0, 0.3, 0.6):
    print(f"at l = {l}: q up to {largest_q.sel(l=l, method='nearest').item():.3f}")

rzscan.plot(result, bound="sgra-1sigma", out="exclusion.pdf")
