"""The points of a scan. A block of them is a `range` of flat indices, in C order."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

from rzscan.compute.settings import whole_number
from rzscan.errors import InputError, within
from rzscan.formula.text.names import canonical_name
from rzscan.metrics.definition import Charge, Definition
from rzscan.metrics.hints import instead_of, missing_charge
from rzscan.sweep.points.sample import Sample
from rzscan.values import (
    AxisValues,
    Floats,
    fingerprint,
    from_range,
    parse_values,
    points,
    read_values,
)

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Product:
    """The outer product of the swept charges."""

    fixed: dict[str, float]
    axes: dict[str, AxisValues]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def swept(self, block: range) -> dict[str, Floats]:
        """The value of each swept charge at each point of a block."""
        values, stride = {}, self.size
        for name, axis in self.axes.items():
            stride //= axis.size
            first, last = block.start // stride, (block.stop - 1) // stride
            count = last + 1 - first
            indices = np.arange(first, first + min(count, axis.size))
            steps = axis.take(indices if last < axis.size else indices % axis.size)
            if count > axis.size:  # the whole axis, again and again
                steps = _flat_broadcast(steps, (count // axis.size + 1, axis.size))[:count]
            if stride > 1:  # each value for a run of points, of which the first may be short
                run = min(stride, len(block))
                skip = run - min((first + 1) * stride - block.start, run)
                steps = _flat_broadcast(steps[:, None], (count, run))[skip : skip + len(block)]
            values[name] = steps
        return values

    def request(self) -> dict[str, Any]:
        """What tells this grid from any other."""
        swept = {}
        for name, axis in self.axes.items():
            first, last = axis.take(np.array([0, axis.size - 1])).tolist()
            swept[name] = {"first": first, "last": last, "size": axis.size}
            swept[name]["sha256"] = fingerprint(axis)
        return {"fixed": self.fixed, "swept": swept}


def _flat_broadcast(values: Floats, shape: tuple[int, int]) -> Floats:
    """The values broadcast and flattened. NumPy's tile and repeat would hold the GIL."""
    full = np.empty(shape)
    full[...] = values
    return full.ravel()


Grid: TypeAlias = Product | Sample


def make_grid(
    definition: Definition,
    values: Iterable[tuple[str, object]],
    sample: float | str | None = None,
    seed: int = 0,
) -> Grid:
    """The grid for these names and values. Other charges take their default or their range."""
    given: dict[str, float | AxisValues] = {}
    for name, value in by_charge(definition, values).items():
        with within(f"{name}={value:.60}" if isinstance(value, str) else name):
            given[name] = read_values(value)
    for name, charge in definition.charges.items():
        if name in given:
            if charge.values:
                _check_members(charge, given[name])
        elif charge.values:
            given[name] = read_values(np.array(charge.values))
        elif charge.default is not None:
            given[name] = float(charge.default)
        elif charge.range is not None:
            given[name] = from_range(charge.range)
        else:
            raise missing_charge(name, definition)
    fixed = {name: v for name in definition.charges if isinstance(v := given[name], float)}
    axes = {name: value for name, value in given.items() if not isinstance(value, float)}
    seed = whole_number("seed", seed, 0)
    if sample is not None and definition.members:
        raise InputError("a family of tables has only its members, and cannot be sampled")
    if sample is not None:
        return Sample.create(fixed, axes, _sample_size(sample), seed)
    if seed:
        raise InputError("a seed applies only to a sample: give --sample too")
    return Product(fixed, axes)


def _check_members(charge: Charge, given: float | AxisValues) -> None:
    values = np.array([given]) if isinstance(given, float) else points(given)
    for missing in values[np.isnan(charge.nearest(values))][:1]:
        known = ", ".join(f"{value:.12g}" for value in charge.values[:30])
        raise InputError(
            f"the family has no table at {charge.name} = {missing:.12g}, and nothing is "
            f"interpolated. It has {known}{', ...' * (len(charge.values) > 30)}"
        )


def by_charge(definition: Definition, values: Iterable[tuple[str, T]]) -> dict[str, T]:
    """The values under the metric's own spelling of each name."""
    named: dict[str, T] = {}
    for text, value in values:
        name = text if text in definition.charges else _charge_name(definition, text)
        if name in named:
            raise InputError(f"the charge {name} is given twice")
        named[name] = value
    return named


def pairs(values: Mapping[str, T] | None) -> Iterable[tuple[str, T]]:
    """The names and values of a user's mapping."""
    if values is None:
        return ()
    if not hasattr(values, "items"):
        raise InputError(f"charges go in a dict, such as {{'q': 0.5}}, not {values!r:.80}")
    return values.items()


def _sample_size(sample: float | str) -> int:
    """The number of points, which people also write as 1e6 or 2^20."""
    with within("sample"):
        size = parse_values(sample) if isinstance(sample, str) else sample
    if isinstance(size, float) and size.is_integer():
        size = int(size)
    return whole_number("sample", size, 1, 2**52)


def _charge_name(definition: Definition, text: object) -> str:
    name = canonical_name(str(text))
    for spelling in (name, name.removeprefix("charge_")):  # the second is a result file's
        if spelling in definition.charges:
            return spelling
    known = list(definition.charges)
    hint = instead_of(name, definition)
    has = f"the charges {', '.join(known)}" if known else "no charges"
    message = f"unknown charge {text!r}: {definition.name or 'the metric'} has {has}."
    raise InputError(f"{message} {hint}".rstrip())
