"""Map static, spherical spacetimes in the Rezzolla-Zhidenko parametrisation."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from rzscan.errors import InputError as InputError
from rzscan.errors import InputWarning as InputWarning
from rzscan.system import forking as _forking  # noqa: F401  (its hooks precede any thread of ours)
from rzscan.version import __version__ as __version__

if not os.path.isdir(os.path.join(__path__[0], "kernels")):
    # A checkout for which git made no links: kernels/ and data/ lie beside this folder.
    __path__.append(os.path.dirname(__path__[0]))

if TYPE_CHECKING:
    from rzscan.analysis.atlas import atlas as atlas
    from rzscan.analysis.compare import compare as compare
    from rzscan.analysis.export import export as export
    from rzscan.analysis.figures.plot import plot as plot
    from rzscan.analysis.flagged import flagged as flagged
    from rzscan.analysis.limits.bounds import bounds as bounds
    from rzscan.analysis.limits.constrain import constrain as constrain
    from rzscan.analysis.limits.likelihood import likelihood as likelihood
    from rzscan.analysis.limits.observe import observe as observe
    from rzscan.analysis.paper.reproduce import paper as paper
    from rzscan.api import Metric as Metric
    from rzscan.api import evaluate as evaluate
    from rzscan.api import get_metric as get_metric
    from rzscan.api import load as load
    from rzscan.api import radial as radial
    from rzscan.api import scan as scan
    from rzscan.kernels.flags import Flag as Flag
    from rzscan.spacetime import Spacetime as Spacetime
    from rzscan.surveying.survey import survey as survey

# Each name's module is imported when the name is first used, so that the command starts quickly.
_HOMES = {
    "Flag": "rzscan.kernels.flags",
    "InputError": "rzscan.errors",
    "InputWarning": "rzscan.errors",
    "Metric": "rzscan.api",
    "Spacetime": "rzscan.spacetime",
    "atlas": "rzscan.analysis.atlas",
    "bounds": "rzscan.analysis.limits.bounds",
    "compare": "rzscan.analysis.compare",
    "constrain": "rzscan.analysis.limits.constrain",
    "evaluate": "rzscan.api",
    "export": "rzscan.analysis.export",
    "flagged": "rzscan.analysis.flagged",
    "get_metric": "rzscan.api",
    "likelihood": "rzscan.analysis.limits.likelihood",
    "load": "rzscan.api",
    "observe": "rzscan.analysis.limits.observe",
    "paper": "rzscan.analysis.paper.reproduce",
    "plot": "rzscan.analysis.figures.plot",
    "radial": "rzscan.api",
    "scan": "rzscan.api",
    "survey": "rzscan.surveying.survey",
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
