"""Which code computes a scan. One version number may stand for many commits."""

import hashlib
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

from rzscan.kernels.simd.jit import INTERPRETED
from rzscan.version import __version__

_LAYERS = ("kernels", "formula", "metrics", "compute", "sweep")  # from a request to its values
_LIBRARIES = ("numba", "llvmlite", "numpy", "scipy", "python-flint")


@cache
def build() -> str:
    """The version, with a hash of the sources. A wheel has that of its checkout."""
    digest = hashlib.sha256()
    for layer in _LAYERS:
        root = Path(import_module(f"rzscan.{layer}").__path__[0])
        for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("[!.]*.py")):
            text = (root / name).read_bytes().replace(b"\r\n", b"\n")  # as git may on Windows
            digest.update(f"\0{layer}/{name}\0".encode() + text)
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
