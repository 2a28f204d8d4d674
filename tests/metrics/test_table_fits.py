"""Tables against closed forms and the oracle, and whether their error estimates are honest."""

import json
from functools import cache

import numpy as np
import pytest

import rzscan
from rzscan import Flag
from tests.support.promise import REFERENCE

IMPRECISE = Flag.imprecise_coefficients | Flag.imprecise_orbits | Flag.imprecise_approximant
LOW, HIGH = ("epsilon", "a0", "a1", "b0", "b1"), ("a2", "a3", "a4", "b2", "b3", "b4")
ORBITS = ("r_ps", "xi_ps", "r_isco", "omega_isco")
NU = 0.8777  # of the JNW spacetime
SCHWARZSCHILD = {
    "mass": 1,
    "r0": 2,
    "r_ps": 3,
    "xi_ps": 27**0.5,
    "r_isco": 6,
    "omega_isco": 6**-1.5,
    **dict.fromkeys(LOW + HIGH, 0),
}


def written(values, digits):
    return np.array([float(f"{value:.{digits - 1}e}") for value in values])


def fit(r, f, digits=17, r0=None, **columns):
    columns = {key: written(column, digits) for key, column in columns.items()}
    metric = rzscan.Metric.from_table(written(r, digits), written(f, digits), r0=r0, **columns)
    return rzscan.evaluate(metric)


def flags(found):
    return Flag(int(found["status"]))


def holds(found, expected, tolerance):
    for name, value in expected.items():
        assert found[name] == pytest.approx(value, rel=tolerance, abs=tolerance), name


def miss(found, expected, names, least=0):
    return max(abs(found[n] - expected[n]) / max(abs(expected[n]), least) for n in names)


@cache
def boson_b():
    model = json.loads((REFERENCE / "boson_stars.json").read_text())["models"]["B"]
    return np.loadtxt(REFERENCE / "boson_b.csv", delimiter=",", skiprows=1).T, model["coefficients"]


def bardeen(r):
    return 1 - 2 * r**2 / (r**2 + 0.6006**2) ** 1.5


@cache
def reference(name, **charges):
    cases = json.loads((REFERENCE / "catalogue.json").read_text())
    return next(c["expect"] for c in cases if (c["metric"], c["charges"]) == (name, charges))


def test_the_sample_of_a_boson_star():
    found = rzscan.evaluate(REFERENCE / "boson_b.csv")
    holds(found, boson_b()[1] | {"mass": 1, "r0": 2}, 1e-10)
    assert flags(found) == Flag.no_horizon | Flag.no_photon_sphere | Flag.no_isco


def test_the_sample_of_a_black_hole():
    found = rzscan.evaluate(REFERENCE / "edgb.txt")
    mass = found["mass"]
    scaled = found["epsilon"], found["xi_ps"] / mass, found["r_isco"] / mass
    assert scaled == pytest.approx((0.0431571, 5.1438665, 5.9223983), abs=1e-6)
    assert mass * found["omega_isco"] == pytest.approx(0.0692187, abs=1e-7)
    assert not flags(found) & (Flag.imprecise_orbits | Flag.no_horizon)


@pytest.mark.parametrize(("digits", "tolerance"), [(17, 1e-12), (10, 1e-7), (6, 1e-3)])
@pytest.mark.parametrize("name", ["bardeen", "jnw"])
def test_the_estimates_are_honest(name, digits, tolerance):
    if name == "bardeen":
        r, expected = np.geomspace(1, 1000, 1000), reference("bardeen", q=0.6006)
        found = fit(r, bardeen(r), digits, g=1 / bardeen(r))
    else:
        r, expected = 2 / NU + np.geomspace(1e-3, 1000, 1000), reference("jnw", nu=NU)
        x = 1 - 2 / (NU * r)
        found = fit(r, x**NU, digits, h=r * r * x ** (1 - NU))
    for estimate, error in {
        "mass": miss(found, expected, ["mass"]),
        "low": miss(found, expected, LOW, 1),
        "high": miss(found, expected, HIGH, 1),
        "orbits": miss(found, expected, ORBITS),
        "deflection": miss(found, expected, ["deflection_isco"]),
    }.items():
        assert error < 3 * found[f"table_error_{estimate}"] + 1e-12, estimate
    assert miss(found, expected, ORBITS) < tolerance + 1e-12
    assert found["table_error_orbits"] < tolerance
    if digits != 10:
        assert flags(found) & IMPRECISE == (IMPRECISE if digits == 6 else 0)


