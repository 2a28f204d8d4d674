"""Points with imprecise coefficients, computed again in ball arithmetic."""

import math
import subprocess
import sys

import flint
import mpmath
import numpy as np
import pytest
from distributed import Client

import rzscan
from rzscan import Flag, InputError, Metric
from rzscan.formula.text.expression import FUNCTIONS
from tests.support.oracle import oracle
from tests.support.promise import IMPRECISE, at, broken
from tests.support.scanning import assert_same_bits, cli, environment, loaded, unfinish

DOUBTED = Flag.imprecise_coefficients
NEAR_ONE = {"beta": "1:1.02:300"}


def bardeen_in(r, slope):
    f = f"1 - 2 ({r})^2/(({r})^2 + q^2)^(3/2)"
    return {"f": f, "g": f"({slope})^2/({f})", "h": f"({r})^2"}


@pytest.mark.parametrize(
    ("name", "charges", "order"),
    [("cfm-b", {"beta": 1.001}, 4), ("jnw", {"nu": 0.3}, 8), ("bardeen", {"q": 2e-4}, 6)],
)
def test_the_approximant_follows_from_the_refined_coefficients(name, charges, order):
    assert DOUBTED in at(name, charges, order=order)["flags"]
    found = at(name, charges, order=order, refine=True)
    assert not found["flags"] & IMPRECISE
    assert broken(found, oracle(name, charges, order=order)) == {}


@pytest.mark.parametrize(
    "metric",
    [
        bardeen_in("r + atan(r)", "1 + 1/(1 + r^2)"),  # it cancels far away
        bardeen_in("r + log(1 + r)", "1 + 1/(1 + r)"),
        bardeen_in("cosh(r)", "sinh(r)"),
        bardeen_in("sqrt(r^4 + 1)/r", "(r^4 - 1)/r^2/sqrt(r^4 + 1)"),
    ],
    ids=["atan", "log", "cosh", "fold"],
)
def test_any_coordinate_gives_the_same_coefficients(metric):
    assert DOUBTED in at(metric, {"q": 1e-3})["flags"]
    found = at(metric, {"q": 1e-3}, refine=True)
    assert DOUBTED not in found["flags"]
    assert broken(found, oracle("bardeen", {"q": 1e-3})) == {}


def test_a_horizon_on_which_r_turns():
    # Reissner and Nordström's metric in isotropic coordinates, with a term in 1/R^4.
    R = "(r + 1 + (1 - q^2)/(4r))"
    f = f"(1 - 2/{R} + q^2/{R}^2)"
    metric = {"f": f"{f}*(1 + c/{R}^3)", "g": f"{R}^2/r^2", "h": f"{R}^2"}
    charges, r0 = {"q": 0.5, "c": 1e-14}, 1 + math.sqrt(0.75)
    assert DOUBTED in at(metric, charges)["flags"]
    found = at(metric, charges, refine=True)
    a1 = 1e-14 / r0**3 * (1 - 0.25 / r0**2)
    assert DOUBTED not in found["flags"]
    assert broken(found, {"r0": r0, "a1": a1}) == {}


def test_a_g_that_is_infinite_on_the_horizon():
    metric = {
        "f": "(1 - 2/r)*(1 + c/r^3)",
        "g": "1/(2/(1 + 1/r) - 1 - 2/r + 2/(r + 1) + q (r^2 - 4)/r^5)",
    }
    assert DOUBTED in at(metric, {"c": 1e-3, "q": 1e-3}, order=8)["flags"]
    found = at(metric, {"c": 1e-3, "q": 1e-3}, order=8, refine=True)
    b1 = math.expm1(0.5 * (math.log1p(1e-3 / 8) - math.log1p(1e-3 / 4)))
    assert DOUBTED not in found["flags"]
    assert broken(found, {"a1": 1e-3 / 8, "a2": 0, "b0": 0, "b1": b1}) == {}


def test_a_surface_is_r0():
    metric = Metric("1 - 2 r^2/(r^2 + q^2)^(3/2)", r0="2 + q")
    assert DOUBTED in at(metric, {"q": 1e-4}, order=8)["flags"]
    found = at(metric, {"q": 1e-4}, order=8, refine=True)
    assert DOUBTED not in found["flags"]
    assert broken(found, {"r0": 2.0001, "n0": 1 - 2 * 2.0001**2 / (2.0001**2 + 1e-8) ** 1.5}) == {}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_has_its_balls(name):
    z = 1.5 if name in ("acosh", "asec", "acsc", "acoth") else 0.5
    # The term c F/r^4 is lost beside the others, which are there to cancel.
    metric = Metric(f"(1 - 2/r)*((1 + 1/(r + 1))*(r + 1)/(r + 2) + c {name}({z} + 1/(5r))/r^3)")
    found = at(metric, {"c": 1e-30}, order=1, refine=True)
    function = abs if name == "abs" else getattr(mpmath, name)
    assert found["a1"] == pytest.approx(1e-30 * float(function(z + 0.1)) / 8, rel=1e-12, abs=0)
    assert DOUBTED not in found["flags"]


