"""A table's text to its columns. What is in doubt gets a message with its line, not a guess."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rzscan.errors import InputError
from rzscan.metrics.table import cells
from rzscan.metrics.table.header import COMMENT, Column, column, is_header, readings
from rzscan.metrics.table.rows import MIN_ROWS, checked_table

if TYPE_CHECKING:
    from rzscan.metrics.definition import Table

_NAMES = "r; one of N2, f, g_tt and -g_tt; and optionally B2, g or g_rr, and h"
_MISTAKEN = re.compile(r"b|b\(r\)|1/g.*|g\^.*rr.*")  # near to g or B2, but neither


@dataclass(frozen=True)
class _Line:
    number: int
    text: str
    cells: list[str]  # none in a comment
    is_row: bool

    def fits(self, header: Sequence[Column]) -> bool:
        return len(self.cells) >= len(header) and not any(self.cells[len(header) :])

    def error(self, problem: str) -> InputError:
        shown = "".join(c if c.isprintable() else " " for c in self.text[:100])
        return InputError(f"line {self.number}: {problem}\n  {shown}")


def read_table(text: str, columns: str | Sequence[str] | None = None) -> tuple[Table, str]:
    """The table in a file's text, and a note for the user if columns were left out."""
    named = None if columns is None else _named(columns)
    numbered = [(i, line) for i, line in enumerate(text.split("\n"), 1) if re.search(r"\w", line)]
    errors = []
    for delimiter in cells.delimiters([line for _, line in numbered if not COMMENT.match(line)]):
        try:
            return _read([_cut(i, line, delimiter) for i, line in numbered], delimiter, named)
        except InputError as error:
            errors.append(error)
    raise (
        errors[-1] if errors else InputError(f"there are no rows of numbers; a table has {_NAMES}")
    )


def _named(columns: str | Sequence[str]) -> list[Column]:
    names = re.split(r"\s*[,;]\s*|\s+", columns.strip()) if isinstance(columns, str) else columns
    header = [column(str(name)) for name in names]
    if not is_header(header):
        raise InputError(f"--columns must name {_NAMES}; write _ for a column to skip")
    return header


def _cut(number: int, text: str, delimiter: str) -> _Line:
    found = [] if COMMENT.match(text) else cells.split(re.split(r"\s[#!]\s", text)[0], delimiter)
    return _Line(number, text, found, cells.is_row(found))