@pytest.mark.parametrize(
    "r",
    [
        np.linspace(2, 100, 981),
        np.geomspace(2.3, 50, 40),
        np.geomspace(0.5, 1000, 300),
        2 + np.geomspace(1e-9, 1e6, 300),
    ],
    ids=["from the horizon", "from above it", "across it", "crowded at it"],
)
def test_wherever_the_rows_end(r):
    with np.errstate(divide="ignore"):
        found = fit(r, 1 - 2 / r, g=1 / (1 - 2 / r))
    holds(found, SCHWARZSCHILD, 1e-12)
    assert not flags(found)


def other_coordinates():
    r = np.geomspace(0.1, 500, 500)
    psi4 = (1 + 0.5 / r) ** 4
    yield pytest.param(r, ((r - 0.5) / (r + 0.5)) ** 2, psi4, psi4 * r * r, id="isotropic")
    R = 2 + np.geomspace(1e-4, 500, 500)
    f = 1 - 2 / R
    yield pytest.param(R + 2 * np.log(R / 2 - 1), f, f, R * R, id="tortoise")
    yield pytest.param(f, f, R**4 / (4 * f), R * R, id="compact")
    yield pytest.param(1 / R, f, R**4 / f, R * R, id="inward")


@pytest.mark.parametrize(("r", "f", "g", "h"), list(other_coordinates()))
def test_any_radial_coordinate(r, f, g, h):
    found = fit(r, f, g=g, h=h)
    holds(found, SCHWARZSCHILD, 1e-11)
    assert not flags(found)


@pytest.mark.parametrize(("length", "rate"), [(1.5e14, 9e20), (1e-30, 0.3)])
def test_any_units_of_length_and_time(length, rate):
    r, expected = np.geomspace(1, 1000, 500), reference("bardeen", q=0.6006)
    found = fit(length * r, rate * bardeen(r), g=1 / bardeen(r))
    assert found["mass"] / length == pytest.approx(1, rel=1e-11)
    assert found["omega_isco"] * length == pytest.approx(expected["omega_isco"], rel=1e-11)
    assert miss(found, expected, LOW + HIGH, 1) < 1e-6
    assert not flags(found)


def test_a_throat_that_is_the_light_ring():
    r = 2.5 + np.geomspace(1e-3, 1000, 400)
    found = fit(r, 1 - 0.5 / r, g=1 / (1 - 2.5 / r))
    holds(found, {"mass": 0.25, "r_ps": 2.5, "xi_ps": 2.5 / 0.8**0.5}, 1e-10)
    assert flags(found) & (Flag.throat | IMPRECISE) == Flag.throat


@pytest.mark.parametrize(("digits", "tolerance"), [(17, 1e-11), (8, 1e-5)])
def test_a_lopsided_wormhole(digits, tolerance):
    # Ellis's drainhole has its throat at r = m and its light ring at r = 2 m.
    m, r = 0.3, np.sinh(np.linspace(-7, 7, 701))
    found = fit(
        r,
        np.exp(-2 * m * np.arctan2(1, r)),
        digits,
        h=(r * r + 1) * np.exp(2 * m * np.arctan2(1, r)),
    )
    N = np.exp(-m * np.arctan2(1, 2 * m))
    holds(
        found,
        {"mass": m, "r_ps": np.hypot(2 * m, 1) / N, "xi_ps": np.hypot(2 * m, 1) / N**2},
        tolerance,
    )
    assert flags(found) & (Flag.throat | Flag.imprecise_orbits) == Flag.throat


