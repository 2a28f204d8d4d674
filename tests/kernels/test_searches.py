"""Roots that come in pairs, lie beyond a join, or sit where only the formula is singular."""

import math

import mpmath as mp
import numpy as np
import pytest

import rzscan
from benchmarks.hunt.comparison import faults
from benchmarks.hunt.forms import APPROXIMANT, SINGULAR_FORMS, FormOracle
from benchmarks.hunt.literature import LITERATURE
from benchmarks.hunt.oracle import Oracle
from benchmarks.hunt.spacetimes import BACKGROUNDS, CORES, MATTER, Family
from rzscan import Flag, Metric
from tests.support.promise import IMPRECISE, at, reference

SCHWARZSCHILD = {"r_horizon": 2, "r_ps": 3, "r_isco": 6, "r_mb": 4}
WAVES_IMPRECISE = Flag.imprecise_qnm | Flag.imprecise_greybody
RADII = "boundary,orbits,disc"
pytestmark = pytest.mark.filterwarnings("ignore::rzscan.InputWarning")


def holds(found, expected, tolerance=1e-10):
    expected = {name: math.nan if value is None else value for name, value in expected.items()}
    values = {name: found[name] for name in expected}
    assert values == pytest.approx(expected, rel=tolerance, abs=0, nan_ok=True)
    assert not found["flags"] & IMPRECISE


@pytest.mark.parametrize("case", reference("searches"), ids=lambda case: case["kind"])
def test_reference(case):
    found = at(case["metric"], case["charges"], quantities=list(case["expect"]), **case["options"])
    if not ("or_flag" in case and Flag[case["or_flag"]] in found["flags"]):
        holds(found, case["expect"], case["tolerance"])


@pytest.mark.parametrize(
    "family",
    [
        Family((CORES[2],), "areal"),
        Family((CORES[1], MATTER[0], BACKGROUNDS[0]), "areal"),
        Family((CORES[10], MATTER[6]), "shifted"),
        Family((CORES[7],), "bounce, not rewritten"),
        SINGULAR_FORMS[2],
        LITERATURE["Tolman IV"],
    ],
    ids=["three horizons", "a bump", "a star in a halo", "a throat", "harmonic", "Tolman IV"],
)
def test_a_short_hunt(family):
    counts, found = faults(family, np.random.default_rng(1), 200, length=1477)
    assert found == []
    assert counts["flagged"] + counts["undecided"] < 0.2 * counts["spacetimes"]


def test_the_marginally_bound_orbit_until_it_merges_with_the_next():
    q = np.sqrt(32 / 27 * (1 - np.geomspace(1e-9, 0.1, 30)))
    found = rzscan.evaluate("rn", {"q": q}, quantities="r_mb")
    with mp.workdps(40):  # r^3 - 4 r^2 + 4 q^2 r - q^4 = 0
        roots = [
            mp.polyroots([1, -4, 4 * x**2, -(x**4)], 200, extraprec=99) for x in map(mp.mpf, q)
        ]
    np.testing.assert_allclose(found["r_mb"], [float(max(each)) for each in roots], rtol=1e-9)
    # Beyond that, the only root lies where gravity repels.
    assert np.isnan(rzscan.evaluate("rn", {"q": [1.0887, 1.1]}, quantities="r_mb")["r_mb"]).all()


def test_the_inner_horizon_of_a_close_pair():
    gap = np.geomspace(1e-5, 0.3, 20)
    metric = Metric("(1 - 2/r) (1 - 1/r) (1 - c/r)")
    found = rzscan.evaluate(metric, {"c": 1 - gap}, quantities="r_inner")
    np.testing.assert_allclose(found["r_inner"], 1, rtol=1e-9)


@pytest.mark.parametrize("power", [2, 3])
def test_an_inner_horizon_that_is_a_multiple_zero(power):
    holds(at({"f": f"(1 - 2/r) (1 - 0.7/r)^{power}"}, quantities="r_inner"), {"r_inner": 0.7}, 1e-9)


