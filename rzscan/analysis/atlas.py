"""Every family of the paper, mapped into one folder."""

from __future__ import annotations

import csv
import io
import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rzscan.analysis import files, labels, latex
from rzscan.analysis.figures.plot import plot
from rzscan.analysis.limits.constrain import constrain
from rzscan.analysis.poles import find_poles
from rzscan.analysis.results import Result
from rzscan.api import Metric, evaluate, get_metric, scan
from rzscan.compute.settings import whole_number
from rzscan.errors import InputError
from rzscan.metrics.catalogue import look_up
from rzscan.sweep.file.paths import as_path
from rzscan.sweep.points.grid import Product, make_grid
from rzscan.sweep.run import preflight
from rzscan.sweep.run.progress import Progress
from rzscan.values import Floats, Spaced
from rzscan.words import words_of

# The paper's families, with its short names for them.
FAMILIES = {
    "reissner-nordstrom": "RN",
    "einstein-aether-1": "E-ae 1",
    "einstein-aether-2": "E-ae 2",
    "bardeen": "Bardeen",
    "hayward": "Hayward",
    "bronnikov": "Bronnikov",
    "euler-heisenberg": "EEH",
    "frolov": "Frolov",
    "modified-hayward": "Mod. Hayward",
    "kazakov-solodukhin": "KS",
    "cfm": "CFM",
    "emd": "EMd",
    "jnw": "JNW",
    "boson-star": "Boson star",
}
_HEADER = ("family", "ppn_allowed", "largest_linf", "largest_linf_ppn", "coefficient_poles")
_OUTPUTS = ("summary.csv", "summary.tex", "atlas.pdf", "atlas.png")
_LESS = "Use fewer --points or fewer --families, or name a folder on another disk with -o"


def _number(value: float, digits: int) -> str:
    return f"{value:.{digits}g}"


@dataclass(frozen=True, eq=False)
class Entry:
    """One family of the atlas."""

    name: str
    file: Path
    charges: tuple[str, ...]
    ppn_allowed: list[dict[str, tuple[float, float]]]  # intervals; for two charges, their extent
    ppn_share: float  # of the grid's points
    largest_linf: float  # on the grid, where it is finite
    largest_linf_ppn: float
    poles: Floats  # a row of charges for each

    def cells(
        self, name: Callable[[str], str] = str, number: Callable[[float, int], str] = _number
    ) -> list[str]:
        """Its row of the summary, after the family's name."""

        def box(low: Iterable[float], high: Iterable[float]) -> str:
            spans = (
                dict.fromkeys(number(end, 7 if one else 3) for end in ends)
                for ends in zip(low, high, strict=True)
            )
            return ", ".join(
                f"{name(k)} = {' to '.join(v)}" for k, v in zip(self.charges, spans, strict=True)
            )

        one = len(self.charges) == 1
        allowed = "; ".join(box(*zip(*each.values(), strict=True)) for each in self.ppn_allowed)
        if not one:
            share = f"{100 * self.ppn_share:.2g}% of the grid, within {allowed}"
            allowed = share if allowed else "no point of the grid"
        poles = ""
        if self.poles.size and one:
            poles = f"{name(self.charges[0])} = {', '.join(number(v, 5) for v in self.poles[:, 0])}"
        elif self.poles.size:
            extent = box(self.poles.min(axis=0), self.poles.max(axis=0))
            poles = f"within {extent}" if len(self.poles) > 1 else extent
        largest = (
            "" if math.isnan(v) else number(v, 4)
            for v in (self.largest_linf, self.largest_linf_ppn)
        )
        return [cell or "none" for cell in (allowed, *largest, poles)]


