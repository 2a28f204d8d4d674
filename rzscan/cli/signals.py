"""Ctrl-C, SIGTERM and SIGHUP end the process at once, with status 130."""

import _thread
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import NoReturn

from rzscan.cli import watchdog

INTERRUPTED = 130
_GRACE_SECONDS, _REMINDERS = 1.5, 15


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """Turn the signals into a KeyboardInterrupt, and do not wait for threads afterwards."""
    stopping = False

    def interrupt(*_: object) -> None:
        nonlocal stopping
        if not stopping:
            stopping = True
            threading.Thread(target=_force_exit).start()
        elif sys.exception():  # the drafts are being cleaned up
            return
        raise KeyboardInterrupt

    with _watched():
        before = {each: signal.signal(each, interrupt) for each in _signals()}
        try:
            yield
        finally:
            if stopping:
                _exit()
            for each, handler in before.items():
                signal.signal(each, handler)


def _signals() -> list[signal.Signals]:
    if sys.platform == "win32":
        return [signal.SIGINT, signal.SIGTERM, signal.SIGBREAK]
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM] + ([] if under_nohup else [signal.SIGHUP])


@contextmanager
def _watched() -> Iterator[None]:
    """Run the watchdog for the length of a block.

    Python writes to the watchdog's pipe as a signal arrives, and needs no GIL for that.
    """
    with ExitStack() as stack:
        with suppress(OSError):  # if no process can be started, do without
            command = [sys.executable, "-S", "-P", watchdog.__file__, str(os.getpid())]
            process = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
            pipe = stack.enter_context(process).stdin
            assert pipe
            if sys.platform != "win32":
                os.set_blocking(pipe.fileno(), False)
            stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(pipe.fileno()))
        yield


def _force_exit() -> None:
    """Repeat the interrupt, and then end the process.

    A library or a finaliser may swallow the exception. A partial file survives any end.
    """
    for _ in range(_REMINDERS):
        time.sleep(_GRACE_SECONDS / _REMINDERS)
        _thread.interrupt_main()
    with suppress(OSError):
        os.write(2, b"\nInterrupted. Run the same command again to resume.\n")
    os._exit(INTERRUPTED)


def _exit() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(INTERRUPTED)
