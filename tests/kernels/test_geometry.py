"""Metrics that are in no catalogue: other coordinates, narrow features and every function."""

import mpmath as mp
import numpy as np
import pytest
from scipy.optimize import brentq

import rzscan
from rzscan.formula.text.expression import FUNCTIONS
from rzscan.kernels.flags import Flag
from tests.support.oracle import oracle
from tests.support.promise import EXTERIOR_AND_ORBITS, IMPRECISE, at, broken, point

SPACETIMES = {  # N² and B² in the areal radius R
    "charged": ("1 - 2/R + q^2/R^2", "1"),
    "regular": ("1 - 2R^2/(R^2 + q^2/2)^(3/2)", "(1 - 1.5/R)/(1 - 2q/R)"),
}
COORDINATES = {  # R and dR/dr
    "harmonic": ("r + 1", "1"),
    "negative at the horizon": ("r + 5", "1"),
    "kilometres": ("r/1477", "1/1477"),
    "area": ("sqrt(r)", "1/(2 sqrt(r))"),
    "inverse": ("1/r", "1/r^2"),
    "compact": ("0.5/(1 - r)", "0.5/(1 - r)^2"),
}


@pytest.mark.parametrize("coordinate", COORDINATES)
@pytest.mark.parametrize("spacetime", SPACETIMES)
def test_neither_coordinate_matters(spacetime, coordinate):
    (N2, B2), (R, slope) = SPACETIMES[spacetime], COORDINATES[coordinate]
    charges = {"q": [0.6, 1, 1.04]}  # a horizon, an extremal one or a throat, and none
    areal = rzscan.evaluate(rzscan.Metric(f"R = r; {N2}", B2=B2), charges)
    other = rzscan.Metric(f"R = {R}; 9*({N2})", g=f"({B2})*({slope})^2/({N2})", h="R^2")
    values = rzscan.evaluate(other, charges)
    for k in range(3):
        found, expected = point(values, k), point(areal, k)
        assert broken(found, expected, 10) == {}
        assert not (found["flags"] ^ expected["flags"]) & EXTERIOR_AND_ORBITS


@pytest.mark.parametrize(
    ("metric", "q"),
    [
        ({"f": "(r - M)/(r + M)", "h": "(r + M)^2"}, 0),
        ({"f": "((1 - M/(2r))/(1 + M/(2r)))^2", "g": "(1 + M/(2r))^4", "h": "r^2 g"}, 0),
        ({"f": "R = r + 1 + 0.16/r; 1 - 2/R + 0.36/R^2", "g": "R^2/r^2", "h": "R^2"}, 0.6),
        ({"f": "(1 + M/r)^-2", "g": "(1 + M/r)^2", "h": "r^2 (1 + M/r)^2"}, 1),
    ],
    ids=["harmonic", "isotropic", "charged isotropic", "extremal isotropic"],
)
def test_well_known_coordinates_give_exact_zeros(metric, q):
    found = at(metric | {"h": metric["h"].replace(" g", f" {metric.get('g')}")})
    r0 = 1 + (1 - q * q) ** 0.5
    expected = {"r0": r0, "epsilon": 2 / r0 - 1, "a0": (q / r0) ** 2, "a1": 0, "b0": 0, "b1": 0}
    assert broken(found, expected | {"r_ps": (3 + (9 - 8 * q * q) ** 0.5) / 2}) == {}
    assert found["flags"] == (Flag.extremal if q == 1 else Flag(0))


@pytest.mark.parametrize(
    ("name", "charge", "metric"),
    [
        ("emd", "q", {"f": "1 - (sqrt(4r^2 + q^4) - q^2)/r^2", "B2": "4r^2/(4r^2 + q^4)"}),
        ("emd", "q", {"f": "1 - 2/r", "h": "r (r - q^2)"}),
        ("kazakov-solodukhin", "a", {"f": "-2/r + sqrt(r^2 - a^2)/r"}),
        ("gauss-bonnet-4d", "alpha", {"f": "1 + (r^2 - sqrt(r^4 + 8 alpha r))/(2 alpha)"}),
    ],
)
def test_a_formula_that_cancels_as_typed_keeps_its_digits(name, charge, metric):
    found = at(metric, {charge: 1e-4})
    assert broken(found, oracle(name, {charge: 1e-4})) == {}
    assert not found["flags"]


