"""`rzscan show`."""

from itertools import product
from typing import Annotated, Any

import typer

from rzscan.cli import arguments as arg
from rzscan.cli.analysis_arguments import Mass
from rzscan.cli.output import columns, heading, say, say_charges, say_json, say_note
from rzscan.compute.options import FIELDS, Options, mode_name
from rzscan.compute.quantities import QUANTITIES
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag

Values = Annotated[
    list[str] | None,
    typer.Argument(metavar="NAME=VALUE", help="A charge's value: q=0.5 or q=sqrt(16/27)."),
]
Source = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="sgra or m87: add the shadow and lensing in µas, and frequencies in Hz.",
    ),
]
Dialect = Annotated[
    str | None,
    typer.Option(metavar="DIALECT", help="Print the approximant: python, latex, mathematica or c."),
]


def show(
    metric: arg.MetricText,
    charges: Values = None,
    order: arg.Order = 4,
    quantities: arg.Quantities = None,
    radii: arg.Radii = None,
    spin: arg.Spin = 0,
    multipole: arg.Multipole = "2",
    overtone: arg.Overtone = "0",
    orbit: arg.Orbit = None,
    observer: arg.Observer = None,
    derive: arg.Derive = None,
    source: Source = None,
    mass: Mass = None,
    formula: Dialect = None,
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
    import numpy as np

    from rzscan.analysis.limits.bounds import source_named
    from rzscan.analysis.limits.observe import FREQUENCIES, MEANINGS, observe
    from rzscan.api import Metric
    from rzscan.metrics.sources import resolve
    from rzscan.spacetime import Spacetime
    from rzscan.sweep.points.grid import make_grid
    from rzscan.sweep.run.plan import Plan, make_options
    from rzscan.sweep.run.progress import Progress
    from rzscan.sweep.run.threads import in_threads

    body = None if source is None else source_named(source)
    if mass is not None and source is None:
        raise InputError("--mass applies only with --source")
    given = arg.assignments(charges)
    definition = resolve(
        metric, g=g, B2=b2, h=h, r0=r0, columns=table_columns, f=f, r=r, vacuum=vacuum, by=by
    )
    further: Any = {"orbit": orbit, "observer": observer, "derive": derive, "overtone": overtone}
    options = make_options(
        definition, order, quantities or None, radii, spin, multipole, refine, **further
    )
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
    seen, texts = {}, {}
    if source is not None:
        arrays = observe(Metric.from_definition(definition), grid.fixed, source=source, mass=mass)
        seen = {name: float(arrays[name]) for name in MEANINGS}
        for name in [name for name in FREQUENCIES if name in values]:
            values[f"{name}_hz"] = np.multiply(arrays["hertz"], values[name]).tolist()
    if formula is not None:
        texts = Spacetime(definition, grid.fixed.items(), order, refine).formula(formula)

    say(heading(definition), err=as_json)
    if as_json:
        more = {key: v for key, v in {"radius": options.radii, "formula": texts}.items() if v}
        more |= options.mode if options.has_modes else {}
        say_json(values | seen | more | {"status": status, "flags": flags})
    else:
        say_charges(definition, grid.fixed)
        _say_groups(values, options, options.axes(definition))
        if body:
            rows = [(name, _cell(value).ljust(18), MEANINGS[name]) for name, value in seen.items()]
            say(f"\n{body}\n{columns(rows, '  ')}")
        if texts:
            say("\n".join([f"\norder {order}", *(f"  {k} = {v}" for k, v in texts.items())]))
        say(f"\nflags: {', '.join(flags) or 'none'}")
    say_note(definition, err=as_json)


def _say_groups(values: dict[str, Any], options: Options, axes: dict[str, Any]) -> None:
    import numpy as np

    width, derived = max(map(len, values)), dict(options.derive)
    sections = dict[tuple[str, tuple[Any, ...]], list[str]]()
    for name in values:
        plain = name if name in axes else name.removesuffix("_hz")
        group = QUANTITIES[name].group if name in QUANTITIES else "derived"
        if plain in QUANTITIES and QUANTITIES[plain].of_mode:
            group = f"qnm: {mode_name(**options.mode)}\n{FIELDS[options.spin]}"
        sections.setdefault((group, tuple(axes[plain].items())), []).append(name)
    for (group, along), names in sections.items():
        if along:
            dims, coordinates = zip(*along, strict=True)
            numbers = zip(*(np.ravel(values[name]).tolist() for name in names), strict=True)
            rows = [[f" {name}" for name in (*dims, *names)]]
            places = zip(product(*coordinates), numbers, strict=True)
            rows += [[_cell(each) for each in (*place, *row)] for place, row in places]
        else:
            meanings = {
                n: QUANTITIES[n].meaning if n in QUANTITIES else derived.get(n, "") for n in names
            }
            rows = [[n.ljust(width), _cell(values[n]).ljust(18), meanings[n]] for n in names]
        say(f"\n{group}\n{columns(rows, '  ')}")


def _cell(value: float | bool) -> str:
    return (" yes" if value else " no") if isinstance(value, bool) else f"{value + 0.0: .12g}"
