"""Compiled stages, kept on disk as object files so that a warm start needs no Numba.

Numba's own cache misses edits to a callee in another file, and trusts a damaged entry. Here a
file is named after every source that went into it, and carries a checksum.
"""

import hashlib
import importlib
import os
import re
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from rzscan.kernels import machine

_IMPORT = re.compile(rb"^from rzscan\.kernels\.(\w+) import", re.MULTILINE)
_loaded: dict[str, machine.Code] = {}


def folder() -> Path:
    """RZSCAN_CACHE_DIR, or rzscan's place in the user's cache."""
    if chosen := os.environ.get("RZSCAN_CACHE_DIR"):
        return Path(chosen)
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or os.path.expanduser("~/.cache")) / "rzscan"


@cache
def _source(module: str) -> bytes:
    return (Path(__file__).parent / f"{module}.py").read_bytes()


def _fingerprint(module: str) -> str:
    modules = [module, "jit", "machine"]
    for name in modules:  # grows as it is walked
        imported = dict.fromkeys(match.decode() for match in _IMPORT.findall(_source(name)))
        modules += [other for other in imported if other not in modules]
    content = b"".join(map(_source, modules)) + machine.target_key().encode()
    return hashlib.sha256(content).hexdigest()[:20]


def _read(path: Path) -> bytes | None:
    with suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            return content[32:]
    return None


def _write(path: Path, code: bytes) -> None:
    """Keep the code if that is possible: without a cache, the next start is only slower."""
    temporary = path.with_suffix(f".{uuid.uuid4().hex}")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            temporary.write_bytes(hashlib.sha256(code).digest() + code)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)


def stage_address(stage: str, on_compile: Callable[[], None] | None = None) -> int:
    """The address of a stage such as "orbits.find_orbits", compiled if it has to be."""
    with machine.lock:
        if stage not in _loaded:
            module, function = stage.split(".")
            path = folder() / f"{stage}-{_fingerprint(module)}.o"
            if (code := _read(path)) is None:
                if on_compile:
                    on_compile()
                from rzscan.kernels.jit import llvm_code

                source = getattr(importlib.import_module(f"rzscan.kernels.{module}"), function)
                code = machine.assemble(*llvm_code(source))
                _write(path, code)
            _loaded[stage] = machine.Code(code)
        return _loaded[stage].address
