"""A table's columns, checked and put in order of r."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rzscan.errors import InputError

if TYPE_CHECKING:
    from rzscan.metrics.definition import Table

COLUMNS = ("r", "f", "g", "B2", "h")
MIN_ROWS = 8


def checked_table(columns: Mapping[str, ArrayLike], lines: Sequence[int] | None = None) -> Table:
    """Copies of the columns, ascending in r. `lines` gives each row's line in its file."""
    if "r" not in columns or "f" not in columns or columns.keys() - set(COLUMNS):
        raise InputError("a table has the columns r and f, and perhaps g or B2, and h")
    if "g" in columns and "B2" in columns:
        raise InputError("give g or B2, not both: B2 is f*g")
    table = {key: _column(key, columns[key]) for key in COLUMNS if key in columns}
    count = len(table["r"])
    for key, column in table.items():
        if len(column) != count:
            raise InputError(f"{key} has {len(column)} values, but r has {count}")
    word, places = ("index", np.arange(count)) if lines is None else ("line", np.array(lines))

    keep = ~_infinite_edge(table)
    for key, column in table.items():
        for row in np.flatnonzero(keep & ~np.isfinite(column))[:1]:
            raise InputError(f"{word} {places[row]}: {key} is {column[row]}, not a finite number")
    order = np.flatnonzero(keep)[np.argsort(table["r"][keep], kind="stable")]
    rows, places = np.column_stack(list(table.values()))[order], places[order]
    repeated = np.all(rows[1:] == rows[:-1], axis=1)  # as where two runs of a solver meet
    for row in np.flatnonzero((rows[1:, 0] == rows[:-1, 0]) & ~repeated)[:1]:
        raise InputError(
            f"{word} {places[row + 1]}: r = {rows[row, 0]:.15g} is also at {word} {places[row]}, "
            "with other values. A table holds one solution, with enough digits to tell rows apart"
        )
    rows = np.delete(rows, np.flatnonzero(repeated), axis=0)
    if len(rows) < MIN_ROWS:
        raise InputError(f"a table needs at least {MIN_ROWS} rows, and this has {len(rows)}")
    table = {key: np.ascontiguousarray(rows[:, i]) for i, key in enumerate(table)}
    for key, column in table.items():
        if key != "r" and column[-1] <= 0 and not np.any(column > 0):
            advice = "; f is -g_tt" if key == "f" else ""
            raise InputError(f"{key} is nowhere positive{advice}")
    return table


def _column(key: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        if np.iscomplexobj(values):
            raise InputError(f"{key} is complex")
        column = np.ma.filled(np.ma.array(values, dtype=np.float64), np.nan)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{key} must be an array of real numbers") from None
    if column.ndim != 1:
        raise InputError(f"{key} must have one dimension, but its shape is {column.shape}")
    return np.asarray(column, dtype=np.float64)


def _infinite_edge(table: Table) -> NDArray[np.bool_]:
    """Rows that are right but cannot be fitted: infinity itself, and a horizon's or throat's g."""
    r = table["r"]
    edge: NDArray[np.bool_] = r == np.inf
    innermost = r == np.min(r[np.isfinite(r)], initial=np.inf)
    if "g" in table:
        edge |= np.isinf(table["g"]) & (innermost | (table["f"] == 0))
    for key in table.keys() & {"g", "B2"}:
        edge |= np.isnan(table[key]) & (table["f"] == 0)
    return edge
