"""A run's tables as one figure."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks.report import Report, Table
from rzscan.analysis.figures.style import COLOURS, PAGE, StyledFigure, line_style, style


def _label(text: object) -> str:
    """A user's formula stays text."""
    plain = str(text).replace("$", r"\$").replace("`", "")
    return plain if len(plain) < 42 else plain[:40] + "…"


def _spread(cells: Sequence[Any]) -> tuple[list[float], list[list[float]]]:
    below, above = [c.median - c.low for c in cells], [c.high - c.median for c in cells]
    return [cell.median for cell in cells], [below, above]


def _dots(axes: Any, labels: Sequence[object], series: dict[str, Sequence[Any]]) -> None:
    """One row for each label."""
    for k, (name, cells) in enumerate(series.items()):
        medians, errors = _spread(cells)
        look = {"fmt": "osD"[k], "color": COLOURS[k], "markersize": 3, "label": _label(name)}
        axes.errorbar(medians, range(len(labels)), xerr=errors, **look)
    axes.set_yticks(range(len(labels)), map(_label, labels), fontsize=7)
    axes.set(xlabel="ns per point", ylim=(len(labels) - 0.5, -0.5))
    axes.tick_params(axis="y", which="both", left=False, right=False)
    axes.grid(axis="y", color="0.92")
    if len(series) > 1:
        axes.legend(loc="lower right")


def _peers(axes: Any, table: Table) -> None:
    series: dict[str, Any] = {}
    for metric, _, time, *_ in table.rows:
        series.setdefault(str(metric), []).append(time)
    _dots(axes, list(dict.fromkeys(row[1] for row in table.rows)), series)
    axes.set(xscale="log", title="The default job on one thread")


def _stages(axes: Any, table: Table) -> None:
    names, *columns = zip(*table.rows[:-1], strict=True)
    _dots(axes, names, dict(zip(table.columns[1:], columns, strict=True)))
    axes.set(xlim=(0, None), title="Stages")


def _families(axes: Any, table: Table) -> None:
    rows = [row for row in table.rows if not str(row[0]).startswith("boson-star")]
    names, times, _ = zip(*rows, strict=True)
    _dots(axes, names, {"": times})
    axes.set(xlim=(0, None), title="Families, without the boson stars")


def _sizes(axes: Any, table: Table) -> None:
    points, *columns = zip(*table.rows, strict=True)
    for k, (name, cells) in enumerate(zip(("scan", "evaluate"), columns, strict=True)):
        axes.errorbar(points, *_spread(cells), marker="o", ms=3, label=name, **line_style(k))
    axes.set(xscale="log", yscale="log", xlabel="points", ylabel="ns per point", title="Grid size")
    axes.legend()


def _threads(axes: Any, table: Table) -> None:
    counts, _, gains = zip(*table.rows, strict=True)
    axes.errorbar(counts, *_spread(gains), marker="o", ms=3, label="measured", **line_style(0))
    axes.plot(counts, counts, color="0.6", linestyle=":", label="ideal")
    axes.set(xlabel="threads", ylabel="speed-up", title="Threads", xticks=counts)
    axes.tick_params(axis="x", which="minor", bottom=False, top=False)
    axes.legend()


PANELS = {
    "peers": _peers,
    "sizes": _sizes,
    "threads": _threads,
    "stages": _stages,
    "families": _families,
}


def save_figure(report: Report, path: Path) -> bool:
    """Draw the tables that have a panel. False if this run made none of them."""
    keys = [key for key in PANELS if key in report.tables]
    if not keys:
        return False
    # The first three are small. Each of the others is as tall as its rows need.
    columns = [[k for k in keys if (k in ("stages", "families")) == tall] for tall in (False, True)]
    heights = [
        [max(0.13 * len(report.tables[key].rows) + 0.8, 2.2) for key in column]
        for column in columns
        if column
    ]
    with style():
        figure = StyledFigure(PAGE * (0.3 + 0.4 * len(heights)), max(map(sum, heights)))
        sides = figure.subfigures(1, len(heights), squeeze=False)[0]
        for side, column, ratios in zip(sides, filter(None, columns), heights, strict=True):
            panels = side.subplots(len(column), squeeze=False, height_ratios=ratios)[:, 0]
            for axes, key in zip(panels, column, strict=True):
                PANELS[key](axes, report.tables[key])
    figure.savefig(path, dpi=150)
    return True
