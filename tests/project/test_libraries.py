"""One use of each library that rzscan needs. `.ci/run` runs these on their lowest versions too."""

import json
import math

import numpy as np
import pytest
import xarray as xr

import rzscan
from tests.support.scanning import cli

pytestmark = pytest.mark.usefixtures("in_empty_folder")
CHARGED = "1 - 2/r + q^2/r^2"


def run(*words):
    result = cli(*words)
    assert result.exit_code == 0, (result.output, result.exception)
    return result.stdout


def test_ball_arithmetic_refines_a_high_order():
    found = rzscan.get_metric("bardeen").at(q=0.5, order=8)
    assert "imprecise_coefficients" not in found.flags and math.isfinite(found.a8)
    assert 2 * found.r0**2 == pytest.approx((found.r0**2 + 0.25) ** 1.5, rel=1e-14)


def test_what_xarray_saves_loads_again():
    result = rzscan.scan(CHARGED, {"q": "0:0.8:5"}, out="all.h5")
    result.isel(q=[0, 4]).to_netcdf("part.nc")
    with rzscan.load("part.nc") as part:
        np.testing.assert_allclose(part.r0, [2, 1.6], rtol=1e-14)


def test_a_scan_is_drawn_and_exported():
    run("scan", "1 - 2M/r + q^2/r^2", "q=0:0.8:9", "M=1:2:9", "-o", "a.h5")
    run("plot", "a.h5", "--band", "xi_ps=0:7", "-o", "a.png")
    run("export", "a.h5", "--quantities", "r0", "-o", "a.csv")
    assert json.loads(run("info", "a.h5", "--json"))["points"] == 81
    with open("a.png", "rb") as picture, open("a.csv", encoding="utf-8") as table:
        assert picture.read(4) == b"\x89PNG"
        assert sum(line[0].isdigit() for line in table) == 81


def test_a_survey_of_a_sample_opens_as_a_tree():
    run("survey", CHARGED, "q=0:0.8", "--sample", "256", "--bins", "4", "-o", "s.h5")
    with xr.open_datatree("s.h5") as tree:
        assert tree["maps/q"].allowed.values.tolist() == [64] * 4
    run("plot", "s.h5", "-o", "s.pdf")


def test_a_table_in_utf_16_is_fitted():
    r = np.geomspace(1.5, 1000, 400)
    np.savetxt("t.txt", np.column_stack([r, 1 - 2 / r]), header="r f", encoding="utf-16")
    assert rzscan.get_metric("t.txt").at().xi_ps == pytest.approx(27**0.5, rel=1e-7)
