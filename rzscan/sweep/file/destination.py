"""What a scan or a survey may do with the files that are at its path already."""

from __future__ import annotations

import json
import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rzscan.errors import InputError
from rzscan.metrics.definition import Definition
from rzscan.sweep.file.layout import COMPUTED_BY, PROGRESS
from rzscan.sweep.file.locking import lock_path, locked
from rzscan.sweep.file.paths import draft_path, partial_path, refuse_input, writable_path
from rzscan.sweep.file.reading import Header, opened, read_header, text
from rzscan.sweep.run.provenance import build
from rzscan.system import disk
from rzscan.version import __version__

_NOT_HDF5 = (".csv", ".tsv", ".tex", ".txt", ".toml", ".json", ".png", ".pdf", ".svg")
_WAY_OUT = "Choose another file with -o, or replace it with --overwrite"


def default_name(definition: Definition) -> str:
    """`<name>.h5`, in the current folder whatever the name holds."""
    name = re.sub(r"[^\w.+-]+", "-", definition.name).strip(".-")[:60]
    return f"{name or 'scan'}.h5"


def output_path(out: object) -> Path:
    """The checked path of a result. A link is followed, so the partial file shares its disk."""
    path = writable_path(out, len(".partial.new"))
    if os.path.islink(path):
        path = Path(os.path.realpath(path))
    if path.suffix == ".partial":
        raise InputError(f"name the result, {path.with_suffix('')}: its partial file is resumed")
    if path.suffix.lower() in _NOT_HDF5:
        raise InputError(
            f"a scan writes HDF5, not {path.suffix}: name the file {path.with_suffix('.h5')}. "
            "`rzscan export` and `rzscan plot` make tables and figures from it"
        )
    return path


@dataclass(frozen=True)
class Destination:
    """The path of a result, and the request that a file there must have been made for."""

    path: Path
    overwrite: bool
    definition: Definition
    request: dict[str, Any]
    points: int | None = None  # of a scan, since xarray may have saved a selection from it

    @property
    def partial(self) -> Path:
        return partial_path(self.path)

    def finished(self) -> Header | None:
        """The header of the result if it is there already, or None if it may be written."""
        path = self.path
        for own in path, self.partial, draft_path(self.partial), lock_path(path):
            refuse_input(own, self.definition.files, "this scan's input")
        if self.overwrite or not path.exists():
            return None
        header = self._matching_header(path)
        if not header.complete:
            raise InputError(f"{path} is unfinished: rename it to {path}.partial to resume it")
        return header

    def resumable(self, computed_by: Callable[[], set[str]]) -> Header | None:
        """The header of a partial file to go on with, or None to start afresh."""
        if not os.path.lexists(self.partial):
            return None
        if not self.partial.is_file():
            raise InputError(f"{self.partial} is in the way, and is not a file")
        code = computed_by()  # a cluster's error is no reason to discard the file
        try:
            header = self._matching_header(self.partial)
            if not header.complete:
                _check_same_code(self.partial, header, code)
        except InputError:
            if self.overwrite:
                return None
            raise
        return header

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the lock while the partial file is finished, and then give it the result's name."""
        with locked(self.path):
            try:
                yield
                self._publish()
            except (KeyboardInterrupt, OSError, MemoryError) as error:
                if self.partial.exists():
                    advice = f"Run the same {_kind(self.request)} to resume."
                    error.add_note(f"The work so far is in {self.partial}. {advice}")
                raise

    def protect(self, file: Path) -> None:
        """Make a file as private as the one that it will replace, yet one that can be resumed."""
        disk.copy_permissions(file, disk.permissions(self.path), stat.S_IRUSR | stat.S_IWUSR)

    def _publish(self) -> None:
        path, partial = self.path, self.partial
        if path.exists() and not self.overwrite:
            raise FileExistsError(f"{path} appeared during the scan: move it, or add --overwrite")
        replaced = disk.permissions(path)
        try:
            disk.rename(partial, path)  # whoever has the old file open goes on reading the old one
        except PermissionError as error:
            error.add_note(
                f"Windows cannot replace a file that is open: close {path} and {partial}."
            )
            raise
        disk.copy_permissions(path, replaced)

    def _matching_header(self, path: Path) -> Header:
        """The header of the file at `path`, if it was made for this request. Otherwise an error."""
        try:
            header = read_header(path)
        except InputError as error:
            raise InputError(f"{error}. {_WAY_OUT}") from None
        difference = _difference(header, self.definition, self.request)
        if difference or self.points not in (None, header.marks.points):
            raise InputError(
                f"{path} holds another {_kind(header.request)}, which differs in "
                f"{difference or 'the number of points'}. {_WAY_OUT}"
            )
        return header


def _kind(request: dict[str, Any]) -> str:
    return "survey" if "survey" in request else "scan"


def _check_same_code(partial: Path, header: Header, computed_by: set[str]) -> None:
    """Raise unless the code that would go on with a partial file is among that which began it."""
    with opened(partial) as file:
        earlier = text(file[PROGRESS].attrs.get(COMPUTED_BY, "")).splitlines()
    if header.version != __version__:
        was, now = f"rzscan {header.version}", f"version {__version__}"
    elif not earlier:
        was, now = f"an earlier build of rzscan {header.version}", f"rzscan {build()}"
    elif others := computed_by.difference(earlier):
        old, new = earlier[0].split(", "), min(others).split(", ")
        was = ", ".join([part for part in old if part not in new] or old[:1])
        now = ", ".join([part for part in new if part not in old] or new[:1])
    else:
        return
    raise InputError(
        f"{partial} was begun by {was}, and this is {now}, whose values may differ. Finish it with "
        "the code that began it, or start afresh with --overwrite. It can still be loaded"
    )


def _difference(header: Header, definition: Definition, request: dict[str, Any]) -> str | None:
    if header.altered:
        return "its variables, which were changed afterwards"
    if header.metric != definition.to_toml():
        return "the metric"
    old, new = header.table or {}, definition.table or {}
    if old.keys() != new.keys() or not all(
        np.array_equal(old[key], new[key], equal_nan=True) for key in new
    ):
        return "the table's rows"
    return _differing_key(header.request, request)


def _differing_key(old: dict[str, Any], new: dict[str, Any]) -> str | None:
    for key in new | old:
        # As text, because the order of the swept charges matters.
        if json.dumps(new.get(key)) != json.dumps(old.get(key)):
            if key == "survey":
                return _differing_key(old[key], new[key]) if key in old.keys() & new else "its kind"
            return "the charges' values" if key in ("fixed", "swept") else f"the {key}"
    return None
