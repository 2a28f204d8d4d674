"""Users' file names, and the one check of a path that is to be written."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

from rzscan.errors import InputError
from rzscan.metrics.catalogue import look_up

_LONGEST_NAME = 255  # bytes, on the usual file systems


def as_path(path: object) -> Path:
    """A user's file name."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise InputError(f"{path!r:.80} is not a file name")
    return Path(os.path.expanduser(path))


def partial_path(path: Path) -> Path:
    """Where the scan into `path` is kept until it is whole."""
    return path.with_name(f"{path.name}.partial")


def draft_path(path: Path) -> Path:
    """A file's name while it is being created."""
    return path.with_name(f"{path.name}.new")


def writable_path(out: object, suffix_bytes: int = 0) -> Path:
    """The path of an output, if a regular file can be there.

    `suffix_bytes` are kept free at the end of its name, for the files that lie beside it.
    """
    path = as_path(out)
    target = Path(os.path.realpath(path))
    if os.path.isdir(path) or str(out).endswith(("/", os.sep)):
        raise InputError(f"cannot write {out}: it is a folder. Name a file in it")
    if not os.path.isdir(target.parent):
        folder = target.parent if os.path.islink(path) else path.parent
        raise InputError(f"cannot write {path}: there is no folder {folder}")
    if len(os.fsencode(target.name)) + suffix_bytes > _LONGEST_NAME:
        raise InputError(f"cannot write {path}: the name is too long")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"cannot write {path}: it is not a regular file")
    return path


def refuse_input(out: object, inputs: Iterable[object], role: str = "an input") -> None:
    """Raise if `out` is, under any name, the file of one of these results or metrics."""
    path = as_path(out)
    if os.path.exists(path) and any(path.samefile(f) for each in inputs for f in _files_of(each)):
        raise InputError(
            f"cannot write {path}: it is {role}, which even --overwrite does not replace. "
            "Choose another file with -o"
        )


def _files_of(source: object) -> list[str]:
    if hasattr(source, "encoding"):  # a Dataset, which may still have to read its file
        source = source.encoding.get("source")
    if not isinstance(source, str | os.PathLike) or look_up(str(source)) or "\0" in str(source):
        return []
    name = os.path.expanduser(source)
    members = glob.glob(re.sub(r"\{\w+\}", "*[0-9]", glob.escape(name)))  # of run_{q}.dat
    return [each for each in (name, *members) if os.path.exists(each)]
