"""`rzscan compare`."""

from typing import Annotated

import typer

from rzscan.cli import analysis_arguments as common
from rzscan.cli import arguments as arg
from rzscan.cli.output import say, say_json

First = Annotated[str, typer.Argument(metavar="A", help="A result file.")]
Second = Annotated[str, typer.Argument(metavar="B", help="The result file to search.")]
Out = Annotated[str | None, arg.output("Save the whole map, as .h5 or .csv.")]
Tolerance = Annotated[
    float, typer.Option(metavar="DISTANCE", help="The families meet where they are this close.")
]


def compare(
    a: First,
    b: Second,
    out: Out = None,
    tolerance: Tolerance = 1e-8,
    threads: arg.Threads = None,
    overwrite: common.Overwrite = False,
    as_json: arg.Json = False,
) -> None:
    """Find where two families come closest, or meet.

    Each point of A gets its nearest point of B.

    Example: rzscan compare frolov.h5 hayward.h5
    """
    from rzscan.analysis.compare import compare as find_nearest

    result = find_nearest(a, b, out=out, tolerance=tolerance, threads=threads, overwrite=overwrite)
    if as_json:
        say_json({"a": a, "b": b} | result.to_dict())
    else:
        say(f"A is {a}, and B is {b}. They meet where they are within {tolerance:g}.\n{result}")
    if out:
        say(f"Wrote {out}", err=True)
