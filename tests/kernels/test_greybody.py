"""Greybody factors, the waves' potential, and the tortoise coordinate with a deficit angle."""

from fractions import Fraction

import numpy as np
import pytest

import rzscan
from rzscan import Flag, InputError, Metric
from tests.support import oracle_waves
from tests.support.promise import metric_of, reference

pytestmark = pytest.mark.filterwarnings("ignore::rzscan.InputWarning")
IMPRECISE = Flag.imprecise_greybody | Flag.imprecise_orbits
SCHWARZSCHILD = [case for case in reference("waves") if case["metric"] == "schwarzschild"]
DEFICIT = {"f": "1-2/r", "g": "(1+k)/(1-2/r)"}


def greybody(metric, charges=None, **options):
    found = rzscan.evaluate(metric, charges, quantities="greybody", **options)
    assert not (found["status"] & Flag.imprecise_greybody).any()
    return found["greybody"]


@pytest.mark.parametrize("case", reference("waves"))
def test_reference(case):
    ((name, expected),) = case["expect"].items()
    metric = metric_of(case["metric"])
    found = rzscan.evaluate(metric, case["charges"], quantities=name, **case["options"])
    assert not found["status"] & IMPRECISE
    assert found[name] == pytest.approx(expected, rel=case["tolerance"], abs=0)


def test_a_table_and_other_coordinates_units_and_clocks_give_the_same():
    r = np.geomspace(2, 2e4, 600)
    isotropic = {"g": "(1 + M/(2r))^4", "h": "r^2 (1 + M/(2r))^4"}
    holes = [
        (Metric.from_table(r, 1 - 2 / r).at(), 1),
        (Metric("9 ((1 - M/(2r))/(1 + M/(2r)))^2", **isotropic).at(M=1e5), 1e5),
    ]
    for hole, M in holes:
        for case in SCHWARZSCHILD:
            wave = {key: case["options"][key] for key in ("spin", "multipole")}
            if "radii" in case["options"]:
                found = M * M * hole.wave_potential(M * np.array(case["options"]["radii"]), **wave)
            else:
                found = hole.greybody(np.array(case["options"]["frequencies"]) / M, **wave)
            assert found == pytest.approx(*case["expect"].values(), rel=1e-6, abs=0)


@pytest.mark.parametrize(("spin", "factor"), [(0, 16), (1, 64 / 9), (2, 256 / 225)])
def test_long_waves_keep_their_digits(spin, factor):
    """Page (1976), for l = spin. The next term is of the order of omega."""
    omega = np.array([1e-9, 1e-12])
    found = greybody("schwarzschild", spin=spin, multipole=spin, frequencies=omega)
    assert found == pytest.approx(factor * omega ** (2 * spin + 2), rel=1e-6, abs=0)


def test_short_waves_pass_and_high_multipoles_do_not():
    """Half of a wave passes at the top of the barrier, where omega xi_ps = l + 1/2."""
    assert greybody("schwarzschild", frequencies=[5, 1e3, 1e12]) == pytest.approx(1, abs=1e-6)
    found = greybody("schwarzschild", multipole=1000, frequencies=[0.01, 1000.5 / 27**0.5, 250])
    assert found == pytest.approx([0, 0.5, 1], rel=1e-3, abs=1e-300)


@pytest.mark.parametrize("spin", [0, 1, 2])
def test_between_two_close_horizons_the_barrier_is_poeschl_and_tellers(spin):
    """U = height kappa²/cosh²(kappa r*), with corrections of the order of 1 - 9 Lambda."""
    Lambda, x = (1 - 1e-7) / 9, np.array([0.3, 1, 2, 3])
    kappa, height = float((1 - 9 * Fraction(Lambda)) / 27) ** 0.5, 4 if spin == 2 else 6
    options = {"quantities": "greybody", "spin": spin, "frequencies": kappa * x}
    found = rzscan.evaluate("schwarzschild-de-sitter", {"Lambda": Lambda}, **options)
    expected = 1 / (1 + (np.cosh(np.pi * (height - 0.25) ** 0.5) / np.sinh(np.pi * x)) ** 2)
    assert found["greybody"] == pytest.approx(expected, rel=1e-5)


def test_the_photons_of_a_schwarzschild_hole_carry_pages_power():
    """Page (1976) has 3.36e-5/M²."""
    derive = {"power": "greybody omega/(pi expm1(omega/temperature))"}
    options = {"spin": 1, "multipole": [1, 2, 3], "derive": derive}
    found = rzscan.scan("schwarzschild", quantities="greybody", **options)
    assert found.power.dims == ("frequency", "multipole")
    total = ((2 * found.multipole + 1) * found.power).sum("multipole").integrate("frequency")
    assert total.item() == pytest.approx(3.36e-5, rel=2e-3)