BUMPS = {  # as text, and as a function of z with its first two derivatives
    "exp(-z^2)": lambda z: np.exp(-z * z) * np.array([1 + 0 * z, -2 * z, 4 * z * z - 2]),
    "1/(1 + z^2)": lambda z: (
        np.array([(1 + z * z) ** 2, -2 * z * (1 + z * z), 6 * z * z - 2]) / (1 + z * z) ** 3
    ),
    "1/cosh(z)^2": lambda z: (
        (1 - np.tanh(z) ** 2) * np.array([1 + 0 * z, -2 * np.tanh(z), 6 * np.tanh(z) ** 2 - 2])
    ),
    "(1 - tanh(z))": lambda z: np.array(
        [1 - np.tanh(z), np.tanh(z) ** 2 - 1, 2 * np.tanh(z) * (1 - np.tanh(z) ** 2)]
    ),
}


def by_dense_search(bump, A, c, w):
    """r0, xi_ps and r_isco of f = 1 - 2/r + A bump((r - c)/w)."""

    def f(r):
        b = A * bump((r - c) / w)
        return 1 - 2 / r + b[0], 2 / r**2 + b[1] / w, -4 / r**3 + b[2] / w**2

    def ring(r):
        return r * f(r)[1] - 2 * f(r)[0]

    def stability(r):
        f0, f1, f2 = f(r)
        return 3 * f0 * f1 / r - 2 * f1**2 + f0 * f2

    r = np.unique(np.r_[np.geomspace(0.5, 600, 6000), c + w * np.linspace(-30, 30, 2000)])
    r = r[r > 0.5]
    k = np.flatnonzero(f(r)[0] <= 0)[-1]
    r0 = brentq(lambda r: f(r)[0], r[k], r[k + 1], xtol=1e-14)
    r = np.r_[r0, r[k + 1 :]]
    rings = np.flatnonzero((ring(r[:-1]) > 0) & (ring(r[1:]) <= 0))
    rings = [brentq(ring, r[k], r[k + 1], xtol=1e-14) for k in rings]
    stable = (stability(r) > 0) & (ring(r) < 0) & (f(r)[1] > 0)
    k = np.flatnonzero(~stable[:-1] & stable[1:])[-1]
    isco = brentq(stability, r[k], r[k + 1], xtol=1e-14) if stability(r[k]) <= 0 else np.nan
    return r0, min(r / f(r)[0] ** 0.5 for r in rings), isco if f(isco)[1] > 0 else np.nan


@pytest.mark.parametrize("bump", BUMPS)
def test_narrow_features_are_not_stepped_over(bump):
    random = np.random.default_rng(3)
    A = random.choice([-1, 1], 60) * 10 ** random.uniform(-4, -0.6, 60)
    c, w = random.uniform(2, 14, 60), 10 ** random.uniform(-4, 0, 60)
    values = rzscan.evaluate(f"z = (r - c)/w; 1 - 2/r + A*{bump}", {"A": A, "c": c, "w": w})
    expected = [by_dense_search(BUMPS[bump], *charges) for charges in zip(A, c, w, strict=True)]
    found = np.array([values["r0"], values["xi_ps"], values["r_isco"]]).T
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_a_search_that_gives_up_says_so():
    found = at("1 - 2/r + sin(1000 r) exp(-r/10)/100")
    assert found["flags"] & IMPRECISE == Flag.imprecise_coefficients | Flag.imprecise_orbits


