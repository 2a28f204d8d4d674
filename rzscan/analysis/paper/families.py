"""Table I: each family's PPN-allowed range and largest L∞, from scans."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from rzscan.analysis.paper.cells import Cell, read_toml
from rzscan.analysis.results import has
from rzscan.api import Metric, get_metric, scan
from rzscan.kernels.flags import Flag
from rzscan.metrics.definition import Range
from rzscan.values import Floats, from_range

Box: TypeAlias = dict[str, Range]

_NO_HOLE = Flag.invalid | Flag.no_horizon | Flag.no_expansion
_SAMPLES = 256  # times `points`
_ZOOMS = 6


@dataclass(frozen=True)
class Family:
    """One row of Table I."""

    name: str
    printed: dict[str, Any]  # its entry in data/paper/families.toml
    whole: Box
    claimed: Box  # PPN-allowed, as printed
    allowed: Box  # as found
    share: float  # of the black holes in `allowed` that are allowed
    linf_whole: float
    linf_allowed: float
    linf_claimed: float

    @property
    def range_differs(self) -> bool:
        """Whether the printed PPN range is wrong beyond its two digits."""
        return _differ(self.claimed, self.allowed, self.share)

    @property
    def cell(self) -> Cell:
        """The printed L∞, beside the largest on the range that the paper calls allowed."""
        name, reason = self.printed.get("filed_under", self.name), self.printed.get("reason", "")
        return Cell("I", name, "", "linf_max", self.printed["linf_max"], self.linf_claimed, reason)


@dataclass(frozen=True)
class _Holes:
    """The black holes of a scan, in a row."""

    charges: dict[str, Floats]
    linf: Floats  # NaN where it is imprecise, unless every point is
    allowed: Any
    ppn_p1: Floats


def compute_families(points: int, threads: int | None) -> list[Family]:
    """Every row, with `points` values of each charge."""
    return [_family(name, row, points, threads) for name, row in read_toml("families").items()]


def _family(name: str, printed: dict[str, Any], points: int, threads: int | None) -> Family:
    metric = get_metric(name)
    whole = {key: c.range for key, c in metric.definition.charges.items() if c.range}
    claimed = whole | {key: Range(text) for key, text in printed.get("ppn", {}).items()}

    def largest(box: Box) -> float:
        return _largest(_scan(metric, box, points, threads).linf)

    allowed, holes = _zoom(metric, whole, points, threads)
    share = float(holes.allowed.mean())
    on_whole = largest(whole)
    on_allowed = _largest(holes.linf[holes.allowed])
    if not _differ(claimed, allowed, share):
        on_claimed = on_allowed = on_whole if allowed == whole else largest(allowed)
    else:
        on_claimed = on_whole if claimed == whole else largest(claimed)
    return Family(name, printed, whole, claimed, allowed, share, on_whole, on_allowed, on_claimed)


def _zoom(metric: Metric, box: Box, points: int, threads: int | None) -> tuple[Box, _Holes]:
    """Close in on the allowed black holes until they span the box, or prove too scattered.

    Two charges are sampled, since an allowed sliver can slip between the lines of a grid.
    """
    sample = _SAMPLES * points if len(box) > 1 else None
    for _ in range(_ZOOMS):
        holes = _scan(metric, box, points, threads, sample)
        chosen = holes.allowed if holes.allowed.any() else holes.ppn_p1 == holes.ppn_p1.min()
        spans = {k: (v[chosen].min(), v[chosen].max()) for k, v in holes.charges.items()}
        inside = [(v >= spans[k][0]) & (v <= spans[k][1]) for k, v in holes.charges.items()]
        within = np.all(inside, axis=0)
        if holes.allowed.all() or chosen[within].mean() < 0.5:
            break
        close = holes.allowed.mean() > 0.5
        for key, values in holes.charges.items():
            box = box | {key: _narrowed(box[key], values, *spans[key], inside=close)}
        if close:
            return box, _scan(metric, box, points, threads, sample)
    return box, holes


def _narrowed(old: Range, values: Floats, low: float, high: float, inside: bool) -> Range:
    """Move each end beyond which there are more values: to the last chosen one, or just past it."""
    margin = 0 if inside else 0.1 * (high - low)
    below, above = values[values < low - margin], values[values > high + margin]
    left, right = old.text.split(",")
    if below.size > 1e-3 * values.size:
        left = f"[{float(low if inside else below.max())!r}"
    if above.size > 1e-3 * values.size:
        right = f" {float(high if inside else above.min())!r}]"
    return Range(f"{left},{right}")


def _scan(
    metric: Metric, box: Box, points: int, threads: int | None, sample: int | None = None
) -> _Holes:
    axes = {key: replace(from_range(span), size=points) for key, span in box.items()}
    grid = {key: axis.take(np.arange(points)) for key, axis in axes.items()}
    names = "linf,ppn_allowed,ppn_p1"
    result = scan(metric, grid, quantities=names, sample=sample, threads=threads, progress=False)
    holes = ~has(result.status.values, _NO_HOLE)
    charges = {key: result[key].broadcast_like(result.status).values[holes] for key in box}
    linf, allowed, ppn_p1 = (result[name].values[holes] for name in names.split(","))
    imprecise = has(result.status.values[holes], Flag.imprecise_coefficients)
    linf[np.isinf(linf) if imprecise.all() else imprecise] = np.nan
    return _Holes(charges, linf, allowed, ppn_p1)


def _largest(values: Floats) -> float:
    return float(np.fmax.reduce(values, initial=np.nan))


def _differ(claimed: Box, allowed: Box, share: float) -> bool:
    widths = ((claimed[k].high - claimed[k].low) / (v.high - v.low) for k, v in allowed.items())
    return share < 0.95 or any(abs(ratio - 1) > 0.05 for ratio in widths)
