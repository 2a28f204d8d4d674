"""Piecewise-polytropic stars, by an integration that shares nothing with rzscan."""

from itertools import pairwise

import numpy as np
from scipy.integrate import fixed_quad, solve_ivp
from scipy.optimize import brentq


class Star:
    """A random star with a core of two polytropes under a crust, in units of its mass.

    Its density may jump between the two. The Tolman-Oppenheimer-Volkoff equations are integrated
    in the logarithm h of the enthalpy, which is 0 on the surface; the lapse is exp(-h) times its
    value there.
    """

    def __init__(self, random, jump=1.0):
        centre = random.uniform(0.12, 0.4)
        self.joins = [centre, centre * random.uniform(0.3, 0.7), random.uniform(0.01, 0.03), 0.0]
        gammas = random.uniform(2.2, 3.4), random.uniform(2.2, 3.4), random.uniform(1.3, 1.6)
        self.layers, start = [], None
        for density, high, low in self._densities(gammas, jump):
            if start is None:  # the centre's series, a little way out
                energy, p = density(high)
                high -= (step := 1e-9)
                r2 = 3 * step / (2 * np.pi * (energy + 3 * p))
                start = [r2, 4 / 3 * np.pi * energy]

            def slopes(h, y, density=density):  # of r^2 and m/r^3
                energy, p = density(h)
                dr2 = -2 * (1 - 2 * y[1] * y[0]) / (y[1] + 4 * np.pi * p)
                return dr2, (4 * np.pi * energy - 3 * y[1]) * dr2 / (2 * y[0])

            done = solve_ivp(
                slopes, (high, low), start, "DOP853", rtol=1e-13, atol=1e-20, dense_output=True
            )
            self.layers.append((high, low, done.sol))
            start = done.y[:, -1]
        self.mass = start[1] * start[0] ** 1.5
        self.radius = np.sqrt(start[0]) / self.mass

    def _densities(self, gammas, jump):
        """Each layer's energy density and pressure as functions of h, and its range of h."""
        layers, a, rho, p = [], 1.0, None, None
        for k in 2, 1, 0:
            gamma, high, low = gammas[k], self.joins[k], self.joins[k + 1]
            K = 1.0
            if rho is not None:  # the pressure and the enthalpy are continuous
                rho *= jump if k == 0 else 1
                K, a = p / rho**gamma, np.exp(low) - gamma / (gamma - 1) * p / rho

            def state(h, gamma=gamma, K=K, a=a):
                rho = (max(np.exp(h) - a, 0) * (gamma - 1) / (gamma * K)) ** (1 / (gamma - 1))
                return rho, K * rho**gamma

            def density(h, state=state):
                rho, p = state(h)
                return rho * np.exp(h) - p, p

            layers.append((density, high, low))
            rho, p = state(high)
        return layers[::-1]

    def at(self, h):
        """r, f and g where the enthalpy is h."""
        r2, mean = next(sol for _, low, sol in self.layers if h >= low)(h)
        f = (1 - 2 / self.radius) * np.exp(-2 * h)
        return np.sqrt(r2) / self.mass, f, 1 / (1 - 2 * mean * r2)

    def enthalpy(self, r):
        top = self.layers[0][0]
        return brentq(lambda h: self.at(h)[0] - r, 0, top, xtol=1e-17) if r < self.radius else 0.0

    def metric(self, r):
        """f and g at a radius."""
        if r >= self.radius:
            return 1 - 2 / r, 1 / (1 - 2 / r)
        return self.at(self.enthalpy(r))[1:]

    def deflection(self, r):
        """That of the ray that turns at r, by Gauss's rule in each layer and in the vacuum."""
        V = self.metric(r)[0] / r**2

        def rate(angle):  # for u = cos(angle)/r
            u = np.cos(angle) / r
            f, g = self.metric(1 / u)
            return np.sqrt(f * g / (V - f * u * u)) * np.sin(angle) / r

        radii = [self.at(h)[0] for h in self.joins[1:]]
        ends = [0, *(np.arccos(r / each) for each in radii if each > r), np.pi / 2]
        parts = (fixed_quad(np.vectorize(rate), a, b, n=30)[0] for a, b in pairwise(ends))
        return 2 * sum(parts) - np.pi
