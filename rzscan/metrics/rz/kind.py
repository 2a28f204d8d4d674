"""The kind "rz", whose coefficients are given and make the metric."""

from typing import Any

from rzscan.kernels.metric.kind import Kind
from rzscan.kernels.point import MAX_ORDER


def _compile(_: Any) -> Any:
    from rzscan.metrics.rz.approximant import compile_approximant

    return compile_approximant(MAX_ORDER)


_LIMITS = "exterior.infinity.find_limits"

RZ = Kind(
    "rz",
    _compile,
    charges_are_quantities=True,
    stages={
        _LIMITS: ("metric.rz.set_up_from_coefficients", _LIMITS),
        "expansion.coefficients.find_coefficients": ("metric.rz.use_given_coefficients",),
    },
)
