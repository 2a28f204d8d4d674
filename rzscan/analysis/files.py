"""Write tables, maps and figures: whole or not at all, and never over someone else's work.

A signature in a file survives a user's edits, and a CSV file has no room for one. So an earlier
output is known by the hash of its bytes, which is noted in the cache.
"""

from __future__ import annotations

import hashlib
import os
import uuid
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rzscan.analysis import source_table
from rzscan.analysis.csv_file import csv_bytes
from rzscan.api import get_metric, load
from rzscan.errors import InputError
from rzscan.kernels.simd import cache
from rzscan.sweep.file.paths import refuse_input, writable_path
from rzscan.system import disk

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

FIGURES, TABLES, MAPS = (".png", ".pdf", ".svg"), (".csv", ".tex"), (".h5", ".nc", ".csv")
SIGNATURE = "made by rzscan"


@dataclass(frozen=True)
class Output:
    """A file that is to be written."""

    path: Path
    overwrite: bool

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    def check_overwrite(self, new: str | None = None) -> None:
        """Raise if replacing the file could lose something. `new` is the hash of what comes."""
        if self.overwrite or not self.path.exists() or not self.path.stat().st_size:
            return
        old = _digest(self.path)
        if old != new and not os.path.exists(_marker(old)):
            raise InputError(
                f"{self.path} exists, and is not known to be an unchanged output of rzscan. "
                "Choose another name with -o, or replace it with --overwrite"
            )


def checked(
    out: object, suffixes: tuple[str, ...], overwrite: bool, inputs: Iterable[object] = ()
) -> Output:
    """An output, before any work is done for it. It is none of the `inputs` or their tables."""
    path = writable_path(out)
    if path.suffix.lower() not in suffixes:
        endings = ", ".join(dict.fromkeys(suffixes))
        raise InputError(f"cannot write {path}: the name must end in one of {endings}")
    refuse_input(path, inputs := list(inputs))
    if path.exists() and any(_is_table_of(each, path) for each in inputs):
        raise InputError(
            f"{path} exists, and is the table that the result was computed from, which is never "
            "replaced. Choose another file with -o"
        )
    output = Output(path, overwrite)
    if not (overwrite or _may_be_reproduced(output)):
        output.check_overwrite()
    return output


def in_folder(folder: Path, names: Iterable[str], overwrite: bool) -> dict[str, Output]:
    """The outputs of a long run, which is refused at once if one is in doubt. Makes the folder."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    outputs = {name: checked(folder / name, (Path(name).suffix,), overwrite) for name in names}
    for output in outputs.values():
        output.check_overwrite()
    return outputs


def save(contents: Mapping[Output, Iterable[bytes]]) -> None:
    """Write drafts, which take the files' places once all of them are whole.

    Only this writes to the disk: HDF5 and the PDF writer do not survive a full one.
    """
    targets = {output: Path(os.path.realpath(output.path)) for output in contents}
    drafts = {k: v.with_name(f".rzscan-{uuid.uuid4().hex[:12]}") for k, v in targets.items()}
    hashes = {}
    try:
        for output, chunks in contents.items():
            hashes[output] = _write(chunks, drafts[output], targets[output])
        for output, digest in hashes.items():
            output.check_overwrite(digest)
        for output, digest in hashes.items():
            with suppress(OSError):  # without the marker, the next run asks for --overwrite
                _marker(digest).parent.mkdir(parents=True, exist_ok=True)
                _marker(digest).touch()
            drafts[output].replace(targets[output])
    except OSError as error:
        error.filename = str(output.path)
        raise
    except KeyboardInterrupt as error:
        error.add_note(f"{output.path} was not written.")
        raise
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def of_text(text: str) -> list[bytes]:
    """A text's bytes, for `save`."""
    return [text.encode(errors="replace")]


def of_figure(figure: Figure, output: Output) -> list[bytes]:
    """A figure's bytes, without a date, so that the same figure gives the same file."""
    metadata: dict[str, dict[str, Any]] = {
        ".png": {"Software": SIGNATURE},
        ".pdf": {"Creator": SIGNATURE, "CreationDate": None},
        ".svg": {"Creator": SIGNATURE, "Date": None},
    }
    figure.savefig(image := BytesIO(), format=output.suffix[1:], metadata=metadata[output.suffix])
    return [image.getvalue()]


def of_map(data: xr.Dataset, output: Output) -> Iterator[bytes]:
    """Values on a result's points, as netCDF-4 or as CSV."""
    if output.suffix == ".csv":
        like = next(iter(data.data_vars.values()))
        names = [*sorted(data.coords, key=lambda name: not data[name].ndim), *data.data_vars]
        yield from csv_bytes([{str(n): data[n].broadcast_like(like).values.ravel() for n in names}])
    else:
        image: Any = BytesIO()
        data.assign_attrs(source=SIGNATURE).to_netcdf(image, engine="h5netcdf")
        yield image.getvalue()


def is_result(name: object) -> bool:
    """Whether a METRIC is meant as a result file. A solver's arrays may be in HDF5 too."""
    from rzscan.system.hdf5 import open_hdf5

    endings = ".h5", ".hdf5", ".nc", ".nc4", ".partial"
    if not (isinstance(name, str | os.PathLike) and str(name).endswith(endings)):
        return False
    try:
        with open_hdf5(os.path.expanduser(name)) as file:
            return "rzscan_version" in file.attrs or str(file.attrs.get("source")) == SIGNATURE
    except OSError:
        return "{" not in str(name)  # a family of tables


def _is_table_of(source: Any, path: Path) -> bool:
    """Whether a file may be the table behind a result."""
    if path.suffix.lower() not in MAPS or is_result(path):
        return False
    if is_result(source):
        with warnings.catch_warnings(action="ignore"), load(source) as data:
            return _is_table_of(data, path)
    if "metric" not in getattr(source, "attrs", ()):
        return False
    definition = get_metric(source).definition
    if definition.table is None:
        return False
    return source_table.has_rows_of(path, definition) or (
        source_table.has_name_of(path, definition) and not _marker(_digest(path)).exists()
    )


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _marker(digest: str) -> Path:
    """The empty file in the cache which says that rzscan has written the bytes of this hash."""
    return cache.folder() / "written" / digest


def _may_be_reproduced(output: Output) -> bool:
    """Whether the file may be what is about to be written, made where the cache was another."""
    if output.suffix == ".csv" or not output.path.exists():
        return True
    with output.path.open("rb") as file:
        return any(SIGNATURE.encode() in line for line in file)


def _write(chunks: Iterable[bytes], draft: Path, target: Path) -> str:
    """Write a draft and give its hash. A private file's draft is private from the start."""
    digest = hashlib.sha256()
    with draft.open("xb") as file:
        disk.copy_permissions(draft, disk.permissions(target))
        for chunk in chunks:
            file.write(chunk)
            digest.update(chunk)
    return digest.hexdigest()
