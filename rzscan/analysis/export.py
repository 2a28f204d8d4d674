"""A result as CSV or as a LaTeX table."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rzscan.analysis import captions, files, labels, latex
from rzscan.analysis.csv_file import ROWS_AT_ONCE, csv_bytes
from rzscan.analysis.dimensions import INNER
from rzscan.analysis.opening import ResultLike, opened
from rzscan.analysis.precision import is_imprecise
from rzscan.analysis.results import Result, evenly, is_masked
from rzscan.analysis.slices import sliced
from rzscan.compute.derived import DeriveLike
from rzscan.compute.options import groups_with
from rzscan.compute.settings import OPTIONS, labels_of, whole_number
from rzscan.compute.steps import AXES
from rzscan.errors import InputError
from rzscan.values import Arrays

_PAGE = 40  # rows of a LaTeX table, unless the user asks for more
# Its columns by default. The last are the first to go if the page is too narrow.
_PRINTED = ("xi_ps", "r0", "epsilon", "a1", "omega_isco", "r_isco", "a0", "b1", "b0", "r_ps")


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
    """Write a result file or a Dataset as a table, with a row for each point and value of an axis.

    `out` ends in .csv or .tex. `at` takes the nearest slice of a grid, or the very values of a
    list, and `rows` thins the points to at most that many. CSV has every point, quantity and digit
    by default; LaTeX has what fits a page. `derive` adds quantities, as in `evaluate`; so does a
    variable that was added to a Dataset.
    """
    output = files.checked(out, files.TABLES, overwrite, [result])
    rows = None if rows is None else whole_number("rows", rows, 2)
    digits = None if digits is None else whole_number("digits", digits, 1, 17)
    with opened(result) as whole:
        part = sliced(whole, at).deriving(derive)
        names = part.stored if quantities is None else part.named(quantities)
        names += [name for name in part.derived if name not in names]
        if not names:
            raise InputError("the result holds no quantity")
        if output.suffix == ".tex":
            optional = _printed(part, names) if quantities is None else []
            if optional:
                names = [name for name in names if name in (*optional, *part.derived)]
            optional = [name for name in optional if name not in part.derived]
            text = _as_latex(part, names, rows, digits or 6, optional)
            content: Iterable[bytes] = files.of_text(text)
        else:
            part = _thinned(part, rows) if rows else part
            blocks = part.blocks(max(ROWS_AT_ONCE * 8 // _rows_each(part, names), 1))
            content = csv_bytes((_for_csv(block, names) for block in blocks), digits)
        files.save({output: content})
    return output.path


def _printed(result: Result, names: list[str]) -> list[str]:
    """The default columns of a LaTeX table, if these are too many for one; else nothing."""
    if len(names) <= len(_PRINTED):
        return []
    flat = [name for name in names if not result.is_profile(name)]
    return [name for name in _PRINTED if name in names] or flat[: len(_PRINTED)]


def _axes(result: Result, names: list[str]) -> dict[str, Any]:
    """The dimensions along which each point has several rows."""
    found = {dim: values for name in names for dim, values in result.axes.of(name).items()}
    return {dim: found[dim] for dim in INNER if dim in found}


def _rows_each(result: Result, names: list[str]) -> int:
    return math.prod(map(len, _axes(result, names).values()))


def _thinned(result: Result, points: int) -> Result:
    """At most this many points; along one charge, with both of its ends."""
    if len(result.dims) != 1 or not result.is_grid or result.size <= points:
        return result.thinned(points)
    return result.part({result.dims[0]: evenly(result.size, points)})


def _columns(result: Result, names: list[str]) -> Arrays:
    """The columns: the charges and the axes of a row; its quantities; and the status."""
    charges, values, axes = result.charges(), result.values(names), _axes(result, names)
    shape = (result.size, *map(len, axes.values()))

    def column(array: Any, dims: Any = (), points: int = result.size) -> Any:
        own = [len(axes[dim]) if dim in dims else 1 for dim in axes]
        return np.broadcast_to(np.reshape(array, (points, *own)), shape).ravel()

    columns = {result.key(name): column(charges[name]) for name in (*result.swept, *result.fixed)}
    columns |= {dim: column(along, [dim], 1) for dim, along in axes.items()}
    columns |= {name: column(values[name], result.axes.of(name)) for name in names}
    for key, number in labels_of(result.axes.settings(names)).items():
        unique = f"{groups_with(OPTIONS[key])[0]}_{key}" if key in columns else key
        columns[unique] = column(number, (), 1)
    return columns | {"status": column(values["status"])}


def _for_csv(result: Result, names: list[str]) -> Arrays:
    columns = _columns(result, names)
    return columns | {"status": np.ma.masked_where(is_masked(columns["status"]), columns["status"])}


def _as_latex(
    whole: Result, names: list[str], rows: int | None, digits: int, optional: list[str]
) -> str:
    """The table of these variables, without as many `optional` ones as a page has no room for."""
    result = _thinned(whole, rows or max(_PAGE // _rows_each(whole, names), 2))
    columns, definition = _columns(result, names), result.metric.definition
    header = {result.key(name): f"${labels.symbol(name, definition)}$" for name in result.swept}
    header |= {dim: f"${AXES[dim].latex}$" for dim in _axes(result, names)}
    keys = len(header)
    header |= {n: labels.quantity_label(n, is_own=not result.axes.quantity(n)) for n in names}

    cells = {name: [latex.cell(v, digits) for v in columns[name].tolist()] for name in header}
    rows_each = _rows_each(result, names)
    status = columns["status"][::rows_each]
    for name in names:
        imprecise = is_imprecise(result, name, status).repeat(rows_each)
        for row in np.flatnonzero(imprecise & np.isfinite(columns[name])):
            cells[name][row] += r"$^\dagger$"
    if "ppn_allowed" in names:  # without PPN parameters there is no verdict
        norms = _columns(result, ["ppn_p1", "ppn_p2"])
        unknown = np.isnan(norms["ppn_p1"] + norms["ppn_p2"]).repeat(rows_each)
        for row in np.flatnonzero(unknown):
            cells["ppn_allowed"][row] = "--"

    widths = {name: latex.column_width([header[name], *cells[name]]) for name in header}
    optional = sorted(optional, key=lambda name: not np.nan_to_num(columns[name]).any())
    while len(optional) > 1 and latex.size_for(list(widths.values())) is None:
        name = optional.pop()  # a column of zeros goes first
        del header[name], cells[name], widths[name]

    caption = [labels.title_of(definition, latex.escaped), latex.escaped(definition.reference)]
    caption.append(labels.assignments(result.fixed, definition, digits))
    sentences = [", ".join(filter(None, caption)) + "."]
    sentences += captions.notes(result, [name for name in names if name in header], latex.escaped)
    if result.size < whole.size:
        sentences.append(f"{result.size:,} of {whole.size:,} points are shown.")
    if any("--" in column for column in cells.values()):
        sentences.append("A dash marks a quantity that has no value.")
    if any("dagger" in each for column in cells.values() for each in column):
        sentences.append("A dagger marks a value that is flagged as imprecise.")
    sentences += filter(None, [latex.escaped(definition.note)])
    body = zip(*cells.values(), strict=True)
    return latex.table(" ".join(sentences), list(header.values()), body, "r" * len(header), keys)
