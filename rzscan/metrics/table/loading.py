"""A table, or a family of tables, from one file or from many."""

from __future__ import annotations

import glob
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rzscan.errors import InputError, within
from rzscan.formula.text.names import canonical_name, is_name
from rzscan.metrics.definition import MEMBER
from rzscan.metrics.table.arrays import holds_arrays, read_arrays
from rzscan.metrics.table.file import read_sheet
from rzscan.metrics.table.rows import checked_table, family_of
from rzscan.metrics.table.sheet import TableOptions, columns_of
from rzscan.metrics.table.vacuum import with_vacuum
from rzscan.metrics.text_file import read_text

if TYPE_CHECKING:
    from rzscan.metrics.definition import Table

PATTERN = re.compile(r"([^{}]*)\{([A-Za-z]\w*)\}([^{}]*)")  # as in run_{q}.dat
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"


def load_table(
    path: Path, reading: TableOptions, vacuum: bool
) -> tuple[Table, str, tuple[str, ...]]:
    """The rows, a note for the user if columns were left out, and the files that were read."""
    pattern = None if path.exists() else PATTERN.fullmatch(str(path))
    if pattern and reading.by:
        raise InputError("a family is either many files or one file with --by, not both")
    parameter = pattern[2] if pattern else reading.by
    if parameter is not None and not is_name(canonical_name(parameter)):
        raise InputError(f"{parameter!r} cannot be the name of a charge")
    members: dict[float, Table] = {}
    files = _files(*pattern.groups()) if pattern else {0.0: path}
    for value, file in files.items():
        with within(file.name if pattern else ""):
            found, note = _members(file, reading, vacuum)
        members |= {value: found[0]} if pattern else found
    if parameter and not (parameter.isascii() and parameter.isidentifier()):
        parameter = canonical_name(parameter)  # a plain one stays as typed, for its subscript
    table = family_of(MEMBER + parameter, members) if parameter else members[0]
    return table, note, tuple(str(file.absolute()) for file in files.values())


def _files(before: str, name: str, after: str) -> dict[float, Path]:
    found: dict[float, Path] = {}
    for file in sorted(glob.glob(f"{glob.escape(before)}*{glob.escape(after)}")):
        text = file[len(before) : len(file) - len(after)]
        if re.fullmatch(_NUMBER, text) and found.setdefault(float(text), Path(file)) != Path(file):
            raise InputError(f"{found[float(text)]} and {file} both have {name} = {float(text):g}")
    if not found:
        raise InputError(f"no file has a number, such as 0.5, in place of {{{name}}}")
    return found


def _members(path: Path, reading: TableOptions, vacuum: bool) -> tuple[dict[float, Table], str]:
    """A file's tables by the value of the column `by`; without one, the only table is at 0."""
    sheet = (
        read_arrays(path, reading) if holds_arrays(path) else read_sheet(read_text(path), reading)
    )
    columns, by, note = columns_of(sheet, reading)
    if by is None:
        members = {0.0: checked_table(columns, sheet.lines)}
    elif not np.isfinite(by).all() or any(len(each) != len(by) for each in columns.values()):
        raise InputError(f"each row needs a finite value of {reading.by}")
    else:
        members, lines = {}, np.array(sheet.lines or range(len(by)))
        for value in np.unique(by).tolist():
            rows = by == value
            with within(f"{reading.by} = {value:.12g}"):
                own = {key: each[rows] for key, each in columns.items()}
                members[value] = checked_table(own, lines[rows].tolist() if sheet.lines else None)
    return {v: with_vacuum(table) if vacuum else table for v, table in members.items()}, note
