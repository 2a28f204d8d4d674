"""The time to a first result: in a new process, on a new machine, and of a new formula."""

import compileall
import os
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import rzscan
from benchmarks.comparison import CHARGES
from benchmarks.peers.vectorised import with_jax
from benchmarks.report import Cell, Report
from benchmarks.setting import Setting
from benchmarks.timing import WALL, Estimate, interleave, timer

FORMULAS = {
    "bardeen": "1 - 2*r^2/(r^2 + c*q^2)^(3/2)",
    "bronnikov": "1 - 2/r*(1 - tanh(c*q^2/(2*r)))",
}
RZSCAN = "-m", "rzscan"


def _python(cache: Path, *words: object) -> str:
    """Run Python with this kernel cache, and give its messages."""
    command, environment = [sys.executable, *map(str, words)], {"RZSCAN_CACHE_DIR": str(cache)}
    done = subprocess.run(command, env=os.environ | environment, capture_output=True)
    messages = done.stderr.decode(errors="replace")
    if done.returncode:
        sys.exit(f"failed: {command}\n{messages}")
    return messages


def start(setting: Setting, report: Report) -> None:
    """Whole processes, with an empty cache and with a full one."""
    package = Path(rzscan.__file__).parent
    for sources in package, package / "kernels":  # as an installation does; the second is a link
        compileall.compile_dir(sources, quiet=2)
    with tempfile.TemporaryDirectory(dir=setting.folder) as folder:
        cache, out, said = Path(folder, "cache"), Path(folder, "bardeen.h5"), []
        python = partial(_python, cache)

        def scan() -> None:
            said.append(python(*RZSCAN, "scan", "bardeen", "-o", out))
            out.unlink()

        def from_bitcode() -> None:
            for path in cache.glob("*.o"):  # which leaves what a wheel brings
                path.unlink()
            scan()

        cold = timer(scan, clock=WALL)()
        compiled = any(cache.glob("*.bc"))
        calls: dict[str, Callable[[], object]] = {
            "`rzscan --help`": partial(python, *RZSCAN, "--help"),
            "`rzscan list`": partial(python, *RZSCAN, "list"),
            "`rzscan scan bardeen`": scan,
            "the same, from the bitcode that a wheel has": from_bitcode,
        }
        timers = {name: timer(call, clock=WALL) for name, call in calls.items()}
        times = interleave(timers, setting.rounds(7))
        imports = python("-X", "importtime", *RZSCAN, "scan", "bardeen", "-o", out)
    _, _, warm, shipped = times.values()
    report.measure("cold", "from a wheel's bitcode", shipped / warm)
    report.measure("light", "", not re.search(r"\| +numba\b", imports))
    rows: list[list[Cell]] = [[name, Estimate.of(values)] for name, values in times.items()]
    if compiled:
        report.measure("cold", "from source", cold / warm)
        report.measure("announced", "", "compiling" in said[0].lower())
        rows.append(["the same, from source", cold])
    report.table("start", "Start-up", ["Whole process", "Seconds"], rows)


def formula(setting: Setting, report: Report) -> None:
    """From a new formula to its first results and to 1e6, compiling included, beside JAX."""
    many = 10**4 if setting.quick else 10**6
    with_peer = setting.jax and find_spec("jax") is not None
    rows: list[list[Cell]] = []
    for name, text in FORMULAS.items():

        def ours(points: int, name: str = name, text: str = text) -> None:
            unseen = text.replace("c", repr(random.uniform(0.999, 1)))  # so that no cache knows it
            rzscan.evaluate(unseen, {"q": np.linspace(*CHARGES[name], points)}, threads=1)

        def theirs(name: str = name) -> None:
            with_jax(name)(np.linspace(*CHARGES[name], many))  # a new function, so JAX compiles it

        calls = {"first": partial(ours, 1000), "many": partial(ours, many)}
        calls |= {"JAX": partial(theirs)} if with_peer else {}
        timers = {key: timer(call, 1e3, WALL) for key, call in calls.items()}
        times = interleave(timers, setting.rounds(5))
        if with_peer:
            report.measure("new", name, times["many"] / times["JAX"])
        rows.append([f"`{text}`", *map(Estimate.of, times.values())])
    columns = ["Formula", "1,000 results, ms", f"{many:,}", *["The same in JAX"] * with_peer]
    report.table("formula", "A new formula, compiling included", columns, rows)
