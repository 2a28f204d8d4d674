"""Special and piecewise functions, against mpmath."""

import mpmath as mp
import numpy as np
import pytest
import sympy

import rzscan
from rzscan import Flag, InputError, Metric
from rzscan.formula.text.parse import constant, parse
from rzscan.formula.text.values import values_of
from tests.support.promise import IMPRECISE, at, broken

P = mp.gammainc(1.5, 0, 0.7, regularized=True)
SPELLINGS = {
    "scipy.special.gammainc(1.5, 0.7)": P,
    "gammaincc(1.5, 0.7)": 1 - P,
    "GammaRegularized[1.5, 0.7]": 1 - P,
    "Gamma[1.5, 0.7]": mp.gammainc(1.5, 0.7),
    "GAMMA(1.5, 0.7)": mp.gammainc(1.5, 0.7),
    "mpmath.gammainc(1.5, 0.7)": mp.gammainc(1.5, 0.7),
    "Gamma[1.5, 0.2, 0.7]": mp.gammainc(1.5, 0.2, 0.7),
    r"\gamma(3/2, 0.7)/\Gamma(3/2)": P,
    "lowergamma(1.5, 0.7)/math.gamma(1.5)": P,
    "Gamma[1/4] tgamma(-1/2)": mp.gamma(0.25) * mp.gamma(-0.5),
    "ProductLog[2] LambertW(-0.3)": mp.lambertw(2) * mp.lambertw(-0.3),
    "Hypergeometric2F1[1/4, 1/2, 5/4, -3]": mp.hyp2f1(0.25, 0.5, 1.25, -3),
    "hypergeom([1/4, 1/2], [5/4], -3)": mp.hyp2f1(0.25, 0.5, 1.25, -3),
    r"{}_2F_1\left(\frac14, \frac12; \frac54; -3\right)": mp.hyp2f1(0.25, 0.5, 1.25, -3),
    "np.arctan2(1, -2)": mp.atan2(1, -2),
    "ArcTan[-2, 1]": mp.atan2(1, -2),
    "ChebyshevT[5, 0.3] + eval_chebyt(2, 0.3)": mp.chebyt(5, 0.3) + mp.chebyt(2, 0.3),
    "scipy.special.eval_chebyt(3, 0.3)": mp.chebyt(3, 0.3),
    "np.polynomial.chebyshev.chebval(0.3, [1, 2, 3])": 1.6 + 3 * mp.chebyt(2, 0.3),
    "Piecewise[{{1, 3 < 2}, {2, 1 < 2 <= 3 && 1 > 0}}, 3]": 2,
    "piecewise(3 < 2, 1, 4 < 2, 2, 3) + If[1 < 2, 10, 20] + max(1, 2) Heaviside(-1)": 13,
    r"\begin{cases} 1, & 3 < 2 \\ 2 & \text{otherwise} \end{cases}": 2,
}


@pytest.mark.parametrize("text", SPELLINGS)
def test_a_spelling(text):
    assert constant(text) == pytest.approx(float(SPELLINGS[text]), rel=1e-14)


def test_sympys_functions():
    r = sympy.Symbol("r")
    inside = sympy.lowergamma(sympy.Rational(4, 3), r) * sympy.LambertW(r)
    found = Metric(sympy.Piecewise((inside, r < 4), (sympy.hyper((1, 2), (3,), -r), True)))
    values = values_of(found.definition.expressions["f"], {"r": np.array([3, 5])})
    expected = mp.gammainc(4 / 3, 0, 3) * mp.lambertw(3), mp.hyp2f1(1, 2, 3, -5)
    np.testing.assert_allclose(values, np.array(expected, float), rtol=1e-14)


@pytest.mark.parametrize(
    "text", ["Gamma[r]", "hyp2f1(r, 1, 2, 0.5)", "Gamma[0, r]", "where(r, 1, 2)"]
)
def test_refused(text):
    with pytest.raises(InputError):
        parse(text)


