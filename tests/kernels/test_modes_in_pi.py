"""Modes at the hard points of Π, and of random spacetimes, against an independent spectrum."""

from itertools import combinations

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import rzscan
from benchmarks.hunt.modes import faults, spectrum, verdict
from benchmarks.hunt.spacetimes import BACKGROUNDS, CORES, MATTER, Family
from benchmarks.setting import BOX, box_points
from rzscan.kernels.modes.collocation import Pencil
from tests.support.oracle_waves import modes
from tests.support.retyping import typed

NAMES = "epsilon", "a0", "a1", "a2", "a3", "a4", "b0", "b1", "b2", "b3", "b4"
_HARD = {
    "B nearly vanishes": "-.374 .301 .113 .806 -.137 -.102 -.055 -.863 .412 -.557 .881",
    "nearly extremal": ".863 -.039 .83 .738 .028 -.582 .298 .103 .932 .932 -.873",
    "a poor first guess": ".499 .854 .973 .186 -.311 .896 -.163 -.266 .634 -.764 -.079",
    "a root that barely rings": ".217 .883 .7565 .1461 .1157 -.3266 -.252 -.6589 -.9863 .9527 -.33",
}
HARD = {kind: [float(value) for value in values.split()] for kind, values in _HARD.items()}


def mode(charges, **options):
    found = rzscan.evaluate("rz", charges, quantities="qnm", **options)
    return found["qnm_re"] + 1j * found["qnm_im"], rzscan.flagged(found, "imprecise_qnm")


def spectrum_of_rz(values, spin):
    epsilon, a0, *a, b0 = values[:7]
    r0 = 2 / (1 + epsilon)

    def fraction(c, x):
        return c[0] / (1 + c[1] * x / (1 + c[2] * x / (1 + c[3] * x)))

    def N2(r):
        Y = r0 / r
        return (1 - Y) * (1 - epsilon * Y + (a0 - epsilon) * Y**2 + fraction(a, 1 - Y) * Y**3)

    def B(r):
        return 1 + b0 * r0 / r + fraction(values[7:], 1 - r0 / r) * (r0 / r) ** 2

    return modes(N2, B, r0 * np.array([1, 1.03, 1.15, 1.5, 2.5, 5]), spin=spin)[0]


@pytest.mark.parametrize("kind", HARD)
def test_hard_points(kind):
    omega, flagged = mode(dict(zip(NAMES, HARD[kind], strict=True)), spin=2)
    assert not flagged and omega == pytest.approx(spectrum_of_rz(HARD[kind], 2)[0], rel=1e-6)


def test_a_barely_oscillating_mode_does_not_make_an_overtone_of_the_fundamental_one():
    charges = dict(zip(NAMES, HARD["B nearly vanishes"], strict=True))
    omega, _ = mode(charges, spin=2, overtone=[0, 1], refine=True)
    assert np.isnan(omega[1]) or omega[1].imag < 1.001 * omega[0].imag


def test_few_points_of_the_box_are_flagged_and_gathering_changes_no_bit():
    charges = box_points(8192)
    omega, flagged = mode(charges)
    assert flagged.sum() < 0.002 * np.isfinite(omega).sum() and np.isfinite(omega).sum() > 3000
    order = np.random.default_rng(0).permutation(8192)[:2000]
    for rows in order, order[:15]:  # so few are never gathered
        again, _ = mode({name: values[rows] for name, values in charges.items()})
        np.testing.assert_array_equal(again, omega[rows])


def test_rz_has_the_modes_and_the_errors_of_its_formula():
    options = {"quantities": "qnm_re,uncertainty_qnm"}
    own = rzscan.evaluate("rz", {"epsilon": 0.25, "a0": 0.25}, **options)
    typed_out = rzscan.evaluate("1 - 2/r + 0.64/r^2", **options)
    assert own["qnm_re"] == pytest.approx(typed_out["qnm_re"], rel=1e-9)
    assert own["uncertainty_qnm"] == pytest.approx(typed_out["uncertainty_qnm"], rel=0.1)


