"""Overtones, axial modes, other infinities, and lists of modes."""

import csv
import json
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import newton

import rzscan
from benchmarks.modes import largest_jump
from rzscan import Flag, InputError, Metric
from tests.support.promise import reference
from tests.support.scanning import assert_same_bits, cli


def mode(metric, charges=None, **options):
    found = rzscan.evaluate(metric, charges, quantities="qnm", **options)
    return found["qnm_re"] + 1j * found["qnm_im"], rzscan.flagged(found, "imprecise_qnm")


@pytest.mark.filterwarnings("ignore::rzscan.InputWarning")
@pytest.mark.parametrize("case", reference("modes"))
def test_reference(case):
    omega, flagged = mode(Metric(**case["metric"]), case["charges"], **case["options"])
    expected = case["expect"]["qnm_re"], case["expect"]["qnm_im"]
    assert not flagged and (omega.real, omega.imag) == pytest.approx(expected, case["tolerance"])


def leaver(multipole, spin, overtone, guess):
    """Schwarzschild's mode, from the continued fraction of Leaver (1985) inverted so many times."""
    e, n = spin * spin - 1, np.arange(3000)

    def fraction(omega):
        s = -2j * omega
        alpha, gamma = n * n + (2 * s + 2) * n + 2 * s + 1, n * n + 4 * s * n + 4 * s * s - e - 1
        beta = -(2 * n * n + (8 * s + 2) * n + 8 * s * s + 4 * s + multipole * (multipole + 1) - e)
        above = below = 0
        for k in n[:overtone:-1]:
            above = alpha[k - 1] * gamma[k] / (beta[k] - above)
        for k in range(overtone):
            below = alpha[k] * gamma[k + 1] / (beta[k] - below)
        return beta[overtone] - above - below

    return newton(fraction, guess, x1=guess * (1 + 1e-4), tol=1e-12)


@pytest.mark.parametrize(("multipole", "spin"), [(1, 0), (1, 1), (3, 2), (8, 0)])
def test_each_overtone_is_right_or_flagged(multipole, spin):
    options = {"multipole": multipole, "spin": spin, "overtone": range(6)}
    found = rzscan.evaluate("schwarzschild", quantities="qnm,uncertainty_qnm", **options)
    omega, error = found["qnm_re"] + 1j * found["qnm_im"], found["uncertainty_qnm"]
    assert (error[:4] < 1e-6).all()
    assert bool(found["status"] & Flag.imprecise_qnm) == (error > 1e-6).any()
    assert -omega.imag * 27**0.5 - 0.5 == pytest.approx(np.arange(6), rel=0.25, abs=0.05)
    for n in range(6):
        assert omega[n] == pytest.approx(leaver(multipole, spin, n, omega[n]), rel=error[n] + 1e-9)


@pytest.mark.parametrize("spin", [0, 1, 2])
def test_between_two_close_horizons_the_potential_is_poeschl_and_tellers(spin):
    """Cardoso & Lemos (2003). The corrections are of the order of 1 - 9 Lambda."""
    Lambda = (1 - np.geomspace(1e-11, 2e-7, 100)) / 9  # f cancels, down to its fifth digit
    kappa = np.sqrt([float(1 - 9 * Fraction(each)) / 27 for each in Lambda])[:, None]
    options = {"quantities": "qnm,uncertainty_qnm", "spin": spin, "overtone": [0, 1]}
    found = rzscan.evaluate("schwarzschild-de-sitter", {"Lambda": Lambda}, **options)
    expected = kappa * (np.sqrt((4 if spin == 2 else 6) - 0.25) - 1j * np.array([0.5, 1.5]))
    miss = abs((found["qnm_re"] + 1j * found["qnm_im"]) / expected - 1)
    assert found["uncertainty_qnm"][-1, 0] < 1e-6 and miss[-1, 1] < 1e-5
    assert (miss[found["uncertainty_qnm"] <= 1e-6] < 1e-6).all()