def bump(r):
    return 1 - 2 / r + (0.05 * np.exp(-(((r - 5) / 0.02) ** 2)) if np.isreal(r) else 0)


def shell(r):
    return 1 - 2 / r if r.real < 4 else 1 - 2.2 / r + 0.8 / r**2


@pytest.mark.parametrize(
    ("formula", "charges", "N2", "r0", "joins"),
    [
        ("1 - 2/r + a exp(-((r - 5)/0.02)^2)", {"a": 0.05}, bump, 2, (4.8, 5, 5.2)),
        ("where(r < 4, 1 - 2/r, 1 - 2.2/r + 0.8/r^2)", {}, shell, 2, (4,)),
        ("rn", {"q": 0.9984**0.5}, lambda r: (1 - 1.04 / r) * (1 - 0.96 / r), 1.04, ()),
    ],
    ids=["bump", "shell", "nearly extremal"],
)
def test_features_against_an_integration(formula, charges, N2, r0, joins):
    for spin, omega in (0, 0.3), (2, 0.45):
        expected = oracle_waves.greybody(N2, lambda r: 1, r0, omega, 2, spin, joins, rtol=1e-9)
        found = greybody(formula, charges, spin=spin, frequencies=omega)
        assert found == pytest.approx(expected, rel=1e-6)


def test_an_extremal_horizon():
    """The s-wave's cross-section tends to the horizon's area (Das, Gibbons & Mathur 1997)."""
    found = greybody("rn", {"q": 1}, multipole=0, frequencies=1e-8)
    assert found == pytest.approx(4e-16, rel=1e-6, abs=0)
    nearly, exactly = greybody("rn", {"q": [1 - 1e-10, 1]}, frequencies=[0.3, 0.6, 2])
    assert exactly == pytest.approx(nearly, rel=1e-6, abs=0)


def test_without_a_horizon_or_an_outer_end_there_is_no_value():
    found = rzscan.evaluate("rn", {"q": [0.5, 1.05, np.nan]}, quantities="greybody")
    assert np.isfinite(found["greybody"]).sum(axis=1).tolist() == [100, 0, 0]
    assert found["status"][1] & Flag.no_horizon and found["status"][2] == Flag.invalid
    assert np.isnan(greybody("schwarzschild-de-sitter", {"Lambda": -0.02})).all()


def test_a_factor_that_rounding_spoils_says_so():
    hole = rzscan.get_metric("schwarzschild-de-sitter").at(Lambda=(1 - 1e-12) / 9)
    with pytest.warns(RuntimeWarning, match="imprecise_greybody"):
        hole.greybody(4e-7)


def test_no_point_feels_its_neighbours():
    q = np.linspace(0, 1, 40)
    together = greybody("rn", {"q": q}, frequencies=[0.05, 0.5])
    for k in 0, 17, 39:
        assert (greybody("rn", {"q": q[k]}, frequencies=[0.05, 0.5]) == together[k]).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"frequencies": "0:1:5"}, "frequencies must be positive"),
        ({"frequencies": np.inf}, "frequencies"),
        ({"spin": 2, "multipole": 1}, "from 2 to"),
        ({"overtone": 1}, "add 'qnm'"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        greybody("schwarzschild", **options)


@pytest.mark.parametrize("spin", [0, 1, 2])
def test_the_potential_is_regge_and_wheelers(spin):
    r, multipole = np.array([2, 2.001, 3, 50, 1e8, np.inf])[:, None], np.array([2, 5])
    expected = (1 - 2 / r) * (multipole * (multipole + 1) / r**2 + 2 * (1 - spin**2) / r**3)
    wave = {"spin": spin, "multipole": multipole}
    found = rzscan.radial("schwarzschild", r=r[:, 0], functions="wave_potential", **wave)
    assert not found["status"] and found["wave_potential"] == pytest.approx(expected, 1e-9, 0)
    with pytest.raises(InputError, match="needs the function wave_potential"):
        rzscan.radial("schwarzschild", r=3, **wave)


def test_the_tortoise_coordinate_with_a_deficit_angle():
    r = np.array([2.001, 3, 10, 1e6])
    expected = r + 2 * np.log(r / 2 - 1)
    found = rzscan.radial(metric_of(DEFICIT), {"k": [0, 0.1]}, r=r, functions="tortoise")
    assert not (found["status"] & IMPRECISE).any()
    assert found["tortoise"] == pytest.approx(np.sqrt([[1], [1.1]]) * expected, rel=1e-9)
    assert Metric("1/2 - 1/r").at().tortoise(r) == pytest.approx(2**0.5 * expected, rel=1e-9)
