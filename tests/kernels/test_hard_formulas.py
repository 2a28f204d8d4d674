"""Formulas that mislead a search, a series or an error estimate. Each value is right or flagged."""

import math

import numpy as np
import pytest
import sympy

import rzscan
from rzscan import Flag, Metric
from tests.support.promise import (
    EXTERIOR_AND_ORBITS,
    at,
    broken,
    flags,
    metric_of,
    reference,
)
from tests.support.retyping import retyped


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("case", reference("hard_formulas"), ids=lambda case: case["kind"])
def test_reference(case, refine):
    options = {key: case[key] for key in ("order", "quantities", "radii") if key in case}
    values = rzscan.evaluate(metric_of(case["metric"]), case["charges"], refine=refine, **options)
    found = {name: array.item() for name, array in values.items()}
    found["flags"] = Flag(found["status"])
    expected = {name: np.array(value).item() for name, value in case["expect"].items()}
    further = {"strong_a", "strong_b", "lyapunov", "kepler_frequency", "deflection"} & {*expected}
    for name in further:
        right = found[name] == pytest.approx(expected.pop(name), rel=1e-9, abs=0)
        assert right or Flag.imprecise_orbits in found["flags"], name
    assert broken(found, expected, math.inf) == {}
    wanted = flags(case["flags"])
    assert found["flags"] & (EXTERIOR_AND_ORBITS | wanted) == wanted
    assert not (refine and Flag.imprecise_coefficients in found["flags"])


def test_a_cloud_of_strings_has_its_orbits_however_far_out():
    a = 1 - np.logspace(0, -4, 60)  # Schwarzschild's radii, for the mass 1/(1 - a)
    found = rzscan.evaluate(Metric("1 - 2*(M + a*r/2)/r"), {"a": a})
    for name, radius in {"r0": 2, "r_ps": 3, "r_isco": 6}.items():
        np.testing.assert_allclose(found[name], radius / (1 - a), rtol=1e-10)


@pytest.mark.parametrize("name", ["kepler_frequency", "deflection"])
def test_a_profile_is_right_or_flagged_where_its_formula_cancels(name):
    metric = Metric("1 + w r^2 - sqrt(r*(w^2 r^3 + 4 w))")  # Kehagias and Sfetsos (2009)
    flagged = []
    for r in np.logspace(2.5, 8, 23):
        found = rzscan.evaluate(metric, {"w": 1}, quantities=name, radii=[r])
        flagged.append(bool(found["status"] & Flag.imprecise_orbits))
        bend = 4 / r + (15 * np.pi / 4 - 4) / r**2 + (122 / 3 - 15 * np.pi / 2) / r**3
        expected = bend if name == "deflection" else r**-1.5  # Schwarzschild's, to 4/r^3
        assert flagged[-1] or found[name].item() == pytest.approx(expected, rel=1e-6, abs=0)
    assert flagged[-1]


@pytest.mark.parametrize(
    "step",
    [
        "1/(1 + exp(-3 log(r/l)))",
        "1/(1 + exp(3 log(l) - 3 log(r)))",
        "1/(2 + expm1(-3 log(r/l)))",
        "(1 + tanh(1.5 log(r/l)))/2",
        "(r/l)^1.5 sech(1.5 log(r/l))/2",
        "1/(1 + cosh(3 log(r/l)) - sinh(3 log(r/l)))",
    ],
)
def test_a_power_may_be_written_with_logarithms(step):
    expected = at({"f": "1 - 2/r * r^3/(r^3 + l^3)"}, {"l": 0.7})
    found = at({"f": f"1 - 2/r * {step}"}, {"l": 0.7})
    assert broken(found, expected, 1e4) == {}
    assert not found["flags"] & EXTERIOR_AND_ORBITS


@pytest.mark.parametrize("slow", ["asinh(r)", "log(r) r/(r + 1)", "log(r)^2"])
def test_the_exponential_of_a_slow_growth_is_not_taken_for_infinite(slow):
    found = at({"f": f"1 - 2/r/(1 + exp(-3 {slow}))"})
    assert found["mass"] == 1 or (math.isnan(found["mass"]) and Flag.no_expansion in found["flags"])


