"""A table, or a family of tables, from one file or from many."""

from __future__ import annotations

import glob
import os
import re
from pathlib import Path

import numpy as np

from rzscan.errors import InputError, within
from rzscan.formula.text.names import canonical_name, is_name
from rzscan.metrics.definition import MEMBER, Table
from rzscan.metrics.table.arrays import holds_arrays, read_arrays
from rzscan.metrics.table.file import read_sheet
from rzscan.metrics.table.rows import checked_table, family_of
from rzscan.metrics.table.sheet import TableOptions, columns_of
from rzscan.metrics.table.window import Array
from rzscan.metrics.text_file import read_text

_PATTERN = re.compile(r"([^{}]*)\{([A-Za-z]\w*)\}([^{}]*)")  # as in run_{q}.dat
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"


def load_table(path: Path, options: TableOptions) -> tuple[Table, str, tuple[str, ...]]:
    """The rows, a note for the user if columns were left out, and the files that were read."""
    pattern = None if path.exists() else _PATTERN.fullmatch(str(path))
    if not pattern:
        table, note = _read(path, options)
        return table, note, (str(path.absolute()),)
    if options.by is not None:
        raise InputError("a family is either many files or one file with --by, not both")
    by, members = _member_column(pattern[2]), {}
    files, skipped = _files(*pattern.groups())
    for value, file in files.items():
        with within(_short_name(file, pattern[1])):
            members[value], note = _read(file, options)
    paths = tuple(str(file.absolute()) for file in files.values())
    return family_of(by, members), f"{note} {skipped}".strip(), paths


def _read(path: Path, options: TableOptions) -> tuple[Table, str]:
    """One file's rows, and a note if columns were left out."""
    by = "" if options.by is None else _member_column(options.by)
    if holds_arrays(path):
        sheet = read_arrays(path, options)
    else:
        sheet = read_sheet(read_text(path), options)
    columns, values, note = columns_of(sheet, options)
    if values is not None:
        columns[by] = _as_typed(values)
    return checked_table(columns, sheet.lines), note


def _member_column(charge: str) -> str:
    """The key under which a table keeps the charge of its family."""
    if not is_name(canonical_name(charge)):
        raise InputError(f"{charge!r} cannot be the name of a charge")
    is_plain = charge.isascii() and charge.isidentifier()  # it stays as typed, for its subscript
    return MEMBER + (charge if is_plain else canonical_name(charge))


def _files(before: str, name: str, after: str) -> tuple[dict[float, Path], str]:
    """The files by their numbers, and a note on those with digits that spell no number."""
    found: dict[float, Path] = {}
    skipped = []
    for file in sorted(glob.glob(f"{glob.escape(before)}*{glob.escape(after)}")):
        text = file[len(before) : len(file) - len(after)]
        if not re.fullmatch(_NUMBER, text):
            if re.search(r"\d", text):
                skipped.append(_short_name(Path(file), before))
        elif found.setdefault(float(text), Path(file)) != Path(file):
            raise InputError(f"{found[float(text)]} and {file} both have {name} = {float(text):g}")
    if not found:
        raise InputError(f"no file has a number, such as 0.5, in place of {{{name}}}")
    if not skipped:
        return found, ""
    listed = ", ".join(skipped[:10]) + (", ..." if len(skipped) > 10 else ".")
    return found, f"Not read, for want of a number such as 0.5 in place of {{{name}}}: {listed}"


def _short_name(file: Path, before: str) -> str:
    """A member's path from where it differs from the others', as in run_0.5/metric.dat."""
    return str(file.relative_to(os.path.dirname(before)))


def _as_typed(by: Array) -> Array:
    """The values of a family's charge, with 0.1 for what single precision has made of it."""
    values, rows = np.unique(by, return_inverse=True)
    with np.errstate(over="ignore"):
        single = np.array_equal(values.astype(np.float32), values)
    short = np.array([float(f"{value:.6g}") for value in values])
    short = np.where(np.isclose(short, values, 2 * np.finfo(np.float32).eps, 0), short, values)
    return short[rows] if single and np.all(np.diff(short) > 0) else by
