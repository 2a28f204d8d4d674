"""The source files on which a stage's code depends: its own, and all that it imports."""

import re
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGE = "rzscan.kernels"
_COMPILER = f"{PACKAGE}.simd.backend.stages", f"{PACKAGE}.simd.machine"

# Parsing the files would add a tenth to a warm start. Numba compiles no import in a function.
_IMPORT = re.compile(r"^(?:from +(\S+) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


def of_stage(stage: str, root: Path = ROOT) -> dict[str, bytes]:
    """The text of each module that goes into a stage such as "simd.driver.run"."""
    found: dict[str, bytes] = {}
    waiting = [f"{PACKAGE}.{stage}".rpartition(".")[0], *_COMPILER]
    while waiting:
        if (name := waiting.pop()) not in found and (module := _read(root, name)):
            found[name], imported = module
            waiting += imported
    return dict(sorted(found.items()))


@cache
def _read(root: Path, name: str) -> tuple[bytes, list[str]] | None:
    """A module's text and the dotted names that it imports; None unless it is in `root`."""
    if not name.startswith(f"{PACKAGE}."):
        return None
    path, parent = root.joinpath(*name.split(".")[2:]), name.rpartition(".")[0]
    for file, package in (path.with_suffix(".py"), parent), (path / "__init__.py", name):
        if file.is_file():
            text = file.read_bytes()
            return text, [parent, *_imported(text.decode(), package)]
    return None


def _imported(text: str, package: str) -> list[str]:
    names = []
    for origin, items in _IMPORT.findall(text):
        words = re.findall(r"[\w.]+", items)
        if origin:
            origin = resolve_name(origin, package)
            # Only a package has modules among the names that are taken from it.
            is_package = ROOT.joinpath(*origin.split(".")[2:]).is_dir()
            words = [origin, *(f"{origin}.{word}" for word in words if is_package)]
        names += words
    return names
