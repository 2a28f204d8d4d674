"""Run a survey, into memory or into a file from which it can be resumed."""

from __future__ import annotations

import stat
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rzscan.analysis.reduction.tally import Tally
from rzscan.errors import InputError
from rzscan.surveying.request import Survey
from rzscan.sweep.file import tree
from rzscan.sweep.file.creating import COMPUTED_BY, draft_path
from rzscan.sweep.file.destination import check_inputs, check_same_code, publish, same_request
from rzscan.sweep.file.locking import locked
from rzscan.sweep.file.reading import opened, partial_path, text
from rzscan.sweep.run.progress import Progress
from rzscan.sweep.run.runner import Runner
from rzscan.system import disk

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

    def complete(self, path: Path | None = None) -> xr.DataTree:
        """Compute what is left, and give the survey. With a `path`, save the work now and then."""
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
                if path:
                    self._save_if_due(path)
        return self.survey.tree(self.tally, self.command)

    def into(self, path: Path, overwrite: bool) -> xr.DataTree:
        """Make `path` the complete survey, going on from its partial file if there is one."""
        definition, partial = self.survey.plan.definition, partial_path(path)
        check_inputs(path, definition)
        if path.exists() and not overwrite:
            return self._already_complete(path)
        with locked(path):
            self._code = self.runner.computed_by()
            try:
                self._resume(partial, overwrite)
                result = self.complete(path)
                _write(path, result)
                publish(partial, path, overwrite)
            except (KeyboardInterrupt, OSError, MemoryError) as error:
                if self.is_consistent and self.finished and self.todo:
                    with suppress(OSError, MemoryError):
                        self._save(path)
                if partial.exists():
                    error.add_note(
                        f"The work so far is in {partial}. Run the same survey to resume."
                    )
                raise
        return result

    def _already_complete(self, path: Path) -> xr.DataTree:
        same_request(path, self.survey.plan.definition, self.survey.request)
        if (result := tree.tree_of(path)) is None:
            raise InputError(
                f"{path} has no maps. If it is unfinished, rename it to {path}.partial"
            )
        self.progress.say(f"{path} is already complete. --overwrite computes it again.")
        return result

    def _save_if_due(self, path: Path) -> None:
        interval = np.clip(self._saved - self._began, _SOONEST, _LATEST)
        if self.todo and time.monotonic() - self._saved > interval:
            self._save(path)
            self._saved = time.monotonic()

    def _save(self, path: Path) -> None:
        state: dict[str, Any] = {"todo": [(run.start, run.stop) for run in self.todo]}
        state[COMPUTED_BY] = "\n".join(sorted(self._code))
        so_far = self.survey.tree(self.tally, self.command, with_maps=False)
        _write(path, so_far, state | self.tally.state())

    def _resume(self, partial: Path, overwrite: bool) -> None:
        """Take up the partial file, if it is this survey's and this code's."""
        if partial.is_dir():
            raise InputError(f"{partial} is in the way, and is not a file")
        try:
            if not partial.exists():
                return
            header = same_request(partial, self.survey.plan.definition, self.survey.request)
            with opened(partial) as file:
                if tree.PROGRESS not in file:  # it was whole, and only not yet renamed
                    return
                state = {name: each[()] for name, each in file[tree.PROGRESS].items()}
                check_same_code(partial, header, text(state[COMPUTED_BY]), self._code)
                tally = Tally(self.survey.reduction)
                tally.restore(state)
        except InputError:
            if overwrite:
                return
            raise
        self.tally, self.todo = tally, [range(*ends) for ends in state["todo"].tolist()]
        self.progress.say(
            f"Resuming {partial}: {self.finished:,} of {self.size:,} points are done."
        )


def _write(path: Path, result: xr.DataTree, state: dict[str, Any] | None = None) -> None:
    """Replace the partial file of `path` at one stroke."""
    draft = draft_path(partial := partial_path(path))
    try:
        draft.unlink(missing_ok=True)
        draft.touch()  # as private as the file that it will replace, before it holds anything
        disk.copy_permissions(draft, disk.permissions(path), stat.S_IRUSR | stat.S_IWUSR)
        tree.write(draft, result, state)
        disk.rename(draft, partial)
    finally:
        draft.unlink(missing_ok=True)


def _without(runs: list[range], done: range) -> list[range]:
    """The runs, less points that lie within one of them."""
    pieces = (
        (range(run.start, min(run.stop, done.start)), range(max(run.start, done.stop), run.stop))
        for run in runs
    )
    return [piece for pair in pieces for piece in pair if piece]
