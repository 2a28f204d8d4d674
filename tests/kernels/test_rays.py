"""The groups `rings`, `rays` and `image`, against reference values, closed forms and QUADPACK."""

import json
import math

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ellipk

import rzscan
from benchmarks.hunt.oracle import Oracle
from benchmarks.hunt.rings import Rays, ring_faults
from benchmarks.hunt.spacetimes import CORES, MATTER, Family
from rzscan import Flag, Metric, evaluate
from tests.support.oracle_light import Ray
from tests.support.scanning import ROOT

CASES = json.loads((ROOT / "tests" / "reference" / "light.json").read_text())
SCHWARZSCHILD = [case for case in CASES if case["metric"] == "schwarzschild"]
ANGLES = {"xi_inner_shadow": 0.5, "xi_ring1_in": 1.5, "xi_ring1_out": 1.5}  # over pi
ANGLES |= {"xi_ring2_in": 2.5, "xi_ring2_out": 2.5}
BARDEEN = Metric("1 - 2 r^2/(r^2 + q^2)^(3/2)")
BUMP = Metric("1 - 2/r + m exp(-((r - a)/w)^2)")


def precise(metric, charges=None, **options):
    found = evaluate(metric, charges, **options)
    assert not np.any(found["status"] & Flag.imprecise_orbits)
    return found


def assert_case(metric, case, tolerance):
    found = precise(metric, case["charges"], quantities=list(case["expect"]), **case["options"])
    for name, expected in case["expect"].items():
        np.testing.assert_allclose(found[name], np.array(expected, float), tolerance, err_msg=name)


def assert_rays(found, rays, j=lambda r: r**-4.0, p=4):
    for k, ray in enumerate(rays):
        for name, expected in ray.values(j, p).items():
            promise = 1e-7 if name.startswith("intensity") else 1e-9
            assert found[name][k] == pytest.approx(expected, promise, 0, nan_ok=True), (
                name,
                ray.xi,
            )


def schwarzschild(r):
    return 1 - 2 / r


def bardeen(q):
    return lambda r: 1 - 2 * r * r / (r * r + q * q) ** 1.5


def bump(m, a, w):
    return lambda r: 1 - 2 / r + m * math.exp(-(((r - a) / w) ** 2))


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(CASES.index(case)))
def test_reference_values(case):
    metric = case["metric"] if isinstance(case["metric"], str) else Metric(**case["metric"])
    assert_case(metric, case, case["tolerance"])


def test_isotropic_coordinates_and_another_unit_of_time():
    psi = "(1 + 1/(2r))^4"
    with pytest.warns(rzscan.InputWarning, match="rescaled"):
        metric = Metric("9 ((2r - 1)/(2r + 1))^2", g=psi, h=f"r^2 {psi}")
    for case in SCHWARZSCHILD:
        assert_case(metric, case, case["tolerance"])


def test_a_table():
    r = 2 / np.linspace(1, 1e-3, 400)
    metric = Metric.from_table(r, 1 - 2 / r)
    for case in SCHWARZSCHILD:
        assert_case(metric, case, case["tolerance"])


def surface(R):
    return Metric("1 - 2/r", r0="R"), {"R": R}, schwarzschild, {"edge": R}


def throat(a):
    metric = Metric("1 - 2/sqrt(r^2 + a^2)", h="r^2 + a^2")
    return metric, {"a": a}, schwarzschild, {"edge": a, "B": lambda r: r / math.sqrt(r * r - a * a)}


def bumpy(m, a, w):
    more = {"edge": 2, "breaks": (a - 6 * w, a, a + 6 * w)}
    return BUMP, {"m": m, "a": a, "w": w}, bump(m, a, w), more


SPACETIMES = {
    "extremal": ("reissner-nordstrom", {"q": 1}, lambda r: (1 - 1 / r) ** 2, {"edge": 1}),
    "centre": (BARDEEN, {"q": 0.8}, bardeen(0.8), {"edge": 1e-3}),
    "surface beside a horizon": surface(2.2),
    "surface": surface(2.8),
    "one-way throat": throat(2.0),
    "throat": throat(2.5),
    "ring on a throat": throat(4.0),
    "two rings": bumpy(0.3, 6, 0.5),
    "narrow bump": bumpy(0.01, 9, 0.01),
}


