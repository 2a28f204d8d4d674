"""Numba compiles stages to bitcode in processes of its own, side by side.

There it sees none of the user's Numba settings but NUMBA_OPT, so no other can change the code.
"""

import importlib
import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from rzscan.kernels.simd import machine
from rzscan.system.allowance import cores

MOST_PROCESSES = 4  # each takes 300 MB, and compiles the kernels that stages share once more
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def settings() -> dict[str, str]:
    """Those of the user's Numba settings that count."""
    return {name: value for name, value in os.environ.items() if name == "NUMBA_OPT"}


def compile_here(stage: str) -> bytes:
    """The bitcode of a stage such as "simd.driver.run", compiled in this process."""
    from rzscan.kernels.simd.backend.stages import llvm_code

    module, _, function = f"rzscan.kernels.{stage}".rpartition(".")
    return machine.bitcode(*llvm_code(getattr(importlib.import_module(module), function)))


def serve() -> None:
    """Answer each stage's name on the standard input with its bitcode."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    for line in sys.stdin:
        pickle.dump(compile_here(line.strip()), answers)
        answers.flush()


def _work_off(waiting: deque[str], compiled: dict[str, bytes]) -> None:
    """Hand stages to one process, until none is left or it fails."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    with (
        suppress(OSError, EOFError, IndexError, pickle.UnpicklingError),
        subprocess.Popen(
            [sys.executable, "-c", _SERVE, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=Path(__file__).parent,  # Numba also reads settings from the current folder
            env=environment | settings(),
            start_new_session=True,  # Ctrl-C is for the caller, whose end closes the pipes
        ) as process,
    ):
        assert process.stdin and process.stdout
        while True:
            stage = waiting.popleft()
            process.stdin.write(f"{stage}\n".encode())
            process.stdin.flush()
            compiled[stage] = pickle.load(process.stdout)


def compile_apart(stages: Sequence[str]) -> dict[str, bytes]:
    """The bitcode of these stages. Those whose process failed are left out."""
    compiled: dict[str, bytes] = {}
    if not stages or not sys.executable or getattr(sys, "frozen", False):
        return compiled
    waiting, count = deque(stages), min(len(stages), cores(), MOST_PROCESSES)
    with ThreadPoolExecutor(count) as pool:
        try:
            for done in [pool.submit(_work_off, waiting, compiled) for _ in range(count)]:
                done.result()
        finally:
            waiting.clear()  # after Ctrl-C
    return compiled
