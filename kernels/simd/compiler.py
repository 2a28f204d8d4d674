"""Stages are compiled in processes of their own, since LLVM serves one thread at a time.

There Numba sees none of the user's settings but NUMBA_OPT, so no other can change the code.
"""

import importlib
import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from rzscan.kernels.simd import machine
from rzscan.kernels.simd.width import SETTING, WIDTH
from rzscan.system.resources import cores

MOST_PROCESSES = 4  # Numba's take 300 MB each, and compile the kernels that stages share once more
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"

Task = Callable[[Any], bytes]


def settings(width: int = WIDTH) -> dict[str, str]:
    """The environment on which bitcode depends."""
    numbas = {name: value for name, value in os.environ.items() if name == "NUMBA_OPT"}
    return numbas | {SETTING: str(width)}


def compile_here(stage: str) -> bytes:
    """The bitcode of a stage such as "simd.driver.run", compiled in this process."""
    from rzscan.kernels.simd.backend.stages import llvm_code

    module, _, function = f"rzscan.kernels.{stage}".rpartition(".")
    return machine.bitcode(*llvm_code(getattr(importlib.import_module(module), function)))


def _compile_only(stage: str) -> bytes:
    """The same, in a process where nobody runs what Numba compiles."""
    from rzscan.kernels.simd.backend.stages import stop_at_llvm

    stop_at_llvm()
    return compile_here(stage)


def serve() -> None:
    """Answer each task on the standard input with its result."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        task, argument = pickle.load(sys.stdin.buffer)
        pickle.dump(task(argument), answers)
        answers.flush()
    os._exit(0)  # freeing Numba's objects one by one would keep the caller waiting


def _work_off(
    task: Task, waiting: deque[tuple[str, Any]], done: dict[str, bytes], chosen: dict[str, str]
) -> None:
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
            env=environment | chosen,
            start_new_session=True,  # Ctrl-C is for the caller, whose end closes the pipes
        ) as process,
    ):
        assert process.stdin and process.stdout
        while True:
            stage, argument = waiting.popleft()
            pickle.dump((task, argument), process.stdin)
            process.stdin.flush()
            done[stage] = pickle.load(process.stdout)


def _processes(stages: int) -> int:
    can_start = sys.executable and not getattr(sys, "frozen", False)
    return min(stages, cores(), MOST_PROCESSES) if can_start else 0


def _apart(task: Task, stages: list[tuple[str, Any]], chosen: dict[str, str]) -> dict[str, bytes]:
    """The task's result for each stage's argument, under the `chosen` settings."""
    done: dict[str, bytes] = {}
    if count := _processes(len(stages)):
        waiting = deque(stages)
        with ThreadPoolExecutor(count) as pool:
            try:
                running = [
                    pool.submit(_work_off, task, waiting, done, chosen) for _ in range(count)
                ]
                for process in running:
                    process.result()
            finally:
                waiting.clear()  # after Ctrl-C
    return done


def compile_apart(stages: Sequence[str], width: int = WIDTH) -> dict[str, bytes]:
    """The bitcode of these stages. Those whose process failed are left out."""
    return _apart(_compile_only, [(stage, stage) for stage in stages], settings(width))


def object_files(bitcodes: dict[str, bytes]) -> dict[str, bytes]:
    """The machine code of these stages. Those whose bitcode this LLVM cannot read are left out."""
    done = {}
    if _processes(len(bitcodes)) > 1:
        longest_first = sorted(bitcodes.items(), key=lambda pair: -len(pair[1]))
        target = dict(zip(machine.CPU_SETTINGS, machine.cpu(), strict=True))
        done = _apart(machine.object_file, longest_first, settings() | target)
    for stage in bitcodes.keys() - done.keys():
        with suppress(RuntimeError):
            done[stage] = machine.object_file(bitcodes[stage])
    return done
