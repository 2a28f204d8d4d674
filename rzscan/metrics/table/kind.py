"""The kind "table". Data have errors of their own, which are quantities too."""

from typing import Any

from rzscan.kernels.metric.kind import Kind
from rzscan.kernels.metric.table.layout import HIGH_ERROR, LOW_ERROR, MASS_ERROR, SCATTER
from rzscan.kernels.step import ONE, Quantity


def _compile(definition: Any) -> Any:
    from rzscan.metrics.table.fit import compile_table

    return compile_table(definition)


def _error(name: str, meaning: str, word: str, field: str, group: str = "coefficients") -> Quantity:
    latex = rf"\sigma_\mathrm{{fit}}[\mathrm{{{word}}}]"
    return Quantity(f"table_{name}", ONE, meaning, latex, field, group=group)


_R0, _COEFFICIENTS = "exterior.r0.find_r0", "expansion.coefficients.find_coefficients"
_OF, _RELATIVE = "estimated error of", "estimated relative error of"

# fmt: off
TABLE = Kind(
    "table",
    _compile,
    texts=("r0",),
    has_rows=True,
    quantities=(
        _error("noise", "relative scatter of the rows about their fit", "rows", f"state.{SCATTER}"),
        _error("error_mass", f"{_RELATIVE} the mass", "M", f"state.{MASS_ERROR}"),
        _error("error_low", f"{_OF} epsilon, a0, a1, b0 and b1", "low", f"state.{LOW_ERROR}"),
        _error("error_high", f"{_OF} the higher coefficients", "high", f"state.{HIGH_ERROR}"),
        _error("error_orbits", f"{_RELATIVE} the orbits", "orbits", "exact.orbits_error", "orbits"),
        _error("error_deflection", f"{_RELATIVE} deflection_isco", "deflection",
               "exact.deflection_error", "lensing"),
    ),
    stages={
        _R0: (_R0, "metric.table.errors.check_exterior"),
        _COEFFICIENTS: (_COEFFICIENTS, "metric.table.errors.estimate_errors"),
    },
)
# fmt: on