def by_mpmath(f):
    """r0, a1, a2, a3, r_ps and r_isco of a metric with mass 1 and a0 = 0."""
    with mp.workdps(40):
        r0 = mp.findroot(f, 2)
        T = mp.taylor(lambda x: (f(r0 / (1 - x)) - 1 + 2 * (1 - x) / r0) / (1 - x) ** 3, 0, 3)
        r_ps = mp.findroot(lambda r: r * mp.diff(f, r) - 2 * f(r), 3)
        r_isco = mp.findroot(
            lambda r: f(r) * (3 * mp.diff(f, r) / r + mp.diff(f, r, 2)) - 2 * mp.diff(f, r) ** 2, 6
        )
        a = {"a1": T[1], "a2": -T[2] / T[1], "a3": T[2] / T[1] - T[3] / T[2]}
        values = a | {"r0": r0, "r_ps": r_ps, "r_isco": r_isco, "mass": 1, "a0": 0}
        return {name: float(value) for name, value in values.items()}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function(name):
    function = mp.fabs if name == "abs" else getattr(mp, name)
    start = 1.3 if name in ("acosh", "asec", "acsc", "acoth") else 0.3
    found = at(f"1 - 2/r + {name}({start} + 0.5/(r + 1))/(10 r^3)")
    expected = by_mpmath(lambda r: 1 - 2 / r + function(start + 0.5 / (r + 1)) / (10 * r**3))
    assert (broken(found, expected), found["flags"] & EXTERIOR_AND_ORBITS) == ({}, Flag(0))


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("(erf(r/2) - 1)/r", lambda r: (mp.erf(r / 2) - 1) / r),
        ("(tanh(r) - 1)/r", lambda r: (mp.tanh(r) - 1) / r),
        ("(atan(r) - pi/2)/r^2", lambda r: (mp.atan(r) - mp.pi / 2) / r**2),
        ("log(1 + r)/r^3", lambda r: mp.log(1 + r) / r**3),
        ("asinh(r)/r^3", lambda r: mp.asinh(r) / r**3),
        ("r^(-7/2)", lambda r: r**-3.5),
        ("exp(-r) (1 + r + r^2/2)", lambda r: mp.exp(-r) * (1 + r + r**2 / 2)),
        ("1/(1 + exp(r - 1))", lambda r: 1 / (1 + mp.exp(r - 1))),
        ("sin(r)/r^5", lambda r: mp.sin(r) / r**5),
        ("r (1 - cos(1/r^2))", lambda r: r * (1 - mp.cos(1 / r**2))),
    ],
)
def test_terms_whose_arguments_diverge_far_away(text, term):
    found = at(f"1 - 2/r + ({text})/10")
    expected = by_mpmath(lambda r: 1 - 2 / r + term(r) / 10)
    assert (broken(found, expected), found["flags"] & ~Flag.approximant_pole) == ({}, Flag(0))


@pytest.mark.parametrize("term", ["r^(-3/2)", "log(r)/r^2", "r/1000", "1/log(r + 2)"])
def test_a_missing_limit_leaves_the_horizon_and_the_orbits(term):
    found = at(f"1 - 2/r - ({term})/100")
    assert Flag.no_expansion in found["flags"]
    assert np.isnan(found["a1"])
    assert (found["r0"], found["r_ps"]) == pytest.approx((2, 3), rel=0.02)


def test_a_surface_inside_the_horizon_is_outside_the_spacetime():
    values = rzscan.evaluate(rzscan.Metric("1 - 2/r", r0="R"), {"R": [1.5, 2, 2.001, 100, -1]})
    assert (values["status"] & (Flag.invalid | Flag.no_horizon | Flag.no_expansion)).tolist() == [
        *(Flag.no_expansion, 0, Flag.no_horizon, Flag.no_horizon, Flag.invalid)
    ]
    assert values["r0"][:4] == pytest.approx([2, 2, 2.001, 100], rel=1e-14)


def test_a_throat_just_outside_a_zero_of_f_is_no_horizon():
    values = rzscan.evaluate(
        rzscan.Metric("1 - 2/r + l^2", g="1/(1 - 2/r)"), {"l": [1e-1, 1e-3, 1e-5]}
    )
    assert (
        values["status"] & (Flag.throat | Flag.no_horizon) == Flag.throat | Flag.no_horizon
    ).all()


