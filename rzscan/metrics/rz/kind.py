"""The kind "rz", whose coefficients are given and make the metric."""

from collections.abc import Sequence
from typing import Any

from rzscan.kernels.metric.kind import Kind
from rzscan.kernels.point import MAX_ORDER
from rzscan.kernels.step import Stage, Step


def _compile(_: Any) -> Any:
    from rzscan.metrics.rz.approximant import compile_approximant

    return compile_approximant(MAX_ORDER)


# These steps find their roots without the walk's nodes, where the certificate holds.
_WITHOUT_NODES = {
    *("exterior", "coefficients", "orbits", "lensing", "approximant"),
    *("deviations", "errors", "uncertainty", "observer", "precession"),
}


def _adapt(step: Step, steps: Sequence[Step]) -> list[Stage]:
    """A step's stages, without the work whose result the coefficients give."""
    needs_nodes = int(any(each.name not in _WITHOUT_NODES for each in steps))
    if step.name == "exterior":
        own = Stage("metric.rz.set_up_from_coefficients")
        return [own, Stage("metric.rz.find_exterior", needs_nodes), Stage("exterior.r0.find_r0")]
    if step.name == "coefficients":
        return [Stage("metric.rz.use_given_coefficients"), *step.stages[1:]]
    if step.name == "approximant":
        *searches, flag = step.stages
        skip = [] if needs_nodes else [Stage("metric.rz.skip_own_approximant")]
        return [*skip, *searches, Stage("metric.rz.copy_own_approximant", always=True), flag]
    return list(step.stages)


RZ = Kind("rz", _compile, charges_are_quantities=True, adapt=_adapt, uses_approximant=True)
