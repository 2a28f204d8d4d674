"""Create a result file with space for every value. HDF5 never writes to it again."""

from __future__ import annotations

import os
import re
import sys
from io import FileIO
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from rzscan.sweep.file.capacity import file_bytes
from rzscan.sweep.file.layout import COMPUTED_BY, MARKS, PROGRESS, TABLE, TOKEN, Layout, Variable
from rzscan.sweep.file.paths import draft_path
from rzscan.sweep.file.writing import TOKEN_BYTES, release_cache, write_at
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.runner import Runner
from rzscan.sweep.run.threads import in_parts
from rzscan.system import disk

_NO_COORDINATE = "This is a netCDF dimension but not a netCDF variable.{:10}"  # netCDF's own words
_PAGE, _LARGEST_PAGE = 1 << 12, 1 << 16


def create(path: Path, plan: Plan, block_size: int, command: str, runner: Runner) -> None:
    """Create a plan's file, under another name first, so that a file at `path` always opens."""
    draft, computed_by = draft_path(path), runner.computed_by()
    try:
        with draft.open("xb", buffering=0) as raw:
            # Meet a limit on the file's size here: HDF5 may not recover from it.
            if sys.platform != "win32":  # which would fill it with zeros
                raw.truncate(file_bytes(plan.layout))
        offsets = _write_structure(draft, plan, block_size, command, computed_by)
        with draft.open("r+b", buffering=0) as raw:
            disk.reserve(raw.fileno())
            for variable in plan.layout.coordinates:
                _write_coordinate(draft, offsets[variable.name], variable, runner.local_threads)
            disk.sync(raw.fileno())
        disk.rename(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _write_structure(
    path: Path, plan: Plan, block_size: int, command: str, computed_by: set[str]
) -> dict[str, int]:
    # Each dataset starts a page, so that workers on different machines share none.
    page = _LARGEST_PAGE if plan.size >= 1 << 18 else _PAGE
    try:
        with h5py.File(
            path,
            "w",
            libver=("earliest", "v108"),
            track_order=True,
            alignment_threshold=_PAGE,
            alignment_interval=page,
            locking=False,
        ) as file:
            disk.make_sparse(path)
            file.attrs.update(plan.attributes(command))
            _add_progress(file, -(-plan.size // block_size), block_size)
            file[PROGRESS].attrs[COMPUTED_BY] = "\n".join(sorted(computed_by))
            if plan.definition.table is not None:
                _add_table(file.create_group(TABLE, track_order=True), plan.definition.table)
            return _add_variables(file, plan.layout)
    except (OSError, RuntimeError) as error:
        # HDF5 buries the cause in a long text, and a write that fails on closing is no OSError.
        code = re.search(r"errno = (\d+)", str(error))
        cause = (int(code[1]), os.strerror(int(code[1]))) if code else (str(error),)
        raise OSError(*cause) from error


def _add_variables(file: Any, layout: Layout) -> dict[str, int]:
    datasets = {v.name: _allocate(file, v.name, layout.shape(v), v.dtype) for v in layout.variables}
    scales = {dim: _dimension(file, dim, size) for dim, size in layout.sizes.items()}
    others = " ".join(v.name for v in layout.coordinates if v.name not in scales)
    for variable in layout.variables:
        dataset = datasets[variable.name]
        dataset.attrs.update(variable.attrs)
        if variable.dtype == "?":
            dataset.attrs["dtype"] = "bool"
        if others and variable in layout.quantities:
            dataset.attrs["coordinates"] = others
        if variable.name not in scales:
            for axis, dim in enumerate(variable.dims):
                dataset.dims[axis].attach_scale(scales[dim])
    return {name: dataset.id.get_offset() for name, dataset in datasets.items()}


def _allocate(group: Any, name: str, shape: tuple[int, ...], dtype: str) -> Any:
    """A contiguous dataset that has its place in the file at once, and is not filled."""
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    properties.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    properties.set_obj_track_times(False)
    stored = h5py.h5t.py_create(np.dtype("i1" if dtype == "?" else dtype))
    space = h5py.h5s.create_simple(shape)
    return h5py.Dataset(h5py.h5d.create(group.id, name.encode(), stored, space, dcpl=properties))


def _dimension(group: Any, name: str, size: int) -> Any:
    if name in group:
        group[name].make_scale(name)
    else:
        group.create_dataset(name, (size,), "f4").make_scale(_NO_COORDINATE.format(size))
    return group[name]


def _add_progress(file: Any, blocks: int, block_size: int) -> None:
    group = file.create_group(PROGRESS, track_order=True)
    for name, dim, size in ((MARKS, "block", blocks), (TOKEN, "byte", TOKEN_BYTES)):
        dataset = file.create_dataset(name, data=np.zeros(size, np.uint8))
        dataset.dims[0].attach_scale(_dimension(group, dim, size))
    file[MARKS].attrs["block_size"] = block_size


def _add_table(group: Any, table: dict[str, Any]) -> None:
    rows = _dimension(group, "row", len(table["r"]))
    for name, column in table.items():
        group.create_dataset(name, data=column).dims[0].attach_scale(rows)


def _write_coordinate(path: Path, offset: int, variable: Variable, threads: int) -> None:
    if variable.values is None:
        return
    axis = np.array([variable.values]) if isinstance(variable.values, float) else variable.values

    def write(part: range) -> None:
        values = axis.take(np.arange(part.start, part.stop))
        with FileIO(path, "r+") as raw:
            write_at(raw, offset + 8 * part.start, values.astype(variable.dtype, copy=False).data)
            if part.stop < axis.size:  # one long sync could not be interrupted
                disk.sync(raw.fileno())
                release_cache(raw)

    in_parts(write, axis.size, threads)