def test_a_stable_band_that_reaches_the_throat_has_no_isco():
    values = rzscan.evaluate("simpson-visser", {"a": np.linspace(6.01, 12, 200)})
    assert np.isnan(values["r_isco"]).all()
    np.testing.assert_allclose(values["r_ps"], np.linspace(6.01, 12, 200), rtol=1e-12)


def test_a_surface_on_the_horizon_is_a_horizon():
    values = rzscan.evaluate("rz", {"epsilon": np.linspace(0, 1, 1001), "a0": 1, "a1": 1})
    assert not (values["status"] & Flag.no_horizon).any()


@pytest.mark.parametrize(
    "share", ["erf(r/(2a)) - r/(a sqrt(pi)) exp(-r^2/(4a^2))", "1 - (1 + r/a) exp(-r/a)"]
)
def test_a_small_smeared_core_leaves_schwarzschilds_exterior(share):
    values = rzscan.evaluate(f"1 - 2/r * ({share})", {"a": [0.03, 1e-3, 1e-6]})
    assert not (values["status"] & Flag.no_horizon).any()
    np.testing.assert_allclose(values["xi_ps"], np.sqrt(27), rtol=1e-10)
    np.testing.assert_allclose(values["r_isco"], 6, rtol=1e-10)


@pytest.mark.parametrize("n", ["3", "k"])
def test_a_fading_root_of_a_growing_bracket_has_a_mass(n):
    f = f"1 - 2/r * (1 - (1 + (r/a)^{n})^(-1/{n}))"  # 1 - 2/r + 2a/r^2 + ...
    values = rzscan.evaluate(f, {"a": 0.3} | ({"k": 3} if n == "k" else {}))
    assert values["mass"] == pytest.approx(1, rel=1e-10)
    assert values["a0"] * values["r0"] ** 2 == pytest.approx(0.6, rel=1e-9)


@pytest.mark.parametrize("f", ["(1 - 1/r)^3", "(1 - 1/r)^4", "1 - 3/r + 3/r^2 - 1/r^3"])
def test_a_zero_of_higher_order_is_an_extremal_horizon(f):
    found = at(f)
    assert found["flags"] & EXTERIOR_AND_ORBITS == Flag.extremal
    assert found["r0"] == pytest.approx(1, rel=1e-4 if found["flags"] & IMPRECISE else 1e-10)


@pytest.mark.parametrize("f", ["exp(-2/r)", "exp(-2/r - 1/r^8)"])
def test_an_f_that_only_fades_has_no_horizon(f):
    assert at(f)["flags"] & (Flag.no_horizon | Flag.imprecise_orbits) == Flag.no_horizon


def test_a_horizon_far_beyond_the_origin_of_the_coordinate():
    found = at({"f": "1 - 2/(r + 1000)", "h": "(r + 1000)^2"})
    assert (found["r0"], found["r_isco"]) == pytest.approx((2, 6), rel=1e-10)


def test_a_ring_deep_inside_the_scale_of_an_exponential():
    """V = u^2 (1 + A u^n exp(-u)) peaks near u = n + 2, and u = 1/r = 1 is the only scale."""
    for n in (2, 6):
        with mp.workdps(30):
            u = mp.findroot(lambda u, n=n: 2 + 50 * u**n * mp.exp(-u) * (n + 2 - u), n + 2)
        assert at(f"1 + 50 exp(-1/r)/r^{n}")["r_ps"] == pytest.approx(float(1 / u), rel=1e-10)


@pytest.mark.parametrize("metric", ["emd", "1 - 2/sqrt(r^2 + q^2)", "1 - 2 erf(r/q)/r"])
def test_no_isco_is_made_of_the_rounding_near_a_centre(metric):
    values = rzscan.evaluate(metric, {"q": np.linspace(3, 5, 500)}, quantities="orbits")
    assert (values["status"] == Flag.no_horizon | Flag.no_photon_sphere | Flag.no_isco).all()
