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


def steps_for(groups: Iterable[str], curves: Iterable[str] = ()) -> list[Step]:
    """The steps that these groups and curves need, each after those that it needs."""
    wanted = {*groups, *(name for c in curves for name in STEPS if c in STEPS[name].curves)}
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


def flags_for(groups: Iterable[str]) -> Flag:
    """The flags that a scan of these groups reports."""
    flags = STEPS["exterior"].flags
    for group in groups:
        flags |= STEPS[group].flags | STEPS[group].imprecise
    return flags
