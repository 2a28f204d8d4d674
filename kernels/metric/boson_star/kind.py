"""The kind "boson-star"."""

from typing import Any

from rzscan.kernels.metric.boson_star.state import C99, FREQUENCY, MASS, STATE_ROWS
from rzscan.kernels.metric.contract import TYPED
from rzscan.kernels.metric.kind import Kind
from rzscan.kernels.step import ONE, Quantity


def _compile(_: Any) -> Any:
    from rzscan.kernels.metric.compiled import Compiled

    stage = "metric.boson_star.metric"
    return Compiled(f"{stage}.evaluate", f"{stage}.expand", TYPED, ("phi0",), STATE_ROWS, cost=1e-4)


_COMPACTNESS = "compactness at the radius that holds 99% of the mass"
_QUANTITIES = (
    ("star_mass", "1/boson mass", "mass of the star", r"M\mu", MASS),
    ("star_frequency", "boson mass", "frequency of the scalar field", r"\omega/\mu", FREQUENCY),
    ("star_c99", ONE, _COMPACTNESS, "C_{99}", C99),
)

BOSON_STAR = Kind(
    "boson-star",
    _compile,
    quantities=tuple(
        Quantity(name, units, meaning, latex, f"state.{row}", group="coefficients")
        for name, units, meaning, latex, row in _QUANTITIES
    ),
)
