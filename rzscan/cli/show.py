"""`rzscan show`."""

from typing import Annotated, Any

import typer

from rzscan.cli import arguments as arg
from rzscan.cli.output import columns, heading, say, say_charges, say_json, say_note
from rzscan.compute.quantities import GROUPS, QUANTITIES
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag

Point = Annotated[
    list[str] | None,
    typer.Argument(metavar="NAME=VALUE", help="A charge's value: q=0.5 or q=sqrt(16/27)."),
]
Source = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="sgra or m87: add the shadow in µas, the ISCO's frequency in Hz."
    ),
]


def show(
    metric: arg.MetricText,
    charges: Point = None,
    order: arg.Order = 4,
    quantities: arg.Quantities = None,
    radii: arg.Radii = None,
    spin: arg.Spin = 0,
    multipole: arg.Multipole = 2,
    source: Source = None,
    g: arg.G = None,
    b2: arg.B2 = None,
    h: arg.H = None,
    r0: arg.R0 = None,
    table_columns: arg.Columns = None,
    f: arg.F = None,
    r: arg.R = None,
    vacuum: arg.Vacuum = False,
    by: arg.By = None,
    as_json: arg.Json = False,
    refine: arg.Refine = True,
) -> None:
    """Show the coefficients, orbits and flags of one spacetime.

    Example: rzscan show bardeen q=0.5
    """
    from rzscan.analysis.limits.observe import MEANINGS, observe, source_named
    from rzscan.api import Metric
    from rzscan.metrics.sources import resolve
    from rzscan.sweep.points.grid import make_grid
    from rzscan.sweep.run.plan import Plan, make_options
    from rzscan.sweep.run.progress import Progress
    from rzscan.sweep.run.threads import in_threads

    body = None if source is None else source_named(source)
    given = arg.assignments(charges)
    definition = resolve(
        metric, g=g, B2=b2, h=h, r0=r0, columns=table_columns, f=f, r=r, vacuum=vacuum, by=by
    )
    options = make_options(definition, order, quantities or None, radii, spin, multipole, refine)
    grid = make_grid(definition, given)
    for name in definition.charges:
        if name not in grid.fixed:
            raise InputError(
                f"the charge {name} needs one value, such as {name}=0.5. "
                "`rzscan scan` takes ranges and lists"
            )
    # In a thread, because LLVM neither returns for Ctrl-C nor passes it on.
    (job,) = in_threads(Plan(definition, options, grid).job, [Progress().compiling], 1)
    values = {name: array[0].tolist() for name, array in job.run(grid.fixed, 1).items()}
    status = values.pop("status")
    flags = [name for name, flag in Flag.__members__.items() if status & flag]
    seen = {}
    if source is not None:
        arrays = observe(Metric.from_definition(definition), grid.fixed, source=source)
        seen = {name: float(arrays[name]) for name in MEANINGS}

    say(heading(definition), err=as_json)
    if as_json:
        along = {"radius": options.radii} if options.radii else {}
        say_json(values | along | seen | {"status": status, "flags": flags})
    else:
        say_charges(definition, grid.fixed)
        _say_groups(values, options.radii)
        if body:
            rows = [(name, _cell(value).ljust(18), MEANINGS[name]) for name, value in seen.items()]
            say(f"\n{body}\n{columns(rows, '  ')}")
        say(f"\nflags: {', '.join(flags) or 'none'}")
    say_note(definition, err=as_json)


def _say_groups(values: dict[str, Any], radii: tuple[float, ...]) -> None:
    width = max(map(len, values))
    for group in GROUPS:
        names = [name for name in QUANTITIES if name in values and QUANTITIES[name].group == group]
        if not names:
            continue
        if QUANTITIES[names[0]].is_profile:
            numbers = zip(radii, *(values[name] for name in names), strict=True)
            rows = [[" radius", *(f" {name}" for name in names)]]
            rows += [list(map(_cell, row)) for row in numbers]
        else:
            rows = [
                [name.ljust(width), _cell(values[name]).ljust(18), QUANTITIES[name].meaning]
                for name in names
            ]
        say(f"\n{group}\n{columns(rows, '  ')}")


def _cell(value: float | bool) -> str:
    return (" yes" if value else " no") if isinstance(value, bool) else f"{value + 0.0: .12g}"
