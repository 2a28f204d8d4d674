"""Every cell as CSV, and a report on those that differ from print."""

import math
from collections.abc import Sequence
from itertools import groupby

from rzscan.analysis.files import SIGNATURE
from rzscan.analysis.paper import photons
from rzscan.analysis.paper.cells import Cell, read_toml
from rzscan.analysis.paper.families import Box, Family
from rzscan.analysis.paper.tables import range_text

_HEADER = "table,spacetime,charges,column,printed,computed\n"
_PHOTONS = (
    "In non-linear electrodynamics photons follow an effective metric. These are its shadows, for "
    "Tables III and V. Its deflections are not computed."
)


def as_csv(cells: Sequence[Cell]) -> str:
    """Every cell as CSV. What is not printed, or does not exist, is empty."""

    def number(value: float) -> str:
        return "" if math.isnan(value) else repr(value + 0.0)

    return _HEADER + "".join(
        f"{c.table},{c.spacetime},{c.charges},{c.column},{number(c.printed)},{number(c.computed)}\n"
        for c in cells
    )


def count_cells(cells: Sequence[Cell]) -> dict[str, tuple[int, int]]:
    """For each table, how many cells are printed and how many of them differ."""
    printed = [cell for cell in cells if not math.isnan(cell.printed)]
    tables = {name: list(group) for name, group in groupby(printed, lambda cell: cell.table)}
    return {name: (len(group), sum(c.differs for c in group)) for name, group in tables.items()}


def as_markdown(cells: Sequence[Cell], families: Sequence[Family]) -> str:
    """The report on the cells that differ from print, as Markdown."""
    lines = [
        f"<!-- {SIGNATURE} -->",
        "# Kocherlakota & Rezzolla (2020), recomputed",
        "",
        "A cell differs if the computed value, rounded as in the paper, is not the printed one.",
        "`tables.csv` has every cell.",
        *_rows(
            ["Table", "Printed cells", "Differ"], [[k, *v] for k, v in count_cells(cells).items()]
        ),
        *_ppn_ranges(families),
    ]
    reasons = read_toml("reasons")
    for table, group in groupby((cell for cell in cells if cell.differs), lambda cell: cell.table):
        lines += ["", f"## Table {table}"]
        differing, digits = list(group), 7 if table == "II" else 3
        for key, text in reasons.items():
            rows = [
                [f"{c.spacetime} {c.charges}".strip(), c.column, f"{c.printed:g}", _show(c, digits)]
                for c in differing
                if (c.reason or "unknown") == key
            ]
            if rows:
                lines += ["", text, *_rows(["Spacetime", "Column", "Printed", "Computed"], rows)]
    lines += ["", "## Cells that the paper crosses out", "", _PHOTONS]
    return "\n".join([*lines, *_rows(photons.HEADER, photons.rows())]) + "\n"


def _ppn_ranges(families: Sequence[Family]) -> list[str]:
    rows, reasons = [], []
    for family in families:
        share = f"{100 * family.share:.1g}% of " if family.share < 0.95 else ""
        verdict = "differs" if family.range_differs else "agrees"
        rows.append([family.name, _box(family.claimed), share + _box(family.allowed), verdict])
        if family.range_differs and "ppn_reason" in family.printed:
            reasons += ["", read_toml("reasons")[family.printed["ppn_reason"]]]
    table = _rows(["Family", "Printed", "Computed", ""], rows)
    return ["", "## The PPN-allowed ranges of Table I", *table, *reasons]


def _box(box: Box) -> str:
    return ", ".join(f"{name} {range_text(span)}" for name, span in box.items())


def _show(cell: Cell, digits: int) -> str:
    return "none" if math.isnan(cell.computed) else f"{cell.computed + 0.0:.{digits}g}"


def _rows(header: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return ["", lines[0], "|---" * len(header) + "|", *lines[1:]]
