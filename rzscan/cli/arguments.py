"""The arguments and options that several commands take."""

from typing import Annotated

import typer

from rzscan.compute.quantities import DEFAULT_GROUPS, GROUPS
from rzscan.errors import InputError


def _metric_names(incomplete: str) -> list[str]:
    from rzscan.metrics.catalogue import names

    return [name for name in names() if name.startswith(incomplete.lower())]


def output(meaning: str, metavar: str = "FILE") -> typer.models.OptionInfo:
    """The option -o."""
    flags = "--out", "--output", "-o"
    option: typer.models.OptionInfo = typer.Option(*flags, metavar=metavar, help=meaning)
    return option


MetricText = Annotated[
    str,
    typer.Argument(
        metavar="METRIC",
        help="A catalogue name, a formula for f in quotes, a TOML file or a table.",
        autocompletion=_metric_names,
    ),
]
Grid = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="NAME=VALUES",
        help="A charge's values: q=0.5, q=0:0.7, q=0:0.7:200, q=1e-4:1:200:log or q=0.1,0.25,0.5.",
    ),
]

File = Annotated[str, typer.Argument(metavar="FILE", help="A result file, whole or partial.")]
Folder = Annotated[str, output("The folder, which is made if need be.", "FOLDER")]
SampleSize = Annotated[
    str | None,
    typer.Option(metavar="N", help="Draw N Sobol points from the ranges, in place of a grid."),
]
Seed = Annotated[int, typer.Option(metavar="S", help="The seed of the sample.")]

Order = Annotated[
    int, typer.Option(metavar="N", help="The order of the continued fractions, 1 to 8.")
]
Quantities = Annotated[
    list[str] | None,
    typer.Option(
        metavar="A,B",
        help=f"Single names, 'default', 'all', or the groups {', '.join(GROUPS)}. "
        f"Default: the first {len(DEFAULT_GROUPS)} groups.",
    ),
]
Derive = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=FORMULA", help="A further quantity, from quantities and charges."),
]
Refine = Annotated[
    bool,
    typer.Option(help="Compute points with imprecise_coefficients again, in higher precision."),
]

Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Default: the cores that this process may use.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
]
Float32 = Annotated[
    bool, typer.Option("--float32", help="Store the quantities in single precision: half the size.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="No progress bar and no messages.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a file that is there.")]


def assignments(words: list[str] | None) -> list[tuple[str, str]]:
    """Each `NAME=VALUES` as a pair, in the order given."""
    found = []
    for word in words or ():
        name, equals, values = word.partition("=")
        if not (equals and name.strip()):
            raise InputError(
                f"expected NAME=VALUES, such as q=0.5, not {word!r}. Leave no spaces around '=', "
                "and put a formula in quotes"
            )
        found.append((name.strip(), values))
    return found
