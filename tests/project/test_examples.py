"""The scripts of examples/, run as they are."""

import math
import runpy
from pathlib import Path

import pytest
from scipy.integrate import quad

import rzscan
from tests.support.oracle import oracle
from tests.support.scanning import ROOT


@pytest.fixture
def run(tmp_path, monkeypatch, request):
    """The variables of the script that the test is named after."""
    monkeypatch.chdir(tmp_path)
    name = request.node.name.removeprefix("test_")
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")


def test_every_example_has_a_test():
    assert all(f"test_{path.stem}" in globals() for path in (ROOT / "examples").glob("*.py"))


def test_limit_on_a_new_metric(run):
    # f = 1 - 2/r + 6 l/r^2 + ..., so beta = 1 + 3 l and S2's precession is 1 - l >= 0.91,
    # up to the next order in the field, 1e-3.
    assert run["limit"].intervals[0].high == pytest.approx(0.09, rel=2e-3)
    assert Path("limit.pdf").exists()


def test_dehnen_halo(run):
    bare = run["result"].sel(m=0)  # Schwarzschild's
    assert (bare.entropy, bare.r_mb) == pytest.approx((4 * math.pi, 4))
    assert bare.qpo_ratio.sel(radius=8) == pytest.approx(2)
    assert run["limit"].verdict == "constrained" and run["limit"].boundary
    assert all(Path(name).exists() for name in ("halo.tex", "halo.pdf", "halo-limit.pdf"))


def test_exclusion_map(run):
    assert run["largest_q"].sel(l=0) == pytest.approx(0.79796, abs=1 / 300)  # Reissner-Nordström's
    assert Path("exclusion.pdf").exists()


def test_numerical_solution(run):
    expected = oracle("bardeen", {"q": 0.5})
    for name in ("r0", "epsilon", "a1", "a2", "xi_ps", "r_isco"):
        assert getattr(run["numerical"], name) == pytest.approx(expected[name], abs=1e-6)


def test_one_shadow_two_models(run):
    rn, hayward = run["holes"]
    assert oracle("hayward", hayward.charges)["xi_ps"] == pytest.approx(4.95, abs=1e-10)
    assert rn.xi_ps == pytest.approx(4.95) and not math.isclose(
        rn.r_isco, hayward.r_isco, rel_tol=0.005
    )
    assert Path("one-shadow.pdf").exists()


def test_allowed_region_of_pi(run):
    mask = run["region"].mask
    # Near the origin lies Schwarzschild; a horizon beyond r = 3.7 casts too large a shadow.
    near = mask.charge_epsilon**2 + mask.charge_a0**2 + mask.charge_a1**2 < 0.01
    assert near.any() and mask[near].all() and not mask[mask.charge_epsilon < -0.46].any()
    assert Path("allowed-region.pdf").exists()


def test_one_shadow_many_images(run):
    twins = run["twins"]
    assert 0.5 < run["by_ring"].mean() < 1 and 0.2 < run["by_centre"].mean() < 1
    # The radial ray has ∫ B N^3 dr/r^4, and Schwarzschild's is 2/315.
    one = twins.isel(sample=0)
    hole = rzscan.get_metric(twins).at(
        {name: one[f"charge_{name}"].item() for name in run["ranges"]}
    )
    light = quad(lambda r: hole.B2(r) ** 0.5 * hole.N2(r) ** 1.5 / r**4, hole.r0, math.inf)[0]
    assert (hole.xi_ps, one.brightness) == pytest.approx((27**0.5, light * 315 / 2), 0.002)
    assert all(Path(f"{name}.png").exists() for name in ("measures", "width", "images"))


def test_posterior(run):
    # The made-up ringdown is Schwarzschild's, which lies at the origin.
    samples = run["samples"]
    assert (abs(samples.mean(axis=0)) < 1.5 * samples.std(axis=0)).all()
    assert samples.std(axis=0)[0] < 0.6 * (run["high"] - run["low"])[0] / 12**0.5
    assert Path("posterior.png").exists()
