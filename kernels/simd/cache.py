"""Compiled stages, kept on disk so that a start needs no Numba.

A stage's machine code is in the user's cache, or is made from bitcode: the wheel's, the cache's,
or Numba's. Numba's own cache misses edits to a callee in another file, and trusts a damaged
entry. Here a file is named after all that went into it, and carries a checksum.
"""

import hashlib
import os
import sys
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from rzscan.kernels.simd import compiler, machine, sources
from rzscan.kernels.simd.jit import INTERPRETED
from rzscan.kernels.simd.memory import python_address
from rzscan.kernels.simd.width import WIDTH

SOURCES = sources.ROOT
SHIPPED = SOURCES / "bitcode"  # only an installed wheel has it
_loaded: dict[str, machine.Code] = {}


def folder() -> Path:
    """RZSCAN_CACHE_DIR, or rzscan's place in the user's cache."""
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    path = Path(os.environ.get("RZSCAN_CACHE_DIR") or Path(base or "~/.cache", "rzscan"))
    try:
        return path.expanduser()
    except RuntimeError:  # no home: keep nothing, since others could put code in a shared folder
        return Path(os.devnull)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


@cache
def _sources(stage: str, root: Path) -> str:
    """A hash of the modules that go into a stage."""
    texts = sources.of_stage(stage, root)
    return hashlib.sha256(
        b"\0".join(name.encode() + text for name, text in texts.items())
    ).hexdigest()


@cache
def _tools() -> list[str]:
    """The versions of what compiles a stage. Kernels hold NumPy's Gauss nodes as constants."""
    versions = [sys.version]
    for package in "numba", "llvmlite", "numpy":
        with suppress(metadata.PackageNotFoundError):
            versions.append(metadata.version(package))
    return versions


def shipped_path(stage: str, width: int = WIDTH) -> Path:
    """Where a wheel has this stage's bitcode. It holds whatever tools are installed beside it."""
    return SHIPPED / f"{stage}-{_digest(_sources(stage, SOURCES), compiler.settings(width))}.bc"


def _cached_path(stage: str, suffix: str, *more: object) -> Path:
    key = _digest(_sources(stage, SOURCES), compiler.settings(), _tools(), *more)
    return folder() / f"{stage}-{key}{suffix}"


def bitcode_path(stage: str) -> Path:
    """Where the cache has this stage's bitcode."""
    return _cached_path(stage, ".bc")


def object_path(stage: str) -> Path:
    """Where the cache has its machine code."""
    return _cached_path(stage, ".o", machine.target_key())


def _read(path: Path) -> bytes | None:
    with suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            return content[32:]
    return None


def write(path: Path, code: bytes) -> None:
    """Keep the code if that is possible: without a cache, the next start is only slower."""
    temporary = path.with_suffix(f".{uuid.uuid4().hex}")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            temporary.write_bytes(hashlib.sha256(code).digest() + code)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)


def _read_each(stages: Iterable[str], place: Callable[[str], Path]) -> dict[str, bytes]:
    return {stage: content for stage in stages if (content := _read(place(stage)))}


def _keep_each(codes: dict[str, bytes], place: Callable[[str], Path]) -> dict[str, bytes]:
    for stage, code in codes.items():
        write(place(stage), code)
    return codes


def _machine_code(stages: list[str], on_compile: Callable[[], None] | None) -> dict[str, bytes]:
    """Each stage from the cheapest source that has it."""
    found = _read_each(stages, object_path)

    def missing() -> list[str]:
        return [stage for stage in stages if stage not in found]

    for place in shipped_path, bitcode_path:
        found |= _keep_each(compiler.object_files(_read_each(missing(), place)), object_path)
    if missing() and on_compile:
        on_compile()
    bitcodes = _keep_each(compiler.compile_apart(missing()), bitcode_path)
    found |= _keep_each(compiler.object_files(bitcodes), object_path)
    # What this process compiles may depend on its Numba settings, and so is not kept.
    return found | {stage: machine.object_file(compiler.compile_here(stage)) for stage in missing()}


def addresses(
    stages: Iterable[str], on_compile: Callable[[], None] | None = None
) -> dict[str, int]:
    """The address of each stage, such as "simd.driver.run". Calls `on_compile` before a wait."""
    wanted = dict.fromkeys(stages)
    if INTERPRETED:
        if on_compile:
            on_compile()
        return {stage: python_address(compiler.stage_named(stage)) for stage in wanted}
    with machine.lock:
        if new := [stage for stage in wanted if stage not in _loaded]:
            for stage, code in _machine_code(new, on_compile).items():
                _loaded[stage] = machine.Code(code)
        return {stage: _loaded[stage].address for stage in wanted}
