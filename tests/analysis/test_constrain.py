"""Bounds, the limits that follow from them, and sources."""

import json
import math

import numpy as np
import pytest
import xarray as xr

import rzscan
from tests.support.scanning import ROOT, cli, unfinish

REFERENCE = json.loads((ROOT / "tests/reference/bounds.json").read_text())
SCHWARZSCHILD = math.sqrt(27)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rn_shadow(q2):
    r = (3 + np.sqrt(9 - 8 * q2)) / 2
    return r * r / np.sqrt(r * r - 2 * r + q2)


def rn_charge_squared(shadow):
    """From xi^2 = 2 r^3/(r - 1) and q^2 = r (3 - r)/2, at the photon sphere."""
    r = np.roots([2, 0, -(shadow**2), shadow**2]).real.max()
    return r * (3 - r) / 2


def as_json(*words):
    result = cli(*words, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


def assert_intervals(constraint, *expected):
    found = [(i.low, i.high, i.low_end, i.high_end) for i in constraint.intervals]
    assert found == [pytest.approx(each, abs=1e-9) for each in expected]


def test_the_bounds_are_those_of_the_reference_and_name_their_sources():
    bounds = rzscan.bounds()
    assert list(bounds) == [entry["name"] for entry in REFERENCE["bounds"]]
    for entry in REFERENCE["bounds"]:
        bound = bounds[entry["name"]]
        assert bound.reference
        if "band" in entry:
            assert [(b.low, b.high) for b in bound.bands] == [pytest.approx(entry["band"], 1e-14)]
    listed = cli("list", "--bounds").stdout
    assert all(name in listed for name in bounds) and "secondary sources" in listed


@pytest.mark.parametrize("case", REFERENCE["limits"], ids=lambda c: f"{c['metric']}-{c['bound']}")
def test_reference_limits(case):
    printed = as_json("constrain", case["metric"], "--bound", case["bound"])
    (span,) = [
        c.range for c in rzscan.get_metric(case["metric"]).definition.charges.values() if c.range
    ]
    expected = {"low": span.low, "high": span.high, "low_end": "range", "high_end": "range"}
    if case["limit"] is not None:
        expected |= {case["end"]: case["limit"], f"{case['end']}_end": "bound"}
    accuracy = 1e-9 if case["bound"] == "s2" else 1e-11  # the precession promises 100 times less
    assert printed["intervals"] == [pytest.approx(expected, abs=accuracy)]
    assert printed["verdict"] == ("unconstrained" if case["limit"] is None else "constrained")


def test_the_text_names_the_bound_its_source_and_what_sets_each_end():
    text = cli("constrain", "rn", "--bound", "sgra-1sigma").stdout
    for part in ("sgra-1sigma: 0 < q ≤ 0.7979585707", "2205.07787", "secondary sources"):
        assert part in text
    assert "lower end is set by the range" in text and "upper end is set by sgra-1sigma" in text
    assert "q unconstrained" in cli("constrain", "bardeen", "--bound", "eht-m87").stdout


@pytest.mark.parametrize("metric", ["bronnikov", "eeh alpha=0.5", "bardeen", "ayon-beato-garcia"])
def test_non_linear_electrodynamics_gets_its_warning(metric):
    words = ["constrain", *metric.split(), "--bound", "eht-m87"]
    assert "effective metric" in " ".join(cli(*words).stdout.split())
    assert "effective metric" in as_json(*words)["notes"][0]


def test_a_band_can_leave_two_intervals_on_a_coarse_descending_grid():
    found = rzscan.constrain("1 - 2/r + Q^2/r^2", {"Q": "1:-1:3"}, band="4.5:5")
    inner, outer = (math.sqrt(rn_charge_squared(xi)) for xi in (5, 4.5))
    assert_intervals(found, (-outer, -inner, "bound", "bound"), (inner, outer, "bound", "bound"))


def test_bounds_intersect_and_each_end_names_its_own():
    found = rzscan.constrain("rn", bound=["eht-m87", "S2"], band=(1, 5.1))
    (s2,) = (each["limit"] for each in REFERENCE["limits"] if each["bound"] == "s2")
    assert_intervals(found, (math.sqrt(rn_charge_squared(5.1)), s2, "bound", "bound"))
    assert (found.intervals[0].low_cause, found.intervals[0].high_cause) == ("band 1:5.1", "s2")


def test_an_interval_narrower_than_the_grid_is_found():
    assert_intervals(
        rzscan.constrain("cfm", bound="ppn"), (1 - 2.3e-5, 1 + 2.3e-5, "bound", "bound")
    )


def test_a_range_that_is_far_too_wide_still_finds_the_interval_at_zero():
    found = rzscan.constrain("1 - 2/r + Q^2/r^2", {"Q": "-1e6:1e6"}, bound="eht-m87")
    limit = math.sqrt(rn_charge_squared(4.31))
    assert_intervals(found, (-limit, limit, "bound", "bound"))


def test_a_band_that_is_grazed_between_two_points_is_found():
    # The shadow is largest at Q = 0.3, where it is Schwarzschild's.
    metric, edge = "1 - 2/r + (Q - 0.3)^2/r^2", rn_shadow(1e-8)
    inside = rzscan.constrain(metric, {"Q": "0:1"}, band=(edge, 6))
    assert_intervals(inside, (0.2999, 0.3001, "bound", "bound"))
    assert not inside.mask.any() and inside.verdict == "constrained"
    outside = rzscan.constrain(metric, {"Q": "0:1"}, band=(1, edge))
    assert_intervals(outside, (0, 0.2999, "range", "bound"), (0.3001, 1, "bound", "range"))


@pytest.mark.parametrize(
    ("metric", "grid", "expected"),
    [
        ("rn", {"q": "0:1.2"}, (0, 1, "range", "no_shadow")),  # its light ring lasts to 1.06
        ("bardeen", {"q": "0:1"}, (0, math.sqrt(16 / 27), "range", "no_shadow")),
        ("jnw", None, (0.5, 1, "no_shadow", "range")),
    ],
)
def test_the_loss_of_the_shadow_ends_an_interval(metric, grid, expected):
    assert_intervals(rzscan.constrain(metric, grid, band="1:inf"), expected)


def test_a_lone_undefined_point_does_not_split_an_interval():
    found = rzscan.constrain("1 - 2/r + sin(a)/a/10/r^2", {"a": "-1:1:2001"}, bound="eht-m87")
    assert found.counts["invalid"] == 1
    assert_intervals(found, (-1, 1, "range", "range"))


def test_a_singular_open_end_is_still_the_end_of_the_range():
    assert_intervals(rzscan.constrain("jnw", bound="ppn"), (0, 1, "range", "range"))


def test_nothing_allowed_is_told_from_nothing_to_measure():
    assert rzscan.constrain("rn", band="6:7").verdict == "excluded"
    assert as_json("constrain", "rn", "--band", "6:7")["intervals"] == []
    naked = rzscan.constrain("rn", {"q": "1.1:2"}, bound="eht-m87")
    assert naked.verdict == "undefined" and "lacks a shadow" in str(naked)


def test_a_metric_that_is_not_flat_gets_a_warning():
    notes = rzscan.constrain("1 - 2/r - L*r^2/3", {"L": "0.001:0.1"}, band="4:6").notes
    assert len(notes) == 1 and "not asymptotically flat" in notes[0]


def test_the_shadow_is_measured_in_the_mass_unless_told_otherwise():
    metric, grid = "1 - 2*M*(1 + a)/r", {"a": "-0.5:0.5", "M": 2}
    assert rzscan.constrain(metric, grid, bound="eht-m87").verdict == "unconstrained"
    low, high = (end / SCHWARZSCHILD - 1 for end in (4.31, 6.08))
    for mass in ("M", 2, "4/M"):
        found = rzscan.constrain(metric, grid, bound="eht-m87", mass=mass)
        assert_intervals(found, (low, high, "bound", "bound"))


def test_two_charges_give_a_mask():
    grid = {"Q": "0:1.2:40", "M": "0.9:1.5:30"}
    found = rzscan.constrain("1 - 2M/r + Q^2/r^2", grid, bound="sgra-1sigma", out="mask.h5")
    expected = rn_charge_squared(4.55) >= (found.mask.Q / found.mask.M) ** 2
    assert found.intervals is None and (found.mask == expected).all()
    assert found.counts["allowed"] == expected.sum() < expected.size
    assert found.counts["undefined"] == (found.mask.Q > found.mask.M).sum()
    with xr.open_dataset("mask.h5") as stored:
        assert (stored.allowed == expected).all()
    words = ["constrain", "1 - 2M/r + Q^2/r^2", "Q=0:1.2:40", "M=0.9:1.5:30"]
    printed = as_json(*words, "--bound", "sgra-1sigma", "-o", "mask.csv")
    assert printed["mask"] == expected.values.tolist()
    table = np.genfromtxt("mask.csv", delimiter=",", names=True)
    assert ((table["Q"] / table["M"]) ** 2 <= rn_charge_squared(4.55)).tolist() == table[
        "allowed"
    ].tolist()


def test_the_ppn_bound_is_the_quantity_ppn_allowed():
    result = rzscan.scan("rz", {"a0": "-3e-4:3e-4:50", "b0": "-3e-5:3e-5:50"})
    assert 0 < result.ppn_allowed.sum() < 2500
    assert (rzscan.constrain(result, bound="ppn").mask == result.ppn_allowed).all()


def test_one_spacetime_is_allowed_or_excluded():
    assert str(rzscan.constrain("schwarzschild", bound="eht-m87")) == "eht-m87: allowed"
    assert str(rzscan.constrain("rn", {"q": 0.95}, bound="eht-m87")) == "eht-m87: excluded"


def test_a_result_file_brings_its_points_even_without_the_shadow(tmp_path):
    rzscan.scan("rn", {"q": "0.2:0.95:30000"}, quantities="r0", out="rn.h5").close()
    expected = (0.2, 0.9035019371909, "range", "bound")
    assert_intervals(rzscan.constrain("rn.h5", bound="eht-m87"), expected)
    lost = unfinish(tmp_path / "rn.h5", [0])
    found = rzscan.constrain("rn.h5.partial", bound="eht-m87")
    assert found.counts["unfinished"] == lost.sum() and not found.mask.values[lost].any()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("constrain rn", "name a --bound (eht-m87"),
        ("constrain rn --bound eht", "The bounds are"),
        ("constrain rn --band 5", "LOW:HIGH"),
        ("constrain rn --band 6:5", "low to high"),
        ("constrain rn --band a:b", "the band"),
        ("constrain rn --bound eht-m87 --mass m", "not among the metric's charges"),
        ("constrain rn --bound eht-m87 --mass 0", "positive"),
        ("constrain rn --bound ppn --mass 1", "only to a bound on the shadow"),
        ("constrain rn q=0.5,0.5 --bound s2", "two different"),
        ("constrain rn q=0:1 q=0:2 --bound s2", "twice"),
        ("constrain rn --bound s2 -o mask.doc", "must end in"),
        ("show rn q=0.5 --source m31", "The sources are sgra, m87"),
    ],
)
def test_bad_input_names_its_cause(words, cause):
    result = cli(*words.split())
    assert result.exit_code == 2 and cause in result.stderr and not result.stdout


