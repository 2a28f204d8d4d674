"""The groups `errors` and `deviations`. The paper's own rows are in test_paper.py."""

import json

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_array_equal

import rzscan
from rzscan import Flag, Metric, get_metric
from tests.support.promise import REFERENCE

STARS = json.loads((REFERENCE / "boson_stars.json").read_text())["models"]
NAMES = ("N2", "dN", "d2N", "B2", "dB", "d2B")
r, x = sp.symbols("r x")


def shapes(G, grid):
    """G, and two derivatives of its root."""
    slope = G.diff(x)
    G0, G1, G2 = sp.lambdify(x, [G, slope, slope.diff(x)], cse=True)(grid)
    return G0, G1 / (2 * G0**0.5), (2 * G0 * G2 - G1 * G1) / (4 * G0**1.5)


def brute_force(hole, N2, B2):
    """The errors on 50,000 points, with SymPy's derivatives and the product's coefficients."""

    def fraction(letter, k=1):
        return (
            getattr(hole, f"{letter}{k}") / (1 + x * fraction(letter, k + 1))
            if k <= hole.order
            else 0
        )

    Y, grid = 1 - x, np.linspace(1e-6, 1 - 1e-5, 50_000, dtype=np.longdouble)
    A = 1 - hole.n0 - hole.epsilon * Y + (hole.a0 - hole.epsilon) * Y**2 + fraction("a") * Y**3
    pairs = (N2, hole.n0 + x * A), (B2, (1 + hole.b0 * Y + fraction("b") * Y**2) ** 2)
    for pair in pairs:
        squares = [sp.sympify(pair[0]).subs(r, hole.r0 / Y), pair[1]]
        if pair[0] is N2:  # near a horizon, the rounding of r0 would pass for an error
            squares[0] -= float(sp.lambdify(x, squares[0])(np.longdouble(0)) - hole.n0)
        for exact, cut in zip(*(shapes(G, grid) for G in squares), strict=True):
            yield np.inf if exact.min() * exact.max() < 0 else abs(1 - cut / exact).max()


@pytest.mark.parametrize(
    "N2, B2, order",
    [
        ("1 - 2*r**2/(r**3 + 1/2)", "1 + 1/r + 1/(r**2 + 1)", 1),  # limits at x = 0
        ("1 - 2*r**2/(r**3 + 1/2)", "1 + 1/r + 1/(r**2 + 1)", 4),
        ("1 - 2/r + exp(-(r - 7)**2/0.002)/10**6", "1 + 1/(r**2 + 1)", 4),  # a narrow bump
        ("exp(-2/r)", "1 + 1/(r**2 + 1)", 2),  # no horizon
        ("1 - 2/r + 0.9/r**2 + 0.2/r**3 - 0.3/r**5", "1 + 2.01/r**2 - 5/r**3 + 3.6/r**4", 3),
    ],
)
def test_errors_are_the_maxima(N2, B2, order):
    hole = Metric(N2, B2=B2).at(order=order)
    found = [getattr(hole, f"error_{name}") for name in NAMES]
    assert found == pytest.approx(list(brute_force(hole, N2, B2)), rel=2e-3, abs=1e-9)


def test_ripples_far_away_do_not_hide_the_errors_further_in():
    hole = Metric("1 - 2/r + cos(r/3)/r^6").at(order=2)
    radii = hole.r0 / np.linspace(1e-4, 1 - 1e-4, 20_000)
    errors = 1 - hole.approximant().N2(radii) / hole.N2(radii)
    assert hole.error_N2 == pytest.approx(abs(errors).max(), rel=1e-3)


@pytest.mark.parametrize("model", "AB")
def test_errors_of_the_boson_stars(model):
    star, expected = (
        get_metric(f"boson-star-{model}").at(),
        STARS[model]["order4_max_relative_error"],
    )
    found = star.error_N2, star.error_B2, star.error_omega_k
    assert found == pytest.approx(tuple(expected.values()), rel=5e-3)
    assert star.error_dB == star.error_d2B == np.inf  # B - 1 decays exponentially


