"""The oracle against values that were computed apart from it."""

import json
import math

import pytest

from rzscan.metrics.sources import catalogue
from tests.support.oracle import oracle
from tests.support.oracle_metrics import FAMILIES
from tests.support.promise import REFERENCE

CASES = json.loads((REFERENCE / "catalogue.json").read_text(encoding="utf-8"))
CUSTOM = json.loads((REFERENCE / "custom_metrics.json").read_text(encoding="utf-8"))
ENTRIES = {"egb-4d": "gauss-bonnet-4d", "ghosh-culetu-simpson-visser": "ghosh-culetu"}
NAMED = [case | {"metric": ENTRIES.get(case["kind"], case["kind"])} for case in CUSTOM]
SAMPLE = [
    *{case["kind"]: case for case in CASES}.values(),
    *{case["metric"]: case for case in CASES + NAMED if case["metric"] in FAMILIES}.values(),
]


@pytest.mark.parametrize("case", SAMPLE, ids=lambda case: f"{case['metric']}-{case['kind']}")
def test_reference_case(case):
    found = oracle(case["metric"], case["charges"], case["order"])
    assert found["flags"] == sorted(case["flags"])
    for name, value in case["expect"].items():
        expected = math.nan if value is None else value
        assert found[name] == pytest.approx(expected, rel=1e-12, abs=0, nan_ok=True), name


@pytest.mark.parametrize(
    ("name", "limits"),
    [  # The leading terms in q, from the series at infinity.
        ("bardeen", {"a1": 15e-36 / 64, "a2": 1 / 2, "a3": -1 / 2}),
        ("bronnikov", {"a1": 1e-54 / 192, "a3": 1 / 3, "a4": -1 / 3}),
        ("emd", {"a1": -1e-72 / 1024, "a2": 1 / 2, "b1": -1e-36 / 32, "b4": -1 / 2}),
    ],
)
def test_tiny_charge(name, limits):
    found = oracle(name, {"q": 1e-9})
    assert {key: found[key] for key in limits} == pytest.approx(limits, rel=1e-12, abs=0)


def test_lengths_scale_with_the_mass():
    unit, heavy = oracle("emd", {"q": 0.5}), oracle("emd", {"q": 4, "M": 8})
    assert heavy["xi_ps"] == pytest.approx(8 * unit["xi_ps"], rel=1e-14)
    assert heavy["b4"] == pytest.approx(unit["b4"], rel=1e-14)


def test_no_spacetime():
    found = oracle("einstein-aether-2", {"c13": 0.1, "c14": 0.9})
    assert found["flags"] == ["invalid"]
    assert math.isnan(found["mass"])


def test_it_knows_every_formula_of_the_catalogue():
    assert set(FAMILIES) == {name for name, each in catalogue().items() if each.kind == "formula"}
