"""A result as CSV or as a LaTeX table."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from rzscan.analysis import files, labels, latex
from rzscan.analysis.csv_file import ROWS_AT_ONCE, csv_bytes
from rzscan.analysis.opening import ResultLike, opened
from rzscan.analysis.results import Result, has, is_masked
from rzscan.compute.derived import DeriveLike, formula_of
from rzscan.compute.options import whole_number
from rzscan.compute.quantities import QUANTITIES
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.sweep.points.values import Arrays

_PAGE = 40  # rows of a LaTeX table, unless the user asks for more
_PRINTED = ("r0", "epsilon", "a0", "a1", "b0", "b1", "r_ps", "xi_ps", "r_isco", "omega_isco")


def export(
    result: ResultLike,
    out: str | os.PathLike[str],
    *,
    quantities: str | Iterable[str] | None = None,
    at: Mapping[str, float | str] | None = None,
    rows: int | None = None,
    digits: int | None = None,
    overwrite: bool = False,
    derive: DeriveLike = None,
) -> Path:
    """Write a result file or a Dataset as a table, with a row for each point (and radius).

    `out` ends in .csv or .tex. `at` takes a slice of a grid, and `rows` thins the points to at most
    that many. CSV has every point, quantity and digit by default; LaTeX has what fits a page.
    `derive` adds quantities, as in `evaluate`; so does a variable that was added to a Dataset.
    """
    output = files.checked(out, files.TABLES, overwrite, [result])
    rows = None if rows is None else whole_number("rows", rows, 2)
    digits = None if digits is None else whole_number("digits", digits, 1, 17)
    with opened(result) as whole:
        part = whole.at(at).deriving(derive)
        names = part.stored if quantities is None else part.named(quantities)
        names += [name for name in part.derived if name not in names]
        if not names:
            raise InputError("the result holds no quantity")
        if output.suffix == ".tex":
            if quantities is None and len(names) > len(_PRINTED):
                flat = [name for name in names if not part.is_profile(name)]
                names = [
                    name for name in names if name in _PRINTED or name in part.derived
                ] or flat[: len(_PRINTED)]
            files.save({output: files.of_text(_as_latex(part, names, rows, digits or 6))})
            return output.path
        part = _spread(part, rows) if rows else part
        blocks = part.blocks(max(ROWS_AT_ONCE * 8 // _radii(part, names), 1))
        files.save({output: csv_bytes((_for_csv(block, names) for block in blocks), digits)})
    return output.path


def _doubts(result: Result, name: str) -> Flag:
    """The flags that withdraw the promise from a quantity, or from what it is derived from."""
    texts = result.request.get("derive", {})
    formula = result.derived.get(name)
    if formula is None and name in texts:
        formula = formula_of(name, texts, result.metric.definition)
    sources = formula.quantities.values() if formula else [name]
    return Flag(sum({QUANTITIES[each].imprecise for each in sources if each in QUANTITIES}))


def _radii(result: Result, names: list[str]) -> int:
    along = any(map(result.is_profile, names))
    return result.data.sizes.get("radius", 1) if along else 1


def _spread(result: Result, points: int) -> Result:
    """At most this many points; along one charge, with both of its ends."""
    if len(result.dims) != 1 or not result.is_grid or result.size <= points:
        return result.thinned(points)
    return result.part(
        {result.dims[0]: np.linspace(0, result.size - 1, points).round().astype(int)}
    )


def _columns(result: Result, names: list[str]) -> Arrays:
    """The swept charges, the fixed ones, the radius, the quantities and the status."""
    charges, values = result.charges(), result.values(names)
    columns = {result.key(name): charges[name] for name in (*result.swept, *result.fixed)}
    radii = _radii(result, names)
    if any(map(result.is_profile, names)):
        columns["radius"] = np.broadcast_to(result.data["radius"].values, (*result.shape, radii))
    columns |= values
    shape = (result.size, radii)
    return {
        k: np.broadcast_to(v.reshape(result.size, -1), shape).ravel() for k, v in columns.items()
    }


def _for_csv(result: Result, names: list[str]) -> Arrays:
    columns = _columns(result, names)
    return columns | {"status": np.ma.masked_where(is_masked(columns["status"]), columns["status"])}


def _as_latex(whole: Result, names: list[str], rows: int | None, digits: int) -> str:
    result = _spread(whole, rows or max(_PAGE // _radii(whole, names), 2))
    columns, definition = _columns(result, names), result.metric.definition
    header = {result.key(name): f"${labels.symbol(name)}$" for name in result.swept}
    header |= {"radius": "$r$"} if "radius" in columns else {}
    header |= {name: labels.quantity_label(name) for name in names}

    cells = {name: [latex.cell(v, digits) for v in columns[name].tolist()] for name in header}
    for name in names:
        doubtful = has(columns["status"], _doubts(whole, name))
        for row in np.flatnonzero(doubtful & np.isfinite(columns[name])):
            cells[name][row] += r"$^\dagger$"

    caption = [labels.title_of(definition, labels.for_latex)]
    caption += [labels.for_latex(definition.reference), labels.assignments(result.fixed, digits)]
    sentences = [", ".join(filter(None, caption)) + "."]
    if result.size < whole.size:
        sentences.append(f"{result.size:,} of {whole.size:,} points are shown.")
    if any("--" in column for column in cells.values()):
        sentences.append("A dash marks a quantity that has no value.")
    if any("dagger" in each for column in cells.values() for each in column):
        sentences.append("A dagger marks a value that is flagged as imprecise.")
    sentences += filter(None, [labels.for_latex(definition.note)])
    body = zip(*cells.values(), strict=True)
    return latex.table(
        " ".join(sentences), list(header.values()), body, "r" * len(header), len(header) > 5
    )
