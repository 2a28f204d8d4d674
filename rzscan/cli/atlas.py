"""`rzscan atlas`."""

from typing import Annotated

import typer

from rzscan.cli import arguments as arg
from rzscan.cli.output import columns, say

Families = Annotated[
    list[str] | None, typer.Option(metavar="A,B", help="Catalogue names. Default: the paper's.")
]
Points = Annotated[int | None, typer.Option(metavar="N", help="For each charge. Default: 1000.")]


def atlas(
    out: arg.Folder = "atlas",
    families: Families = None,
    points: Points = None,
    threads: arg.Threads = None,
    overwrite: arg.Overwrite = False,
    quiet: arg.Quiet = False,
) -> None:
    """Map every family of the paper.

    Writes the scans, a summary table and a figure of Π. The same command resumes an atlas that
    was cut short.
    """
    from rzscan.analysis.atlas import atlas as map_all

    entries = map_all(
        out,
        families=families,
        points=points,
        threads=threads,
        overwrite=overwrite,
        progress=not quiet,
    )
    rows = []
    for entry in entries:
        allowed, largest, largest_ppn, poles = entry.cells()
        rows.append((entry.name, "PPN-allowed", allowed))
        rows.append(("", "largest L∞", f"{largest}; where PPN-allowed, {largest_ppn}"))
        rows.append(("", "poles", poles))
    say(columns(rows))
    if not quiet:
        say(
            f"Wrote the scans, summary.csv, summary.tex, atlas.pdf and atlas.png in {out}", err=True
        )
