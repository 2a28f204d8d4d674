"""The cells into which a map divides a charge."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rzscan.values import AxisValues, Floats, Spaced, Span


@dataclass(frozen=True, eq=False)
class Cells:
    """Ascending cells. Cell i holds edges[i] ≤ x < edges[i + 1], and the last its upper edge."""

    edges: Floats
    centres: Floats
    log: bool  # whether they are even in the logarithm

    @classmethod
    def over(cls, span: Span, bins: int) -> Cells:
        """Equal cells over the range of a sample."""
        low, high = sorted((span.first, span.last))
        edges = (np.geomspace if span.log else np.linspace)(low, high, bins + 1)
        return cls(edges, _between(edges[:-1], edges[1:], span.log), span.log)

    @classmethod
    def of_grid(cls, axis: AxisValues, bins: int) -> Cells:
        """At most `bins` cells, among which a grid's values are shared as evenly as they can be."""
        if not isinstance(axis, Spaced):
            axis = np.unique(axis[np.isfinite(axis)])
        size, log = axis.size, _is_log(axis)
        first, last = axis.take(np.array([0, size - 1]))
        if first == last:
            return cls(first + (abs(first) or 1) * np.array([-0.5, 0.5]), np.array([first]), False)

        def ascending(indices: Floats) -> Floats:
            return axis.take(np.array(indices if first < last else size - 1 - indices, np.int64))

        starts = np.array([-(-k * size // min(bins, size)) for k in range(min(bins, size) + 1)])
        lowest, highest = ascending(starts[:-1]), ascending(starts[1:] - 1)
        # The outer edges lie half a step beyond the grid, as the others lie between its values.
        ends, inner = ascending(np.array([0, size - 1])), ascending(np.array([1, size - 2]))
        beyond = ends * np.sqrt(ends / inner) if log else ends + 0.5 * (ends - inner)
        edges = np.array([beyond[0], *_between(highest[:-1], lowest[1:], log), beyond[1]])
        return cls(edges, _between(lowest, highest, log), log)

    def __len__(self) -> int:
        return len(self.centres)


def _between(a: Floats, b: Floats, log: bool) -> Floats:
    """The points half way. Where a = b, that is a exactly."""
    middle: Floats = a * np.sqrt(b / a) if log else a + 0.5 * (b - a)
    return middle


def _is_log(axis: AxisValues) -> bool:
    """Whether a grid's values have a constant ratio, and not a constant difference."""
    if axis.size < 3:
        return False
    a, b, y, z = axis.take(np.array([0, 1, axis.size - 2, axis.size - 1]))
    is_even = np.isclose(b - a, z - y, rtol=1e-3, atol=0)
    return bool(a * z > 0 and not is_even and np.isclose((b - a) / a, (z - y) / y, 1e-3, 0))
