"""`rzscan survey`."""

import json
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from rzscan.cli import analysis_arguments as common
from rzscan.cli import arguments as arg
from rzscan.cli import option_sets
from rzscan.cli.command import AS_TYPED
from rzscan.cli.output import columns, heading, say, say_notes_on

Out = Annotated[
    str | None, arg.output("The survey's file. Default: the metric's name with -survey.h5.")
]
Quantities = Annotated[
    list[str] | None,
    typer.Option(metavar="A,B", help="Those that get statistics and are kept. Default: xi_ps."),
]
Bins = Annotated[int, typer.Option(metavar="N", help="The cells along each swept charge.")]
Keep = Annotated[int, typer.Option(metavar="N", help="The most allowed points that are kept.")]
Order = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="The order of the continued fractions. Default: 4, or a file's."
    ),
]


@option_sets.expanded
def survey(
    context: typer.Context,
    metric: arg.MetricText,
    charges: arg.Grid = None,
    *,
    out: Out = None,
    quantities: Quantities = None,
    bins: Bins = 64,
    keep: Keep = 10_000,
    sample: arg.SampleSize = None,
    seed: arg.Seed = 0,
    settings: option_sets.BoundsAndSteps,
    order: Order = None,
    metric_options: option_sets.Metric,
    threads: arg.Threads = None,
    scheduler: arg.Scheduler = None,
    overwrite: arg.Overwrite = False,
    quiet: arg.Quiet = False,
    float32: arg.Float32 = False,
    refine: arg.Refine = False,
) -> None:
    """Reduce any number of points to maps in a small file.

    Each charge and each pair gets counts and statistics. METRIC may also be a result file. The same
    command resumes a survey that was cut short.

    Example: rzscan survey rz epsilon=-0.5:1 a0=-1:1 a1=-1:1 --sample 2^24 --bound s2
    """
    from rzscan.analysis.files import is_result
    from rzscan.api import get_metric
    from rzscan.cli.info import say_survey
    from rzscan.surveying.survey import survey as run
    from rzscan.sweep.file.capacity import in_bytes
    from rzscan.sweep.file.destination import default_name

    source: Any = metric
    if not is_result(metric):
        source, metric_options = get_metric(metric, **metric_options), {}
    if out is None:
        name = common.beside(metric, ".h5") if source is metric else default_name(source.definition)
        out = f"{name.removesuffix('.h5')}-survey.h5"
    began = time.perf_counter()
    tree = run(
        source,
        common.charges_of(charges),
        out=out,
        quantities=quantities,
        bins=bins,
        keep=keep,
        sample=sample,
        seed=seed,
        order=order,
        refine=refine,
        float32=float32,
        threads=threads,
        client=scheduler,
        overwrite=overwrite,
        progress=not quiet,
        command=context.meta[AS_TYPED],
        **settings,
        **metric_options,
    )
    facts, definition = json.loads(tree.attrs["survey"]), get_metric(tree.to_dataset()).definition
    size, seconds = in_bytes(Path(out).expanduser().stat().st_size), time.perf_counter() - began
    rows = [
        ("file", f"{out} ({size}), complete after {seconds:.3g} s"),
        ("points", f"{facts['points']:,}"),
    ]
    say(f"{heading(definition)}\n\n{columns(rows)}")
    say_survey(facts)
    say_notes_on(definition)
