"""Pickles name the module of each class. These are the released names of modules that moved."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    f"rzscan.analysis.{name}": f"rzscan.analysis.{folder}.{name}"
    for folder, names in {
        "limits": ("bounds", "constrain", "intervals"),
        "compare": ("meetings",),
        "figures": ("style",),
    }.items()
    for name in names
}


class Moved:
    """A finder and loader for `sys.meta_path`."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])
