"""From a file's named columns to a table of r, f, g or B2, and h. No convention is guessed."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rzscan.errors import InputError, within
from rzscan.formula.text.expression import Expression
from rzscan.formula.text.names import canonical_name
from rzscan.formula.text.parse import Scope, names_in
from rzscan.formula.text.values import values_of
from rzscan.metrics.definition import Table
from rzscan.metrics.table.header import Column, column
from rzscan.metrics.table.window import Array
from rzscan.system.forking import cached_property

NAMES = "r; one of N2, f, g_tt and -g_tt; and optionally B2, g or g_rr, and h"
_MISTAKEN = re.compile(r"b|b\(r\)|1/g.*|g\^.*rr.*")  # near to g or B2, but neither


@dataclass(frozen=True)
class TableOptions:
    """What the user has said of a table's columns."""

    columns: str | Sequence[str] | None = None  # their names, in place of a header
    formulas: Mapping[str, str] = field(default_factory=dict)  # for r, f, g, B2 and h
    by: str | None = None  # the column that tells the members of a family apart

    @cached_property
    def expressions(self) -> dict[str, Expression]:
        """The formulas, in the order in which each may use those before it."""
        scope, found = Scope(), {}
        for key in filter(self.formulas.__contains__, ("r", "f", "g", "B2", "h")):
            with within(key):
                found[key] = scope.formula(self.formulas[key], key)
        return found

    def named(self) -> list[Column] | None:
        """The header that `columns` stands for."""
        if (names := self.columns) is None:
            return None
        names = re.split(r"\s*[,;]\s*|\s+", names.strip()) if isinstance(names, str) else names
        header = [column(str(name)) for name in names]
        if not self.suffices(header):
            raise InputError(
                f"--columns must name {NAMES}, or the columns that formulas such as --f use; "
                "write _ for a column to skip"
            )
        return header

    def suffices(self, header: Sequence[Column]) -> bool:
        """Whether these columns give r and f."""
        known = {each.key for each in header} | {each.symbol.lower() for each in header}
        for key, expression in self.expressions.items():
            if {name.lower() for name in names_in(expression)} <= known:
                known.add(key)
            elif key in ("r", "f"):
                return False
        return {"r", "f"} <= {each.key for each in header} | self.formulas.keys()


@dataclass(frozen=True)
class Sheet:
    """Named columns, each of which is read only if it is needed."""

    header: Sequence[Column]
    values: Callable[[int], Array]
    lines: Sequence[int] | None = None  # of each row, in a text


def unknown_convention(header: Sequence[Column], options: TableOptions) -> InputError:
    """The refusal of columns that do not say what the metric is."""
    names = [each.symbol or each.name for each in header if each.name]
    for key, expression in options.expressions.items():
        known = {name.lower() for name in (*names, *options.formulas)} | {c.key for c in header}
        for name in (name for name in names_in(expression) if name.lower() not in known):
            return InputError(f"{key}: {name} is no column. The columns are {', '.join(names)}")
    keys = {each.key for each in header} | options.formulas.keys()
    others = [each.symbol for each in header if each.symbol and not each.key]
    radius = "" if "r" in keys or not others else f'--r "{others.pop(0)}" '
    others += ["alpha", "m"][len(others) :]
    return InputError(
        f"no header names {NAMES}. The columns are {', '.join(names)}: say what the metric is, by "
        f"formulas in those names. Were they a lapse and a mass function, that would be {radius}"
        f'--f "{others[0]}^2" --g "1/(1 - 2*{others[1]}/r)"'
    )


