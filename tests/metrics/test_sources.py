"""Solvers' files and papers' equations that once were misread: the cases of sources.json."""

import json

import numpy as np
import pytest
from scipy.special import lambertw

import rzscan
from rzscan import InputError, Metric
from tests.support.promise import REFERENCE, reference
from tests.support.scanning import cli

CASES = [case for case in reference("sources") if case["kind"] != "the tortoise coordinate"]
(TORTOISE,) = (case for case in reference("sources") if case not in CASES)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_reference(case, monkeypatch):
    monkeypatch.chdir(REFERENCE / "inputs")
    quantities = ",".join(name for name in case["expect"] if name != "status")
    done = cli("show", *case["words"], "--quantities", quantities, "--json")
    assert done.exit_code == 0, done.output
    found = json.loads(done.stdout)
    for name, value in case["expect"].items():
        assert found[name] == pytest.approx(value, rel=case["tolerance"]), name


def test_the_tortoise_coordinate_is_refused_with_a_cure_that_works():
    done = cli("show", *TORTOISE["words"])
    assert done.exit_code and "horizon lies at r = -inf" in done.output
    r = np.linspace(-20, 60, 200)
    R = 2 * (1 + lambertw(np.exp(r / 2 - 1)).real)
    found = rzscan.evaluate(
        Metric.from_table(r, 1 - 2 / R, g=1 - 2 / R, h=R * R), quantities="r_horizon"
    )
    assert found["r_horizon"] == pytest.approx(2, rel=TORTOISE["tolerance"])


@pytest.mark.parametrize("R", ["2 + log(1 + exp(r))", "2 + 1/(1 + abs(r)) + 2 max(r, 0)"])
def test_any_horizon_at_the_end_of_a_coordinate_is_refused(R):
    with pytest.raises(InputError, match="horizon lies at r = -inf"):
        Metric(f"R = {R}; 1 - 2/R", h="R^2")
    assert Metric(f"R = {R}; 1 - 2/R", h="R^2", r0=3).charges == ()


@pytest.mark.parametrize("f", ["1 - 2/sqrt(r^2 + 9)", "exp(2 atan(r) - pi)", "(1 + tanh(r))/2"])
def test_the_far_side_of_a_wormhole_is_no_horizon(f):
    assert Metric(f, h="r^2 + 9").charges == ()
