"""The default quantities against values that were computed independently, in tests/reference."""

import csv

import pytest

from rzscan.kernels.flags import Flag
from tests.support.promise import (
    EXTERIOR_AND_ORBITS,
    IMPRECISE,
    REFERENCE,
    at,
    broken,
    flags,
    reference,
)

HARD = ("near the edge", "extremal", "pole", "other order")


def label(case):
    return " ".join(map(str, (case["kind"], *case["charges"].values())))


def check(case, metric, if_flagged):
    found = at(metric, case["charges"], order=case["order"])
    wanted = flags(case["flags"])
    assert broken(found, case["expect"], if_flagged) == {}
    assert found["flags"] & (EXTERIOR_AND_ORBITS | wanted) == wanted
    return found


@pytest.mark.parametrize("case", reference("catalogue"), ids=label)
def test_catalogue(case):
    found = check(case, case["metric"], 1e4 if case["kind"] in HARD else 1)
    if case["kind"] == "ordinary":
        assert not found["flags"] & IMPRECISE


@pytest.mark.parametrize("case", reference("custom_metrics"), ids=label)
def test_own_metrics_in_every_typed_form(case):
    for f in (case["metric"]["f"], *case.get("f_as_typed", ())):
        check(case, case["metric"] | {"f": f}, 1)


@pytest.mark.parametrize(
    "case",
    [case for case in reference("literature") if case["kind"] in ("coefficients", "orbits")],
    ids=label,
)
def test_literature(case):
    found = at(case["metric"], case["charges"])
    expected = case["expect"]
    assert {name: found[name] for name in expected} == pytest.approx(
        expected, rel=case["tolerance"], abs=0
    )


def test_table_two_of_the_paper():
    with open(REFERENCE / "tables.csv", encoding="utf-8") as file:
        cells = [row for row in csv.DictReader(file) if row["table"] == "II" and row["recomputed"]]
    assert len(cells) == 32 * 11
    for cell in cells:
        charges = {
            word.split("=")[0]: float(word.split("=")[1]) for word in cell["charges"].split()
        }
        value = at(cell["spacetime"], charges, quantities="coefficients")[cell["column"]]
        assert value == pytest.approx(float(cell["recomputed"]), rel=1e-9, abs=1e-15), cell


@pytest.mark.parametrize(
    ("name", "charges", "last"),
    [
        ("reissner-nordstrom", {"q": 0.7}, 0),
        ("einstein-aether-2", {"c13": 0.6, "c14": 0.3}, 0),
        ("einstein-aether-1", {"c13": 0.4}, 1),
        ("euler-heisenberg", {"q": 0.9, "alpha": 0.3}, 5),
        ("euler-heisenberg", {"q": 1e-3, "alpha": 0.3}, 5),
        ("hayward", {"l": 0.5}, 6),
        ("hayward", {"l": 0.05}, 6),
    ],
)
def test_a_fraction_that_ends_has_exact_zeros(name, charges, last):
    found = at(name, charges, order=8)
    assert [found[f"a{k}"] != 0 for k in range(1, 9)] == [k <= last for k in range(1, 9)]


def test_a_pole_of_the_coefficients_leaves_the_approximant_smooth():
    """At extremality Hayward's a1 is 0 although Ã is not."""
    l = (16 / 27) ** 0.5
    pole, beside = at("hayward", {"l": l}), at("hayward", {"l": l * (1 - 1e-14)})
    assert pole["flags"] == Flag.extremal | Flag.coefficient_pole
    assert (pole["a1"], pole["l2"]) == (0, float("inf"))
    assert pole["rz_xi_ps"] == pytest.approx(beside["rz_xi_ps"], rel=1e-9)
    assert pole["rz_xi_ps"] == pytest.approx(pole["xi_ps"], rel=1e-3)


@pytest.mark.parametrize(("beta", "pole"), [(-0.016, 0), (-0.015, 1), (0.071, 1), (0.072, 0)])
def test_a_pole_of_the_truncated_fraction_is_found_from_its_denominator(beta, pole):
    """CFM's B̃ has one at order 4 for -0.0155 < beta < 0.0715."""
    found = at("cfm", {"beta": beta})
    assert (Flag.approximant_pole in found["flags"]) == pole
    assert (found["rz_deflection_isco"] > 0) != pole
    assert found["rz_xi_ps"] == pytest.approx(27**0.5, rel=1e-12)


def test_a_coefficient_that_is_lost_in_rounding_does_not_silently_end_the_fraction():
    """As beta tends to 1, CFM's b3 vanishes as (beta - 1)², but b4 tends to 3."""
    for gap in (1e-6, 1e-7, 1e-9, 1e-13):
        found = at("cfm", {"beta": 1 + gap})
        assert found["b2"] == pytest.approx(3, abs=20 * gap)
        assert Flag.imprecise_coefficients in found["flags"]
