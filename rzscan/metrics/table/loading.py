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
from rzscan.metrics.table.window import Array
from rzscan.metrics.text_file import read_text

if TYPE_CHECKING:
    from rzscan.metrics.definition import Table

_PATTERN = re.compile(r"([^{}]*)\{([A-Za-z]\w*)\}([^{}]*)")  # as in run_{q}.dat
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"


def load_table(path: Path, options: TableOptions) -> tuple[Table, str, tuple[str, ...]]:
    """The rows, a note for the user if columns were left out, and the files that were read."""
    pattern = None if path.exists() else _PATTERN.fullmatch(str(path))
    if pattern and options.by:
        raise InputError("a family is either many files or one file with --by, not both")
    parameter = pattern[2] if pattern else options.by
    if parameter is not None and not is_name(canonical_name(parameter)):
        raise InputError(f"{parameter!r} cannot be the name of a charge")
    members: dict[float, Table] = {}
    files, skipped = _files(*pattern.groups()) if pattern else ({0.0: path}, "")
    for value, file in files.items():
        with within(file.name if pattern else ""):
            found, note = _members(file, options)
        members |= {value: found[0]} if pattern else found
    if parameter and not (parameter.isascii() and parameter.isidentifier()):
        parameter = canonical_name(parameter)  # a plain one stays as typed, for its subscript
    table = family_of(MEMBER + parameter, members) if parameter else members[0]
    paths = tuple(str(file.absolute()) for file in files.values())
    return table, f"{note} {skipped}".strip(), paths


def _files(before: str, name: str, after: str) -> tuple[dict[float, Path], str]:
    """The files by their numbers, and a note on those with digits that spell no number."""
    found: dict[float, Path] = {}
    skipped = []
    for file in sorted(glob.glob(f"{glob.escape(before)}*{glob.escape(after)}")):
        text = file[len(before) : len(file) - len(after)]
        if not re.fullmatch(_NUMBER, text):
            if re.search(r"\d", text):
                skipped.append(Path(file).name)
        elif found.setdefault(float(text), Path(file)) != Path(file):
            raise InputError(f"{found[float(text)]} and {file} both have {name} = {float(text):g}")
    if not found:
        raise InputError(f"no file has a number, such as 0.5, in place of {{{name}}}")
    if not skipped:
        return found, ""
    listed = ", ".join(skipped[:10]) + (", ..." if len(skipped) > 10 else ".")
    return found, f"Not read, for want of a number such as 0.5 in place of {{{name}}}: {listed}"


def _as_typed(by: Array) -> Array:
    """The values of a family's charge, with 0.1 for what single precision has made of it."""
    values, rows = np.unique(by, return_inverse=True)
    with np.errstate(over="ignore"):
        single = np.array_equal(values.astype(np.float32), values)
    short = np.array([float(f"{value:.6g}") for value in values])
    short = np.where(np.isclose(short, values, 2 * np.finfo(np.float32).eps, 0), short, values)
    return short[rows] if single and np.all(np.diff(short) > 0) else by


def _members(path: Path, options: TableOptions) -> tuple[dict[float, Table], str]:
    """A file's tables by the value of the column `by`; without one, the only table is at 0."""
    if holds_arrays(path):
        sheet = read_arrays(path, options)
    else:
        sheet = read_sheet(read_text(path), options)
    columns, by, note = columns_of(sheet, options)
    if by is None:
        members = {0.0: checked_table(columns, sheet.lines)}
    elif any(len(each) != len(by) for each in columns.values()):
        raise InputError(f"{options.by} has {len(by)} values, but each row needs one")
    else:
        members, lines, by = {}, np.array(sheet.lines or range(len(by))), _as_typed(by)
        for row in np.flatnonzero(~np.isfinite(by))[:1]:
            place = f"{'line' if sheet.lines else 'index'} {lines[row]}"
            raise InputError(f"{place}: {options.by} is {by[row]}, not a finite number")
        for value in np.unique(by).tolist():
            rows = by == value
            with within(f"{options.by} = {value:.12g}"):
                own = {key: each[rows] for key, each in columns.items()}
                members[value] = checked_table(own, lines[rows].tolist() if sheet.lines else None)
    return members, note
