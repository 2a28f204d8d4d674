"""Messages and the progress bar, on stderr."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rzscan.kernels.simd.jit import INTERPRETED


@dataclass
class Progress:
    """Prints messages and a bar.

    It says nothing if `shown` is false. With None, only a scan that takes a while gets a bar.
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

        from tqdm import tqdm

        self.say("")

        class Bar(tqdm):  # type: ignore[misc]
            monitor_interval = 0  # no extra thread

        Bar.set_lock(threading.RLock())  # tqdm's own is a semaphore, which a killed scan leaks
        watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        with Bar(
            total=total,
            initial=done,
            unit=" points",
            unit_scale=total >= 10_000,
            miniters=1,
            mininterval=0.1 if watched else 1 if total < 10**9 else 30,  # keep a log short
            delay=0 if self.shown else 2,
            dynamic_ncols=True,
        ) as bar:
            yield bar.update
