"""Messages and the progress bar, on stderr."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta

from rzscan.kernels.simd.jit import INTERPRETED

_FIRST_LINE, _LONGEST_WAIT = 10.0, 600.0  # seconds; the wait between a log's lines doubles


@dataclass
class Progress:
    """Prints messages and a bar.

    It says nothing if `shown` is false. With None, only a scan that takes a while gets a bar.
    A log that is no terminal gets an occasional plain line instead.
    """

    shown: bool | None = None
    opening: str = ""  # comes before all else, so a scan that is refused prints only its error

    @property
    def _silent(self) -> bool:
        return sys.stderr is None or (self.shown is not None and not self.shown)

    def say(self, message: str) -> None:
        """Print one line."""
        text, self.opening = "\n".join(filter(None, [self.opening, message])), ""
        if text and not self._silent:
            print(text, file=sys.stderr, flush=True)

    def compiling(self) -> None:
        """Explain the wait of a first run, or of one that compiles nothing."""
        if INTERPRETED:
            self.say("NUMBA_DISABLE_JIT is set: the kernels run as Python, for a few points only.")
        else:
            self.say("Compiling the kernels for this machine. Later runs start at once.")

    @contextmanager
    def bar(self, total: int, done: int = 0) -> Iterator[Callable[[int], object]]:
        """A bar, as the function that advances it by a number of points."""
        if self._silent:
            yield lambda points: None
            return

        self.say("")
        if not (sys.stderr.isatty() or "ipykernel" in sys.modules):
            yield self._lines(total, done)
            return

        from tqdm import tqdm

        class Bar(tqdm):  # type: ignore[misc]
            monitor_interval = 0  # no extra thread

        Bar.set_lock(threading.RLock())  # tqdm's own is a semaphore, which a killed scan leaks
        with Bar(
            total=total,
            initial=done,
            unit=" points",
            unit_scale=total >= 10_000,
            miniters=1,
            delay=0 if self.shown else 2,
            dynamic_ncols=True,
        ) as bar:
            yield bar.update

    def _lines(self, total: int, earlier: int) -> Callable[[int], None]:
        began, done, due = time.monotonic(), earlier, _FIRST_LINE

        def advance(points: int) -> None:
            nonlocal done, due
            done, seconds = done + points, time.monotonic() - began
            if points and (seconds >= due or (done == total and (self.shown or due > _FIRST_LINE))):
                due = seconds + min(max(seconds, _FIRST_LINE), _LONGEST_WAIT)
                spent = timedelta(seconds=round(seconds))
                left = timedelta(seconds=round(seconds * (total - done) / (done - earlier)))
                line = f"{100 * done // total}% of {total:,} points after {spent}"
                self.say(f"{line}, about {left} to go" if done < total else line)

        return advance
