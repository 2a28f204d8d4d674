"""The values that a user gives to the steps' inputs and axes, checked against the declarations."""

from __future__ import annotations

import inspect
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from rzscan.compute.quantities import QUANTITIES, options_of
from rzscan.compute.steps import AXES
from rzscan.errors import InputError, within
from rzscan.kernels.options import Axis, ChargeFormula, Choice, Input, RadialFormula
from rzscan.kernels.simd.jit import Function
from rzscan.values import as_floats, points, read_values

# By keyword. An axis that has a tuple is a dimension.
Settings: TypeAlias = Mapping[str, Any]

OPTIONS = options_of(QUANTITIES)
PROFILE_AXES = {axis.keyword: axis for axis in AXES.values() if not axis.whole}
PER_POINT = "an array"  # in place of an input's value, which then comes with the charges
_LONGEST_LIST, _LONGEST_AXIS = 1000, 100_000  # of whole numbers, and of real ones


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each option that is given or has a default, as numbers or tuples."""
    for keyword in given.keys() - OPTIONS.keys():
        raise TypeError(f"unknown keyword {keyword!r}")
    found: dict[str, Any] = {}
    for keyword, option in OPTIONS.items():
        value = given.get(keyword)
        if value is None and keyword in PROFILE_AXES:
            found[keyword] = _default_axis(keyword)
        elif (value := option.default if value is None else value) is not None:
            found[keyword] = value if value is PER_POINT else _parsed(option, value, found)
    return found


@cache
def _default_axis(keyword: str) -> Any:
    """An axis's default values, kept because parsing them takes longer than a few points do."""
    return _parsed(OPTIONS[keyword], OPTIONS[keyword].default, {})


def showing(options: Mapping[str, Input]) -> Callable[[Function], Function]:
    """Show options in the signature of a function that takes them among its `**keywords`."""

    def decorate(function: Function) -> Function:
        *named, rest = (signature := inspect.signature(function)).parameters.values()
        for keyword, option in options.items():
            default = option.default if option.whole else None
            if keyword not in signature.parameters:
                named.append(inspect.Parameter(keyword, rest.KEYWORD_ONLY, default=default))
        vars(function)["__signature__"] = signature.replace(parameters=[*named, rest])
        return function

    return decorate


def axes_of(dims: Iterable[str], settings: Settings) -> dict[str, tuple[float, ...]]:
    """Those of these axes that the settings make a dimension, with their values."""
    values = {dim: settings.get(AXES[dim].keyword) for dim in dims}
    return {dim: each for dim, each in values.items() if isinstance(each, tuple)}


def input_fields(settings: Settings) -> dict[str, Any]:
    """The inputs' values under the names that a program takes, such as "orbit.eccentricity"."""
    found: dict[str, Any] = {}
    for keyword, value in settings.items():
        option = OPTIONS[keyword]
        if isinstance(option, Choice):
            found |= {f"{keyword}.{f}": getattr(option.entries()[value], f) for f in option.fields}
        elif isinstance(option, ChargeFormula):  # a job works out any but the default
            found[f"{keyword}.{option.name}"] = 0.0
        elif not isinstance(option, Axis | RadialFormula) and value is not PER_POINT:
            numbers = value if len(option.fields) > 1 else [value]
            found |= {f"{keyword}.{f}": x for f, x in zip(option.fields, numbers, strict=True)}
    return found


