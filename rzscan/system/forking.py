"""The one lock on what threads share, so that a forked child finds nothing half done."""

import _imp
import concurrent.futures.thread  # noqa: F401  (for the order of the hooks, below)
import functools
import os
import sys
import threading
import time
from contextlib import nullcontext
from types import FrameType
from typing import TYPE_CHECKING

# For LLVM, the formula graphs, python-flint's precision and BLAS's threads. Its holder must not
# use h5py, nor wait for a thread that needs it.
lock = threading.RLock()

_IMPORT_SECONDS = 20  # at most: the import may itself be waiting for the thread that forks

if TYPE_CHECKING or sys.version_info >= (3, 12):
    cached_property = functools.cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        """Without the lock that Python 3.11 shares between all instances."""

        def __init__(self, function):
            super().__init__(function)
            self.lock = nullcontext()


def _is_importing(frame: FrameType | None) -> bool:
    """Whether rzscan is importing a module in this thread, and so holds that module's lock."""
    importing = False
    while frame:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if importing and package == "rzscan":
            return True
        importing, frame = importing or package == "importlib", frame.f_back
    return False


def _before_fork() -> None:
    lock.acquire()
    _imp.acquire_lock()  # or an import could begin between the last look and the fork
    own, deadline = threading.get_ident(), time.monotonic() + _IMPORT_SECONDS
    while time.monotonic() < deadline and any(
        thread != own and _is_importing(frame) for thread, frame in sys._current_frames().items()
    ):
        _imp.release_lock()
        time.sleep(0.01)
        _imp.acquire_lock()


def _after_fork() -> None:
    lock.release()
    _imp.release_lock()


# The last hook runs first. Those of logging and of the thread pools take locks that the holder of
# ours may need, so they were imported above.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork
    )
