"""Metrics as they stand in papers, notebooks and solvers' files."""

import gzip
import json
import math
import warnings

import h5py
import numpy as np
import pytest

import rzscan
from rzscan import Flag, InputError, InputWarning, Metric
from tests.support.promise import REFERENCE, reference
from tests.support.scanning import cli

INPUTS = REFERENCE / "inputs"
CURES = {  # for the cases that may be refused
    "two functions, neither named f": "f",
    "g given as g^rr": "give 1/g",
    "inverse components": '--f "1/abs(gtt)"',
    "a negative f": "--columns r,g_tt,g",
}
R = 2 + np.geomspace(0.01, 1000, 80)
F = 1 - 2 / R


@pytest.mark.parametrize("case", reference("inputs"), ids=lambda case: case["kind"])
def test_reference(case, monkeypatch):
    monkeypatch.chdir(INPUTS)
    done = cli("show", *case["words"], "--quantities", "default,boundary,disc", "--json")
    if case.get("or_refused") and done.exit_code == 2:
        assert CURES[case["kind"]] in " ".join(done.stderr.split())
        return
    found = json.loads(done.stdout)
    for name, value in case["expect"].items():
        assert found[name] == (value and pytest.approx(value, rel=case["tolerance"])), name


def assert_schwarzschild(metric, **options):
    found = rzscan.evaluate(metric, **options)
    assert [found[name] for name in ("mass", "r0", "r_isco")] == pytest.approx([1, 2, 6], rel=1e-6)


def test_the_cures_that_refusals_name_do_work():
    assert_schwarzschild(INPUTS / "contravariant.dat", f="1/abs(gtt)", g="1/abs(grr)")
    assert_schwarzschild(INPUTS / "gtt_no_header.dat", columns="r,g_tt,g")
    assert rzscan.evaluate(Metric("1 - 2/r", B2="f^2"))["ppn_gamma"] == -1


def test_a_solvers_columns_are_listed_and_not_guessed():
    with pytest.raises(InputError, match=r'(?s)r, alpha, a\b.*--f "alpha\^2"'):
        rzscan.get_metric(INPUTS / "lapse.dat")
    with pytest.raises(InputError, match=r"nu is no column\. The columns are r, alpha, a"):
        rzscan.get_metric(INPUTS / "lapse.dat", f="exp(nu)")


def test_a_compact_coordinate_and_other_conventions(tmp_path):
    x = np.append(1 - 2 / R, 1)  # the last row is at infinity
    columns = np.column_stack([x, np.log(x), 1 + 0 * x, 0 * x])
    np.savetxt(path := tmp_path / "run.dat", columns, header="x nu m(x) delta")
    assert_schwarzschild(path, r="2/(1 - x)", f="exp(nu)", g="1/(1 - 2m/r)")
    assert_schwarzschild(path, r="2/(1 - x)", f="(1 - 2m/r) exp(-2 delta)", g="1/f")


def write_hdf5(path):
    with h5py.File(path, "w") as file:
        file["run/r"], file["run/f"], file["run/steps"] = R, F, 80


def wrapped(path):
    text = "data = {{r, f}, " + ", ".join(f"{{{r}, {f}}}" for r, f in zip(R, F, strict=True)) + "};"
    path.write_text("\\\n".join(text[k : k + 70] for k in range(0, len(text), 70)))


def lines(template):
    return "".join(template.format(k, R[k], F[k]) + "\n" for k in range(len(R)))


FILES = {
    "a.npz": lambda path: np.savez(path, r=R, f=F, M=1),
    "a.npy": lambda path: np.save(path, np.rec.fromarrays([R, F], names="r,f")),
    "a.h5": write_hdf5,
    "a.csv.gz": lambda path: path.write_bytes(gzip.compress(("r,f\n" + lines("{1},{2}")).encode())),
    "a.m": wrapped,
    "index.csv": lambda path: path.write_text(",r,f\n" + lines("{},{},{}")),
    "index.txt": lambda path: path.write_text("    r    f\n" + lines("{} {} {}")),
}


@pytest.mark.parametrize("name", FILES)
def test_kinds_of_file(tmp_path, name):
    FILES[name](tmp_path / name)
    table = rzscan.get_metric(tmp_path / name).definition.table
    np.testing.assert_array_equal([table["r"], table["f"]], [R, F])


@pytest.mark.parametrize("matrix", [np.array([R, F]), np.array([R, F]).T])
def test_a_matrix_needs_names(tmp_path, matrix):
    np.save(path := tmp_path / "a.npy", matrix)
    with pytest.raises(InputError, match="2 columns have no names"):
        rzscan.get_metric(path)
    assert rzscan.get_metric(path, columns="r,f").definition.table["f"].tolist() == F.tolist()


