"""Columns of numbers as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from rzscan.values import Arrays

ROWS_AT_ONCE = 1 << 13


def csv_bytes(blocks: Iterable[Arrays], digits: int | None = None) -> Iterator[bytes]:
    """Blocks of columns as CSV under one header. Without `digits` they read back exactly."""
    for index, columns in enumerate(blocks):
        if not index:  # a variable that the user added may have any name
            csv.writer(header := io.StringIO(), lineterminator="\n").writerow(columns)
            yield header.getvalue().encode(errors="replace")
        for start in range(0, len(next(iter(columns.values()))), ROWS_AT_ONCE):
            parts = (column[start : start + ROWS_AT_ONCE] for column in columns.values())
            cells = [_as_text(part, digits) for part in parts]
            yield "".join(",".join(row) + "\n" for row in zip(*cells, strict=True)).encode()


def _as_text(column: Any, digits: int | None) -> Iterable[str]:
    if np.ma.is_masked(column):
        return ("nan" if each is None else str(each) for each in column.tolist())
    if column.dtype.kind != "f":
        return map(str, (1 * column).tolist())  # a mask as 0 or 1
    if digits is not None:
        return map(f"{{:.{digits}g}}".format, column.tolist())
    return map(str, column if column.dtype == np.float32 else column.tolist())  # the shortest
