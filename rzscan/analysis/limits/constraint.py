"""What a set of bounds leaves of a metric's charges, and how that is said."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr

from rzscan.analysis.limits.bounds import Bound, observations
from rzscan.analysis.limits.criterion import LACKS, MASS, PRECISION, SHADOW, Criterion
from rzscan.analysis.limits.intervals import Interval
from rzscan.analysis.limits.masses import NOT_M
from rzscan.analysis.reduction.findings import KINDS, Findings
from rzscan.analysis.reduction.points import Points, Stored
from rzscan.api import Metric
from rzscan.errors import InputError
from rzscan.values import Floats, Span, ends_of

_LONGEST_JSON_MASK = 100_000
_NOT_FLAT = (
    "Some points have the flag no_expansion. If the metric is not asymptotically flat, xi_ps "
    "need not be the shadow that an observer sees: give --observer."
)
_OF_SURVEY = "The points are only those that a survey has kept, of those that it allowed."
_NO_MASS = ". Give the mass with --mass, as in --mass M."
_ONLY_RANGE = {
    (False, False): "",
    (True, False): "; the lower end is only the range",
    (False, True): "; the upper end is only the range",
    (True, True): "; both ends are only the range",
}
# A sample's extent stands for the range if it comes within so many mean gaps between its allowed
# points, and at least and at most within these shares of the range.
_GAPS, _SHARES = 10, (1e-3, 0.1)


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """What a set of bounds leaves of a metric's charges. Print it for the limit in words."""

    metric: Metric
    bounds: tuple[Bound, ...]
    mass: str  # what the shadow is measured in
    fixed: dict[str, float]
    swept: tuple[str, ...]
    mask: xr.DataArray  # true at the allowed points; of very many, it is computed when it is used
    intervals: list[Interval] | None  # only for one swept charge
    extent: dict[str, tuple[float, float]]  # of the allowed points, for each swept charge
    counts: dict[str, int]  # of points: allowed, excluded, undefined, invalid, unfinished, masked
    flat: bool  # whether every shadow that was judged without an observer has an expansion
    lacks: tuple[str, ...] = ()  # what the undefined points lack
    boundary: list[Floats] | None = None  # curves of [x, y], only for a grid of two charges
    differs: bool = False  # whether `mass` was used, and is not the formula's M
    ranges: dict[str, tuple[float, float]] | None = None  # an extent beyond these is only the range
    imprecise: int = 0  # points whose values are flagged as imprecise
    advice: str = ""  # if no point is allowed and that settles nothing: what to do next
    of_survey: bool = False  # whether the points are only those that a survey has kept
    make_mask: Callable[[], xr.DataArray] | None = None  # in place of a mask that is None

    def __post_init__(self) -> None:
        # Without the attribute, `__getattr__` makes the mask on its first use.
        if vars(self)["mask"] is None:
            del vars(self)["mask"]

    def __getattr__(self, name: str) -> Any:
        if name != "mask" or self.make_mask is None:
            raise AttributeError(f"'Constraint' object has no attribute {name!r}")
        return vars(self).setdefault("mask", self.make_mask())

    @property
    def points(self) -> int:
        """How many points were judged."""
        return sum(self.counts.values())

    @property
    def verdict(self) -> str:
        """One of `unconstrained`, `constrained`, `excluded`, `unresolved` and `undefined`.

        Of the things that a point may lack, only a shadow counts against it.
        """
        unknown = bool({*self.lacks} - {LACKS[SHADOW]})
        if self.intervals:
            ends = {end for each in self.intervals for end in (each.low_end, each.high_end)}
            no_limit = ends <= {"range", "undefined", "imprecise"}
            if no_limit and not self.counts["excluded"] and (unknown or "imprecise" in ends):
                return "undefined"
            cut = "masked" in self.counts and not self.counts["excluded"]
            whole = ends == {"range"} and (len(self.intervals) == 1 or cut)
            return "unconstrained" if whole else "constrained"
        if self.counts["allowed"] and not self.counts["excluded"] and not unknown:
            return "constrained" if self.counts["undefined"] else "unconstrained"
        if not self.counts["excluded"]:
            return "undefined"
        if self.counts["allowed"] or self.extent:
            return "constrained"
        return "unresolved" if self.advice else "excluded"

    @property
    def extent_ends(self) -> dict[str, tuple[str, str]]:
        """For each end of the `extent`, whether it is only the `range`, or lies `inside` it."""
        kinds = "inside", "range"
        return {
            name: (kinds[self.extent[name][0] <= low], kinds[self.extent[name][1] >= high])
            for name, (low, high) in (self.ranges or {}).items()
            if name in self.extent
        }

    @property
    def notes(self) -> list[str]:
        """What a reader of the limit must know."""
        notes = [self.metric.definition.note] if self.metric.definition.note else []
        if not self.flat:
            notes.append(_NOT_FLAT)
        if self.differs:
            notes.append(NOT_M)
        if self.of_survey:
            notes.append(_OF_SURVEY)
        if any(bound.reference for bound in self.bounds):
            notes.append(observations()["caveat"])
        return notes

    def statement(self) -> list[str]:
        """The result in words, a line at a time. It always names the bounds."""
        lines = self._limit(" and ".join(bound.name for bound in self.bounds))
        if self.imprecise:
            share = f"{self.imprecise:,} of {self.points:,}"
            lines.append(f"  points that are flagged as imprecise: {share}")
        return lines

    def _limit(self, names: str) -> list[str]:
        subject, verdict = ", ".join(self.swept) or "this spacetime", self.verdict
        if verdict == "undefined" and self.counts["allowed"] < self.points:
            remedy = _NO_MASS if LACKS[MASS] in self.lacks else ""
            return [f"{names}: no limit, because {self._why_undefined()}{remedy}"]
        if verdict == "excluded":
            scanned = f" for all {subject} that were scanned" * bool(self.swept)
            return [f"{names}: excluded{scanned}"]
        if verdict == "unresolved":
            return [
                f"{names}: unresolved. None of the {self.points:,} points is allowed, but values "
                "between them may be",
                f"  {self.advice}",
            ]
        if not self.swept:
            return [f"{names}: allowed"]
        lines = [f"{names}: {subject} unconstrained"] * (verdict == "unconstrained")
        if self.intervals is not None:
            return lines + [line for each in self.intervals for line in _say(each, subject, names)]
        return [*lines, f"{names}: {self._share()}", *map(self._say_extent, self.extent)]

    def _why_undefined(self) -> str:
        if self.counts["allowed"]:
            return f"no point is excluded: {self._share()}"
        if self.counts["undefined"]:
            return f"every point lacks {self._needs()}"
        kinds = [kind for kind, count in self.counts.items() if count]
        return f"every point is {' or '.join(kinds)}"

    def _share(self) -> str:
        """How many points are allowed, and what the others are."""
        allowed, percent = self.counts["allowed"], 100 * self.counts["allowed"] / self.points
        share = f"{allowed:,} of {self.points:,} points allowed ({percent:.4g}%)"
        if not allowed:
            share = f"a strip between the {self.points:,} points is allowed"
        words = {"undefined": f"without {self._needs()}"}
        others = ", ".join(
            f"{count:,} {words.get(kind, kind)}"
            for kind, count in self.counts.items()
            if count and kind != "allowed"
        )
        return f"{share}; {others}" if others else share

    def _say_extent(self, name: str) -> str:
        (low, high), ends = self.extent[name], self.extent_ends.get(name, ("", ""))
        remark = _ONLY_RANGE[ends[0] == "range", ends[1] == "range"]
        return f"  {name} from {low:.6g} to {high:.6g}{remark}"

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, which `--json` prints."""
        keys = "low", "high", "low_end", "high_end"
        intervals = coordinates = mask = None
        if self.intervals is not None:
            intervals = [{key: getattr(each, key) for key in keys} for each in self.intervals]
        elif self.points <= _LONGEST_JSON_MASK:
            coordinates = {k: v.values.tolist() for k, v in self.mask.coords.items() if v.ndim}
            mask = self.mask.values.tolist()
        return {
            "metric": self.metric.name or self.metric.definition.understood(),
            "bounds": [asdict(bound) for bound in self.bounds],
            "mass": self.mass,
            "fixed": self.fixed,
            "swept": self.swept,
            "verdict": self.verdict,
            "intervals": intervals,
            "points": self.points,
            "counts": self.counts,
            "imprecise": self.imprecise,
            "extent": self.extent,
            "extent_ends": self.extent_ends,
            "boundary": self.boundary and [curve.tolist() for curve in self.boundary],
            "coordinates": coordinates,
            "mask": mask,
            "statement": self.statement(),
            "notes": self.notes,
        }

    def _needs(self) -> str:
        """What an undefined point lacks."""
        return " or ".join(self.lacks)

    def __repr__(self) -> str:
        return "\n".join(self.statement())


def counts_of(findings: Findings) -> dict[str, int]:
    """The number of each kind of point. Only a result that xarray has masked has that kind."""
    counts = zip(KINDS, findings.counts.tolist(), strict=True)
    return {kind: count for kind, count in counts if count or kind != "masked"}


def from_findings(
    points: Points,
    criterion: Criterion,
    findings: Findings,
    mask: Any = None,
    make_mask: Callable[[], xr.DataArray] | None = None,
) -> Constraint:
    """The constraint that the points alone give, with nothing solved between them."""
    counts = counts_of(findings)
    if counts.get("masked") == points.size:
        raise InputError("every point of the result is masked")
    ends = zip(findings.lowest.tolist(), findings.highest.tolist(), strict=True)
    return Constraint(
        metric=points.metric,
        bounds=criterion.bounds,
        mass=criterion.scale.text,
        fixed=points.fixed,
        swept=points.swept,
        mask=mask,
        intervals=None,
        extent=dict(zip(points.swept, ends, strict=True)) if counts["allowed"] else {},
        counts=counts,
        flat=not findings.not_flat,
        lacks=tuple(LACKS[each] for each in np.flatnonzero(findings.lacks)),
        differs=bool(findings.not_M),
        ranges={name: _range(points, name, counts["allowed"]) for name in points.swept},
        of_survey=isinstance(points, Stored) and "survey" in points.result.request,
        imprecise=int(findings.imprecise),
        advice=_advice(points, findings),
        make_mask=make_mask,
    )


def _advice(points: Points, findings: Findings) -> str:
    """What to do next, unless the points show that nothing between them is allowed."""
    if findings.lacks[PRECISION]:
        return "the search gave up at some points: narrow the ranges to leave them out"
    safely_excluding, _ = findings.excluding()
    if not points.swept or points.metric.definition.members or safely_excluding:
        return ""
    return "narrow the ranges or take more points; a grid of one or two charges is solved for"


def _range(points: Points, charge: str, allowed: int) -> tuple[float, float]:
    """The values that an extent must reach to be only the range."""
    axis = points.axis(charge)
    if not isinstance(axis, Span):
        return ends_of(axis)
    gap = np.clip(_GAPS / max(allowed, 1), *_SHARES)
    low, high = sorted(axis.at(np.array([gap, 1 - gap])).tolist())
    return low, high


def _say(interval: Interval, name: str, bounds: str) -> list[str]:
    below, above = ("<" if each else "≤" for each in (interval.low_open, interval.high_open))
    return [
        f"{bounds}: {interval.low:.10g} {below} {name} {above} {interval.high:.10g}",
        f"  the lower end is set by {interval.low_cause}",
        f"  the upper end is set by {interval.high_cause}",
    ]
