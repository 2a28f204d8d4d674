"""The cells of a table file: where a line is cut, and which number a cell spells."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence

SPACE = " "
DELIMITERS = (";", "\t", "|", "&", SPACE, ",")

_EXPONENT = r"(?:(?:[eEdDqQ]|\*\^|\s?[*×x]\s?10\^)([-+]?\d+)|([-+]\d{3}))?"  # Fortran: 1.0-100
_PRECISION = r"(?:``?[\d.]*)?"  # Mathematica: 1.5`20.
_WORDS = {"inf": "inf", "infinity": "inf", "∞": "inf", "complexinfinity": "inf"}
_WORDS |= {"nan": "nan", "indeterminate": "nan"}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    # 1,234 alone could be either; the other mark groups digits only beside the decimal one.
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{other}]\d{{3}})+(?=[{mark}])|(?:['’\s]\d{{3}})+)"
    digits = rf"(?=[{mark}]?\d)({grouped}|\d*)(?:[{mark}](\d*))?"
    return re.compile(rf"([-+]?){digits}{_PRECISION}{_EXPONENT}")


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def number(cell: str, mark: str) -> float | None:
    """The value of a cell with this decimal mark, or None."""
    if mark == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    cell = cell.replace("−", "-").replace("–", "-").removeprefix("'")
    if match := _NUMBERS[mark].fullmatch(cell):
        sign, whole, decimals, exponent, bare_exponent = match.groups()
        if bare_exponent and decimals is None:
            return None
        whole = re.sub(r"\D", "", whole)
        return float(f"{sign}0{whole}.{decimals or 0}e{exponent or bare_exponent or 0}")
    if match := re.fullmatch(r"([-+]?\d{1,300})/([1-9]\d{0,300})", cell):
        return int(match[1]) / int(match[2])
    word = _WORDS.get(cell.lstrip("+-").lower())
    return None if word is None else float("-" * cell.startswith("-") + word)


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any(number(cell, mark) is not None for mark in _NUMBERS)


def decimal_mark(cells: Sequence[str]) -> str:
    """The mark under which most of these cells are numbers."""
    return max(_NUMBERS, key=lambda mark: sum(number(cell, mark) is not None for cell in cells))


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without their quotes and padding."""
    if line.lstrip().startswith(("{", "[")):  # a row of a Mathematica or Python list
        line = line.strip().lstrip("{[ ").rstrip("}], ")
    if delimiter == SPACE:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if delimiter == "&":  # a row of a LaTeX table
        line = line.partition("\\\\")[0].replace("$", "")
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def is_row(cells: Sequence[str]) -> bool:
    """Whether the cells could be a table's row: two numbers at least."""
    numbers = (cell for cell in cells if is_number(cell))
    return next(numbers, None) is not None and next(numbers, None) is not None


def delimiters(lines: Sequence[str]) -> list[str]:
    """The delimiters that make rows of the most lines, the likeliest first."""
    sample = lines[:: len(lines) // 200 + 1]

    def rows(delimiter: str) -> int:
        cut = (split(line, delimiter) for line in sample)
        return sum(is_row(cells) and "," not in cells for cells in cut)

    counts = {delimiter: rows(delimiter) for delimiter in DELIMITERS}
    best = [each for each, count in counts.items() if count > 0.7 * max(counts.values())]
    # Tabs may only pad the columns. Otherwise a second choice would misread decimal commas.
    return ["\t", SPACE] if best[:2] == ["\t", SPACE] else best[:1]