def split_arrays(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options with PER_POINT for each real input that is an array; and those arrays."""
    arrays = {}
    for keyword, value in given.items():
        option = OPTIONS.get(keyword)
        if type(option) is Input and not option.whole:
            parts = value if len(option.fields) > 1 else [value]
            fits = isinstance(parts, tuple | list) and len(parts) == len(option.fields)
            if fits and any(map(np.ndim, parts)):
                arrays[keyword] = value
    fields = {name: as_floats(values) for name, values in input_fields(arrays).items()}
    return {**given, **dict.fromkeys(arrays, PER_POINT)}, fields


def labels_of(settings: Settings) -> dict[str, int]:
    """The single whole numbers, such as a spin, that tell which quantity of a family is meant."""
    return {k: v for k, v in settings.items() if OPTIONS[k].whole and not np.ndim(v)}


def _plainly(axis: Axis, value: int) -> str:
    return f"{axis.symbol} = {value}"


def named_labels(settings: Settings, spell: Callable[[Axis, int], str] = _plainly) -> str:
    """The labels as text, such as "l = 2, n = 0, spin 2"."""
    labels = [(OPTIONS[keyword], value) for keyword, value in labels_of(settings).items()]
    axes = [spell(option, value) for option, value in labels if isinstance(option, Axis)]
    inputs = [f"{option.name} {value}" for option, value in labels if not isinstance(option, Axis)]
    return ", ".join(axes + inputs)


def named_choices(settings: Settings) -> str:
    """What the inputs that have `choices` stand for, such as "a scalar test field"."""
    chosen = labels_of(settings).items()
    return " and ".join(OPTIONS[k].choices[value] for k, value in chosen if OPTIONS[k].choices)


def named_entries(settings: Settings) -> list[str]:
    """What each `Choice` stands for, such as a source; and each formula that is given.

    The numbers that go with a `RadialFormula` are named too.
    """
    given = [(OPTIONS[keyword], value) for keyword, value in settings.items() if value is not None]
    found = [str(o.entries()[value]) for o, value in given if isinstance(o, Choice)]
    radial = [f"the {o.name} is {text}" for o, text in given if isinstance(o, RadialFormula)]
    if radial:
        numbers = [(o.name.replace("_", " "), value) for o, value in given if type(o) is Input]
        found += radial + [f"the {name} is {value:g}" for name, value in numbers]
    return found + [f"the {o.meaning} is {text}" for o, text in charge_formulas(settings).items()]


def charge_formulas(settings: Settings) -> dict[Input, str]:
    """The text of each `ChargeFormula` that is not left at its default."""
    given = ((OPTIONS[keyword], value) for keyword, value in settings.items())
    return {o: text for o, text in given if isinstance(o, ChargeFormula) and text != o.default}


def _entry_named(option: Choice, name: object) -> str:
    """The key of an entry, however its name is spaced or starred."""
    key, known = "".join(filter(str.isalnum, str(name).lower())), option.entries()
    if key not in known:
        raise InputError(
            f"unknown {option.name} {name!r:.80}. The {option.name}s are {', '.join(known)}"
        )
    return key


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


def _parsed(option: Input, value: Any, earlier: Settings) -> Any:
    if isinstance(option, Choice):
        return _entry_named(option, value)
    if isinstance(option, ChargeFormula | RadialFormula):
        return str(value).strip()
    if option.whole:
        low, high = option.whole
        read = _whole_numbers if isinstance(option, Axis) else whole_number
        return read(option.keyword, value, earlier[low] if isinstance(low, str) else low, high)
    if isinstance(option, Axis):
        numbers = _real_numbers(option.keyword, value)
        found, is_valid = numbers, all(map(option.valid, numbers))
    else:
        numbers = _numbers(value, len(option.fields))
        is_valid = len(numbers) == len(option.fields) and option.valid(*numbers)
        found = numbers[0] if len(numbers) == 1 else numbers  # type: ignore[assignment]
    if not is_valid:
        requirement = option.requirement or f"{option.keyword} must be finite"
        raise InputError(f"{requirement}, not {value!r:.60}")
    return found


def _whole_numbers(name: str, given: Any, low: int, high: int) -> int | tuple[int, ...]:
    """One number, or a list, which may be text such as "2,3". "2," is a list of one."""
    if isinstance(given, str):
        words = given.strip().removesuffix(",").split(",")
        listed = [int(w) if re.fullmatch(r"\s*[+-]?\d{1,30}\s*", w) else w for w in words]
        given = listed if "," in given else listed[0]
    if isinstance(given, str) or not np.iterable(given):
        return whole_number(name, given, low, high)
    numbers = tuple(whole_number(name, x, low, high) for x in islice(given, _LONGEST_LIST + 1))
    if not 0 < len(set(numbers)) == len(numbers) <= _LONGEST_LIST:
        raise InputError(f"a list of {name}s has 1 to {_LONGEST_LIST} numbers, each only once")
    return numbers


def _real_numbers(name: str, given: Any) -> tuple[float, ...]:
    """The values of an axis, which are given like a charge's."""
    with within(name):
        values = read_values(given)
        if not isinstance(values, float) and values.size > _LONGEST_AXIS:
            raise InputError(f"a profile has at most {_LONGEST_AXIS:,} points")
    return (values,) if isinstance(values, float) else tuple(points(values).tolist())


def _numbers(given: Any, count: int) -> tuple[float, ...]:
    """An input's numbers, from a list or from text with commas. NaN for what is no number."""
    from rzscan.formula.text.parse import constant

    if count > 1 and isinstance(given, str):
        given = given.split(",")
    parts = given if count > 1 and np.iterable(given) else [given]
    try:
        return tuple(constant(each) if isinstance(each, str) else float(each) for each in parts)
    except (TypeError, ValueError):
        return (math.nan,) * count
