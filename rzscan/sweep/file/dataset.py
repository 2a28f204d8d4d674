"""A result as an xarray Dataset."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.core import indexing

from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.metrics import sources
from rzscan.metrics.definition import Definition
from rzscan.sweep.file.layout import FORMAT, Variable
from rzscan.sweep.file.reading import COLUMN, opened, read_header
from rzscan.sweep.points.blocks import Marks
from rzscan.sweep.run.plan import Plan
from rzscan.system.hdf5 import open_hdf5
from rzscan.values import Arrays, Floats

_LONGEST_INDEX = 10**7  # an index is held in memory


def from_arrays(plan: Plan, arrays: Arrays, command: str) -> xr.Dataset:
    """The Dataset of a scan that was kept in memory."""

    def variable(each: Variable) -> Any:
        return xr.Variable(each.dims, arrays.get(each.name, each.values), each.attrs)

    return xr.Dataset(
        {each.name: variable(each) for each in plan.layout.quantities},
        {each.name: variable(each) for each in plan.layout.coordinates},
        plan.attributes(command) | table_attributes(plan.definition.table),
    )


def from_file(path: Path) -> xr.Dataset:
    """The Dataset of a file. Values are read when they are used."""
    header = read_header(path)
    with opened(path):  # for its errors
        # Given a path, xarray may reuse the handle of an older file that had the same name.
        backends: Any = xr.backends
        manager = backends.CachingFileManager(
            open_hdf5,
            str(path.absolute()),
            h5netcdf.File,
            mode="r",
            kwargs={"decode_vlen_strings": True},
        )
        store = backends.H5NetCDFStore(manager, mode="r")
        stored = xr.open_dataset(store, create_default_indexes=False, decode_times=False)
    indexed = [dim for dim in stored.dims if dim in stored.coords]
    dataset = stored.assign_coords(
        {dim: stored[dim].variable for dim in indexed if stored.sizes[dim] <= _LONGEST_INDEX}
    )
    if not header.marks.done.all():
        grid = stored["status"].dims
        for name, variable in stored.variables.items():
            if name in stored.data_vars or variable.dims == ("sample",):
                masked = _Masked(name, variable, len(grid), header.marks)
                lazy = indexing.LazilyIndexedArray(masked)
                dataset[name] = xr.Variable(variable.dims, lazy, variable.attrs)
    for each in dataset.data_vars.values():
        each.encoding.pop("dtype", None)  # or xarray would save a masked status as "no flag"
    dataset.attrs |= table_attributes(header.table)
    dataset.encoding["source"] = str(path.absolute())
    dataset.set_close(stored.close)
    return dataset


def definition_of(dataset: Any) -> Definition:
    """The metric that a result was computed for."""
    attrs = dataset.attrs
    if attrs.get("format") != FORMAT or "metric" not in attrs:
        raise InputError("this is not a Dataset from rzscan.scan or rzscan.load")
    table = {key.removeprefix(COLUMN): attrs[key] for key in attrs if key.startswith(COLUMN)}
    return sources.from_toml(attrs["metric"], table or None)


def table_attributes(table: dict[str, Floats] | None) -> dict[str, Any]:
    """A table's columns, as a Dataset has them."""
    return {COLUMN + name: column for name, column in (table or {}).items()}


class _Masked(xr.backends.BackendArray):
    """A variable of a partial file, whose unfinished blocks hold arbitrary bytes."""

    def __init__(self, name: object, variable: Any, grid_rank: int, marks: Marks) -> None:
        self.shape, self.dtype = variable.shape, variable.dtype
        self._variable, self._grid_rank, self._marks = variable, grid_rank, marks
        blank = False if variable.dtype == bool else np.nan
        self._blank = np.array(Flag.unfinished.value if name == "status" else blank, self.dtype)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        grid = self.shape[: self._grid_rank]
        flat = np.zeros((), np.int64)
        for axis, (size, index) in enumerate(zip(grid, key, strict=False)):
            chosen = np.arange(*index.indices(size)) if isinstance(index, slice) else index % size
            flat = np.add.outer(flat, chosen * math.prod(grid[axis + 1 :]))
        values = self._variable[key].values
        done = np.asarray(self._marks.done[flat // self._marks.block_size])
        done = done.reshape(done.shape + (1,) * (values.ndim - done.ndim))
        return np.where(done, values, self._blank)
