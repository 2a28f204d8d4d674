"""The nearest points of two results, and where their families meet."""

import json
import math

import numpy as np
import pytest
import xarray as xr

import rzscan
from rzscan.analysis.compare.boxes import BoxTree
from tests.support.scanning import cli, unfinish

COEFFICIENTS = ["epsilon", *(f"{letter}{k}" for letter in "ab" for k in range(5))]
RN = "1 - 2/r + Q^2/r^2"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def both(comparison):
    return comparison.l2, comparison.metric


def test_frolov_without_charge_is_found_between_the_points_of_hayward():
    frolov, hayward = rzscan.scan("frolov", {"q": "0:0.5:60", "l": 0.25}), rzscan.scan("hayward")
    for approach in both(rzscan.compare(frolov, hayward)):
        (meeting,) = approach.meetings
        assert (meeting.a, meeting.points) == ({"q": (0, 0)}, 1)
        assert meeting.b["l"] == pytest.approx((0.25, 0.25), abs=1e-8)
    for approach in both(rzscan.compare(hayward, frolov)):
        (meeting,) = approach.meetings
        assert (meeting.b, meeting.points) == ({"q": (0, 0)}, 0)
        assert meeting.a["l"] == pytest.approx((0.25, 0.25), abs=1e-8)


def test_the_hayward_curve_is_an_edge_of_the_frolov_surface():
    cli("scan", "frolov", "q=0:0.5:11", "l=0.1:0.7:25")
    cli("scan", "hayward", "l=0.05:0.75:100")
    printed = json.loads(cli("compare", "frolov.h5", "hayward.h5", "--json", "-o", "map.h5").stdout)
    with xr.open_dataset("map.h5") as found:
        for measure in ("l2", "metric"):
            (meeting,) = printed[measure]["meetings"]
            assert meeting["a"] == {"q": [0, 0], "l": [0.1, 0.7]} and meeting["points"] == 25
            assert meeting["b"]["l"] == pytest.approx([0.1, 0.7], abs=1e-8)
            assert (found[f"{measure}_meets"] == (found.q == 0)).all()
            assert abs(found[f"{measure}_nearest_l"].sel(q=0) - found.l).max() < 0.004
    assert (
        "they meet: A at q = 0, l = 0.1 to 0.7" in cli("compare", "frolov.h5", "hayward.h5").stdout
    )


def test_two_curves_cross_between_the_points_of_both():
    metric = "1 - 2/r + s/r^3 + t/r^4"
    a = rzscan.scan(metric, {"s": "0.1:0.5:12", "t": 0.2})
    b = rzscan.scan(metric, {"t": "0.05:0.6:14", "s": 0.3})
    for approach in both(rzscan.compare(a, b)):
        (meeting,) = approach.meetings
        assert approach.distance > 1e-5
        assert (*meeting.a["s"], *meeting.b["t"]) == pytest.approx((0.3, 0.3, 0.2, 0.2), abs=1e-8)


def test_l2_is_the_least_distance_to_any_point_at_the_common_order():
    a, b = (
        rzscan.scan("bardeen", {"q": "0.1:0.76:40"}, order=6),
        rzscan.scan("emd", {"q": "0.1:1.4:70"}),
    )
    rows = [each[COEFFICIENTS].to_dataarray().values.T for each in (a, b)]
    distances = np.linalg.norm(rows[0][:, None] - rows[1], axis=2)
    found = rzscan.compare(a, b)
    np.testing.assert_allclose(found.map.l2_distance, distances.min(axis=1), rtol=1e-13)
    assert (found.map.l2_nearest_q == b.q.values[distances.argmin(axis=1)]).all()
    assert not found.l2.meetings and "they do not meet" in str(found)


def test_the_largest_difference_against_closed_forms():
    hole = rzscan.scan("schwarzschild")
    # Reissner-Nordström's N² is x (1 - epsilon (1 - x)), and CFM's B² is furthest from 1 at r0.
    found = rzscan.compare(rzscan.scan(RN, {"Q": "0.1:1:10"}), hole).map
    epsilon = 2 / (1 + np.sqrt(1 - found.Q**2)) - 1
    np.testing.assert_allclose(found.metric_distance, epsilon / 4, rtol=1e-3)
    np.testing.assert_allclose(found.l2_distance, math.sqrt(2) * epsilon, rtol=1e-9)
    found = rzscan.compare(rzscan.scan("cfm", {"beta": "-1:0.9:10"}), hole).map
    np.testing.assert_allclose(found.metric_distance, 4 * (1 - found.beta) / (5 - 4 * found.beta))


