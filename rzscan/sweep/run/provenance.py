"""Which code computes a scan. One version number may stand for many commits."""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from rzscan import kernels
from rzscan.kernels.simd.jit import INTERPRETED
from rzscan.version import __version__

# Beside the kernels, the code from a request to its values, and to a survey's maps.
_FOLDERS = ("formula", "metrics", "compute", "sweep", "analysis/reduction", "surveying")
_LIBRARIES = ("numba", "llvmlite", "numpy", "scipy", "python-flint")


def _sources() -> dict[str, Path]:
    """The files that decide a result, by names that a wheel and a checkout share."""
    package = Path(__file__).parents[2]
    folders = {"kernels": Path(kernels.__path__[0])} | {name: package / name for name in _FOLDERS}
    return {"values.py": package / "values.py"} | {
        f"{name}/{path.relative_to(folder).as_posix()}": path
        for name, folder in folders.items()
        for path in folder.rglob("[!.]*.py")
    }


@cache
def build() -> str:
    """The version, with a hash of the sources. A wheel has that of its checkout."""
    digest = hashlib.sha256()
    for name, path in sorted(_sources().items()):
        text = path.read_bytes().replace(b"\r\n", b"\n")  # as git may on Windows
        digest.update(f"\0{name}\0".encode() + text)
    return f"{__version__}+{digest.hexdigest()[:12]}"


def computed_by() -> str:
    """All that decides the last bits of a value in this process, as a list with commas."""
    from importlib import metadata

    from llvmlite.binding import get_process_triple

    from rzscan.kernels.simd import compiler, machine

    parts = [f"rzscan {build()}"]
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            parts.append(f"{library} {metadata.version(library)}")
    parts += [f"{name}={value}" for name, value in compiler.settings().items()]
    parts += ["NUMBA_DISABLE_JIT=1"] * INTERPRETED
    return ", ".join([*parts, _arithmetic(get_process_triple(), *machine.cpu())])


def _arithmetic(triple: str, name: str, features: str) -> str:
    """The processor, as far as it decides last bits.

    At equal RZSCAN_LANES the model does not count, so a job may go on at another node.
    """
    if not triple.startswith("x86"):
        return triple
    if "fma" not in features:  # chosen by its name alone
        return f"{triple} as {name}"
    return f"{triple} {'with' if '+fma' in features.split(',') else 'without'} FMA"
