"""What a scan found, added up block by block."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rzscan.kernels.flags import Flag

SUMMARISED = ("status", "ppn_allowed", "linf")
_BITS = {name: flag.value for name, flag in Flag.__members__.items()}


@dataclass
class Summary:
    """Counts over finished points."""

    points: int = 0
    flags: Counter[str] = field(default_factory=Counter)
    ppn_allowed: int = 0
    largest_linf: float = math.nan
    masked: int = 0  # of those points, in a result that xarray has saved again

    @classmethod
    def of(cls, values: Mapping[str, NDArray[Any]]) -> Summary:
        """The summary of one block."""
        status = values["status"]
        summary = cls(status.size)
        present = int(np.bitwise_or.reduce(status, axis=None))
        for name, bit in _BITS.items():
            if present & bit:
                summary.flags[name] = int(np.count_nonzero(status & bit))
        if "ppn_allowed" in values:
            summary.ppn_allowed = int(np.count_nonzero(values["ppn_allowed"]))
        if "linf" in values:
            summary.largest_linf = float(np.fmax.reduce(values["linf"], axis=None))
        return summary

    def add(self, other: Summary) -> None:
        """Take in the summary of other points."""
        self.points += other.points
        self.masked += other.masked
        self.flags.update(other.flags)
        self.ppn_allowed += other.ppn_allowed
        self.largest_linf = float(np.fmax(self.largest_linf, other.largest_linf))
