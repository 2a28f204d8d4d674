"""CSV and LaTeX tables."""

import re
from pathlib import Path

import numpy as np
import pytest

import rzscan
from rzscan.analysis.results import Result
from tests.support.scanning import cli, unfinish


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name):
    return np.atleast_1d(np.genfromtxt(name, delimiter=",", names=True))


def body(name):
    rows = [line for line in Path(name).read_text("utf-8").splitlines() if line.endswith(r"\\")]
    return [row.removesuffix(r" \\").split(" & ") for row in rows]


@pytest.mark.parametrize(
    ("metric", "grid", "options"),
    [
        ("rn", {"q": 0.5}, {}),
        ("rn", {"M": [2, 1], "q": "0:2.4:7"}, {}),
        ("rn", {"q": "0:1:3", "M": "1:2:2"}, {"radii": [7, 8, 9]}),
        ("rz", {"a1": "-2:2", "epsilon": "-1:1"}, {"sample": 16, "radii": [9]}),
    ],
)
def test_csv_holds_every_value_to_the_last_bit(metric, grid, options):
    with rzscan.scan(metric, grid, out="result.h5", **options) as result:
        assert cli("export", "result.h5").stdout == "result.csv\n"
        table = read("result.csv")
        like = result.deflection if "radii" in options else result.status
        assert set(table.dtype.names) == set(result.variables)
        for name in result.variables:
            np.testing.assert_array_equal(
                table[name], result[name].broadcast_like(like).values.ravel()
            )


@pytest.mark.parametrize("points", [1, 4, 11, 30, 60, 1000])
def test_blocks_follow_each_other_in_order(points):
    data = rzscan.scan("frolov", {"q": "0:0.5:3", "M": "1:2:4", "l": "0.1:0.3:5"}, quantities="r0")
    blocks = [block.values(["r0"])["r0"].ravel() for block in Result.of(data).blocks(points)]
    assert max(map(len, blocks)) <= points
    np.testing.assert_array_equal(np.concatenate(blocks), data.r0.values.ravel())


def test_a_slice_a_choice_of_quantities_and_fewer_rows():
    cli("scan", "rn", "q=0:1:101", "M=1,2,3", "-o", "rn.h5")
    cli(*"export rn.h5 --at M=2.1 --quantities xi_ps,r0 --rows 3 --digits 4".split())  # noqa: SIM905
    table = read("rn.csv")
    assert table.dtype.names == ("q", "M", "xi_ps", "r0", "status")
    assert table["r0"].tolist() == [4, 3.936, 3.732]  # 2 + sqrt(4 - q^2)


def test_unfinished_points_are_blank(tmp_path):
    rzscan.scan("rn", {"q": "0:1:30000"}, quantities="r0", out="rn.h5").close()
    lost = unfinish(tmp_path / "rn.h5", [0])
    assert cli("export", "rn.h5.partial").stdout == "rn.csv\n"
    assert np.isnan(np.loadtxt("rn.csv", delimiter=",", skiprows=1)[:, 2]).tolist() == lost.tolist()


def test_a_latex_table():
    result = rzscan.scan("rn", {"q": [1e-4, 0.6, 1.2]})
    rzscan.export(result, "rn.tex", quantities="epsilon,r_ps,ppn_allowed", digits=3)
    assert body("rn.tex") == [
        ["$q$", r"$\epsilon$", r"$r_\mathrm{ps}$", r"$\mathrm{PPN\ allowed}$"],
        ["$0.0001$", r"$2.5\times10^{-9}$", "$3$", "yes"],
        ["$0.6$", "$0.111$", "$2.74$", "no"],
        ["$1.2$", "$0.36$", "--", "no"],
    ]


def test_a_long_scan_fits_a_page_and_says_so():
    rzscan.export(rzscan.scan("rn", {"q": "0:1"}), "rn.tex")
    rows = body("rn.tex")
    assert len(rows) == 41 and (rows[1][0], rows[-1][0]) == ("$0$", "$1$")
    assert "40 of 1,000 points are shown" in Path("rn.tex").read_text("utf-8")


def test_a_users_text_stays_text_in_latex():
    title = r"50% of $x_1 & {y} \input{secret} ^^5c #1 ~ α"
    text = (
        f"title = '''{title}\n\\end{{table}}'''\nnote = '\\def\\a'\nf = '1 - 2/r + my_charge/r^2'"
    )
    Path("mine.toml").write_text(text, "utf-8")
    rzscan.export(rzscan.scan("mine.toml", {"my_charge": "0:1:2"}), "mine.tex", quantities="r0")
    (caption,) = re.findall(r"^\\caption\{(.*)\}$", Path("mine.tex").read_text("utf-8"), re.M)
    assert caption.startswith(r"50\% of \$x\_1 \& \{y\} \textbackslash{}input\{secret\}")
    allowed = {"textbackslash", "textasciicircum", "textasciitilde", "alpha"}
    assert set(re.findall(r"\\([a-z]+)", caption)) == allowed and "^" not in caption
    assert body("mine.tex")[0][0] == r"$\mathrm{my\_charge}$"


