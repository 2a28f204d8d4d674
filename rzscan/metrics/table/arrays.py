"""The columns of a file of arrays: .npy, .npz or HDF5. Nothing in it is unpickled."""

from __future__ import annotations

import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from rzscan.errors import InputError
from rzscan.formula.text.parse import names_in
from rzscan.metrics.table.header import Column, column
from rzscan.metrics.table.rows import MIN_ROWS, as_column
from rzscan.metrics.table.sheet import Sheet, TableOptions
from rzscan.metrics.text_file import MAX_BYTES

_HDF5, _NUMPY, _ZIP = b"\x89HDF", b"\x93NUM", b"PK\x03\x04"


def holds_arrays(path: Path) -> bool:
    """Whether a file starts as one of these does."""
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except (OSError, ValueError):
        return False
    return start in (_HDF5, _NUMPY) or (start == _ZIP and path.suffix.lower() == ".npz")


def read_arrays(path: Path, options: TableOptions) -> Sheet:
    """A file's columns. Arrays of one dimension go by name, and a matrix's by `--columns`."""
    try:
        arrays = _load(path)
    except InputError:
        raise
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        cause = "it holds Python objects; save plain arrays" if "pickle" in str(error) else error
        raise InputError(f"cannot be read: {cause}") from None
    columns = [
        (f"{name}/{n}".lstrip("/"), a[n]) for name, a in arrays.items() for n in a.dtype.names or ()
    ]
    columns += [(name, a.squeeze()) for name, a in arrays.items() if not a.dtype.names]
    lists = [(name, a) for name, a in columns if a.ndim == 1 and len(a) > 1]
    matrices = [a for _, a in columns if a.ndim == 2]
    header = options.named()
    if len(lists) < 2 and len(matrices) == 1:
        (matrix,) = matrices
        matrix = matrix.T if matrix.shape[0] >= max(matrix.shape[1], MIN_ROWS) else matrix
        if header is None:
            raise InputError(
                f"its {len(matrix)} columns have no names: give them, as in --columns r,f,g"
            )
        lists = [("", each) for each in matrix]
    if not lists:
        raise InputError("it holds neither named arrays of one dimension, nor a single matrix")
    if header and len(header) != len(lists):
        names = ", ".join(name for name, _ in lists if name)
        listed = f" ({names})" * bool(names)
        raise InputError(f"it has {len(lists)} columns{listed}, but --columns names {len(header)}")
    named = header or [column(name.rpartition("/")[2]) for name, _ in lists]
    if not header:
        used = {name for each in options.expressions.values() for name in names_in(each)}
        _refuse_two_solutions(lists, named, used)
    return Sheet(named, lambda k: as_column(named[k].name, lists[k][1]))


def _refuse_two_solutions(
    lists: list[tuple[str, Any]], named: list[Column], used: set[str]
) -> None:
    """Raise if two groups differ, however little, in a function or in a name that is `used`."""
    groups, first = [name.rpartition("/")[0] for name, _ in lists], dict[str, int]()
    for k, each in enumerate(named):
        j = first.setdefault(each.key or each.symbol, k) if each.key or each.symbol in used else k
        if groups[j] != groups[k] and not np.array_equal(lists[j][1], lists[k][1]):
            own = [c.name if g == groups[j] else "_" for c, g in zip(named, groups, strict=True)]
            raise InputError(
                f"it holds several solutions, for {lists[j][0]} and {lists[k][0]} differ. Choose "
                f"with --columns: {','.join(own)} is the first"
            )


def _load(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        if file.read(4) != _HDF5:
            file.seek(0)
            found = np.load(file, allow_pickle=False)
            return {"": found} if isinstance(found, np.ndarray) else dict(found)
    import h5py

    from rzscan.system.hdf5 import open_hdf5

    arrays = {}

    def keep(name: str, item: Any) -> None:
        is_array = isinstance(item, h5py.Dataset) and item.shape and item.dtype.kind in "fiucV"
        if is_array and item.nbytes <= MAX_BYTES:
            arrays[name] = item[()]
        elif is_array and item.ndim == 1 and column(name.rpartition("/")[2]).key:
            raise InputError(f"the column {name} is larger than {MAX_BYTES // 10**6} MB")

    with open_hdf5(path) as hdf5:
        if "rzscan_version" in hdf5.attrs:
            raise InputError("this is not a metric, but a scan's result")
        hdf5.visititems(keep)
    return arrays