@pytest.mark.parametrize("n", [0.5, 1, 3, -2])
def test_a_charge_may_be_the_power_of_the_coordinate(n):
    metric = {"f": "1 - 2/r^n", "g": "n^2 r^(2n - 2)/(1 - 2/r^n)", "h": "r^(2n)"}
    found = at(metric, {"n": n})
    assert broken(found, {"mass": 1, "r0": 2, "r_ps": 3, "r_isco": 6}) == {}


SCHWARZSCHILD = {"mass": 1, "r0": 2, "r_ps": 3, "r_isco": 6, "a0": 0}


@pytest.mark.parametrize(
    ("R", "slope"),
    [
        ("exp(r)", "exp(r)"),
        ("exp(-r/l)", "exp(-r/l)/l"),
        ("l sinh(r/l)", "cosh(r/l)"),
        ("r + l log(r)", "1 + l/r"),
        ("sqrt(1/r^2 + l^2)", "1/r^3/sqrt(1/r^2 + l^2)"),
    ],
)
def test_schwarzschild_in_an_awkward_coordinate(R, slope):
    metric = Metric(f"1 - 2/({R})", g=f"({slope})^2/(1 - 2/({R}))", h=f"({R})^2")
    found = at(metric, dict.fromkeys(metric.charges, 0.3))
    assert broken(found, SCHWARZSCHILD) == {}
    assert not found["flags"] & EXTERIOR_AND_ORBITS


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("sinh(r/l)/cosh(r/l)", "tanh(r/l)"),
        ("exp(r/l)/(1 + exp(r/l))", "1/(1 + exp(-r/l))"),
        ("(exp(r/l) - 1)*exp(-r/l)", "1 - exp(-r/l)"),
        ("r*(log(1 + r) - log(r))", "r log(1 + 1/r)"),
    ],
)
@pytest.mark.parametrize("l", [1e-4, 0.5])
def test_growing_functions_may_cancel(typed, plain, l):
    expected, found = (
        at({"f": f"1 - 2/r*({m}) + 0 l"}, {"l": l}, refine=True) for m in (plain, typed)
    )
    assert expected["mass"] == pytest.approx(1, rel=1e-14)
    assert broken(found, expected) == {}
    assert not found["flags"] & EXTERIOR_AND_ORBITS


@pytest.mark.parametrize("mass", ["log(cosh(r))/r", "log(1 + exp(r))/r", "1 + 1e-20 log(r)"])
def test_a_mass_is_right_or_missing(mass):
    found = at({"f": f"1 - 2*({mass})/r"})
    assert math.isnan(found["mass"]) or (found["mass"] == 1 and "log(r)" not in mass)


def test_a_wormhole_has_no_horizon_in_a_coordinate_that_cannot_be_inverted():
    h = "(r^2 + a^2 + r^2/(1 + r^2)/100)"
    metric = Metric(f"1 - 2/sqrt{h} + q^2/{h}", h=h)
    q, a = np.meshgrid(1 + np.logspace(-6, -1, 40), np.linspace(0.05, 1.5, 40))
    found = rzscan.evaluate(metric, {"q": q, "a": a})  # f > 0 everywhere, as q > 1
    assert (found["status"] & Flag.no_horizon).all()
    assert (found["status"] & Flag.throat).all()


def test_a_coefficient_that_is_lost_in_rounding_is_no_zero():
    R = "(r + atan(r))"
    f = f"1 - 2/{R} + c/{R}^4"
    metric = Metric(f, g=f"(1 + 1/(1 + r^2))^2/({f})", h=f"{R}^2")
    assert Flag.imprecise_coefficients in at(metric, {"c": 1e-17})["flags"]
    assert at(metric, {"c": 1e-17}, refine=True)["a1"] == pytest.approx(
        -1e-17 / 16, rel=1e-9, abs=0
    )


