"""The certificate and the rewritings that make the default job fast leave its results alone."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from numpy.polynomial import Polynomial

import rzscan
from rzscan import Flag, Metric
from rzscan.compute.program import Program
from rzscan.formula.algebra.far_series import far_series
from rzscan.formula.algebra.strength_reduction import real_powers, with_one_division, with_powers
from rzscan.formula.algebra.translate import translate
from rzscan.formula.text.parse import parse
from rzscan.metrics.formula.coordinate import at_infinity
from rzscan.metrics.kinds import KINDS
from tests.support.promise import at, broken
from tests.support.values import at as value_of

RANDOM = np.random.default_rng(0)
FRACTIONS = {name: RANDOM.uniform(-0.9, 1.5, 600) for name in ("epsilon", "a0", "a1", "a2", "a3")}


def test_a_plain_approximant_has_one_orbit_of_each_kind_and_they_are_found():
    """The conditions' roots from the polynomials themselves, for approximants of all sorts."""
    definition = rzscan.get_metric("rz").definition
    charges = {name: each.default for name, each in definition.charges.items()} | FRACTIONS
    names = ["r0", "rz_x_ps", "rz_x_isco", "rz.metric.certificate.0"]
    found = Program(definition, 3, ["approximant"], names).run(charges, 600)
    proved = found["rz.metric.certificate.0"] > 0
    assert 50 < proved.sum() < np.isfinite(found["r0"]).sum() - 50
    Y = Polynomial([0, 1])
    for k in np.flatnonzero(proved):
        epsilon, a0, a1, a2, a3 = (values[k] for values in FRACTIONS.values())
        x = 1 - Y
        Q = 1 + (a2 + a3) * x
        N = x * ((1 - epsilon * Y + (a0 - epsilon) * Y**2) * Q + a1 * (1 + a3 * x) * Y**3)
        W = N.deriv() * Q - N * Q.deriv()
        ring = Y * W + 2 * N * Q
        stability = N * (Y * (W.deriv() * Q - 2 * W * Q.deriv()) - W * Q) - 2 * Y * W * W
        for name, condition in ("rz_x_ps", ring), ("rz_x_isco", stability):
            (root,) = [z.real for z in condition.roots() if abs(z.imag) < 1e-9 and 0 < z.real < 1]
            assert found[name][k] == pytest.approx(1 - root, abs=1e-9)


def test_plain_and_other_approximants_do_not_feel_each_other():
    together = rzscan.evaluate("rz", FRACTIONS, quantities="default,errors")
    for k in range(0, 600, 7):
        alone = at("rz", {n: v[k] for n, v in FRACTIONS.items()}, quantities="default,errors")
        for name, values in together.items():
            np.testing.assert_array_equal(values[k], alone[name], name)


@pytest.mark.parametrize(
    "text",
    [
        "1 - 2*r^2/(r^2 + q^2)^(3/2)",
        "tanh(q/r)/r",
        "(1 - 2/r)^q * exp(-q/r)",
        "atan(1 + q/r^2)/(q + 1)",
    ],
)
def test_far_series_are_taylors(text):
    node = at_infinity(translate(parse(text)))
    with mp.workdps(40):
        expected = mp.taylor(lambda u: value_of(node, u), 0, 7)
        terms = [value_of(term, mp.mpf(2)) / 2**k for k, term in enumerate(far_series(node, 8))]
        assert mp.norm(mp.matrix(terms) - mp.matrix(expected)) < 1e-25


@pytest.mark.parametrize(
    "text", ["exp(-r)", "sqrt(q + 1/r)", "log(r)/r", "1/(1 + q/r + a/r^2 + b/r^3)"]
)
def test_no_far_series_where_it_is_not_sure_or_long(text):
    assert far_series(at_infinity(translate(parse(text))), 24) is None


