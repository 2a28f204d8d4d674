"""The whole paper, recomputed into one folder."""

from __future__ import annotations

import os
from pathlib import Path

from rzscan.analysis import files
from rzscan.analysis.paper import figures, report, tables
from rzscan.analysis.paper.cells import Cell, compute_cells
from rzscan.analysis.paper.families import compute_families
from rzscan.compute.options import thread_count, whole_number
from rzscan.errors import InputError
from rzscan.sweep.file.reading import as_path

_TABLES = {name: f"table_{k}.tex" for k, name in enumerate(("I", "II", "III", "IV", "V"), 1)}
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
    folder = _prepare(as_path(out), overwrite)

    families = compute_families(points, threads)
    cells = [*(family.cell for family in families), *compute_cells()]
    for name, file in _TABLES.items():
        text = (
            tables.table_of_families(families)
            if name == "I"
            else tables.table_of_cells(name, cells)
        )
        files.save_text(text, folder / file)
    files.save_text(report.as_csv(cells), folder / "tables.csv")
    files.save_text(report.as_markdown(cells, families), folder / "report.md")
    for name, draw in _FIGURES.items():
        figure = draw()
        for ending in _FORMATS:
            files.save_figure(figure, folder / (name + ending))
    return cells


def _prepare(folder: Path, overwrite: bool) -> Path:
    """Make the folder, and refuse at once if a file of someone else's is in the way."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    names = ["report.md", *_TABLES.values(), *(name + e for name in _FIGURES for e in _FORMATS)]
    for path in (folder / name for name in ("tables.csv", *names)):
        files.checked(path, (path.suffix,), overwrite or _is_our_table(path))
    return folder


def _is_our_table(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(report.HEADER)) == report.HEADER.encode()
