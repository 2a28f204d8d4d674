"""Sets of options that several commands take whole: a metric's, and those of the steps."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Annotated, Any, TypeAlias

import typer

from rzscan.compute.options import groups_with
from rzscan.compute.settings import OPTIONS, PROFILE_AXES
from rzscan.kernels.options import Axis, Choice, Input

OptionSet: TypeAlias = Mapping[str, tuple[Any, Any]]  # by keyword: an annotation and a default
Callback: TypeAlias = Callable[..., None]


def _text(metavar: str, meaning: str, *flags: str) -> tuple[Any, None]:
    return Annotated[str | None, typer.Option(*flags, metavar=metavar, help=meaning)], None


_VACUUM = typer.Option("--vacuum", help="Schwarzschild's metric beyond a table's last row.")
METRIC: OptionSet = {
    "g": _text("FORMULA", "The metric function g. Default: 1/f.", "--g"),
    "B2": _text("FORMULA", "f g, in place of --g.", "--B2", "--b2"),
    "h": _text("FORMULA", "The areal radius squared. Default: r^2.", "--h"),
    "r0": _text("FORMULA", "A surface inside which nothing is searched.", "--r0"),
    "columns": _text("NAMES", "The columns of a table without a header, as in r,f,g.", "--columns"),
    "f": _text("FORMULA", "A table's f, in the names of its columns.", "--f"),
    "r": _text("FORMULA", "A table's r, in the names of its columns.", "--r"),
    "vacuum": (Annotated[bool, _VACUUM], False),
    "by": _text("COLUMN", "The parameter of a family in one table file.", "--by"),
}


def _declared(option: Input, show_default: bool = True) -> tuple[Any, None]:
    """The command-line option of a step's input or axis."""
    is_axis, default = isinstance(option, Axis), option.default
    what = "; ".join(f"{number} is {text}" for number, text in enumerate(option.choices))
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


STEPS: OptionSet = {keyword: _declared(option) for keyword, option in OPTIONS.items()}
# The axes along which a figure runs. Their default is what the result holds.
PROFILES: OptionSet = {k: _declared(axis, show_default=False) for k, axis in PROFILE_AXES.items()}


def taking(**sets: OptionSet) -> Callable[[Callback], Callback]:
    """Put a set of options in place of each such parameter, which gets their values as a dict.

    An option that the command has itself is left out of a set.
    """

    def decorate(command: Callback) -> Callback:
        declared = inspect.signature(command).parameters
        taken = {
            name: {k: v for k, v in each.items() if k not in declared}
            for name, each in sets.items()
        }

        @wraps(command)
        def gather(**given: Any) -> None:
            values = {name: {k: given.pop(k.lower()) for k in each} for name, each in taken.items()}
            command(**given, **values)

        parameters = []
        for name, own in declared.items():
            options = taken.get(name, {name: (own.annotation, own.default)})
            parameters += [  # Click wants its names in lower case
                inspect.Parameter(k.lower(), own.KEYWORD_ONLY, annotation=kind, default=default)
                for k, (kind, default) in options.items()
            ]
        vars(gather)["__signature__"] = inspect.Signature(parameters)
        gather.__annotations__ = {each.name: each.annotation for each in parameters}
        return gather

    return decorate
