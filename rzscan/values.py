"""The values of one charge: a number, a list, or evenly spaced points."""

from __future__ import annotations

import hashlib
import math
import re
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rzscan.errors import InputError
from rzscan.metrics.definition import Range

Floats: TypeAlias = NDArray[np.float64]
Arrays: TypeAlias = dict[str, NDArray[Any]]

DEFAULT_POINTS = 1000
_FORMS = "0.5, 0:0.7, 0:0.7:200, 1e-4:1:200:log or 0.1,0.25,0.5"
_DASHED = re.compile(r"\s*(-?[0-9]*\.?[0-9]+)[-–]([0-9]*\.?[0-9]+)\s*")
_LONG = 1 << 20  # the points of a longer range are never all in memory


@dataclass(frozen=True)
class Span:
    """The stretch between two values, on a linear or a logarithmic scale."""

    first: float
    last: float
    log: bool = False

    def at(self, position: Floats, length: float = 1.0, out: Floats | None = None) -> Floats:
        """The values at `position`, which runs from 0 to `length`, rounded as NumPy's are."""
        low, high = (
            np.log10(np.abs([self.first, self.last])) if self.log else (self.first, self.last)
        )
        values: Floats = np.multiply(position, (high - low) / length, out=out)
        values += low
        if self.log:
            np.copysign(np.power(10.0, values, out=values), self.first, out=values)
        return values


@dataclass(frozen=True)
class Spaced:
    """Evenly spaced points, worked out when they are needed. An open end is left out."""

    interval: Span
    size: int
    first_open: bool = False
    last_open: bool = False

    def take(self, indices: NDArray[np.integer[Any]]) -> Floats:
        """The points at these indices, as `ndarray.take` gives them."""
        steps = self.size - 1 + self.first_open + self.last_open
        position = indices.astype(np.float64) + self.first_open
        values = self.interval.at(position, steps)
        values[position == 0] = self.interval.first
        values[position == steps] = self.interval.last
        return values


AxisValues: TypeAlias = Spaced | Floats


def points(axis: AxisValues) -> Floats:
    """All the points of an axis."""
    return axis.take(np.arange(axis.size))


def ends_of(axis: AxisValues) -> tuple[float, float]:
    """The least and the greatest finite point of an axis."""
    values = axis.take(np.array([0, axis.size - 1])) if isinstance(axis, Spaced) else axis
    values = values[np.isfinite(values)].astype(float)
    return float(values.min(initial=math.inf)), float(values.max(initial=-math.inf))


def fingerprint(axis: AxisValues) -> str:
    """The same text for the same points, whether they came as a range or as an array."""
    if isinstance(axis, Spaced) and axis.size > _LONG:
        return hashlib.sha256(repr(axis).encode()).hexdigest()
    values = points(axis) if isinstance(axis, Spaced) else axis
    return hashlib.sha256(np.ascontiguousarray(values, "<f8").data).hexdigest()


def from_range(span: Range) -> Spaced:
    """The default points on a charge's range."""
    return Spaced(Span(span.low, span.high), DEFAULT_POINTS, span.low_open, span.high_open)


def read_values(values: object) -> float | AxisValues:
    """A fixed value or an axis, from a number, a one-dimensional array or a VALUES string."""
    if isinstance(values, str):
        return parse_values(values)
    if isinstance(values, Spaced):
        return values
    array = as_floats(values)
    if array.ndim == 0:
        return float(array)
    if array.ndim > 1:
        raise InputError(
            f"a grid takes one-dimensional arrays, not the shape {array.shape}. "
            "rzscan.evaluate takes any shape"
        )
    if not array.size:
        raise InputError("the list of values is empty")
    return array


def as_floats(values: object) -> Floats:
    """Real numbers of any shape as float64. What is masked becomes NaN."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    if isinstance(values, str):
        parsed = parse_values(values)
        return points(parsed) if isinstance(parsed, Spaced) else np.asarray(parsed)
    try:
        array = np.asanyarray(values)
        # NumPy would turn None into NaN, and drop an imaginary part.
        if array.dtype.kind in "fiu" or (array.dtype.kind == "O" and None not in array.flat):
            array = array.astype(np.float64, copy=False)
            return np.asarray(array.filled(np.nan) if hasattr(array, "filled") else array)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"expected real numbers or text such as '0:1:200', not {values!r:.80}")


def parse_values(text: str) -> float | AxisValues:
    """Read `0.5`, `0:0.7`, `0:0.7:200`, `1e-4:1:200:log` or `0.1,0.25,0.5`."""
    if ":" in text:
        return _parse_range(text)
    if (ends := _DASHED.fullmatch(text)) and float(ends[1]) < float(ends[2]):
        raise InputError(f"a range is written with a colon: {ends[1]}:{ends[2]}")
    if "," not in text:
        return _number(text)
    if call := re.search(r"(?:lin|log|geom)space|a?range", text, re.IGNORECASE):
        raise InputError(f"in place of {call[0]}, values are written as {_FORMS}")
    if text.strip().startswith(("[", "(")) and text.strip().endswith(("]", ")")):
        first = text.split(",")[0]
        if first.count("(") + first.count("[") > first.count(")") + first.count("]"):
            raise InputError(f"leave out the brackets: values are written as {_FORMS}")
    return np.array([_number(part) for part in text.strip().removesuffix(",").split(",")])


def _parse_range(text: str) -> Spaced:
    parts = [part.strip() for part in text.split(":")]
    log = len(parts) > 2 and parts[-1].lower() == "log"
    if log:
        parts.pop()
    if len(parts) > 3 or "," in text:
        raise InputError("a range is FIRST:LAST, FIRST:LAST:COUNT or FIRST:LAST:COUNT:log")
    first, last = _number(parts[0]), _number(parts[1])
    count = _number(parts[2]) if len(parts) == 3 else DEFAULT_POINTS
    if count < 2 or count != int(count):
        raise InputError(
            "the third part of a range is the number of points, a whole number of at least 2, "
            f"not {parts[2]}"
        )
    if first == last:
        raise InputError("the ends of the range are equal: give one value to fix it")
    if not math.isfinite(last - first):
        raise InputError("the range is too wide for double precision")
    if log and not (min(first, last) > 0 or max(first, last) < 0):
        raise InputError("a log range cannot reach or cross zero")
    return Spaced(Span(first, last, log), int(count))


def _number(text: str) -> float:
    from rzscan.formula.text.parse import constant

    if not text.strip():
        raise InputError(f"a number is missing: values are written as {_FORMS}")
    if ".." in text:
        raise InputError(f"a range is written with a colon: {text.replace('..', ':')}")
    return constant(text.strip())
