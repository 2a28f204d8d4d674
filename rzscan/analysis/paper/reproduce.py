"""The whole paper, recomputed into one folder."""

from __future__ import annotations

import os

from rzscan.analysis import files
from rzscan.analysis.paper import figures, report, tables
from rzscan.analysis.paper.cells import Cell, compute_cells
from rzscan.analysis.paper.families import compute_families
from rzscan.compute.options import thread_count
from rzscan.compute.settings import whole_number
from rzscan.sweep.file.paths import as_path

_TABLES = {name: f"table_{k}.tex" for k, name in enumerate(("II", "III", "IV", "V"), 2)}
_FIGURES = {"figure_1": figures.jnw_metric_functions, "figure_2": figures.fractions_against_series}
_FORMATS = (".pdf", ".png")


def paper(
    out: str | os.PathLike[str],
    *,
    points: int = 1000,
    threads: int | None = None,
    overwrite: bool = False,
) -> list[Cell]:
    """Recompute the tables and figures of Kocherlakota & Rezzolla (2020) into the folder `out`.

    Table I is scanned with `points` values of each charge. Returns every cell of the five tables.
    Without `overwrite`, only an earlier output is replaced.
    """
    points, threads = whole_number("points", points, 50, 4000), thread_count(threads)
    pictures = [name + ending for name in _FIGURES for ending in _FORMATS]
    names = ["tables.csv", "report.md", "table_1.tex", *_TABLES.values(), *pictures]
    outputs = files.in_folder(as_path(out), names, overwrite)

    families = compute_families(points, threads)
    cells = [*(family.cell for family in families), *compute_cells()]
    texts = {"tables.csv": report.as_csv(cells), "report.md": report.as_markdown(cells, families)}
    texts["table_1.tex"] = tables.table_of_families(families)
    texts |= {file: tables.table_of_cells(name, cells) for name, file in _TABLES.items()}
    contents = {outputs[name]: files.of_text(text) for name, text in texts.items()}
    for name, draw in _FIGURES.items():
        figure = draw()
        for output in (outputs[name + ending] for ending in _FORMATS):
            contents[output] = files.of_figure(figure, output)
    files.save(contents)
    return cells