def test_the_textbook_star():
    star = "where(r<5, (3sqrt(3/5) - sqrt(1-2r^2/125))^2/4, 1-2/r)"
    holds(at({"f": star}, quantities=RADII), {"r_isco": 6, "r_ps": None, "r_mb": None})


@pytest.mark.parametrize(
    "mass",
    [
        "where(r > R, (1 - R/r)^(1/10), 0)",
        "max(1 - R/r, 0)^(5/2)",
        "Heaviside(r - R) sqrt(1 - R/r)",
        "where(r > R, exp(-1/(r - R)^2), 0)",
        "where(r > R, (1 - R/r) log(1 - R/r), 0)",
        "where(r > R, acos(R/r), 0)",
        "where(r > R, 1/(r - 5), 0)",
    ],
)
def test_a_join_is_crossed_however_a_piece_ends(mass):
    R = np.random.default_rng(1).uniform(10, 40, 500)
    found = rzscan.evaluate(Metric(f"1 - 2/r - ({mass})/(10 r)"), {"R": R}, quantities=RADII)
    np.testing.assert_allclose(found["r_horizon"], 2, rtol=1e-12)
    np.testing.assert_allclose(found["r_ps"], 3, rtol=1e-12)


def test_a_root_on_a_smooth_join_is_no_jump():
    holds(at({"f": "1 - 2/r - where(r > 6, (1 - 6/r)^4, 0)/(5r)"}, quantities=RADII), SCHWARZSCHILD)


def test_fifty_joins():
    shells = " + ".join(f"where(r > {R}, (1 - {R}/r)^(5/2), 0)" for R in range(10, 60))
    found = at({"f": f"1 - 2/r - ({shells})/(1000 r)"}, quantities=f"{RADII},mass,lensing")
    holds(found, SCHWARZSCHILD | {"mass": 1.025})


def test_pieces_may_nest_as_deep_as_brackets():
    mass = "10"
    for R in range(10, 58):
        mass = f"where(r > {R}, 10 + {R}/100, {mass})"
    found = at({"f": f"1 - {mass}/(5r)"}, quantities=f"{RADII},mass")
    holds(found, SCHWARZSCHILD | {"mass": 1.057})


def test_a_piece_sets_no_scale_where_it_is_not_in_force():
    """Beyond its join, the piece's r^(7/3) would overtake the r^2 at r = 1e13."""
    f = "1 - 2/r + r^2/900 + where(r < 1, (1 - r)^(7/3), 0)/10^7"
    holds(at({"f": f}, quantities="r_ps,r_osco"), {"r_ps": 3, "r_osco": None})


@pytest.mark.parametrize("k", [0.74, 0.3, 0.05])
def test_a_logarithm_ends_the_stable_band_beyond_every_scale(k):
    def marginal(log_r):
        r = mp.exp(log_r)
        f, df, d2f = mp.diffs(lambda r: 1 - 2 / r + 0.43 / r**2 + k / r * mp.log(r / k), r, 2)
        return r * r * (r * f * d2f + 3 * f * df - 2 * r * df * df)

    with mp.workdps(80):
        static = math.log(k) + 1 + 2 / k  # gravity repels outside this, roughly
        expected = mp.exp(mp.findroot(marginal, (static - 1.5, static), solver="anderson"))
    found = at({"f": "1 - 2/r + 0.43/r^2 + k/r log(r/k)"}, {"k": k}, quantities="r_osco")
    holds(found, {"r_osco": float(expected)}, 1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"quantities": "precession", "orbit": (3e4, 0.88)},
        {"quantities": "shadow_radius", "observer": 1e9},
        {"quantities": "shadow_diameter_uas", "source": "sgra"},
        {"quantities": "deflection", "radii": [8]},
        *({"quantities": name, "radii": [1e5]} for name in ("deflection", "N2", "orbit_energy")),
    ],
    ids=lambda options: options["quantities"],
)
def test_a_formula_that_overflows_far_away_gives_a_value_or_a_flag(options):
    metric = "1 - 2/(r (1 + d)) - 2 d/(d r exp(r/l) + r exp(r/l))"
    found = rzscan.evaluate(metric, {"d": -0.47, "l": 9.6}, **options)
    assert np.isfinite(found[options["quantities"]]) or found["status"] & Flag.imprecise_orbits


