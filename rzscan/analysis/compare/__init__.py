"""How near one family of spacetimes comes to another."""

from __future__ import annotations

import math
import os
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from rzscan.analysis import files
from rzscan.analysis.compare.distances import Measure, measures, nearest
from rzscan.analysis.compare.intersections import Extent, Meeting, SweptCharges, find_intersections
from rzscan.analysis.opening import ResultLike, opened
from rzscan.analysis.results import Result
from rzscan.errors import InputError
from rzscan.values import Arrays

_LISTED = 8  # meetings in the statement


@dataclass(frozen=True)
class Approach:
    """How two results relate by one measure. `a` and `b` hold their closest points' charges."""

    meaning: str
    compared: int  # the points of a that have a distance
    distance: float
    largest: float
    a: dict[str, float]
    b: dict[str, float]
    meetings: list[Meeting]

    def statement(self) -> list[str]:
        if not self.compared:
            return ["no two points can be compared: the coefficients or r0 do not exist"]
        closest = [_say({k: (v, v) for k, v in charges.items()}) for charges in (self.a, self.b)]
        lines = [
            f"closest points: {self.distance:.3g} apart, A at {closest[0]}; B at {closest[1]}",
            f"farthest point of A: {self.largest:.3g} from B",
        ]
        for each in self.meetings[:_LISTED]:
            extent = (
                f"{each.points:,} point{'s' * (each.points > 1)} of A"
                if each.points
                else "between the points of A"
            )
            lines.append(f"they meet: A at {_say(each.a)}; B at {_say(each.b)} ({extent})")
        if len(self.meetings) > _LISTED:
            lines.append(f"and in {len(self.meetings) - _LISTED:,} more places")
        return lines if self.meetings else [*lines, "they do not meet"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The approach by each measure, and the `map` from each point of a to the nearest of b."""

    l2: Approach
    metric: Approach
    tolerance: float
    map: xr.Dataset

    def to_dict(self) -> dict[str, Any]:
        """All but the map as plain data, which `--json` prints."""
        facts = {"points": self.map["l2_distance"].size, "tolerance": self.tolerance}
        return facts | {"l2": asdict(self.l2), "metric": asdict(self.metric)}

    def __repr__(self) -> str:
        return "\n".join(
            "\n  ".join([f"By the {each.meaning}:", *each.statement()])
            for each in (self.l2, self.metric)
        )


def compare(
    a: ResultLike,
    b: ResultLike,
    *,
    out: str | os.PathLike[str] | None = None,
    tolerance: float = 1e-8,
    threads: int | None = None,
    overwrite: bool = False,
) -> Comparison:
    """For each point of `a`, the nearest point of `b`; and where the two families meet.

    Both are result files or Datasets. Distances are taken by the paper's L² in Π, and by the
    largest difference of N²(x) and B²(x). Families meet where they are within `tolerance`.
    `out` takes the map, as HDF5 or CSV.
    """
    if not (isinstance(tolerance, Real) and 0 < float(tolerance) < math.inf):
        raise InputError(f"the tolerance must be a positive number, not {tolerance!r}")
    output = None if out is None else files.checked(out, files.MAPS, overwrite, [a, b])
    approaches, arrays = {}, {}
    with opened(a, judged=True) as first, opened(b, judged=True) as second:
        for measure in measures(min(first.request["order"], second.request["order"])):
            approaches[measure.name], found = _approach(measure, first, second, tolerance, threads)
            arrays |= {f"{measure.name}_{key}": values for key, values in found.items()}
        whole = first.on_points(arrays)
    for name, approach in approaches.items():
        whole[f"{name}_distance"].attrs["long_name"] = approach.meaning
    if output:
        files.save({output: files.of_map(whole, output)})
    return Comparison(approaches["l2"], approaches["metric"], tolerance, whole)


def _approach(
    measure: Measure, first: Result, second: Result, tolerance: float, threads: int | None
) -> tuple[Approach, Arrays]:
    distance, index = nearest(measure, first, second, threads)
    a, b = SweptCharges(first, measure, threads), SweptCharges(second, measure, threads)
    meets, meetings = find_intersections(a, b, distance, index, tolerance)
    partners = np.where(index[:, None] < 0, np.nan, b.charges(np.maximum(index, 0)))
    arrays = {"distance": distance, "index": index}
    arrays |= {f"nearest_{name}": column for name, column in zip(b.names, partners.T, strict=True)}
    arrays["meets"] = meets
    compared = int(np.count_nonzero(index >= 0))
    if not compared:
        return Approach(measure.meaning, 0, math.nan, math.nan, {}, {}, []), arrays
    best = np.nanargmin(distance)
    closest = [
        dict(zip(family.names, row.tolist(), strict=True))
        for family, row in ((a, a.charges(np.array([best]))[0]), (b, partners[best]))
    ]
    ends = float(distance[best]), float(np.nanmax(distance))
    return Approach(measure.meaning, compared, *ends, closest[0], closest[1], meetings), arrays


def _say(extent: Extent) -> str:
    ends = {
        name: list(dict.fromkeys(f"{end:.7g}" for end in both)) for name, both in extent.items()
    }
    return ", ".join(f"{k} = {' to '.join(v)}" for k, v in ends.items()) or "its one point"
