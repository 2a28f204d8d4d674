"""The register of quantities, from the declarations of the steps and of the kinds of metric."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

from rzscan.compute.steps import AXES, STEPS, dims_of, flags_for
from rzscan.kernels import point
from rzscan.kernels.flags import Flag
from rzscan.kernels.options import Input
from rzscan.kernels.step import Quantity, Step
from rzscan.metrics.kinds import KINDS

MAX_ORDER = point.MAX_ORDER
DEFAULT_GROUPS = ("coefficients", "orbits", "lensing", "approximant")


def _declared() -> Iterator[Quantity]:
    """Each quantity with its step, dims and flag.

    Its field becomes a path within the Point, or one that starts with "state" or with its step.
    """
    for step in STEPS.values():
        record = f"{step.name}." if step.record else ""
        for each in step.quantities:
            yield _of_step(replace(each, field=record + (each.field or each.name)), step)
    for kind in KINDS.values():
        for each in kind.quantities:
            yield _of_step(replace(each, kind=kind.name), STEPS[each.group])


def _of_step(quantity: Quantity, step: Step) -> Quantity:
    group = quantity.group or step.name
    return replace(
        quantity, group=group, step=step.name, dims=dims_of(step), imprecise=step.imprecise
    )


QUANTITIES: dict[str, Quantity] = {
    each.name: each for each in sorted(_declared(), key=lambda q: list(STEPS).index(q.group))
}
GROUPS: tuple[str, ...] = tuple(dict.fromkeys(each.group for each in QUANTITIES.values()))
PROFILES = {name for name, each in QUANTITIES.items() if any(not AXES[d].whole for d in each.dims)}
# Each function of the radius is also one of `radial`, and a method of `Spacetime`.
FUNCTIONS = {n: q for n, q in QUANTITIES.items() if "radius" in q.dims and not q.function}


def members(group: str, order: int, kind: str | None = None) -> tuple[str, ...]:
    """The names in a group, for a metric of this kind at this order."""
    return tuple(
        quantity.name
        for quantity in QUANTITIES.values()
        if quantity.group == group and quantity.order <= order and quantity.kind in (None, kind)
    )


def stored_by_steps(names: Iterable[str]) -> list[str]:
    """These quantities, with each one that is a `function` replaced by its arguments."""
    found = {each for name in names for each in QUANTITIES[name].arguments or [name]}
    return [name for name in QUANTITIES if name in found]


def steps_of(names: Iterable[str]) -> list[Step]:
    """The steps that compute those of these names that are in the register."""
    own = {QUANTITIES[name].step for name in names if name in QUANTITIES}
    return [step for step in STEPS.values() if step.name in own]


def steps_with_options(names: Iterable[str]) -> list[Step]:
    """The steps whose options these quantities depend on: their own, and those of their groups."""
    known = [QUANTITIES[name] for name in names if name in QUANTITIES]
    own = {key for quantity in known for key in (quantity.step, quantity.group)}
    return [step for step in STEPS.values() if step.name in own]


@cache  # each block of a survey asks, and holds the GIL meanwhile
def flags_of(names: tuple[str, ...]) -> Flag:
    """The flags that are reported with these quantities."""
    stored = stored_by_steps(names)
    return flags_for((QUANTITIES[name].group for name in stored), steps_of(stored))


def options_of(names: Iterable[str]) -> dict[str, Input]:
    """The inputs and axes on which these quantities depend, by keyword."""
    return {each.keyword: each for step in steps_with_options(names) for each in step.options}


def dims_among(names: Iterable[str]) -> tuple[str, ...]:
    """The axes that any of these quantities has, in the order of a result's dimensions."""
    found = {dim for name in names if name in QUANTITIES for dim in QUANTITIES[name].dims}
    return tuple(dim for dim in AXES if dim in found)