@pytest.mark.parametrize(
    ("source", "suns", "parsecs"), [("sgra", 4.297e6, 8275), ("M87*", 6.5e9, 16.8e6)]
)
def test_a_source_gives_microarcseconds_and_hertz(source, suns, parsecs):
    # The Sun's GM/c^2 is 9.870629e-9 au, and its GM/c^3 is 4.925491 µs. The unit of M drops out.
    shown = as_json("show", "schwarzschild", "M=3", "--quantities", "r0", "--source", source)
    diameter = 2 * SCHWARZSCHILD * suns * 9.870629e-9 / parsecs * 1e6
    assert shown["shadow_diameter_uas"] == pytest.approx(diameter, rel=1e-6)
    hertz = 6**-1.5 / (2 * math.pi * suns * 4.925491e-6)
    assert shown["isco_frequency_hz"] == pytest.approx(hertz, rel=1e-6)
    assert f"{diameter:.3f}"[:-1] in cli("show", "schwarzschild", "--source", source).stdout


def test_a_light_ring_without_a_shadow_has_no_angular_size():
    seen = rzscan.observe("rn", {"q": [1, 1.03]}, source="sgra")
    assert np.isnan(seen["shadow_diameter_uas"]).tolist() == [False, True]
    assert np.isfinite(seen["isco_frequency_hz"]).all()


