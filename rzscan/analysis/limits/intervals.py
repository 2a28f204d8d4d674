"""The allowed intervals of one charge, with their ends found between the points of a grid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Any, Literal

import numpy as np

from rzscan.analysis.limits.criterion import (
    LACKS,
    PRECISION,
    SHADOW,
    UNDEFINED,
    WITHIN,
    Criterion,
    Reading,
)
from rzscan.kernels.flags import Flag
from rzscan.metrics.definition import Range
from rzscan.values import Floats

End = Literal["bound", "range", "no_shadow", "undefined", "imprecise"]

_FEWEST, _MOST = 1000, 200_000  # nodes
_SPLIT = np.arange(1, 16) / 16
_RESOLUTION = 1e-13  # relative, of an end
_SLIVER = 1e-9  # a stretch this short is rounding, or a lone 0/0
_MARGINAL = 1e-6  # of the range: so near to where an orbit is lost, its search may fail
_APPROACH = 10.0 ** -np.arange(3.5, 9.1, 0.5)  # to an open end, as parts of the range


@dataclass(frozen=True)
class Interval:
    """Allowed values of a charge. Each end is of one of the kinds `End`."""

    low: float
    high: float
    low_end: End
    high_end: End
    low_cause: str  # the same in words, with the bound's name
    high_cause: str
    low_open: bool = False  # at the open end of a range
    high_open: bool = False


def find_intervals(
    criterion: Criterion,
    read: Callable[[Floats], Reading],
    grid: Floats,
    span: Range | None,
    known: Reading | None = None,
) -> list[Interval]:
    """The intervals within the grid, or within `span` if the grid stands for that range.

    Between the tables of a family there is nothing, so there an interval ends on a member.
    Likewise if all that is `known` is the reading on the grid, which then ascends.
    """
    is_discrete = bool(criterion.metric.definition.members) or known is not None
    x = np.unique(grid) if is_discrete else _first_nodes(grid)
    if span is not None and not is_discrete:
        x = np.union1d(x, _near_open_ends(span, read))
    size = np.diff(np.unique(grid)).min(initial=np.inf)  # the scale of an end that lies at zero
    x, reading = (x, known or read(x)) if is_discrete else _refine(x, read, size)
    sides = reading.sides.T
    allowed = _without_slivers(x, sides, size)

    def end(inside: int, outside: int) -> tuple[float, End, str]:
        """The end between an allowed node and its neighbour: its value, its kind and its cause."""
        if not 0 <= outside < len(x):
            value = float(x[inside]) if span is None else span.ends[outside > 0]
            return value, "range", "the range"
        kind, cause = _cause(criterion, reading, outside)
        if kind == "imprecise" and not is_discrete:
            further = read(x[[outside]] + (outside - inside) * _MARGINAL * np.ptp(x))
            if not further.allowed[0]:
                kind, cause = _cause(criterion, further, 0)
        if kind != "imprecise" and reading.status[inside] & criterion.imprecise.value:
            cause += ", from a value that is flagged as imprecise"
        if is_discrete:
            return float(x[inside]), kind, f"{cause}, before the next point at {x[outside]:g}"
        return _shortest(float(x[inside]), float(x[outside])), kind, cause

    intervals = []
    for first, stop in runs(allowed).tolist():
        low, low_end, low_cause = end(first, first - 1)
        high, high_end, high_cause = end(stop - 1, stop)
        interval = Interval(low, high, low_end, high_end, low_cause, high_cause)
        if span is not None:
            low_open, high_open = span.low_open and first == 0, span.high_open and stop == len(x)
            interval = replace(interval, low_open=low_open, high_open=high_open)
        intervals.append(interval)
    return intervals


def runs(mask: Any) -> Any:
    """A row [start, stop] for each run of true entries."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def outside_mask(intervals: list[Interval], x: Floats, masked: Any) -> list[Interval]:
    """What is left of the intervals on the runs of points `x` that are not masked."""
    order = np.argsort(x)
    kept = x[order][runs(~masked[order]) - [0, 1]]  # the first and the last value of each run
    parts = []
    for each in intervals:
        for low, high in kept[(kept[:, 1] >= each.low) & (kept[:, 0] <= each.high)].tolist():
            part = each
            if low > each.low:
                part = replace(part, low=low, low_end="range", low_cause="the mask")
            if high < each.high:
                part = replace(part, high=high, high_end="range", high_cause="the mask")
            parts.append(part)
    return parts


