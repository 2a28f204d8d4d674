"""Functions of the radius, for many spacetimes or for one."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from rzscan.compute.family import make_program
from rzscan.compute.program import Program
from rzscan.compute.quantities import FUNCTIONS, dims_among, options_of
from rzscan.compute.settings import checked, input_fields
from rzscan.compute.steps import AXES
from rzscan.errors import InputError, within
from rzscan.kernels.point import BY_RADIUS, BY_X
from rzscan.kernels.simd.record import WIDTH
from rzscan.metrics.definition import Definition
from rzscan.sweep.run import evaluating
from rzscan.sweep.run.progress import Progress
from rzscan.values import Arrays, Floats, as_floats
from rzscan.words import words_of

# What some of the functions depend on beside the radius, such as a spin.
OPTIONS = {key: each for key, each in options_of(FUNCTIONS).items() if each.name != "radius"}


@lru_cache(maxsize=64)
def program_for(definition: Definition, functions: tuple[str, ...], measure: int) -> Program:
    """The program that gives these functions, compiled if it has to be."""
    return make_program(definition, 1, (), functions, Progress().compiling, measure=measure)


def as_places(name: str, values: object) -> Floats:
    """Radii or the like, as an array."""
    with within(name):
        return as_floats(values)


def along(
    definition: Definition,
    charges: Iterable[tuple[str, object]],
    r: object,
    x: object,
    functions: str | Iterable[str],
    threads: int | None,
    given: Mapping[str, Any] | None = None,
) -> Arrays:
    """The functions and `status` of every point, at each r or x. `given` are their OPTIONS."""
    if (r is None) == (x is None):
        raise InputError("give either the radii r, or x = 1 - r0/r")
    places, measure = (as_places("r", r), BY_RADIUS) if x is None else (as_places("x", x), BY_X)
    names = _names(functions)
    flat, shape = evaluating.broadcast(definition, charges)
    settings = _settings(names, given or {})
    axes = {dim: np.array(settings[AXES[dim].keyword], float) for dim in dims_among(names)[1:]}
    axes["radius"] = places.ravel()
    program, size = program_for(definition, names, measure), math.prod(shape)
    spread = evaluating.spread_for(program.cost_at(axes), size, threads)
    arrays = program.run(flat | input_fields(settings), size, axes, spread)
    return {
        name: array.reshape(shape if name == "status" else shape + places.shape + array.shape[2:])
        for name, array in arrays.items()
    }


def of_one(
    definition: Definition, charges: evaluating.Charges, function: str, places: Floats, measure: int
) -> Floats:
    """One function of one spacetime. Its places are dealt out to the lanes."""
    dealt = np.full((WIDTH, math.ceil(places.size / WIDTH)), np.nan)
    dealt.T.flat[: places.size] = places.ravel()
    program = program_for(definition, (function,), measure)
    values = program.run(charges, WIDTH, {"radius": dealt})[function]
    return values.T.ravel()[: places.size].reshape(places.shape)


def _settings(names: tuple[str, ...], given: Mapping[str, Any]) -> dict[str, Any]:
    """The values of the OPTIONS on which these functions depend."""
    used = OPTIONS.keys() & options_of(names).keys()
    for keyword in given.keys() - used:
        if not np.array_equal(given[keyword], OPTIONS[keyword].default):
            users = " or ".join(name for name in FUNCTIONS if keyword in options_of([name]))
            raise InputError(f"{keyword} needs the function {users}")
    return {key: value for key, value in checked(given).items() if key in used} if used else {}


def _names(functions: str | Iterable[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(words_of(functions, "functions")))
    for name in names or ("",):
        if name not in FUNCTIONS:
            raise InputError(f"unknown function {name!r}. The functions are {', '.join(FUNCTIONS)}")
    return names
