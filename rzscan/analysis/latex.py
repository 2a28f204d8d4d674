"""A LaTeX table that needs no package."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from rzscan.analysis.files import SIGNATURE
from rzscan.analysis.labels import tex_number


def cell(value: float | bool, digits: int) -> str:
    """A number, or a dash where there is none."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "--" if math.isnan(value) else f"${tex_number(value, digits)}$"


def table(
    caption: str, header: Sequence[str], rows: Iterable[Sequence[str]], align: str, wide: bool
) -> str:
    """A table from texts that are LaTeX already. A `wide` one spans both columns of a page."""
    environment = "table*" if wide else "table"
    lines = [
        f"% {SIGNATURE}",
        rf"\begin{{{environment}}}",
        r"\centering",
        rf"\caption{{{caption}}}",
        rf"\begin{{tabular}}{{{align}}}",
        r"\hline\hline",
        " & ".join(header) + r" \\",
        r"\hline",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\hline\hline",
        r"\end{tabular}",
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"
