"""How a step declares what the user may choose: its inputs and its axes.

Each becomes an option of the commands, a keyword in Python, and a key of a file's request.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Input:
    """An option whose number goes into a field of the step's record."""

    name: str
    meaning: str  # a noun without its article, such as "areal radius"
    default: Any = None  # without one, the option must be given
    keyword: str = ""  # in Python, and with hyphens on the command line; by default its name
    fields: tuple[str, ...] = ()  # one for each of its numbers; by default its name
    metavar: str = "X"  # what stands for its value in --help
    implies: str = ""  # a group that joins the default ones if the option is given
    if_unused: str = ""  # the error if no quantity has a use for it; there is a default

    # It takes real numbers that are `valid`, or else a `whole` number between two limits.
    valid: Callable[..., bool] = lambda *numbers: all(map(math.isfinite, numbers))
    requirement: str = ""  # what `valid` asks, as the start of an error message
    whole: tuple[int | str, int] | None = None  # the lower limit may be another option's keyword
    choices: tuple[str, ...] = ()  # what each whole number stands for, from 0 on
    implicit: bool = False  # a file's request leaves its default out

    def __post_init__(self) -> None:
        object.__setattr__(self, "keyword", self.keyword or self.name)
        object.__setattr__(self, "fields", self.fields or (self.name,))

    @property
    def flag(self) -> str:
        """Its name on the command line."""
        return "--" + self.keyword.replace("_", "-")


@dataclass(frozen=True)
class Choice(Input):
    """An option that names an entry, whose attributes fill the fields.

    What it `implies` joins whichever quantities are named, unless one of those has a use for it.
    So does each of its quantities that is a `function` of a named one, as its first argument.
    """

    entries: Callable[[], Mapping[str, Any]] = dict


@dataclass(frozen=True)
class ChargeFormula(Input):
    """A positive number, or a formula in the charges. Its field is NaN where that is not positive.

    Its default is the name of a quantity, and leaves 0 in the field.
    """


@dataclass(frozen=True)
class RadialFormula(Input):
    """A formula in r, the charges and a point's quantities. Its field is a `MetricRecord`.

    The stages call it as they call a metric, with 1/r for u.
    """


@dataclass(frozen=True)
class Axis(Input):
    """A dimension of a step's quantities. The stages run once for each of its values.

    Real values are given like a charge's, as in "0:15:151", and figures run along them. Whole
    numbers are a dimension only if a list is given, and figures have a curve for each.
    """

    metavar: str = "VALUES"
    units: str = "1"
    symbol: str = ""  # in users' formulas and in headings; by default its name
    latex: str = ""  # without dollar signs; by default its symbol

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "symbol", self.symbol or self.name)
        object.__setattr__(self, "latex", self.latex or self.symbol.replace("_", r"\_"))
