"""`rzscan export`."""

from typing import Annotated

import typer

from rzscan.cli import analysis_arguments as common
from rzscan.cli import arguments as arg
from rzscan.cli.output import say

Out = Annotated[str | None, arg.output("A .csv or .tex. Default: the file's name with .csv.")]
Quantities = Annotated[
    list[str] | None,
    typer.Option(metavar="A,B", help="Single names or groups that the file holds."),
]
Rows = Annotated[
    int | None,
    typer.Option(metavar="N", help="Thin to at most N points. Default: all in CSV, 40 in LaTeX."),
]
Digits = Annotated[
    int | None,
    typer.Option(metavar="N", help="Significant digits. Default: all in CSV, 6 in LaTeX."),
]


def export(
    file: arg.File,
    out: Out = None,
    quantities: Quantities = None,
    at: common.At = None,
    rows: Rows = None,
    digits: Digits = None,
    overwrite: common.Overwrite = False,
    derive: arg.Derive = None,
) -> None:
    """Write a result as CSV or as a LaTeX table.

    Example: rzscan export bardeen.h5 --quantities r0,xi_ps --rows 10 -o table.tex
    """
    from rzscan.analysis.export import export as write

    path = write(
        file,
        common.beside(file, ".csv") if out is None else out,
        quantities=quantities,
        at=common.charges_of(at),
        rows=rows,
        digits=digits,
        overwrite=overwrite,
        derive=derive,
    )
    say(str(path))
