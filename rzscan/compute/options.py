"""What to compute at each point."""

from __future__ import annotations

import difflib
import math
import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from rzscan.compute.derived import DeriveLike, formulas_of, named_texts
from rzscan.compute.quantities import DEFAULT_GROUPS, GROUPS, MAX_ORDER, QUANTITIES, members
from rzscan.compute.steps import STEPS
from rzscan.errors import InputError
from rzscan.kernels.modes.steps import MOST_MULTIPOLE, MOST_OVERTONE
from rzscan.system.resources import cores

if TYPE_CHECKING:
    from rzscan.metrics.definition import Definition

Numbers: TypeAlias = int | tuple[int, ...]  # a tuple adds a dimension
NumbersLike: TypeAlias = int | str | Iterable[int]

_MOST_MODES = 1000
FIELDS = (  # by spin
    "a scalar test field",
    "an electromagnetic test field",
    "axial gravitational waves, assuming Einstein's equations and an unperturbed anisotropic fluid",
)
DEFAULT_RADII = tuple(6 + 94 * k / 49 for k in range(50))

_ALL = tuple(group for group in GROUPS if STEPS[group].in_all)
_SETS = {"default": DEFAULT_GROUPS, "all": _ALL, "status": ()} | {g: (g,) for g in GROUPS}
_BY_LOWER_CASE = {name.lower(): quantity for name, quantity in reversed(QUANTITIES.items())}


@dataclass(frozen=True)
class Options:
    """Every option that affects a point's values. Build it with `Options.create`."""

    order: int
    quantities: tuple[str, ...]  # single names, in the order of the register
    groups: tuple[str, ...]  # those that the quantities belong to
    radii: tuple[float, ...]  # empty unless a profile is asked for
    spin: int
    multipole: Numbers
    float32: bool = False  # values are stored in single precision
    refine: bool = False  # imprecise coefficients are computed again in ball arithmetic
    orbit: tuple[float, float] | None = None  # A and E, for `precession`
    observer: float | None = None  # R, for `shadow_radius`
    derive: tuple[tuple[str, str], ...] = ()  # further names, with their formulas
    overtone: Numbers = 0

    @property
    def has_modes(self) -> bool:
        """Whether a quantity of a mode is asked for."""
        return any(QUANTITIES[name].of_mode for name in self.quantities)

    @property
    def mode(self) -> dict[str, Any]:
        """The options that choose the modes."""
        return {"spin": self.spin, "multipole": self.multipole, "overtone": self.overtone}

    @property
    def mode_axes(self) -> dict[str, tuple[int, ...]]:
        """The dimensions that lists of modes add."""
        return {name: values for name, values in self.mode.items() if isinstance(values, tuple)}

    @property
    def taken(self) -> tuple[str, ...]:
        """The names that a charge cannot keep in the result."""
        return (*self.quantities, *self.mode_axes)

    def axes(self, definition: Definition) -> dict[str, dict[str, tuple[float, ...]]]:
        """For each quantity, derived ones too, its dimensions beside those of the points."""
        found: dict[str, Any] = {name: QUANTITIES[name] for name in self.quantities}
        found |= formulas_of(dict(self.derive), definition) if self.derive else {}
        axes: dict[str, dict[str, tuple[float, ...]]] = {}
        for name, each in found.items():
            axes[name] = dict(self.mode_axes) if each.of_mode else {}
            if each.is_profile:
                if axes[name]:
                    raise InputError(f"{name} cannot use both a profile and a list of modes")
                axes[name] = {"radius": self.radii}
        return axes

    @property
    def inputs(self) -> dict[str, float]:
        """The values of the steps' `inputs`."""
        return step_inputs(self.orbit, self.observer)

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
        radii: Iterable[float] | None = None,
        spin: int = 0,
        multipole: NumbersLike = 2,
        *,
        overtone: NumbersLike = 0,
        orbit: Any = None,
        observer: Any = None,
        derive: DeriveLike = None,
    ) -> Options:
        """Check the options, and resolve groups into names.

        `quantities` holds groups and single names, as a list or separated by commas. Without it
        the default groups are computed, and those that `radii`, `orbit` and `observer` are for.
        What a derived quantity needs is computed too.
        """
        order = whole_number("order", order, 1, MAX_ORDER)
        spin = whole_number("spin", spin, 0, 2)
        multipoles = _whole_numbers("multipole", multipole, spin, MOST_MULTIPOLE)
        overtones = _whole_numbers("overtone", overtone, 0, MOST_OVERTONE)
        texts, given = named_texts(derive), {"precession": orbit, "observer": observer}
        formulas = formulas_of(texts, definition).values() if texts else ()
        needed = [name for formula in formulas for name in formula.quantities.values()]
        if quantities is None:
            quantities = ["default", *(group for group in given if given[group] is not None)]
            along = radii is not None and not any(QUANTITIES[name].is_profile for name in needed)
            quantities += ["profiles"] * along
        names, groups = resolve(",".join([_words(quantities), *needed]), order, definition.kind)
        for group, option in ("precession", "--orbit A,E"), ("observer", "--observer R"):
            if (group in groups) != (given[group] is not None):
                raise InputError(f"the group {group} needs {option}, and that needs the group")
        if any(QUANTITIES[name].is_profile for name in names):
            radii = DEFAULT_RADII if radii is None else _radii(radii)
        elif radii is None:
            radii = ()
        else:
            raise InputError("radii are given, but no profile: add 'profiles' to the quantities")
        orbit, observer = orbit if orbit is None else _orbit(orbit), _observer(observer)
        further: Any = {"orbit": orbit, "observer": observer, "derive": tuple(texts.items())}
        return cls(order, names, groups, radii, spin, multipoles, overtone=overtones, **further)


