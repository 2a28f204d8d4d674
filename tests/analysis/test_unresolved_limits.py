"""A limit claims no more than its points show, and needs no memory for each of them."""

import json
import pickle
import tracemalloc

import numpy as np
import pytest

import rzscan
from tests.support.scanning import cli
from tests.support.surveys import BOX, facts

BUMBLEBEE = "1/(1-l) - 2M/r + Q^2/((1-l)^2 r^2)"
RIPPLES = "1-2/r+1e-6*sin(k*r)*exp(-r/10)/r^2"


def test_a_strip_between_the_points_of_a_grid_is_solved_along_its_lines():
    limit = rzscan.constrain(BUMBLEBEE, {"l": "-0.2:0.2:100", "Q": "0:0.8:9"}, bound="s2")
    assert limit.verdict == "constrained" and not limit.mask.any()
    assert "a strip between the 900 points is allowed" in repr(limit)
    points = np.concatenate(limit.boundary)
    (interval,) = rzscan.constrain(BUMBLEBEE, {"l": "-0.2:0.2", "Q": 0.1}, bound="s2").intervals
    ends = np.sort(points[points[:, 1] == 0.1, 0])
    np.testing.assert_allclose(ends, [interval.low, interval.high], rtol=1e-6)
    np.testing.assert_allclose(ends, [-3.3e-4, 9.9e-5], rtol=0.02)
    assert [len(curve) for curve in limit.boundary] == [9, 9]
    assert limit.extent["l"] == (points[:, 0].min(), points[:, 0].max())
    assert limit.extent_ends == {"l": ("inside", "inside"), "Q": ("range", "range")}


def test_a_region_within_one_cell_is_unresolved_and_the_advice_finds_it():
    limit = rzscan.constrain("rz", {"a0": "-1:1:200", "b0": "-1:1:200"}, bound="ppn")
    assert limit.verdict == "unresolved" and "excluded" not in repr(limit)
    closer = dict(word.split("=") for word in limit.advice.split() if "=" in word)
    assert all(float(span.split(":")[1]) < 0.03 for span in closer.values())
    again = rzscan.constrain("rz", {k: f"{v}:200" for k, v in closer.items()}, bound="ppn")
    assert all(low < 0 < high for low, high in again.extent.values()) and again.extent


@pytest.mark.parametrize(
    ("grid", "sample"),
    [
        ({"l": "-0.2:0.2", "Q": "0:0.8"}, 64),
        ({"l": "-0.2:0.2:10", "Q": "0:0.8:5", "M": "1:2:3"}, None),
    ],
)
def test_samples_larger_grids_and_surveys_leave_a_strip_unresolved(grid, sample):
    assert rzscan.constrain(BUMBLEBEE, grid, sample=sample, bound="s2").verdict == "unresolved"
    survey = facts(rzscan.survey(BUMBLEBEE, grid, sample=sample, bound="s2"))
    assert survey["verdict"] == "unresolved" and "narrow the ranges" in survey["statement"][1]


@pytest.mark.parametrize("sample", [None, 512])
def test_a_value_that_only_touches_its_band_between_the_points_is_not_excluded(sample):
    grid = {"a0": "-1:1:20", "b0": "-1:1:20"}
    near = rzscan.constrain("rz", grid, sample=sample, band="a0^2 + b0^2=-1:1e-6")
    far = rzscan.constrain("rz", grid, sample=sample, band="a0^2 + b0^2=-2:-1")
    assert (near.verdict, far.verdict) == ("unresolved", "excluded")


def test_bounds_that_allow_separate_parts_of_a_grid_exclude_all_of_it():
    bands = ["a0=0.2:0.4", "a0=-0.4:-0.2"]
    limit = rzscan.constrain("rz", {"a0": "-0.5:0.5:20", "b0": "-0.2:0.2:4"}, band=bands)
    assert limit.verdict == "excluded"


