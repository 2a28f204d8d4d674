"""Write tables, maps and figures: whole or not at all, and never over someone else's file."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rzscan.analysis.csv_file import write_csv
from rzscan.errors import InputError
from rzscan.sweep.file.reading import as_path

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

FIGURES, TABLES, MAPS = (".png", ".pdf", ".svg"), (".csv", ".tex"), (".h5", ".nc", ".csv")
SIGNATURE = "made by rzscan"

# A CSV file has no room for a signature, but each of ours ends in one of these columns.
_LAST_COLUMNS = (
    b",status",
    b",allowed",
    b",metric_meets",
    b",coefficient_poles",
    b",boundary_curve",
)
_GLANCE = 1 << 16  # bytes


def checked(out: object, suffixes: tuple[str, ...], overwrite: bool) -> Path:
    """The path of an output. Without `overwrite`, only an earlier output may be in its place."""
    path = as_path(out)
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder. Name a file in it")
    if path.suffix.lower() not in suffixes:
        endings = ", ".join(dict.fromkeys(suffixes))
        raise InputError(f"cannot write {path}: the name must end in one of {endings}")
    if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if len(os.fsencode(path.name)) > 255:
        raise InputError(f"cannot write {path}: the name is too long")
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if path.exists() and not overwrite and not _is_ours(path):
        raise InputError(
            f"{path} exists, and is not an earlier output of this kind. Choose another file with "
            "-o, or replace it with --overwrite"
        )
    return path


def is_result(name: object) -> bool:
    """Whether a METRIC is meant as a result file. A solver's arrays may be in HDF5 too."""
    from rzscan.system.hdf5 import open_hdf5

    if not (isinstance(name, str | os.PathLike) and str(name).endswith((".h5", ".nc", ".partial"))):
        return False
    try:
        with open_hdf5(os.path.expanduser(name)) as file:
            return "rzscan_version" in file.attrs or str(file.attrs.get("source")) == SIGNATURE
    except OSError:
        return True


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the file's place once it is whole."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".rzscan-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        error.filename = str(path)
        raise
    except KeyboardInterrupt as error:
        error.add_note(f"{path} was not written.")
        raise
    finally:
        if draft.exists():
            draft.unlink()


def save_text(text: str, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def save_figure(figure: Figure, path: Path) -> None:
    """Without a date, so that the same figure gives the same file."""
    kind = path.suffix.lower()[1:]
    metadata: dict[str, dict[str, Any]] = {
        "png": {"Software": SIGNATURE},
        "pdf": {"Creator": SIGNATURE, "CreationDate": None},
        "svg": {"Creator": SIGNATURE, "Date": None},
    }
    with replacing(path) as draft:
        figure.savefig(draft, format=kind, metadata=metadata[kind])


def save_map(data: xr.Dataset, path: Path) -> None:
    """Values on a result's points, as netCDF-4 or as CSV."""
    with replacing(path) as draft:
        if path.suffix.lower() != ".csv":
            data.assign_attrs(source=SIGNATURE).to_netcdf(draft, engine="h5netcdf")
            return
        like = next(iter(data.data_vars.values()))
        names = [*sorted(data.coords, key=lambda name: not data[name].ndim), *data.data_vars]
        columns = {str(n): data[n].broadcast_like(like).values.ravel() for n in names}
        write_csv([columns], draft)


def _is_ours(path: Path) -> bool:
    import h5py

    from rzscan.system.hdf5 import open_hdf5

    if h5py.is_hdf5(path):
        try:
            with open_hdf5(path) as file:
                return str(file.attrs.get("source")) == SIGNATURE
        except OSError:
            return False
    with path.open("rb") as file:
        head = file.read(_GLANCE)
        if path.suffix.lower() == ".csv":
            return not head or (b"," + head.split(b"\n")[0]).endswith(_LAST_COLUMNS)
        if path.suffix.lower() == ".tex":  # a paper may hold one of our tables
            return not head or head.startswith(f"% {SIGNATURE}".encode())
        # A PDF has its creator before the table of its objects, which can be long.
        tail = path.read_bytes() if path.suffix.lower() == ".pdf" else b""
    return not head or SIGNATURE.encode() in head + tail