def mode_name(spin: int, multipole: Any, overtone: Any) -> str:
    """Such as "l = 2, n = 0, spin 2". A list of multipoles or overtones is left out."""
    single = {"l": multipole, "n": overtone}
    return "".join(f"{k} = {v}, " for k, v in single.items() if not np.ndim(v)) + f"spin {spin}"


def step_inputs(orbit: Any, observer: Any) -> dict[str, Any]:
    """The fields that these options stand for."""
    found = {} if observer is None else {"observer.radius": observer}
    if orbit is not None:
        found["precession.semi_axis"], found["precession.eccentricity"] = orbit
    return found


def _number(value: Any) -> float:
    from rzscan.formula.text.parse import constant

    try:
        return constant(value) if isinstance(value, str) else float(value)
    except (TypeError, ValueError):
        return math.nan


def _orbit(orbit: Any) -> tuple[float, float]:
    parts = (
        orbit.split(",") if isinstance(orbit, str) else list(orbit) if np.iterable(orbit) else []
    )
    A, E = map(_number, parts) if len(parts) == 2 else (0, 0)
    if not (0 < A < math.inf and 0 < E < 1):
        raise InputError(f"an orbit is A,E with A > 0 and 0 < E < 1, not {orbit!r:.60}")
    return A, E


def _observer(radius: Any) -> float | None:
    if radius is not None and not 0 < _number(radius) < math.inf:
        raise InputError(f"the observer's radius must be a positive number, not {radius!r:.60}")
    return None if radius is None else _number(radius)


def whole_number(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """The value of an integer option, checked against its limits."""
    if type(value) is int and low <= value <= high:
        return value
    try:
        if not isinstance(value, bool) and low <= operator.index(value) <= high:
            return operator.index(value)
    except TypeError:
        pass
    limits = f"from {low} to {high}" if high < math.inf else f"of at least {low}"
    raise InputError(f"{name} must be a whole number {limits}, not {value!r}")


def _whole_numbers(name: str, given: Any, low: int, high: int) -> Numbers:
    """One number, or a list, which may be text such as "2,3". "2," is a list of one."""
    if isinstance(given, str):
        words = given.strip().removesuffix(",").split(",")
        listed = [int(w) if re.fullmatch(r"\s*[+-]?\d{1,30}\s*", w) else w for w in words]
        given = listed if "," in given else listed[0]
    if isinstance(given, str) or not np.iterable(given):
        return whole_number(name, given, low, high)
    numbers = tuple(whole_number(name, each, low, high) for each in islice(given, _MOST_MODES + 1))
    if not 0 < len(set(numbers)) == len(numbers) <= _MOST_MODES:
        raise InputError(f"a list of {name}s has 1 to {_MOST_MODES} numbers, each only once")
    return numbers


def thread_count(threads: int | None) -> int:
    """The number that was asked for, or the cores that this process may use."""
    return cores() if threads is None else whole_number("threads", threads, 1, 4096)


def _words(quantities: Any) -> str:
    try:
        return quantities if isinstance(quantities, str) else ",".join(quantities)
    except TypeError:
        raise InputError(f"quantities must be names or groups, not {quantities!r}") from None


@lru_cache(maxsize=256)
def resolve(words: str, order: int, kind: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The quantities that these names and groups stand for, and the groups that they are of."""
    chosen: set[str] = set()
    for word in re.findall(r"[^,\s]+", words):
        if word.lower() in _SETS:
            chosen.update(*(members(group, order, kind) for group in _SETS[word.lower()]))
        else:
            chosen.add(_single(word, order, kind))
    if not chosen:
        raise InputError(f"no quantity is named. The groups are {', '.join(GROUPS)}")
    names = tuple(name for name in QUANTITIES if name in chosen)
    return names, tuple(dict.fromkeys(QUANTITIES[name].group for name in names))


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


def _radii(radii: Iterable[float]) -> tuple[float, ...]:
    try:
        values = tuple(float(radius) for radius in radii)
    except (TypeError, ValueError):
        raise InputError(f"radii must be a list of numbers, not {radii!r}") from None
    if not values or not all(0 < radius < math.inf for radius in values):
        raise InputError("radii must be one or more positive, finite numbers")
    return values
