"""`rzscan scan`."""

import textwrap
from typing import Annotated

import typer

from rzscan.cli import arguments as arg
from rzscan.cli import option_sets
from rzscan.cli.command import AS_TYPED
from rzscan.cli.output import columns, heading, printable, say, say_notes_on

Out = Annotated[
    str | None,
    arg.output("The result file. Default: the metric's name with .h5, or scan.h5 for a formula."),
]


@option_sets.expanded
def scan(
    context: typer.Context,
    metric: arg.MetricText,
    charges: arg.Grid = None,
    *,
    out: Out = None,
    order: arg.Order = 4,
    quantities: arg.Quantities = None,
    settings: option_sets.Steps,
    derive: arg.Derive = None,
    sample: arg.SampleSize = None,
    seed: arg.Seed = 0,
    metric_options: option_sets.Metric,
    threads: arg.Threads = None,
    scheduler: arg.Scheduler = None,
    overwrite: arg.Overwrite = False,
    quiet: arg.Quiet = False,
    float32: arg.Float32 = False,
    refine: arg.Refine = False,
) -> None:
    """Scan a grid of charges into an HDF5 file.

    A charge that is not named takes its default, or 1000 points on its range. The same command
    resumes a scan that was cut short.

    Example: rzscan scan frolov q=0:0.5:200 l=0.25 -o frolov.h5
    """
    from rzscan.cli.info import summary_rows
    from rzscan.metrics.kinds import KINDS
    from rzscan.metrics.sources import resolve
    from rzscan.sweep.file.capacity import in_bytes
    from rzscan.sweep.file.destination import default_name
    from rzscan.sweep.run.plan import Plan
    from rzscan.sweep.run.progress import Progress
    from rzscan.sweep.run.to_file import scan_to_file

    given, definition = arg.assignments(charges), resolve(metric, **metric_options)
    options = {"order": order, "quantities": quantities, "derive": derive, **settings}
    plan = Plan.create(definition, given, sample, seed, refine=refine, float32=float32, **options)
    outcome = scan_to_file(
        plan,
        default_name(definition) if out is None else out,
        threads=threads,
        client=scheduler,
        overwrite=overwrite,
        progress=Progress(not quiet, opening=printable(heading(definition))),
        command=context.meta[AS_TYPED],
    )

    points, computed = f"{plan.size:,}", outcome.computed.points
    if len(plan.grid.shape) > 1:
        points += f" ({' × '.join(map(str, plan.grid.shape))})"
    rows = [
        ("file", f"{outcome.path} ({in_bytes(outcome.path.stat().st_size)}), complete"),
        ("points", points),
    ]
    if computed:
        rate = f"{computed / outcome.seconds:,.0f} points/s"
        rows.append(("computed", f"{computed:,} in {outcome.seconds:.3g} s, {rate}"))
    summary = outcome.summary()
    say(columns(rows + summary_rows(summary, plan.options.quantities)))
    imprecise = summary.flags["imprecise_coefficients"]
    if imprecise and KINDS[definition.kind].refiner and not refine:
        say(f"--refine would mend up to {imprecise:,} of the points, in about a millisecond each.")
    if advice := outcome.disk_advice(plan):
        say(textwrap.fill(advice, 100, break_on_hyphens=False))
    say_notes_on(definition)
