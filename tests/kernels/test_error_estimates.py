"""Where digits are lost, the estimates cover the loss and the flags say so."""

import mpmath as mp
import numpy as np
import pytest

import rzscan
from rzscan import Flag, Metric
from rzscan.compute.program import Program
from tests.support.promise import at, broken

# Reissner-Nordström for q = 1/2, plus c times a zero that is not zero in rounding.
NOISY = Metric("z = k/r^4; 1 - 2/r + 0.25/r^2 + c*(exp(z) - sinh(z) - cosh(z))")
GAPS = np.geomspace(1e-6, 1e-14, 17)


def reissner_nordstrom(q):
    """Those of r0, r_ps and r_isco that exist, for exactly this double q."""
    with mp.workdps(50):
        q2 = mp.mpf(q) ** 2
        cubic = mp.polyroots([1, -6, 9 * q2, -4 * q2 * q2], maxsteps=500, extraprec=200)
        radii = {"r0": 1 + mp.sqrt(1 - q2), "r_ps": (3 + mp.sqrt(9 - 8 * q2)) / 2}
        radii["r_isco"] = max(r.real for r in cubic if abs(r.imag) < 1e-30)
        return {name: float(r.real) for name, r in radii.items() if not r.imag}


@pytest.mark.parametrize(
    ("radius", "estimate", "name"),
    [
        ("r0", "r0_error", "r0"),
        ("exact.r_ps", "exact.orbits_error", "r_ps"),
        ("exact.r_isco", "exact.isco_error", "r_isco"),
        ("rz.r_ps", "rz.orbits_error", "r_ps"),  # this metric is its own approximant
        ("rz.r_isco", "rz.isco_error", "r_isco"),
    ],
)
def test_an_estimate_covers_the_rounding_of_a_formula(radius, estimate, name):
    charges = {"c": np.geomspace(1e5, 1e9, 64), "k": np.linspace(1, 9, 64)}
    program = Program(NOISY.definition, 4, ["approximant"], [radius, estimate])
    values = program.run(charges, 64)
    error = abs(values[radius] / reissner_nordstrom(0.5)[name] - 1)
    assert error.max() > 1e-12
    assert (error <= values[estimate]).all()


@pytest.mark.parametrize(
    ("name", "group", "q2", "flag"),
    [
        ("r0", "coefficients", 1, Flag.imprecise_coefficients),
        ("r_ps", "orbits", 9 / 8, Flag.imprecise_orbits),
        ("r_isco", "orbits", 5 / 4, Flag.imprecise_orbits),
    ],
)
def test_roots_that_are_about_to_merge_are_right_or_flagged(name, group, q2, flag):
    for q in np.sqrt(q2 - GAPS):
        found = at("reissner-nordstrom", {"q": q}, quantities=group)
        assert broken(found, {name: reissner_nordstrom(q)[name]}, 1e3) == {}
    assert flag in found["flags"]  # the last bit of q moves this root by more than the promise


def test_a_deflection_that_cancels_to_nothing_is_flagged():
    """The angle is linear in b, and b does not move the orbits."""
    metric = Metric("1 - 2/r", B2="(1 + b/r)^2")
    angle = rzscan.evaluate(metric, {"b": [0, -1]})["deflection_isco"]
    charges = {"b": angle[0] / (angle[1] - angle[0])}
    assert (
        not rzscan.evaluate(metric, charges, quantities="orbits")["status"] & Flag.imprecise_orbits
    )
    assert rzscan.evaluate(metric, charges, quantities="lensing")["status"] & Flag.imprecise_orbits


def test_a_ring_inside_r0_is_one_that_the_approximant_lacks():
    """Without a horizon r0 = 2, and the light ring lies at 1.72."""
    found = at("reissner-nordstrom", {"q": 1.05})
    assert Flag.approximant_no_orbit in found["flags"]
    assert np.isnan(found["rz_xi_ps"])
    assert found["rz_omega_isco"] == pytest.approx(found["omega_isco"], rel=1e-9)
