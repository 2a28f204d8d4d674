"""A survey's file: an ordinary result in the root, and a group for each map."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import h5py
import xarray as xr

from rzscan.sweep.file.dataset import from_file
from rzscan.sweep.file.layout import COMPUTED_BY, PROGRESS
from rzscan.sweep.file.reading import opened, text
from rzscan.sweep.reduce.cells import Cells
from rzscan.sweep.reduce.maps import COUNTS, STATISTICS, MapKey
from rzscan.system import disk
from rzscan.values import Arrays

SURVEY = "survey"  # a root attribute with the findings, and a key of the request
MAPS = "maps"  # a group, which a partial file lacks

_COUNTS = dict(zip(COUNTS, ("points", "valid spacetimes", "allowed points"), strict=True))
_OF_HDF5 = "CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST"


def as_tree(
    root: xr.Dataset, cells: Mapping[str, Cells], maps: Iterable[tuple[MapKey, Arrays]]
) -> xr.DataTree:
    """The tree of the kept points and the maps."""
    nodes, attrs = {"/": root}, {name: {"long_name": meaning} for name, meaning in _COUNTS.items()}
    for name, variable in root.data_vars.items():
        units = {key: value for key, value in variable.attrs.items() if key == "units"}
        for statistic in STATISTICS:
            meaning = f"{statistic} of {name} over the allowed points"
            attrs[f"{name}_{statistic}"] = {"long_name": meaning} | units
    for charges, arrays in maps:
        dims = [dim_of(charge, arrays) for charge in charges]
        centres = {
            dim: (dim, cells[x].centres, {"edges": cells[x].edges, "log": int(cells[x].log)})
            for dim, x in zip(dims, charges, strict=True)
        }
        variables = {name: (dims, values, attrs[name]) for name, values in arrays.items()}
        nodes[f"{MAPS}/{'-'.join(charges)}"] = xr.Dataset(variables, centres)
    return xr.DataTree.from_dict(nodes)


def dim_of(charge: str, variables: Collection[Any]) -> str:
    """A charge's dimension in a map that has these variables."""
    return f"charge_{charge}" if charge in variables else charge


def write(path: Path, tree: xr.DataTree, state: Arrays, computed_by: set[str]) -> None:
    """Write a file, and sync it. A partial one has a `state`, from which it is resumed.

    HDF5 works in memory, since it does not survive a full disk.
    """
    image: Any = BytesIO()
    tree.to_dataset().to_netcdf(image, engine="h5netcdf")
    with h5py.File(image, "r+") as file:  # ten times as quick as xarray, for so many variables
        for node in tree.descendants:
            _add(file.create_group(node.path, track_order=True), node.to_dataset(inherit=False))
        if state:
            file.create_group(PROGRESS).update(state)
            file[PROGRESS].attrs[COMPUTED_BY] = "\n".join(sorted(computed_by))
    with path.open("wb") as raw:
        raw.write(image.getbuffer())
        raw.flush()
        disk.sync(raw.fileno())


def _add(group: Any, data: xr.Dataset) -> None:
    for name in *data.coords, *data.data_vars:
        variable = data.variables[name]
        # In order, which also lifts HDF5's limit on the size of an attribute.
        stored = group.create_dataset(name, data=variable.values, track_order=True)
        stored.attrs.update(variable.attrs)
        if name in data.coords:
            stored.make_scale(name)
        for axis, dim in enumerate(variable.dims if name in data.data_vars else ()):
            stored.dims[axis].attach_scale(group[dim])


def read(path: Path) -> xr.DataTree:
    """The whole survey, in memory."""
    with from_file(path) as root:
        nodes = {"/": root.load()}
    with opened(path) as file:
        for key, group in file.get(MAPS, {}).items():
            dims = [f"charge_{x}" if f"charge_{x}" in group else x for x in key.split("-")]
            variables = {
                name: _variable(each, [name] if name in dims else dims)
                for name, each in group.items()
            }
            nodes[f"{MAPS}/{key}"] = xr.Dataset(variables)
    return xr.DataTree.from_dict(nodes)


def _variable(stored: Any, dims: list[str]) -> xr.Variable:
    names = (name for name in stored.attrs if name not in _OF_HDF5 and not name.startswith("_"))
    attrs = {name: stored.attrs[name] for name in names}
    attrs |= {name: text(value) for name, value in attrs.items() if isinstance(value, bytes)}
    return xr.Variable(dims, stored[()], attrs)


def tree_of(source: object) -> xr.DataTree | None:
    """A survey's tree, if this is one or names the file of one with its maps."""
    if isinstance(source, str | os.PathLike) and os.path.isfile(path := Path(source).expanduser()):
        with opened(path) as file:
            is_survey = SURVEY in file.attrs and isinstance(file.get(MAPS), h5py.Group)
        return read(path) if is_survey else None
    return source if isinstance(source, xr.DataTree) and MAPS in source.children else None
