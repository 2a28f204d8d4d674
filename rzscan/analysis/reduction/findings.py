"""What a set of bounds makes of many points, added up block by block."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from rzscan.analysis.limits.criterion import (
    ABOVE,
    BELOW,
    LACKS,
    UNDEFINED,
    WITHIN,
    Criterion,
    Reading,
)
from rzscan.analysis.reduction.points import Block
from rzscan.analysis.results import has, is_masked
from rzscan.kernels.flags import Flag

KINDS = "allowed", "excluded", "undefined", "invalid", "unfinished", "masked"
ALLOWED, EXCLUDED, LACKING, INVALID, UNFINISHED, MASKED = map(np.uint8, range(len(KINDS)))

_NEAREST = 8  # values, from which the least distance to a band is extrapolated
_SAFETY = 2  # of that extrapolation


class Findings:
    """Counts of the `KINDS` of point, and what a statement of the limit needs beside them.

    Its attributes are arrays, and are its whole state.
    """

    def __init__(self, charges: int, bands: int) -> None:
        self.counts = np.zeros(len(KINDS), np.int64)
        self.imprecise = np.zeros((), np.int64)  # points whose values are in doubt
        self.lacks = np.zeros(len(LACKS), np.int64)  # how often each was lacking
        self.not_flat = np.zeros((), np.int64)  # shadows from an infinity without an expansion
        self.not_M = np.zeros((), np.int64)  # blocks in which the mass is not the formula's M
        self.sides = np.zeros((bands, 3), np.int64)  # points below, within and above each band
        self.lowest, self.highest = np.full(charges, np.inf), np.full(charges, -np.inf)  # allowed
        # While no point is allowed: for each band, the least distinct distances of values from it.
        self.nearest = np.full((bands, _NEAREST), np.inf, np.float32)

    def merge(self, other: Findings) -> None:
        """Take in the findings at other points."""
        for name in "counts", "imprecise", "lacks", "not_flat", "not_M", "sides":
            vars(self)[name] += vars(other)[name]
        self.lowest = np.minimum(self.lowest, other.lowest)
        self.highest = np.maximum(self.highest, other.highest)
        for band, distances in enumerate(other.nearest):
            self._keep_nearest(band, distances)

    def judge(self, block: Block, criteria: Sequence[Criterion]) -> tuple[Any, Any, Block]:
        """Each point's kind and its side of each band; and the allowed points.

        A criterion sees only what the earlier ones allow.
        """
        kinds = np.empty(block.size, np.uint8)
        sides = np.zeros((len(self.sides), block.size), np.int8)
        imprecise, part, first = np.zeros(block.size, bool), block, 0
        for criterion in criteria:
            rows, reading = part.selection, part.read(criterion)
            kinds[rows] = own = kinds_of(reading.status, reading.sides)
            sides[first : first + len(reading.bands), rows] = reading.sides
            imprecise[rows] |= has(reading.status, criterion.imprecise) & (own < INVALID)
            self._add_reading(part, criterion, reading, own, first)
            first += len(reading.bands)
            part = part.knowing(reading).part(np.flatnonzero(own == ALLOWED))
            if not part.size:
                break
        if part.size:
            for k, name in enumerate(block.source.swept):
                self.lowest[k] = min(self.lowest[k], part.charges[name].min())
                self.highest[k] = max(self.highest[k], part.charges[name].max())
        self.imprecise += np.count_nonzero(imprecise)
        return kinds, sides, part

    def count(self, kinds: Any) -> None:
        """Take in the kinds of a block's points."""
        self.counts += [np.count_nonzero(kinds == kind) for kind in range(len(KINDS))]

    def excluding(self) -> tuple[list[int], list[int]]:
        """The bands that have all values on one side: by a safe margin, and too narrowly to tell.

        In d charges, the kth least distance exceeds the true least by k^(1/d) times a constant.
        """
        safe: list[int] = []
        narrow: list[int] = []
        for band, (below, within, above) in enumerate(self.sides):
            if not within and bool(below) != bool(above):
                nearest = self.nearest[band][np.isfinite(self.nearest[band])]
                growth = len(nearest) ** (1 / max(len(self.lowest), 1)) - 1
                if len(nearest) > 1:
                    is_safe = nearest[0] * growth > _SAFETY * np.ptp(nearest)
                else:  # a constant, unless there was one point only
                    is_safe = below + above > 1
                (safe if is_safe else narrow).append(band)
        return safe, narrow

    def _add_reading(
        self, block: Block, criterion: Criterion, reading: Reading, kinds: Any, first: int
    ) -> None:
        """Count the sides and lacks of a criterion's bands, which start at the index `first`."""
        lacking, none_allowed = kinds == LACKING, not self.counts[ALLOWED]
        for k, band in enumerate(reading.bands):
            values, sides = reading.values[k], reading.sides[k]
            self.sides[first + k] += [np.count_nonzero(sides == s) for s in (BELOW, WITHIN, ABOVE)]
            lacks = reading.lacks[k][lacking & (sides == UNDEFINED)]
            self.lacks += np.bincount(lacks, minlength=len(LACKS))
            if band.observable == "shadow" and not (band.distance or criterion.viewing.observer):
                seen = has(reading.status, Flag.no_expansion) & (sides != UNDEFINED)
                self.not_flat += np.count_nonzero(seen)
            if none_allowed and not self.sides[first + k, 1]:
                with np.errstate(all="ignore"):
                    distances = np.maximum(band.low - values, values - band.high)
                    self._keep_nearest(first + k, distances.astype(np.float32))
        if criterion.measures_in_mass and not self.not_M:
            self.not_M += criterion.scale.is_not_M(reading.quantities["mass"], block.charges)

    def _keep_nearest(self, band: int, distances: Any) -> None:
        """Keep the least distances. Single precision joins those that differ only by rounding."""
        nearest = self.nearest[band]
        least = np.union1d(nearest, distances[distances < nearest[-1]])[:_NEAREST]
        nearest[: len(least)] = least


def kinds_of(status: Any, sides: Any = None) -> Any:
    """Which of the `KINDS` each point is. Without bands, every valid one is allowed."""
    kinds = INVALID * has(status, Flag.invalid)
    if sides is not None:
        lacking = LACKING * (sides == UNDEFINED).any(axis=0)
        kinds = np.maximum(np.maximum(kinds, lacking), (sides != WITHIN).any(axis=0))
    if (blank := has(status, Flag.unfinished)).any():
        kinds[blank] = np.where(is_masked(status[blank]), MASKED, UNFINISHED)
    return kinds
