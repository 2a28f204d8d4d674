"""What to compute at each point."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from rzscan.compute.derived import (
    DeriveLike,
    formulas_of,
    joint_axes,
    named_texts,
    positive_formula,
    radial_formulas,
)
from rzscan.compute.quantities import (
    DEFAULT_GROUPS,
    GROUPS,
    MAX_ORDER,
    QUANTITIES,
    dims_among,
    members,
    options_of,
)
from rzscan.compute.settings import (
    OPTIONS,
    Settings,
    axes_of,
    charge_formulas,
    checked,
    whole_number,
)
from rzscan.compute.steps import AXES, STEPS
from rzscan.errors import InputError
from rzscan.kernels.options import Choice, Input
from rzscan.system.resources import cores

if TYPE_CHECKING:
    from rzscan.metrics.definition import Definition

_ALL = tuple(group for group in GROUPS if STEPS[group].in_all)
_SETS = {"default": DEFAULT_GROUPS, "all": _ALL, "status": ()} | {g: (g,) for g in GROUPS}
_BY_LOWER_CASE = {name.lower(): quantity for name, quantity in reversed(QUANTITIES.items())}


@dataclass(frozen=True)
class Options:
    """Every option that affects a point's values. Build it with `Options.create`."""

    order: int
    quantities: tuple[str, ...]  # single names, in the order of the register
    chosen: tuple[tuple[str, Any], ...] = ()  # the `settings`, in a form that can be hashed
    derive: tuple[tuple[str, str], ...] = ()  # further names, with their formulas
    refine: bool = False  # imprecise coefficients are computed again in ball arithmetic
    float32: bool = False  # values are stored in single precision

    @property
    def settings(self) -> Settings:
        """The value of each input and axis that the quantities depend on, by keyword."""
        return dict(self.chosen)

    @property
    def dims(self) -> dict[str, tuple[float, ...]]:
        """The dimensions that the axes add to those of the points, with their values."""
        return axes_of(AXES, self.settings)

    @property
    def places(self) -> dict[str, Any]:
        """The values of each axis as an array, whether or not it is a dimension."""
        dims, settings = dims_among(self.quantities), self.settings
        return {dim: np.array(settings[AXES[dim].keyword], float) for dim in dims}

    @property
    def taken(self) -> tuple[str, ...]:
        """The names that a charge cannot keep in the result."""
        return (*self.quantities, *self.dims)

    def axes(self, definition: Definition) -> dict[str, dict[str, tuple[float, ...]]]:
        """For each quantity, derived ones too, its dimensions beside those of the points."""
        found = {name: axes_of(QUANTITIES[name].dims, self.settings) for name in self.quantities}
        for name, formula in formulas_of(dict(self.derive), definition).items():
            found[name] = joint_axes(name, (found[q] for q in formula.quantities.values()))
        return found

    @property
    def real(self) -> np.dtype[Any]:
        """The type in which values are stored."""
        return np.dtype("<f4" if self.float32 else "<f8")

    @classmethod
    def create(
        cls,
        definition: Definition,
        order: int = 4,
        quantities: str | Iterable[str] | None = None,
        derive: DeriveLike = None,
        refine: bool = False,
        float32: bool = False,
        **given: Any,
    ) -> Options:
        """Check the options, and resolve groups into names. `given` are the steps' own options.

        `quantities` holds groups and single names, as a list or separated by commas. Without it
        the default groups are computed, and those that the given options imply. What a derived
        quantity or an emissivity needs is computed too.
        """
        order, settings = whole_number("order", order, 1, MAX_ORDER), checked(given)
        # A signature shows the default of a whole number, so that one does not count as given.
        named = [OPTIONS[keyword] for keyword, value in given.items() if value is not None]
        named = [o for o in named if not (o.whole and settings[o.keyword] == o.default)]
        texts = named_texts(derive)
        formulas = formulas_of(texts, definition).values()
        needed = [name for formula in formulas for name in formula.quantities.values()]
        words = re.findall(r"[^,\s]+", "default" if quantities is None else _words(quantities))
        words = [word for word in words if word not in texts] + needed
        for option in named:
            if option.implies and (quantities is None or isinstance(option, Choice)):
                asked = resolve(",".join(words), order, definition.kind) if words else ()
                words += [name for name in _implied(option, asked) if name not in texts]
        names = resolve(",".join(words), order, definition.kind)

        used = options_of(names)
        radial = radial_formulas({k: v for k, v in settings.items() if k in used}, definition)
        if more := [name for each in radial.values() for name in each.quantities.values()]:
            names = resolve(",".join([*words, *more]), order, definition.kind)
        _check_use(named, used, settings)
        refuse_both(texts, (*names, *dims_among(names)))
        for option, text in charge_formulas(settings).items():
            positive_formula(option.name, text, definition)
        chosen = tuple((keyword, settings[keyword]) for keyword in used)
        return cls(order, names, chosen, tuple(texts.items()), bool(refine), bool(float32))