def uniform_star(r, R):
    F = np.where(r < R, 1 - 2 * r * r / R**3, 1 - 2 / np.maximum(r, R))
    return np.where(r < R, (1.5 * np.sqrt(1 - 2 / R) - 0.5 * np.sqrt(F)) ** 2, F), 1 / F


@pytest.mark.parametrize("R", [2.6, 5.0, 5.6, 5.8, 5.9])
def test_a_star_with_a_kink_at_its_surface(R):
    r = np.linspace(0, 60, 3001)
    f, g = uniform_star(r, R)
    found = fit(r, f, g=g)
    holds(found, {"mass": 1, "r_isco": 6, "n0": uniform_star(np.array(2.0), R)[0]}, 1e-9)
    assert np.isfinite(found["r_ps"]) == (R < 3)
    assert not flags(found) & IMPRECISE


def test_a_surface_as_r0():
    r = np.linspace(0, 60, 601)
    f, g = uniform_star(r, 5.0)
    found = fit(r, f, g=g, r0="5")
    holds(found, {"r0": 5, "n0": 0.6, "r_isco": 6} | dict.fromkeys(LOW + HIGH, 0), 1e-12)
    assert not flags(found) & IMPRECISE


def test_no_orbit_is_made_of_the_noise_at_a_centre():
    (r, f, B2), expected = boson_b()
    found = fit(r, f, 6, B2=B2)
    assert flags(found) & Flag.no_isco and flags(found) & Flag.no_photon_sphere
    assert miss(found, expected, LOW, 1) < found["table_error_low"] < 1e-2


@pytest.mark.parametrize(
    ("f", "r_ps"), [(lambda r: 1 - 2 / r - 1e-4 * r * r, 3), (lambda r: 0.9 - 2 / r, 10 / 3)]
)
def test_a_spacetime_that_is_not_flat_far_away(f, r_ps):
    r = np.geomspace(1.9, 150, 400)
    found = fit(r, f(r))
    assert f(found["r0"]) == pytest.approx(0, abs=1e-13)
    assert found["r_ps"] == pytest.approx(r_ps, rel=1e-11)
    assert flags(found) == Flag.no_expansion


def test_rows_too_coarse_near_r0_are_flagged():
    r = np.linspace(1.2, 100, 200)
    assert flags(fit(r, bardeen(r))) & Flag.imprecise_coefficients


def test_a_table_that_ends_within_the_matter_is_flagged():
    r, f, B2 = boson_b()[0]
    found = fit(r[r < 30], f[r < 30], B2=B2[r < 30])
    assert flags(found) & Flag.imprecise_coefficients
    assert abs(found["mass"] - 1) < found["table_error_mass"]


def test_a_table_that_ends_far_above_the_horizon_is_flagged():
    r = np.geomspace(5, 1000, 200)
    found = fit(r, 1 - 2 / r)
    holds(found, {"mass": 1, "r_isco": 6}, 1e-12)
    assert flags(found) & Flag.imprecise_coefficients and flags(found) & Flag.imprecise_orbits


def test_noise_beyond_the_digits_is_measured():
    r, random = np.geomspace(2.01, 1000, 500), np.random.default_rng(0)
    found = fit(r, 1 - 2 / r + random.normal(0, 1e-7, 500))
    assert 0.5e-7 < found["table_noise"] < 2e-7
    assert miss(found, SCHWARZSCHILD, ORBITS) < found["table_error_orbits"] < 1e-5
    assert flags(fit(r, random.random(500))) & Flag.imprecise_orbits


def test_rows_that_give_no_areal_radius_are_refused():
    r = np.linspace(3, 10, 20)
    with pytest.raises(rzscan.InputError, match="too few rows"):
        fit(r, 1 - 2 / r, h=np.ones(20))


def test_a_result_file_gives_the_same_results_again(tmp_path):
    first = rzscan.scan(REFERENCE / "edgb.txt", out=tmp_path / "table.h5")
    again = rzscan.evaluate(rzscan.get_metric(first))
    assert first.table_error_low < 1e-5
    for name, value in again.items():
        np.testing.assert_array_equal(first[name], value, name)
    first.close()
