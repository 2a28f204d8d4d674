"""Run a scan into a file, or go on with one that was cut short."""

from __future__ import annotations

import os
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rzscan.errors import InputError
from rzscan.sweep.file.capacity import check_disk, in_bytes
from rzscan.sweep.file.creating import create
from rzscan.sweep.file.destination import Destination, output_path
from rzscan.sweep.file.layout import MARKS, TOKEN
from rzscan.sweep.file.paths import draft_path
from rzscan.sweep.file.reading import opened, read_header, summarise
from rzscan.sweep.file.summary import Summary
from rzscan.sweep.file.writing import TOKEN_BYTES, Target, Writer
from rzscan.sweep.points.blocks import Marks
from rzscan.sweep.run.choosing import runner_for
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.progress import Progress
from rzscan.sweep.run.runner import Runner

_NOTABLE_SHARE, _NOTABLE_SECONDS = 0.25, 1.0  # a shorter scan is mostly its last sync


@dataclass(frozen=True)
class Outcome:
    """A complete file, and this run's share in it."""

    path: Path
    earlier: Marks  # what was done before this run
    computed: Summary
    seconds: float
    disk_share: float = 0.0  # of that time

    def summary(self) -> Summary:
        """The summary of the whole file. Only the earlier points are read for it."""
        summary = summarise(self.path, self.earlier) if self.earlier.done.any() else Summary()
        summary.add(self.computed)
        return summary

    def disk_advice(self, plan: Plan) -> str:
        """What would help, if the disk was the limit; else nothing."""
        if self.disk_share < _NOTABLE_SHARE or self.seconds < _NOTABLE_SECONDS:
            return ""
        rate = in_bytes(int(self.computed.points * plan.point_bytes / self.seconds))
        cures = [] if plan.options.float32 else ["--float32 halves the file"]
        if len(plan.options.quantities) > 1:
            cures.append("--quantities keeps only what you name")
        cures.append("-o can name a faster disk")
        lost = f"computing waited {self.disk_share:.0%} of the time"
        return f"The disk was the limit, at {rate}/s: {lost}. {'; '.join(cures)}."


def scan_to_file(
    plan: Plan,
    out: object,
    *,
    threads: int | None,
    client: Any,
    overwrite: bool,
    progress: Progress,
    command: str,
) -> Outcome:
    """Make `out` the complete result of the plan. `command` goes into its history."""
    file = Destination(output_path(out), overwrite, plan.definition, plan.request(), plan.size)
    with runner_for(plan, threads, client, progress) as runner:
        if header := file.finished():
            progress.say(f"{file.path} is already complete. --overwrite computes it again.")
            return Outcome(file.path, header.marks, Summary(), 0.0)
        with file.writing():
            marks = _start(plan, file, runner, progress, command)
            file.protect(file.partial)
            began = time.perf_counter()
            summary, computing, writing = _fill(plan, file.partial, marks, runner, progress)
        seconds = time.perf_counter() - began
    share = runner.disk_share(computing, writing, seconds)
    return Outcome(file.path, marks, summary, seconds, share)


def _start(
    plan: Plan, file: Destination, runner: Runner, progress: Progress, command: str
) -> Marks:
    """The marks of the partial file, which is created unless it can be resumed."""
    partial = file.partial
    if header := file.resumable(runner.computed_by):
        done = header.marks.finished
        progress.say(f"Resuming {partial}: {done:,} of {plan.size:,} points are done.")
        runner.prepare()
        return header.marks
    reclaimed = partial.stat().st_size if partial.exists() else 0
    draft_path(partial).unlink(missing_ok=True)  # of a scan that was killed at its very start
    check_disk(plan.layout, partial.absolute().parent, reclaimed)
    block_size = runner.prepare()
    partial.unlink(missing_ok=True)
    create(partial, plan, block_size, command, runner)
    return Marks(plan.size, block_size, np.zeros(-(-plan.size // block_size), bool))


def _fill(
    plan: Plan, partial: Path, marks: Marks, runner: Runner, progress: Progress
) -> tuple[Summary, float, float]:
    """The summary of what it computes, and all threads' seconds of computing and of writing."""
    target, summary = target_in(partial, plan, marks.block_size), Summary()
    computing = writing = 0.0
    try:
        with (
            closing(Writer(target)) as writer,
            closing(runner.fill(target, marks)) as results,
            progress.bar(plan.size, marks.finished) as advance,
        ):
            for batch in results:
                began = time.perf_counter()
                writer.write(batch.points, batch.unwritten, batch.unsynced)
                writing += batch.writing + time.perf_counter() - began
                computing += batch.computing
                summary.add(batch.summary)
                advance(len(batch.points))
            began = time.perf_counter()
            writer.finish()
            writing += time.perf_counter() - began
    except InputError:  # from a cluster that cannot see the file
        if not read_header(partial).marks.done.any():
            partial.unlink()
        raise
    return summary, computing, writing


def target_in(partial: Path, plan: Plan, block_size: int) -> Target:
    """Where the plan's values go in its partial file, with a new token."""
    with opened(partial) as file:

        def offset(name: str, size: int) -> int:
            dataset = file[name].id
            if dataset.get_offset() is None or dataset.get_storage_size() != size:
                raise ValueError(f"another program has rewritten {name}; start with --overwrite")
            return int(dataset.get_offset())

        places = {}
        for variable in plan.layout.streamed:
            size = plan.layout.nbytes([variable])
            places[variable.name] = (offset(variable.name, size), size // plan.size)
        marks, token = offset(MARKS, file[MARKS].size), offset(TOKEN, TOKEN_BYTES)
    return Target(partial.absolute(), places, block_size, marks, token, os.urandom(TOKEN_BYTES))
