"""A table's columns, checked and put in order of r."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rzscan.errors import InputError, within
from rzscan.metrics.definition import MEMBER, Table

COLUMNS = ("r", "f", "g", "B2", "h")
MIN_ROWS = 8
_SAME_ROW = 1e-4  # values at one r differ by less, if r has the usual six digits or more


def checked_table(columns: Mapping[str, ArrayLike], lines: Sequence[int] | None = None) -> Table:
    """Copies of the columns, ascending in r. `lines` gives each row's line in its file.

    A family, which has a column for its charge, is checked and sorted member by member.
    """
    by = next((key for key in columns if key.startswith(MEMBER)), "")
    if "r" not in columns or "f" not in columns or columns.keys() - {*COLUMNS, by}:
        raise InputError("a table has the columns r and f, and perhaps g or B2, and h")
    if "g" in columns and "B2" in columns:
        raise InputError("give g or B2, not both: B2 is f*g")
    table = {key: as_column(key, columns[key]) for key in (*COLUMNS, by) if key in columns}
    count, charge = len(table["r"]), by.removeprefix(MEMBER)
    for key, column in table.items():
        if len(column) != count:
            name = key.removeprefix(MEMBER)
            raise InputError(f"{name} has {len(column)} values, but r has {count}")
    word, places = ("index", np.arange(count)) if lines is None else ("line", np.array(lines))
    if not by:
        return _checked_rows(table, places, word)

    values, members = table.pop(by), {}
    _refuse_non_finite(charge, values, places, word)
    for value in np.unique(values).tolist():
        rows = values == value
        own = {key: column[rows] for key, column in table.items()}
        with within(f"{charge} = {value:.12g}"):
            members[value] = _checked_rows(own, places[rows], word)
    return family_of(by, members)


def _refuse_non_finite(
    name: str, column: NDArray[np.float64], places: NDArray[np.int_], word: str
) -> None:
    for row in np.flatnonzero(~np.isfinite(column))[:1]:
        raise InputError(f"{word} {places[row]}: {name} is {column[row]}, not a finite number")


def _checked_rows(table: Table, places: NDArray[np.int_], word: str) -> Table:
    """One solution's usable rows, in order. An error names a row by `word` and its place."""
    keep = ~_infinite_edge(table)
    for key, column in table.items():
        _refuse_non_finite(key, column[keep], places[keep], word)
    rows = _in_order(np.column_stack(list(table.values()))[keep], places[keep], word)
    if len(rows) < MIN_ROWS:
        raise InputError(f"a table needs at least {MIN_ROWS} rows, and this has {len(rows)}")
    table = {key: np.ascontiguousarray(rows[:, i]) for i, key in enumerate(table)}
    for key, column in table.items():
        if not np.any(column > 0):
            cure = "; f is -g_tt. If the column is g_tt, call it that, as in --columns r,g_tt,g"
            raise InputError(f"{key} is nowhere positive" + cure * (key == "f"))
    return table


def family_of(by: str, members: Mapping[float, Table]) -> Table:
    """The tables one after another, with the column `by` for their values."""
    if len(kinds := {", ".join(table) for table in members.values()}) > 1:
        raise InputError(f"the members differ in their columns: {' or '.join(sorted(kinds))}")
    values = sorted(members)
    rows = {key: np.concatenate([members[v][key] for v in values]) for key in members[values[0]]}
    return rows | {by: np.repeat(values, [len(members[v]["r"]) for v in values]).astype(float)}


def _in_order(
    rows: NDArray[np.float64], places: NDArray[np.int_], word: str
) -> NDArray[np.float64]:
    """The rows ascending in r, each once, if they are of one solution."""
    # A row may come twice, as where two runs of a solver meet.
    once = np.sort(np.unique(rows, axis=0, return_index=True)[1])
    rows, places = rows[once], places[once]
    # Steps that shrink towards a star's surface fall below the digits of r. Two solutions that
    # are sorted into each other would repeat every r.
    alike = np.isclose(rows[:-1], rows[1:], _SAME_ROW, 0).all(axis=1)
    repeats = np.flatnonzero(alike & (np.diff(rows[:, 0]) == 0))
    if 2 * len(np.unique(rows[repeats, 0])) < len(rows) - len(repeats):
        rows, places = np.delete(rows, repeats, axis=0), np.delete(places, repeats)
    order = np.argsort(rows[:, 0], kind="stable")
    for i in np.flatnonzero(np.diff(rows[order, 0]) == 0)[:1]:
        first, second = order[i], order[i + 1]
        raise InputError(
            f"{word} {places[second]}: r = {rows[first, 0]:.15g} is also at {word} "
            f"{places[first]}, with other values. "
            "A table holds one solution, with enough digits to tell its rows apart. "
            "For a family, name the column of its parameter with --by"
        )
    # Shuffled rows turn about as often as they jump. A few long runs that mesh do not.
    turns = np.flatnonzero(np.diff(np.sign(np.diff(rows[:, 0]))))
    if np.count_nonzero(np.abs(np.diff(order)) > 1) > 4 * len(turns) + 4:
        raise InputError(
            f"{word} {places[turns[0] + 2]}: r starts again over the same range. "
            "A table holds one solution; if this is one, sort it by r. For a family, give --by"
        )
    return rows[order]


def as_column(key: str, values: ArrayLike) -> NDArray[np.float64]:
    """The values as a new one-dimensional array of doubles, with NaN for what is masked."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        column = np.ma.filled(np.ma.array(values, dtype=np.float64), np.nan)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{key} must be an array of real numbers") from None
    if column.ndim != 1:
        raise InputError(f"{key} must have one dimension, but its shape is {column.shape}")
    return np.asarray(column, dtype=np.float64)


def _infinite_edge(table: Table) -> NDArray[np.bool_]:
    """Rows that are right but cannot be fitted: infinity, a centre's 0/0, an infinite g."""
    r = table["r"]
    edge: NDArray[np.bool_] = r == np.inf
    innermost = r == np.min(r[np.isfinite(r)], initial=np.inf)
    centre = innermost & (r == 0) & ~(table.get("h", r) > 0)
    edge |= centre & ~np.isfinite(sum(table.values()))
    if "g" in table:
        edge |= np.isinf(table["g"]) & (innermost | (table["f"] == 0))
    for key in table.keys() & {"g", "B2"}:
        edge |= np.isnan(table[key]) & (table["f"] == 0)
    return edge
