"""Run a survey, into memory or into a file from which it can be resumed."""

from __future__ import annotations

import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import xarray as xr

from rzscan.analysis.reduction.tally import Tally
from rzscan.errors import InputError
from rzscan.surveying.request import Survey
from rzscan.sweep.file import tree
from rzscan.sweep.file.destination import Destination
from rzscan.sweep.file.layout import PROGRESS
from rzscan.sweep.file.paths import draft_path
from rzscan.sweep.file.reading import opened
from rzscan.sweep.run.progress import Progress
from rzscan.sweep.run.runner import Runner
from rzscan.system import disk
from rzscan.values import Arrays

# The work is saved when it has doubled, which bounds both what a kill loses and what saving costs.
_SOONEST, _LATEST = 0.5, 60.0  # seconds between two saves


class Run:
    """A survey's tally, and the runs of points that it lacks."""

    def __init__(self, survey: Survey, runner: Runner, progress: Progress, command: str) -> None:
        self.survey, self.runner, self.progress, self.command = survey, runner, progress, command
        self.size = survey.reduction.points.size
        self.tally, self.todo = Tally(survey.reduction), [range(self.size)]
        self.is_consistent = True  # false during a merge, which Ctrl-C may cut short
        self._began = self._saved = time.monotonic()
        self._code: set[str] = set()  # what the values depend on

    @property
    def finished(self) -> int:
        return self.size - sum(map(len, self.todo))

    def complete(self, file: Destination | None = None) -> xr.DataTree:
        """Compute what is left, and give the survey. With a `file`, save the work now and then."""
        with (
            closing(self.survey.reduction.tallies(self.runner, self.todo)) as results,
            self.progress.bar(self.size, self.finished) as advance,
        ):
            for run, other in results:
                self.is_consistent = False
                self.tally.merge(other)
                del other  # or its maps would stay until the next run ends
                self.todo = _without(self.todo, run)
                self.is_consistent = True
                advance(len(run))
                if file:
                    self._save_if_due(file)
        return self.survey.tree(self.tally, self.command)

    def into(self, path: Path, overwrite: bool) -> xr.DataTree:
        """Make `path` the complete survey, going on from its partial file if there is one."""
        file = Destination(path, overwrite, self.survey.plan.definition, self.survey.request)
        if file.finished():
            result = _with_maps(path)
            self.progress.say(f"{path} is already complete. --overwrite computes it again.")
            return result
        with file.writing():
            self._code = self.runner.computed_by()
            if (whole := self._resume(file)) is not None:
                return whole
            try:
                result = self.complete(file)
            except (KeyboardInterrupt, OSError, MemoryError):
                if self.is_consistent and self.finished and self.todo:
                    with suppress(OSError, MemoryError):
                        self._save(file)
                raise
            self._write(file, result, {})
        return result

    def _save_if_due(self, file: Destination) -> None:
        interval = np.clip(self._saved - self._began, _SOONEST, _LATEST)
        if self.todo and time.monotonic() - self._saved > interval:
            self._save(file)
            self._saved = time.monotonic()

    def _save(self, file: Destination) -> None:
        todo = np.array([(run.start, run.stop) for run in self.todo])
        so_far = self.survey.tree(self.tally, self.command, with_maps=False)
        self._write(file, so_far, self.tally.state() | {"todo": todo})

    def _resume(self, file: Destination) -> xr.DataTree | None:
        """Take up the partial file, if there is one. Gives its survey if that is whole already."""
        if not (header := file.resumable(lambda: self._code)):
            return None
        try:
            if header.complete:
                return _with_maps(file.partial)
            with opened(file.partial) as stored:
                state = {name: each[()] for name, each in stored[PROGRESS].items()}
                tally = Tally(self.survey.reduction)
                tally.restore(state)
        except InputError:
            if file.overwrite:
                return None
            raise
        self.tally, self.todo = tally, [range(*ends) for ends in state["todo"].tolist()]
        done = f"{self.finished:,} of {self.size:,} points are done"
        self.progress.say(f"Resuming {file.partial}: {done}.")
        return None

    def _write(self, file: Destination, result: xr.DataTree, state: Arrays) -> None:
        """Replace the partial file at one stroke."""
        draft = draft_path(file.partial)
        try:
            draft.unlink(missing_ok=True)
            draft.touch()
            file.protect(draft)  # before it holds anything
            tree.write(draft, result, state, self._code)
            disk.rename(draft, file.partial)
        finally:
            draft.unlink(missing_ok=True)


def _with_maps(path: Path) -> xr.DataTree:
    """The survey in a complete file. Its maps are lost if xarray has saved the root alone."""
    if (result := tree.tree_of(path)) is None:
        raise InputError(f"{path} has no maps: choose another file with -o, or add --overwrite")
    return result


def _without(runs: list[range], done: range) -> list[range]:
    """The runs, less points that lie within one of them."""
    pieces = (
        (range(run.start, min(run.stop, done.start)), range(max(run.start, done.stop), run.stop))
        for run in runs
    )
    return [piece for pair in pieces for piece in pair if piece]
