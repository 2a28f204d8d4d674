"""Sets of options that a command passes on whole, as keywords of the Python interface.

A set is the annotation of one parameter, which gets the options' values as a dict.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, TypeAlias

import typer

from rzscan.cli import arguments as arg
from rzscan.compute.options import groups_with
from rzscan.compute.settings import OPTIONS, PROFILE_AXES
from rzscan.kernels.lensing.steps import OBSERVER
from rzscan.kernels.options import Axis, Choice, Input

Keywords: TypeAlias = dict[str, Any]
Declaration: TypeAlias = tuple[Any, Any]  # an option's annotation for Typer, and its default


def text(metavar: str, meaning: str, *flags: str) -> Declaration:
    """An option that takes one value."""
    return Annotated[str | None, typer.Option(*flags, metavar=metavar, help=meaning)], None


def texts(metavar: str, meaning: str, **more: Any) -> Declaration:
    """An option that may be repeated."""
    return Annotated[list[str] | None, typer.Option(metavar=metavar, help=meaning, **more)], None


def switch(flag: str, meaning: str) -> Declaration:
    """An option that takes no value."""
    return Annotated[bool, typer.Option(flag, help=meaning)], False


def _of_step(option: Input, show_default: bool = True) -> Declaration:
    """The option of a step's input or axis."""
    is_axis, default = isinstance(option, Axis), option.default
    what = "; ".join(f"{number} is {choice}" for number, choice in enumerate(option.choices))
    what = what or f"the {option.meaning}" + ", or a list" * (is_axis and bool(option.whole))
    if isinstance(option, Choice):
        what += f" ({' or '.join(option.entries())})"
    if isinstance(default, tuple):
        first, last = (f"{end:g}" for end in (default[0], default[-1]))
        default = f"{first}:{last}:{len(default)}" if is_axis else ",".join(map(str, default))
    meaning = f"For {', '.join(groups_with(option))}: {what}."
    meaning += f" Default: {default}." * (show_default and default is not None)
    kind = int | None if option.whole and not is_axis else str | None
    return Annotated[kind, typer.Option(option.flag, metavar=option.metavar, help=meaning)], None


def _bound_names(incomplete: str) -> list[str]:
    from rzscan.analysis.limits.bounds import bounds

    return [name for name in bounds() if name.startswith(incomplete.lower())]


_METRIC = {
    "g": text("FORMULA", "The metric function g. Default: 1/f."),
    "B2": text("FORMULA", "f g, in place of --g.", "--B2", "--b2"),
    "h": text("FORMULA", "The areal radius squared. Default: r^2."),
    "r0": text("FORMULA", "A surface inside which nothing is searched."),
    "columns": text("NAMES", "The columns of a table without a header, as in r,f,g."),
    "f": text("FORMULA", "A table's f, in the names of its columns."),
    "r": text("FORMULA", "A table's r, in the names of its columns."),
    "vacuum": switch("--vacuum", "Schwarzschild's metric beyond a table's last row."),
    "by": text("COLUMN", "The parameter of a family in one table file."),
}
_BOUNDS = {
    "bound": texts(
        "NAME",
        "An observational bound, such as eht-m87, sgra-1sigma, s2 or ppn. Several intersect. "
        "`rzscan list --bounds` shows them all.",
        autocompletion=_bound_names,
    ),
    "band": texts("[FORMULA=]LOW:HIGH", "Your own bound, by default on xi_ps/mass."),
    "mass": text(
        "FORMULA",
        "What lengths are measured in: a number, or a formula in the charges such as M. "
        "Default: the quantity mass.",
    ),
    "without": texts("FLAG", "Exclude points with this flag."),
    "derive": (arg.Derive, None),
    "observer": text(OBSERVER.metavar, f"The {OBSERVER.meaning}."),
    "photons": text("nled", "The shadow of non-linear electrodynamics' photons."),
}
_STEPS = {keyword: _of_step(option) for keyword, option in OPTIONS.items()}
# The axes along which a figure runs. Their default is what the result holds.
_PROFILES = {keyword: _of_step(axis, show_default=False) for keyword, axis in PROFILE_AXES.items()}

Metric = Annotated[Keywords, _METRIC]
Steps = Annotated[Keywords, _STEPS]
Bounds = Annotated[Keywords, _BOUNDS]
BoundsAndSteps = Annotated[Keywords, _BOUNDS | {k: _STEPS[k] for k in _STEPS if k not in _BOUNDS}]
Profiles = Annotated[Keywords, _PROFILES]


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each set's options in place of its parameter, as Typer needs them."""
    sets: dict[str, dict[str, Declaration]] = {}
    options: dict[str, Declaration] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        match getattr(parameter.annotation, "__metadata__", ()):
            case [dict() as members]:
                sets[name] = members
                options |= members
            case _:
                options[name] = parameter.annotation, parameter.default

    @wraps(command)
    def gather(**given: Any) -> None:
        values = {name: {k: given.pop(k.lower()) for k in each} for name, each in sets.items()}
        command(**given, **values)

    parameters = [  # Click wants its names in lower case
        inspect.Parameter(k.lower(), inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=value)
        for k, (kind, value) in options.items()
    ]
    vars(gather)["__signature__"] = inspect.Signature(parameters)
    gather.__annotations__ = {each.name: each.annotation for each in parameters}
    return gather