def atlas(
    out: str | os.PathLike[str],
    *,
    families: str | Iterable[str] | None = None,
    points: int | None = None,
    threads: int | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
) -> list[Entry]:
    """Scan each family into the folder `out`, and add a summary table and a figure of Π.

    `families` are catalogue names, by default the paper's. `points` replaces the 1000 values of
    each charge. The same call resumes an atlas that was cut short.
    """
    metrics = _metrics(families)
    points = None if points is None else whole_number("points", points, 2)
    folder = as_path(out)
    grids = {metric: _grid(metric, points) for metric in metrics}
    scans = {metric: folder / f"{metric.name}.h5" for metric in metrics}
    plans = {scans[m]: preflight.plan_for(m.definition, grid) for m, grid in grids.items()}
    preflight.check_files(plans, folder, overwrite, _LESS)
    table, tex, *pictures = files.in_folder(folder, _OUTPUTS, overwrite).values()

    entries: list[Entry] = []
    for metric, file in scans.items():
        Progress(bool(progress)).say(f"{metric.name} ({len(entries) + 1} of {len(metrics)})")
        grid: Any = grids[metric].axes
        bar = False if progress is False else None  # only for a scan that takes a while
        data = scan(metric, grid, out=file, threads=threads, overwrite=overwrite, progress=bar)
        with data:
            entries.append(_summarise(Result.of(data), file))

    names = [FAMILIES.get(entry.name, entry.name) for entry in entries]
    figure = plot([entry.file for entry in entries], label=names, against="Pi", title="")
    texts = {table: files.of_text(_as_csv(entries)), tex: files.of_text(_as_latex(entries, names))}
    files.save(texts | {each: files.of_figure(figure, each) for each in pictures})
    return entries


def _metrics(families: str | Iterable[str] | None) -> list[Metric]:
    metrics = {}
    for name in words_of(FAMILIES if families is None else families, "families") or [""]:
        definition = look_up(name)
        if definition is None or not make_grid(definition, ()).shape:
            raise InputError(f"{name!r:.80} is not a family of the catalogue with a range to sweep")
        metrics[definition.name] = get_metric(definition.name)
    return list(metrics.values())


def _grid(metric: Metric, points: int | None) -> Product:
    grid = make_grid(metric.definition, ())
    assert isinstance(grid, Product)
    axes = {
        name: replace(axis, size=points) if points and isinstance(axis, Spaced) else axis
        for name, axis in grid.axes.items()
    }
    return replace(grid, axes=axes)


def _summarise(result: Result, file: Path) -> Entry:
    ppn = constrain(result.data, bound="ppn")
    allowed = [ppn.extent] if ppn.extent else []
    overall, within, done = [], [], 0
    for block in result.blocks():
        linf = block.values(["linf"])["linf"].ravel()
        inside = ppn.mask.values.ravel()[done : done + block.size]
        done += block.size
        overall.append(_largest(linf))
        within.append(_largest(linf[inside]))
    if len(result.swept) == 1:  # up to the range's open ends, and between the grid's points
        (name,), allowed = result.swept, []
        for each in constrain(result.metric, bound="ppn").intervals or ():
            allowed.append({name: (each.low, each.high)})
            both = (each.low, each.low_end), (each.high, each.high_end)
            if ends := [value for value, kind in both if kind == "bound"]:
                within.extend(evaluate(result.metric, {name: ends}, quantities="linf")["linf"])
    largest = _largest(np.array(overall)), _largest(np.array(within))
    share = ppn.counts["allowed"] / result.size
    poles = find_poles(result)
    return Entry(result.metric.name, file, result.swept, allowed, share, *largest, poles)


def _largest(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.max()) if finite.size else math.nan


def _as_csv(entries: list[Entry]) -> str:
    text = io.StringIO()
    rows = [_HEADER, *([entry.name, *entry.cells()] for entry in entries)]
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _as_latex(entries: list[Entry], names: list[str]) -> str:
    rows = []
    for entry, name in zip(entries, names, strict=True):
        cells = entry.cells(lambda k: f"${labels.symbol(k)}$", latex.cell)
        rows.append([latex.escaped(name), *(cell.replace("%", r"\%") for cell in cells)])
    largest = r"$L^\infty_\mathrm{max}$"
    header = ["Family", "PPN-allowed", largest, f"{largest}, PPN", "Poles"]
    caption = (
        f"Each family on its grid. Where the coefficients have poles, {largest} depends on it."
    )
    return latex.table(caption, header, rows, ["l", "p{75pt}", "r", "r", "p{75pt}"])
