"""Limits from the real orbit and the real observer, and the user's own questions."""

import json
import math

import numpy as np
import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import rzscan
from rzscan import InputError, InputWarning, Metric
from tests.support.scanning import cli

HALO = "1 - 2M/r - 2m r^2/(r + a)^3"
SGRA = 8275 * 648_000 / math.pi * 149_597_870_700 * 299_792_458**2 / (1.3271244e20 * 4.297e6)


def test_s2_feels_a_force_that_has_died_out_at_infinity():
    yukawa = "1 - 2/r (1 + delta exp(-r/2e4))/(1 + delta)"
    found = rzscan.constrain(yukawa, {"delta": "0:0.01"}, bound="s2")
    # At delta = 0.01 the precession is 3.1 times Schwarzschild's, and it is nearly linear.
    assert found.intervals[0].high == pytest.approx(0.29 / 2.096 * 0.01, rel=0.02)


def test_s2_does_not_feel_a_faint_wide_halo():
    assert rzscan.constrain(HALO, {"m": 0.005, "a": 1e7}, bound="s2").verdict == "unconstrained"


def test_the_shadow_limits_a_cosmological_constant():
    found = rzscan.constrain("sds", {"Lambda": "1e-24:1e-20:50:log"}, bound="sgra-2sigma")
    assert found.intervals[0].high == pytest.approx(3 * (1 - 4.21**2 / 27) / SGRA**2, rel=1e-8)
    assert not any("no_expansion" in note for note in found.notes)
    near = rzscan.constrain("sds", band="3:6", observer=10).intervals[0].high
    assert 27 * (0.8 - 100 * near / 3) / (1 - 9 * near) == pytest.approx(9, rel=1e-9)


def test_a_missing_observable_gives_no_limit():
    bumblebee = Metric("1 - 2M/r", g="(1 + l)/(1 - 2M/r)")
    found = rzscan.constrain(bumblebee, {"l": "0:0.5"}, bound="ppn")
    assert found.verdict == "undefined" and "without PPN parameters" in str(found)
    found = rzscan.constrain(bumblebee, {"l": "0:0.5"}, bound="s2")
    assert found.verdict == "constrained"
    assert found.intervals[0].high == pytest.approx(0.29 * 0.0035378 / math.pi, rel=1e-3)
    nfw = "1 - 2M/r - 2m log(1 + r/10)/r"
    found = rzscan.constrain(nfw, {"m": "0.1:1"}, bound="eht-m87")
    assert (
        found.verdict == "undefined" and "a positive mass" in str(found) and "--mass" in str(found)
    )
    assert rzscan.constrain(nfw, {"m": "0.1:1"}, bound="eht-m87", mass="M").verdict == "constrained"


def test_a_mass_that_is_not_m_is_named(tmp_path):
    charges = {"m": "0:100:20", "a": 1e5}
    assert any("--mass M" in n for n in rzscan.constrain(HALO, charges, bound="eht-m87").notes)
    with pytest.warns(InputWarning, match="--mass M"):
        figure = rzscan.plot(rzscan.scan(HALO, charges), bound="eht-m87")
    assert figure.axes[0].get_ylabel().endswith("/mass")
    words = "show", HALO, "m=1e4", "a=1e9", "--source", "sgra", "--json"
    assert "--mass M" in " ".join(cli(*words).stderr.split())
    done = cli(*words, "--mass", "M")
    assert json.loads(done.stdout)["shadow_diameter_uas"] == pytest.approx(53.3, abs=0.1)
    assert "--mass" not in done.stderr


def test_strong_lensing_by_schwarzschild_is_bozzas():
    found = rzscan.observe("schwarzschild", source="sgra")
    assert found["r_mag"] == pytest.approx(6.82, abs=0.005)
    assert found["separation_uas"] / found["theta_infinity_uas"] == pytest.approx(
        1.2515e-3, rel=1e-4
    )
    seconds = 1.3271244e20 * 4.297e6 / 299_792_458**3
    assert found["delay_s"] == pytest.approx(2 * math.pi * math.sqrt(27) * seconds)
    done = cli("show", "schwarzschild", "--radii", "6", "--source", "sgra", "--json")
    shown = json.loads(done.stdout)
    assert shown["kepler_frequency_hz"] == pytest.approx([shown["isco_frequency_hz"]])


def test_a_bound_on_the_photons_own_shadow():
    found = rzscan.constrain("bronnikov", band=(4.0923483787532255, 6), photons="nled")
    assert found.intervals[0].high == pytest.approx(1.05, abs=1e-9)
    assert rzscan.constrain("bardeen", bound="eht-m87", photons="nled").verdict == "undefined"


