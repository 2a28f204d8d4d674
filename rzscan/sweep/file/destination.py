"""What a scan may do with the files that are at its path already."""

from __future__ import annotations

import json
import os
import re
from pathlib import Path

import numpy as np

from rzscan.errors import InputError
from rzscan.metrics.definition import Definition
from rzscan.sweep.file.reading import Header, as_path, read_header
from rzscan.sweep.run.plan import Plan
from rzscan.version import __version__

_NOT_HDF5 = (".csv", ".tsv", ".tex", ".txt", ".toml", ".json", ".png", ".pdf", ".svg")
_WAY_OUT = "Choose another file with -o, or replace it with --overwrite"


def default_name(definition: Definition) -> str:
    """`<name>.h5`, in the current folder whatever the name holds."""
    name = re.sub(r"[^\w.+-]+", "-", definition.name).strip(".-")[:60]
    return f"{name or 'scan'}.h5"


def output_path(out: object) -> Path:
    """The checked path of a result. A link is followed, so the partial file shares its disk."""
    path = as_path(out)
    if os.path.islink(path):
        path = Path(os.path.realpath(path))
    if os.path.isdir(path) or str(out).endswith(("/", os.sep)):
        raise InputError(f"cannot write {out}: it is a folder. Name a file in it")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"cannot write {path}: it is not a regular file")
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if len(os.fsencode(path.name)) > 240:
        raise InputError(f"cannot write {path}: the name is too long")
    if path.suffix == ".partial":
        raise InputError(f"name the result, {path.with_suffix('')}: its partial file is resumed")
    if path.suffix.lower() in _NOT_HDF5:
        raise InputError(
            f"a scan writes HDF5, not {path.suffix}: name the file {path.with_suffix('.h5')}. "
            "`rzscan export` and `rzscan plot` make tables and figures from it"
        )
    return path


def finished_result(path: Path, plan: Plan) -> Header:
    """The header of the file at `path` if it is this very scan, complete. Otherwise an error."""
    header = _same_scan(path, plan)
    if not header.complete:
        raise InputError(f"{path} is unfinished: rename it to {path}.partial to resume it")
    return header


def resumable(partial: Path, plan: Plan, overwrite: bool) -> Header | None:
    """The header of a partial file to go on with, or None to start afresh."""
    if not os.path.lexists(partial):
        return None
    if not partial.is_file():
        raise InputError(f"{partial} is in the way, and is not a file")
    try:
        header = _same_scan(partial, plan)
        if header.version != __version__:
            raise InputError(
                f"{partial} was begun by rzscan {header.version}, and this is version "
                f"{__version__}. Finish it with that version, or start afresh with --overwrite"
            )
    except InputError:
        if overwrite:
            return None
        raise
    return header


def _same_scan(path: Path, plan: Plan) -> Header:
    try:
        header = read_header(path)
    except InputError as error:
        raise InputError(f"{error}. {_WAY_OUT}") from None
    if difference := _difference(header, plan):
        raise InputError(f"{path} holds another scan, which differs in {difference}. {_WAY_OUT}")
    return header


def _difference(header: Header, plan: Plan) -> str | None:
    if header.altered:
        return "its variables, which were changed afterwards"
    if header.metric != plan.definition.to_toml():
        return "the metric"
    old, new = header.table or {}, plan.definition.table or {}
    if old.keys() != new.keys() or not all(
        np.array_equal(old[key], new[key], equal_nan=True) for key in new
    ):
        return "the table's rows"
    request = json.loads(plan.request())
    for key in request | header.request:
        # As text, because the order of the swept charges matters.
        if json.dumps(request.get(key)) != json.dumps(header.request.get(key)):
            return "the charges' values" if key in ("fixed", "swept") else f"the {key}"
    return None if header.marks.points == plan.size else "the number of points"
