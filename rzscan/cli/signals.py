"""Ctrl-C and SIGTERM end the process at once, with status 130."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

INTERRUPTED = 130
_GRACE_SECONDS = 1.5


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """Turn both signals into one KeyboardInterrupt, and do not wait for threads afterwards."""
    stopping = False

    def interrupt(*_: object) -> None:
        nonlocal stopping
        if not stopping:
            stopping = True
            # A library may swallow the exception. A partial file survives any end.
            threading.Timer(_GRACE_SECONDS, _give_up).start()
            raise KeyboardInterrupt

    before = {each: signal.signal(each, interrupt) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        if stopping:
            _exit()
        for each, handler in before.items():
            signal.signal(each, handler)


def _give_up() -> None:
    with suppress(OSError):
        os.write(2, b"\nInterrupted. Run the same command again to resume.\n")
    os._exit(INTERRUPTED)


def _exit() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(INTERRUPTED)