def _check_use(named: list[Input], used: Mapping[str, Input], settings: Settings) -> None:
    """Raise if the user has named an option that is not used, or left out one that must be."""
    for option in named:
        if option.keyword not in used:
            needs = f"{option.flag} needs the group {groups_with(option)[0]}"
            raise InputError(option.if_unused or f"{needs}: add it to the quantities")
    for keyword, option in used.items():
        if keyword not in settings:
            group = groups_with(option)[0]
            raise InputError(f"the group {group} needs {option.flag} {option.metavar}")


def _implied(option: Input, asked: tuple[str, ...]) -> list[str]:
    """The groups and quantities that an option adds to these, if none of them has a use for it."""
    if option.keyword in options_of(asked):
        return []
    own = (q for q in QUANTITIES.values() if q.function and option in STEPS[q.step].options)
    return [*option.implies.split(","), *(q.name for q in own if q.arguments[0] in asked)]


def refuse_both(derived: Iterable[str], held: Iterable[str]) -> None:
    """Raise if a derived quantity is named like a quantity or a dimension of the same result."""
    for name in {*derived} & {*held}:
        kind = "a quantity" if name in QUANTITIES else "a dimension"
        raise InputError(f"{name!r} cannot name a derived quantity: it is {kind} of this result")


def groups_with(option: Input) -> list[str]:
    """The groups whose quantities depend on an input or an axis."""
    groups = (q.group for q in QUANTITIES.values() if option.keyword in options_of([q.name]))
    return list(dict.fromkeys(groups))


def thread_count(threads: int | None) -> int:
    """The number that was asked for, or the cores that this process may use."""
    return cores() if threads is None else whole_number("threads", threads, 1, 4096)


def _words(quantities: Any) -> str:
    try:
        return quantities if isinstance(quantities, str) else ",".join(quantities)
    except TypeError:
        raise InputError(f"quantities must be names or groups, not {quantities!r}") from None


@lru_cache(maxsize=256)
def resolve(words: str, order: int, kind: str) -> tuple[str, ...]:
    """The quantities that these names and groups stand for, in the order of the register."""
    chosen: set[str] = set()
    for word in re.findall(r"[^,\s]+", words):
        if word.lower() in _SETS:
            chosen.update(*(members(group, order, kind) for group in _SETS[word.lower()]))
        else:
            chosen.add(_single(word, order, kind))
    if not chosen:
        raise InputError(f"no quantity is named. The groups are {', '.join(GROUPS)}")
    return tuple(name for name in QUANTITIES if name in chosen)


def _single(word: str, order: int, kind: str) -> str:
    quantity = QUANTITIES.get(word) or _BY_LOWER_CASE.get(word.lower())
    if quantity is None:
        meant = [q.name for q in QUANTITIES.values() if word.lower() in q.meaning.lower().split()]
        near = meant[:3] or difflib.get_close_matches(word, [*QUANTITIES, *GROUPS])
        hint = f"Did you mean {' or '.join(near)}? " if near else ""
        raise InputError(f"unknown quantity {word!r}. {hint}The groups are {', '.join(GROUPS)}")
    if quantity.order > order:
        raise InputError(f"{quantity.name} needs order {quantity.order} or more, not {order}")
    if quantity.kind not in (None, kind):
        raise InputError(f"only a metric of the kind {quantity.kind} has {quantity.name}")
    return quantity.name
