"""`rzscan paper`."""

from contextlib import nullcontext, redirect_stderr
from io import StringIO
from typing import Annotated

import typer

from rzscan.cli import arguments as arg
from rzscan.cli.output import columns, say

Points = Annotated[int, typer.Option(metavar="N", help="For each charge in Table I.")]


def paper(
    out: arg.Folder = "paper",
    points: Points = 1000,
    threads: arg.Threads = None,
    overwrite: arg.Overwrite = False,
    quiet: arg.Quiet = False,
) -> None:
    """Recompute the paper's tables and figures.

    The paper is Kocherlakota & Rezzolla (2020). A report says where they differ from print.
    """
    from rzscan.analysis.paper.report import count_cells
    from rzscan.analysis.paper.reproduce import paper as recompute

    with redirect_stderr(StringIO()) if quiet else nullcontext():
        counts = count_cells(recompute(out, points=points, threads=threads, overwrite=overwrite))
    rows = [(name, str(printed), str(differ)) for name, (printed, differ) in counts.items()]
    say(columns([("table", "printed cells", "differ"), *rows]))
    if not quiet:
        say(f"Wrote report.md, tables.csv, five LaTeX tables and two figures in {out}", err=True)
