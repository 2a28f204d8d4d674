"""The arguments and options that the commands of analysis share."""

from typing import Annotated

import typer

from rzscan.cli.arguments import assignments
from rzscan.errors import InputError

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