def test_the_ppn_parameters_need_no_r0():
    found = at({"f": "1 - 2/r + 0.3/r^2", "g": "1/(1 - 2.5/r)"})  # a throat outside 2 mass
    assert Flag.no_expansion in found["flags"]
    assert (found["ppn_gamma"], found["ppn_beta"]) == pytest.approx((1.25, 1.4), rel=1e-14)
    found = at("simpson-visser", {"a": 2.5})
    assert (found["ppn_beta"], found["ppn_gamma"], found["ppn_allowed"]) == (1, 1, 1)


@pytest.mark.parametrize("function", ["dN2", "kretschmann", "tortoise"])
def test_a_function_of_the_radius_is_right_or_flagged(function):
    cancels = Metric("1 - 2/r + (r^3 log(1 + 1/r) - r^2 + r/2 - 1/3 + 1/(4r) - 1/(5r^2))/1e8")
    for r, flagged in (10, False), (1e7, True):
        found = rzscan.radial(cancels, r=r, functions=function)
        expected = {
            "dN2": 2 / r**2,
            "kretschmann": 48 / r**6,
            "tortoise": r + 2 * math.log(r / 2 - 1),
        }
        assert bool(found["status"] & Flag.imprecise_orbits) == flagged
        assert flagged or found[function] == pytest.approx(expected[function], rel=1e-9, abs=0)


def test_a_quadrature_that_gives_up_is_no_error_of_zero():
    found = at({"f": "1 - 2/r + sin(r)/r^2.1/10"}, quantities="errors")
    assert math.isnan(found["error_deflection"])
    assert Flag.imprecise_approximant in found["flags"]


@pytest.mark.parametrize("way", ["hypot", "r^2", "atan", "tortoise"])
@pytest.mark.parametrize(
    ("a", "w", "most"), [(3.885332, 0.9266095, 0.0648), (3.485792, 1.289566, 0.24)]
)
def test_a_narrow_unstable_band_on_a_slope_is_not_stepped_over(a, w, most, way):
    plain = {"f": f"1 - 2*(M + m*(1 + tanh((r - {a})/{w}))/2)/r"}
    m = {"m": np.linspace(0.92 * most, most, 200)}
    expected = rzscan.evaluate(Metric(**plain), m)["r_isco"]
    assert (expected > 5.7).all()
    found = rzscan.evaluate(Metric(**retyped(plain, way)), m)["r_isco"]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("shell", ["exp(-((r - a)/w)**2)", "-2*atan((r - a)/w)/3 - 1"])
def test_a_band_that_has_just_opened_is_found(shell):
    """The oracle looks at 1,500 radii, and bisects the m at which its outermost edge jumps."""
    plain = {"f": f"1 - 2*M/r + m*({shell})/r"}
    f, (r, *charges) = sympy.sympify(plain["f"]).subs("M", 1), sympy.symbols("r m a w")
    condition = f * f.diff(r, 2) - 2 * f.diff(r) ** 2 + 3 * f * f.diff(r) / r
    stable = sympy.lambdify([r, *charges], condition, cse=True)
    random, radii = np.random.default_rng(1), np.geomspace(30, 3, 1500)
    a = random.uniform(2.5, 12, (150, 1))
    w = a * 10 ** random.uniform(-1.2, 0, a.shape)

    def edge(m):
        return radii[np.argmax(stable(radii, m, a, w) < 0, axis=1), None]

    low, high = 0 * a, 0 * a + 0.3
    for _ in range(20):
        middle = (low + high) / 2
        past = 2 * edge(middle) > edge(low) + edge(high)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    jumps = np.ravel(edge(high) - edge(low) > 0.2)
    assert jumps.sum() > 30
    points = {"m": high * (1 + np.geomspace(1e-4, 0.1, 20)), "a": a, "w": w}
    for typed in plain, retyped(plain, "tortoise"):
        found = rzscan.evaluate(Metric(**typed), points, quantities="r_isco")["r_isco"]
        assert (2 * found > edge(low) + edge(high))[jumps].all()