@pytest.mark.parametrize("name", SPACETIMES)
def test_rays_and_rings_without_an_ordinary_horizon_or_with_features(name):
    metric, charges, N2, more = SPACETIMES[name]
    impacts = [0.3, 3.5, 5.1, 6.2, 40]
    found = precise(metric, charges, quantities="rings,rays,image", impacts=impacts)
    assert_rays(found, [Ray(N2, xi, **more) for xi in impacts])
    for key, angle in ANGLES.items():
        if (name, key) == ("centre", "xi_inner_shadow"):  # every ray sweeps more than pi
            assert np.isnan(found[key])
        else:
            sides = [Ray(N2, found[key] * (1 + d), **more).swept_angle for d in (-1e-9, 1e-9)]
            assert min(sides) < angle * math.pi < max(sides), key


def test_the_ellis_wormhole_has_elliptic_integrals():
    def ellis(xi):
        return xi * ellipk(xi * xi) if xi < 1 else 2 * ellipk(xi**-2)

    found = precise(Metric("1", h="r^2 + a^2"), {"a": 1}, quantities="rings,rays", impacts=[0.5, 2])
    assert found["swept_angle"] == pytest.approx([ellis(0.5), ellis(2)], 1e-9)
    for key, angle in ANGLES.items():
        ends = (1 + 1e-12, 9) if key.endswith("out") else (0.1, 1 - 1e-12)
        expected = brentq(lambda xi, angle=angle: ellis(xi) - angle * math.pi, *ends, xtol=1e-14)
        assert found[key] == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize("m", [0.22, 0.3, 0.36])
def test_an_edge_is_the_nearest_one_beside_a_second_light_ring(m):
    metric, charges, N2, more = bumpy(m, 6, 0.5)
    found = precise(metric, charges, quantities="xi_ps,rings")
    for key in ("xi_ring1_out", "xi_ring2_out"):
        between = np.linspace(found["xi_ps"], found[key], 30)[1:-1]
        assert min(Ray(N2, xi, **more).swept_angle for xi in between) > ANGLES[key] * math.pi
        assert Ray(N2, found[key], **more).swept_angle == pytest.approx(ANGLES[key] * math.pi)


@pytest.mark.filterwarnings("ignore:invalid value")  # of the oracle, in the piece not in force
def test_an_edge_is_found_in_a_dip_of_the_angle():
    # The steep rise of f at r = 2.4 makes the angle dip below 5 pi/2, between two light rings.
    charges = {"R0": 3.0745, "a1": 2.36, "w1": 0.0675, "m1": 0.1135, "b": 0.0545}
    family = Family((CORES[10], MATTER[2]), "bounce")
    rays = Rays(Oracle(family, {name: np.array([value]) for name, value in charges.items()}))
    xi = np.linspace(
        1, 1.000000001 * precise(family.metric(), charges, quantities="rings")["xi_ring2_out"], 60
    )
    angles = rays.integral(np.zeros(60, int), xi)[0]
    assert angles[:-1].min() > 2.5 * math.pi > angles[-1]


def test_the_inner_shadow_lies_far_inside_the_outermost_scale():
    # The last term is too small to matter, but it has the scale a.
    found = precise("1 + 2/r + 1/(r + a)^2", {"a": 1e12}, quantities="xi_inner_shadow")
    ray = Ray(lambda r: 1 + 2 / r, found["xi_inner_shadow"], 1e-3)
    assert ray.swept_angle == pytest.approx(math.pi / 2, 1e-9)


def test_an_edge_is_precise_however_near_an_early_ray_happens_to_come():
    # In Schwarzschild's metric with B = b, every angle is b times as large.
    b = np.linspace(0.8, 1.3, 40000)
    found = precise(Metric("1 - 2/r", B2="b^2"), {"b": b}, quantities="rings")
    for key in ANGLES:  # so each edge is a smooth function of b
        assert abs(np.diff(found[key], 4) / found[key][4:]).max() < 2e-9, key


