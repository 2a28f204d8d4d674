"""Solvers' files and papers' equations that once were misread: the cases of sources.json."""

import json

import pytest

from tests.support.promise import REFERENCE, reference
from tests.support.scanning import cli

CASES = [case for case in reference("sources") if "tortoise" not in case["kind"]]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_reference(case, monkeypatch):
    monkeypatch.chdir(REFERENCE / "inputs")
    quantities = ",".join(name for name in case["expect"] if name != "status")
    done = cli("show", *case["words"], "--quantities", quantities, "--json")
    assert done.exit_code == 0, done.output
    found = json.loads(done.stdout)
    for name, value in case["expect"].items():
        assert found[name] == pytest.approx(value, rel=case["tolerance"]), name
