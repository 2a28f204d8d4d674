"""`rzscan constrain`."""

import textwrap
from typing import Annotated

from rzscan.cli import analysis_arguments as common
from rzscan.cli import arguments as arg
from rzscan.cli import option_sets
from rzscan.cli.output import heading, say, say_charges, say_json, say_note

Out = Annotated[
    str | None, arg.output("Save the mask (.h5, .csv), or a figure (.png, .pdf, .svg).")
]


@option_sets.expanded
def constrain(
    metric: arg.MetricText,
    charges: arg.Grid = None,
    *,
    settings: option_sets.BoundsAndSteps,
    out: Out = None,
    sample: arg.SampleSize = None,
    seed: arg.Seed = 0,
    metric_options: option_sets.Metric,
    threads: arg.Threads = None,
    overwrite: common.Overwrite = False,
    quiet: arg.Quiet = False,
    as_json: arg.Json = False,
) -> None:
    """Find the charges that observations allow.

    One swept charge gives intervals, and more give a mask. METRIC may also be a result file.

    Example: rzscan constrain "1 - 2M/r + Q^2/r^2" Q=0:1 --bound eht-sgra-keck
    """
    from rzscan.analysis.limits.constrain import constrain as find_limits

    result = find_limits(
        metric,
        common.charges_of(charges),
        sample=sample,
        seed=seed,
        threads=threads,
        out=out,
        overwrite=overwrite,
        progress=False if quiet else None,
        **settings,
        **metric_options,
    )
    say(heading(result.metric.definition), err=as_json)
    if as_json:
        say_json(result.to_dict())
    else:
        say_charges(result.metric.definition, result.fixed)
        say()
        for each in result.bounds:
            say(textwrap.fill(str(each), 100, subsequent_indent="  "))
        if result.mass != "mass":
            say(f"Lengths are measured in {result.mass}, in place of mass.")
        say("\n".join(["", *result.statement()]) + "\n" * bool(result.notes))
    for note in result.notes:
        say_note(note, err=as_json)
    if out:
        say(f"Wrote {out}", err=True)
    elif result.intervals is None and result.swept and not as_json:
        say("-o FILE saves the mask as .h5 or .csv, or draws it as .png or .pdf.", err=True)
