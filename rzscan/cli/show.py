"""`rzscan show`."""

import math
from itertools import product
from typing import Annotated, Any

import typer

from rzscan.cli import arguments as arg
from rzscan.cli import option_sets
from rzscan.cli.output import columns, heading, say, say_charges, say_json, say_notes_on
from rzscan.compute.options import Options
from rzscan.compute.quantities import QUANTITIES, options_of
from rzscan.compute.settings import OPTIONS, named_choices, named_entries, named_labels
from rzscan.compute.steps import AXES
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag

Values = Annotated[
    list[str] | None,
    typer.Argument(metavar="NAME=VALUE", help="A charge's value: q=0.5 or q=sqrt(16/27)."),
]
Dialect = Annotated[
    str | None,
    typer.Option(metavar="DIALECT", help="Print the approximant: python, latex, mathematica or c."),
]


@option_sets.expanded
def show(
    metric: arg.MetricText,
    charges: Values = None,
    *,
    order: arg.Order = 4,
    quantities: arg.Quantities = None,
    settings: option_sets.Steps,
    derive: arg.Derive = None,
    formula: Dialect = None,
    metric_options: option_sets.Metric,
    as_json: arg.Json = False,
    refine: arg.Refine = True,
) -> None:
    """Show the coefficients, orbits and flags of one spacetime.

    Example: rzscan show bardeen q=0.5
    """
    from rzscan.analysis.limits.observe import observe
    from rzscan.api import Metric, evaluate
    from rzscan.metrics.sources import resolve
    from rzscan.spacetime import Spacetime
    from rzscan.sweep.run.plan import Plan
    from rzscan.sweep.run.progress import Progress
    from rzscan.sweep.run.threads import in_threads

    given, definition = arg.assignments(charges), resolve(metric, **metric_options)
    wanted = {"order": order, "quantities": quantities, "derive": derive, **settings}
    plan = Plan.create(definition, given, refine=refine, **wanted)
    options, grid = plan.options, plan.grid
    for name in definition.charges:
        if name not in grid.fixed:
            raise InputError(
                f"the charge {name} needs one value, such as {name}=0.5. "
                "`rzscan scan` takes ranges and lists"
            )
    # In a thread, because LLVM neither returns for Ctrl-C nor passes it on.
    (job,) = in_threads(plan.job, [Progress().compiling], 1)
    values = {name: array[0].tolist() for name, array in job.run(grid.fixed, 1).items()}
    status = values.pop("status")
    flags = [name for name, flag in Flag.__members__.items() if status & flag]
    family = Metric.from_definition(definition)
    if "ppn_allowed" in values:
        norms = evaluate(family, grid.fixed, quantities="ppn_p1,ppn_p2", refine=refine)
        if math.isnan(norms["ppn_p1"] + norms["ppn_p2"]):  # no verdict without the parameters
            values["ppn_allowed"] = math.nan
    if source := options.settings.get("source"):  # for its warning that the mass is not M
        observe(family, grid.fixed, source=source, mass=settings["mass"])
    texts = {}
    if formula is not None:
        texts = Spacetime(definition, grid.fixed.items(), order, refine).formula(formula)

    say(heading(definition), err=as_json)
    if as_json:
        more: dict[str, Any] = {d: v for d, v in options.dims.items() if not AXES[d].whole}
        more |= {"formula": texts} if texts else {}
        more |= {key: value for key, value in options.settings.items() if OPTIONS[key].whole}
        say_json(values | more | {"status": status, "flags": flags})
    else:
        say_charges(definition, grid.fixed)
        _say_groups(values, options, options.axes(definition))
        if texts:
            say("\n".join([f"\norder {order}", *(f"  {k} = {v}" for k, v in texts.items())]))
        say(f"\nflags: {', '.join(flags) or 'none'}")
    say_notes_on(definition, err=as_json)


def _say_groups(values: dict[str, Any], options: Options, axes: dict[str, Any]) -> None:
    """Print a section for each group of quantities, and a table where they have axes."""
    import numpy as np

    width, derived = max(map(len, values)), dict(options.derive)
    sections: dict[tuple[str, tuple[Any, ...]], list[str]] = {}
    for name in values:
        group = "derived"
        if name not in derived:
            quantity = QUANTITIES[name]
            settings = {keyword: options.settings[keyword] for keyword in options_of([name])}
            group = "\n".join([quantity.group, *named_entries(settings)])
            if labels := named_labels(settings):
                step = QUANTITIES[(*quantity.arguments, name)[0]].step
                group = f"{step}: {labels}\n{named_choices(settings)}".rstrip()
        sections.setdefault((group, tuple(axes[name].items())), []).append(name)
    for (group, along), names in sections.items():
        if along:
            dims, coordinates = zip(*along, strict=True)
            numbers = zip(*(np.ravel(values[name]).tolist() for name in names), strict=True)
            rows = [[f" {name}" for name in (*dims, *names)]]
            places = zip(product(*coordinates), numbers, strict=True)
            rows += [[_cell(each) for each in (*place, *row)] for place, row in places]
        else:
            meanings = {n: derived.get(n) or QUANTITIES[n].meaning for n in names}
            rows = [[n.ljust(width), _cell(values[n]).ljust(18), meanings[n]] for n in names]
        say(f"\n{group}\n{columns(rows, '  ')}")


def _cell(value: float | bool) -> str:
    return (" yes" if value else " no") if isinstance(value, bool) else f"{value + 0.0: .12g}"