def test_a_bound_may_have_another_observer_than_the_result_but_its_quantities_may_not():
    result = rzscan.scan("rn", {"q": "0:1:20"}, quantities="mass,xi_ps,observer", observer=10)
    (interval,) = rzscan.constrain(result, band=(4, 4.8), observer=20).intervals
    q = interval.low
    r = 1.5 + math.sqrt(2.25 - 2 * q**2)
    f_observer, f_ring = (1 - 2 / radius + q**2 / radius**2 for radius in (20, r))
    assert r * math.sqrt(f_observer / f_ring) == pytest.approx(4.8, rel=1e-10)
    with pytest.raises(rzscan.InputError, match="scanned with observer 10"):
        rzscan.constrain(result, band="shadow_radius=4:4.8", observer=20)
    with pytest.raises(rzscan.InputError, match="scanned with observer 10"):
        rzscan.survey(result, bound="eht-m87", quantities="shadow_radius", observer=20)


def test_beside_such_a_bound_a_band_takes_the_stored_values_with_a_warning():
    result = rzscan.scan("rn", {"q": "0:1:20"}, quantities="mass,xi_ps,observer", observer=10)
    bound = rzscan.constrain(result, band=(4, 4.8), observer=20).mask
    wanted = bound & (result.shadow_radius > 4)
    with pytest.warns(rzscan.InputWarning, match="scanned with observer 10"):
        both = rzscan.constrain(result, band=["4:4.8", "shadow_radius=4:9"], observer=20)
    assert (both.mask == wanted).all() and 0 < wanted.sum() < bound.sum()


def test_a_mass_is_not_ignored_for_what_a_result_holds_at_another():
    result = rzscan.scan("rn", {"q": "0:1:5"}, quantities="xi_ps", source="sgra", mass=1)
    (angle,) = (name for name in result.data_vars if name.startswith("shadow_"))
    assert rzscan.constrain(result, band=f"{angle}=0:inf", mass=1).verdict == "unconstrained"
    with pytest.raises(rzscan.InputError, match="scanned with mass 1"):
        rzscan.constrain(result, band=f"{angle}=0:inf", mass=2)