def columns_of(sheet: Sheet, options: TableOptions) -> tuple[Table, Array | None, str]:
    """The metric's columns, each row's member of the family, and a note on what is left out."""
    if not options.suffices(sheet.header):
        raise unknown_convention(sheet.header, options)
    used: set[int] = set()
    given = {*options.formulas, *(("g", "B2") if options.formulas.keys() & {"g", "B2"} else ())}

    def look_up(name: str) -> Array | None:
        for same in str, str.lower:
            found = [k for k, each in enumerate(sheet.header) if same(each.symbol) == same(name)]
            if len(found) > 1:
                both = " and ".join(sheet.header[k].name for k in found)
                raise InputError(f"{name} may be {both}: rename the columns with --columns")
            if found:
                used.add(found[0])
                return sheet.values(found[0])
        return None

    by = None if options.by is None else look_up(canonical_name(options.by))
    if options.by is not None and by is None:
        names = ", ".join(each.name for each in sheet.header)
        raise InputError(f"--by: {options.by} is no column. The columns are {names}")
    wanted = {k: c for k, c in enumerate(sheet.header) if c.key and c.key not in given}
    wanted = {k: c for k, c in wanted.items() if k not in used}
    firm = {each.key for each in wanted.values() if not each.gives_way}
    wanted = {k: c for k, c in wanted.items() if not (c.gives_way and c.key in firm)}
    table = _merged([(each, sheet.values(k)) for k, each in wanted.items()], sheet.lines)
    for key, expression in options.expressions.items():
        known = {name: look_up(name) for name in names_in(expression)}
        known = {name: table.get(name) if v is None else v for name, v in known.items()}
        if any(values is None for values in known.values()):
            raise unknown_convention(sheet.header, options)
        if len({len(each) for each in known.values() if each is not None}) > 1:
            raise InputError(f"{key}: the columns {', '.join(known)} differ in length")
        values = values_of(expression, known)
        table[key] = values if values.ndim else np.full(len(table.get("r", ())), values)
    left = [each for k, each in enumerate(sheet.header) if k not in used and not each.key]
    return table, by, "" if table.keys() & {"g", "B2"} else _note(left)


def _merged(values: list[tuple[Column, Array]], lines: Sequence[int] | None) -> Table:
    """One array for each of r, f, g or B2, and h. Columns that say the same must agree."""
    table: Table = {}
    names: dict[str, str] = {}

    def check(name: str, array: Array, key: str) -> None:
        # Two columns of one name are two solutions, however close.
        apart = np.abs(array - table[key]) > 1e-3 * (name != names[key]) * np.abs(table[key])
        if np.count_nonzero(apart) > len(array) // 10:  # not for the rounding next to a horizon
            place = f"line {lines[int(np.argmax(apart))]}: " if lines else ""
            raise InputError(
                f"{place}{names[key]} and {name} disagree; choose with --columns, and _ to skip one"
            )

    if len({len(array) for _, array in values}) > 1:
        lengths = ", ".join(f"{each.name} has {len(array)}" for each, array in values)
        raise InputError(f"the columns differ in length: {lengths}")
    r = next((array for each, array in values if each.key == "r"), None)
    with np.errstate(all="ignore"):
        for each, array in values:
            assert each.key is not None
            if each.is_component and len(array):
                outer = np.median(array) if r is None else array[np.argmax(np.nan_to_num(r))]
                array = -array if outer < 0 else array
            if each.key == "f" and each.gives_way and r is not None:
                _refuse_inverse(each.name, r, array)
            if each.key in table:
                check(each.name, array, each.key)
            else:
                table[each.key], names[each.key] = array, each.name
        if {"f", "g", "B2"} <= table.keys():  # B2 is the one that is smooth at a horizon
            check(f"{names['f']} times {names['g']}", table["f"] * table.pop("g"), "B2")
    return table


def _refuse_inverse(name: str, r: Array, f: Array) -> None:
    """Raise if a column such as gtt, whose name does not say so, holds the inverse metric."""
    f = f[np.argsort(r)]
    f = f[np.isfinite(f)]
    if len(f) > 2 and f[0] > 1.1 * f[-1] > 0 and np.mean(np.diff(f) <= 0) > 0.9:
        raise InputError(
            f"|{name}| grows inward, as the inverse component g^tt does. If the table holds "
            f'inverse components, give --f "1/abs({name})" and --g "1/abs(grr)". If gravity does '
            "repel, call the column g_tt, with --columns"
        )


def _note(left: list[Column]) -> str:
    """A note on unknown columns of a table without g, since one may have been meant as g."""
    extra = [each.name for each in left if re.search(r"[^\W_]", each.name)]
    for name in extra:
        if _MISTAKEN.fullmatch(name.lower()):
            raise InputError(
                f"the column {name} is neither g_rr nor B2 = -g_tt g_rr. Give a formula for one of "
                "those, with --g or --B2, or skip it with _ in --columns to take g = 1/f"
            )
    return f"The table has no g or B2, so g = 1/f. Not used: {', '.join(extra)}." if extra else ""
