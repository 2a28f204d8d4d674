"""`rzscan info`."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from rzscan.cli import arguments as arg
from rzscan.cli.output import columns, heading, say, say_json, say_note, say_notes_on
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag

if TYPE_CHECKING:
    from rzscan.sweep.file.summary import Summary


def info(file: arg.File, as_json: arg.Json = False) -> None:
    """Describe a result or a survey: its points, progress and flags."""
    from rzscan.cli.describing import describe
    from rzscan.sweep.file.capacity import in_bytes
    from rzscan.sweep.file.reading import find

    path = find(file)
    try:
        facts, definition, summary = describe(file)
    except (InputError, FileNotFoundError):
        if path.exists():
            raise
        facts, definition, summary = describe(file)  # its scan has just finished, and renamed it
    if as_json:
        say_json(facts)
        return
    state = "complete"
    if not facts["complete"]:
        state = f"unfinished: {_share(facts['finished'], facts['points'])} of the points are done"
    rows = [
        ("file", f"{facts['file']} ({in_bytes(facts['bytes'])}), {state}"),
        ("made by", f"rzscan {facts['rzscan_version']}, format {facts['format_version']}"),
        ("history", facts["history"]),
        ("points", f"{facts['points']:,}"),
        *_coordinates(facts["coordinates"]),
        ("order", str(facts["request"]["order"])),
        *_labelled("quantities", textwrap.wrap(" ".join(facts["quantities"]), 84)),
    ]
    if "survey" not in facts:
        rows += summary_rows(summary, facts["quantities"])
    say(f"{heading(definition)}\n\n{columns(rows)}")
    if "survey" in facts:
        say_survey(facts["survey"])
    say_notes_on(definition)
    if not facts["complete"]:
        say("Unless the scan is still running, the same command resumes it.", err=True)


def say_survey(survey: dict[str, Any]) -> None:
    """Print a survey's counts, its quantities' extremes, and what its bounds leave."""
    counts = {kind: count for kind, count in survey["counts"].items() if count or kind == "allowed"}
    rows = [(kind, _share(count, survey["finished"] or 1)) for kind, count in counts.items()]
    rows.append(("kept", f"{survey['kept']:,}"))
    for name, found in survey["extremes"].items():
        for key in (key for key in ("min", "max") if found[key] is not None):
            where = " ".join(f"{charge}={x:.6g}" for charge, x in found[f"at_{key}"].items())
            rows += _labelled(f"{key} {name}", textwrap.wrap(f"{found[key]:.10g} at {where}", 80))
    say(f"\n{columns(rows)}")
    if "statement" in survey:
        bounds = (textwrap.fill(each, 100, subsequent_indent="  ") for each in survey["bounds"])
        say("\n".join(["", *bounds, "", *survey["statement"]]))
        for note in survey["notes"]:
            say_note(note)


def summary_rows(summary: Summary, quantities: Collection[str]) -> list[tuple[str, str]]:
    """The rows that sum up the finished points."""
    rows = []
    if summary.masked:
        rows.append(("masked", _share(summary.masked, summary.points)))
    if "ppn_allowed" in quantities and summary.points:
        rows.append(("PPN-allowed", _share(summary.ppn_allowed, summary.points)))
    if not math.isnan(summary.largest_linf):
        rows.append(("largest L∞", f"{summary.largest_linf:.6g}"))
    counts = [(name, summary.flags[name]) for name in Flag.__members__ if summary.flags[name]]
    table = columns((name, _share(count, summary.points)) for name, count in counts)
    return rows + _labelled("flags", table.splitlines() or ["none"])


def _labelled(label: str, lines: list[str]) -> list[tuple[str, str]]:
    return [("" if index else label, line) for index, line in enumerate(lines)]


def _share(count: int, total: int) -> str:
    percent = 100 * count / total
    return f"{count:,} ({min(percent, 99.9) if count < total else percent:.3g}%)"


def _coordinates(coordinates: dict[str, Any]) -> list[tuple[str, str]]:
    rows, fixed = [], []
    for name, values in coordinates.items():
        if not isinstance(values, dict):
            fixed.append(f"{name}={values:.12g}")
            continue
        ends = f"from {values['first']:.12g} to {values['last']:.12g}"
        if "size" in values:
            rows.append((name, f"{values['size']:,} values {ends}"))
        else:
            rows.append((name, f"sampled {ends}{', in the logarithm' if values['log'] else ''}"))
    return rows + _labelled("fixed", textwrap.wrap(" ".join(fixed), 84))