def test_files_of_arrays_that_are_refused(tmp_path):
    np.savez(tmp_path / "objects.npz", r=np.array([{}, None]))
    (tmp_path / "cut.gz").write_bytes(gzip.compress(lines("{1},{2}").encode())[:200])
    np.savez(tmp_path / "ragged.npz", r=R, f=F[1:])
    causes = {"objects.npz": "Python objects", "cut.gz": "cannot be read", "ragged.npz": "length"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            rzscan.get_metric(tmp_path / name)


def test_arrays_in_hdf5_can_be_constrained(tmp_path):
    write_hdf5(tmp_path / "a.h5")
    assert rzscan.constrain(tmp_path / "a.h5", band="5:5.3").mask


@pytest.mark.parametrize("row", ["n/a,0.1", "2.001,n/a", "#N/A,#N/A", "NA,0.1", "about 2.1,0.1"])
@pytest.mark.parametrize("last", [False, True])
def test_a_first_or_last_row_with_a_gap_is_not_dropped(tmp_path, row, last):
    rows = lines("{1},{2}")
    (path := tmp_path / "a.csv").write_text("r,f\n" + (rows + row if last else f"{row}\n{rows}"))
    with pytest.raises(InputError, match=f"line {82 if last else 2}: . is '"):
        rzscan.get_metric(path)


@pytest.mark.parametrize("far", [[2e3], [1e5], [1e12], [1e6, 1e9]])
def test_rows_far_beyond_the_others(far):
    r = np.append(R, far)
    found = rzscan.evaluate(Metric.from_table(r, 1 - 2 * r * r / (r * r + 0.25) ** 1.5))
    expected = rzscan.evaluate("bardeen", {"q": 0.5})
    for name in "mass", "deflection_isco":
        assert found[name] == pytest.approx(expected[name], rel=1e-8)


def test_a_star_in_the_vacuum_keeps_its_own_time(tmp_path):
    r = np.linspace(0, 4, 60)
    f = (1.5 * math.sqrt(0.5) - 0.5 * np.sqrt(1 - r * r / 32)) ** 2
    columns = np.column_stack([r, 3 * f, 1 / (1 - r * r / 32)])
    np.savetxt(path := tmp_path / "star.dat", columns, "%.9e", header="r f g")
    with pytest.warns(InputWarning, match="f tends to 3, so t is rescaled"):
        found = rzscan.evaluate(path, vacuum=True)
    assert [found["mass"], found["omega_isco"]] == pytest.approx([1, 216**-0.5], rel=1e-7)


@pytest.mark.parametrize(
    ("formulas", "words"),
    [
        ({"f": "4 - 2/r"}, "t is rescaled"),
        ({"f": "1 - 2/r", "h": "sqrt(r^2 + 1)"}, "it is an area"),
        ({"f": "1", "g": "1 - 2/r"}, "g falls to zero"),
    ],
)
def test_what_looks_like_a_slip_is_said(formulas, words):
    with pytest.warns(InputWarning, match=words):
        Metric(**formulas)
    options = [word for key in formulas.keys() - {"f"} for word in (f"--{key}", formulas[key])]
    assert words in " ".join(cli("show", formulas["f"], *options).output.split())


def test_sound_metrics_get_no_warning():
    with warnings.catch_warnings(action="error"):
        for name in "bardeen", "emd", "jnw", "cfm", "simpson-visser", "schwarzschild-de-sitter":
            Metric(**rzscan.get_metric(name).definition.understood())
        rzscan.get_metric(REFERENCE / "boson_b.csv")


def test_python_warns_of_unused_columns():
    with pytest.warns(InputWarning, match="Not used: m"):
        rzscan.get_metric(INPUTS / "mass_column.dat")


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    """Reissner and Nordström's metric, at some charges q."""
    path = tmp_path_factory.mktemp("family") / "family.h5"
    assert cli("scan", INPUTS / "family.csv", "--by", "q", "-o", path).exit_code == 0
    return path


def test_a_family_is_a_curve_and_keeps_its_tables(family):
    with rzscan.load(family) as result:
        q = result.q.values
        np.testing.assert_allclose(result.r0, 1 + np.sqrt(1 - q * q), rtol=1e-8)
        again = rzscan.evaluate(result, {"q": [q[1], q[1] + 0.01]})
        assert again["r0"][0] == result.r0[1]
        assert again["status"][1] == Flag.invalid


def test_a_family_from_many_files(family, tmp_path):
    rows = np.loadtxt(INPUTS / "family.csv", delimiter=",", skiprows=1)
    for q in 0.2, 0.4:
        np.savetxt(tmp_path / f"run_{q}.dat", rows[rows[:, 0] == q, 1:], header="r f")
    (tmp_path / "run_log.dat").write_text("not a member")
    with rzscan.load(family) as whole:
        found = rzscan.scan(str(tmp_path / "run_{q}.dat"), quantities="r0,qnm")
        assert found.r0.values.tolist() == whole.r0.sel(q=[0.2, 0.4]).values.tolist()


def test_a_family_is_analysed_like_any_result(family, tmp_path):
    (interval,) = rzscan.constrain(family, band="4.9:5.3").intervals
    assert (interval.low, interval.high) == (0.2, 0.4)  # xi_ps is 5.05 at 0.4, and 4.86 at 0.6
    meetings = rzscan.compare(family, rzscan.scan("rn"), tolerance=1e-5).l2.meetings
    assert meetings[0].a["q"] == pytest.approx(meetings[0].b["q"], abs=1e-4)
    assert cli("plot", family, "--band", "4.9:5.3", "-o", tmp_path / "a.png").exit_code == 0
    assert cli("export", family, "-o", tmp_path / "a.csv").exit_code == 0
    assert "solutions in" in cli("info", family).output


def test_nothing_lies_between_the_members():
    done = cli("show", INPUTS / "family.csv", "--by", "q", "q=0.3")
    assert done.exit_code == 2 and "no table at q = 0.3" in done.output
    assert "--by" in cli("show", INPUTS / "family.csv").output