def test_an_end_at_which_the_search_gave_up_is_no_limit():
    grid = {"k": "1:1e4:5:log"}
    assert rzscan.flagged(rzscan.scan(RIPPLES, grid), "imprecise_orbits").any()
    printed = json.loads(
        cli("constrain", RIPPLES, "k=1:1e4:5:log", "--bound", "eht-m87", "--json").stdout
    )
    assert printed["intervals"][-1]["high_end"] == "imprecise" and printed["verdict"] == "undefined"
    assert "loss of the shadow" not in str(printed["statement"])
    assert "imprecise" in printed["statement"][-1]
    assert "no limit, because no point is excluded: " in printed["statement"][0]


def test_a_result_without_a_finished_point_is_not_called_invalid():
    result = rzscan.scan("frolov", {"q": "0:1:3", "l": "0:0.5:3"}, quantities="mass,xi_ps")
    result["status"][:] = rzscan.Flag.unfinished.value
    limit = rzscan.constrain(result, bound="eht-m87")
    assert limit.statement() == ["eht-m87: no limit, because every point is unfinished"]


def test_a_likelihood_warns_once_of_imprecise_points():
    log_likelihood = rzscan.likelihood(RIPPLES, "k", bound="eht-m87")
    with pytest.warns(rzscan.InputWarning, match="imprecise") as caught:
        log_likelihood([[1e4], [9e3]])
        log_likelihood([[8e3]])
    assert len(caught) == 1


def test_an_extent_says_which_ends_are_only_the_range():
    for sample in None, 4096:
        grid = {"a0": "-0.5:0.5:41", "b0": "-0.2:0.2:5"}
        limit = rzscan.constrain("rz", grid, sample=sample, band="a0=-1:0.1")
        assert limit.extent_ends == {"a0": ("range", "inside"), "b0": ("range", "range")}
        assert limit.statement()[1].endswith("the lower end is only the range")


def test_a_charge_with_one_value_is_fixed():
    limit = rzscan.constrain("rn", {"q": "0:1:11", "M": [2]}, band="r0=3.8:5")
    assert (limit.swept, limit.fixed, limit.mask.shape) == (("q",), {"M": 2}, (11,))
    assert limit.intervals[0].high == pytest.approx(0.76**0.5)  # r0 = M + sqrt(M^2 - q^2)
    for grid, sample in ({"q": [0.5]}, None), ({"q": "0:1"}, 1):
        assert str(rzscan.constrain("rn", grid, sample=sample, band="r0=1:2")).endswith(": allowed")


def test_a_large_sample_takes_no_memory_for_each_point_until_its_mask_is_used(monkeypatch):
    monkeypatch.setattr("rzscan.analysis.limits.constrain._LARGEST_SAMPLE", 2**10)
    monkeypatch.setattr("rzscan.sweep.run.reducing._LARGEST", 2**8)
    peaks = []
    for size in 2**11, 2**15, 2**18:
        tracemalloc.start()
        limit = rzscan.constrain("rz", BOX, sample=size, band=(4.5, 5.5), threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 2**18 - 2**15
    mask = pickle.loads(pickle.dumps(limit)).mask
    assert mask.sum() == limit.counts["allowed"] and mask.charge_a0.size == 2**18


def test_a_large_grid_has_its_boundary_along_fewer_lines(monkeypatch):
    monkeypatch.setattr("rzscan.analysis.limits.constrain._LARGEST_GRID", 400)
    grid = {"a0": "-0.3:0.3:61", "b0": "-0.3:0.3:61"}
    for points in ("rz", grid), (rzscan.scan("rz", grid, quantities="mass"),):
        limit = rzscan.constrain(*points, band="a0^2 + b0^2=0:0.04")
        (circle,) = limit.boundary
        np.testing.assert_allclose(np.hypot(*circle.T), 0.2, rtol=1e-9)
        assert limit.mask.shape == (61, 61)
