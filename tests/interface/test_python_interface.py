"""scan, evaluate, load and Metric. The values are Reissner-Nordström's closed forms."""

import pickle

import numpy as np
import pytest
import xarray as xr

import rzscan
from rzscan import InputError
from tests.support.scanning import assert_same_bits


def horizon(q, M=1.0):
    return M + np.sqrt(M**2 - q**2)


def shadow(q):
    r = (3 + np.sqrt(9 - 8 * q**2)) / 2
    return r / np.sqrt(1 - 2 / r + q**2 / r**2)


def test_a_scan_puts_each_value_at_its_coordinates():
    result = rzscan.scan("rn", {"M": [1, 2, 3], "q": "0:0.9:7001"})
    assert result.r0.dims == ("M", "q")
    xr.testing.assert_allclose(result.r0, horizon(result.q, result.M), rtol=1e-10, atol=0)
    assert result.ppn_allowed.dtype == bool
    assert result.status.dtype == np.uint32


def test_fixed_charges_are_scalar_coordinates():
    result = rzscan.scan("rn", {"q": "3/5"})
    assert result.sizes == {}
    assert (result.q, result.M) == (0.6, 1)
    assert result.r0.item() == pytest.approx(1.8, rel=1e-10)


def test_a_sample_keeps_its_charges_beside_its_values():
    result = rzscan.scan("rn", {"q": "0:0.9", "M": "1:2"}, sample=5000, seed=1)
    assert result.q.dims == result.r0.dims == ("sample",)
    np.testing.assert_allclose(result.r0, horizon(result.q, result.M), rtol=1e-10)


def test_threads_do_not_change_a_bit():
    grid = {"q": "0:1:150", "l": "0.01:0.8:201"}
    assert_same_bits(*(rzscan.scan("frolov", grid, threads=n) for n in (1, 5)))


def test_only_the_quantities_asked_for_are_there():
    result = rzscan.scan("rn", {"q": [0.5]}, quantities=["lensing", "XI_PS,a1"])
    assert list(result) == ["a1", "xi_ps", "deflection_isco", "status"]
    assert {"a2", "a3"} & set(rzscan.evaluate("rn", {"q": 0.5}, order=2)) == {"a2"}


def test_a_profile_has_one_more_axis():
    q, r = np.array([[0.1], [0.5]]), np.linspace(6, 10, 3)
    kepler = np.sqrt(1 / r**3 - q**2 / r**4)
    result = rzscan.scan("rn", {"q": q[:, 0]}, quantities="kepler_frequency", radii="6:10:3")
    assert result.kepler_frequency.dims == ("q", "radius")
    np.testing.assert_array_equal(result.radius, r)
    np.testing.assert_allclose(result.kepler_frequency, kepler, rtol=1e-10)
    values = rzscan.evaluate("rn", {"q": q}, quantities="kepler_frequency", radii=r)
    np.testing.assert_allclose(values["kepler_frequency"], kepler[:, None, :], rtol=1e-10)


@pytest.mark.parametrize("shape", [(), (0,), (64,), (3, 0), (2, 3, 4), (300, 211)])
def test_evaluate_keeps_the_shape(shape):
    q = np.random.default_rng(0).uniform(0, 0.95, shape[::-1]).T
    values = rzscan.evaluate(rzscan.Metric("1 - 2M/r + Q^2/r^2"), {"Q": q})
    assert {array.shape for array in values.values()} == {shape}
    np.testing.assert_allclose(values["xi_ps"], shadow(q), rtol=1e-10)


def test_evaluate_broadcasts():
    q, M = np.array([0.1, 0.5, 0.9]), np.array([[1], [2]])
    np.testing.assert_allclose(rzscan.evaluate("rn", {"q": q, "M": M})["r0"], horizon(q, M), 1e-10)


def test_a_charge_that_is_not_finite_is_flagged_and_the_others_are_not():
    result = rzscan.scan("rn", {"q": [0.5, np.nan], "M": 1})
    assert list(result.status.values & rzscan.Flag.invalid.value) == [0, 1]


@pytest.mark.parametrize("function", [rzscan.scan, rzscan.evaluate])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"order": 9}, "order must be a whole number from 1 to 8"),
        ({"order": 2.5}, "order must be"),
        ({"quantities": "xips"}, "Did you mean xi_ps"),
        ({"quantities": "a6"}, "needs order 6"),
        ({"quantities": "star_mass"}, "boson-star"),
        ({"quantities": []}, "no quantity"),
        ({"quantities": "r0", "radii": [6]}, "no profile"),
        ({"radii": [-1, 6]}, "positive"),
        ({"spin": 3}, "spin must be"),
        ({"spin": 1, "multipole": 0}, "multipole must be"),
        ({"threads": 0}, "threads must be"),
        ({"g": "1"}, "only with a formula"),
    ],
)
def test_bad_options_are_refused(function, arguments, cause):
    with pytest.raises(InputError, match=cause):
        function("rn", {"q": 0.5}, **arguments)


@pytest.mark.parametrize(
    ("charges", "cause"),
    [
        ({}, "q has no values"),
        ([0.5], "in a dict"),
        ({"q": [1, 2], "M": [1, 2, 3]}, r"do not broadcast: q \(2,\), M \(3,\)"),
        ({"q": [1j]}, "q: expected real numbers"),
    ],
)
def test_bad_points_are_refused(charges, cause):
    with pytest.raises(InputError, match=cause):
        rzscan.evaluate("rn", charges)


@pytest.mark.parametrize("function", [rzscan.scan, rzscan.evaluate])
def test_a_charge_given_as_a_keyword_gets_a_hint(function):
    with pytest.raises(TypeError, match=r"unknown keyword 'quiet'$"):
        rzscan.scan("bardeen", quiet=True)
    with pytest.raises(TypeError, match=r"\{'q': \.\.\.\}"):
        function("rn", q=0.5)


def test_a_result_too_large_for_memory_is_refused_with_its_size():
    with pytest.raises(InputError, match=r"261 TB.*out=.*--quantities xi_ps it takes 12\.0 TB"):
        rzscan.scan("frolov", {"q": "0:1:1e6", "l": "0:1:1e6"})


def test_a_metric_survives_pickling_after_use():
    metric = rzscan.Metric("1 - 2M/r + Q^2/r^2")
    rzscan.evaluate(metric, {"Q": 0.1})
    copy = pickle.loads(pickle.dumps(metric))
    assert rzscan.evaluate(copy, {"Q": 0.6})["r0"] == pytest.approx(1.8, rel=1e-10)


def test_a_metric_file_is_read_again_after_an_edit(tmp_path):
    path = tmp_path / "mine.toml"
    for mass in (1, 2):
        path.write_text(f'f = "1 - {2 * mass}/r"')
        assert rzscan.evaluate(str(path))["r0"] == pytest.approx(2 * mass, rel=1e-10)


def test_a_result_can_be_scanned_again_from_itself():
    first = rzscan.scan("1 - 2M/r + Q^2/r^2", {"Q": "0:1:9"}, B2="1 + Q^2/r^2")
    assert_same_bits(first, rzscan.scan(first, {"Q": first.Q}))
    with pytest.raises(InputError, match="not a Dataset from rzscan"):
        rzscan.get_metric(xr.Dataset())


def test_the_bar_is_shown_only_on_request_for_a_short_scan(capsys):
    rzscan.scan("rn", progress=True)
    assert "100%" in capsys.readouterr().err
    rzscan.scan("rn")
    assert capsys.readouterr() == ("", "")
