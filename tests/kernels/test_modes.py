"""The strong-deflection limit and the quasinormal modes."""

import json

import mpmath as mp
import numpy as np
import pytest

import rzscan
from rzscan import Flag, Metric, get_metric
from tests.support.oracle_waves import modes, shoot
from tests.support.promise import REFERENCE

CASES = json.loads((REFERENCE / "literature.json").read_text())
ISOTROPIC = {"g": "(1 + M/(2r))^4", "h": "r^2 (1 + M/(2r))^4"}


def evaluate(case, **options):
    return rzscan.evaluate(
        rzscan.get_metric(
            case["metric"]["f"], **{k: v for k, v in case["metric"].items() if k != "f"}
        ),
        case["charges"],
        quantities=case["kind"],
        **options,
    )


@pytest.mark.parametrize("case", [c for c in CASES if c["kind"] == "strong"])
def test_strong_deflection_of_the_literature(case):
    values = evaluate(case)
    assert not values["status"] & Flag.imprecise_orbits
    for name, expected in case["expect"].items():
        assert values[name] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("case", [c for c in CASES if c["kind"] == "qnm"])
def test_modes_of_the_literature(case):
    values = evaluate(case, spin=case["spin"], multipole=case["multipole"])
    assert values["status"] == 0
    for name, expected in case["expect"].items():
        assert values[name] == pytest.approx(expected, rel=1e-6)


def test_no_coordinate_unit_or_clock_changes_the_ring_or_the_mode():
    hole = Metric("9 ((1 - M/(2r))/(1 + M/(2r)))^2", **ISOTROPIC).at(M=1e5)
    assert hole.strong_a == pytest.approx(1, rel=1e-12)
    assert hole.strong_b == pytest.approx(np.log(216 * (7 - 4 * np.sqrt(3))) - np.pi, rel=1e-10)
    assert hole.lyapunov == pytest.approx(1e-5 / np.sqrt(27), rel=1e-12)
    assert 1e5 * hole.qnm() == pytest.approx(0.48364387221 - 0.09675877598j, rel=1e-8)


@pytest.mark.parametrize("spelling", [{"g": "1", "h": "r^2 + a^2"}, {"g": "1/(1 - a^2/r^2)"}])
def test_a_ring_on_a_throat(spelling):
    """Ellis's wormhole bends light by 2 K(a/xi) - pi."""
    wormhole = Metric("1", **spelling).at(a=2)
    assert wormhole.strong_a == pytest.approx(1, rel=1e-8)
    assert wormhole.strong_b == pytest.approx(np.log(8) - np.pi, rel=1e-8)
    assert wormhole.lyapunov == pytest.approx(0.5, rel=1e-8)


@pytest.mark.parametrize("beta", [1.2, 2.3], ids=["ring", "throat"])
def test_the_limit_is_that_of_the_deflection(beta):
    hole = get_metric("cfm").at(beta=beta)
    with mp.workdps(40):
        c = 4 * mp.mpf(beta) - 1
        ring = min(mp.mpf(1) / 3, 2 / c)
        u = ring * (1 - mp.mpf("1e-12"))

        def rate(t):
            v = u * (1 - t * t)
            slope = u + v - 2 * (u * u + u * v + v * v)  # (V(u) - V(v))/(u - v)
            return mp.sqrt(u * (2 - 3 * v) / (2 - c * v) / slope)

        angle = 4 * mp.quad(rate, [0, *np.geomspace(1e-6, 1, 7)], maxdegree=5) - mp.pi
        excess = mp.sqrt(ring**2 * (1 - 2 * ring) / (u**2 * (1 - 2 * u))) - 1
    limit = -hole.strong_a * np.log(float(excess)) + hole.strong_b
    assert limit == pytest.approx(float(angle), abs=1e-8)


def test_what_is_missing_has_a_flag():
    values = rzscan.evaluate("rn", {"q": [0.5, 1.05, 2, np.nan]}, quantities="strong,qnm")
    assert np.isfinite(values["strong_b"]).tolist() == [True, True, False, False]
    assert np.isfinite(values["qnm_im"]).tolist() == [True, False, False, False]
    naked = Flag.no_horizon
    flags = [0, naked | Flag.no_shadow, naked | Flag.no_photon_sphere, Flag.invalid]
    assert values["status"].tolist() == flags

    values = rzscan.evaluate("1 - 2/r - r^2/100", quantities="strong,qnm")
    assert values["strong_a"] == pytest.approx(1, rel=1e-12)
    assert np.isnan(values["strong_b"]) and values["status"] == Flag.no_expansion

    values = rzscan.evaluate("1 - 2/r + r^2/100", quantities="qnm")
    assert np.isnan(values["qnm_re"]) and values["status"] == Flag.no_expansion