def born_infeld(r):
    return 1 - mp.hyp2f1(0.25, 0.5, 1.25, -0.5 / r**4) / (4 * r)


MASSES = {  # the mass function as it is typed, the same in mpmath, and a0 r0^2
    "gammainc(3/2, r^2/0.8)": (lambda r: mp.gammainc(1.5, 0, r * r / 0.8, regularized=True), 0),
    "1 - Gamma[6, 8 sqrt(r)]/120": (lambda r: 1 - mp.gammainc(6, 8 * mp.sqrt(r)) / 120, 0),
    "exp(-lambertw(0.2/r))": (lambda r: mp.exp(-mp.lambertw(0.2 / r)), 0.4),
    "1 + lambertw(-0.3/(r + 1))": (lambda r: 1 + mp.lambertw(-0.3 / (r + 1)), 0.6),
    "1 - hyp2f1(1/4, 1/2, 5/4, -0.5/r^4)/(4r)": (born_infeld, 0.5),
    "r hyp2f1(1/4, 1/2, 5/4, -r^4)/1.8540746773013719": (
        lambda r: r * mp.hyp2f1(0.25, 0.5, 1.25, -(r**4)) / mp.mpf("1.8540746773013719"),
        2 / 1.8540746773013719,
    ),
    "2/pi atan2(r, 0.1)": (lambda r: 2 / mp.pi * mp.atan2(r, 0.1), 0.4 / np.pi),
}


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("text", MASSES)
def test_a_metric_of_special_functions(text, refine):
    mass, c2 = MASSES[text]
    found = at({"f": f"1 - 2*({text})/r"}, order=8 if refine else 2, refine=refine)
    with mp.workdps(50):

        def f(r):
            return 1 - 2 * mass(r) / r

        def stability(r):
            return (
                r * f(r) * mp.diff(f, r, 2) - 2 * r * mp.diff(f, r) ** 2 + 3 * f(r) * mp.diff(f, r)
            )

        r0 = mp.findroot(f, found["r0"])
        T = mp.taylor(
            lambda x: (
                (f(r0 / (1 - x)) - 1 + 2 * (1 - x) / r0 - c2 * ((1 - x) / r0) ** 2) / (1 - x) ** 3
            ),
            0,
            2,
        )
        r_isco = mp.findroot(stability, found["r_isco"])
    expected = {"mass": 1, "r0": r0, "r_isco": r_isco, "a1": T[1], "a2": -T[2] / T[1]}
    assert not found["flags"] & (Flag.imprecise_coefficients | Flag.imprecise_orbits)
    assert broken(found, {name: float(value) for name, value in expected.items()}) == {}


def test_lamberts_function_over_its_whole_range():
    z = np.concatenate([-np.exp(-1) + np.logspace(-6, -0.5, 20), np.logspace(-20, 200, 40)])
    metric = Metric("1 + lambertw(z)/(r + 1)")
    found = rzscan.evaluate(metric, {"z": z})["mass"]
    np.testing.assert_allclose(-2 * found, [float(mp.lambertw(x)) for x in z], rtol=1e-13)


def shell(inner_mass):
    """A thin shell at R around a black hole. f is continuous, and g jumps."""
    inside = f"(1 - 2*{inner_mass}/r)"
    f = f"where(r < R, {inside}*(1 - 2/R)/(1 - 2*{inner_mass}/R), 1 - 2/r)"
    return Metric(f, g=f"1/where(r < R, {inside}, 1 - 2/r)")


@pytest.mark.parametrize(
    "f",
    [
        "Piecewise[{{1 - r^2/32, r < 4}, {1 - 2/r, r >= 4}}]",
        "piecewise(r <= 4, 1 - r^2/32, r > 4, 1 - 2/r)",
    ],
)
def test_a_join_belongs_to_the_piece_that_includes_it(f):
    assert Metric(f).at().N2(4.0) == pytest.approx(0.5, rel=1e-14)


