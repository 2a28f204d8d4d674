"""Rings, rays and images in files, formulas, limits and figures."""

import csv
import math

import numpy as np
import pytest

import rzscan
from rzscan import InputError
from rzscan.analysis.figures.images import draw_images
from rzscan.analysis.figures.profiles import with_axes
from rzscan.analysis.figures.style import style
from rzscan.analysis.figures.view import View
from rzscan.analysis.opening import opened
from tests.support.scanning import cli, loaded

RING = 5.2279386085338 - 5.1878081748761  # the width of Schwarzschild's photon ring
CENTRE = 2 / 315  # its intensity_static at the impact 0, for the default emissivity


@pytest.fixture(scope="module")
def holes():
    return rzscan.scan("reissner-nordstrom", {"q": [0, 0.6]}, quantities="mass,rings,image")


def images(datasets, names, impacts=None, **options):
    with style():
        views = []
        for each in datasets:
            with opened(each) as result:
                views.append(View(*with_axes([result], names, {"impacts": impacts}), "label"))
        figure = draw_images(views, names, "", **options)
    return [image for axes in figure.axes for image in axes.images]


def test_a_file_holds_the_emissivity_and_what_it_needs(in_empty_folder):
    text = "where(r > r_isco, q/r^3, 0)"
    options = ["--emissivity", text, "--redshift-power", 2, "--impacts", "0,7"]
    assert cli("scan", "reissner-nordstrom", "q=0.5,0.6", *options, "-o", "a.h5").exit_code == 0
    result = loaded("a.h5")
    assert result.intensity_static.dims == ("q", "impact")
    assert text in result.intensity_static.comment and "power is 2" in result.intensity_disc.comment
    # With p = 2 the radial ray has ∫ q N/r^3 dr, from the ISCO on.
    y = np.linspace(0, 1 / result.r_isco.values[0], 20001)
    expected = np.trapezoid(0.5 * y * np.sqrt(1 - 2 * y + 0.25 * y * y), y)
    assert result.intensity_static.values[0, 0] == pytest.approx(expected, 1e-7)
    assert cli("export", "a.h5", "--quantities", "intensity_static", "-o", "a.csv").exit_code == 0
    with open("a.csv", encoding="utf-8") as file:
        first = next(csv.DictReader(line for line in file if line[0] != "#"))
    assert float(first["intensity_static"]) == pytest.approx(expected, 1e-7)


def test_they_enter_formulas_limits_and_the_likelihood():
    derive = {"width": "xi_ring2_out - xi_ring2_in", "flux": "impact intensity_static"}
    found = rzscan.evaluate("schwarzschild", derive=derive, impacts=[0, 12.99], quantities="width")
    assert found["width"] == pytest.approx(RING, 1e-7)
    assert found["flux"] == pytest.approx([0, 12.99 * 0.00078198757032515], 1e-7)
    band = f"xi_inner_shadow={2.5792759676856}:3"  # its value at q = 0.6
    limit = rzscan.constrain("reissner-nordstrom", {"q": "0:0.9:10"}, band=band)
    assert limit.intervals[0].high == pytest.approx(0.6, 1e-6)
    data = {"intensity_static": ([0.010121575143768], 1e-3)}  # likewise
    log_l = rzscan.likelihood("reissner-nordstrom", ["q"], data=data, impacts=[3.401])
    assert log_l([0.6]) == pytest.approx(0, abs=1e-9) and log_l([0.0]) < -1


def test_each_point_may_have_its_own_power():
    found = rzscan.evaluate("schwarzschild", quantities="image", impacts=[0], redshift_power=[4, 1])
    assert found["intensity_static"][:, 0] == pytest.approx([CENTRE, 1 / 24], 1e-7)


def test_a_refined_point_and_a_family_of_tables_have_the_emissivity(in_empty_folder):
    options = {"quantities": "coefficients,intensity_static", "impacts": [0], "emissivity": "q/r^4"}
    found = rzscan.evaluate("bardeen", {"q": 2e-4}, order=6, refine=True, **options)
    assert found["intensity_static"] == pytest.approx([2e-4 * CENTRE], 1e-7)
    r = 2 / np.linspace(1, 1e-3, 200)
    for q in (1, 3):
        np.savetxt(
            f"run_{q}.csv", np.column_stack([r, 1 - 2 / r]), "%.17g", ",", header="r,f", comments=""
        )
    found = rzscan.evaluate("run_{q}.csv", {"q": [1, 3]}, **options)
    assert found["intensity_static"][:, 0] == pytest.approx([CENTRE, 3 * CENTRE], 1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"emissivity": "k/r^2"}, "emissivity.*k is no quantity, and no charge"),
        ({"emissivity": "__import__('os')"}, "emissivity"),
        ({"emissivity": "qnm_re/r^2"}, "cannot use qnm_re"),
        ({"emissivity": "N2/r^2"}, "cannot use N2"),
        ({"emissivity": "1/r^2", "quantities": "rays"}, "--emissivity needs the group image"),
        ({"redshift_power": "nan"}, "redshift_power must be finite"),
        ({"impacts": "-1:1:3"}, "impacts must be finite numbers, and not negative"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        rzscan.evaluate("schwarzschild", **options)


def test_the_deflection_is_drawn_against_the_impact(holes):
    figure = rzscan.plot(holes, derive="bending = swept_angle - pi", impacts=[5.456, 12.99])
    bending = figure.axes[0].lines[0].get_ydata()
    assert bending == pytest.approx(np.array([5.8369255315166, 3.5477164789017]) - math.pi, 1e-9)


def test_images_share_one_scale(holes):
    plain, charged = images([holes], ["intensity_static"], "0:10:501")
    assert plain.norm is charged.norm and plain.get_extent() == charged.get_extent()
    for image, xi_ps in ((plain, 27**0.5), (charged, 4.8587)):
        row = image.get_array()[250, 250:]
        x = np.linspace(0, image.get_extent()[1], row.size)
        assert x[row.argmax()] == pytest.approx(xi_ps, abs=0.06)
    assert plain.get_array()[250, 250] == pytest.approx(CENTRE, 1e-3)


def test_a_source_gives_angles_whatever_the_mass():
    heavy, light = (rzscan.scan("1 - 2 M/r", {"M": M}, impacts=f"0:{8 * M}:81") for M in (2, 1))
    first, second = images([heavy, light], ["swept_angle"], source="M87*")
    np.testing.assert_allclose(first.get_array(), second.get_array(), 1e-8)
    radius = rzscan.evaluate("schwarzschild", source="m87")["theta_infinity_uas"]
    row = first.get_array()[250, 250:]
    assert np.linspace(0, first.get_extent()[1], 250)[row.argmax()] == pytest.approx(radius, 0.01)


def test_an_image_needs_a_profile_along_the_impact(holes):
    with pytest.raises(InputError, match="xi_ring1_in is none"):
        images([holes], ["xi_ring1_in"])
    with pytest.raises(InputError, match="several impacts"):
        images([holes], ["intensity_disc"], [3])