def test_a_band_on_a_formula_and_a_flag_to_do_without():
    found = rzscan.constrain("rn", derive={"S": "pi r_horizon^2"}, band="S/pi=2.25:inf")
    assert found.intervals[0].high == pytest.approx(math.sqrt(0.75), abs=1e-11)
    found = rzscan.constrain("bardeen", {"q": "0:2"}, without="no_horizon")
    assert found.intervals[0].high == pytest.approx(math.sqrt(16 / 27), abs=1e-11)


def test_the_edge_of_two_charges_is_solved(tmp_path):
    grid = "1 - 2/r + (q^2 + p^2)/r^2", "q=0:1.2:12", "p=1.2:0:9", "--without", "no_horizon"
    (curve,) = json.loads(cli("constrain", *grid, "--json").stdout)["boundary"]
    np.testing.assert_allclose(np.hypot(*np.transpose(curve)), 1, atol=1e-10)
    assert len(curve) == 17
    for name in "m.csv", "m.csv", "m.png":
        assert cli("constrain", *grid, "-o", tmp_path / name).exit_code == 0
    saved = np.loadtxt(tmp_path / "m-boundary.csv", delimiter=",", skiprows=1)
    assert saved[:, :2].tolist() == curve


def test_derived_quantities_are_stored_shown_and_exported(tmp_path):
    derive = "--derive", "S = pi r_horizon^2", "--derive", "ratio = radial_frequency^2 r^3/M"
    path, table = tmp_path / "a.h5", tmp_path / "a.csv"
    assert (
        cli("scan", "schwarzschild", "M=0.5,1", *derive, "--radii", "8,12", "-o", path).exit_code
        == 0
    )
    with rzscan.load(path) as result:
        np.testing.assert_allclose(result.S, [math.pi, 4 * math.pi])
        np.testing.assert_allclose(result.ratio, 1 - 6 * result.M * (1 / result.radius))
    assert (
        cli(
            "export", path, "--quantities", "S", "--derive", "TS = temperature S", "-o", table
        ).exit_code
        == 0
    )
    np.testing.assert_allclose(np.genfromtxt(table, delimiter=",", names=True)["TS"], [0.25, 0.5])
    assert cli("plot", path, "--quantities", "S,ratio", "-o", tmp_path / "a.png").exit_code == 0
    assert (
        json.loads(cli("show", "schwarzschild", *derive[:2], "--json").stdout)["S"] == 4 * math.pi
    )
    assert "derived" in cli("show", "schwarzschild", *derive).output


def test_a_variable_that_the_user_adds(tmp_path):
    result = rzscan.scan("rn", {"q": 0.6, "M": "0.61:1:200"}, quantities="temperature")
    result["heat"] = 1 / result.temperature.differentiate("M")
    assert rzscan.plot(result, quantities="heat").axes[0].lines
    assert "heat" in rzscan.export(result, tmp_path / "a.tex").read_text()
    (stable,) = rzscan.constrain(result, band="heat=0:inf").intervals
    assert stable.high == pytest.approx(0.6 / math.sqrt(0.75), abs=0.003)  # Davies's point


@pytest.mark.parametrize(
    ("derive", "cause"),
    [
        ({"x": "__import__('os')"}, "unexpected character"),
        ({"x": "entropy"}, "no quantity"),
        ({"xi_ps": "1"}, "cannot name"),
        ({"x": "2 a0"}, "write charge_a0 or quantity_a0"),
        ({"x": "r mass"}, "only beside a profile"),
        ("no formula", "NAME = FORMULA"),
    ],
)
def test_a_derived_quantity_that_is_refused(derive, cause):
    with pytest.raises(InputError, match=cause):
        rzscan.evaluate("1 - 2/r + a0/r^2", {"a0": 0.1}, derive=derive)


@pytest.mark.parametrize(
    ("name", "charges"), [("emd", {"q": 1}), ("jnw", {"nu": 0.8}), ("rn", {"q": 1e-4})]
)
def test_the_approximant_as_a_formula(name, charges):
    hole = rzscan.get_metric(name).at(charges)
    for dialect in "python", "latex", "mathematica", "c":
        again = Metric(**hole.formula(dialect)).at()
        assert again.omega_isco == pytest.approx(hole.rz_omega_isco, rel=1e-12)
        assert again.deflection_isco == pytest.approx(hole.rz_deflection_isco, rel=1e-10)
    if name != "rn":  # SymPy does not read Mathematica's exponents
        f = parse_mathematica(hole.formula("mathematica")["f"]).subs(sympy.Symbol("r"), 5)
        assert float(f) == pytest.approx(hole.approximant().N2(5), rel=1e-12)
    words = [f"{key}={value}" for key, value in charges.items()]
    assert hole.formula("c")["f"] in cli("show", name, *words, "--formula", "c").output
