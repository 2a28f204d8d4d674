"""Stars' tables, with their kinks, centres and surfaces, against an independent integration."""

import numpy as np
import pytest

import rzscan
from rzscan import Flag, InputError, Metric
from rzscan.metrics.sanity_checks import sanity_warnings
from rzscan.metrics.table.panels import Fitter
from rzscan.metrics.table.samples import areal_table
from tests.support.promise import IMPRECISE, REFERENCE
from tests.support.stars import Star

INPUTS = REFERENCE / "inputs"
pytestmark = pytest.mark.filterwarnings("ignore:f tends to")


def rows_of(star, spacing, count):
    """Rows of r, f and g up to the surface, as different solvers lay them."""
    if spacing == "even in the enthalpy":
        return np.array([star.at(h) for h in np.linspace(star.layers[0][0], 0, count)])
    r = np.linspace(0, 1, count)[1:]
    if spacing == "crowded at the surface":
        r = np.concatenate([r[r < 0.9], 1 - np.geomspace(0.09, 1e-9, count // 3), [1]])
    return np.array([(each, *star.metric(each)) for each in r * star.radius])


@pytest.mark.parametrize(
    ("seed", "spacing", "count", "digits", "jump"),
    [
        (1, "even", 500, 17, 1),
        (2, "even in the enthalpy", 400, 10, 1),
        (3, "crowded at the surface", 300, 12, 1),
        (4, "crowded at the surface", 70, 17, 1.4),
        (5, "even", 90, 7, 1.4),
    ],
)
def test_random_stars_are_right_or_flagged(tmp_path, seed, spacing, count, digits, jump):
    star, path = Star(np.random.default_rng(seed), jump), tmp_path / "star.dat"
    np.savetxt(path, rows_of(star, spacing, count), f"%.{digits - 1}e", header="r f g")
    metric = rzscan.get_metric(path, vacuum=True)
    assert rzscan.evaluate(metric)["mass"] == pytest.approx(1, rel=max(10.0 ** (2 - digits), 1e-13))
    flagged = 0
    for r in star.radius * np.array([0.4, 0.7, 0.9, 0.98, 1.2]):
        found = rzscan.evaluate(metric, quantities="deflection", radii=[r])
        flagged += (imprecise := bool(found["status"] & Flag.imprecise_orbits))
        expected = star.deflection(r)
        assert found["deflection"][0] == pytest.approx(expected, rel=3e-3 if imprecise else 1e-5)
    assert count < 100 or flagged <= 1


def test_searches_and_the_radial_ray_reach_the_centre_of_a_star_with_many_rows(tmp_path):
    star, path = Star(np.random.default_rng(1), 1), tmp_path / "star.dat"
    np.savetxt(path, rows_of(star, "even", 500), header="r f g")
    found = rzscan.evaluate(path, vacuum=True, quantities="r_mb,swept_angle", impacts=[0])
    assert np.isnan(found["r_mb"]) and found["swept_angle"] == np.pi
    assert not found["status"] & Flag.imprecise_orbits


def test_the_fit_of_a_crust_passes_its_rows_within_its_errors():
    table = areal_table(rzscan.get_metric(INPUTS / "crust_a.dat").definition.table, 0.0).B
    for panel in Fitter(table).within():
        rows = (table.u >= panel.outer) & (table.u <= panel.inner)
        for u, value in zip(table.u[rows], table.value[rows], strict=True):
            assert abs(panel.at(u) - value) < min(panel.errors[:, 0].max() + 1e-14, 1e-5)


def test_a_ray_is_flagged_for_a_kink_that_it_only_passes():
    # B^2 has a corner between two coarse rows, far outside the turning point.
    r = np.geomspace(2.5, 1000, 60)
    metric = Metric.from_table(r, 1 - 2 / r, B2=1 + 3 * np.maximum(1 / r - 1 / 9, 0))
    found = [rzscan.evaluate(metric, quantities="deflection", radii=[each]) for each in (3.5, 60)]
    assert [bool(each["status"] & Flag.imprecise_orbits) for each in found] == [True, False]


@pytest.mark.parametrize("first", [[1e-9], [1e-30, 1e-10, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2]])
def test_first_rows_very_near_the_centre(first):
    r = np.append(first, np.linspace(0.05, 40, 400))
    f = 1 - 2 / np.sqrt(r * r + 16)
    found = rzscan.evaluate(Metric.from_table(r, f))
    assert [found["mass"], found["n0"]] == pytest.approx([1, 1 - 2 / 20**0.5], rel=1e-8)
    assert found["status"] == Flag.no_horizon | Flag.no_photon_sphere | Flag.no_isco


def uniform_star(path, r, digits=17, R=4.0):
    F = 1 - 2 * r * r / R**3
    f = (1.5 * np.sqrt(1 - 2 / R) - 0.5 * np.sqrt(F)) ** 2
    np.savetxt(path, np.column_stack([r, f, 1 / F]), f"%.{digits - 1}e", header="r f g")
    return path


@pytest.mark.parametrize("r0", [None, 4, 5])
def test_the_vacuum_is_exact_however_coarse_the_star(tmp_path, r0):
    path = uniform_star(tmp_path / "a.dat", np.linspace(0, 4, 12))
    found = rzscan.evaluate(path, vacuum=True, r0=r0)
    names = "mass", "r_isco", "omega_isco", "deflection_isco"
    expected = [1, 6, 216**-0.5, 1.0148754322176]
    assert [found[name] for name in names] == pytest.approx(expected, rel=1e-12)
    if r0:
        assert (found["n0"], found["a1"], found["b1"]) == pytest.approx((1 - 2 / r0, 0, 0))
        assert not found["status"] & IMPRECISE


def test_a_star_without_its_vacuum_is_told_so(tmp_path):
    path = uniform_star(tmp_path / "a.dat", np.linspace(0, 4, 12))
    with pytest.warns(rzscan.InputWarning, match="give --vacuum"):
        rzscan.get_metric(path)


def test_a_deficit_angle_is_no_star():
    r = np.linspace(0, 100, 50)
    metric = Metric.from_table(r, 1 + 0 * r, g=1 + 0.1 * r * r / (1 + r * r))
    assert sanity_warnings(metric.definition) == ()


def test_a_result_keeps_its_vacuum(tmp_path):
    path = uniform_star(tmp_path / "a.dat", np.linspace(0, 4, 12))
    rzscan.scan(path, vacuum=True, out=tmp_path / "a.h5").close()
    with rzscan.load(tmp_path / "a.h5") as result:
        assert rzscan.evaluate(result)["r_isco"] == pytest.approx(6, rel=1e-12)


def test_steps_below_the_digits_of_r_are_one_row(tmp_path):
    r = np.append(np.linspace(0, 3.9, 40), 4 - np.geomspace(0.05, 1e-9, 60))
    found = rzscan.evaluate(uniform_star(tmp_path / "a.dat", r, 7), vacuum=True)
    assert found["mass"] == pytest.approx(1, rel=1e-6)


def test_two_close_solutions_that_are_sorted_into_each_other_are_refused():
    r = np.repeat(np.geomspace(3, 100, 20), 2)
    with pytest.raises(InputError, match="with other values"):
        Metric.from_table(r, 1 - 2 / r + np.tile([0, 1e-6], 20))


def test_a_vacuum_needs_a_positive_mass(tmp_path):
    r = np.linspace(1, 4, 12)
    np.savetxt(path := tmp_path / "a.dat", np.column_stack([r, r, 1 / r]), header="r f g")
    with pytest.raises(InputError, match="--vacuum needs a last row"):
        rzscan.get_metric(path, vacuum=True)