@pytest.mark.parametrize("name", ["rn.csv", "rn.tex"])
def test_only_an_earlier_export_is_replaced_unasked(name):
    cli("scan", "rn", "q=0:1:3", "-o", "rn.h5")
    Path(name).write_text("r,f\n2,0\n")
    refused = cli("export", "rn.h5", "-o", name)
    assert refused.exit_code == 2 and "--overwrite" in refused.stderr
    assert Path(name).read_text() == "r,f\n2,0\n"
    assert cli("export", "rn.h5", "-o", name, "--overwrite").exit_code == 0
    assert cli("export", "rn.h5", "-o", name).exit_code == 0
    assert {path.name for path in Path().iterdir()} == {"rn.h5", name}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o rn.xls", "must end in one of .csv, .tex"),
        ("-o nowhere/rn.csv", "there is no folder"),
        ("--quantities lyapunov", "scan with --quantities lyapunov"),
        ("--quantities xi", "unknown quantity"),
        ("--at M=1", "a charge that a grid sweeps"),
        ("--at q=7", "swept from 0 to 1"),
        ("--rows 0", "rows must be"),
    ],
)
def test_bad_input_names_its_cause(words, cause):
    cli("scan", "rn", "q=0:1:3", "-o", "rn.h5")
    result = cli("export", "rn.h5", *words.split())
    assert result.exit_code == 2 and cause in result.stderr
    assert [path.name for path in Path().iterdir()] == ["rn.h5"]


@pytest.mark.parametrize("name", ["strong_b", "deviation_xi_ps", "error_N2", "xi_ps"])
def test_every_group_has_a_dagger_for_its_own_flag(name, tmp_path):
    result = rzscan.scan("bardeen", {"q": [0.1, 0.2, 0.3]}, quantities=name)
    flags = [rzscan.Flag.imprecise_orbits, rzscan.Flag.imprecise_approximant]
    result["status"][:] = [0, *(flags[::-1] if name == "error_N2" else flags)]
    rows = rzscan.export(result, tmp_path / "table.tex").read_text().splitlines()
    assert [row.split("&")[0].strip(" $") for row in rows if r"\dagger" in row] == ["0.2"]


@pytest.mark.parametrize("float32", [False, True])
def test_only_the_coefficients_in_doubt_have_a_dagger(float32, tmp_path):
    result = rzscan.scan("bardeen", {"q": [0.3, 0.7]}, order=8, float32=float32)
    assert rzscan.flagged(result, "imprecise_coefficients")[1]
    result["b0"][1] = 1e-3  # a value that nothing confirms
    names = ["r0", "epsilon", "a1", "b0", "a8", "b8", "l2", "low", "high"]
    derive = {"low": "2 a1", "high": "a1 + a8"}
    text = rzscan.export(result, tmp_path / "a.tex", quantities=names, derive=derive).read_text()
    (row,) = (line for line in text.splitlines() if line.startswith("$0.7$"))
    marked = [name for name, cell in zip(names, row.split("&")[1:], strict=True) if "dag" in cell]
    assert marked == ["b0", "a8", "l2", "high"]


def test_a_dagger_follows_a_formula_of_a_stored_formula():
    result = rzscan.scan("rn", {"q": [0.1, 0.2]}, quantities="xi_ps", derive="width = 2 xi_ps")
    result["status"][:] = [0, rzscan.Flag.imprecise_orbits]
    rzscan.export(result, "a.tex", quantities="width", derive="area = pi width^2/4")
    marks = [[r"\dagger" in cell for cell in row[1:]] for row in body("a.tex")[1:]]
    assert marks == [[False, False], [True, True]]


def test_a_slice_passes_over_a_charge_that_is_nan():
    result = rzscan.scan("rn", {"q": [0, np.nan, 0.6]}, quantities="r0")
    assert read(rzscan.export(result, "a.csv", at={"q": 0.6}))["r0"] == pytest.approx([1.8])


def test_large_whole_numbers_keep_their_value():
    result = rzscan.scan("rn", {"q": [0, 0.6]}, quantities="r0")
    result["key"] = "q", np.array([1, 2**63], np.uint64)
    assert f",{2**63}," in rzscan.export(result, "a.csv").read_text()
