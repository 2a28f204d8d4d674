"""Run a scan into a file, or go on with one that was cut short."""

from __future__ import annotations

import os
import stat
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rzscan.errors import InputError
from rzscan.sweep.file.capacity import check_disk, in_bytes
from rzscan.sweep.file.creating import create, draft_path
from rzscan.sweep.file.destination import (
    check_inputs,
    finished_result,
    output_path,
    publish,
    resumable,
)
from rzscan.sweep.file.layout import MARKS, TOKEN
from rzscan.sweep.file.locking import locked
from rzscan.sweep.file.reading import opened, partial_path, read_header, summarise
from rzscan.sweep.file.summary import Summary
from rzscan.sweep.file.writing import TOKEN_BYTES, Target, Writer
from rzscan.sweep.points.blocks import Marks
from rzscan.sweep.run.choosing import runner_for
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.progress import Progress
from rzscan.sweep.run.runner import Runner
from rzscan.system import disk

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
    with runner_for(plan, threads, client, progress) as runner:
        return _complete(plan, out, runner, overwrite, progress, command)


def _complete(
    plan: Plan, out: object, runner: Runner, overwrite: bool, progress: Progress, command: str
) -> Outcome:
    path = output_path(out)
    check_inputs(path, plan.definition)
    if path.exists() and not overwrite:
        header = finished_result(path, plan)
        progress.say(f"{path} is already complete. --overwrite computes it again.")
        return Outcome(path, header.marks, Summary(), 0.0)
    partial = partial_path(path)
    with locked(path):
        try:
            marks = _start(plan, partial, runner, overwrite, progress, command)
            # As private as the file that it will replace, and yet one that can be resumed.
            disk.copy_permissions(partial, disk.permissions(path), stat.S_IRUSR | stat.S_IWUSR)
            began = time.perf_counter()
            summary, writing = _fill(plan, partial, marks, runner, progress)
            publish(partial, path, overwrite)
        except (KeyboardInterrupt, OSError, MemoryError) as error:
            if partial.exists():
                error.add_note(f"The work so far is in {partial}. Run the same scan to resume.")
            raise
    seconds = time.perf_counter() - began
    # Threads also idle where there are too few blocks, which is not the disk's fault.
    share = min(runner.disk_share(seconds), writing / seconds)
    return Outcome(path, marks, summary, seconds, share)


def _start(
    plan: Plan, partial: Path, runner: Runner, overwrite: bool, progress: Progress, command: str
) -> Marks:
    if header := resumable(partial, plan, runner, overwrite):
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
) -> tuple[Summary, float]:
    """The summary of what it computes, and the seconds that all threads have spent on writing."""
    target, summary, writing = target_in(partial, plan, marks.block_size), Summary(), 0.0
    try:
        with (
            closing(Writer(target)) as writer,
            closing(runner.fill(target, marks)) as results,
            progress.bar(plan.size, marks.finished) as advance,
        ):
            for computed in results:
                began = time.perf_counter()
                writer.write(computed.points, computed.unwritten, computed.unsynced)
                writing += computed.writing + time.perf_counter() - began
                summary.add(computed.summary)
                advance(len(computed.points))
            began = time.perf_counter()
            writer.finish()
            writing += time.perf_counter() - began
    except InputError:  # from a cluster that cannot see the file
        if not read_header(partial).marks.done.any():
            partial.unlink()
        raise
    return summary, writing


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
            places[variable.name] = (offset(variable.name, size), size // plan.size, variable.dtype)
        marks, token = offset(MARKS, file[MARKS].size), offset(TOKEN, TOKEN_BYTES)
    return Target(partial.absolute(), places, block_size, marks, token, os.urandom(TOKEN_BYTES))