def test_a_list_of_overtones_has_the_bits_of_each():
    charges = box_points(128)
    together, _ = mode(charges, multipole=[3, 2], overtone=[1, 0, 2])
    for k, n in enumerate([1, 0, 2]):
        np.testing.assert_array_equal(together[:, 1, k], mode(charges, overtone=n)[0])


def test_lapack_starts_no_threads_and_the_users_setting_comes_back(monkeypatch):
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    seen, refine = set(), Pencil.refine
    charges = dict(zip(NAMES, HARD["nearly extremal"], strict=True))
    mode(charges, spin=2)  # this loads SciPy's BLAS
    monkeypatch.setattr(Pencil, "refine", lambda *args: seen.update(threads()) or refine(*args))
    with threadpool_limits(2, "blas"):
        before = threads()
        mode(charges, spin=2)
        assert seen <= {1} and len(seen) == len(before) and threads() == before


def test_a_survey_of_the_box_with_a_band_on_the_frequency():
    ranges = {name: f"{low}:{high}" for name, (low, high) in BOX.items()}
    options = {"sample": 1024, "quantities": "qnm_re"}
    kept = rzscan.survey("rz", ranges, band="qnm_re=0.46:0.5", **options)["qnm_re"].values
    every = rzscan.scan("rz", ranges, **options).qnm_re.values
    inside = every[(every >= 0.46) & (every <= 0.5)]
    assert inside.size > 20 and sorted(kept) == sorted(inside)


@pytest.mark.parametrize(
    "family",
    [
        Family((CORES[3], MATTER[5], BACKGROUNDS[0]), "areal"),
        Family((CORES[1],), "bounce"),
    ],
    ids=["de Sitter", "bounce"],
)
def test_a_short_hunt(family):
    counts, found = faults(family, np.random.default_rng(1), 3)
    assert not found and counts["right"] >= 2


@pytest.mark.parametrize(
    ("terms", "charges", "multipole"),
    [
        ((CORES[0], MATTER[9]), {"R1": 4.0702105567, "m1": 0.0072714937}, 1),
        ((CORES[7], MATTER[4]), {"q0": 0.1672737068, "m1": 5.8749653635, "s1": 46.336054389}, 2),
    ],
    ids=["a weak join", "a halo"],
)
def test_a_step_that_is_small_by_accident_does_not_pass(terms, charges, multipole):
    family, wave = Family(terms, "areal"), {"spin": 1, "multipole": multipole}
    found = rzscan.evaluate(family.metric(), charges, quantities="qnm,r_horizon", **wave)
    expected = spectrum(family, charges, (float(found["r_horizon"]), np.inf), **wave)[0][0]
    tolerance = 1e-4 if rzscan.flagged(found, "imprecise_qnm") else 1e-6
    assert complex(found["qnm_re"], found["qnm_im"]) == pytest.approx(expected, rel=tolerance)


def test_a_halo_with_a_logarithm_gives_one_mode_in_any_coordinate():
    found = []
    for way in "r-c", "hypot", "tortoise", None:
        metric, charges = typed("nfw-mass", way, {"m": 0.9818833, "a": 4.035652})
        each = rzscan.evaluate(metric, charges, quantities="qnm,uncertainty_qnm", spin=2)
        found.append((complex(each["qnm_re"], each["qnm_im"]), each["uncertainty_qnm"]))
    for (a, a_error), (b, b_error) in combinations(found, 2):
        assert abs(a / b - 1) < a_error + b_error < 1e-4


def test_the_hunt_sees_a_wrong_value_and_a_wrong_number():
    expected, errors = np.array([0.5 - 0.1j, 0.4 - 0.3j]), np.full(2, 1e-9)
    assert verdict(expected[1], 1, expected, errors) == "right"
    assert verdict(expected[1], 0, expected, errors) == "silent"
    assert verdict(expected[0] + 1e-5, 0, expected, errors) == "silent"