@pytest.mark.parametrize("r", [1e2, 1e4, 1e6])
def test_a_formula_that_cancels_far_away_is_right_or_flagged(r):
    metric, w = "1 + w r^2 - sqrt(r (w^2 r^3 + 4 w))", np.linspace(10, 30, 16)
    # Its mass function is 1 - 1/(w r^3), which these leave out.
    for name, expected in ("kretschmann", 48 / r**6), ("orbit_momentum", r / math.sqrt(r - 3)):
        found = rzscan.evaluate(metric, {"w": w}, quantities=name, radii=[r])
        is_right = abs(found[name][:, 0] / expected - 1) < 1e-9 + 10 / r**3
        assert (is_right | (found["status"] & Flag.imprecise_orbits > 0)).all()


@pytest.mark.parametrize("name", ["qnm_re", "greybody"])
def test_waves_are_flagged_where_the_search_for_their_outer_end_gives_up(name):
    R = "(r + atan(r))"  # the cosmological horizon lies near 1e91
    metric = Metric(f"1 - 2/{R} - c {R}^w", B2="(1 + 1/(1 + r^2))^2", h=f"{R}^2")
    found = rzscan.evaluate(metric, {"c": 0.0123, "w": 0.0208}, quantities=name)
    assert np.isfinite(found[name]).all() or found["status"] & WAVES_IMPRECISE


def test_precession_is_right_or_flagged_where_f_is_large():
    def rate(anomaly):
        y = (a + p + (p - a) * mp.cos(anomaly)) / 2
        return mp.sqrt((y - a) * (p - y) / ((k + a * a) * f(a) - (k + y * y) * f(y)))

    def f(y):
        return 1 - 2 * y + 1 / (20 * y) ** 2

    with mp.workdps(50):
        a, p = 1 / mp.mpf(56400), 1 / mp.mpf(3600)
        k = (p * p * f(p) - a * a * f(a)) / (f(a) - f(p))
        expected = float(2 * mp.quad(rate, [0, mp.pi], method="gauss-legendre") - 2 * mp.pi)
    R = "(r + log(1 + r))"
    metric = Metric(f"1 - 2/{R} + {R}^2/400", B2="(1 + 1/(1 + r))^2", h=f"{R}^2")
    found = rzscan.evaluate(metric, quantities="precession", orbit=(3e4, 0.88))
    tolerance = 1e-5 if found["status"] & Flag.imprecise_orbits else 1e-8
    assert found["precession"] == pytest.approx(expected, rel=tolerance)


def test_a_horizon_is_found_however_large_f_is_far_away():
    f = "(1 - 2/r) (1 + r^2 + r^3/10^12)"
    holds(at({"f": f}, quantities="r_horizon"), {"r_horizon": 2})


def test_a_band_just_outside_a_throat():
    star = "where(r^2 + b^2 < 10, ((r^2 + b^2)/10 - 3)/sqrt(10), -2/sqrt(r^2 + b^2))"
    b = np.sqrt(10) * (1 + np.array([-1e-4, -1e-8, 1e-8]))
    found = rzscan.evaluate(Metric(f"1 + {star}", h="r^2 + b^2"), {"b": b}, quantities="orbits")
    assert (found["status"] & Flag.inner_stable_band > 0).tolist() == [True, True, False]


def test_an_isco_beside_a_throat_is_found_or_flagged():
    b = 6 * (1 - np.geomspace(1e-12, 0.1, 60))
    bounce = Metric("1 - 2/sqrt(r^2 + b^2)", h="sqrt(r^2 + b^2)^2")  # this h is not rewritten
    found = rzscan.evaluate(bounce, {"b": b}, quantities="r_isco")
    trusted = found["status"] & Flag.imprecise_orbits == 0
    np.testing.assert_allclose(found["r_isco"][trusted], 6, rtol=1e-10)
    assert trusted[b < 5.9].all()


