"""Every way to name a metric, each ending in a checked Definition."""

from __future__ import annotations

import math
import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from rzscan.errors import InputError, within
from rzscan.metrics.catalogue import catalogue, look_up, nearest
from rzscan.metrics.checks import NOT_IN_A_NAME, NoRadiusError, completed
from rzscan.metrics.definition import Definition
from rzscan.metrics.sanity_checks import refuse_slips
from rzscan.metrics.table.rows import checked_table
from rzscan.metrics.text_file import read_text
from rzscan.metrics.toml_file import MAX_LENGTH, read_toml

__all__ = ["catalogue", "from_arrays", "from_formulas", "from_toml", "resolve"]

_FILE_NAME = re.compile(
    r".*\.(toml|csv|tsv|txt|dat|tab|out|asc|h5|hdf5|npy|npz|xlsx?|json|gz)", re.I
)
# As a paper sets it apart. After a single space, (3) is a factor.
_EQUATION_NUMBER = re.compile(
    r"(?<=[\w)\]}])(?:(?:\s|\\[,; ])?[,.]|\s?\\(?:q?quad|eqno)|\s\s|[\t\n])"
    r"(?:\s|\\q?quad|\\eqno){0,80}\((?:[A-Z]\.?)?\d+(?:\.\d+)?[a-z]?\)[\s$]*$"
)


def from_toml(text: str, table: Mapping[str, ArrayLike] | None = None) -> Definition:
    """The metric of a TOML text. One of the kind "table" needs its rows too."""
    definition = read_toml(text)
    if table is not None:
        definition = replace(definition, table=checked_table(table))
    return completed(definition)


def from_formulas(
    f: object, *, g: object = None, B2: object = None, h: object = None, r0: object = None
) -> Definition:
    """The metric with these formulas: texts, numbers or SymPy expressions."""
    return _checked(Definition(**_as_texts(f=f, g=g, B2=B2, h=h, r0=r0)))


def from_arrays(
    r: ArrayLike,
    f: ArrayLike,
    *,
    g: ArrayLike | None = None,
    B2: ArrayLike | None = None,
    h: ArrayLike | None = None,
    r0: object = None,
) -> Definition:
    """The metric with these values at the radii `r`, which may ascend or descend."""
    given = {"r": r, "f": f, "g": g, "B2": B2, "h": h}
    table = checked_table({key: column for key, column in given.items() if column is not None})
    return _checked(Definition(kind="table", table=table, **_as_texts(r0=r0)))


def resolve(
    metric: str | os.PathLike[str],
    *,
    g: object = None,
    B2: object = None,
    h: object = None,
    r0: object = None,
    columns: str | Sequence[str] | None = None,
    f: object = None,
    r: object = None,
    vacuum: bool = False,
    by: str | None = None,
) -> Definition:
    """The metric that a catalogue name, a formula for f, a TOML file or a table file stands for."""
    if not isinstance(metric, os.PathLike):
        metric = _as_text("the metric", metric)
    options = _as_texts(f=f, r=r, g=g, B2=B2, h=h, r0=r0)
    of_table = {"columns": columns, "f": f, "r": r, "vacuum": vacuum or None, "by": by}
    definition = look_up(metric) if isinstance(metric, str) else None
    if definition is None and names_a_file(metric):
        path = Path(os.path.expanduser(metric))
        with within(str(path)):
            if not _is_toml(path):
                return _from_table_file(path, options, columns, bool(vacuum), by)
            definition = _from_toml_file(path)
    if extra := [key for key, value in of_table.items() if value is not None]:
        raise InputError(f"--{extra[0]} applies only to a table file")
    if definition is None:
        return _from_text(os.fspath(metric), options)
    if not options:
        return definition
    if extra := [key for key in options if key != "r0"]:
        raise InputError(
            f"--{extra[0]} goes only with a formula for f or a table, which {metric} is not"
        )
    return completed(replace(definition, **options))


def names_a_file(metric: str | os.PathLike[str]) -> bool:
    """Whether it is a file, or is meant to be one."""
    if not isinstance(metric, str):
        return True
    path = os.path.expanduser(metric) if "\0" not in metric else ""
    exists = os.path.exists(path) and not os.path.isdir(path)
    return exists or bool(_FILE_NAME.fullmatch(metric))


def _name(path: Path) -> str:
    stem = Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
    return NOT_IN_A_NAME.sub("-", re.sub(r"[{}]", "", stem))


def _is_toml(path: Path) -> bool:
    """Whether a file is named as TOML, or is a short text with a line such as f = "1 - 2/r"."""
    from rzscan.metrics.table.arrays import holds_arrays

    if path.suffix.lower() == ".toml":
        return True
    if not path.exists() or holds_arrays(path):
        return False
    is_short = path.stat().st_size <= 4 * MAX_LENGTH  # it may be in UTF-32
    return is_short and bool(re.search(r"(?m)^f *= *[\"']", read_text(path)))


def _from_toml_file(path: Path) -> Definition:
    definition = _checked(read_toml(read_text(path)))
    return replace(definition, name=definition.name or _name(path), files=(str(path.absolute()),))


def _from_table_file(
    path: Path, formulas: dict[str, str], columns: Any, vacuum: bool, by: str | None
) -> Definition:
    from rzscan.metrics.table.loading import load_table
    from rzscan.metrics.table.sheet import TableOptions

    r0 = formulas.pop("r0", None)
    table, note, files = load_table(path, TableOptions(columns, formulas, by))
    definition = Definition(name=_name(path), note=note, kind="table", table=table, r0=r0)
    return _checked(replace(definition, vacuum=vacuum, files=files))


def _checked(definition: Definition) -> Definition:
    """A new metric, completed and checked for slips. One that a result has kept opens as it is."""
    texts: dict[str, Any] = {k: _EQUATION_NUMBER.sub("", v) for k, v in definition.texts().items()}
    definition = completed(replace(definition, **texts))
    refuse_slips(definition)
    return definition


def _from_text(metric: str, options: dict[str, str]) -> Definition:
    """A formula; or, for text that is more like a name, an error with the nearest names."""
    try:
        return from_formulas(metric, **options)
    except InputError as error:
        wordy = re.fullmatch(r"[\w\s'.-]*", metric) and not re.search(r"(?<![a-z])r\b", metric)
        if not isinstance(error, NoRadiusError) and (options or not wordy):
            raise
    close = nearest(metric)
    advice = f"Did you mean {' or '.join(close)}?" if close else "`rzscan list` shows the names."
    if not close and re.search(r"[/^]", metric):
        advice = "The radial coordinate must be called r, in lower case."
    raise InputError(
        f"unknown metric {metric[:80]!r}: not a catalogue name, a file or a formula in r. {advice}"
    )


def _as_texts(**formulas: object) -> dict[str, Any]:
    return {key: _as_text(key, value) for key, value in formulas.items() if value is not None}


def _as_text(key: str, value: object) -> str:
    if isinstance(value, str):
        return value
    if "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic):
        from rzscan.formula.text.from_sympy import sympy_text

        with within(key):
            return sympy_text(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return repr(float(value))
    raise InputError(
        f"{key} must be a formula as text, a finite number or a SymPy expression, "
        f"not {value if isinstance(value, Real) else type(value).__name__}"
    )