def test_a_ray_ends_on_a_naked_singularity():
    # In JNW's own coordinate, dphi = xi drho/(h sqrt(1 - xi^2 f/h)), and h vanishes at rho = b.
    nu, xi, b = 0.8, 2.0, 2 / 0.8

    def rate(rho):
        f, h = (1 - b / rho) ** nu, rho ** (1 + nu) * (rho - b) ** (1 - nu)
        return xi / math.sqrt(h * h - xi * xi * f * h)

    near = quad(lambda t: 5 * t**4 * rate(b + t**5), 0.004, 1, epsrel=1e-12)[0]
    expected = near + quad(rate, b + 1, np.inf, epsrel=1e-12)[0] + xi * 0.004**4 / nu / b**1.8
    found = precise("jnw", {"nu": nu}, quantities="swept_angle,rings", impacts=[xi])
    assert found["swept_angle"] == pytest.approx([expected], 1e-9)


def test_the_radial_ray_passes_a_centre():
    options = {"quantities": "rays,image", "impacts": [0], "redshift_power": 3}
    found = precise(BARDEEN, {"q": 1}, emissivity="exp(-r)", **options)
    static = 2 * quad(lambda r: math.exp(-r) * bardeen(1)(r), 0, np.inf, epsrel=1e-11)[0]
    assert (found["swept_angle"], found["r_crossing1"]) == (math.pi, 0)
    assert found["intensity_disc"] == pytest.approx([1], 1e-12)
    assert found["intensity_static"] == pytest.approx([static], 1e-7)
    assert precise(BARDEEN, {"q": 1}, **options)["intensity_static"] == np.inf


@pytest.mark.parametrize("rows", [None, np.linspace(0, 40, 400), np.geomspace(1, 100, 100)])
def test_falling_gas_at_the_centre_of_a_formula_or_a_table(rows):
    def N2(r):
        return 1 - 2 / np.sqrt(r * r + 16)

    def infall(r):
        v = math.sqrt(1 - N2(r))
        return ((1 - v) ** 3 + (1 + v) ** 3) * math.sqrt(N2(r)) / (1 + r * r) ** 2

    metric = Metric("1 - 2/sqrt(r^2 + 16)", g="1")
    if rows is not None:
        metric = Metric.from_table(rows, N2(rows), B2=N2(rows))
    options = {"quantities": "swept_angle,intensity_infall", "emissivity": "1/(1 + r^2)^2"}
    found = precise(metric, impacts=[0], **options)
    expected = quad(infall, 0, np.inf, epsrel=1e-11)[0]
    assert found["swept_angle"] == math.pi
    assert found["intensity_infall"] == pytest.approx([expected], 1e-7)


def test_the_radial_ray_passes_a_centre_that_its_coordinate_nears_slowly():
    f = "R = r^2/(r + 1); 1 - 2 R^2/(R^3 + 2 l^2)"
    metric = Metric(f, B2="(r (r + 2)/(r + 1)^2)^2", h="(r^2/(r + 1))^2")
    charges = {"l": np.linspace(0.8, 1.2, 16)}
    options = {"impacts": [0], "emissivity": "exp(-r)", "redshift_power": 1}
    found = precise(metric, charges, quantities="swept_angle,intensity_static", **options)
    assert (found["swept_angle"] == math.pi).all()
    np.testing.assert_allclose(found["intensity_static"], 2, 1e-7)


def test_rounding_far_away_does_not_repel_falling_gas():
    def N2(r):  # Kehagias and Sfetsos's, without the cancellation
        return 1 - 4 / r / (1 + math.sqrt(1 + 4 / (w * r**3)))

    for w in 6.69198, 14.62171, 27.72924:
        metric, edge = "1 + w r^2 (1 - sqrt(1 + 4/(w r^3)))", 1 + math.sqrt(1 - 0.5 / w)
        found = precise(metric, {"w": w}, quantities="intensity_infall", impacts=[3, 7])
        rays = Ray(N2, 3, edge), Ray(N2, 7, edge)
        expected = [ray.values(lambda r: r**-4.0, 4)["intensity_infall"] for ray in rays]
        assert found["intensity_infall"] == pytest.approx(expected, 1e-7)