def test_a_tiny_cosmological_constant_changes_nothing():
    omega, flagged = mode("schwarzschild-de-sitter", {"Lambda": [1e-46, 1e-9]}, spin=2)
    assert not flagged.any() and omega == pytest.approx(leaver(2, 2, 0, 0.37 - 0.09j), rel=1e-6)


def test_a_deficit_angle_only_shifts_the_multipole():
    """With f = 1/2 - 1/r, an electromagnetic wave of l = 3 has the potential of l (l + 1) = 24."""
    with pytest.warns(rzscan.InputWarning):
        omega, flagged = mode(Metric("1/2 - 1/r"), spin=1, multipole=3, overtone=1)
    expected = leaver((97**0.5 - 1) / 2, 1, 1, omega * 2**0.5) / 2**0.5
    assert not flagged and omega == pytest.approx(expected, rel=1e-6)


def spectrum(charges, multipole):
    """Axial modes of an `rz` hole by dense eigenvalues on a path of its own, by rising damping."""
    e, a0, a1, a2, b1, b2 = charges.values()

    def eigenvalues(count):
        z = np.sin(np.pi * (np.arange(count) + 0.5) / count / 2) ** 2
        weights = 1 / np.prod(z[:, None] - z + np.eye(count), axis=1)
        D = weights / weights[:, None] / (z[:, None] - z + np.eye(count))
        D, Y = D - np.diag(D.sum(axis=1)), z - (0.5 + 0.4j) * z * (1 - z) ** 2
        D, x = D / (D @ Y)[:, None], 1 - Y
        B = 1 + b1 * Y**2 / (1 + b2 * x)
        p = Y**2 * x * (1 - e * Y + (a0 - e) * Y**2 + a1 * Y**3 / (1 + a2 * x)) / B
        q, H = (multipole - 1) * (multipole + 2) * B + D @ p / Y, 1 - 2 * Y**2
        terms = D @ (p[:, None] * D) - np.diag(q), 2 * H[:, None] * D - np.diag(4 * Y)
        lower = np.hstack(terms) * (p / (1 - H * H))[:, None]
        return 1j * np.linalg.eigvals(np.vstack([np.eye(count, 2 * count, count), lower]))

    coarse, fine = eigenvalues(44), eigenvalues(52)
    modes = fine[(abs(fine[:, None] - coarse).min(axis=1) < 1e-3) & (fine.real > 0.03)]
    return modes[np.argsort(-modes.imag)] * (1 + e) / 2


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize(
    "values",
    [(0.8085, 0.4433, 0.747, 3.3841, 1.3791, 1.6942), (0.5638, 0.1689, 0.4218, 4.6677, 0.3591, 5)],
)
def test_another_family_between_the_light_rings_modes_is_counted(values, refine):
    charges = dict(zip(("epsilon", "a0", "a1", "a2", "b1", "b2"), values, strict=True))
    omega, flagged = mode("rz", charges, spin=2, overtone=range(3), refine=refine)
    expected = spectrum(charges, 2)[:3]
    assert expected[1].real < 0.9 * expected[2].real  # the second is not the light ring's
    assert omega[:2] == pytest.approx(expected[:2], rel=1e-4)
    assert omega[2] == pytest.approx(expected[2], rel=1e-3) or (flagged and not refine)


def test_a_bump_between_the_nodes_is_not_overlooked():
    _, flagged = mode("1 - 2/r + a exp(-((r - 5)/0.003)^2)", {"a": [1e-10, 1e-4, 1e-2]})
    assert flagged.tolist() == [False, True, True]


