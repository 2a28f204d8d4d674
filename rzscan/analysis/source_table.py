"""Recognise the table that a result was computed from.

A result holds that table's rows and its name, which stay true when files are moved, but no path.
"""

import re
from pathlib import Path

from rzscan.metrics.checks import NOT_IN_A_NAME
from rzscan.metrics.definition import Definition

_HEAD = 1 << 20  # bytes of a file that are searched
_ROWS = 4  # in common, which are no coincidence
_NUMBER = re.compile(rb"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def has_rows_of(path: Path, definition: Definition) -> bool:
    """Whether some lines of a text file each hold both r and f of one of the table's rows."""
    assert definition.table is not None
    radii = dict(zip(definition.table["f"].tolist(), definition.table["r"].tolist(), strict=True))
    texts = (line + b" " + line.replace(b",", b".") for line in _head(path).splitlines())
    lines = ({*map(float, _NUMBER.findall(text))} for text in texts)  # with either decimal mark
    return len({f for numbers in lines for f in numbers if radii.get(f) in numbers}) >= _ROWS


def has_name_of(path: Path, definition: Definition) -> bool:
    """Whether a file is named like the table, and is no export. It may have been edited since."""
    pattern, charge = re.escape(definition.name), re.escape(definition.parameter)
    if charge:  # run_{q}.csv is named run_q
        pattern = pattern.replace(charge, rf"(?:{charge}|[-+.\deE]+)")
    stems = (NOT_IN_A_NAME.sub("-", each.stem) for each in (path, path.resolve()))
    header = _head(path).partition(b"\n")[0].strip().split(b",")
    is_export = header[-1] in (b"status", b"allowed") and b"r" not in header
    return any(re.fullmatch(pattern, stem) for stem in stems) and not is_export


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD)
