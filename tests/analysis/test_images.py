"""Rings, rays and images in files, formulas, limits and figures."""

import csv
import math

import numpy as np
import pytest

import rzscan
from rzscan import InputError
from tests.support.scanning import cli, loaded

RING = 5.2279386085338 - 5.1878081748761  # the width of Schwarzschild's photon ring
CENTRE = 2 / 315  # its intensity_static at the impact 0, for the default emissivity


@pytest.fixture(scope="module")
def holes():
    return rzscan.scan("reissner-nordstrom", {"q": [0, 0.6]}, quantities="mass,rings,image")


def images(*results, **options):
    figure = rzscan.plot(*results, image=True, **options)
    return [image for axes in figure.axes for image in axes.images]


def radial_cut(image):
    """The distances from the centre along a row of pixels, and the values there."""
    row = image.get_array()[len(image.get_array()) // 2]
    x = np.linspace(*image.get_extent()[:2], row.size)
    return x[x > 0], row[x > 0]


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


def test_a_band_lies_on_one_ray(holes, in_empty_folder):
    band = "intensity_static=0:0.010121575143768"  # its value at q = 0.6 and this impact
    options = ["--band", band, "--impacts", 3.401, "-o", "limit.png"]
    assert "q ≤ 0.6" in cli("constrain", "reissner-nordstrom", "q=0:0.9:10", *options).output
    for quantities in "xi_ps", "image":  # the result lacks that ray, or has others
        result = rzscan.scan("reissner-nordstrom", {"q": "0:0.9:7"}, quantities=quantities)
        limit = rzscan.constrain(result, band=band, impacts=3.401)
        assert limit.intervals[0].high == pytest.approx(0.6, 1e-6)
    limit = rzscan.constrain(holes.sel(impact=0), band=f"intensity_static=0:{1.001 * CENTRE}")
    assert limit.mask.values.tolist() == [True, False]
    curve = rzscan.plot(result, band=band, impacts=3.401).axes[0].lines[0].get_ydata()
    assert curve[4] == pytest.approx(0.010121575143768, 1e-7)
    for source in holes, "reissner-nordstrom":
        with pytest.raises(InputError, match="give --impacts one value"):
            rzscan.constrain(source, band=band)
    with pytest.raises(InputError, match="write that value"):
        rzscan.constrain(holes, band="impact swept_angle=0:1", impacts=2)


def test_a_survey_takes_rings_and_one_ray(holes, in_empty_folder):
    options = ["--quantities", "xi_inner_shadow,intensity_static", "--impacts", 0, "-o", "s.h5"]
    assert cli("survey", "reissner-nordstrom", "q=0:0.6:4", *options).exit_code == 0
    assert cli("export", "s.h5").exit_code == cli("plot", "s.h5").exit_code == 0
    kept = loaded("s.h5")
    assert kept.impact == 0 and kept.xi_inner_shadow.min() == pytest.approx(2.5792759676856, 1e-9)
    assert kept.intensity_static.min() == pytest.approx(CENTRE, 1e-7)
    tree = rzscan.survey(holes, derive="flux = impact intensity_static", impacts=3.401)
    assert tree["flux"].max() == pytest.approx(3.401 * 0.010121575143768, 1e-7)
    with pytest.raises(InputError, match="give --impacts one value"):
        rzscan.survey(holes, quantities="image")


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
    plain, charged = images(holes, quantities="intensity_static", impacts="0:10:501")
    assert plain.norm is charged.norm and plain.get_extent() == charged.get_extent()
    for image, xi_ps in ((plain, 27**0.5), (charged, 4.8587)):
        x, row = radial_cut(image)
        assert x[row.argmax()] == pytest.approx(xi_ps, abs=0.04)
    assert radial_cut(plain)[1][0] == pytest.approx(CENTRE, 1e-3)


def test_a_source_gives_angles_whatever_the_mass():
    heavy, light = (rzscan.scan("1 - 2 M/r", {"M": M}, impacts=f"0:{8 * M}:81") for M in (2, 1))
    first, second = images(heavy, light, quantities="swept_angle", source="M87*")
    np.testing.assert_allclose(first.get_array(), second.get_array(), 1e-8)
    x, row = radial_cut(first)
    assert x[row.argmax()] == pytest.approx(27**0.5 * 3.819, 0.01)  # M/D is 3.819 µas


def test_a_result_without_an_image_gets_one_that_fits_it(in_empty_folder):
    assert cli("scan", "1 - 2 M/r", "M=50", "-o", "a.h5").exit_code == 0
    assert cli("plot", "a.h5", "--image", "--source", "sgra").output.strip() == "a.png"
    x, row = radial_cut(*images("a.h5"))
    assert x[row.argmax()] == pytest.approx(50 * 27**0.5, 0.01)


def test_the_critical_ray_leaves_no_gap_and_the_figure_names_the_emissivity():
    extremal = rzscan.scan("reissner-nordstrom", {"q": 1}, quantities="image", emissivity="1/r^3")
    assert np.isnan(extremal.intensity_static.sel(impact=4))
    shown = images(extremal)
    assert len(shown) == 3 and not any(np.ma.is_masked(radial_cut(each)[1][:-1]) for each in shown)
    for figure in shown[0].figure, rzscan.plot(extremal):
        assert "The emissivity is 1/r^3" in figure.legends[0].get_title().get_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quantities": "xi_ring1_in"}, "xi_ring1_in is none"),
        ({"impacts": [3]}, "several impacts"),
        ({"bound": "s2"}, "takes no bound"),
        ({"mass": 2}, "give --source"),
        ({"source": "m31"}, "unknown source"),
        ({"source": "m87", "image": False}, "add --image"),
    ],
)
def test_what_an_image_cannot_show_is_named(holes, options, message):
    with pytest.raises(InputError, match=message):
        rzscan.plot(holes, **{"image": True} | options)
