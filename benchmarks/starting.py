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
from pathlib import Path

import rzscan
from benchmarks.report import Cell, Report
from benchmarks.setting import BARDEEN, Setting
from benchmarks.timing import WALL, Estimate, interleave, timer

IMPORT = "-c", "import numba, h5py"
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

        cold = timer(scan, clock=WALL)()
        calls: dict[str, Callable[[], object]] = {
            '`python -c "import numba, h5py"`': partial(python, *IMPORT),
            "`rzscan --help`": partial(python, *RZSCAN, "--help"),
            "`rzscan list`": partial(python, *RZSCAN, "list"),
            "`rzscan scan bardeen`": scan,
        }
        timers = {name: timer(call, clock=WALL) for name, call in calls.items()}
        times = interleave(timers, setting.rounds(7))
        imports = "".join(python("-X", "importtime", *RZSCAN, word) for word in ("--help", "list"))
    base, _, _, warm = times.values()
    report.target("warm", "", warm / base)
    report.target("cold", "", cold / base)
    report.target("announced", "", "compiling" in said[0].lower())
    report.target("light", "", not re.search(r"\| +numba\b", imports))
    rows: list[list[Cell]] = [[name, Estimate.of(values)] for name, values in times.items()]
    rows.append(["the same, with an empty cache", cold])
    report.table("start", "Start-up", ["Whole process", "Seconds"], rows)


def formula(setting: Setting, report: Report) -> None:
    """From a formula's text to its first 1000 results, in a warm process."""
    charges = {"q": BARDEEN.points(1000)["q"]}

    def first_results(text: str) -> None:
        unseen = text.replace("c", repr(random.uniform(0.9, 1)))  # so that no cache knows it
        rzscan.evaluate(unseen, charges, threads=1)

    texts = "1 - 2*r^2/(r^2 + c*q^2)^(3/2)", "1 - 2/r*(1 - tanh(c*q^2/(2*r)))"
    timers = {text: timer(partial(first_results, text), 1e3, WALL) for text in texts}
    times = interleave(timers, setting.rounds(7))
    rows: list[list[Cell]] = [[f"`{text}`", Estimate.of(values)] for text, values in times.items()]
    report.table("formula", "A new formula, to its first 1000 results", ["Formula", "ms"], rows)