def test_only_the_imprecise_points_change():
    plain, refined = (rzscan.evaluate("cfm-b", NEAR_ONE, refine=each) for each in (False, True))
    sound = plain["status"] & IMPRECISE == 0
    assert 0 < sound.sum() < 300
    assert not (refined["status"] & IMPRECISE).any()
    for name, values in plain.items():
        assert values[sound].tobytes() == refined[name][sound].tobytes()


def test_a_quantity_is_refined_even_if_the_coefficients_are_not_asked_for():
    whole = rzscan.evaluate("emd", {"q": 1.4114}, refine=True)
    alone = rzscan.evaluate("emd", {"q": 1.4114}, refine=True, quantities="rz_omega_isco")
    assert rzscan.evaluate("emd", {"q": 1.4114})["status"] == Flag.imprecise_approximant
    assert (alone["rz_omega_isco"], alone["status"]) == (whole["rz_omega_isco"], 0)


def test_threads_dask_and_a_resumed_scan_give_the_same_bits(tmp_path):
    options, path = {"refine": True, "radii": [7, 9], "progress": False}, tmp_path / "a.h5"
    expected = rzscan.scan("cfm-b", NEAR_ONE, threads=1, **options)
    assert not (expected.status & DOUBTED).any()
    local = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with Client(n_workers=1, processes=False, set_as_default=False, **local) as client:
        assert_same_bits(rzscan.scan("cfm-b", NEAR_ONE, client=client, **options), expected)
    rzscan.scan("cfm-b", NEAR_ONE, out=path, threads=3, **options).close()
    unfinish(path, slice(0, None, 2))
    with pytest.raises(InputError, match="refine"):
        rzscan.scan("cfm-b", NEAR_ONE, out=path, **options | {"refine": False})
    rzscan.scan("cfm-b", NEAR_ONE, out=path, **options).close()
    assert_same_bits(loaded(path), expected)


def test_show_and_a_spacetime_refine_unless_told_not_to():
    assert "flags: none" in cli("show", "cfm-b", "beta=1.001").output
    assert "imprecise_coefficients" in cli("show", "cfm-b", "beta=1.001", "--no-refine").output
    metric = rzscan.get_metric("cfm-b")
    assert metric.at(beta=1.001).flags == []
    assert "imprecise_coefficients" in metric.at(beta=1.001, refine=False).flags


@pytest.mark.usefixtures("in_empty_folder")
def test_a_summary_says_how_many_points_it_would_mend():
    words = "scan", "cfm-b", "beta=1.001,1.002,1.2", "--overwrite"
    assert "--refine would mend up to 2 of the points" in cli(*words).output
    assert "--refine" not in cli(*words, "--refine").output


def test_a_point_that_cannot_be_mended_keeps_its_flag():
    metric = Metric("1 - 2/r + sin(1e4 r)/r^4/1000")  # the search gives up
    assert DOUBTED in at(metric, refine=True)["flags"]


def test_the_users_own_precision_is_left_alone():
    before = flint.ctx.prec, flint.ctx.cap
    rzscan.evaluate("cfm-b", {"beta": 1.001}, refine=True)
    assert (flint.ctx.prec, flint.ctx.cap) == before


def test_flint_is_imported_only_when_a_point_needs_it():
    code = (
        "import rzscan, sys\n"
        "for beta, refine in (1.001, False), (1.2, True), (1.001, True):\n"
        "    rzscan.evaluate('cfm-b', {'beta': beta}, refine=refine)\n"
        "    print('flint' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], env=environment(), capture_output=True)
    assert done.stdout.split() == [b"False", b"False", b"True"]


@pytest.mark.parametrize("refine", [False, True])
def test_the_uncertainties_stand_behind_the_flags(refine):
    nu = np.concatenate([np.linspace(0.01, 1, 50), 0.5 + np.logspace(-8, -2, 9), [1e-5]])
    found = rzscan.evaluate("jnw", {"nu": nu}, quantities="default,uncertainty", refine=refine)
    for group, promise in {"coefficients": 1e-9, "orbits": 1e-10, "approximant": 1e-9}.items():
        flagged = found["status"] & Flag[f"imprecise_{group}"] != 0
        assert refine or 0 < flagged.sum() < len(nu)
        assert (found[f"uncertainty_{group}"] > promise).tolist() == flagged.tolist()


def test_an_uncertainty_bounds_the_error():
    for beta in 1.001, 1.01, 1.1:
        found = at("cfm-b", {"beta": beta}, quantities="default,uncertainty")
        b4 = oracle("cfm-b", {"beta": beta})["b4"]
        assert abs(found["b4"] - b4) / max(1, abs(b4)) < found["uncertainty_coefficients"] < 1e-4
