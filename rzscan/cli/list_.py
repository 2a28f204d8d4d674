"""`rzscan list`."""

from __future__ import annotations

import textwrap
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from rzscan.cli.output import columns, say

if TYPE_CHECKING:
    from rzscan.metrics.definition import Charge

Bounds = Annotated[bool, typer.Option("--bounds", help="List the observational bounds instead.")]


def list_(bounds: Bounds = False) -> None:
    """List the catalogue's metrics, with their charges' ranges."""
    from rzscan.metrics.catalogue import catalogue

    if bounds:
        _list_bounds()
        return
    rows = []
    for name, definition in catalogue().items():
        aliases = f" (or {', '.join(definition.aliases)})" if definition.aliases else ""
        runs = groupby(definition.charges.values(), _default)
        charges = "; ".join(f"{', '.join(c.name for c in run)}{text}" for text, run in runs)
        rows.append((name, definition.title + aliases))
        rows += [
            ("", line)
            for line in textwrap.wrap(charges, 64, subsequent_indent="  ", initial_indent="  ")
        ]
    say(columns(rows))


def _list_bounds() -> None:
    from rzscan.analysis.limits.bounds import bounds, observations

    rows = []
    for name, bound in bounds().items():
        rows += [(name, ", ".join(map(str, bound.bands)))]
        rows += [("", f"  {line}") for line in (bound.measurement, bound.reference)]
    say(f"{columns(rows)}\n\n{textwrap.fill(observations()['caveat'], 100)}")


def _default(charge: Charge) -> str:
    if charge.default is not None:
        return f" = {charge.default:g}"
    return f" in {charge.range.text}" if charge.range else ""
