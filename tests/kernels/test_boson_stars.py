"""Mini boson stars against a separate integration of the field equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import rzscan
from rzscan.kernels.flags import Flag
from tests.support.promise import reference

REFERENCE = reference("boson_stars")
IMPRECISE = Flag.imprecise_coefficients | Flag.imprecise_orbits | Flag.imprecise_approximant
NAMES = {"star_mass": "M_m", "star_frequency": "omega_over_m", "star_c99": "C99", "n0": "n0"}


def stars(phi0, **options):
    return rzscan.evaluate("boson-star", {"phi0": phi0}, **options)


@pytest.mark.parametrize("model", ["A", "B"])
def test_the_papers_models(model):
    expected, star = REFERENCE["models"][model], rzscan.evaluate(f"boson-star-{model}")
    for name, value in expected["coefficients"].items():
        assert star[name] == pytest.approx(value, rel=1e-11, abs=0), name
    for name, key in NAMES.items():
        assert star[name] == pytest.approx(expected[key], rel=1e-11), name
    assert (star["mass"], star["r0"]) == (1, 2)
    assert star["status"] == Flag.no_horizon | Flag.no_photon_sphere | Flag.no_isco


def test_the_family():
    family = REFERENCE["family"]
    found = stars([star["phi0"] for star in family])
    for name, key in NAMES.items():
        assert found[name] == pytest.approx([star[key] for star in family], rel=1e-10), name
    assert list(np.isfinite(found["r_ps"])) == [star["has_light_rings"] for star in family]
    assert list(np.isfinite(found["r_isco"])) == [s["has_marginally_stable_orbits"] for s in family]
    assert not np.any(found["status"] & IMPRECISE)


@pytest.mark.parametrize(
    ("landmark", "radius"),
    [("first_marginally_stable_orbit", "r_isco"), ("first_light_ring", "r_ps")],
)
def test_orbits_appear_where_they_should(landmark, radius):
    phi0 = REFERENCE["special_points"][landmark]["phi0"]
    assert list(np.isfinite(stars([phi0 - 2e-7, phi0 + 2e-7])[radius])) == [False, True]


def test_a_light_ring_against_runge_kutta():
    phi0 = 2.0

    def slopes(r, state):
        F, W, phi, psi = state
        E = (W * phi / F) ** 2 + psi**2
        pull = (F - W * W) * phi / F**2 - (1 + F - (r * phi) ** 2) * psi / (r * F)
        return (1 - F) / r - r * (F * E + phi**2), -r * W * E, psi, pull

    def crosses(_, state):
        return state[2]

    def turns(_, state):
        return state[3]

    def shot(W0):
        start = 1, W0, phi0, (1 - W0 * W0) * phi0 * 1e-8 / 3
        options = {"events": (crosses, turns), "dense_output": True, "rtol": 1e-10, "atol": 1e-12}
        return solve_ivp(slopes, (1e-8, 50), start, "DOP853", **options)

    def miss(W0):  # the growing mode's amplitude, roughly
        end = shot(W0)
        return np.exp(-end.t[-1]) * (1 if len(end.t_events[1]) else -1)

    def ring(r):  # r f'/f - 2
        state = solution.sol(r)
        dF, dW, *_ = slopes(r, state)
        return r * (dF / state[0] - 2 * dW / state[1]) - 2

    crosses.terminal = turns.terminal = True
    solution = shot(brentq(miss, 2, 500, rtol=1e-11))
    mass, omega = solution.t[-1] * (1 - solution.y[0, -1]) / 2, solution.y[1, -1]
    radii = np.geomspace(1e-3, 1, 100)
    outer = np.flatnonzero([ring(r) > 0 for r in radii])[-1]
    r = brentq(ring, radii[outer], radii[outer + 1])
    F, W = solution.sol(r)[:2]
    star = stars(phi0)
    assert star["r_ps"] == pytest.approx(r / mass, rel=1e-7)
    assert star["xi_ps"] == pytest.approx(r / mass * W / omega / np.sqrt(F), rel=1e-7)


def test_a_dilute_star_is_newtonian():
    # The ground state of the Schrödinger-Newton equation has the energy -0.16277 M^2.
    star = stars([1e-7, 1e-12], quantities="coefficients")
    binding = (1 - star["star_frequency"]) / star["star_mass"] ** 2
    assert binding == pytest.approx(0.16277, rel=3e-4)
    assert star["star_c99"] / star["star_mass"] ** 2 == pytest.approx(0.99 / 9.946, rel=1e-4)


def test_the_densest_stars_keep_their_orbits():
    found = stars(np.linspace(2.5, 4, 16))
    assert np.all(np.diff(found["r_ps"]) < 0)
    assert np.all(found["r_isco"] > found["r_ps"])
    assert np.all(found["status"] & Flag.no_shadow)


def test_amplitudes_out_of_range_are_invalid():
    found = stars([0, -0.3, np.nan, np.inf, 1e-300, 4.1, 1e300])
    assert np.all(found["status"] == Flag.invalid)
    assert np.all(np.isnan(found["star_mass"]))


def test_a_star_does_not_depend_on_its_neighbours():
    alone, among = stars([1.7]), stars([0.01, np.nan, 1.7, 3.9, -1])
    for name, value in alone.items():
        np.testing.assert_array_equal(among[name][2], value[0], name)
