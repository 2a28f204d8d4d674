"""The posterior of three coefficients of Π, from a shadow, the star S2 and a ringdown.

It needs the extra `posterior`: emcee and corner.
"""

import corner
import emcee
import numpy as np

import rzscan

names = ["epsilon", "a1", "b1"]
low, high = np.array([-0.4, -1.0, -0.8]), np.array([0.6, 1.0, 1.0])  # a flat prior

# A made-up ringdown: Schwarzschild's axial mode at l = 2, to 2% in frequency and 5% in damping.
ringdown = {"mass*qnm_re": (0.3737, 0.0075), "mass*qnm_im": (-0.0890, 0.0045)}
log_l = rzscan.likelihood("rz", names, bound=["eht-m87", "s2"], data=ringdown, spin=2, multipole=2)


def log_posterior(points):
    inside = ((low < points) & (points < high)).all(axis=1)
    found = np.full(len(points), -np.inf)
    found[inside] = log_l(points[inside])
    return found


random = np.random.RandomState(0)
start = emcee.State(0.01 * random.randn(128, len(names)), random_state=random.get_state())
sampler = emcee.EnsembleSampler(*start.coords.shape, log_posterior, vectorize=True)
sampler.run_mcmc(start, 700)
samples = sampler.get_chain(discard=200, thin=10, flat=True)

for name, (below, median, above) in zip(
    names, np.percentile(samples, [16, 50, 84], 0).T, strict=True
):
    print(f"{name} = {median:.3f} +{above - median:.3f} -{median - below:.3f}")
labels = [r"$\epsilon$", "$a_1$", "$b_1$"]
corner.corner(samples, labels=labels, truths=[0, 0, 0]).savefig("posterior.png")