def _first_nodes(grid: Floats) -> Floats:
    """The grid with each step split evenly, into at least `_FEWEST` nodes in all."""
    x = np.unique(grid)
    parts = -(-(_FEWEST - 1) // (len(x) - 1))
    x = np.interp(np.arange((len(x) - 1) * parts + 1) / parts, np.arange(len(x)), x)
    # A range that is far too wide must not step over zero, where a metric is usually nearest to GR.
    return np.union1d(x, np.clip(0, x[0], x[-1]))


def _near_open_ends(span: Range, read: Callable[[Floats], Reading]) -> Floats:
    """Nodes between the grid and an open end.

    A metric is often singular there, so a value that is missing in the last 1e-5 of the range is
    put down to rounding.
    """
    width = span.high - span.low
    x = np.append(span.low + _APPROACH * width, span.high - _APPROACH * width)
    x = x[np.repeat([span.low_open, span.high_open], len(_APPROACH))]
    close = np.minimum(x - span.low, span.high - x) < 1e-5 * width
    nodes: Floats = x[~(close & (read(x).sides == UNDEFINED).any(axis=0))] if x.size else x
    return nodes


def _refine(x: Floats, read: Callable[[Floats], Reading], size: float) -> tuple[Floats, Reading]:
    """Split each cell in which an observable changes sides, or may do so unseen.

    So an interval is found however narrow it is, if the observable crosses its band there.
    """
    reading, most = read(x), len(x) + _MOST
    while len(x) < most:
        sides, width = reading.sides, np.diff(x)
        split = (sides[:, 1:] != sides[:, :-1]).any(axis=0) | _grazing(reading)
        split &= width > _RESOLUTION * np.maximum(abs(x[1:]), size)
        if not split.any():
            break
        new = (x[:-1][split, None] + width[split, None] * _SPLIT).ravel()
        more = read(new)
        x, order = np.unique(np.append(x, new), return_index=True)
        values = np.append(reading.values, more.values, axis=1)[:, order]
        lacks = np.append(reading.lacks, more.lacks, axis=1)[:, order]
        status = np.append(reading.status, more.status)[order]
        reading = Reading(reading.bands, values, lacks, status)
    return x, reading


def _grazing(reading: Reading) -> Any:
    """The cells beside an extremum that comes near enough to an edge to cross it between nodes."""
    cells = np.zeros(reading.values.shape[1] - 1, bool)
    with np.errstate(all="ignore"):
        for band, values in zip(reading.bands, reading.values, strict=True):
            before, after, middle = np.diff(values)[:-1], np.diff(values)[1:], values[1:-1]
            change = np.maximum(abs(before), abs(after))
            margin = np.minimum(abs(middle - band.low), abs(middle - band.high))
            turns = (np.sign(before) != np.sign(after)) & (change > 1e-13) & (margin < 4 * change)
            cells[:-1] |= turns
            cells[1:] |= turns
    return cells


def _without_slivers(x: Floats, sides: Any, size: float) -> Any:
    """Which nodes are allowed, once slivers between two like stretches have joined them."""
    allowed = (sides == WITHIN).all(axis=1)
    states = [state.tobytes() for state in sides]
    stops = np.cumsum([0, *(len(list(run)) for _, run in groupby(states))]).tolist()
    for first, stop in pairwise(stops[1:-1]):
        short = x[stop] - x[first - 1] < _SLIVER * max(abs(x[first]), size)
        if short and states[first - 1] == states[stop]:
            allowed[first:stop] = allowed[stop]
            states[stop - 1] = states[stop]
    return allowed


def _cause(criterion: Criterion, reading: Reading, k: int) -> tuple[End, str]:
    """What rules out the point k, which lies just beyond an end, or leaves it open."""
    sides, lacks, status = reading.sides[:, k], reading.lacks[:, k], int(reading.status[k])
    lost = set(lacks[sides == UNDEFINED].tolist())
    is_excluded = not np.isin(sides, (WITHIN, UNDEFINED)).all()
    if PRECISION in lost and not is_excluded:
        return "imprecise", "a search that gave up, which is no limit"
    if status & Flag.invalid:
        kind: End = "no_shadow" if "shadow" in criterion.observables else "range"
        return kind, "the end of the valid spacetimes"
    if SHADOW in lost:
        return "no_shadow", "the loss of the shadow"
    if lost and not is_excluded:
        return "undefined", f"the lack of {LACKS[min(lost)]}, which is no limit"
    names = (b.name for b, side in zip(criterion.owners, sides, strict=True) if abs(side) == 1)
    return "bound", " and ".join(dict.fromkeys(names))


def _shortest(inside: float, outside: float) -> float:
    """The number with the fewest digits in a bracket: 1, and not 0.99999999999997."""
    low, high = sorted((inside, outside))
    if low <= 0 <= high:
        return 0.0
    rounded = (float(f"{inside:.{digits}g}") for digits in range(1, 18))
    return next(value for value in rounded if low <= value <= high)