def test_orbits_beside_a_throat_in_de_sitter_space():
    """A narrow band lies just outside the first throats, and a horizon outside the last."""
    family = Family((CORES[4], MATTER[5], BACKGROUNDS[0]), "bounce, not rewritten")
    b, L = np.linspace(3.5, 5.5, 40), np.full(40, 0.0012618)
    charges = {"q0": 0.4716, "c0": 2.8638, "m1": 70.905, "s1": 0.25146, "L2": L, "b": b}
    charges = {name: value + 0 * b for name, value in charges.items()}
    b[-1] = charges["b"][-1] = Oracle(family, charges).radii["r_cosmological"][-1] * (1 - 1e-7)
    found = rzscan.evaluate(family.metric(), charges, quantities=RADII)
    for name, expected in Oracle(family, charges).radii.items():
        np.testing.assert_allclose(found[name], expected, rtol=1e-7, err_msg=name)
    assert np.isfinite(found["r_osco"][:-1]).all() and found["r_ps"][-1] == pytest.approx(b[-1])


def test_a_fraction_with_a_pole_far_out_and_off_the_axis():
    charges = {"n0": 0.2234, "epsilon": 0.2234, "a0": 0.163, "a1": -0.1889, "a2": -3.3771}
    charges |= {"a3": 1.3835, "a4": -0.4488}
    own = {f"{k}0": np.array([v]) for k, v in zip("cnedijkl", [2, *charges.values()], strict=True)}
    holds(at("rz", charges), {"r_isco": FormOracle(APPROXIMANT, own).radii["r_isco"][0]})


def test_a_search_that_a_removable_singularity_stops_says_so():
    metric, q = Metric("(1 - 2/r) (1 - 0.3/r) (1 - q/r)/(1 - s/r)"), np.array([4, 1, 0.1, 5])
    found = rzscan.evaluate(metric, {"q": q, "s": [4, 1, 0.1, 6]}, quantities="boundary")
    assert (found["status"] & Flag.imprecise_orbits > 0).tolist() == [True, True, False, False]
    np.testing.assert_allclose(found["r_horizon"], [np.nan, 2, 2, np.nan], rtol=1e-12)
    np.testing.assert_allclose(found["r_inner"], [np.nan, np.nan, 0.3, np.nan], rtol=1e-12)


def test_a_peak_on_a_join_hides_the_rays_inside_it():
    shell = Metric("where(r < 8, 1 - 2/r - (8 - r) exp(2 (r - 8)), 1 - 2/r)")
    r = np.linspace(7.5, 7.999, 200)
    V = (1 - 2 / r - (8 - r) * np.exp(2 * (r - 8))) / r**2
    assert (V < 0.75 / 64).all()
    assert np.isnan(rzscan.evaluate(shell, quantities="deflection", radii=r)["deflection"]).all()


HARMONIC = "(1 + q/r)^(2/(1 + a^2))"


@pytest.mark.parametrize(
    ("metric", "charges", "expected"),
    [
        ("jnw", {"nu": 1}, SCHWARZSCHILD | {"temperature": 1 / (8 * math.pi)}),
        ({"f": "(1 - 2/r)^n (1 - 0.5/r)^n"}, {"n": 1}, {"r_horizon": 2, "r_inner": 0.5}),
        ({"f": "(1 - 2/r) (1 - 4/r)^n"}, {"n": 0}, SCHWARZSCHILD),
        ({"f": "1 - 2/r + q/(r - 5)^2"}, {"q": 0}, SCHWARZSCHILD),
        ({"f": "(1 + 1/r)^-2", "h": "(r + 1)^2"}, {}, {"r_horizon": 1, "r_ps": 2, "r_isco": 4}),
        ({"f": "(1 + 1/r)^-2", "h": "r^2 (1 + 1/r)^2"}, {}, {"r_horizon": 1, "r_ps": 2}),
        (
            {"f": f"(1 - 1/r)/{HARMONIC}", "h": f"r^2 {HARMONIC}"},
            {"q": 0.5, "a": 0},
            {"r_horizon": 1.5, "r_inner": 0.5},
        ),
        (  # with a dilaton, R vanishes at r = 0
            {"f": f"(1 - 1/r)/{HARMONIC}", "h": f"r^2 {HARMONIC}"},
            {"q": 0.5, "a": 1},
            {"r_horizon": 1.5**0.5, "r_inner": None},
        ),
    ],
)
def test_a_horizon_where_only_the_form_is_singular(metric, charges, expected):
    holds(at(metric, charges, quantities=RADII), expected)


