"""Two black holes with the same shadow, and what tells them apart."""

import rzscan

SHADOW = 4.95  # in units of the mass
MODELS = ("reissner-nordstrom", "hayward")

holes = []
for name in MODELS:
    # The charges with a shadow at least this large end where it is exactly this large.
    limit = rzscan.constrain(name, band=(SHADOW, 6))
    holes.append(rzscan.get_metric(name).at({limit.swept[0]: limit.intervals[0].high}))
    print(holes[-1])

for quantity in ("xi_ps", "r_isco", "omega_isco", "lyapunov", "ppn_beta"):
    one, other = (getattr(hole, quantity) for hole in holes)
    print(f"{quantity:12}{one:11.6f}{other:11.6f}{abs(other / one - 1):8.2%}")

# No choice of charges makes the two agree, short of Schwarzschild's.
results = [
    rzscan.scan(MODELS[0], {"q": "0.1:1:300"}, quantities="default,strong"),
    rzscan.scan(MODELS[1], {"l": "0.1:0.769:300"}, quantities="default,strong"),
]
print(rzscan.compare(*results))
rzscan.plot(results, against="xi_ps", quantities="omega_isco,lyapunov", out="one-shadow.pdf")