def test_the_higher_of_two_like_peaks():
    hole, radii = get_metric("jnw").at(nu=0.22), 2 / np.linspace(1e-3, 1, 2000)
    errors = 1 - hole.approximant().kepler_frequency(radii) / hole.kepler_frequency(radii)
    assert hole.error_omega_k == pytest.approx(abs(errors).max(), rel=1e-4)


def test_no_coordinate_unit_or_clock_changes_an_error():
    areal = rzscan.evaluate("emd", {"q": 1.2}, quantities="errors,deviations")
    other = Metric("4 - 8M/r", g="1/(1 - 2M/r)", h="r (r - 1.44 M)")
    values = rzscan.evaluate(other, {"M": [1e-6, 1e6]}, quantities="errors,deviations")
    for name, expected in areal.items():
        assert values[name] == pytest.approx([expected.item()] * 2, rel=1e-3)


@pytest.mark.parametrize(
    "metric, charges, order",
    [
        ("rn", {"q": np.linspace(0, 1, 41)}, 4),
        ("einstein-aether-1", {"c13": np.linspace(0.1, 0.9, 9)}, 1),
        ("eeh", {"q": 1, "alpha": np.linspace(0.1, 1, 10)}, 5),
        ("rz", {"epsilon": 0.2, "a1": 0.1, "a2": 0.5, "b1": np.linspace(-0.3, 0.3, 7)}, 2),
        (Metric("4 - 8M/r", g="r^2/(r^2 - 2M r)"), {"M": np.linspace(0.3, 3, 20)}, 4),
    ],
)
def test_an_exact_approximant_has_no_error(metric, charges, order):
    values = rzscan.evaluate(metric, charges, order=order, quantities="errors")
    del values["status"]
    for name, errors in values.items():
        assert errors.max() < 1e-11, name


def test_a_pole_spoils_only_what_depends_on_it():
    for metric, charges, order, spoilt in [
        ("cfm", {"beta": 0.03}, 4, {"B2", "dB", "d2B", "deflection"}),
        (
            "modified-hayward",
            {"l": 0.75},
            2,
            {*NAMES[:3], "omega_k", "deflection", "xi_ps", "omega_isco"},
        ),
    ]:
        values = rzscan.evaluate(metric, charges, order=order, quantities="errors")
        assert values.pop("status") == Flag.approximant_pole
        assert {name[6:] for name, value in values.items() if np.isnan(value)} == spoilt


def test_without_an_expansion_there_is_nothing_to_compare():
    values = rzscan.evaluate("1 - 2/r - r^2/10000", quantities="errors,deviations")
    assert values.pop("status") == Flag.no_expansion
    assert np.isnan(list(values.values())).all()


def test_deviations_are_at_equal_mass():
    hole = get_metric("rn").at(q=3, M=3)
    assert hole.deviation_xi_ps == pytest.approx(1 - 4 / np.sqrt(27), rel=1e-12)
    assert hole.deviation_omega_isco == pytest.approx(1 - np.sqrt(216 * 3) / 16, rel=1e-12)
    assert get_metric("schwarzschild").at(M=7).deviation_deflection_isco == pytest.approx(
        0, abs=1e-12
    )


@pytest.mark.parametrize("name, values", [("jnw", (0.05, 0.99)), ("emd", (0.01, 1.41))])
def test_errors_do_not_depend_on_their_neighbours(name, values):
    charge, values = get_metric(name).charges[0], np.linspace(*values, 150)
    shuffled = np.random.default_rng(0).permutation(150)
    first, second = (
        rzscan.evaluate(name, {charge: v}, quantities="errors,profiles", radii=[2.5, 4, 300])
        for v in (values, values[shuffled])
    )
    for key in first:
        assert_array_equal(first[key][shuffled], second[key], key)


def test_a_table_has_the_results_of_its_formula():
    hole, groups = get_metric("bardeen").at(q=0.7), "errors,deviations,strong,qnm"
    radii = np.geomspace(1.001 * hole.r0, 1000, 600)
    table = Metric.from_table(radii, 1 - 2 * radii**2 / (radii**2 + 0.49) ** 1.5)
    values = rzscan.evaluate(table, quantities=groups)
    for name, expected in rzscan.evaluate("bardeen", {"q": 0.7}, quantities=groups).items():
        assert values[name] == pytest.approx(expected, rel=1e-3 if "error" in name else 1e-7), name