@pytest.mark.parametrize("group", ["qnm", "coefficients", "approximant", "nled", "r_cosmological"])
def test_a_search_that_gives_up_says_so_with_any_group(group):
    found = at({"f": "1-2/r+0.01*sin(100*r)/r^2"}, quantities=group)
    assert Flag.imprecise_orbits in found["flags"]


@pytest.mark.parametrize("e", [0.1, 0.6, 0.9])
def test_precession_ends_on_the_separatrix(e):
    """Schwarzschild's bound orbits have a semi-latus rectum above 6 + 2e."""
    M = (6 + 2 * e) / (6 + 2 * e + np.array([-1, -0.1, -1e-3, -1e-7, 1e-3, 0.1]))
    orbit = ((6 + 2 * e) / (1 - e * e), e)
    found = rzscan.evaluate("schwarzschild", {"M": M}, quantities="precession", orbit=orbit)
    assert np.isfinite(found["precession"]).tolist() == [False] * 4 + [True] * 2
    assert not (found["status"][:4] & IMPRECISE).any()


def test_a_halos_slope_can_be_swept():
    halo = Metric("1-2/r-2*m/r*(r/a)**(3-c)*hyp2f1((3-c)/2,(b-c)/2,(5-c)/2,-(r/a)**2)")
    b, c = np.meshgrid(np.arange(4, 9.5, 0.5), [0, 0.3, 1, 1.5])
    found = rzscan.evaluate(halo, {"m": 0.7, "a": 10, "b": b, "c": c}, quantities="coefficients")
    beta = np.vectorize(lambda b, c: float(mp.beta((3 - c) / 2, (b - 3) / 2)))(b, c)
    np.testing.assert_allclose(found["mass"], 1 + 0.7 * (3 - c) / 2 * beta, rtol=1e-10)
    assert np.isfinite(found["a1"]).all()
    endless = at(halo, {"m": 0.7, "a": 10, "b": 3, "c": 1}, quantities="mass,r_horizon")
    assert math.isnan(endless["mass"]) and Flag.no_expansion in endless["flags"]
    assert endless["r_horizon"] > 2


def test_a_hypergeometric_function_is_right_or_flagged_beside_whole_differences():
    random, n = np.random.default_rng(1), 300
    gap = random.choice([0, 1e-14, 1e-12, 1e-9, 1e-6, 1e-4, 1e-2, 0.3], n)
    a, c, z = random.uniform(0.3, 3, n), random.uniform(3, 6, n), 10 ** random.uniform(0, 4, n)
    b = a + random.integers(0, 3, n) + gap
    k = np.vectorize(lambda *x: float(1 / mp.hyp2f1(*x)))(a, b, c, -z)  # so the mass is 1
    charges = {"a": a, "b": b, "c": c, "z": z, "k": k}
    metric = Metric("1 - (1 + k hyp2f1(a, b, c, -z))/r")
    found = rzscan.evaluate(metric, charges, quantities="r_horizon")
    trusted = found["status"] & Flag.imprecise_orbits == 0
    np.testing.assert_allclose(found["r_horizon"][trusted], 2, rtol=1e-9)
    assert trusted[(gap == 0) | (gap > 0.1)].all()