def test_a_star_in_pieces_has_a_centre_too():
    f = "where(r < R, (3 sqrt(1 - 2/R) - sqrt(1 - 2 r^2/R^3))^2/4, 1 - 2/r)"
    options = {"impacts": [0, 1e-5], "emissivity": "exp(-r)", "redshift_power": 1}
    found = precise(
        Metric(f, g="1/where(r < R, 1 - 2 r^2/R^3, 1 - 2/r)"),
        {"R": 5},
        quantities="rings,image",
        **options,
    )
    inside = quad(lambda r: math.exp(-r) * (1.5 * (0.6 / (1 - r * r / 62.5)) ** 0.5 - 0.5), 0, 5)[0]
    assert found["intensity_static"] == pytest.approx([2 * (inside + math.exp(-5))] * 2, 1e-7)
    assert np.isnan(found["xi_inner_shadow"])


@pytest.mark.parametrize(
    "family",
    [Family((CORES[1], MATTER[0]), "areal"), Family((CORES[9], MATTER[10]), "bounce")],
    ids=["a bump", "a throat in pieces"],
)
def test_a_short_hunt(family):
    counts, found = ring_faults(family, np.random.default_rng(1), 30)
    assert found == [] and counts["flagged rings"] < 0.2 * counts["rings"]


def test_no_ray_goes_so_near_a_centre_that_the_formula_overflows():
    metric = Family((CORES[3], MATTER[3]), "rational").metric()
    charges = {"q0": 0.9567, "a1": 3.504, "w1": 0.0408, "m1": 6.13e-5}
    assert np.isnan(precise(metric, charges, quantities="rings")["xi_inner_shadow"])
    found = evaluate(metric, charges, quantities="swept_angle", impacts=[5e-12, 1e-9])
    assert found["swept_angle"] == pytest.approx([math.pi] * 2)


def test_the_radial_ray_of_a_black_hole():
    # ∫ (1 - 2/r)^(3/2)/r^4 dr from 2 on is B(3, 5/2)/8.
    found = precise("schwarzschild", quantities="rays,image", impacts=[0])
    assert (found["swept_angle"], found["intensity_disc"]) == (0, 0)
    assert found["intensity_static"] == pytest.approx([2 / 315], 1e-7)


def test_a_boson_star_bends_rays_as_its_deflection_says():
    star = rzscan.get_metric("boson-star-a").at()
    radii = np.array([0.3, 1.0, 4.0]) * star.mass
    found = precise("boson-star-a", quantities="rays", impacts=radii / np.sqrt(star.N2(radii)))
    assert found["swept_angle"] == pytest.approx(star.deflection(radii) + math.pi, 1e-9)


def test_what_does_not_exist_is_nan():
    options = {"quantities": "rings,rays,image", "impacts": [0.3, 7]}
    found = precise("schwarzschild-de-sitter", {"Lambda": 1e-3}, **options)
    assert all(np.isnan(values).all() for name, values in found.items() if name != "status")
    found = precise("reissner-nordstrom", {"q": 1.3}, **options)
    assert found["status"] & Flag.no_photon_sphere and np.isnan(found["xi_ring1_out"])
    assert np.isnan(found["intensity_infall"]).tolist() == [True, False]  # N > 1 stops the gas
    found = precise(
        "1 + 1/r^2", quantities="image", impacts=[3], emissivity="where(r > r_isco, 1, 0)"
    )
    assert found["status"] & Flag.no_isco and np.isnan(found["intensity_static"])


@pytest.mark.parametrize("side", [-1, 1])
def test_a_ray_near_the_critical_one_is_right_or_flagged(side):
    for power in range(3, 16):
        xi = math.sqrt(27) * (1 + side * 10.0**-power)
        found = evaluate("schwarzschild", quantities="swept_angle", impacts=[xi])
        if found["status"] & Flag.imprecise_orbits:
            assert power > 5
        else:
            assert found["swept_angle"] == pytest.approx([elliptic_angle(xi)], 1e-9)