def test_a_map_keeps_to_its_branch_and_no_point_feels_its_neighbours():
    grid = {"l": np.linspace(0, 0.77, 40)[:, None], "q": np.linspace(0, 1, 40)}
    omega, _ = mode("frolov", grid, overtone=[0, 2])
    lyapunov = rzscan.evaluate("frolov", grid, quantities="lyapunov,r_horizon")
    assert (np.isfinite(omega).all(axis=2) == np.isfinite(lyapunov["r_horizon"])).all()
    assert largest_jump(omega[..., 0], lyapunov["lyapunov"]) < 0.4
    assert largest_jump(omega[..., 1], lyapunov["lyapunov"]) < 0.4
    for i, j in (0, 39), (38, 0), (9, 20):
        alone = mode("frolov", {"l": grid["l"][i, 0], "q": grid["q"][j]}, overtone=2)[0]
        assert alone == omega[i, j, 1]


def test_the_highest_multipole_keeps_its_damping():
    omega, flagged = mode("schwarzschild", multipole=10**6, overtone=[0, 1])
    assert not flagged and omega.imag * 27**0.5 == pytest.approx([-0.5, -1.5], rel=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"multipole": 10**16}, "from 0 to 1000000"),
        ({"multipole": "1e16"}, "whole number"),
        ({"multipole": [2, 1], "spin": 2}, "from 2 to"),
        ({"multipole": [2, 2]}, "only once"),
        ({"multipole": []}, "1 to 1000"),
        ({"overtone": 8}, "from 0 to 7"),
        ({"overtone": [0.5]}, "whole number"),
        ({"overtone": [0, 1], "derive": {"x": "qnm_re N2"}}, "both a profile and a list"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        mode("schwarzschild", **options)


@pytest.mark.usefixtures("in_empty_folder")
def test_lists_are_dimensions_of_files_and_tables():
    metric, grid = "1 - 2/r + overtone^2/r^2", {"overtone": [0, 0.5]}
    options = {"spin": 2, "multipole": [2, 5], "overtone": [1, 0, 2], "quantities": "qnm,r0"}
    options["derive"] = {"Q": "-qnm_re/(2 qnm_im)"}
    stored = rzscan.scan(metric, grid, out="a.h5", **options)
    assert_same_bits(stored, rzscan.scan(metric, grid, **options))
    assert stored.Q.dims == stored.qnm_re.dims == ("charge_overtone", "multipole", "overtone")
    assert stored.status.dims == stored.r0.dims == ("charge_overtone",)
    assert stored.qnm_re.attrs["spin"] == 2 and "Einstein" in stored.qnm_re.attrs["comment"]
    expected = leaver(5, 2, 1, 1 - 0.29j)
    assert stored.qnm_re.sel(multipole=5, overtone=1)[0] == pytest.approx(expected.real)

    with rzscan.export(stored, "a.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [rows[3][key] for key in ("multipole", "overtone", "spin")] == ["5", "1", "2"]
    assert len(rows) == 12
    assert float(rows[3]["Q"]) == pytest.approx(-expected.real / (2 * expected.imag))
    table = rzscan.export(stored, "a.tex", at={"multipole": 5}).read_text(encoding="utf-8")
    assert r"$\ell = 5$, spin 2" in table and "$n$" in table and "Einstein" in table
    assert "multipole" in cli("info", "a.h5").output
    with pytest.raises(InputError, match="needs one mode"):
        rzscan.constrain(stored, band="qnm_re=0:1")
    one = stored.sel(multipole=2, overtone=0)
    assert rzscan.constrain(one, band="qnm_re=0:0.38").verdict == "constrained"


def test_show_names_its_modes():
    words = "show", "schwarzschild", "--quantities", "qnm", "--spin", 2, "--overtone", "0,1"
    assert all(part in cli(*words).output for part in ("l = 2, spin 2", "Einstein", "0.34671"))
    shown = json.loads(cli(*words, "--json").stdout)
    assert (shown["overtone"], len(shown["qnm_im"])) == ([0, 1], 2)
    hole = rzscan.get_metric("schwarzschild").at()
    assert hole.qnm(2, 2, overtone=1) == pytest.approx(leaver(2, 2, 1, 0.35 - 0.27j))
