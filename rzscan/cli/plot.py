"""`rzscan plot`."""

from typing import Annotated, Any

import typer

from rzscan.cli import analysis_arguments as common
from rzscan.cli import arguments as arg
from rzscan.cli import option_sets
from rzscan.cli.output import say

Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Result files, or a survey.")]
Out = Annotated[
    str | None, arg.output("A .png, .pdf or .svg. Default: the first file's name with .png.")
]
Against = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAMES",
        help="A quantity for the horizontal axis, the charges to project on, or Pi.",
    ),
]
Statistic = Annotated[
    str | None,
    typer.Option(metavar="min|max|mean", help="What a projection shows of a quantity."),
]
Limits = Annotated[
    str | None,
    typer.Option(metavar="LOW:HIGH", help="This axis of every panel. An end may be left out."),
]
Normalize = Annotated[
    bool, typer.Option("--normalize", help="Divide each file's charge by its largest value.")
]
Image = Annotated[
    bool, typer.Option("--image", help="Draw a function of the impact as a picture on the sky.")
]
Source = Annotated[
    str | None, typer.Option(metavar="NAME", help="With --image: sgra or m87, for angles in µas.")
]
Title = Annotated[
    str | None, typer.Option(metavar="TEXT", help='In place of the title; "" for none.')
]
Label = Annotated[
    list[str] | None, typer.Option(metavar="TEXT", help="The legend's text, once for each file.")
]
Quantities = Annotated[
    list[str] | None,
    typer.Option(
        "--quantities",
        metavar="A,B",
        help="Names or groups that the file holds, any function of the radius, or status.",
    ),
]


@option_sets.taking(places=option_sets.PROFILES)
def plot(
    files: Files,
    *,
    out: Out = None,
    quantities: Quantities = None,
    against: Against = None,
    statistic: Statistic = None,
    at: common.At = None,
    bound: common.Bound = None,
    band: common.Band = None,
    mass: common.Mass = None,
    without: common.Without = None,
    derive: arg.Derive = None,
    observer: common.Observer = None,
    photons: common.Photons = None,
    places: dict[str, Any],
    xlim: Limits = None,
    ylim: Limits = None,
    normalize: Normalize = False,
    image: Image = False,
    source: Source = None,
    title: Title = None,
    label: Label = None,
    overwrite: common.Overwrite = False,
) -> None:
    """Draw results as curves, maps or projections.

    One charge gives curves, two give maps, and more give projections.

    Example: rzscan plot bardeen.h5 hayward.h5 --bound sgra-1sigma -o shadows.pdf
    """
    from rzscan.analysis.figures.plot import plot as draw

    out = common.beside(files[0], ".png") if out is None else out
    draw(
        files,
        out=out,
        quantities=quantities or None,
        against=against,
        statistic=statistic,
        at=common.charges_of(at),
        bound=bound,
        band=band,
        mass=mass,
        without=without,
        derive=derive,
        observer=observer,
        photons=photons,
        xlim=xlim,
        ylim=ylim,
        normalize=normalize,
        image=image,
        source=source,
        title=title,
        label=label or None,
        overwrite=overwrite,
        **places,
    )
    say(out)
