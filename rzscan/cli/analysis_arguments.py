"""The arguments and options that the commands of analysis share."""

from typing import Annotated

import typer

from rzscan.cli.arguments import assignments
from rzscan.errors import InputError
from rzscan.kernels.lensing.steps import OBSERVER


def _bound_names(incomplete: str) -> list[str]:
    from rzscan.analysis.limits.bounds import bounds

    return [name for name in bounds() if name.startswith(incomplete.lower())]


Bound = Annotated[
    list[str] | None,
    typer.Option(
        "--bound",
        metavar="NAME",
        help="An observational bound, such as eht-m87, sgra-1sigma, s2 or ppn. Several intersect. "
        "`rzscan list --bounds` shows them all.",
        autocompletion=_bound_names,
    ),
]
Band = Annotated[
    list[str] | None,
    typer.Option(
        "--band", metavar="[FORMULA=]LOW:HIGH", help="Your own bound, by default on xi_ps/mass."
    ),
]
Without = Annotated[
    list[str] | None,
    typer.Option("--without", metavar="FLAG", help="Exclude points with this flag."),
]
Observer = Annotated[
    str | None,
    typer.Option("--observer", metavar=OBSERVER.metavar, help=f"The {OBSERVER.meaning}."),
]
Photons = Annotated[
    str | None,
    typer.Option(
        "--photons", metavar="nled", help="The shadow of non-linear electrodynamics' photons."
    ),
]
Mass = Annotated[
    str | None,
    typer.Option(
        "--mass",
        metavar="FORMULA",
        help="What lengths are measured in: a number, or a formula in the charges such as M. "
        "Default: the quantity mass.",
    ),
]
At = Annotated[
    list[str] | None,
    typer.Option(
        "--at",
        metavar="NAME=VALUES",
        help="Take the slice nearest to one value of a charge, or of an axis such as overtone. "
        "A list such as q=0,0.1,0.2 or q=0:0.5:6 gives those very values.",
    ),
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace a file that is not an unchanged output.")
]


def charges_of(words: list[str] | None) -> dict[str, str]:
    """Each `NAME=VALUES`, in the order given."""
    charges: dict[str, str] = {}
    for name, values in assignments(words):
        if name in charges:
            raise InputError(f"the charge {name} is given twice")
        charges[name] = values
    return charges


def beside(file: str, suffix: str) -> str:
    """The default output for a result file: its own name, with another ending."""
    from rzscan.sweep.file.reading import find

    path = find(file)
    return str(path.with_name(path.name.removesuffix(".partial")).with_suffix(suffix))
