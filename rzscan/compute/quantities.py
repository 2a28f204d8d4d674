"""The register of quantities, from the declarations of the steps and of the kinds of metric."""

from collections.abc import Iterator
from dataclasses import replace

from rzscan.compute.steps import STEPS
from rzscan.kernels import point
from rzscan.kernels.step import Quantity
from rzscan.metrics.kinds import KINDS

MAX_ORDER = point.MAX_ORDER
DEFAULT_GROUPS = ("coefficients", "orbits", "lensing", "approximant")

# Every function of the radius. Each is a scan's profile, and a function of `radial`.
FUNCTIONS = {
    function.name: replace(function, is_profile=True)
    for step in STEPS.values()
    for function in step.functions
}


def _register() -> Iterator[Quantity]:
    """A field is a path within the Point, or starts with "state" or the name of its step."""
    for group, step in STEPS.items():
        record = f"{group}." if step.record else ""
        found = [replace(q, field=record + (q.field or q.name)) for q in step.quantities]
        found += [function for function in FUNCTIONS.values() if function.group == group]
        for kind in KINDS.values():
            found += [replace(q, kind=kind.name) for q in kind.quantities if q.group == group]
        yield from (replace(each, group=group, imprecise=step.imprecise) for each in found)


QUANTITIES: dict[str, Quantity] = {quantity.name: quantity for quantity in _register()}
GROUPS: tuple[str, ...] = tuple(dict.fromkeys(each.group for each in QUANTITIES.values()))


def members(group: str, order: int, kind: str | None = None) -> tuple[str, ...]:
    """The names in a group, for a metric of this kind at this order."""
    return tuple(
        quantity.name
        for quantity in QUANTITIES.values()
        if quantity.group == group and quantity.order <= order and quantity.kind in (None, kind)
    )
