"""A table's text to its columns. What is in doubt gets a message with its line, not a guess."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from rzscan.errors import InputError, quotable
from rzscan.metrics.table import cells
from rzscan.metrics.table.header import COMMENT, Column, readings
from rzscan.metrics.table.rows import MIN_ROWS
from rzscan.metrics.table.sheet import NAMES, Sheet, TableOptions, unknown_convention
from rzscan.metrics.table.window import Array

MAX_ROWS = 3_000_000  # about what the largest text holds, with three columns of doubles
_CHUNK = 1_000_000  # characters that are cut into cells at a time; no line may be longer
# For each decimal mark, what turns a number into NumPy's spelling; Fortran's exponent is D.
_PLAIN = {".": str.maketrans("Dd", "ee"), ",": str.maketrans("Dd,.", "ee.,")}
_MISSING = re.compile(r"(?i)#?n/?a|<na>|null|none|missing.*|#[a-z/0]+[!?]|\?+|-+|\*+")
_NESTED = re.compile(r"(?m)^[ \t]*(?:\w+(?:\[\d+\])?\s*=\s*)?(?:array\()?[{\[]\s*[{\[]")


@dataclass(frozen=True)
class _Line:
    number: int
    text: str
    cells: list[str]  # none in a comment
    is_row: bool
    run: tuple[list[int], Array] | None = None  # the numbers and values of lines it stands for

    def fits(self, header: Sequence[Column]) -> bool:
        return len(self.cells) >= len(header) and not any(self.cells[len(header) :])

    def error(self, problem: str) -> InputError:
        shown = quotable(self.text[:100])
        return InputError(f"line {self.number}: {problem}\n  {shown}")


Headers = Callable[[_Line], list[list[Column]]]  # the ways to read a line that give a metric
Chunk = list[tuple[int, str]]  # lines, with their numbers


def read_sheet(text: str, options: TableOptions) -> Sheet:
    """The named columns in a file's text."""
    if max(map(text.count, "\n[{")) > MAX_ROWS:
        raise InputError(f"a table as text may have {MAX_ROWS:,} lines; thin it out, or use .npz")
    named, errors = options.named(), []
    first = [line for _, line in next(_chunks(text)) if not COMMENT.match(line)]
    for delimiter in cells.delimiters(first):
        try:
            return _read(_chunks(text), delimiter, named, options)
        except InputError as error:
            errors.append(error)
    raise errors[-1] if errors else InputError(f"there are no rows of numbers; a table has {NAMES}")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """A text's lines with their numbers. In a list of lists each inner list is a line."""
    start = at = nested.start() if (nested := _NESTED.search(text, 0, _CHUNK)) else len(text)
    for number, line in enumerate(re.compile("(?m)^.*").finditer(text, 0, start), 1):
        yield number, line[0]
    for row in re.compile(r"[{\[][^{}\[\]]*[}\]]").finditer(text, start):
        number, at = number + text.count("\n", at, row.start()), row.start()
        yield number, re.sub(r"\s*\n\s*", " ", row[0].replace("\\\n", ""))


def _chunks(text: str) -> Iterator[Chunk]:
    """The lines that hold anything, in parts, since cells take far more memory than text."""
    chunk, size, has_word = [], 0, re.compile(r"\w").search
    for number, line in _lines(text):
        if len(line) > _CHUNK:
            raise InputError(f"line {number}: a line may have {_CHUNK:,} characters")
        if has_word(line):
            chunk.append((number, line))
            size += len(line)
        if size > _CHUNK:
            yield chunk
            chunk, size = [], 0
    yield chunk


def _cut_chunk(chunk: Chunk, delimiter: str, mark: str) -> list[_Line]:
    """A chunk's lines. If all are plain numbers, NumPy reads them, and the first stands for all."""
    if chunk and mark != delimiter:
        with suppress(ValueError):
            between = None if delimiter == cells.SPACE else delimiter
            text = "\n".join(line for _, line in chunk).translate(_PLAIN[mark])
            values = np.loadtxt(text.split("\n"), float, None, between, ndmin=2)
            return [replace(_cut(*chunk[0], delimiter), run=([n for n, _ in chunk], values))]
    return [_cut(*each, delimiter) for each in chunk]


def _cut(number: int, text: str, delimiter: str) -> _Line:
    found = [] if COMMENT.match(text) else cells.split(re.split(r"\s[#!]\s", text)[0], delimiter)
    return _Line(number, text, found, cells.is_row(found))