@pytest.mark.parametrize("text", ["1/(2 - r^2/(1 + q*r^2)^(3/2))", "sqrt(r/(1 + r) + 1/(r + q)^2)"])
def test_one_division_is_an_identity(text):
    node = translate(parse(text))
    with mp.workdps(40):
        assert (
            abs(value_of(with_one_division(node), mp.mpf(0.3)) - value_of(node, mp.mpf(0.3)))
            < 1e-35
        )


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("(1 + r)^(1 - q) + 1/(1 + r)^((q - 1)/2)", 1),
        ("r*(1 + r)^((2 - q) - 1)", 1),
        ("(1 + r)^(2 - q)", 2),
        ("(2 + r)^(1 - q)", 2),
    ],
)
def test_a_known_power_stands_in_for_those_of_its_multiples_alone(text, left):
    known, node = (translate(parse(each)) for each in ("(1 + r)^((1 - q)/2)", text))
    shared = with_powers(node, real_powers([known]))
    assert len(real_powers([known, shared])) == left
    with mp.workdps(40):
        assert abs(value_of(shared, mp.mpf(0.3)) - value_of(node, mp.mpf(0.3))) < 1e-35


R = "sqrt(r^2 + a^2)"


@pytest.mark.parametrize(
    ("h", "radius"),
    [
        ("r^2 + a^2", R),
        ("(r + a)^2", "(r + a)"),
        ("r^2 + 2*a*r + a^2", "(r + a)"),
        ("r*(r - a)", "sqrt(r*(r - a))"),
        ("r*(r + a)", "sqrt(r*(r + a))"),
        ("(1 + a)*(r - 1)^2 + a", "sqrt((1 + a)*(r - 1)^2 + a)"),
    ],
)
@pytest.mark.parametrize("a", [1e-4, 0.6])
def test_reissner_nordstrom_in_a_quadratic_coordinate(h, radius, a):
    f = f"1 - 2/{radius} + 0.49/({h})"
    slope = sp.sympify(radius).diff("r")
    metric = Metric(f, B2=f"({slope})^2", h=h)
    assert KINDS["formula"].compile(metric.definition).areal
    found, r0 = at(metric, {"a": a}, quantities="mass,r0,epsilon,a0,orbits"), 1 + 0.51**0.5
    r_ps = (3 + (9 - 8 * 0.49) ** 0.5) / 2
    expected = {"mass": 1, "r0": r0, "epsilon": 2 / r0 - 1, "a0": 0.49 / r0**2, "r_ps": r_ps}
    assert not broken(found, expected)
    assert not found["flags"] & ~(Flag.imprecise_coefficients | Flag.coefficient_pole)


@pytest.mark.parametrize("a", [1e-6, 1e-3, 0.5, 1.99])
def test_a_black_bounce_keeps_its_digits(a):
    """B = (1 - a^2/R^2)^(-1/2), so b1 = B(r0) - 1."""
    found = at("simpson-visser", {"a": a})
    assert not broken(found, {"a1": 0, "b0": 0, "b1": np.expm1(-0.5 * np.log1p(-a * a / 4))})
    assert not found["flags"]


@pytest.mark.parametrize(("a", "r_ps"), [(2.5, 3), (4, 4)])
def test_a_throat_survives_the_rewriting(a, r_ps):
    found = at("simpson-visser", {"a": a})
    assert not broken(found, {"r_ps": r_ps, "xi_ps": r_ps / (1 - 2 / r_ps) ** 0.5, "r_isco": 6})
    assert Flag.throat in found["flags"]
    assert np.isnan(rzscan.get_metric("simpson-visser").at(a=a).N2(0.9 * a))


def test_no_ring_sits_on_a_throat_through_which_f_goes_on_rising():
    lopsided = Metric("exp(0.2*(pi/2 - atan(r)))", B2="1", h="r^2 + 1")
    flags = at(lopsided)["flags"]
    assert Flag.throat in flags and Flag.no_photon_sphere in flags
