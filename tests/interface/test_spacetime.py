"""One spacetime, and functions along the radius, against closed forms."""

import json
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ellipk

import rzscan
from rzscan import Flag, InputError, Metric, get_metric
from tests.support.promise import REFERENCE

CASES = json.loads((REFERENCE / "literature.json").read_text())
SCHWARZSCHILD = {
    "areal": get_metric("schwarzschild"),
    "0/0 on the horizon": Metric("4 - 8/r", g="r^2/(r^2 - 2r)"),
    "isotropic": Metric(
        "((1 - 1/(2r))/(1 + 1/(2r)))^2", g="(1 + 1/(2r))^4", h="r^2 (1 + 1/(2r))^4"
    ),
}
every_spelling = pytest.mark.parametrize("metric", SCHWARZSCHILD.values(), ids=SCHWARZSCHILD)


def test_quantities_are_attributes():
    hole = get_metric("rn").at(q="3/5")
    assert isinstance(hole, rzscan.Spacetime)
    assert (hole.r0, hole.epsilon) == pytest.approx((1.8, 1 / 9), rel=1e-14)
    assert (hole.a7, hole.error_N2, hole.ppn_allowed, hole.flags) == (0, 0, False, [])
    assert "lyapunov" in dir(hole) and not hasattr(hole, "star_mass")
    assert pickle.loads(pickle.dumps(hole)).N2(3.0) == pytest.approx(1 - 2 / 3 + 0.04)
    assert get_metric("rn").at(q=2).flags == ["no_horizon", "no_photon_sphere", "no_isco"]
    assert Metric("1 - order/r").at(order=3).r0 == pytest.approx(3)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda m: m.at(), "q has no values"),
        (lambda m: m.at(q=[0.1, 0.2]), "one value"),
        (lambda m: m.at(q=0.1, Q=1), "unknown charge"),
        (lambda m: m.at(q=0.1, order=9), "order"),
        (lambda m: m.at(q=0.1).N2(None), "real numbers"),
        (lambda m: m.at(q=0.1).deflection(), "either"),
        (lambda m: m.at(q=0.1).deflection(5, xi=6), "either"),
        (lambda m: m.at(q=0.1).approximant(0), "order"),
        (lambda m: m.at(q=0.1).carson_yagi(61), "order"),
        (lambda m: m.at(q=0.1).qnm(0, 1), "multipole"),
        (lambda m: rzscan.radial(m, {"q": 0.1}), "either"),
        (lambda m: rzscan.radial(m, {"q": 0.1}, r=3, functions="N3"), "unknown function"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(get_metric("rn"))


@every_spelling
def test_schwarzschild_along_the_radius(metric):
    hole, r = metric.at(), 2 + np.geomspace(1e-5, 1e7, 150).reshape(3, 50)
    assert_allclose(hole.N2(r), 1 - 2 / r, rtol=1e-10)
    assert_allclose(hole.B2(r), 1, rtol=1e-13)
    assert_allclose(hole.kepler_frequency(r), np.where(r > 3, r**-1.5, np.nan), rtol=1e-12)
    assert_allclose(hole.tortoise(r), r + 2 * np.log(r / 2 - 1), rtol=1e-10, atol=1e-10)
    assert_allclose(hole.kretschmann(r), 48 / r**6, rtol=1e-8)
    assert_allclose(hole.ricci(r) * r**3, 0, atol=1e-7)
    assert (hole.N2(2), hole.B2(2), hole.kretschmann(2)) == pytest.approx((0, 1, 0.75))
    assert (hole.tortoise(2), hole.N2(np.inf), hole.deflection(np.inf)) == (-np.inf, 1, 0)
    assert np.isnan(hole.N2([-1, -np.inf, np.nan])).all()
    assert hole.N2([]).shape == (0,)


def test_curvature_with_matter():
    core = get_metric("hayward").at(l=0.5)  # de Sitter, inside the horizon
    assert (core.ricci(5e-4), core.kretschmann(5e-4)) == pytest.approx((48, 384), rel=1e-8)
    r = np.array([1.01, 2, 50])
    ellis = Metric("1", g="1", h="r^2 + 1").at()
    assert_allclose(ellis.ricci(r), -2 / r**4, rtol=1e-10)
    assert_allclose(ellis.kretschmann(r), 12 / r**8, rtol=1e-10)
    assert_allclose(ellis.tortoise([1.0, *r]), np.sqrt([0, *(r * r - 1)]), atol=1e-7)
    assert_allclose(get_metric("cfm").at(beta=0.3).ricci([2, 3, 9]), 0, atol=1e-14)


def test_the_tortoise_coordinate_with_a_term_in_B():
    """For B = 1 + b/r, r* = r + (2M + b) ln(r/2M - 1)."""
    r = np.array([6.001, 10, 1e4])
    hole = Metric("1 - 2M/r", B2="(1 + b/r)^2").at(M=3, b=0.7)
    assert_allclose(hole.tortoise(r), r + 6.7 * np.log(r / 6 - 1), rtol=1e-11)


@pytest.mark.parametrize("case", [c for c in CASES if c["kind"] == "deflection"])
def test_deflection_of_the_literature(case):
    angle = Metric(**case["metric"]).at(case["charges"]).deflection(xi=case["xi"])
    assert angle == pytest.approx(case["expect"]["deflection"], rel=case["tolerance"], abs=0)


def darwin(xi):
    """Schwarzschild's turning point and deflection, in elliptic integrals."""
    with mp.workdps(40):
        r = 2 * mp.mpf(xi) / mp.sqrt(3) * mp.cos(mp.acos(-mp.sqrt(27) / xi) / 3)
        s = mp.sqrt((r - 2) * (r + 6))
        m, phi = (s - r + 6) / (2 * s), mp.asin(mp.sqrt((s - r + 2) / (s - r + 6)))
        return float(r), float(4 * mp.sqrt(r / s) * (mp.ellipk(m) - mp.ellipf(phi, m)) - mp.pi)


@every_spelling
@pytest.mark.parametrize("low, high, tolerance", [(1e-4, 2e5, 1e-10), (1e-6, 1e-4, 1e-8)])
def test_deflection_from_the_ring_to_far_away(metric, low, high, tolerance):
    xi = np.sqrt(27) * (1 + np.geomspace(low, high, 64))
    r, angle = np.transpose([darwin(value) for value in xi])
    assert_allclose(metric.at().deflection(xi=xi), angle, rtol=tolerance)
    assert_allclose(metric.at().deflection(r), angle, rtol=tolerance)


def test_captured_rays_and_rays_that_pass_a_ring():
    hole = get_metric("schwarzschild").at()
    assert np.isnan([*hole.deflection([1, 2.5, 3]), *hole.deflection(xi=[0, 5.19, -6])]).all()
    xi = np.array([1.001, 3, 1e3])
    ellis = Metric("1", g="1", h="r^2 + 1").at()
    assert_allclose(ellis.deflection(xi=xi), 2 * ellipk(xi**-2) - np.pi, rtol=1e-9)
    assert np.isnan(ellis.deflection(xi=0.99))

    naked = get_metric("rn").at(q=1.05)  # a ray that passes the ring turns further in
    with mp.workdps(30):
        q2 = mp.mpf(1.05) ** 2
        u = mp.findroot(lambda u: u * u * (1 - 2 * u + q2 * u * u) - mp.mpf(1) / 9, 1.2)
        slope = lambda v: u + v - 2 * (u * u + u * v + v * v) + q2 * (u + v) * (u * u + v * v)  # noqa: E731
        angle = 4 * mp.quad(lambda t: mp.sqrt(u / slope(u * (1 - t * t))), mp.linspace(0, 1, 9))
    assert naked.deflection(xi=3) == pytest.approx(float(angle) - np.pi, rel=1e-10)
    assert naked.deflection(float(1 / u)) == pytest.approx(float(angle) - np.pi, rel=1e-10)
    assert np.isnan(naked.deflection(1.25))  # the potential is higher on the ring


def test_profiles_of_a_scan():
    masses, radii = np.linspace(0.5, 2, 70), np.array([5.0, 9, 40])
    result = rzscan.scan("schwarzschild", {"M": masses}, radii=radii, quantities="profiles")
    scaled = radii / masses[:, None]
    expected = np.where(scaled >= 3, scaled**-1.5 / masses[:, None], np.nan)
    assert_allclose(result.kepler_frequency, expected, rtol=1e-13)
    assert_array_equal(np.isnan(result.deflection), scaled <= 3)
    assert result.deflection[0, 0] == pytest.approx(darwin(10 / np.sqrt(0.8))[1], rel=1e-10)
    assert not result.status.any()


def test_many_spacetimes_along_x():
    q, x = np.array([[0.1], [1.0], [np.nan]]) * np.linspace(0.1, 1.4, 900), np.linspace(0, 1, 5)
    values = rzscan.radial("emd", {"q": q}, x=x, functions=["B2", "dB2"])
    y = (1 - x) / np.sqrt(4 - 2 * q * q)[..., None]
    z = (q**4)[..., None] * y * y / 4
    assert_allclose(values["B2"], 1 / (1 + z), rtol=1e-13)
    assert_allclose(values["dB2"], 2 * y * z / (1 + z) ** 2, rtol=1e-11)
    assert_array_equal(values["status"], np.where(np.isnan(q), Flag.invalid, 0))


def fraction(a, x):
    return a[0] / (1 + x * fraction(a[1:], x)) if len(a) else 0


def rz_N2(hole, a, x):
    Y = 1 - x
    A = 1 - hole.n0 - hole.epsilon * Y + (hole.a0 - hole.epsilon) * Y**2 + fraction(a, x) * Y**3
    return hole.n0 + x * A


@pytest.mark.parametrize("name, charges", [("emd", {"q": 1.0, "M": 2}), ("jnw", {"nu": 0.9})])
def test_the_approximant_is_the_truncated_fraction(name, charges):
    hole, x = get_metric(name).at(charges, order=2), np.linspace(0, 0.9, 7)
    cut, r = hole.approximant(), hole.r0 / (1 - x)
    assert_allclose(cut.N2(r), rz_N2(hole, [hole.a1, hole.a2], x), atol=1e-14)
    assert_allclose(cut.B2(r), (1 + fraction([hole.b1, hole.b2], x) * (1 - x) ** 2) ** 2)
    assert (cut.xi_ps, cut.a2, cut.a3) == pytest.approx((hole.rz_xi_ps, hole.a2, 0), rel=1e-9)
    assert cut.flags == hole.flags


def test_the_repair_of_a_pole():
    hole, x = get_metric("hayward").at(l=0.66), np.linspace(0, 0.9, 7)
    assert "approximant_pole" in hole.approximant(2).flags
    mended = hole.approximant(2, repair=True)
    assert mended.flags == []
    assert_allclose(mended.N2(hole.r0 / (1 - x)), rz_N2(hole, [hole.a1, hole.a2, 1], x), atol=1e-14)
    assert hole.approximant(4, repair=True).xi_ps == hole.approximant(4).xi_ps  # it has no pole
    with pytest.warns(RuntimeWarning, match="does not help"):
        hopeless = get_metric("hayward").at(l=0.75).approximant(2, repair=True)
    assert "approximant_pole" in hopeless.flags
    assert Metric("1 - 2/r - r^2/100").at().approximant().flags == ["invalid"]


def test_carson_yagi_of_bardeen():
    """The paper's appendix, with alpha_55 corrected."""
    q2, series = 0.25, get_metric("bardeen").at(q=1.5, M=3).carson_yagi(5)
    assert_allclose(series.alpha1, [1, 0, 0, -1.5 * q2, -3 * q2, -6 * q2 + 15 / 8 * q2**2])
    assert_allclose(series.alpha5, [1, 0, 0, 3 * q2, 6 * q2, 12 * q2 - 15 / 4 * q2**2])


@pytest.mark.parametrize("name, charges", [("jnw", {"nu": 0.5}), ("cfm", {"beta": 0.5})])
def test_carson_yagi_converges_far_away(name, charges):
    hole = get_metric(name).at(charges)
    series = hole.carson_yagi(14).spacetime()
    assert (series.N2(40), series.B2(40)) == pytest.approx((hole.N2(40), hole.B2(40)), rel=1e-12)


def test_carson_yagi_ends_with_the_series():
    alpha1 = Metric("1 - 2/r + r^(-7/2)").at().carson_yagi(5).alpha1
    assert_array_equal(alpha1, [1, 0, 0, 0, np.nan, np.nan])