def _read(
    chunks: Iterator[Chunk], delimiter: str, named: list[Column] | None, options: TableOptions
) -> Sheet:
    def headers(line: _Line) -> list[list[Column]]:
        return [each for each in readings(line.text, delimiter) if options.suffices(each)]

    lines = [_cut(*each, delimiter) for each in next(chunks)]
    found = _find_start(lines, named) if named else _find_header(lines, headers)
    if found is None:
        raise _no_header(lines, delimiter, options)
    header, start = found
    while start and _has_gap(lines[start - 1], header):
        start -= 1
    sample = [line for line in lines[start:] if line.is_row]
    mark = cells.decimal_mark([c for row in sample[:: len(sample) // 200 + 1] for c in row.cells])
    rest = (line for chunk in chunks for line in _cut_chunk(chunk, delimiter, mark))
    return _sheet(_rows(chain(lines[start:], rest), header, headers, bool(named)), header, mark)


def _find_header(lines: list[_Line], headers: Headers) -> tuple[list[Column], int] | None:
    """The header that fits the row below it, and that row's index. Titles may hold anything."""
    pending: list[list[Column]] = []
    misfit, skipped = None, 0
    for i, line in enumerate(lines):
        if not line.is_row:
            pending = [*headers(line), *pending]
            continue
        for header in pending:
            if line.fits(header):
                return header, i
        for header in pending:
            if line.fits(indexed := [Column("", None), *header]) and _count_up(lines[i:]):
                return indexed, i
        if pending and misfit is None:
            misfit = _misfit(line, pending[0], "the header")
        pending, skipped = [], skipped + 1
        if skipped >= MIN_ROWS:
            break
    if misfit:
        raise misfit
    return None


def _count_up(lines: list[_Line]) -> bool:
    """Whether the rows start with pandas' index, which has no name."""
    firsts = [line.cells[0] for line in lines[:MIN_ROWS] if line.is_row]
    return firsts in ([str(k + start) for k in range(len(firsts))] for start in (0, 1))


def _no_header(lines: list[_Line], delimiter: str, options: TableOptions) -> InputError:
    first = next(i for i, line in enumerate(lines) if line.is_row)
    for line in reversed(lines[:first]):
        for header in readings(line.text, delimiter):
            if len(header) > 1 and lines[first].fits(header) and any(c.symbol for c in header):
                return lines[first].error(str(unknown_convention(header, options)))
    return lines[first].error(
        f"no header above this row names the columns: {NAMES}. "
        "Add one, or say what they are, as in --columns r,f,g"
    )


def _has_gap(line: _Line, header: Sequence[Column]) -> bool:
    """Whether this is a row in which a value is marked as missing, or has a word beside it."""
    others = [cell for cell in line.cells if not cells.is_number(cell)]
    marked = [bool(_MISSING.fullmatch(cell)) for cell in others]
    spoilt = len(others) == 1 and bool(re.search(r"\d\.\d", others[0]))
    has_number = len(others) < len(line.cells)
    return line.fits(header) and (spoilt or any(marked)) and (has_number or all(marked))


def _find_start(lines: list[_Line], header: list[Column]) -> tuple[list[Column], int]:
    rows = [i for i, line in enumerate(lines) if line.is_row]
    for i in rows[:MIN_ROWS]:
        if lines[i].fits(header):
            return header, i
    raise _misfit(lines[rows[0]], header, "--columns")


def _misfit(line: _Line, header: Sequence[Column], where: str) -> InputError:
    problem = f"this row has {len(line.cells)} cells, but {where} names {len(header)} columns"
    return line.error(problem + "; write _ for a column to skip" * (where == "--columns"))


def _rows(
    lines: Iterable[_Line], header: list[Column], headers: Headers, named: bool
) -> Iterator[_Line]:
    """The rows, without comments, repeated headers, a row of units above and remarks below."""
    keys = [each.key or each.symbol for each in header]
    r = keys.index("r") if "r" in keys else 0
    begun, remark = False, None
    for line in lines:
        alike = [] if line.is_row else [other for other in headers(line) if len(other) == len(keys)]
        if others := [[each.key or each.symbol for each in other] for other in alike]:
            if keys not in others and not named:
                raise line.error("this header differs from the one above; a file holds one table")
        elif line.cells and _is_remark(line, r) and not _has_gap(line, header):
            remark = remark or (line if begun else None)
        elif line.cells:
            if remark:
                raise remark.error("this line is among the rows, but is not a row of numbers")
            if not line.fits(header):
                raise _misfit(line, header, "--columns" if named else "the header")
            begun = True
            yield line


def _is_remark(line: _Line, r: int) -> bool:
    if r < len(line.cells) and line.cells[r]:
        return not (re.match(r"\W?\d|\W\W\d", line.cells[r]) or cells.is_number(line.cells[r]))
    return not any(map(cells.is_number, line.cells))


def _sheet(rows: Iterable[_Line], header: list[Column], mark: str) -> Sheet:
    """The rows' numbers. A cell that is none is an error only if its column is asked for."""
    numbers, lines, width = array("d"), array("q"), len(header)
    spoilt: dict[int, _Line] = {}
    for row in rows:
        values = [cells.number(cell, mark) for cell in row.cells[:width]]
        if None in values:
            spoilt = {k: row for k, value in enumerate(values) if value is None} | spoilt
        if row.run:
            lines.extend(row.run[0])
            numbers.frombytes(row.run[1].tobytes())
        else:
            lines.append(row.number)
            numbers.extend(np.nan if value is None else value for value in values)

    def column(k: int) -> Array:
        if k not in spoilt:
            return np.frombuffer(numbers)[k::width]
        cell = spoilt[k].cells[k]
        problem = f"is {cell[:40]!r}, which is not a number" if cell else "is empty"
        if cells.is_number(cell):
            problem = f"is {cell!r}, but the decimal mark of the other rows is {mark!r}"
        raise spoilt[k].error(f"{header[k].name} {problem}")

    return Sheet(header, column, lines)
