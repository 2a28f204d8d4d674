"""Columns of numbers as CSV."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from rzscan.sweep.points.values import Arrays

ROWS_AT_ONCE = 1 << 13


def write_csv(blocks: Iterable[Arrays], path: Path, digits: int | None = None) -> None:
    """Blocks of columns as numbers under one header. Without `digits` they read back exactly."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for index, columns in enumerate(blocks):
            if not index:
                file.write(",".join(columns) + "\n")
            for start in range(0, len(next(iter(columns.values()))), ROWS_AT_ONCE):
                parts = (column[start : start + ROWS_AT_ONCE] for column in columns.values())
                cells = [_as_text(part, digits) for part in parts]
                file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def _as_text(column: Any, digits: int | None) -> Iterable[str]:
    if column.dtype.kind != "f":
        return map(str, column.astype(np.int64).tolist())
    if digits is not None:
        return map(f"{{:.{digits}g}}".format, column.tolist())
    return map(str, column if column.dtype == np.float32 else column.tolist())  # the shortest
