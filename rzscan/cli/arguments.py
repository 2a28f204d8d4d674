"""The arguments and options that several commands take."""

from typing import Annotated

import typer

from rzscan.compute.options import FIELDS
from rzscan.compute.quantities import DEFAULT_GROUPS, GROUPS
from rzscan.errors import InputError


def _metric_names(incomplete: str) -> list[str]:
    from rzscan.metrics.sources import catalogue

    return [name for name in catalogue() if name.startswith(incomplete.lower())]


def _text(name: str, metavar: str, meaning: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(name, metavar=metavar, help=meaning)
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
SampleSize = Annotated[
    str | None,
    typer.Option(metavar="N", help="Draw N Sobol points from the ranges, in place of a grid."),
]
Seed = Annotated[int, typer.Option(metavar="S", help="The seed of the sample.")]
G = Annotated[str | None, _text("--g", "FORMULA", "The metric function g. Default: 1/f.")]
B2 = Annotated[
    str | None, typer.Option("--B2", "--b2", metavar="FORMULA", help="f g, in place of --g.")
]
H = Annotated[str | None, _text("--h", "FORMULA", "The areal radius squared. Default: r^2.")]
R0 = Annotated[str | None, _text("--r0", "FORMULA", "A surface inside which nothing is searched.")]
Columns = Annotated[
    str | None, _text("--columns", "NAMES", "The columns of a table without a header, as in r,f,g.")
]
F = Annotated[str | None, _text("--f", "FORMULA", "A table's f, in the names of its columns.")]
R = Annotated[str | None, _text("--r", "FORMULA", "A table's r, in the names of its columns.")]
Vacuum = Annotated[
    bool, typer.Option("--vacuum", help="Schwarzschild's metric beyond a table's last row.")
]
By = Annotated[str | None, _text("--by", "COLUMN", "The parameter of a family in one table file.")]

Order = Annotated[int, _text("--order", "N", "The order of the continued fractions, 1 to 8.")]
Quantities = Annotated[
    list[str] | None,
    _text(
        "--quantities",
        "A,B",
        f"Single names, 'default', 'all', or the groups {', '.join(GROUPS)}. "
        f"Default: the first {len(DEFAULT_GROUPS)} groups.",
    ),
]
Radii = Annotated[
    str | None, _text("--radii", "VALUES", "The areal radii of the profiles. Default: 6:100:50.")
]
_SPINS = "; ".join(f"{spin} is {field}" for spin, field in enumerate(FIELDS))
Spin = Annotated[int, _text("--spin", "S", f"For qnm: {_SPINS}.")]
Multipole = Annotated[str, _text("--multipole", "L", "For qnm: the multipole, or a list: 2,3.")]
Overtone = Annotated[str, _text("--overtone", "N", "For qnm: the overtone, or a list: 0,1,2.")]
Orbit = Annotated[
    str | None, _text("--orbit", "A,E", "For precession: the orbit from A(1 - E) to A(1 + E).")
]
Observer = Annotated[
    str | None, _text("--observer", "R", "The areal radius of a static observer of the shadow.")
]
Derive = Annotated[
    list[str] | None,
    _text("--derive", "NAME=FORMULA", "A further quantity, from quantities and charges."),
]
Refine = Annotated[
    bool,
    typer.Option(help="Compute points with imprecise_coefficients again, in higher precision."),
]

Threads = Annotated[
    int | None, _text("--threads", "N", "Default: the cores that this process may use.")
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
