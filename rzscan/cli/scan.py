"""`rzscan scan`."""

import shlex
import textwrap
from typing import Annotated, Any

import typer

from rzscan.cli import arguments as arg
from rzscan.cli.output import columns, heading, printable, say, say_note

Out = Annotated[
    str | None,
    typer.Option(
        "--out",
        "--output",
        "-o",
        metavar="FILE",
        help="The result file. Default: the metric's name with .h5, or scan.h5 for a formula.",
    ),
]
Single = Annotated[
    bool, typer.Option("--float32", help="Store the quantities in single precision: half the size.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
]


def scan(
    context: typer.Context,
    metric: arg.MetricText,
    charges: arg.Grid = None,
    out: Out = None,
    order: arg.Order = 4,
    quantities: arg.Quantities = None,
    radii: arg.Radii = None,
    spin: arg.Spin = 0,
    multipole: arg.Multipole = "2",
    overtone: arg.Overtone = "0",
    orbit: arg.Orbit = None,
    observer: arg.Observer = None,
    derive: arg.Derive = None,
    sample: arg.SampleSize = None,
    seed: arg.Seed = 0,
    g: arg.G = None,
    b2: arg.B2 = None,
    h: arg.H = None,
    r0: arg.R0 = None,
    table_columns: arg.Columns = None,
    f: arg.F = None,
    r: arg.R = None,
    vacuum: arg.Vacuum = False,
    by: arg.By = None,
    threads: arg.Threads = None,
    scheduler: Scheduler = None,
    overwrite: arg.Overwrite = False,
    quiet: arg.Quiet = False,
    float32: Single = False,
    refine: arg.Refine = False,
) -> None:
    """Scan a grid of charges into an HDF5 file.

    A charge that is not named takes its default, or 1000 points on its range. The same command
    resumes a scan that was cut short.

    Example: rzscan scan frolov q=0:0.5:200 l=0.25 -o frolov.h5
    """
    from rzscan.cli.info import findings
    from rzscan.metrics.kinds import KINDS
    from rzscan.metrics.sources import resolve
    from rzscan.sweep.file.capacity import in_bytes
    from rzscan.sweep.file.destination import default_name
    from rzscan.sweep.points.grid import make_grid
    from rzscan.sweep.run.choosing import runner_for
    from rzscan.sweep.run.plan import Plan, make_options
    from rzscan.sweep.run.progress import Progress
    from rzscan.sweep.run.to_file import scan_to_file

    given = arg.assignments(charges)
    definition = resolve(
        metric, g=g, B2=b2, h=h, r0=r0, columns=table_columns, f=f, r=r, vacuum=vacuum, by=by
    )
    wanted = quantities or None
    further: Any = {"orbit": orbit, "observer": observer, "derive": derive, "overtone": overtone}
    options = make_options(
        definition, order, wanted, radii, spin, multipole, refine, float32, **further
    )
    plan = Plan(definition, options, make_grid(definition, given, sample, seed))
    progress = Progress(not quiet, opening=printable(heading(definition)))
    with runner_for(plan, threads, scheduler, progress) as runner:
        outcome = scan_to_file(
            plan,
            default_name(definition) if out is None else out,
            runner,
            overwrite=overwrite,
            progress=progress,
            command=shlex.join(["rzscan", *context.meta["rzscan.words"]]),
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
    say(columns(rows + findings(summary, options.quantities)))
    imprecise = summary.flags["imprecise_coefficients"]
    if imprecise and KINDS[definition.kind].refiner and not refine:
        say(f"--refine would mend up to {imprecise:,} of the points, in about a millisecond each.")
    if advice := outcome.disk_advice(plan):
        say(textwrap.fill(advice, 100, break_on_hyphens=False))
    say_note(definition)
