"""`rzscan plot`."""

from typing import Annotated

import typer

from rzscan.cli import analysis_arguments as common
from rzscan.cli import arguments as arg
from rzscan.cli import option_sets
from rzscan.cli.option_sets import Keywords, switch, text, texts
from rzscan.cli.output import say

Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Result files, or a survey.")]
Out = Annotated[
    str | None, arg.output("A .png, .pdf or .svg. Default: the first file's name with .png.")
]
_CONTENT = {
    "quantities": texts(
        "A,B", "Names or groups that the file holds, any function of the radius, or status."
    ),
    "against": texts(
        "NAMES", "A quantity for the horizontal axis, the charges to project on, or Pi."
    ),
    "statistic": text("min|max|mean", "What a projection shows of a quantity."),
}
_LIMITS = text("LOW:HIGH", "This axis of every panel. An end may be left out.")
_APPEARANCE = {
    "xlim": _LIMITS,
    "ylim": _LIMITS,
    "normalize": switch("--normalize", "Divide each file's charge by its largest value."),
    "image": switch("--image", "Draw a function of the impact as a picture on the sky."),
    "source": text("NAME", "With --image: sgra or m87, for angles in µas."),
    "title": text("TEXT", 'In place of the title; "" for none.'),
    "label": texts("TEXT", "The legend's text, once for each file."),
}


@option_sets.expanded
def plot(
    files: Files,
    *,
    out: Out = None,
    content: Annotated[Keywords, _CONTENT],
    at: common.At = None,
    bounds: option_sets.Bounds,
    places: option_sets.Profiles,
    appearance: Annotated[Keywords, _APPEARANCE],
    overwrite: common.Overwrite = False,
) -> None:
    """Draw results as curves, maps or projections.

    One charge gives curves, two give maps, and more give projections.

    Example: rzscan plot bardeen.h5 hayward.h5 --bound sgra-1sigma -o shadows.pdf
    """
    from rzscan.analysis.figures.plot import plot as draw

    out = common.beside(files[0], ".png") if out is None else out
    options = content | bounds | places | appearance
    draw(files, out=out, at=common.charges_of(at), overwrite=overwrite, **options)
    say(out)
