"""Read a result file, whole or partial, without holding more than a little of it."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from rzscan.errors import InputError
from rzscan.sweep.file.layout import FORMAT, FORMAT_VERSION, MARKS, TABLE, TODO, stored_name
from rzscan.sweep.file.paths import as_path, partial_path
from rzscan.sweep.file.summary import SUMMARISED, Summary
from rzscan.sweep.points.blocks import Marks
from rzscan.system.hdf5 import open_hdf5
from rzscan.values import Floats

_AT_ONCE = 1 << 21  # points
COLUMN = "table_"  # in a Dataset a table's columns are attributes, which outlive a selection


@dataclass(frozen=True, eq=False)
class Header:
    """Which scan a file holds, and how far it has come."""

    version: str
    metric: str
    request: dict[str, Any]
    table: dict[str, Floats] | None
    marks: Marks
    resaved: bool  # by xarray
    altered: bool  # so that it lacks a variable, or its status is no longer the scan's
    complete: bool


def find(name: object) -> Path:
    """The file of this name or, while there is none, its partial file."""
    path = as_path(name)
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder, not a result file")
    for candidate in (path, partial_path(Path(os.path.realpath(path)))):
        if os.path.isfile(candidate):
            return candidate
    hint = f". Did you mean {path}.h5?" if os.path.isfile(f"{path}.h5") else ""
    raise InputError(f"there is no file {path}{hint}")


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The file in h5py. Whatever is wrong with it becomes an InputError."""
    try:
        with open_hdf5(path) as file:
            _check_format(path, file.attrs)
            yield file
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError, AttributeError) as error:
        raise InputError(f"{path} {_diagnosis(path, error)}") from None


def read_header(path: Path) -> Header:
    """The header of the file at `path`."""
    with opened(path) as file:
        table = {key: rows[()] for key, rows in file.get(TABLE, {}).items() if key != "row"}
        columns = (key for key in file.attrs if key.startswith(COLUMN))
        table |= {key.removeprefix(COLUMN): file.attrs[key] for key in columns}
        request = json.loads(text(file.attrs["request"]))
        for key in ("order", "quantities", "fixed", "swept"):
            if key not in request:
                raise KeyError(f"its request has no {key!r}")
        version, metric = text(file.attrs["rzscan_version"]), text(file.attrs["metric"])
        resaved = MARKS not in file
        whole = all(name in file for name in ("status", *request["quantities"]))
        altered = resaved and not (whole and file["status"].dtype.kind in "iu")
        marks = _marks(file, math.prod(shape_of(file, request)))
        complete = bool(marks.done.all()) and TODO not in file
        return Header(version, metric, request, table or None, marks, resaved, altered, complete)


def shape_of(file: Any, request: dict[str, Any]) -> tuple[int, ...]:
    """The shape of the points. Where xarray has left out `status`, the charges have it."""
    if "status" in file or MARKS in file:
        return tuple(file["status"].shape)
    keys = [stored_name(n, request["quantities"]) for n in (*request["swept"], *request["fixed"])]
    axes = [file[key] for key in keys if key in file and file[key].ndim]
    return tuple(map(len, axes)) if all(each.is_scale for each in axes) else axes[0].shape


def summarise(path: Path, marks: Marks) -> Summary:
    """The summary of the points that are marked as done."""
    summary = Summary()
    with opened(path) as file:
        datasets = {name: file[name] for name in SUMMARISED if name in file}
        for run in marks.runs(done=True, longest=_AT_ONCE):
            for slab in slabs(file["status"].shape, run.start, run.stop):
                summary.add(Summary.of({k: np.asarray(v[slab]) for k, v in datasets.items()}))
    return summary


def text(attribute: object) -> str:
    """A text attribute. The netCDF library stores some as bytes or in an array."""
    if isinstance(attribute, np.ndarray) and attribute.size == 1:
        attribute = attribute.item()
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)


def _check_format(path: Path, attrs: Any) -> None:
    if text(attrs.get("format")) != FORMAT:
        raise InputError(f"{path} is an HDF5 file, but not a result of rzscan")
    version = int(np.asarray(attrs["format_version"]).item())
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, which is newer than the format {FORMAT_VERSION} that "
            "this rzscan reads: upgrade rzscan"
        )


def _diagnosis(path: Path, error: Exception) -> str:
    if isinstance(error, PermissionError | FileNotFoundError):
        return f"cannot be read: {os.strerror(error.errno or 0)}"
    if isinstance(error, BlockingIOError):
        return "is open for writing in another program: close it there"
    if "truncated file" in str(error):
        return "is truncated: its end is missing, as after a copy that was cut short"
    if not h5py.is_hdf5(path):
        return "is not a result of rzscan: it is not an HDF5 file"
    return f"is damaged: {error}"


def _marks(file: Any, points: int) -> Marks:
    if MARKS not in file:  # a result that xarray has saved again
        return Marks(points, max(points, 1), np.ones(1, bool))
    marks = Marks(points, int(file[MARKS].attrs["block_size"]), file[MARKS][()] == 1)
    if marks.block_size < 1 or marks.done.shape != (-(-points // marks.block_size),):
        raise ValueError("its marks do not match its grid")
    return marks


def slabs(shape: tuple[int, ...], start: int, stop: int) -> Iterator[tuple[slice, ...]]:
    """Slices of an array that together cover its flat range from `start` to `stop`."""
    if not shape:
        yield ()
        return
    stride = math.prod(shape[1:])
    while start < stop:
        row, within = divmod(start, stride)
        if within == 0 and stop - start >= stride:
            yield (slice(row, stop // stride),)
            start = stop - stop % stride
        else:
            end = min(stop - row * stride, stride)
            yield from ((slice(row, row + 1), *rest) for rest in slabs(shape[1:], within, end))
            start = row * stride + end
