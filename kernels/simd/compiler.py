"""Compile stages in processes of their own, since LLVM serves one thread at a time.

There Numba sees none of the user's settings but NUMBA_OPT, so no other can change the code.
"""

import importlib
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from rzscan.kernels.simd import machine
from rzscan.kernels.simd.jit import KernelError
from rzscan.kernels.simd.width import SETTING, WIDTH
from rzscan.system.resources import cores

MOST_PROCESSES = 4  # Numba's take 300 MB each, and compile the kernels that stages share once more
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"

Task = Callable[[Any], bytes]


def settings(width: int = WIDTH) -> dict[str, str]:
    """The environment on which bitcode depends."""
    numbas = {name: value for name, value in os.environ.items() if name == "NUMBA_OPT"}
    return numbas | {SETTING: str(width)}


def stage_named(stage: str) -> Callable[..., None]:
    """The Python function of a stage such as "simd.driver.run"."""
    module, _, name = f"rzscan.kernels.{stage}".rpartition(".")
    function: Callable[..., None] = getattr(importlib.import_module(module), name)
    return function


def compile_here(stage: str) -> bytes:
    """The bitcode of a stage, compiled in this process."""
    from rzscan.kernels.simd.backend.stages import llvm_code

    return machine.bitcode(*llvm_code(stage_named(stage)), stage)


def _compile_only(stage: str) -> bytes:
    """The bitcode of a stage, in a process where nobody runs what Numba compiles."""
    from rzscan.kernels.simd.backend.stages import stop_at_llvm

    stop_at_llvm()
    with suppress(KernelError):  # the caller meets it again, with a Numba that is not patched
        return compile_here(stage)
    return b""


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
) -> str:
    """Hand stages to one process until none is left. Returns why the process failed, if it did."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    with tempfile.TemporaryFile() as messages:
        process = subprocess.Popen(
            [sys.executable, "-c", _SERVE, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=messages,
            cwd=Path(__file__).parent,  # Numba also reads settings from the current folder
            env=environment | chosen,
            start_new_session=True,  # Ctrl-C is for the caller, whose end closes the pipes
        )
        try:
            with process:
                _exchange(process, task, waiting, done)
        except (OSError, EOFError, pickle.UnpicklingError):
            messages.seek(0)
            lines = messages.read().decode(errors="replace").strip().splitlines()
            return ": ".join([f"exit status {process.wait()}", *lines[-1:]])
    return ""


def _exchange(
    process: Any, task: Task, waiting: deque[tuple[str, Any]], done: dict[str, bytes]
) -> None:
    """Send a process each waiting stage in turn, and keep its answer."""
    with suppress(IndexError):  # none is left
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
                causes = [process.result() for process in running]
            except OSError as error:  # no process can be started
                causes = [str(error)]
            finally:
                waiting.clear()  # after Ctrl-C
        for cause in dict.fromkeys(filter(None, causes)):
            message = f"a compiling process failed ({cause}), so this one takes over its work"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
    return done


def compile_apart(stages: Sequence[str], width: int = WIDTH) -> dict[str, bytes]:
    """The bitcode of these stages. Those that failed are left out."""
    done = _apart(_compile_only, [(stage, stage) for stage in stages], settings(width))
    return {stage: code for stage, code in done.items() if code}


def object_files(bitcodes: dict[str, bytes]) -> dict[str, bytes]:
    """The machine code of these stages. Those whose bitcode this LLVM cannot read are left out."""
    done = {}
    if _processes(len(bitcodes)) > 1:
        longest_first = sorted(bitcodes.items(), key=lambda pair: -len(pair[1]))
        target = dict(zip(machine.CPU_SETTINGS, machine.cpu(), strict=True))
        done = _apart(_object_file_if_readable, longest_first, settings() | target)
    for stage in bitcodes.keys() - done.keys():
        done[stage] = _object_file_if_readable(bitcodes[stage])
    return {stage: code for stage, code in done.items() if code}


def _object_file_if_readable(bitcode: bytes) -> bytes:
    with suppress(RuntimeError):
        return machine.object_file(bitcode)
    return b""
