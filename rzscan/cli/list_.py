"""`rzscan list`."""

from __future__ import annotations

import textwrap
from itertools import groupby
from typing import TYPE_CHECKING

from rzscan.cli.output import columns, say

if TYPE_CHECKING:
    from rzscan.metrics.definition import Charge


def list_() -> None:
    """List the catalogue's metrics, with their charges' ranges."""
    from rzscan.metrics.sources import catalogue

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


def _default(charge: Charge) -> str:
    if charge.default is not None:
        return f" = {charge.default:g}"
    return f" in {charge.range.text}" if charge.range else ""
