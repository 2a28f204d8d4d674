"""The groups `time` and `source`, and users' names that newer quantities also have."""

import json
import math

import numpy as np
import pytest

import rzscan
from rzscan import InputError, InputWarning
from rzscan.compute.names import KEYWORDS, RELEASED
from rzscan.compute.quantities import GROUPS, QUANTITIES
from rzscan.compute.steps import AXES
from tests.support.scanning import cli

SECONDS = 1.3271244e20 * 4.297e6 / 299_792_458**3  # GM/c^3 of Sgr A*
DISTANCE = 8275 * 3.0856775814913673e16 / (299_792_458 * SECONDS)
DIAMETER = 2 * math.sqrt(27 * (1 - 2 / DISTANCE)) / DISTANCE * math.degrees(3600e6)
NEWER = sorted({*QUANTITIES, *GROUPS, *AXES} - RELEASED - KEYWORDS)


def test_a_frequency_times_the_time_scale_is_in_the_formulas_own_t():
    with pytest.warns(InputWarning, match="rescaled"):  # a formula of no other test: it warns once
        found = rzscan.scan("(1-l)^-1 - 2M/r", {"l": [0, 0.2, 0.75]}, quantities="time,orbits,qnm")
    np.testing.assert_allclose(found.time_scale, (1 - found.l) ** -0.5, rtol=1e-14)
    # Kepler's law, Omega^2 = f'/2r, holds in the formula's own t.
    np.testing.assert_allclose(found.omega_isco * found.time_scale, found.r_isco**-1.5, rtol=1e-12)
    assert "t is rescaled" in found.qnm_re.comment and "time_scale" in found.omega_isco.comment
    assert "comment" not in rzscan.scan("rn", {"q": [0, 0.5]}).omega_isco.attrs


def test_a_source_is_scanned_and_stored(tmp_path):
    words = "schwarzschild", "M=0.5,3", "--source", "Sgr A*", "--quantities", "source"
    assert cli("scan", *words, "--multipole", "2,3", "-o", tmp_path / "a.h5").exit_code == 0
    with rzscan.load(tmp_path / "a.h5") as found:
        np.testing.assert_allclose(found.shadow_diameter_uas, DIAMETER, rtol=1e-12)
        np.testing.assert_allclose(found.isco_frequency_hz, 6**-1.5 / (2 * math.pi * SECONDS))
        # Leaver's scalar modes of l = 2 and 3 have Im(M omega) = -0.0967588 and -0.0964996.
        damping = [[SECONDS / 0.0967588, SECONDS / 0.0964996]] * 2
        np.testing.assert_allclose(found.qnm_damping_s, damping, rtol=1e-6)
        np.testing.assert_allclose(found.qnm_im_hz * found.qnm_damping_s, -0.5 / math.pi)
        assert "Sgr A*" in found.delay_s.comment and "strong_a" not in found
        table = rzscan.export(found, tmp_path / "a.csv", derive="x = delay_s/60")
    minutes = np.genfromtxt(table, delimiter=",", names=True)["x"]
    np.testing.assert_allclose(minutes, 2 * math.pi * math.sqrt(27) * SECONDS / 60)


def test_the_mass_of_a_source_is_a_formula_in_the_charges():
    options = {"quantities": "delay_s", "source": "sgra", "mass": "2 M - 1"}
    found = rzscan.evaluate("schwarzschild", {"M": [0.25, 1, 2]}, **options)
    expected = 2 * math.pi * math.sqrt(27) * SECONDS * np.array([np.nan, 1, 2 / 3])
    np.testing.assert_allclose(found["delay_s"], expected)
    assert list(found) == ["delay_s", "status"]


def test_show_describes_a_mode_in_hertz_and_the_mass_of_m87():
    words = "show", "schwarzschild", "--quantities", "qnm", "--source", "m87"
    text = cli(*words).stdout
    assert "qnm_im/2π in Hz" in text and "from the ring itself" in text
    shown = json.loads(cli(*words, "--json").stdout)
    assert shown["qnm_damping_s"] == pytest.approx(SECONDS * 6.5e9 / 4.297e6 / 0.0967588, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"quantities": "delay_s"}, "needs --source"),
        ({"source": "sun"}, "The sources are sgra, m87"),
        ({"mass": "M"}, "only with --source"),
        ({"source": "sgra", "mass": "z"}, "z is not among the metric's charges"),
        ({"source": "sgra", "mass": -1}, "must be positive"),
        ({"quantities": "time", "derive": "time_scale = 2"}, "a quantity of this result"),
    ],
)
def test_options_that_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        rzscan.evaluate("schwarzschild", **options)


@pytest.mark.parametrize("name", NEWER)
def test_a_users_name_wins_over_a_newer_one(name, tmp_path):
    def exported(result, **options):
        return np.genfromtxt(
            rzscan.export(result, tmp_path / "a.csv", **options), delimiter=",", names=True
        )

    masses, derive = np.array([1.0, 2, 3]), {name: "r_ps/3"}
    stored = rzscan.scan("schwarzschild", {"M": masses}, quantities="r_ps", derive=derive)
    np.testing.assert_allclose(exported(stored, quantities=name)[name], masses)
    np.testing.assert_allclose(exported(stored, derive=f"twice = 2 {name}")["twice"], 2 * masses)
    plain = stored.drop_vars(name)
    np.testing.assert_allclose(exported(plain, derive=derive)[name], masses)
    np.testing.assert_allclose(exported(plain.assign({name: plain.M}))[name], masses)


@pytest.mark.parametrize("name", ["time", "time_scale", "source", "hertz", "impact", "greybody"])
def test_a_charge_wins_over_a_newer_name(name):
    found = rzscan.scan(f"1 - 2*{name}/r", {name: [1, 2]}, derive=f"ratio = r_ps/{name}")
    assert found.ratio.dims == (name,)
    np.testing.assert_allclose(found.ratio, 3)


def test_a_source_adds_what_the_user_has_not_named():
    derive = "shadow_diameter_uas = 2 xi_ps", "hertz = 7"
    found = rzscan.evaluate("schwarzschild", quantities="qnm", source="sgra", derive=derive)
    assert (found["shadow_diameter_uas"], found["hertz"]) == pytest.approx((math.sqrt(108), 7))
    assert found["theta_infinity_uas"] == pytest.approx(DIAMETER / 2)
    assert found["qnm_re_hz"] == pytest.approx(0.483644 / (2 * math.pi * SECONDS), rel=1e-6)


@pytest.mark.parametrize("name", ["delay_s", "r_mag", "qnm_damping_s", "kepler_frequency_hz"])
def test_a_spacetime_says_how_to_get_what_needs_a_source(name):
    hole = rzscan.get_metric("rn").at(q=0.5)
    assert name not in dir(hole) and {"time_scale", "precession"} <= {*dir(hole)}
    with pytest.raises(AttributeError, match=f'quantities="{name}", source='):
        getattr(hole, name)


def test_radial_refuses_a_profile_that_needs_a_source():
    with pytest.raises(InputError, match="unknown function 'kepler_frequency_hz'"):
        rzscan.radial("rn", {"q": 0.5}, r=6, functions="kepler_frequency_hz")
