"""Map static, spherical spacetimes in the Rezzolla-Zhidenko parametrisation."""

from importlib import import_module
from typing import TYPE_CHECKING

from rzscan.errors import InputError as InputError
from rzscan.version import __version__ as __version__

if TYPE_CHECKING:
    from rzscan.analysis.atlas import atlas as atlas
    from rzscan.analysis.bounds import bounds as bounds
    from rzscan.analysis.compare import compare as compare
    from rzscan.analysis.constrain import constrain as constrain
    from rzscan.analysis.export import export as export
    from rzscan.analysis.observe import observe as observe
    from rzscan.analysis.paper.edition import paper as paper
    from rzscan.analysis.plot import plot as plot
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
    "atlas": "rzscan.analysis.atlas",
    "bounds": "rzscan.analysis.bounds",
    "compare": "rzscan.analysis.compare",
    "constrain": "rzscan.analysis.constrain",
    "evaluate": "rzscan.api",
    "export": "rzscan.analysis.export",
    "get_metric": "rzscan.api",
    "load": "rzscan.api",
    "observe": "rzscan.analysis.observe",
    "paper": "rzscan.analysis.paper.edition",
    "plot": "rzscan.analysis.plot",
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