def test_a_comparison_fails_where_it_has_no_value():
    spacetime = Metric("1 - 2/r + where(sqrt(r - 3) >= 1, 1/r^2, 0)").at()
    np.testing.assert_allclose(spacetime.N2(np.array([2.5, 3.5, 5])), [0.2, 3 / 7, 0.64], 1e-14)


def test_a_charge_may_equal_its_bound():
    r, q = sympy.symbols("r q")
    for f in "1 - where(q >= 0.5, 2, 4)/r", 1 - sympy.Piecewise((2, q >= 0.5), (4, True)) / r:
        found = rzscan.evaluate(Metric(f), {"q": [0.25, 0.5, 0.75]})
        np.testing.assert_allclose(found["r0"], [4, 2, 2], rtol=1e-14)


@pytest.mark.parametrize("text", ["(r_ps >= 2.5)", "where(r_ps >= 2.5, 1, 0)"])
def test_no_comparison_holds_for_a_missing_quantity(text):
    """The photon sphere (3 + sqrt(9 - 8 q^2))/2 is at 2.82, at 2.29, and absent."""
    found = rzscan.evaluate("reissner-nordstrom", {"q": [0.5, 0.9, 2]}, derive={"wide": text})
    assert found["wide"].tolist() == [1, 0, 0]


def test_a_jump_is_no_root():
    R = np.array([2.9, 4.0, 5.5, 7.0, 20.0])
    found = rzscan.evaluate(shell(0.9), {"R": R}, quantities="orbits,r0,mass")
    np.testing.assert_allclose(found["r_isco"], [6, 6, 6, 5.4, 5.4], rtol=1e-12)
    np.testing.assert_allclose(found["r_ps"][1:], 2.7, rtol=1e-12)
    np.testing.assert_allclose(found["r0"], 1.8, rtol=1e-12)
    # Inside this shell at 8, orbits are unstable from the shell on: the band has no marginal edge.
    assert Flag.no_isco in at(shell(2), {"R": 8})["flags"]


@pytest.mark.parametrize("R", [5.4001, 7, 30, 3000])
def test_a_ray_through_a_shell(R):
    found = at(shell(0.9), {"R": R}, quantities="lensing")
    with mp.workdps(30):
        tp, scale = mp.mpf("5.4"), (1 - 2 / mp.mpf(R)) / (1 - mp.mpf("1.8") / R)
        V = scale * (1 - mp.mpf("1.8") / tp) / tp**2
        inner = mp.quad(
            lambda y: (V / scale - y * y * (1 - mp.mpf("1.8") * y)) ** -0.5, [1 / mp.mpf(R), 1 / tp]
        )
        outer = mp.quad(lambda y: (V - y * y * (1 - 2 * y)) ** -0.5, [0, 1 / mp.mpf(R)])
        expected = float(mp.re(2 * (inner + outer) - mp.pi))
    if R > 6:
        assert not found["flags"] & IMPRECISE
        assert found["deflection_isco"] == pytest.approx(expected, rel=1e-10)
    ray = shell(0.9).at(R=R).deflection(5.4)
    assert ray == pytest.approx(expected, rel=1e-9)


def test_the_naked_singularity_of_joshi_malafarina_and_narayan():
    metric = Metric("where(r < R, (1 - 2/R)*(r/R)^(2/(R - 2)), 1 - 2/r)", g="1/(1 - 2/max(r, R))")
    found = rzscan.evaluate(metric, {"R": [2.5, 4, 8]}, quantities="orbits,mass")
    np.testing.assert_allclose(found["r_ps"], [3, np.nan, np.nan], rtol=1e-12)
    np.testing.assert_allclose(found["r_isco"], [6, 6, np.nan], rtol=1e-12)
    assert (found["mass"] == 1).all() and not (found["status"] & Flag.imprecise_orbits).any()
