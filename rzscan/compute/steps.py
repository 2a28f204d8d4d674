"""The steps that the subjects in kernels/ declare, and the order in which they run."""

import pkgutil
from collections.abc import Iterable, Iterator
from importlib import import_module
from importlib.util import find_spec

from rzscan import kernels
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.kernels.step import Step


def _declared() -> Iterator[Step]:
    for subject in pkgutil.iter_modules(kernels.__path__, f"{kernels.__name__}."):
        if subject.ispkg and find_spec(module := f"{subject.name}.steps"):
            yield from import_module(module).STEPS


STEPS = {step.name: step for step in sorted(_declared(), key=lambda each: (each.rank, each.name))}
# In the order of a result's dimensions, where those of real values come first.
AXES = {
    axis.name: axis
    for axis in sorted((a for s in STEPS.values() for a in s.axes), key=lambda a: bool(a.whole))
}


def dims_of(step: Step) -> tuple[str, ...]:
    """The names of a step's axes, in the order of a result's dimensions."""
    return tuple(dim for dim, axis in AXES.items() if axis in step.axes)


def steps_for(names: Iterable[str]) -> list[Step]:
    """These steps and those that they need, each after those that it needs."""
    wanted = {"exterior", *names}
    ordered: dict[str, Step] = {}

    def add(name: str) -> None:
        for needed in STEPS[name].needs:
            add(needed)
        ordered.setdefault(name, STEPS[name])

    for name in filter(wanted.__contains__, STEPS):
        add(name)
    return list(ordered.values())


def flag_named(name: object) -> Flag:
    """The flag that a user has named."""
    if not isinstance(name, str) or name not in Flag.__members__:
        raise InputError(f"unknown flag {name!r:.60}. The flags are {', '.join(Flag.__members__)}")
    return Flag[name]


def flags_for(groups: Iterable[str], computing: Iterable[Step] = ()) -> Flag:
    """The flags that are reported for these groups, and for the steps that compute them."""
    flags = STEPS["exterior"].flags
    for group in groups:
        flags |= STEPS[group].flags | STEPS[group].imprecise
    for step in computing:
        flags |= step.imprecise
    return flags
