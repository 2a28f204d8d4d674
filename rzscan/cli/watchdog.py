"""A program that kills a command which has been signalled, but does not end.

HDF5 can loop for ever on a damaged file. It holds the GIL meanwhile, so that neither a handler
nor a thread of the command itself would run.
"""

import os
import signal
import sys
import threading
from contextlib import suppress

_PATIENCE_SECONDS = 3


def _kill(command: int) -> None:
    with suppress(OSError):
        os.write(2, b"\nInterrupted. The command was stuck, perhaps on a damaged file.\n")
    with suppress(OSError):
        os.kill(command, getattr(signal, "SIGKILL", 130))  # on Windows, the exit status


def watch(command: int) -> None:
    """Kill the command if it outlives a signal by some seconds.

    The standard input has a byte for each signal, and ends when the command does.
    """
    for each in signal.SIGINT, signal.SIGTERM:  # a batch system signals all of a job's processes
        signal.signal(each, signal.SIG_IGN)
    timer = threading.Timer(_PATIENCE_SECONDS, _kill, [command])
    if sys.stdin.buffer.read(1):
        timer.start()
        sys.stdin.buffer.read()
        timer.cancel()


if __name__ == "__main__":
    watch(int(sys.argv[1]))