def _read(lines: list[_Line], delimiter: str, named: list[Column] | None) -> tuple[Table, str]:
    header, start = _find_header(lines, delimiter) if named is None else _find_start(lines, named)
    rows = _rows(lines[start:], header, delimiter, named is not None)
    wanted = {i: each for i, each in enumerate(header) if each.key}
    if any(each.key == "r" and not each.is_scaled for each in header):
        wanted = {i: each for i, each in wanted.items() if not each.is_scaled}
    sample = rows[:: len(rows) // 200 + 1]
    mark = cells.decimal_mark([row.cells[i] for row in sample for i in wanted])
    values = [(each, _values(rows, i, each, mark)) for i, each in wanted.items()]
    table = checked_table(_merged(values, rows), [row.number for row in rows])
    return table, "" if table.keys() & {"g", "B2"} else _note(header)


def _find_header(lines: list[_Line], delimiter: str) -> tuple[list[Column], int]:
    """The header that fits the row below it, and that row's index. Titles may hold anything."""
    pending: list[list[Column]] = []
    misfit, skipped = None, []
    for i, line in enumerate(lines):
        if not line.is_row:
            pending = [*readings(line.text, delimiter), *pending]
            continue
        for header in pending:
            if line.fits(header):
                return header, i
        if pending and misfit is None:
            misfit = _misfit(line, pending[0], "the header")
        pending = []
        skipped.append(line)
        if len(skipped) >= MIN_ROWS:
            break
    raise misfit or skipped[0].error(
        f"no header above this row names the columns: {_NAMES}. "
        "Add one, or say what they are, as in --columns r,f,g"
    )


def _find_start(lines: list[_Line], header: list[Column]) -> tuple[list[Column], int]:
    rows = [i for i, line in enumerate(lines) if line.is_row]
    for i in rows[:MIN_ROWS]:
        if lines[i].fits(header):
            return header, i
    raise _misfit(lines[rows[0]], header, "--columns")


def _misfit(line: _Line, header: Sequence[Column], where: str) -> InputError:
    problem = f"this row has {len(line.cells)} cells, but {where} names {len(header)} columns"
    return line.error(problem + "; write _ for a column to skip" * (where == "--columns"))


def _rows(lines: list[_Line], header: list[Column], delimiter: str, named: bool) -> list[_Line]:
    """The rows, without comments, repeated headers, a row of units above and remarks below."""
    keys = [each.key for each in header]
    rows: list[_Line] = []
    remark = None
    for line in lines:
        headers = [] if line.is_row else [*readings(line.text, delimiter)]
        if others := [[each.key for each in other] for other in headers if len(other) == len(keys)]:
            if keys not in others and not named:
                raise line.error("this header differs from the one above; a file holds one table")
        elif line.cells and _is_remark(line, keys.index("r")):
            remark = remark or (line if rows else None)
        elif line.cells:
            if remark:
                raise remark.error("this line is among the rows, but is not a row of numbers")
            if not line.fits(header):
                raise _misfit(line, header, "--columns" if named else "the header")
            rows.append(line)
    return rows


def _is_remark(line: _Line, r: int) -> bool:
    if r < len(line.cells) and line.cells[r]:
        return not (re.match(r"\W?\d|\W\W\d", line.cells[r]) or cells.is_number(line.cells[r]))
    return not any(map(cells.is_number, line.cells))


def _values(rows: list[_Line], index: int, name: Column, mark: str) -> NDArray[np.float64]:
    values = [cells.number(row.cells[index], mark) for row in rows]
    if None in values:
        row = rows[values.index(None)]
        cell = row.cells[index]
        problem = f"is {cell[:40]!r}, which is not a number" if cell else "is empty"
        if cells.is_number(cell):
            problem = f"is {cell!r}, but the decimal mark of the other rows is {mark!r}"
        raise row.error(f"{name.name} {problem}")
    return np.array(values, dtype=np.float64)


def _merged(values: list[tuple[Column, NDArray[np.float64]]], rows: list[_Line]) -> Table:
    """One array for each of r, f, g or B2, and h. Columns that say the same must agree."""
    r = next(array for each, array in values if each.key == "r")
    table: Table = {}
    names: dict[str, str] = {}

    def check(name: str, array: NDArray[np.float64], key: str) -> None:
        apart = np.abs(array - table[key]) > 1e-3 * np.abs(table[key])
        if np.count_nonzero(apart) > len(rows) // 10:  # not for the rounding next to a horizon
            problem = f"{names[key]} and {name} disagree; choose with --columns, and _ to skip one"
            raise rows[int(np.argmax(apart))].error(problem)

    with np.errstate(all="ignore"):
        for each, array in values:
            assert each.key is not None
            if each.is_component and rows and array[np.argmax(np.nan_to_num(r))] < 0:
                array = -array
            if each.key in table:
                check(each.name, array, each.key)
            else:
                table[each.key], names[each.key] = array, each.name
        if "g" in table and "B2" in table:  # B2 is the one that is smooth at a horizon
            check(f"{names['f']} times {names['g']}", table["f"] * table.pop("g"), "B2")
    return table


def _note(header: list[Column]) -> str:
    """For a table without g, where an unknown column may have been meant as g."""
    extra = [each.name for each in header if not each.key and re.search(r"[^\W_]", each.name)]
    for name in extra:
        if _MISTAKEN.fullmatch(name.lower()):
            raise InputError(
                f"the column {name} is neither g_rr nor B2 = -g_tt g_rr. Give one of those, "
                "or skip it with _ in --columns to take g = 1/f"
            )
    return f"The table has no g or B2, so g = 1/f. Not used: {', '.join(extra)}." if extra else ""
