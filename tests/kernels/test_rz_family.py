"""Π itself: the family `rz`, on grids and in samples."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import qmc

import rzscan
from rzscan import Flag
from tests.support.oracle import ORBITS, oracle
from tests.support.scanning import assert_same_bits, cli, loaded, unfinish

NAMES = ["epsilon", *(f"{letter}{k}" for letter in "ab" for k in range(5))]
X = np.linspace(0, 1, 2001)


def fraction(c, letter, x):
    """Its value and its denominator, by the plain recurrence from the innermost level."""
    top, bottom = np.ones_like(x * c["epsilon"]), 1
    for k in (4, 3, 2):
        top, bottom = top + c[f"{letter}{k}"] * x * bottom, top
    return c[f"{letter}1"] * bottom / top, top


def A(c, x):
    y = 1 - x
    return 1 - c["epsilon"] * y + (c["a0"] - c["epsilon"]) * y**2 + fraction(c, "a", x)[0] * y**3


def is_invalid(**charges):
    return bool(rzscan.evaluate("rz", charges)["status"] & Flag.invalid)


def is_a_hole(sample):
    return (sample.status & Flag.invalid == 0).values


def test_the_origin_is_schwarzschild():
    hole = rzscan.get_metric("rz").at()
    assert (hole.mass, hole.r0, hole.l2, hole.flags) == (1, 2, 0, [])
    assert (hole.xi_ps, hole.r_isco) == pytest.approx((27**0.5, 6), rel=1e-12)


@pytest.mark.parametrize(
    ("metric", "charges"),
    [("bardeen", {"q": 0.25}), ("bardeen", {"q": 0.75}), ("emd", {"q": 1}), ("jnw", {"nu": 0.9})],
)
def test_a_metrics_coefficients_give_its_rz_quantities(metric, charges):
    expected, own = oracle(metric, charges), rzscan.evaluate(metric, charges)
    values = rzscan.evaluate("rz", {name: own[name] for name in ("n0", *NAMES)})
    assert values["r0"] == pytest.approx(expected["r0"], rel=1e-10)
    for name in ORBITS:
        assert values[name] == pytest.approx(own[f"rz_{name}"], rel=1e-9)
        assert values[name] == pytest.approx(expected[f"rz_{name}"], rel=1e-8)


@pytest.mark.parametrize(
    ("valid", "invalid"),
    [
        ({"epsilon": -0.999}, {"epsilon": -1}),
        ({"epsilon": -0.5, "n0": -0.2}, {"epsilon": -0.5, "n0": 0.6}),  # r0 < 0
        ({"epsilon": 0.499}, {"epsilon": 0.5}),  # A(0) = 1 - 2 epsilon
        ({"a0": -6.7, "a1": 6.7}, {"a0": -6.8, "a1": 6.8}),  # A(1/3) = 1 + 4 a0/27
        ({"a1": 0.1, "a2": -0.999}, {"a1": 0.1, "a2": -1}),
        ({"b1": 0.1, "b2": -0.5, "b3": -0.49}, {"b1": 0.1, "b2": -0.5, "b3": -0.51}),
        ({"a1": 0, "a2": -2}, {"a1": 1e-9, "a2": -2}),  # a zero ends the fraction
    ],
)
def test_the_edges_of_the_valid_region(valid, invalid):
    assert not is_invalid(**valid) and is_invalid(**invalid)


@pytest.fixture(scope="module")
def sample():
    return rzscan.scan("rz", dict.fromkeys(NAMES, "-1.5:1.5"), sample=2048, seed=3)


def test_a_sample_is_sobols_and_gives_its_charges_back(sample):
    drawn = 3 * qmc.Sobol(11, rng=3).random(2048) - 1.5
    valid = is_a_hole(sample)
    for name, column in zip(NAMES, drawn.T, strict=True):
        np.testing.assert_allclose(sample[f"charge_{name}"], column, atol=1e-15)
        np.testing.assert_allclose(sample[name][valid], column[valid], atol=1e-15)
    np.testing.assert_allclose(sample.r0[valid], 2 / (1 + drawn[valid, 0]), rtol=1e-12)
    assert np.isnan(sample.xi_ps[sample.status & Flag.invalid != 0]).all()


def test_a_sample_is_invalid_just_where_the_paper_says(sample):
    c = {name: sample[f"charge_{name}"].values[:, None] for name in NAMES}
    poles = [(fraction(c, letter, X)[1] <= 0).any(axis=1) for letter in "ab"]
    expected = (c["epsilon"][:, 0] <= -1) | (A(c, X) <= 0).any(axis=1) | poles[0] | poles[1]
    B = 1 + c["b0"] * (1 - X) + fraction(c, "b", X)[0] * (1 - X) ** 2
    expected |= (B <= 0).any(axis=1)  # the curvature diverges there, outside the horizon
    assert 200 < expected.sum() < 1848
    assert (sample.status & Flag.invalid != 0).values.tolist() == expected.tolist()


def test_a_valid_point_has_a_horizon_unless_B_vanishes_outside_it(sample):
    has_horizon = sample.status & (Flag.invalid | Flag.no_horizon) == 0
    assert has_horizon.values.tolist() == is_a_hole(sample).tolist()


def test_the_shadows_of_a_sample_are_the_least_impact_parameters(sample):
    for point in np.flatnonzero(is_a_hole(sample))[:150]:
        c = {name: sample[f"charge_{name}"].values[point] for name in NAMES}

        def depth(x, c=c):
            return -x * A(c, x) * (1 - x) ** 2

        best = depth(X).argmin()
        least = minimize_scalar(depth, bracket=tuple(X[best - 1 : best + 2])).fun
        shadow = 2 / (1 + c["epsilon"]) / np.sqrt(-least)
        assert sample.xi_ps.values[point] == pytest.approx(shadow, rel=1e-9), c


def test_a_sample_resumes_to_the_same_bits(tmp_path):
    words = ["scan", "rz", *(f"{name}=-1:1" for name in NAMES), "--sample", "50000"]
    words += ["-o", path := tmp_path / "pi.h5"]
    assert cli(*words).exit_code == 0
    whole = loaded(path)
    assert 0 < unfinish(path, [1]).sum() < 50_000
    assert "Resuming" in cli(*words).stderr
    assert_same_bits(whole, loaded(path))
