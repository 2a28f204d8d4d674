"""Map static, spherical spacetimes in the Rezzolla-Zhidenko parametrisation."""

from importlib import import_module
from typing import TYPE_CHECKING

from rzscan.errors import InputError as InputError
from rzscan.version import __version__ as __version__

if TYPE_CHECKING:
    from rzscan.api import Metric as Metric
    from rzscan.api import evaluate as evaluate
    from rzscan.api import get_metric as get_metric
    from rzscan.api import load as load
    from rzscan.api import radial as radial
    from rzscan.api import scan as scan
    from rzscan.kernels.flags import Flag as Flag
    from rzscan.spacetime import Spacetime as Spacetime

# Each name's module is imported when the name is first used, so that the command starts quickly.
_HOMES = {
    "Flag": "rzscan.kernels.flags",
    "InputError": "rzscan.errors",
    "Metric": "rzscan.api",
    "Spacetime": "rzscan.spacetime",
    "evaluate": "rzscan.api",
    "get_metric": "rzscan.api",
    "load": "rzscan.api",
    "radial": "rzscan.api",
    "scan": "rzscan.api",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'rzscan' has no attribute {name!r}")
        globals()[name] = getattr(import_module(_HOMES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})
