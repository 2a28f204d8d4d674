"""What a paper on a new black hole computes, beside the photon sphere and the ISCO."""

import math

import numpy as np
import pytest

import rzscan
from rzscan import Flag, InputError, Metric
from tests.support.promise import IMPRECISE, at, reference
from tests.support.retyping import retyped

GROUPS = {"deficit angle": "lensing,strong"}
ALL = {"quantities": "boundary,disc,disc_profiles,precession,observer", "radii": [9, 25]}
ALL |= {"orbit": (200, 0.6), "observer": 50}


@pytest.mark.parametrize("case", reference("observables"), ids=lambda case: case["kind"])
def test_reference(case):
    quantities = GROUPS.get(case["kind"], case["kind"])
    found = rzscan.evaluate(
        Metric(**case["metric"]), case["charges"], quantities=quantities, **case["options"]
    )
    assert not found["status"] & IMPRECISE
    for name, value in case["expect"].items():
        expected = np.array(value, float)
        np.testing.assert_allclose(found[name], expected, rtol=case["tolerance"], err_msg=name)


@pytest.mark.parametrize("way", ["atan", "r^2", "t*7"])
def test_they_do_not_depend_on_the_coordinates(way):
    plain, q = {"f": "1-2*M/r+q**2/r**2"}, {"q": [0.1, 0.9, 1.05, 1.1]}
    expected, found = (rzscan.evaluate(Metric(**m), q, **ALL) for m in (plain, retyped(plain, way)))
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-9, err_msg=name)


def test_they_hold_for_a_table():
    r = 2 + np.geomspace(0.01, 2000, 300)
    found, expected = (
        rzscan.evaluate(m, **ALL) for m in (Metric.from_table(r, 1 - 2 / r), "schwarzschild")
    )
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-7, err_msg=name)


def test_a_boson_star_is_schwarzschilds_far_away():
    mass = rzscan.evaluate("boson-star-b")["mass"]
    options = {"quantities": "precession", "orbit": (2000 * mass, 0.5)}
    expected = rzscan.evaluate("schwarzschild", {"M": mass}, **options)["precession"]
    assert rzscan.evaluate("boson-star-b", **options)["precession"] == pytest.approx(
        expected, rel=1e-7
    )


def test_the_inner_horizon_from_no_charge_to_extremality():
    q = np.concatenate([np.logspace(-8, -0.1, 30), 1 - np.logspace(-1, -9, 20), [1]])
    found = rzscan.evaluate("rn", {"q": q}, quantities="r_inner")
    np.testing.assert_allclose(
        found["r_inner"], q * q / (1 + np.sqrt((1 - q) * (1 + q))), rtol=1e-9
    )
    assert np.isnan(
        rzscan.evaluate("simpson-visser", {"a": [0.1, 1.9]}, quantities="boundary")["r_inner"]
    ).all()


def test_the_cosmological_horizon_however_far():
    L = np.logspace(-40, -1, 30)
    found = rzscan.evaluate("sds", {"Lambda": L}, quantities="boundary")
    expected = 2 / np.sqrt(L) * np.cos(np.arccos(-3 * np.sqrt(L)) / 3)
    np.testing.assert_allclose(found["r_cosmological"], expected, rtol=1e-10)


def test_a_second_stable_band_is_flagged():
    # The ISCO's condition, r^3 - 6 r^2 + 9 q^2 r - 4 q^4 = 0, has three roots for 1 < q^2 < 5/4.
    found = rzscan.evaluate("rn", {"q": [0.9, 1.03, 1.0697, 1.1, 1.118, 1.12]}, quantities="orbits")
    assert (found["status"] & Flag.inner_stable_band > 0).tolist() == [
        False,
        True,
        True,
        True,
        True,
        False,
    ]


def test_the_deflection_on_a_cone():
    cone = Metric("1 - 2/r", g="4/(1 - 2/r)").at()
    hole = rzscan.get_metric("schwarzschild").at()
    r = np.array([4, 30, 1e5, np.inf])
    np.testing.assert_allclose(cone.deflection(r), 2 * hole.deflection(r) + math.pi, rtol=1e-10)


def test_an_orbit_that_plunges_has_no_precession():
    hole = rzscan.get_metric("schwarzschild").at()
    assert math.isnan(hole.precession(5, 0.3)) and math.isnan(hole.precession(2, 0.5))
    assert hole.precession(1e7, 0.5) == pytest.approx(6 * math.pi / 0.75e7, rel=1e-6)
    assert hole.shadow_radius(3) == pytest.approx(3)


@pytest.mark.parametrize("name", ["bardeen", "emd", "cfm"])
def test_photons_need_a_maxwell_limit_and_a_unit_b(name):
    metric = {"f": "1 - 2/r + q^2/r^2", "B2": "1 + q/r"} if name == "cfm" else name
    found = at(metric, {"q": 0.5}, quantities="nled")
    assert math.isnan(found["nled_xi_ps"]) and Flag.no_nled_ring in found["flags"]


def test_every_function_is_a_profile_a_radial_function_and_a_method():
    scan = rzscan.scan(
        "bardeen", {"q": 0.5}, quantities="geometry,disc_profiles,profiles", radii=[9]
    )
    hole, names = rzscan.get_metric("bardeen").at(q=0.5), set(scan.data_vars) - {"status"}
    along = rzscan.radial("bardeen", {"q": 0.5}, r=9, functions=names)
    assert len(names) == 13
    for name in names:
        assert scan[name].item() == along[name] == getattr(hole, name)(9)


def test_the_default_radii_of_schwarzschild_start_on_the_isco_without_a_flag():
    found = rzscan.evaluate("schwarzschild", quantities="disc_profiles,geometry")
    assert (found["status"], found["radial_frequency"][0]) == (0, 0)
    assert abs(found["disc_flux"][0]) < 1e-25


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"quantities": "precession"}, "needs --orbit"),
        ({"quantities": "orbits", "observer": 5}, "needs the group"),
        ({"orbit": (10, 1)}, "0 < E < 1"),
        ({"observer": -1}, "positive"),
    ],
)
def test_options_that_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        rzscan.evaluate("schwarzschild", **options)
