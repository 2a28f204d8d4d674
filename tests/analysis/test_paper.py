"""Kocherlakota & Rezzolla (2020), rerun and held to an independent recomputation."""

import csv
import json
import math
import re

import numpy as np
import pytest
from typer.testing import CliRunner

import rzscan
from rzscan.analysis.paper.cells import Cell, read_toml
from rzscan.analysis.paper.figures import shadow_errors
from rzscan.cli.main import app
from tests.support.latex import complaints, needs_pdflatex
from tests.support.promise import REFERENCE
from tests.support.scanning import ROOT

KEY = ("table", "spacetime", "charges", "column")


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper") / "new"
    result = CliRunner().invoke(app, ["paper", "-o", str(out), "--points", "150"])
    assert result.exit_code == 0, result.output
    return out


@pytest.fixture(scope="module")
def pairs(folder):
    return list(zip(rows_of(folder / "tables.csv"), rows_of(REFERENCE / "tables.csv"), strict=True))


def test_every_printed_cell_is_there(pairs):
    for ours, reference in pairs:
        assert list(ours) == [*KEY, "printed", "computed"]
        assert [ours[k] for k in (*KEY, "printed")] == [reference[k] for k in (*KEY, "printed")]


@pytest.mark.parametrize("table", ["II", "III", "IV", "V"])
def test_tables_against_the_recomputation(pairs, table):
    for ours, reference in pairs:
        if ours["table"] == table and reference["recomputed"]:
            expected = float(reference["recomputed"])
            error = ours["column"].startswith("error")
            tolerance = {"rel": 1e-3, "abs": 3e-12} if error else {"rel": 1e-8, "abs": 1e-14}
            assert float(ours["computed"]) == pytest.approx(expected, **tolerance), ours


def test_the_boson_stars_coefficients(pairs):
    models = json.loads((REFERENCE / "boson_stars.json").read_text())["models"]
    rows = [r for r, _ in pairs if r["table"] == "II" and r["spacetime"].startswith("boson")]
    assert len(rows) == 22
    for row in rows:
        expected = models[row["spacetime"][-1].upper()]["coefficients"][row["column"]]
        assert float(row["computed"]) == pytest.approx(expected, abs=1e-8)


def test_table_one_where_it_does_not_depend_on_the_grid(pairs, folder):
    for ours, reference in pairs[:13]:
        if not reference["cause"] or ours["spacetime"] == "emd":
            assert float(ours["computed"]) == pytest.approx(
                float(reference["recomputed"]), rel=0.03
            )
    lines = (folder / "report.md").read_text(encoding="utf-8").splitlines()
    ranges = {line.split()[1]: line for line in lines if line.endswith(("agrees |", "differs |"))}
    assert len(ranges) == 13
    assert [k for k, line in ranges.items() if "differs" in line] == [
        "einstein-aether-2",
        "bronnikov",
    ]
    assert "| q (0, 0.021" in ranges["bronnikov"]  # a0 gives P1 = q^2/2


def test_a_cell_differs_just_if_it_has_a_reason(pairs, folder):
    printed = rows_of(ROOT / "data" / "paper" / "printed.csv")
    report = (folder / "report.md").read_text(encoding="utf-8")
    for (ours, _), row in zip(pairs[13:], printed, strict=True):
        numbers = (float(ours[name] or math.nan) for name in ("printed", "computed"))
        assert Cell(*(ours[k] for k in KEY), *numbers).differs == bool(row["reason"]), ours
        assert not row["reason"] or read_toml("reasons")[row["reason"]] in report


@needs_pdflatex
def test_the_tables_fit_a_page(folder, in_empty_folder):
    assert complaints("".join(path.read_text("utf-8") for path in folder.glob("*.tex"))) == []


def test_the_latex_tables_and_the_figures(folder):
    for k, (rows, columns) in enumerate([(13, 7), (34, 13), (33, 11), (33, 6), (22, 6)], 1):
        text = (folder / f"table_{k}.tex").read_text(encoding="utf-8")
        parts = [re.findall(r"(?m)^.* \\\\$", part) for part in text.split(r"\begin{tabular}")[1:]]
        assert {len(lines) for lines in parts} == {rows + 1}  # a wide table goes on in another
        assert len({name for lines in parts for name in lines[0][:-3].split(" & ")}) == columns
        assert text.isascii() and text.count("{") == text.count("}") and text.count("$") % 2 == 0
    assert r"\underline{$13.65799$}" in (folder / "table_2.tex").read_text()
    for name in ("figure_1", "figure_2"):
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_the_first_order_beats_the_seventh_of_carson_and_yagi():
    fractions, series = shadow_errors(np.linspace(0.05, 0.75, 8))
    assert (fractions[1] < series[7]).all()
    assert (fractions[1][-1], series[7][-1]) == pytest.approx((1.5e-3, 1.6e-2), rel=0.04)


@pytest.mark.parametrize("name", ["tables.csv", "report.md", "table_3.tex", "figure_1.png"])
def test_only_an_earlier_output_is_replaced(folder, tmp_path, name, monkeypatch):
    (tmp_path / name).write_text("my own work")
    with pytest.raises(rzscan.InputError, match="--overwrite"):
        rzscan.paper(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my own work"]

    monkeypatch.setattr("rzscan.analysis.paper.reproduce.compute_families", lambda *_: 1 / 0)
    for out, overwrite in ((folder, False), (tmp_path, True)):
        with pytest.raises(ZeroDivisionError):  # so it got past the check
            rzscan.paper(out, overwrite=overwrite)


def test_bad_input(tmp_path):
    (tmp_path / "file").touch()
    for words, message in [
        (["-o", str(tmp_path / "file")], "folder"),
        (["--points", "3"], "points"),
    ]:
        result = CliRunner().invoke(app, ["paper", *words])
        assert result.exit_code == 2 and message in result.output
