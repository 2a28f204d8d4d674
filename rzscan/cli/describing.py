"""The facts about a result file, for `rzscan info`."""

from __future__ import annotations

import json
import tomllib
from pathlib import Path
from typing import Any

from rzscan.errors import within
from rzscan.metrics import sources
from rzscan.metrics.definition import Definition
from rzscan.sweep.file.layout import inner_dims, stored_name
from rzscan.sweep.file.reading import find, opened, read_header, shape_of, summarise, text
from rzscan.sweep.file.summary import SUMMARISED, Summary


def describe(name: object) -> tuple[dict[str, Any], Definition, Summary]:
    """The facts as plain data; the metric; and the summary of the finished points."""
    path = find(name)
    header = read_header(path)
    with within(f"the metric in {path}"):
        definition = sources.from_toml(header.metric, header.table)
    summary = _recount(path) if header.altered else summarise(path, header.marks)
    with opened(path) as file:
        quantities = [name for name in header.request["quantities"] if name in file]
        facts = {
            "file": str(path),
            "bytes": path.stat().st_size,
            "format_version": int(file.attrs["format_version"].item()),
            "rzscan_version": header.version,
            "history": text(file.attrs.get("history", "")),
            "metric": tomllib.loads(header.metric),
            "request": header.request,
            "shape": shape_of(file, header.request),
            "coordinates": _coordinates(file, header.request),
            "quantities": quantities,
            "points": header.marks.points,
            "finished": summary.points,
            "masked": summary.masked,
            "complete": header.complete,
            "flags": dict(summary.flags),
            "ppn_allowed": summary.ppn_allowed if "ppn_allowed" in quantities else None,
            "largest_linf": summary.largest_linf,
        }
        if "survey" in file.attrs and "survey" in header.request:
            facts["survey"] = survey = json.loads(text(file.attrs["survey"]))
            facts |= {"points": survey["points"], "finished": survey["finished"]}
            facts["complete"] = survey["finished"] == survey["points"]
    return facts, definition, summary


def _recount(path: Path) -> Summary:
    """The summary as the analyses see the file, whose `status` cannot be taken as it stands."""
    from rzscan.analysis.opening import opened as as_result
    from rzscan.analysis.results import is_masked

    summary = Summary()
    with as_result(path) as result:
        for block in result.blocks():
            values = block.values(name for name in SUMMARISED if name in result.stored)
            kept = ~is_masked(values["status"])
            if kept.any():
                summary.add(Summary.of({name: each[kept] for name, each in values.items()}))
            masked = block.size - int(kept.sum())
            summary.add(Summary(masked, masked=masked))
    return summary


def _coordinates(file: Any, request: dict[str, Any]) -> dict[str, Any]:
    charges = *request["swept"], *request["fixed"]
    inner = inner_dims(request)
    keys = {name: stored_name(name, [*request["quantities"], *inner]) for name in charges}
    names = {key if name in inner else name: key for name, key in keys.items()}
    names |= {dim: dim for dim in inner}
    found = {}
    for name, stored in names.items():
        if {"sample", "survey"} & {*request} and request["swept"].get(name):
            found[name] = request["swept"][name]
        elif (values := file.get(stored)) is not None and values.size:
            found[name] = _ends(values) if values.ndim else float(values[()])
    return found


def _ends(values: Any) -> dict[str, Any]:
    return {"first": float(values[0]), "last": float(values[-1]), "size": len(values)}