def test_the_largest_difference_stays_small_across_a_pole():
    sides = [rzscan.scan("bardeen", {"q": q}) for q in (0.7291, 0.7292)]
    found = rzscan.compare(*sides)
    assert found.l2.distance > 1000 and found.metric.distance < 1e-3


def test_a_sample_of_pi_holds_reissner_nordstrom():
    pi = rzscan.scan("rz", {"epsilon": "0:0.4", "a0": "0:0.4"}, sample=256, quantities="r0")
    found = rzscan.compare(rzscan.scan(RN, {"Q": "0.2:0.8:7"}), pi, out="map.csv")
    assert found.map.l2_meets.all() and found.map.metric_meets.all()
    assert found.metric.meetings[0].b["a0"][1] == pytest.approx(0.25)  # r0 = 1.6 at Q = 0.8
    table = np.genfromtxt("map.csv", delimiter=",", names=True)
    assert (table["l2_nearest_a0"] == pi.charge_a0.values[table["l2_index"].astype(int)]).all()
    assert not rzscan.compare(pi, rzscan.scan("bardeen", {"q": "0.3:0.6:9"})).metric.meetings


def test_invalid_and_unfinished_points_are_left_out(tmp_path):
    rzscan.scan(RN, {"Q": "0:1:30000"}, out="b.h5").close()
    lost = unfinish(tmp_path / "b.h5", [0])
    a = rzscan.scan("1 - 2/r + sqrt(Q)^4/r^2", {"Q": [-1, 0.001]})
    found = rzscan.compare(a, "b.h5.partial").map
    for measure in ("l2", "metric"):
        assert found[f"{measure}_index"].values.tolist() == [-1, lost.sum()]
        assert np.isnan(found[f"{measure}_distance"][0])
    nothing = rzscan.compare(a.isel(Q=0), a)
    assert nothing.l2.compared == 0 and "no two points can be compared" in str(nothing)


def test_bad_input_names_its_cause_and_spares_the_results(tmp_path):
    cli("scan", "rn", "q=0:1:5", "-o", "a.h5")
    before = (tmp_path / "a.h5").read_bytes()
    for words, cause in [
        ("a.h5 b.h5", "there is no file b.h5"),
        ("a.h5 a.h5 -o a.h5", "--overwrite"),
        ("a.h5 a.h5 --tolerance 0", "positive"),
    ]:
        result = cli("compare", *words.split())
        assert result.exit_code == 2 and cause in result.stderr
    assert (tmp_path / "a.h5").read_bytes() == before
    assert [cli("compare", "a.h5", "a.h5", "-o", "map.h5").exit_code for _ in range(2)] == [0, 0]


def curve(points, bend):
    t = np.linspace(0, 1, points)
    return np.column_stack([t + bend, t**2 - bend, np.sin(3 * t) * (1 + bend), bend * t])


@pytest.mark.parametrize("norm", [2, np.inf])
def test_the_search_on_a_curve_costs_little_more_for_ten_times_the_points(norm, monkeypatch):
    measured, length, totals = [], BoxTree._length, []
    monkeypatch.setattr(BoxTree, "_length", lambda t, r: measured.append(len(r)) or length(t, r))
    for size in (3001, 30001):
        rows, points = np.random.default_rng(0).permutation(curve(size, 0)), curve(50, 0.2)
        distance, index = BoxTree(rows, norm).query(points, 1)
        every = np.linalg.norm(points[:, None] - rows, norm, axis=2)
        np.testing.assert_allclose(distance, every.min(axis=1), rtol=1e-13)
        np.testing.assert_allclose(every[range(50), index], distance, rtol=1e-13)
        totals.append(sum(measured) - sum(totals))
    assert totals[1] < 1.6 * totals[0]


@pytest.mark.parametrize(
    ("metric", "grid"),
    [("jnw", {"nu": "0.01:0.99:2500"}), ("frolov", {"q": "0:1:50", "l": "0:1:50"})],
)
def test_a_large_family_gives_what_scipys_tree_does(metric, grid, monkeypatch):
    a, b = rzscan.scan("bardeen", {"q": "0:0.76:40"}), rzscan.scan(metric, grid)
    found = rzscan.compare(a, b).map
    monkeypatch.setattr("rzscan.analysis.compare.distances._FEW", math.inf)
    expected = rzscan.compare(a, b).map
    for name in ("l2_distance", "metric_distance"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-13, atol=1e-14)


def test_a_result_without_a_finite_charge_has_nothing_to_compare():
    a, b = rzscan.scan("rn", {"q": [np.nan, np.nan]}), rzscan.scan("rn", {"q": [0.1, 0.2]})
    assert rzscan.compare(a, b).l2.compared == rzscan.compare(b, a).metric.compared == 0