def elliptic_angle(xi):
    """Schwarzschild's, from the roots of 2u^3 - u^2 + 1/xi^2."""
    with mpmath.workdps(30):
        roots = mpmath.polyroots([2, -1, 0, 1 / mpmath.mpf(xi) ** 2], 500, extraprec=500)
        low, a, b = sorted(roots, key=lambda root: root.real)
        if xi < math.sqrt(27):
            near = [a.real + s * abs(a.imag) * 10**k for s in (-1, 1) for k in range(8)]
            edges = sorted([0, 0.5, *(u for u in near if 0 < u < 0.5)])
            return float(
                mpmath.quad(lambda u: abs(2 * (u - low) * (u - a) * (u - b)) ** -0.5, edges)
            )
        m, amplitude = (a - low) / (b - low), mpmath.asin(mpmath.sqrt(-low / (a - low)))
        return float(
            4 * (mpmath.ellipk(m) - mpmath.ellipf(amplitude, m)).real / (2 * (b - low)).real ** 0.5
        )


EMISSIVITIES = {
    "where(r > r_isco, 1/(r - r_isco + 1)^2, 0)": (lambda r: (r > 6) / (r - 5) ** 2, (6,), 3),
    "where(r > 6, sqrt(r - 6)/r^4, 0)": (lambda r: max(r - 6, 0) ** 0.5 / r**4, (6,), 3.5),
    "where(abs(r - 5) < 0.01, 1, 0)": (lambda r: float(abs(r - 5) < 0.01), (4.99, 5.01), 4),
    "1/r^4 + exp(-(100 (r - 7))^2)": (
        lambda r: r**-4 + math.exp(-((100 * (r - 7)) ** 2)),
        (6.9, 7, 7.1),
        4,
    ),
    "where(r > r_horizon, (pi/2 - atan(r - 5))/r, 0)": (lambda r: math.atan2(1, r - 5) / r, (), 4),
    "r_horizon/r^1.5": (lambda r: 2 * r**-1.5, (), 1),
}


@pytest.mark.parametrize("text", EMISSIVITIES)
def test_emissivities_with_joins_and_narrow_features(text):
    (j, breaks, p), impacts = EMISSIVITIES[text], [2, 5.3, 6.1, 9]
    options = {"impacts": impacts, "emissivity": text, "redshift_power": p}
    found = precise("schwarzschild", quantities="rays,image", **options)
    assert_rays(found, [Ray(schwarzschild, xi, 2, breaks=breaks) for xi in impacts], j, p)


@pytest.mark.parametrize("text", ["1/r", "1/(r - 4)^2", "sqrt(r - 4)/r^4"])
def test_an_intensity_that_diverges_or_is_undefined_is_flagged(text):
    found = evaluate("schwarzschild", quantities="intensity_static", impacts=[3], emissivity=text)
    assert found["status"] & Flag.imprecise_orbits and np.isnan(found["intensity_static"])


def test_a_point_does_not_depend_on_its_neighbours():
    q = np.random.default_rng(1).uniform(0, 1.1, 40)
    options = {"quantities": "rings,rays,image", "impacts": [0, 4.4, 5.9]}
    options["emissivity"] = "where(r > 4 q, q/r^3, 0)"
    together = evaluate(BARDEEN, {"q": q}, **options)
    for k in range(0, 40, 3):
        for name, value in evaluate(BARDEEN, {"q": q[k]}, **options).items():
            np.testing.assert_array_equal(value, together[name][k], name)


def test_a_cold_plasma_follows_another_metric():
    # Perlick, Tsupko & Bisnovatyi-Kogan (2015): for omega_p^2/omega^2 = k/r^2 the light ring stays
    # at 3, with xi^2 = 27 - k. A ray is then the vacuum's of sqrt(xi^2 + k), with a slower phi.
    plasma = Metric("F = 1 - 2/r; F/(1 - F k/r^2)", g="1/F")
    k, case = 5.0, SCHWARZSCHILD[1]
    vacuum = np.array(case["options"]["impacts"])
    impacts = np.sqrt(vacuum**2 - k)
    found = precise(plasma, {"k": k}, quantities="xi_ps,swept_angle", impacts=impacts)
    assert found["xi_ps"] == pytest.approx(math.sqrt(27 - k), 1e-10)
    expected = np.array(case["expect"]["swept_angle"]) * impacts / vacuum
    assert found["swept_angle"] == pytest.approx(expected, 1e-9)