def schwarzschild(r):
    return 1 - 2 / r


def kazakov_solodukhin(r):
    return np.sqrt(1 - 9 / r**2) - 2 / r


@pytest.mark.parametrize("multipole, spin", [(0, 0), (1, 1), (7, 0)])
@pytest.mark.parametrize(
    "name, charges, N2, B2",
    [
        ("cfm", {"beta": 1.1}, schwarzschild, lambda r: (2 * r - 3) / (2 * r - 3.4)),
        ("cfm", {"beta": -1}, schwarzschild, lambda r: (2 * r - 3) / (2 * r + 5)),
        ("kazakov-solodukhin", {"a": 3}, kazakov_solodukhin, lambda r: 1),
    ],
)
def test_modes_against_shooting(name, charges, N2, B2, multipole, spin):
    hole = get_metric(name).at(charges)
    omega = hole.qnm(multipole, spin)
    assert omega == pytest.approx(shoot(N2, B2, hole.r0, multipole, spin, omega), rel=1e-6)


def test_an_extremal_horizon_and_a_high_multipole():
    """Modes approach (l + 1/2)/xi_ps - i lyapunov/2, with corrections in 1/l^2."""
    hole = get_metric("rn").at(q=1)
    assert hole.lyapunov == pytest.approx(np.sqrt(2) / 8, rel=1e-12)
    omega = hole.qnm(multipole=2000)
    assert (omega.real, omega.imag) == pytest.approx((2000.5 / 4, -np.sqrt(2) / 16), rel=1e-6)


def test_a_mode_that_has_not_converged_says_so():
    """No polynomial follows the kink of a shell."""
    hole = Metric("where(r < 4, 1 - 2/r, 1 - 2.2/r + 0.8/r^2)").at()
    with pytest.warns(RuntimeWarning, match="imprecise_qnm"):
        hole.qnm()


def test_modes_do_not_depend_on_their_neighbours():
    q = np.linspace(0, 0.9, 70)
    together = rzscan.scan("bardeen", {"q": q}, quantities="qnm,strong")
    for k in (3, 58, 69):
        alone = rzscan.evaluate("bardeen", {"q": q[k]}, quantities="qnm,strong")
        for name, value in alone.items():
            np.testing.assert_array_equal(together[name][k], value)


@pytest.mark.parametrize("a", [4, 5, 6])
def test_the_fundamental_mode_is_the_least_damped_one_on_a_shoulder_too(a):
    """The light ring's mode is five times as high, and decays faster."""
    hole = Metric("1-2*M/r+a*exp(-r/(M-a*l/2))").at(a=a, l=0.03)

    def N2(r):
        return 1 - 2 / r + a * np.exp(-r / (1 - 0.015 * a))

    expected = modes(N2, np.ones_like, np.geomspace(hole.r0, 8, 5))[0][0]
    assert hole.qnm() == pytest.approx(expected, rel=1e-6)
    if a == 5:
        assert hole.qnm() == pytest.approx(0.45821399320251927 - 0.32355909026610474j, rel=1e-6)


def test_faint_matter_far_away_is_right_or_flagged():
    """The mode's shift is linear in d, and 8e-6 at d = 1e-4."""
    d, vacuum = np.geomspace(1e-4, 1e-14, 11), 0.48364387221 - 0.09675877598j
    expected = vacuum + d / 1e-4 * (0.4836514659198148 - 0.0967621865271799j - vacuum)
    metric, charges = "1-2*M/r*(1+d*exp(-(r-a)**2/w**2))", {"a": 20, "w": 2, "d": d}
    found = rzscan.evaluate(metric, charges, quantities="qnm")
    flagged = rzscan.flagged(found, "imprecise_qnm")
    miss = abs((found["qnm_re"] + 1j * found["qnm_im"]) / expected - 1)
    assert (flagged | (miss < 1e-6)).all() and not flagged[d < 1e-8].any()


def test_a_mode_whose_number_is_in_doubt_is_the_light_rings():
    """Kiselev's potential has a faint second hump near its distant cosmological horizon."""
    c, w = 0.04752, -0.45003
    found = rzscan.evaluate(
        "1 - 2/r - c/r^(3 w + 1)", {"c": c, "w": w}, quantities="qnm,r_horizon", multipole=0
    )
    omega, r0 = complex(found["qnm_re"], found["qnm_im"]), float(found["r_horizon"])
    expected = shoot(lambda r: 1 - 2 / r - c / r ** (3 * w + 1), lambda r: 1, r0, 0, 0, 0.1 - 0.1j)
    assert omega == pytest.approx(expected, rel=1e-4)
